//! `tesel eval`.

use crate::shell::{IMPLEMENTATIONS, Shell, table};

#[test]
fn the_table_has_a_column_for_each_member_and_a_row_for_each_period() {
    for on in IMPLEMENTATIONS {
        let printed = Shell::with_cart().tesel(&format!("eval main.tesel --periods periods.jsonl --on {on}")).results();
        let expected = [
            ["t", "events", "push", "speed", "place"],
            ["start", "", "·", "0.0", "0.0"],
            ["1", "pedal = 2.0", "2.0", "2.0", "2.0"],
            ["(1)", "pedal = 3.0", "3.0", "5.0", "·"],
            ["3", "", "·", "5.0", "12.0"],
        ];
        assert_eq!(table(&printed), expected, "on the {on}");
    }
}

#[test]
fn json_has_a_line_for_each_period() {
    let expected = r#"{"t": 0.0, "values": [null, 0.0, 0.0]}
{"t": 1.0, "values": [2.0, 2.0, 2.0]}
{"t": 1.0, "values": [3.0, 5.0, null]}
{"t": 3.0, "values": [null, 5.0, 12.0]}
"#;
    for flag in ["--on oracle", "--threads 1", "--threads 3"] {
        let arguments = format!("eval main.tesel --periods periods.jsonl --format jsonl {flag}");
        assert_eq!(Shell::with_cart().tesel(&arguments).results(), expected, "with {flag}");
    }
}

#[test]
fn frames_sample_at_the_rate_and_bring_a_render_event() {
    let shell = Shell::with("let age = time()\nlet frame = external(renderEvt)\nmkGroup(age, frame)");
    let printed = shell.tesel("eval main.tesel --frames 2 --fps 4").results();
    assert_eq!(table(&printed)[1..], [["start", "0.0", "·"], ["0.25", "0.25", "()"], ["0.5", "0.5", "()"]]);
}

#[test]
fn child_periods_follow_their_parent() {
    let shell = Shell::with("mkGroup(split(lift(fun(_) => [7, 8], after(0.0))))");
    let printed = shell.tesel("eval main.tesel").results();
    assert_eq!(table(&printed)[1..], [["start", "·"], ["↳ 0", "7"], ["↳ 1", "8"]]);
}

#[test]
fn only_the_table_cuts_a_long_value_short() {
    let shell = Shell::with("mkGroup(constant(range(0, 1000)))");
    let printed = shell.tesel("eval main.tesel").results();
    let cell = table(&printed)[1][1];
    assert!(cell.starts_with("[0, 1, 2") && cell.ends_with('…'), "{printed}");
    assert!(shell.tesel("eval main.tesel --format jsonl").results().ends_with("998, 999]]}\n"));
}
