//! Nodes through the `tesel` command.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

use crate::process::Limited;

/// An empty folder to run commands in.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, program: &str, arguments: &str) -> Output {
        Command::new(program).args(arguments.split(' ')).current_dir(&self.0).env("NO_COLOR", "1").finish()
    }

    /// What a command that must succeed prints.
    #[track_caller]
    pub fn output(&self, program: &str, arguments: &str) -> String {
        let Output { status, stdout, stderr } = self.run(program, arguments);
        assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    #[track_caller]
    pub fn tesel(&self, arguments: &str) -> String {
        self.output(env!("CARGO_BIN_EXE_tesel"), arguments)
    }

    /// The message of a command that must fail.
    #[track_caller]
    pub fn refusal(&self, arguments: &str) -> String {
        let Output { status, stderr, .. } = self.run(env!("CARGO_BIN_EXE_tesel"), arguments);
        assert_eq!(status.code(), Some(1));
        String::from_utf8(stderr).unwrap()
    }
}

pub fn example(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(path)
}

const RATIO: &str = "\
node ratio(a: int, b: int) -> (q: int, big: int) with
  big = q when True(is_big);
  is_big = q > @highest(0 fby q);
  q = a / b

node highest(x) -> (top) with
  top = max(x, delay(top))

node idle() -> () with
";

fn ratio(periods: &str) -> Folder {
    Folder::with(&[("ratio.sap", RATIO), ("in.jsonl", periods)])
}

const TWO_TICKS: &str = r#"{"t": 1, "events": {"a": 9, "b": 2}}
{"t": 1, "sample": false, "events": {"b": 3, "a": 9}}"#;

#[test]
fn eval_step_and_verify_drive_a_node() {
    let folder = ratio(TWO_TICKS);
    insta::assert_snapshot!(folder.tesel("eval ratio.sap --node ratio --periods in.jsonl"));
    let lines = r#"{"t": 0.0, "values": [null, null]}
{"t": 1.0, "values": [4, 4]}
{"t": 1.0, "values": [3, null]}
"#;
    for on in ["oracle", "engine"] {
        assert_eq!(
            folder.tesel(&format!("eval ratio.sap --node ratio --periods in.jsonl --format jsonl --on {on}")),
            lines
        );
    }
    assert!(folder.tesel("step ratio.sap --node ratio --periods in.jsonl").contains("(9, 2)"));
    assert!(folder.tesel("verify ratio.sap --node highest --cases 5 --seed 1").contains("5 agreed"));
}

#[test]
fn the_lowered_forms_are_printed() {
    let folder = ratio(TWO_TICKS);
    for form in ["normalised", "scheduled", "machine"] {
        insta::assert_snapshot!(form, folder.tesel(&format!("check ratio.sap --show {form}")));
    }
    // The scheduled form is itself a file of nodes, and Core is a Tesel program.
    fs::write(folder.path("again.sap"), folder.tesel("check ratio.sap --show scheduled")).unwrap();
    fs::write(folder.path("core.tesel"), folder.tesel("check ratio.sap --node ratio --core")).unwrap();
    let streams = |file: &str| folder.tesel(&format!("eval {file} --periods in.jsonl --format jsonl"));
    assert_eq!(streams("again.sap --node ratio"), streams("ratio.sap --node ratio"));
    assert_eq!(streams("core.tesel"), streams("ratio.sap --node ratio"));
}

#[test]
fn names_that_tesel_would_refuse_do_not_hinder_checking_or_core() {
    let nodes = "node game(in: int, x': int) -> (y') with y' = @game_step(in) + x'
        node game_step(let) -> (y) with y = let + 1";
    let folder = Folder::with(&[("game.sap", nodes), ("main.tesel", "import \"game.sap\"")]);
    folder.tesel("check game.sap");
    assert!(folder.refusal("check main.tesel").contains("`game_step` is given twice"));
    fs::write(folder.path("core.tesel"), folder.tesel("check game.sap --core")).unwrap();
    folder.tesel("check core.tesel");
}

#[test]
fn failures_are_placed_in_the_nodes() {
    let run = |periods| ratio(periods).refusal("eval ratio.sap --node ratio --periods in.jsonl");
    insta::assert_snapshot!("division", run(r#"{"t": 1, "events": {"a": 9, "b": 0}}"#));
    insta::assert_snapshot!("missing_input", run(r#"{"t": 1, "events": {"a": 9}}"#));
}

#[test]
fn a_node_must_be_chosen() {
    let folder = ratio("");
    insta::assert_snapshot!("no_main_node", folder.refusal("eval ratio.sap"));
    insta::assert_snapshot!("no_such_node", folder.refusal("check ratio.sap --node ration"));
    assert!(folder.refusal("eval in.jsonl --node ratio").contains("written in a .sap file"));
}

#[test]
fn a_program_imports_nodes() {
    let main = "import \"ratio.sap\"
        input n : Int
        let (_, alone) = ratio.highest_step(ratio.highest_start(), 7)
        mkGroup(ratio.ratio(liftE(fun(n) => (n, 2), external(n))), ratio.highest(external(n)), constantD(alone))";
    let folder = ratio("{\"t\": 1, \"events\": {\"n\": 8}}\n{\"t\": 2}\n{\"t\": 3, \"events\": {\"n\": 2}}");
    fs::write(folder.path("main.tesel"), main).unwrap();
    let output = folder.tesel("eval main.tesel --periods in.jsonl --format jsonl");
    let values: Vec<&str> = output.lines().map(|line| line.split_once("\"values\": ").unwrap().1).collect();
    assert_eq!(
        values,
        ["[null, null, 7]}", r#"[[4, {"Some": 4}], 8, 7]}"#, "[null, null, 7]}", r#"[[1, "None"], 8, 7]}"#]
    );
    folder.tesel("verify main.tesel --cases 5 --seed 1");
}
