//! However a file is saved, it means the same.

use std::io::BufReader;

use tesel_lang::{Period, PeriodReader};

use crate::folder::{ARRAY, Folder, LINES, TABLE, message, results};
use crate::periods::{PROGRAM, expected, refusal};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    let byte = |c| match c {
        '€' => 0x80,
        '„' => 0x84,
        '…' => 0x85,
        'Œ' => 0x8c,
        '’' => 0x92,
        '“' => 0x93,
        '”' => 0x94,
        _ => u8::try_from(c).unwrap(),
    };
    text.chars().map(byte).collect()
}

/// Each way of saving `text`, with its name. None moves a line.
fn saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark and CRLF", utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("Windows-1252 with CRLF", windows_1252(&windows)),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace("  ", "\t").into()),
        ("no last newline", text.trim_end().into()),
    ]
}

#[test]
fn periods_are_the_same_however_they_are_saved_and_however_they_arrive() {
    for text in [LINES, ARRAY, TABLE] {
        for (how, bytes) in saved(text).into_iter().chain(saved(&format!("\n \t\n{text}\n\n"))) {
            for capacity in [1, 2, 3, 7, 4096] {
                let reader = PeriodReader::new(BufReader::with_capacity(capacity, &bytes[..]), &PROGRAM);
                assert_eq!(reader.collect::<Result<_, _>>(), Ok(expected()), "{how}, {capacity} at a time\n{text}");
            }
        }
    }
}

#[test]
fn windows_1252_that_happens_to_be_valid_utf_8_is_told_from_it() {
    let western = ["„Gruß“", "Grüße „Gruß“", "“OLÉ”", "«\u{a0}café\u{a0}»", "CAFÉ’S", "Fuß…", "é\nFuß…"];
    let western = western.into_iter().flat_map(|text| [(text, windows_1252(text)), (text, text.into())]);
    let others = ["Kɔfi", "HAWAIʻI", "ABΔ", "caf頻", "USBі", "ABӒӓ", "Iaşi"].map(|text| (text, text.into()));
    for (text, bytes) in western.chain(others) {
        let file = [b"t,name\n1,\"", &bytes[..], b"\""].concat();
        for capacity in [1, 4096] {
            let periods = PeriodReader::new(BufReader::with_capacity(capacity, &file[..]), &PROGRAM);
            assert_eq!(Vec::from_iter(periods), [Ok(Period::sampled(1.0).with("name", text))]);
        }
    }
}

#[test]
fn an_error_has_the_same_line_however_the_file_is_saved() {
    for (how, bytes) in saved("{\"t\": 2}\n\n{\"t\": 1}\n") {
        assert_eq!(refusal(bytes), "on line 3, time runs backwards: t = 1 comes after t = 2", "{how}");
    }
    let folder = Folder::with("");
    for (how, bytes) in saved("// é\n\nmkGroup(nothing)\n") {
        folder.write("main.tesel", bytes);
        let error = tesel::load(folder.path("main.tesel")).unwrap_err().to_string();
        assert!(error.contains("main.tesel:3:9"), "{how}: {error}");
    }
}

#[test]
fn programs_and_imports_are_the_same_however_they_are_saved() {
    let folder = Folder::with("");
    let program = saved("import \"mes bibliothèques/mot.tesel\"\n\nmkGroup(\n  constantD(\"é\" ++ mot.prix))\n");
    for ((how, program), (_, library)) in program.into_iter().zip(saved("// Coût\nlet prix =\n  \"5€\"\n")) {
        folder.write("main.tesel", program);
        folder.write("mes bibliothèques/mot.tesel", library);
        let values = results(&mut folder.tesel("eval main.tesel --on oracle --format jsonl"));
        assert_eq!(values, "{\"t\": 0.0, \"values\": [\"é5€\"]}\n", "{how}");
    }
}

#[test]
fn nodes_are_the_same_however_they_are_saved() {
    let folder = Folder::with("");
    folder.write("x.csv", "t;x\n1;0,5\n2;2\n");
    for (how, bytes) in saved("# Intégré\nnode sum(x: real) -> (y: real) with\n  y = delay(y) + x\n") {
        folder.write("sum.sap", bytes);
        let values = results(&mut folder.tesel("eval sum.sap --on oracle --periods x.csv --format jsonl"));
        assert!(values.ends_with("{\"t\": 2.0, \"values\": [2.5]}\n"), "{how}: {values}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn imports_are_found_in_a_folder_whose_name_is_not_unicode() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::with("");
    folder.write("old/main.tesel", "import \"one.tesel\"\nmkGroup(constantD(one.one))");
    folder.write("old/one.tesel", "let one = 1");
    let renamed = folder.path("").join(std::ffi::OsStr::from_bytes(b"caf\xe9"));
    std::fs::rename(folder.path("old"), &renamed).unwrap();
    assert_eq!(tesel::load(renamed.join("main.tesel")).err().map(|error| error.to_string()), None);
}

#[test]
fn what_cannot_be_decoded_is_refused_with_its_line() {
    let half = [utf16("t,name\n1,", u16::to_le_bytes), vec![0, 0xd8, b'\n', 0]].concat();
    let cases: [(&[u8], &str); 9] = [
        (b"t,name\n1,\xcf\xf0\xe8\xe2\xe5\xf2\n", "on line 2, this is neither UTF-8 nor Windows-1252"),
        (b"t,name\n1,\xc3\xa9\n2,\xe9\n", "on line 3, the file mixes UTF-8"),
        (b"t,name\n1,\xe9\n2,\xc3\xa9\n", "on line 3, the file mixes UTF-8"),
        (b"\xef\xbb\xbft,name\n1,\xe9\n", "on line 2, the file mixes UTF-8"),
        (b"t,name\n1,\x81\n", "on line 2, this is neither UTF-8 nor Windows-1252"),
        (&half, "on line 2, this UTF-16 text has half of a character"),
        (b"\xff\xfe\0\0t\0\0\0", "on line 1, this is UTF-32"),
        (b"PK\x03\x04\x14\0", "on line 1, this is a workbook"),
        (b"\x1f\x8b\x08\0", "on line 1, this file is compressed"),
    ];
    for (bytes, wanted) in cases {
        assert!(refusal(bytes).starts_with(wanted), "{}", refusal(bytes));
    }
    let folder = Folder::with("");
    folder.write("main.tesel", b"// \xc3\xa9\n// \xe9\n");
    assert!(message(1, &mut folder.tesel("check main.tesel")).contains("main.tesel: on line 2, the file mixes"));
}

#[test]
fn what_a_word_processor_types_works_or_says_what_to_type() {
    let folder = Folder::with("mkGroup(constantD((fun(x) ⇒ x + 1)(2)))");
    assert!(results(&mut folder.tesel("eval main.tesel --format jsonl")).contains("[3]"));
    folder.write("main.tesel", windows_1252("mkGroup(constantD(“a”))"));
    assert!(message(1, &mut folder.tesel("check main.tesel")).contains("straight double quotes"));
    folder.write("main.tesel", "mkGroup(constantD(\"a”))\n");
    assert!(message(1, &mut folder.tesel("check main.tesel")).contains("straight double quotes"));
    for (value, advice) in [
        ("case x > 0 of { True ⇒ 1, False ⇒ 0 }", "`C -> …`"),
        ("“a”", "nodes have no strings"),
        ("x – 1", "plain hyphen"),
        ("x\u{a0}+ 1", "plain space"),
    ] {
        folder.write("main.sap", format!("node f(x: int) → (y: int) with y = {value}"));
        let said = message(1, &mut folder.tesel("check main.sap"));
        assert!(said.contains(advice), "{said}");
    }
}
