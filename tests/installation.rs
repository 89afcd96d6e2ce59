//! Tesel as a stranger gets it: installed, packaged, or as a dependency.
//!
//! The tests that build all of it again are ignored, and `.ci/run` runs them.

#[path = "support/process.rs"]
mod process;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use process::Process;
use tempfile::TempDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[track_caller]
fn output(command: &mut Command) -> String {
    // A build takes minutes.
    let output =
        Process::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()), Duration::from_secs(1800)).output();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Cargo, with its results in `folder`. It reuses the dependencies that were built for these tests.
fn cargo(arguments: &str, folder: &Path) -> Command {
    let built = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments.split(' ')).current_dir(ROOT);
    command.env("CARGO_TARGET_DIR", folder.join("target")).env("CARGO_BUILD_BUILD_DIR", built);
    command
}

/// Has the `tesel` that is installed in `folder` draw text, which needs the bundled library and font.
fn assert_draws_text(folder: &Path) {
    let program = r#"import picture as p
let text = p.text(40.0, "Hi") |> p.color(rgb(1.0, 0.0, 0.0)) |> p.move(vec2(32.0, 32.0))
p.show("Text", vec2(64.0, 64.0), constantD(text))"#;
    let elsewhere = TempDir::new().unwrap();
    fs::write(elsewhere.path().join("text.tesel"), program).unwrap();
    let arguments = ["run", "text.tesel", "--frames", "1", "--out", "text.png"];
    output(Command::new(folder.join("bin/tesel")).args(arguments).current_dir(&elsewhere));

    let picture = image::open(elsewhere.path().join("text.png")).unwrap().into_rgb8();
    let red = picture.pixels().filter(|pixel| pixel[0] > 200 && pixel[1] < 100).count();
    assert!((50..1000).contains(&red), "{red} pixels are red");
}

#[test]
#[ignore = "builds the command again"]
fn it_installs_from_a_path() {
    let folder = TempDir::new().unwrap();
    output(cargo("install --locked --path . --root", folder.path()).arg(folder.path()));
    assert_draws_text(folder.path());
}

#[test]
#[ignore = "builds the command again"]
fn it_installs_from_git() {
    let folder = TempDir::new().unwrap();
    // A repository of its own, since the checkout may be shallow, or have changes that are not committed.
    let commit = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -m test";
    for arguments in ["init", "add --all", commit] {
        let mut git = Command::new("git");
        git.args(arguments.split(' ')).current_dir(ROOT).env_remove("GIT_INDEX_FILE");
        output(git.env("GIT_DIR", folder.path().join("tesel.git")).env("GIT_WORK_TREE", ROOT));
    }
    let repository = format!("file://{}/tesel.git", folder.path().display());
    // In a shared folder Cargo would take the checkout's crates for these, and build nothing.
    let mut install = cargo("install --locked --debug tesel --root", folder.path());
    output(install.arg(folder.path()).args(["--git", &repository]).env_remove("CARGO_BUILD_BUILD_DIR"));
    assert_draws_text(folder.path());
}

#[test]
#[ignore = "checks every crate again"]
fn the_packages_compile_without_the_checkout() {
    let folder = TempDir::new().unwrap();
    output(&mut cargo("package --workspace --locked --allow-dirty --no-verify", folder.path()));
    let files = fs::read_dir(folder.path().join("target/package")).unwrap().map(|entry| entry.unwrap().path());
    let packages: Vec<PathBuf> = files.filter(|file| file.extension().is_some_and(|end| end == "crate")).collect();
    assert_eq!(packages.len(), 6);

    let version = concat!("-", env!("CARGO_PKG_VERSION"));
    let mut check = cargo("check --release --offline", folder.path());
    for package in &packages {
        output(Command::new("tar").arg("-xf").arg(package).current_dir(&folder));
        let name = package.file_stem().unwrap().to_str().unwrap().strip_suffix(version).unwrap();
        if name != "tesel" {
            check.args(["--config", &format!("patch.crates-io.{name}.path='../{name}{version}'")]);
        }
    }
    output(check.current_dir(folder.path().join(format!("tesel{version}"))));
}

#[test]
fn an_outside_crate_can_take_the_signals_alone() {
    let manifest = format!(
        "[package]
name = 'outside'
edition = '2024'

[dependencies]
tesel-engine = {{ path = '{ROOT}/engine', default-features = false }}"
    );
    let main = r#"use tesel_engine::signal::{Error, Period, Runtime};
fn main() -> Result<(), Error> {
    let mut rt = Runtime::new();
    let thrust = rt.input::<f64>();
    let height = thrust.signal().hold(&mut rt, 0.0).continuous(&mut rt).integral(&mut rt);
    rt.step(Period::sampled(0.0))?;
    rt.send(thrust, 2.0)?;
    rt.step(Period::sampled(1.5))?;
    Ok(println!("{}", rt.latest(height)?))
}"#;
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("src")).unwrap();
    fs::write(folder.path().join("Cargo.toml"), manifest).unwrap();
    fs::write(folder.path().join("src/main.rs"), main).unwrap();
    fs::copy(Path::new(ROOT).join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    let mut run = cargo("run --offline", folder.path());
    assert_eq!(output(run.current_dir(&folder).env_remove("CARGO_BUILD_BUILD_DIR")), "3\n");

    // What makes it quick to build is how little it needs.
    let needed = fs::read_to_string(folder.path().join("Cargo.lock")).unwrap();
    assert!(needed.matches("[[package]]").count() <= 12, "{needed}");
}
