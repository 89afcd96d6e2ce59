//! `tesel run` in a real window, on an X server of the test's own.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use tesel_render::{Renderer, RgbaImage};
use x11rb::protocol::xproto::{ClientMessageEvent, ConnectionExt, EventMask, ImageFormat, InputFocus};
use x11rb::rust_connection::RustConnection;

use crate::command::examples;
use crate::process::{Limited, Process, bare, eventually, with_driver};
use crate::project::{Project, ends};
use crate::studio::{GREEN, RED, distance};

on_both_renderers!(
    "needs Xvfb and xdotool":
    a_recording_replays_to_the_windows_last_frame,
    a_dot_lands_under_the_mouse_at_any_scale,
    a_program_renames_and_resizes_its_window,
    every_example_runs_in_a_window,
    a_display_of_16_or_30_bits_shows_the_right_colours,
    a_server_that_dies_gives_one_error,
);

struct Desktop {
    name: String,
    connection: RustConnection,
    server: Process,
}

impl Desktop {
    fn new() -> Self {
        Self::of_depth(24)
    }

    fn of_depth(bits: u8) -> Self {
        let arguments = ["-displayfd", "1", "-screen", "0", &format!("1280x800x{bits}"), "-nolisten", "tcp"];
        let mut server = Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).start();
        let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let name = format!(":{number}");
        Self { connection: RustConnection::connect(Some(&name)).unwrap().0, name, server }
    }

    /// Runs the program, recording to `input.jsonl`.
    fn open<'d>(&'d self, project: &'d Project, on: Renderer, scale: &str, arguments: &[&str]) -> Session<'d> {
        let mut command = project.run_on(on, &["--record", "input.jsonl"]);
        let session = self.start(project, command.args(arguments).env("WINIT_X11_SCALE_FACTOR", scale), "Dots");
        session.until("a frame", |session| session.project.read("input.jsonl").contains("renderEvt"));
        self.xdotool(&format!("windowfocus --sync {}", session.window));
        session
    }

    /// Runs a command until it shows a window with this title. Its messages go to the file `messages`.
    fn start<'d>(&'d self, project: &'d Project, command: &mut Command, title: &str) -> Session<'d> {
        let process =
            command.env("DISPLAY", &self.name).stderr(File::create(project.path("messages")).unwrap()).start();
        let mut search = Command::new("xdotool");
        search.args(["search", "--onlyvisible", "--name", &format!("^{title}")]).env("DISPLAY", &self.name);
        let mut window = None;
        _ = eventually(|| {
            window = String::from_utf8_lossy(&search.finish().stdout).trim().parse().ok();
            window.is_some() || process.status().is_some()
        });
        let window = window.unwrap_or_else(|| panic!("no window came: {}", project.read("messages")));
        Session { desktop: self, project, process, window }
    }

    fn xdotool(&self, script: &str) -> String {
        let output = Command::new("xdotool").args(script.split(' ')).env("DISPLAY", &self.name).finish();
        assert!(output.status.success(), "xdotool {script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }
}

struct Session<'d> {
    desktop: &'d Desktop,
    project: &'d Project,
    process: Process,
    window: u32,
}

impl Session<'_> {
    #[track_caller]
    fn until(&self, what: &str, done: impl Fn(&Self) -> bool) {
        assert!(eventually(|| done(self)), "{what} never came\n{}{:#?}", self.project.read("messages"), self.events());
    }

    /// Runs an xdotool script, and waits until `event` is recorded and a frame after it.
    #[track_caller]
    fn act(&self, script: &str, event: &str) {
        self.desktop.xdotool(&script.replace("WINDOW", &self.window.to_string()));
        self.until_recorded(event);
    }

    #[track_caller]
    fn until_recorded(&self, event: &str) {
        self.until(event, |session| {
            session.project.read("input.jsonl").rsplit_once(event).is_some_and(|(_, later)| later.contains("renderEvt"))
        });
    }

    /// The recorded events other than frames.
    fn events(&self) -> Vec<String> {
        let recording = self.project.read("input.jsonl");
        let events = recording.lines().filter_map(|line| line.split_once("Evt\": ")?.1.strip_suffix("}}"));
        events.filter(|&event| event != "[]").map(|event| event.replace('"', "")).collect()
    }

    fn screenshot(&self) -> RgbaImage {
        let x = &self.desktop.connection;
        let size = x.get_geometry(self.window).unwrap().reply().unwrap();
        let image = x.get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, size.width, size.height, !0);
        let pixels = image.unwrap().reply().unwrap().data;
        let pixels = pixels.chunks(4).flat_map(|bgr| [bgr[2], bgr[1], bgr[0], 255]);
        RgbaImage::from_raw(size.width.into(), size.height.into(), pixels.collect()).unwrap()
    }

    #[track_caller]
    fn until_pixel(&self, (x, y): (u32, u32), color: [u8; 3]) {
        self.until("the colour", |session| distance(&session.screenshot().get_pixel(x, y).0, &color) == 0);
    }

    /// Does what a window manager's close button does.
    fn close(self) {
        let x = &self.desktop.connection;
        let atom = |name: &str| x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let request =
            ClientMessageEvent::new(32, self.window, atom("WM_PROTOCOLS"), [atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]);
        x.send_event(false, self.window, EventMask::NO_EVENT, request).unwrap().check().unwrap();
        assert!(self.process.wait().success(), "{}", self.project.read("messages"));
    }
}

/// A dot for each click, and the keys so far. Where the keys' text ends up depends on every frame's time.
const DOTS: &str = r#"import controls
import picture as p
let ink = rgb(1.0, 0.0, 0.0)
let dots = foldp([], fun(dots, at) => dots ++ (p.circle(3.0) |> p.color(ink) |> p.move(at)), controls.clicks())
let append(text, key) = match key with | KeyDown(name) => text ++ name | _ => text end
let typed = foldp("", append, external(keyEvt))
let draw(dots, typed, walked: Vec3) = (p.text(20.0, typed) |> p.move(vec2(60.0 + walked.x, 20.0))) ++ dots
p.show("Dots", vec2(240.0, 160.0), lift3(draw, dots, typed, controls.wasd(20.0)))
"#;

fn a_recording_replays_to_the_windows_last_frame(on: Renderer) {
    let (desktop, project) = (Desktop::new(), Project::with(DOTS));
    let session = desktop.open(&project, on, "1", &[]);
    session.act("mousemove --window WINDOW 30 120 click 1 click 4", "MouseWheel");
    session.act("mousedown 3 mousemove --window WINDOW 50 130 mouseup 3", r#"{"MouseUp": ["RightButton""#);
    session.act("key --delay 0 space space Left", r#"{"KeyUp": "ArrowLeft"}"#);
    // Long enough for the server to repeat the key.
    session.act("keydown d sleep 1 keyup d", r#"{"KeyUp": "d"}"#);
    session.act("windowsize WINDOW 1 1", "[1.0, 1.0]");
    session.act("windowsize WINDOW 320 200", "[320.0, 200.0]");
    session.act("keydown q", r#"{"KeyDown": "q"}"#);
    desktop.connection.set_input_focus(InputFocus::NONE, x11rb::NONE, x11rb::CURRENT_TIME).unwrap().check().unwrap();
    session.until_recorded(r#"{"KeyUp": "q"}"#);

    let mut events: Vec<String> = session.events().into_iter().filter(|event| !event.contains("MouseMove")).collect();
    // xdotool fakes the wheel by a button, whose press and release may each count as a turn, and may be merged.
    events.iter_mut().for_each(|event| *event = event.replace("[0.0, 2.0]", "[0.0, 1.0]"));
    events.dedup_by(|a, b| a == b && a.contains("MouseWheel"));
    insta::allow_duplicates! { insta::assert_snapshot!(events.join("\n"), @"
    [240.0, 160.0]
    {MouseDown: [LeftButton, [30.0, 120.0]]}
    {MouseUp: [LeftButton, [30.0, 120.0]]}
    {MouseWheel: [0.0, 1.0]}
    {MouseDown: [RightButton, [30.0, 120.0]]}
    {MouseDrag: [50.0, 130.0]}
    {MouseUp: [RightButton, [50.0, 130.0]]}
    {KeyDown: Space}
    {KeyUp: Space}
    {KeyDown: Space}
    {KeyUp: Space}
    {KeyDown: ArrowLeft}
    {KeyUp: ArrowLeft}
    {KeyDown: d}
    {KeyUp: d}
    [1.0, 1.0]
    [320.0, 200.0]
    {KeyDown: q}
    {KeyUp: q}
    ") };

    let replay = || {
        ends(0, &mut project.run_on(on, &["--periods", "so-far.jsonl", "--out", "replay.png"]));
        project.picture("replay.png")
    };
    project.write("so-far.jsonl", project.read("input.jsonl").rsplit_once('\n').unwrap().0);
    let replayed = replay();
    assert_eq!((replayed.dimensions(), &replayed.get_pixel(30, 120).0[..3]), ((320, 200), &RED[..]));
    session.until("the replayed picture", |session| session.screenshot() == replayed);
    session.close();

    project.write("so-far.jsonl", &project.read("input.jsonl"));
    assert!(replay() == replayed);
    ends(0, &mut project.tesel("eval", &["--periods", "input.jsonl"]));
    ends(0, &mut project.tesel("verify", &["--periods", "input.jsonl"]));
    ends(0, project.run(&["--periods", "input.jsonl", "--record", "again.jsonl"]).env("DISPLAY", &desktop.name));
    assert_eq!(project.read("again.jsonl"), project.read("input.jsonl"));
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn a_window_gives_a_new_seed_once_and_only_to_a_program_that_reads_it() {
    let desktop = Desktop::new();
    let showing = |seed: &str| {
        let frame = "constantD({ background = rgb(0.0, 0.0, 0.0), batches = [] })";
        Project::with(&format!("import chance\nmkGroup({seed}, window(\"Dots\", vec2(60.0, 40.0)), {frame})"))
    };
    let play = |project: &Project| {
        desktop.open(project, Renderer::Cpu, "1", &[]).close();
        project.read("input.jsonl")
    };
    let seeds = [(); 2].map(|()| {
        let project = showing("chance.seed()");
        let recording = play(&project);
        assert_eq!(recording.matches("chance.seed").count(), 1, "{recording}");
        let first: serde_json::Value = serde_json::from_str(recording.lines().next().unwrap()).unwrap();
        assert!(first["events"]["windowEvt"].is_array(), "{first}");
        let seed = first["events"]["chance.seed"].as_i64().unwrap();
        let replayed = project.tesel("eval", &["--periods", "input.jsonl"]).finish().stdout;
        assert!(String::from_utf8(replayed).unwrap().contains(&seed.to_string()));

        project.write("main.tesel", DOTS);
        ends(0, &mut project.run(&["--periods", "input.jsonl", "--out", "x.png"]));
        seed
    });
    assert_ne!(seeds[0], seeds[1]);
    assert!(!play(&showing("constantD(chance.shuffle(1, [1, 2]))")).contains("seed"));
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_window_lives_while_standard_input_is_silent() {
    let (desktop, project) = (Desktop::new(), Project::with(DOTS));
    let session = desktop.start(&project, project.run(&["--periods", "-"]).stdin(Stdio::piped()), "Dots");
    let mut input = session.process.stdin.as_ref().unwrap();
    writeln!(input, r#"{{"t": 0, "events": {{"mouseEvt": {{"MouseDown": ["LeftButton", [30, 120]]}}}}}}"#).unwrap();
    session.until_pixel((30, 120), RED);
    session.close();
    assert_eq!(project.read("messages"), "Drawing on the CPU, since no usable graphics driver was found.\n");
}

fn a_dot_lands_under_the_mouse_at_any_scale(on: Renderer) {
    for (scale, at, pixels) in [("2", "[100.0, 75.0]", (480, 320)), ("1.25", "[160.0, 120.0]", (300, 200))] {
        let (desktop, project) = (Desktop::new(), Project::with(DOTS));
        let session = desktop.open(&project, on, scale, &[]);
        session.act("mousemove --window WINDOW 200 150 click 1", &format!(r#"{{"MouseUp": ["LeftButton", {at}]}}"#));
        session.until_pixel((200, 150), RED);
        assert_eq!((session.screenshot().dimensions(), session.events()[0].as_str()), (pixels, "[240.0, 160.0]"));
        session.close();
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn watch_comes_back_where_it_was_and_outlives_wrong_edits() {
    let (desktop, project) = (
        Desktop::new(),
        Project::with(
            &DOTS
                .replace("rgb(1.0, 0.0, 0.0)", "colors.ink")
                .replace("import controls", "import controls\nimport \"colors.tesel\""),
        ),
    );
    project.write("colors.tesel", "let ink = rgb(1.0, 0.0, 0.0)");
    let session = desktop.open(&project, Renderer::Cpu, "1", &["--watch"]);
    let click = |x: u32| session.act(&format!("mousemove --window WINDOW {x} 100 click 1"), &format!("[{x}.0, 100.0]"));
    let save = |file, text: &str, message: &str| {
        project.write(file, text);
        session.until(message, |session| session.project.read("messages").contains(message));
    };
    click(20);
    session.until_pixel((20, 100), RED);
    project.write("colors.tesel", "let ink = rgb(0.0, 1.0, 0.0)");
    session.until_pixel((20, 100), GREEN);

    // One that does not check, one that fails on the input so far, and one that cannot be drawn.
    save("colors.tesel", "let ink = rbg(1.0, 0.0, 0.0)", "did you mean `rgb`?");
    save("main.tesel", &DOTS.replace("=> dots ++", "=> [dots[0]] ++"), "main.tesel:4:");
    save("main.tesel", &DOTS.replace("p.circle(3.0)", "p.image(fileTexture(\"gone.png\"))"), "cannot use the image");
    click(40);
    session.until_pixel((40, 100), GREEN);

    // One that fails later leaves the window open for the next.
    project.write(
        "main.tesel",
        &DOTS.replace("p.circle(3.0)", "p.circle(if at.x > 50.0 then fail(\"too far\") else 3.0)"),
    );
    session.until_pixel((40, 100), RED);
    desktop.xdotool(&format!("mousemove --window {} 60 100 click 1", session.window));
    session.until("the failure", |session| session.project.read("messages").contains("too far"));
    project.write("main.tesel", DOTS);
    session.until_pixel((60, 100), RED);

    // An import is watched before it exists.
    let importing = DOTS.replace("let ink = rgb(1.0, 0.0, 0.0)", "import \"new.tesel\"\nlet ink = new.ink");
    save("main.tesel", &importing, "cannot be imported");
    project.write("new.tesel", "let ink = rgb(0.0, 1.0, 0.0)");
    session.until_pixel((60, 100), GREEN);

    // So is a data file.
    save("new.tesel", "import data\nlet ink: Vec4 = data.json(\"ink.json\")", "cannot be read");
    project.write("ink.json", "[1, 0, 0, 1]");
    session.until_pixel((60, 100), RED);
    session.close();
}

fn a_program_renames_and_resizes_its_window(on: Renderer) {
    let program = r#"let count = foldp(0, fun(n, _) => n + 1, external(keyEvt))
        let view =
          lift(fun(n) => { title = "Dots\n" ++ toString(n), size = vec2(100.0 + 10.0 * float(n), 50.0) }, count)
        mkGroup(view, constantD({ background = rgb(0.0, 1.0, 0.0), batches = [] }))"#;
    let (desktop, project) = (Desktop::new(), Project::with(program));
    let session = desktop.open(&project, on, "1", &[]);
    session.act("key a", "[120.0, 50.0]");
    session.until_pixel((119, 49), GREEN);
    assert_eq!(desktop.xdotool(&format!("getwindowname {}", session.window)), "Dots 2\n");
    session.close();
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn without_the_keyboard_library_it_says_what_to_install() {
    let (desktop, project) = (Desktop::new(), Project::with(DOTS));
    // Empty files hide the installed library.
    project.write("libxkbcommon-x11.so", "");
    project.write("libxkbcommon-x11.so.0", "");
    let mut run = project.run(&["--frames", "1"]);
    let messages = ends(0, run.env("DISPLAY", &desktop.name).env("LD_LIBRARY_PATH", project.path("")));
    assert!(messages.contains("apt-get install libxkbcommon-x11-0") && messages.contains("main.png"), "{messages}");
}

fn every_example_runs_in_a_window(on: Renderer) {
    let desktop = Desktop::new();
    for (name, _) in examples(on) {
        let messages = ends(0, Project::example(name).run_on(on, &["--frames", "10"]).env("DISPLAY", &desktop.name));
        assert!(!messages.contains("display"), "{name}: {messages}");
    }
    let empty = Project::with(&DOTS.replace("240.0, 160.0", "0.0, 160.0"));
    assert!(ends(1, empty.run(&[]).env("DISPLAY", &desktop.name)).contains("a window cannot be 0 by 160"));
}

fn a_display_of_16_or_30_bits_shows_the_right_colours(on: Renderer) {
    for bits in [16, 30] {
        let (desktop, project) = (Desktop::of_depth(bits), Project::with(DOTS));
        let session = desktop.open(&project, on, "1", &[]);
        session.act("mousemove --window WINDOW 30 120 click 1", "MouseUp");
        session.until_pixel((30, 120), RED);
        session.until_pixel((90, 120), [28, 31, 38]);
        session.close();
    }
}

fn a_server_that_dies_gives_one_error(on: Renderer) {
    let (desktop, project) = (Desktop::new(), Project::with(DOTS));
    let session = desktop.open(&project, on, "1", &[]);
    desktop.server.signal("TERM");
    assert_eq!(session.process.wait().code(), Some(1));
    // Xlib ends the process itself, with one of two messages.
    let messages = project.read("messages");
    assert_eq!(messages.matches("X connection").count() + messages.matches("X server").count(), 1, "{messages}");
    assert!(!messages.contains("panicked"), "{messages}");
}

/// `cargo test` builds the examples, unless it is told to build only some tests.
#[test]
#[ignore = "needs Xvfb, xdotool and a graphics driver"]
fn a_rust_program_draws_in_a_loop_of_its_own() {
    let (desktop, project) = (Desktop::new(), Project::with(""));
    let boids = Path::new(env!("CARGO_BIN_EXE_tesel")).with_file_name("examples/boids");
    let session = desktop.start(&project, with_driver(&mut bare(boids)), "Boids");
    session.until("the background", |session| session.screenshot().pixels().any(|pixel| pixel.0 == [40, 40, 40, 255]));
    let first = session.screenshot();
    session.until("another picture", |session| session.screenshot() != first);
    session.close();
}
