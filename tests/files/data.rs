//! The module `data`.

use image::{Rgba, RgbaImage};
use tesel::{Engine, Files, Loader, Oracle, Program, Run, Source, compile};

use crate::folder::{Folder, message, results};
use crate::process::Limited;

/// Gives this text for any path.
struct OneFile<'t>(&'t str);

impl Loader for OneFile<'_> {
    fn load(&self, _: &str, path: &str) -> Result<Source, String> {
        Ok(Source::new(path, self.0))
    }
}

fn compiled(term: &str, file: &str) -> Result<Program, String> {
    let text = format!("import data\ntype Shot = Miss | NearMiss | Hit(Int)\nmkGroup(constantD({term}))");
    compile(Source::new("main.tesel", text), &OneFile(file)).map_err(|error| error.title().to_owned())
}

fn first_value(run: &mut dyn Run) -> String {
    let mut value = String::new();
    run.start(&mut |row| value = row.values[0].as_ref().unwrap().to_string()).unwrap();
    value
}

/// The value of a term, or the title of its error.
fn value(term: &str, file: &str) -> String {
    compiled(term, file).map_or_else(|title| title, |program| first_value(&mut Oracle::new(&program)))
}

fn table(row: &str, file: &str) -> String {
    value(&format!("(data.table(\"f\"): [{row}])"), file)
}

fn json(ty: &str, file: &str) -> String {
    value(&format!("(data.json(\"f\"): {ty})"), file)
}

const FRUIT: &str = "{ name: String, unitPrice: Float, stock: Optional<Int> }";

#[test]
fn a_table_is_the_same_however_a_spreadsheet_saves_it() {
    for file in [
        "name,unitPrice,stock\nFig,1234.5,2000\nPlum,0.25,\n",
        "\u{feff}Name;Unit Price;STOCK\r\nFig;1234,5;2000\r\nPlum;0,25;\r\n",
        "sep=|\nname|unit_price|stock\nFig|1 234,5|2'000\nPlum|0,25|N/A",
        "Prices, by name\n\n;;\nname;unit price (€);stock\n\nFig;1.234,50;2.000\n;;\nPlum;0,25\n",
        "name\tunitPrice\tstock\nFig\t1,234.5\t2,000\nname\tunitPrice\tstock\nPlum\t2.5E-01\tnull\n",
        ",stock,note,unitPrice,name\n0,2000.0,\"a,\nb\",1234.5,Fig\n1,,1.2.3,.25,Plum\n",
        "name, unitPrice, stock\n\"Fig\" , \"1,234.5\", \"2,000\",\nPlum , 0.25, ,\n",
    ] {
        let wanted = r#"[{ name = "Fig", stock = Some(2000), unitPrice = 1234.5 }, { name = "Plum", stock = None, unitPrice = 0.25 }]"#;
        assert_eq!(table(FRUIT, file), wanted, "{file}");
    }
}

#[test]
fn a_row_may_have_any_type() {
    for (row, file, wanted) in [
        ("(String, Int)", "Title\nname,n,more\na,1,x\n", r#"[("a", 1)]"#),
        ("(String, Int)", "\" a \",1\nb,2", r#"[(" a ", 1), ("b", 2)]"#),
        ("Vec2", "1,5;2,5\n3;4\n", "[(1.5, 2.5), (3.0, 4.0)]"),
        ("Float", "x\n1.234\n-inf\n", "[1.234, -inf]"),
        ("[Int]", "1,2,3\n4,5,\n", "[[1, 2, 3], [4, 5]]"),
        ("[Optional<Int>]", "1,\n,\n,2\n", "[[Some(1), None], [None, None], [None, Some(2)]]"),
        ("(Shot, Bool)", "near miss,YES\n\"{\"\"Hit\"\": 3}\",0\n", "[(NearMiss, true), (Hit(3), false)]"),
        ("{ a: Int, b: Optional<Int> }", "a\n1\n", "[{ a = 1, b = None }]"),
        ("{ a: Int }", "a\n", "[]"),
    ] {
        assert_eq!(table(row, file), wanted, "{file}");
    }
}

#[test]
fn a_table_that_does_not_fit_names_the_line_and_the_cause() {
    for (row, file, wanted) in [
        (FRUIT, "", "f:1: the file is empty"),
        (
            FRUIT,
            "Fruit\nname,price\n",
            "f:2: there is no column for `unitPrice`; the header has \"name\" and \"price\"",
        ),
        (FRUIT, "name,Unit price,unit_price\n", "f:1: both \"Unit price\" and \"unit_price\" may be `unitPrice`"),
        (FRUIT, "name,unitPrice\n\"a\nb\",1\n\nc,x\n", "f:5: in the column \"unitPrice\": expected Float, found \"x\""),
        (FRUIT, "name;unitPrice\na;12,50 €\n", "found \"12,50 €\"; save the column as plain numbers"),
        (FRUIT, "name,unitPrice\na,\n", "f:2: in the column \"unitPrice\": expected Float, but the cell is empty"),
        (FRUIT, "name,unitPrice,stock\na,1,5,\nb,2,3\n", "f:2: this row has 4 cells, but the header has 3"),
        (FRUIT, "name,unitPrice\na,\"1,234\"\n", "1,234 may have a decimal mark or one of thousands"),
        (FRUIT, "name;unitPrice\na;1.234\n", "1.234 may have a decimal mark or one of thousands"),
        (
            FRUIT,
            "name;unitPrice\na;1,5\nb;2.5\n",
            "f:3: in the column \"unitPrice\": 2.5 does not have the decimal mark",
        ),
        (FRUIT, "name;unitPrice\na;1.2.2024\n", "expected Float, found \"1.2.2024\""),
        (FRUIT, "name,unitPrice\n\"a,1\nb,2\n", "f:2: a cell opens a quote"),
        ("{ a: Optional<Int> }", "b\n1\n", "f:1: there is no column for `a`"),
        (FRUIT, "name,unitPrice\na,1\nSource: a shop", "if this last row is a total or a note, remove it"),
        ("(Int, Int)", "1,x\n2,3\n", "f:1: in column 2: expected Int"),
        ("Float", "1,5\n", "f:1: this row has 2 cells, but the type has 1"),
        ("(Int, Shot)", "1,Miss-\n", "its constructors are Miss, NearMiss and Hit"),
    ] {
        let said = table(row, file);
        assert!(said.contains(wanted), "{file}\n{said}");
    }
}

#[test]
fn json_gives_what_the_type_names_or_the_line_and_the_cause() {
    for (ty, file, wanted) in [
        (FRUIT, r#"{"Name": "a", "unit_price": 1, "x": [{}]}"#, r#"{ name = "a", stock = None, unitPrice = 1.0 }"#),
        ("[Optional<Int>]", r#"[7.0, null, "", "None", {"Some": 1}]"#, "[Some(7), None, None, None, Some(1)]"),
        ("[(String, Vec2)]", r#"{"b": {"x": 1, "y": 2}, "a": [3, 4]}"#, r#"[("b", (1.0, 2.0)), ("a", (3.0, 4.0))]"#),
        ("(Int, Float)", r#"["12", "0.5"]"#, "(12, 0.5)"),
        ("[Shot]", r#"["miss", {"hit": 2}]"#, "[Miss, Hit(2)]"),
        ("{ a: [Int] }", "{\r\n\"a\": [1,\r\n2.5]}", "f:3: in `a[1]`: expected Int, found 2.5"),
        ("[{ a: Int }]", "[{\"a\": 1},\n{\"b\": 1}]", "f:2: in `[1]`: there is no key for `a`; this object has \"b\""),
        ("Int", "\n9007199254740993.0", "f:2: expected Int, found 9007199254740992.0"),
        ("[Int]", "[1,\n// two\n2]", "f:2: this is not valid JSON: expected value, at column 1; JSON has no comments"),
        ("[Int]", "[1,\n2\n", "f:2: this is not valid JSON: the file ends too soon"),
    ] {
        assert_eq!(json(ty, file), wanted);
    }
}

#[test]
fn a_call_needs_a_literal_path_and_a_type_of_plain_data() {
    for (term, wanted) in [
        (r#""f" |> data.text"#, r#""[1]\n""#),
        (r#"let read() = data.json("f") in ((read(): [Int]), (read(): [Float]))"#, "([1], [1.0])"),
        (r#"let data = { text = fun(x) => x + 1 } in data.text(1)"#, "2"),
        (r#"data.text("f" ++ "g")"#, "the path of `data.text` must be a string literal"),
        (r#"map(data.text, ["f"])"#, "`data.text` must be called here, with a string literal for its path"),
        (r#"len(data.table("f"))"#, "the program does not say what type this file has"),
        (r#"data.json("f")(1) + 1"#, "a file cannot hold functions or signals"),
        (r#"data.image("f")"#, "this file cannot be read"),
    ] {
        assert_eq!(value(term, "[1]\r\n"), wanted);
    }
}

#[test]
fn the_engine_and_printed_core_give_the_same_data() {
    let file = r#"[["a\"\u001b", "NaN", [-9223372036854775808], {"Hit": -1}], ["", "-inf", [], null]]"#;
    let program = compiled("(data.json(\"f\"): [(String, Float, [Int], Optional<Shot>)])", file).unwrap();
    let printed = compile(Source::new("core.tesel", program.to_string()), &tesel::NoFiles).unwrap();
    for program in [program, printed] {
        let wanted = r#"[("a\"\u{1b}", NaN, [-9223372036854775808], Some(Hit(-1))), ("", -inf, [], None)]"#;
        assert_eq!(first_value(&mut Engine::new(&program).unwrap()), wanted);
    }
}

#[test]
fn data_beyond_a_limit_is_refused() {
    let fields = Vec::from_iter((0..1999).map(|n| format!("a{n}: Optional<Int>")));
    let said = table(&format!("{{ {} }}", fields.join(", ")), &format!("a0\n{}", "1\n".repeat(1001)));
    assert_eq!(said, "f:1002: the data is over the limit of 2000000 values");

    let folder = Folder::with("import data\nlet big = data.image(\"big.png\")");
    image::GrayImage::new(2000, 1001).save(folder.path("big.png")).unwrap();
    assert!(message(1, &mut folder.tesel("check main.tesel")).contains("2000 by 1001 pixels is over the limit"));
}

/// A program that gets a text and an image through a library in another folder.
fn with_library() -> Folder {
    let folder = Folder::with(
        "import \"art/art.tesel\"\nproperty wide(n: Int) = art.logo.0 + n == len(art.name) + n\n\
         mkGroup(constantD(art.name), constantD(art.logo))",
    );
    folder
        .write("art/art.tesel", "import data\nlet name = data.text(\"name.txt\")\nlet logo = data.image(\"logo.png\")");
    folder.write("art/name.txt", "a");
    RgbaImage::from_fn(1, 2, |_, y| Rgba([255, 51, 0, 255 * y as u8])).save(folder.path("art/logo.png")).unwrap();
    folder
}

#[test]
fn files_are_found_beside_the_file_that_names_them() {
    let folder = with_library();
    let values = results(&mut folder.tesel("eval main.tesel --format jsonl"));
    assert!(values.contains(r#"["a", [1, 2, [[1.0, 0.2, 0.0, 0.0], [1.0, 0.2, 0.0, 1.0]]]]"#), "{values}");
    results(&mut folder.tesel("test main.tesel --cases 2"));
    folder.write("art/logo.png", "no picture");
    let said = message(1, &mut folder.tesel("check main.tesel"));
    assert!(said.contains("art.tesel:3:23") && said.contains("logo.png: this is not a PNG, JPEG or GIF"), "{said}");
}

#[test]
fn no_output_replaces_a_data_file() {
    let folder = Folder::with(
        "import data\nimport picture as p\nlet unused = (data.text(\"a.txt\"), data.image(\"a.png\"))\n\
         p.show(\"Dot\", vec2(4.0, 4.0), constantD(p.circle(1.0)))",
    );
    folder.write("a.txt", "kept");
    RgbaImage::new(1, 1).save(folder.path("a.png")).unwrap();
    for outputs in ["--out a.png", "--out b.svg --record a.txt"] {
        let said = message(1, &mut folder.tesel(&format!("run main.tesel --frames 1 {outputs}")));
        assert!(said.contains("this command reads it"), "{said}");
    }
}

#[test]
fn watching_sees_a_change_to_a_text_or_an_image() {
    let folder = with_library();
    for name in ["art/logo.png", "art/name.txt"] {
        let files = Files::new();
        tesel::check(files.read(folder.path("main.tesel")).unwrap(), &files).ok();
        assert!(files.are_unchanged());
        folder.write(name, "b");
        assert!(!files.are_unchanged(), "{name}");
    }
}

#[test]
fn a_guessed_encoding_is_noted_once_for_each_file() {
    let folder = Folder::with("");
    folder.write("main.tesel", b"import data // \xe9\ninput s : String\nlet a = (data.text(\"a.txt\"), data.text(\"./a.txt\"))\nmkGroup(external(s))");
    folder.write("a.txt", b"\xe9");
    folder.write("s.csv", b"t,s\n1,\xe9\n2,\xe9\n");
    let output = folder.tesel("verify main.tesel --periods s.csv").finish();
    let said = String::from_utf8(output.stderr).unwrap();
    let noted =
        said.lines().filter_map(|line| Some(line.strip_prefix("note: ")?.split_once(" is read as Windows-1252")?.0));
    assert_eq!(
        (output.status.code(), Vec::from_iter(noted)),
        (Some(0), vec!["main.tesel", "a.txt", "s.csv"]),
        "{said}"
    );
}
