//! Every error message of the front end, as a snapshot of the source and what is said of it.

use tesel_lang::{Loader, Source, compile};

struct Folder;

impl Loader for Folder {
    fn load(&self, _importer: &str, path: &str) -> Result<Source, String> {
        let text = match path {
            "shapes.tesel" | "other/shapes.tesel" | "my shapes.tesel" => "let area(r) = pi * r * r\nlet _secret = 1",
            "library/fran.tesel" => "let mine = 1",
            "up.sap" => "node Up(x: int) -> (x) with",
            "clash.sap" => "node a(x: int) -> (x) with\nnode a_step(x: int) -> (x) with",
            "broken.tesel" => "let one = 1 + true",
            "ping.tesel" => "import \"pong.tesel\"",
            "pong.tesel" => "import \"ping.tesel\"",
            _ => return Err("no such file".to_owned()),
        };
        Ok(Source::new(path, text))
    }
}

fn refusal(text: &str) -> String {
    compile(Source::new("main.tesel", text), &Folder).expect_err("the program is wrong").to_string()
}

macro_rules! snapshots {
    ($($name:ident: $text:expr,)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(format!("{}\n\n---\n\n{}", $text, refusal($text)));
            });
        }
    )*};
}

snapshots! {
    syntax_open_bracket: "mkGroup(constantD(1 + 2)",
    syntax_missing_operand: "let x = 1 +\nlet y = 2",
    syntax_missing_then: "let sign(x) = if x < 0 { -1 } else { 1 }",
    syntax_missing_else: "let f(x) = if x then 1\nmkGroup()",
    syntax_missing_in: "let f(x) = (let y = x y + 1)",
    syntax_missing_end: "let f(x) = match x with | 0 => 1 | _ => 2\nmkGroup()",
    syntax_thin_arrow: "let f = fun(x) -> x + 1",
    syntax_record_colon: "let ball = { mass: 1.0 }",
    syntax_semicolon: "let x = 1;\nmkGroup()",
    syntax_curly_quotes: "let greeting = “hello”",
    syntax_open_string: "let greeting = \"hello\nmkGroup()",
    syntax_open_comment: "/* a comment\nmkGroup()",
    syntax_bare_point: "let half = .5",
    syntax_two_programs: "mkGroup(time())\nmkGroup(time())",
    syntax_chained_comparison: "let inside(x) = 0 < x < 9",
    syntax_and_without_rec: "let a = 1 and b = 2",
    syntax_named_record: "type Ball = { pos: Int }\nlet ball = Ball { pos = 1 }\nmkGroup()",
    syntax_pipe_as_function: "let apply = (|>)",
    syntax_word_and: "let both = true and false",
    syntax_word_or: "let either(a, b) = if a or b then 1 else 0",
    syntax_dropped_annotation: "let f(x) = x\nlet one = (f (1, 2).0 : String)",
    name_word_not: "let no = not(true)",
    name_of_a_node: "import \"up.sap\"\nlet one = match 1 with | up.Up => 1 end",
    import_nodes_of_one_name: "import \"clash.sap\"",
    call_matrix_over_vector: "let over(a, b) = a / b\nlet v = over(identity, vec4(1.0, 2.0, 3.0, 4.0))",
    call_continuous_for_discrete: "let held: DSignal<Float> = time()",
    literal_int_too_large: "let n = 9223372036854775808",
    literal_float_too_large: "let x = 1e999",
    literal_unknown_escape: "let path = \"C:\\data\"",

    name_misspelt: "let velocity = 1.0\nmkGroup(constantC(velocty))",
    name_misspelt_primitive: "mkGroup(intergal(constantC(1.0)))",
    name_needs_rec: "let count(n) = if n == 0 then 0 else count(n - 1)",
    name_of_an_input: "input key : Int\nmkGroup(hold(0, key))",
    name_bound_twice: "let f(x, x) = x",
    name_unknown_constructor: "type Shot = Miss | Hit(Int)\nlet shot = Hti(3)",
    name_of_a_record_type: "type Ball = { pos: Int, vel: Int }\nmkGroup(constantD(Ball{pos = 1, vel = 2}))",
    name_of_an_enum: "type Dir = North | South\nlet d = Dir.North",
    name_unknown_type: "let f(x: Flaot) = x",
    name_unknown_input: "mkGroup(external(key))",
    name_external_of_a_value: "mkGroup(external(1))",

    type_wrong_argument: "mkGroup(constantD((fun(x) => x + 1 > 2)(true)))",
    type_int_for_float: "let half(x: Float) = x / 2",
    type_branches: "let f(x) = if x then 1 else \"one\"",
    type_condition: "let f = if 1 then 2 else 3",
    type_wrong_kind: "mkGroup(liftD(fun(x) => x, constantC(1.0)))",
    type_event_for_discrete: "input key : Int\nmkGroup(lift2(fun(a, b) => a + b, external(key), external(key)))",
    type_too_many_arguments: "let add(a: Int, b: Int) = a + b\nlet n = add(1, 2, 3)",
    type_not_a_function: "let n = 3\nlet m = n(4)",
    type_infinite: "let f(x) = x(x)",
    type_signal_as_number: "mkGroup(time() + 1.0)",
    type_adding_strings: "let s = \"a\" + \"b\"",
    type_no_sort_fits: "let f(x) = (x ++ x, x + x)",
    type_need_from_a_function: "let speed(ball) = ball.vel\nlet v = speed({ pos = 1.0 })",
    type_misspelt_field: "let ball = { pos = 1.0, vel = 2.0 }\nlet p = ball.poss",
    type_missing_field: "type Ball = { pos: Float, vel: Float }\nlet ball: Ball = { pos = 1.0 }",
    type_update_of_a_vector: "let v = vec2(0.0, 0.0)\nlet w = { v with x = 1.0 }",
    type_missing_part: "let third = (1, 2).2",
    type_missing_component: "let z = vec2(1.0, 2.0).z",
    type_comparing_functions: "let same = sin == cos",
    type_ordering_records: "let less = { a = 1 } < { a = 2 }",
    type_integral_of_ints: "mkGroup(integral(constantC(1)))",
    type_member_is_no_signal: "mkGroup(time(), 3)",
    type_collection_of_a_number: "mkGroup(collectS(1, fun(x, _) => x))",
    type_program_is_no_group: "time()",
    type_library_as_program: "let x = 1",
    type_input_of_functions: "input f : Int -> Int",
    type_input_twice: "input key : Int\ninput key : Bool",
    type_property_claim: "property p(n: Int) = n + 1",

    declaration_recursive_record: "type Tree = { children: [Tree] }",
    declaration_type_variable: "type Box = Box(a)",
    declaration_type_arguments: "let f(x: Optional) = x",
    declaration_signal_kind: "let f(x: Signal<Int, Int>) = x",
    declaration_misspelt_alias: "type Id = Intt\nlet x: Id = 1",
    declaration_twice: "type Light = On | Off | On",
    declaration_growing_type: "type Nest<a> = End | More(Nest<[a]>)\nmkGroup(constantD((End: Nest<Int>)))",
    rec_of_a_number: "let rec n = 1",
    rec_of_a_computed_function: "let rec f = let k = 1 in fun(n) => f(n - k)",
    rec_of_a_group: "let rec s = hold(0, snapshot(+, every(1.0), group(g, s))) and g = mkGroup(s)",
    rec_of_a_pattern: "let rec (a, b) = (time(), time())",

    pattern_missing_constructor: "type Shot = Miss | Hit(Int)\nlet points(shot) = match shot with | Hit(n) => n end",
    pattern_missing_nested: "let f(x) = match x with | (Some([]), _) => 0 | (None, true) => 1 | (Some([_, ..]), _) => 2 end",
    pattern_guard_covers_nothing: "let f(n) = match n with | 0 => 0 | n if n > 0 => 1 end",
    pattern_refutable_let: "let Some(x) = Some(1)",
    pattern_missing_payload: "let f(x) = match x with | Some => 1 | None => 0 end",
    pattern_extra_payload: "let f(x) = match x with | None(_) => 0 | _ => 1 end",
    pattern_alternatives_bind: "let f(x) = match x with | (a, 0) | (0, a) => a | _ => 0 end",

    pattern_after_a_variable: "type Dir = North | South\nlet f(s) = match s with | north => 1 | South => 2 end",
    pattern_after_a_catch_all: "let f(p) = match p with | (_, _) => 1 | (0, 0) => 2 end",
    pattern_capital_variable: "let N = 10",
    pattern_qualified_constructor: "type Dir = North | South\nlet f(d) = match d with | Dir.North => 1 | _ => 2 end",

    variable_is_no_int: "let id(x: a): a = 1",
    variable_is_no_other: "let first(p: (a, b)): a = p.1",
    variable_is_no_kind: "let f(s: Signal<k, Int>) = updates(s)",
    variable_of_a_value: "let n: a = 1",
    variable_of_a_property: "property p(x: a) = x == 1",
    variable_from_outside: "let f(xs) = let add(x: a) = xs ++ [x] in add(1)",

    call_mixed_kinds: "mkGroup(lift2(fun(n, t) => t, hold(0, every(1.0)), time()))",
    call_filter_of_a_list: "let xs = filter(fun(x) => x > 1, [1, 2])",
    call_map_of_a_signal: "mkGroup(map(sin, time()))",
    call_swapped: "let e = every(1.0)\nmkGroup(hold(e, 0))",
    call_subject_first: "let xs = slice([1, 2, 3], 0, 2)",
    call_signal_plus_number: "mkGroup(lift(abs, every(1.0)) + 1)",
    call_signal_times_signal: "mkGroup(time() * time())",
    call_curried_fold: "mkGroup(foldpE(0, fun(a) => fun(b) => a + b, every(1.0)))",
    call_collection_step: "mkGroup(collectS([1], fun(x) => x + 1))",
    call_is_not_at_fault: "mkGroup(constantD(missing))",
    call_operator_section: "let xs = map((+ 1), [1, 2])",
    call_at_two_types: "let twice(f) = fun(x) => f(f(x))\nlet h = twice(fun(x) => x)\nlet both = (h(1), h(true))",

    import_forgotten: "mkGroup(tween(0.0, 1.0, fun(x) => x, 2.0))",
    import_forgotten_module: "mkGroup(animation.progress(2.0))",
    import_missing: "import \"nowhere.tesel\"",
    import_broken: "import \"broken.tesel\"",
    import_cycle: "import \"ping.tesel\"",
    import_unknown_library: "import animaton",
    import_odd_name: "import \"my shapes.tesel\"",
    import_same_name: "import \"shapes.tesel\"\nimport \"other/shapes.tesel\"",
    import_misspelt_item: "import \"shapes.tesel\"\nlet a = shapes.aera(1.0)",
    import_private_item: "import \"shapes.tesel\"\nlet a = shapes._secret",
    import_unqualified_item: "import \"shapes.tesel\"\nlet a = area(1.0)",
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|n| line(n) + "\n").collect()
}

#[test]
fn each_limit_is_a_message() {
    let beyond = [
        ("16 MiB", " ".repeat(17 << 20)),
        ("12000 levels", format!("let x = {}1{}", "(".repeat(13_000), ")".repeat(13_000))),
        ("12000 levels", format!("let x = 1{}", " + 1".repeat(13_000))),
        ("12000 levels", format!("let x = {}1", "-".repeat(13_000))),
        ("12000 levels", format!("let f(x: {}Int{}) = x", "[".repeat(13_000), "]".repeat(13_000))),
        ("12000 levels", lines(13_000, |n| format!("type A{n} = [A{}]", n + 1))),
        ("12000 levels", lines(13_000, |n| format!("type A{n} = A{}", n + 1))),
        (
            "50000 parts",
            format!("let f0(x) = (x, x)\n{}", lines(30, |n| format!("let f{n}(x) = f{0}(f{0}(x))", n - 1))),
        ),
        ("50000 parts", format!("let v0 = 1\n{}", lines(60, |n| format!("let v{n} = (v{0}, v{0})", n - 1)))),
        (
            "5000 open needs",
            format!("let f0(x) = x.a\n{}", lines(30, |n| format!("let f{n}(x) = f{0}(f{0}(x))", n - 1))),
        ),
        (
            "2000000 steps",
            format!(
                "type T = {}let f(x) = match x with {} end",
                lines(2000, |n| format!("| C{n}")),
                lines(2000, |n| format!("| (C{n}, C1) => 0 | (_, C{n}) => 1"))
            ),
        ),
    ];
    for (words, text) in beyond {
        let message = refusal(&text);
        assert!(message.contains(words), "{message:.300}");
        assert!(message.len() < 2_000, "a long line is cut short");
    }
}

#[test]
fn imports_end_at_a_depth() {
    struct Endless;
    impl Loader for Endless {
        fn load(&self, importer: &str, _path: &str) -> Result<Source, String> {
            Ok(Source::new(format!("{importer}+"), "import \"next.tesel\""))
        }
    }
    let refusal = compile(Source::new("main", "import \"next.tesel\""), &Endless).unwrap_err();
    assert_eq!(refusal.title(), "imports are nested beyond the limit of 200");
}

#[test]
fn a_file_with_the_name_of_a_bundled_library_is_another_file() {
    let text = "import fran as f\nimport \"library/fran.tesel\"\nmkGroup(constant(fran.mine))";
    compile(Source::new("main.tesel", text), &Folder).unwrap();
}

/// Each level would double the time if the parser tried a wrong part again by another route.
#[test]
fn a_mistake_deep_within_any_two_forms_is_found() {
    let tesel = [
        "f(@)",
        "f(1, @)",
        "(f @)",
        "(+ @)",
        "(1 - @)",
        "1 + @",
        "-@",
        "[1, @]",
        "x[@]",
        "f(1)(@)",
        "{ a = @ }",
        "{ @ with a = 1 }",
        "let a = 1 in let b = @ in b",
        "let a = 1 in @",
        "let rec a = 1 and b = @ in b",
        "if x then 1 else @",
        "if @ then 1 else 2",
        "fun(x) => @",
        "match x with | 0 => 1 | _ => @ end",
        "match x with | y if @ => 1 end",
        "(@ : Int)",
        "1 | (@)",
        "x |> f(@)",
    ];
    let sap = [
        "f($)",
        "(1, $)",
        "1 + $",
        "1 fby $",
        "1 when C($)",
        "1 when ($)",
        "- $",
        "@f($)",
        "C($)",
        "if x then 1 else $",
        "merge c (A -> 1) (B -> $)",
        "merge ($) (A -> 1)",
        "match x with A -> 1 | B -> $ end",
        "case x of { A -> $ }",
    ];
    for (name, head, hole, forms) in
        [("a.tesel", "", '@', &tesel[..]), ("a.sap", "node f() -> (x) with x = ", '$', &sap)]
    {
        for (outer, inner) in forms.iter().flat_map(|outer| forms.iter().map(move |inner| (outer, inner))) {
            let nested = (0..40).fold("?".to_owned(), |text, _| outer.replace(hole, &inner.replace(hole, &text)));
            let refusal = compile(Source::new(name, format!("{head}{nested}")), &Folder).unwrap_err();
            assert!(refusal.title().contains("valid"), "{refusal}");
        }
    }
}
