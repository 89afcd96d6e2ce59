//! The three formats of periods.

use std::sync::LazyLock;

use tesel::{NoFiles, Period, Program, Source, Value, compile};
use tesel_lang::PeriodReader;

use crate::folder::{Folder, INPUTS, TABLE, message, results};

pub static PROGRAM: LazyLock<Program> = LazyLock::new(|| program(INPUTS));

fn program(text: &str) -> Program {
    compile(Source::new("main.tesel", text), &NoFiles).unwrap()
}

/// What the samples say.
pub fn expected() -> Vec<Period> {
    let ball = vec![("pos".into(), Value::Tuple(vec![1.5.into(), 2.0.into()])), ("tags".into(), vec!["x"].into())];
    let (miss, hit) = (Value::Variant("Miss".into(), None), Value::Variant("Hit".into(), Some(Box::new(3.into()))));
    vec![
        Period::sampled(0.5).with("key", 7).with("level", 1.25).with("name", "Zoë, “Œ”; 5€"),
        Period::unsampled(1.0).with("on", true).with("tick", ()).with("shot", miss),
        Period::sampled(1.125),
        Period::sampled(2.0).with("key", -12000).with("on", false).with("name", "a \"b\"\nc").with("shot", hit),
        Period::sampled(2.75).with("level", -1500.5).with("ball", Value::Record(ball)),
    ]
}

#[track_caller]
fn read(text: &str) -> Vec<Period> {
    PeriodReader::new(text.as_bytes(), &PROGRAM).collect::<Result<_, _>>().unwrap()
}

#[track_caller]
pub fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let last = PeriodReader::new(bytes.as_ref(), &PROGRAM).last();
    last.expect("something is read").expect_err("it is refused").to_string()
}

#[test]
fn a_quoted_cell_may_follow_a_space() {
    assert_eq!(read("t, name\n1, \"a, b\""), [Period::sampled(1.0).with("name", "a, b")]);
}

#[test]
fn a_quote_within_a_plain_cell_is_text() {
    assert_eq!(read("t,name\n1,a 5\" nail"), [Period::sampled(1.0).with("name", "a 5\" nail")]);
}

#[test]
fn every_layout_of_two_periods_reads_alike() {
    let wanted = [Period::sampled(0.5).with("key", 7), Period::unsampled(1.5)];
    for text in [
        r#"[{"t":0.5,"events":{"key":7}},{"t":1.5,"sample":false}]"#,
        "[\n{\"t\": 0.5, \"events\": {\"key\": 7}},\n{\"t\": 1.5, \"sample\": false},\n]",
        "{\n  \"t\": 0.5,\n  \"events\": {\"key\": 7}\n}\n{\n  \"t\": 1.5,\n  \"sample\": false\n}",
        "\u{feff}{\"t\": 0.5, \"events\": {\"key\": 7}}\n\u{feff}{\"t\": 1.5, \"sample\": false}",
        "t;sample;key\n0,5;WAHR;7\n;;\n1,5;FALSCH;\n;;\n",
        "sep=;\nt;sample;key\n0.5;TRUE;7\n1.5;FALSE;",
        "\"sep=|\"\n\nt|sample|key\n0.5|1|7\n1.5|0|",
        "\tt\tsample\tkey\n\t0,5\t\t7\n\t1,5\tFalse",
        "\"t\",\"sample\",\"key\"\n\"0,5\",\"\",\"7\"\n\"1,5\",\"false\",\"\"",
        ",,,,\nKEY,T,Sample,,\n7.0,5E-01,,,\n,1.50,no,,",
        "t, sample, events.key, name\n0.5, yes, +7, \n1.5, no, , ",
    ] {
        assert_eq!(read(text), wanted, "{text}");
    }
}

#[test]
fn files_with_no_periods_are_good() {
    for text in ["", "\n \n", "\u{feff}", "[]", "[\n]\n", "t,key\n", "t"] {
        assert_eq!(read(text), [], "{text:?}");
    }
}

#[test]
fn cells_are_read_by_their_inputs_type() {
    let events = |text: &str| read(text).pop().unwrap().events.into_iter().map(|(_, value)| value).collect::<Vec<_>>();
    assert_eq!(events("t,name\n1, 007 "), [" 007 ".into()]);
    assert_eq!(events("t,name\n1,5\" disk"), ["5\" disk".into()]);
    assert_eq!(events("t,name\n1,null"), ["null".into()]);
    assert_eq!(events("t,key\n1,9007199254740993"), [9_007_199_254_740_993.into()]);
    assert_eq!(events("t;level\n1;1,234"), [1.234.into()]);
    assert_eq!(events("t,level\n\"0,5\",\"−1,234\""), [(-1.234).into()]);
    assert_eq!(events("t,level\n1,-inf"), [f64::NEG_INFINITY.into()]);
    assert_eq!(events("t,tick,renderEvt\n1,FALSE,TRUE"), [Value::UNIT]);
}

#[test]
fn inputs_may_be_called_t_and_sample() {
    let program = program("input t : Int\ninput sample : Bool\nmkGroup(external(t), external(sample))");
    let first = |text: &str| PeriodReader::new(text.as_bytes(), &program).next().unwrap();
    let wanted = Period::unsampled(1.0).with("t", 2).with("sample", true);
    assert_eq!(first("t,sample,events.t,events.sample\n1,false,2,true"), Ok(wanted));
    assert!(first("t,sample\n1,true").unwrap_err().reason.contains("`events.sample`"));
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (text, line, cause) in [
        ("{\"t\": 1}\n{\"t\": 1, \"events\": {\"kay\": 1}}", 2, "no input `kay`; did you mean `key`?"),
        ("{\"t\": 1, \"event\": {}}", 1, "did you mean \"events\"?"),
        ("{\"t\": 1, \"t\": 2}", 1, "the key \"t\" stands twice"),
        ("{\"t\": 1, \"events\": {\"key\": \"7\"}}", 1, "`key`: expected Int, found \"7\""),
        ("{\"t\": 1}\n{\"t\": 2\n{\"t\": 3}", 2, "expected `,` or `}`, at column 1 of line 3"),
        ("{\"t\": 1}\n{\"t\": 2", 2, "ends before this period's closing `}`"),
        ("{\"t\": 1} 7", 1, "a period is a JSON object"),
        ("{\"t\": 1},\n{\"t\": 2}", 1, "commas between them only within"),
        ("{“t”: 1}", 1, "at column 2; put keys and strings between straight double quotes"),
        ("[\n{\"t\": 2},\n{\n\"t\": 1}]", 3, "time runs backwards"),
        ("[{\"t\": 1},\n{\"t\": 2}\n", 2, "ends before the array's closing `]`"),
        ("[{\"t\": 1}\n{\"t\": 2}]", 2, "expected `,` or `]`"),
        ("[{\"t\": 1}]\n[{\"t\": 2}]", 2, "more after the array"),
        ("[[1, 2]]", 1, "a period is a JSON object"),
        ("My keys\nt,key\n1,7", 1, "a CSV header that has a column `t`"),
        ("t,kay\n", 1, "no input `kay`; did you mean `key`?"),
        ("t,key,key\n", 1, "`key` stands twice"),
        ("sep=:\nt:key", 1, "`sep=` takes"),
        ("t,key\n1,7\n\n,8", 4, "no time"),
        ("t,name\n2,\"a\nb\"\n1,c", 4, "time runs backwards"),
        ("t,key\nNaN,7", 2, "t must be a finite number"),
        ("t,key\n0,5,7", 2, "cell 3 is under no name"),
        (",t,key\n0,2,3", 2, "row numbers"),
        ("t,,key\n1,2,3", 2, "cell 2 is under no name"),
        ("t,key\n1,7.5", 2, "`key`: expected Int, found \"7.5\""),
        ("t,key\n1,1.23E+18", 2, "expected Int"),
        ("t;key\n1;12.000", 2, "or one of thousands"),
        ("t,level\n1,\"1,234\"", 2, "or one of thousands"),
        ("t;level\n0,5;1.234", 2, "use one decimal mark"),
        ("t,level\n1,1e999", 2, "expected Float"),
        ("t,on\n1,maybe", 2, "`on`: expected Bool"),
        ("t,shot\n1,Mis", 2, "its constructors are Miss and Hit"),
        ("t,ball\n1,{pos}", 2, "not valid JSON"),
        ("t,name\n1,\"Hi\" she said", 2, "after its closing quote"),
        ("t,name\n1,\"He said \"hi\" to me\"", 2, "after its closing quote"),
        ("t,name\n1,\"a\n2,b\n", 2, "does not close it"),
        ("t,name\n1,\"a\n2,\"b\"\n", 2, "does not close it"),
    ] {
        let message = refusal(text);
        assert!(message.starts_with(&format!("on line {line}, ")) && message.contains(cause), "{text}\n{message}");
    }
}

#[test]
fn a_recording_that_is_cut_anywhere_gives_the_periods_before_the_cut() {
    let (periods, zeros) = (expected(), [0; 100]);
    let again = Period::sampled(3.0).with("name", "\u{1}𝄞").with("level", 1e-300);
    let periods = [periods[1..].to_vec(), vec![again.clone(), again]].concat();
    let lines: Vec<String> = periods.iter().map(|period| period.to_json() + "\n").collect();
    let recording = lines.concat().into_bytes();
    for (cut, tail) in (lines[0].len()..recording.len()).flat_map(|cut| [(cut, &[][..]), (cut, &zeros)]) {
        let bytes = [&recording[..cut], tail].concat();
        let (read, errors): (Vec<_>, Vec<_>) = PeriodReader::new(&bytes[..], &PROGRAM).partition(Result::is_ok);
        let whole = recording[..=cut].iter().filter(|&&byte| byte == b'\n').count();
        assert!(read.into_iter().flatten().eq(periods[..whole].iter().cloned()), "cut at {cut}");
        assert!(errors.iter().all(|error| error.as_ref().is_err_and(|error| error.is_cut_off)), "{cut}: {errors:?}");
    }
}

#[test]
fn a_cut_is_a_note_and_a_missing_brace_an_error() {
    let folder = Folder::with(INPUTS);
    for (text, status, words) in [
        ("{\"t\": 1}\n{\"t\": 2", 0, "keys:2: this period is cut off"),
        ("{\"t\": 1}\n{\"t\": 2\n", 1, "closing `}`"),
        ("{\"t\": 1", 1, "closing `}`"),
        ("{\"t\": 1}\n\0\0\n{\"t\": 2}", 1, "a zero byte"),
    ] {
        folder.write("keys", text);
        let said = message(status, &mut folder.tesel("eval main.tesel --periods keys"));
        assert!(said.contains(words), "{text}: {said}");
    }
}

#[test]
fn deep_nesting_is_a_message() {
    assert!(refusal(format!("{{\"t\": {}", "[".repeat(100_000))).contains("limit of 1024 levels"));
}

#[test]
fn the_deepest_output_can_be_read_back() {
    let folder = Folder::with("type Chain = End | Link(Chain) input chain : Chain mkGroup(external(chain))");
    let chain = format!("{}\"End\"{}", "{\"Link\": ".repeat(999), "}".repeat(999));
    folder.write("deep.jsonl", format!("{{\"t\": 1, \"events\": {{\"chain\": {chain}}}}}"));
    assert!(results(&mut folder.tesel("eval main.tesel --periods deep.jsonl --format jsonl")).contains(&chain));
}

#[test]
fn the_command_tells_the_format_from_the_content_and_names_the_file() {
    let folder = Folder::with(INPUTS);
    folder.write("keys.jsonl", format!("{TABLE}1,,,\n"));
    for subcommand in ["eval", "step", "verify", "graph", "profile"] {
        let said = message(1, &mut folder.tesel(&format!("{subcommand} main.tesel --periods keys.jsonl")));
        assert_eq!(said, "error: keys.jsonl:8: on line 8, time runs backwards: t = 1 comes after t = 2.75\n");
    }
}
