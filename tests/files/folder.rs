//! A folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::process::{Limited, Process, bare, tesel};

/// A program that repeats an input of each kind, and the same periods for it in each format.
pub const INPUTS: &str = include_str!("samples/inputs.tesel");
pub const LINES: &str = include_str!("samples/periods.jsonl");
pub const ARRAY: &str = include_str!("samples/periods.json");
pub const TABLE: &str = include_str!("samples/periods.csv");

/// A program that draws. It fails when `key` is 0, and never ends a period in which it is 1.
pub const DRAWING: &str = r#"import picture as p
input key : Int
let often(f, x) = fold(fun(x, _) => f(x), x, range(0, 100000))
let spin(x) = often(fun(x) => often(fun(x) => often(fun(x) => x * x + 3, x), x), x)
let size(old, k) = if k == 1 then spin(old) else 10 / k
p.show("Dot", vec2(16.0, 16.0), lift(fun(n) => p.circle(float(n)), foldp(1, size, external(key))))
"#;

pub struct Folder(TempDir);

impl Folder {
    /// A folder with an awkward name, and `program` in `main.tesel`.
    pub fn with(program: &str) -> Self {
        let folder = Self(tempfile::Builder::new().prefix("Zoë's files (1) ").tempdir().unwrap());
        folder.write("main.tesel", program);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with these arguments, which have spaces between them.
    pub fn tesel(&self, arguments: &str) -> Command {
        let mut command = tesel();
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    /// A shell script, in which `tesel` is the command.
    pub fn script(&self, script: &str) -> Command {
        let (bin, mut shell) = (Path::new(env!("CARGO_BIN_EXE_tesel")).parent().unwrap(), bare("sh"));
        shell.args(["-c", &format!("PATH=$0:$PATH; {script}")]).arg(bin).current_dir(&self.0);
        shell
    }
}

/// Starts a command with a pipe for each of its streams.
pub fn piped(command: &mut Command) -> Process {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).start()
}

/// The results of a command that must succeed.
#[track_caller]
pub fn results(command: &mut Command) -> String {
    let output = command.finish();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The message of a command that must fail with `status`.
#[track_caller]
pub fn message(status: i32, command: &mut Command) -> String {
    let output = command.finish();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {message}");
    message
}
