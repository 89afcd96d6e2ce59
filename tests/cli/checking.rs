//! `tesel check`.

use crate::shell::{PERIODS, Shell, assert_mentions};

#[test]
fn a_library_checks_but_does_not_run() {
    let shell = Shell::with("let twice(x) = x + x");
    let checked = shell.tesel("check main.tesel").exits(0);
    assert_eq!((&*checked.stdout, &*checked.stderr), ("", "main.tesel is well typed\n"));
    shell.tesel("eval main.tesel").assert_fails_with(&["library", "main.tesel:1:"]);
}

#[test]
fn checking_runs_nothing() {
    let checked = Shell::with("mkGroup(constant(1 / 0))").tesel("check main.tesel").exits(0);
    assert_mentions(&checked.stderr, &["well typed"]);
}

#[test]
fn an_error_in_an_import_is_placed_in_its_own_file() {
    let shell = Shell::with("import \"parts.tesel\"\nmkGroup(constant(parts.size))");
    let shell = shell.and("parts.tesel", "\nlet size = sqrt(true)");
    shell.tesel("check main.tesel").assert_fails_with(&["parts.tesel:2:17", "expected Float, found Bool"]);
}

#[test]
fn core_is_a_program_with_the_same_outputs() {
    let shell = Shell::with_cart();
    let core = shell.tesel("check --core main.tesel").results();
    assert_mentions(&core, &["foldpE("]);
    let printed = Shell::with(&core).and("periods.jsonl", PERIODS);
    let outputs = |shell: Shell| shell.tesel("eval main.tesel --periods periods.jsonl --format jsonl").results();
    assert_eq!(outputs(printed), outputs(shell));
}
