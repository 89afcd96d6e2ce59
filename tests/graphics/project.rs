//! A folder to run the command in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use tesel_render::{Renderer, RgbaImage};

use crate::process::{Limited, on_gpu, tesel};

/// A folder with a program in `main.tesel`.
pub struct Project(TempDir);

impl Project {
    pub fn with(program: &str) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        project.write("main.tesel", program);
        project
    }

    pub fn example(name: &str) -> Self {
        let (folder, file) = (repository(&format!("examples/{name}")), format!("{name}.tesel"));
        let main = if folder.is_dir() { folder.join(file) } else { folder.with_file_name(file) };
        let project = Self::with(&fs::read_to_string(main).unwrap());
        for beside in fs::read_dir(folder).into_iter().flatten().flatten() {
            fs::copy(beside.path(), project.0.path().join(beside.file_name())).unwrap();
        }
        project
    }

    /// An example with fewer points or boids, if it has many.
    pub fn small_example(name: &str) -> Self {
        let project = Self::example(name);
        let smaller = [
            ("explorer(640, 480)", "explorer(16, 12)"),
            ("explorer(6)", "explorer(3)"),
            ("flock(126)", "flock(30)"),
            ("strands(600)", "strands(2)"),
        ];
        let program = smaller.iter().fold(project.read("main.tesel"), |text, (full, small)| text.replace(full, small));
        project.write("main.tesel", &program);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn picture(&self, name: &str) -> RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    /// A subcommand on the program, with no display and no driver.
    pub fn tesel(&self, subcommand: &str, arguments: &[&str]) -> Command {
        let mut command = tesel();
        command.args([subcommand, "main.tesel"]).args(arguments).current_dir(&self.0);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Command {
        self.tesel("run", arguments)
    }

    pub fn run_on(&self, renderer: Renderer, arguments: &[&str]) -> Command {
        let mut command = self.run(arguments);
        match renderer {
            Renderer::Gpu => on_gpu(&mut command),
            _ => command.args(["--renderer", "cpu"]),
        };
        command
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Runs a command that must end with this status, and gives its messages.
#[track_caller]
pub fn ends(status: i32, command: &mut Command) -> String {
    let output = command.finish();
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{messages}");
    messages
}
