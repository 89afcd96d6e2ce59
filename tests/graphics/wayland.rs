//! `tesel run` in a real window, on a Wayland compositor of the test's own.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;
use tesel_render::Renderer;

use crate::process::{Limited, Process, eventually};
use crate::project::Project;

on_both_renderers!(
    "needs sway and grim":
    a_hidden_window_runs_on_and_can_be_closed,
    frames_come_at_the_displays_rate,
    a_change_of_scale_is_no_change_of_size,
    a_compositor_that_dies_gives_one_error,
);

/// It changes in each frame, so that each is presented.
const SPINNER: &str = "import controls
import picture as p
let draw(t) = p.rectangle(90.0, 40.0) |> p.color(rgb(1.0, 0.5, 0.0)) |> p.rotate(t) |> p.move(vec2(100.0, 60.0))
p.show(\"Spinner\", vec2(201.0, 121.0), lift(draw, controls.clock()))";

struct Sway {
    process: Process,
    socket: PathBuf,
    folder: TempDir,
}

impl Sway {
    /// `mode` is as in `640x480@60Hz scale 2`.
    fn new(mode: &str) -> Self {
        const NOBODY: u32 = 65_534;
        let folder = TempDir::new().unwrap();
        let config = format!(
            "xwayland disable\nswaybg_command -\nfor_window [title=\".*\"] floating enable\noutput * mode --custom {mode}"
        );
        fs::write(folder.path().join("config"), config).unwrap();
        let mut sway = Command::new("sway");
        // It refuses to run as root.
        if folder.path().metadata().unwrap().uid() == 0 {
            chown(&folder, Some(NOBODY), None).unwrap();
            sway.uid(NOBODY).gid(NOBODY);
        }
        sway.args(["--config", "config"]).current_dir(&folder).env("XDG_RUNTIME_DIR", folder.path());
        sway.envs([("WLR_BACKENDS", "headless"), ("WLR_RENDERER", "pixman"), ("WLR_LIBINPUT_NO_DEVICES", "1")]);
        let process = sway.env_remove("SWAYSOCK").stdout(Stdio::null()).stderr(Stdio::null()).start();

        let files = || fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let socket = || files().find(|path| path.extension().is_some_and(|end| end == "sock"));
        assert!(eventually(|| socket().is_some() || process.status().is_some()));
        let sway = Self { socket: socket().expect("sway has ended"), process, folder };
        sway.tell("nop");
        sway
    }

    fn client<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command.env("XDG_RUNTIME_DIR", self.folder.path()).env("WAYLAND_DISPLAY", "wayland-1")
    }

    fn tell(&self, message: &str) {
        let output = Command::new("swaymsg").arg("--socket").arg(&self.socket).arg(message).finish();
        assert!(output.status.success(), "{message}: {output:?}");
    }

    /// Runs the spinner until it is on the screen.
    fn open(&self, on: Renderer, prepare: impl FnOnce(&mut Command, &Project)) -> Session {
        let project = Project::with(SPINNER);
        let mut run = project.run_on(on, &["--record", "input.jsonl"]);
        prepare(&mut run, &project);
        let process = self.client(&mut run).stderr(File::create(project.path("messages")).unwrap()).start();
        let is_shown = || {
            let shot = self.client(&mut Command::new("grim")).arg("-").finish().stdout;
            image::load_from_memory(&shot).unwrap().into_rgb8().pixels().any(|pixel| pixel.0 == [255, 128, 0])
        };
        assert!(eventually(|| process.status().is_some() || is_shown()), "{}", project.read("messages"));
        assert_eq!(process.status(), None, "{}", project.read("messages"));
        Session { project, process }
    }

    #[track_caller]
    fn close(&self, session: &Session) {
        self.tell("[title=Spinner] kill");
        assert_eq!((session.process.wait().code(), session.project.read("messages")), (Some(0), String::new()));
    }
}

struct Session {
    process: Process,
    project: Project,
}

impl Session {
    fn frame_times(&self) -> Vec<f64> {
        let recording = self.project.read("input.jsonl");
        let frames = recording.lines().filter(|line| line.contains("renderEvt"));
        frames.map(|line| line["{\"t\": ".len()..line.find(',').unwrap()].parse().unwrap()).collect()
    }

    #[track_caller]
    fn run_for(&self, frames: usize) {
        let before = self.frame_times().len();
        assert!(eventually(|| self.frame_times().len() >= before + frames), "{}", self.project.read("messages"));
    }
}

fn a_hidden_window_runs_on_and_can_be_closed(on: Renderer) {
    let sway = Sway::new("320x240@60Hz");
    let session = sway.open(on, |_, _| {});
    sway.tell("workspace 2");
    session.run_for(60);
    sway.close(&session);
}

/// A slow machine may give fewer frames, but none gives more.
fn frames_come_at_the_displays_rate(on: Renderer) {
    let sway = Sway::new("320x240@25Hz");
    let session = sway.open(on, |_, _| {});
    session.run_for(75);
    let times = session.frame_times();
    let seconds = times[times.len() - 1] - times[times.len() - 51];
    assert!(seconds > 1.9, "50 frames came in {seconds} seconds");
    sway.close(&session);
}

fn a_change_of_scale_is_no_change_of_size(on: Renderer) {
    let sway = Sway::new("900x600@60Hz scale 2");
    let session = sway.open(on, |_, _| {});
    for scale in ["1", "1.5", "3"] {
        sway.tell(&format!("output * scale {scale}"));
        session.run_for(40);
    }
    sway.close(&session);
    let recording = session.project.read("input.jsonl");
    let sizes: Vec<_> =
        recording.lines().filter_map(|line| line.split_once("windowEvt\": ")).map(|(_, size)| size).collect();
    assert_eq!(sizes, ["[201.0, 121.0]}}"]);
}

fn a_compositor_that_dies_gives_one_error(on: Renderer) {
    for _ in 0..5 {
        let sway = Sway::new("320x240@60Hz");
        let session = sway.open(on, |_, _| {});
        sway.process.signal("KILL");
        assert_eq!(session.process.wait().code(), Some(1));
        assert_eq!(session.project.read("messages"), "error: there is no display: the connection to it was lost\n");
    }
}

#[test]
#[ignore = "needs sway, grim and Mesa's OpenGL driver"]
fn opengl_draws_with_or_without_waylands_library_for_it() {
    let sway = Sway::new("320x240@60Hz");
    for hidden in [&[][..], &["libwayland-egl.so", "libwayland-egl.so.1"]] {
        let session = sway.open(Renderer::Gpu, |run, project| {
            // An empty file hides the installed library.
            hidden.iter().for_each(|library| project.write(library, ""));
            run.env("WGPU_BACKEND", "gl").env("LD_LIBRARY_PATH", project.path(""));
        });
        sway.tell("workspace 2");
        session.run_for(30);
        sway.close(&session);
    }
}
