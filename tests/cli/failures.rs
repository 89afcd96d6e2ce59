//! Mistakes end in a message with the place, and the status that the manual gives.

use crate::shell::{IMPLEMENTATIONS, Shell, assert_mentions, table};

#[test]
fn a_wrong_program_is_refused_before_anything_is_printed() {
    let mistakes = [
        ("let a = 1\nlet b = * 2\nmkGroup(constant(b))", ["main.tesel:2:9", "let b = * 2"]),
        ("let speed = 1\nmkGroup(constant(sped))", ["main.tesel:2:18", "`speed`"]),
        ("let a = 1\nmkGroup(constant(sqrt(a)))", ["main.tesel:2:23", "expected Float, found Int"]),
    ];
    for (program, parts) in mistakes {
        let shell = Shell::with(program);
        for command in ["check", "eval --on engine", "eval --on oracle", "step", "verify", "graph", "profile"] {
            let ended = shell.tesel(&format!("{command} main.tesel"));
            assert_eq!(ended.stdout, "", "{command}");
            ended.assert_fails_with(&parts);
        }
    }
}

#[test]
fn a_wrong_period_is_named_by_its_line_and_cause() {
    let mistakes = [
        (r#"{"t": 2, "events": {"pedl": 1}}"#, "`pedal`"),
        (r#"{"t": 2, "events": {"pedal": "hard"}}"#, "expected Float"),
        (r#"{"t": 2, "smaple": false}"#, "smaple"),
        (r#"{"t": 0.5}"#, "backwards"),
        (r#"{"t": 2,,}"#, "JSON"),
    ];
    for (line, cause) in mistakes {
        let shell = Shell::with_cart().and("wrong.jsonl", &format!("{{\"t\": 1}}\n{line}\n"));
        for command in ["eval --on engine", "eval --on oracle", "verify"] {
            let ended = shell.tesel(&format!("{command} main.tesel --periods wrong.jsonl"));
            ended.assert_fails_with(&["wrong.jsonl:2", cause]);
        }
    }
}

#[test]
fn division_by_zero_is_placed_in_the_program_and_in_time() {
    let shell =
        Shell::with("let left = foldp(2, fun(n, _) => n - 1, every(1.0))\nmkGroup(lift(fun(n) => 6 / n, left))");
    for on in IMPLEMENTATIONS {
        let ended = shell.tesel(&format!("eval main.tesel --frames 3 --fps 1 --on {on}"));
        assert_eq!(table(&ended.stdout)[1..], [["start", "3"], ["1", "6"]], "on the {on}");
        ended.assert_fails_with(&["division by zero", "main.tesel:2:24", "t = 2"]);
    }
}

#[test]
fn runaway_recursion_is_placed_in_its_function() {
    let shell = Shell::with("\nlet rec down(n) = 1 + down(n + 1)\nmkGroup(constant(down(0)))");
    // The oracle takes seconds to fill its stack, so here it runs out of steps first.
    for flags in ["--on engine", "--on oracle --steps 100000"] {
        shell.tesel(&format!("eval main.tesel {flags}")).assert_fails_with(&["recursion", "limit", "main.tesel:2:"]);
    }
}

#[test]
fn a_missing_file_is_named() {
    let shell = Shell::with_cart();
    shell.tesel("eval absent.tesel").assert_fails_with(&["cannot read absent.tesel"]);
    shell.tesel("eval main.tesel --periods absent.jsonl").assert_fails_with(&["cannot read absent.jsonl"]);
}

#[test]
fn wrong_usage_has_a_status_of_its_own() {
    let mistakes = [
        ("evaluate main.tesel", "evaluate"),
        ("eval", "<FILE>"),
        ("eval main.tesel --on gpu", "gpu"),
        ("eval main.tesel --fps 2", "--frames"),
        ("eval main.tesel --frames 1 --periods periods.jsonl", "cannot be used with"),
        ("eval main.tesel --threads 0", "--threads"),
        ("fuzz --cases 1 --seconds 1", "cannot be used with"),
    ];
    let shell = Shell::with_cart();
    for (arguments, cause) in mistakes {
        assert_mentions(&shell.tesel(arguments).exits(2).stderr, &[cause]);
    }
}
