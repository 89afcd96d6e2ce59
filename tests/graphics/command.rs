//! `tesel run` without a window.

use std::fs::{self, File};
use std::io::BufReader;

use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;
use tesel_render::{Renderer, RgbaImage};

use crate::project::{Project, ends, repository};
use crate::studio::{assert_pixel, share_apart};

on_both_renderers!(the_examples_look_as_the_gallery_shows_them, the_programs_in_the_manual_draw_something);

/// Each example that needs no shader, and the frame that the gallery shows.
pub const FLAT_EXAMPLES: [(&str, &str); 12] = [
    ("hello", "10"),
    ("boids", "600"),
    ("particles", "60"),
    ("countdown", "200"),
    ("mandelbrot", "10"),
    ("color_cycle", "40"),
    ("mouse_spring", "40"),
    ("balls_in_a_box", "40"),
    ("snake", "60"),
    ("breakout", "10"),
    ("chart", "10"),
    ("currents", "10"),
];

/// The examples that `renderer` can draw.
pub fn examples(renderer: Renderer) -> impl Iterator<Item = (&'static str, &'static str)> {
    let with_shaders = [("bouncing_ball", "24"), ("cube", "10"), ("terrain", "10")];
    FLAT_EXAMPLES.into_iter().chain(with_shaders.into_iter().filter(move |_| renderer == Renderer::Gpu))
}

/// Adapters may differ along edges. With `UPDATE_GALLERY` set, the GPU's pictures replace the gallery's.
fn the_examples_look_as_the_gallery_shows_them(on: Renderer) {
    for (name, frames) in examples(on) {
        let (project, shown) = (Project::example(name), repository(&format!("docs/images/{name}.png")));
        ends(0, &mut project.run_on(on, &["--frames", frames, "--out", "x.png"]));
        if on == Renderer::Gpu && std::env::var_os("UPDATE_GALLERY").is_some() {
            fs::copy(project.path("x.png"), &shown).unwrap();
        }
        let apart = share_apart(&project.picture("x.png"), &image::open(shown).unwrap().into_rgba8(), 8);
        assert!(apart < 0.005, "{name} differs in {apart} of its pixels");
    }
}

#[test]
fn the_examples_are_the_same_on_oracle_and_engine() {
    for (name, _) in examples(Renderer::Gpu) {
        let project = Project::small_example(name);
        project.write("input.jsonl", include_str!("input.jsonl"));
        ends(0, &mut project.tesel("verify", &["--periods", "input.jsonl"]));
    }
}

fn the_programs_in_the_manual_draw_something(on: Renderer) {
    let manual = fs::read_to_string(repository("docs/graphics.md")).unwrap();
    let programs = manual.split("```").filter_map(|block| block.strip_prefix("tesel"));
    let programs: Vec<&str> = programs.filter(|program| on == Renderer::Gpu || !program.contains("batch(")).collect();
    assert!(!programs.is_empty());
    for program in programs {
        let project = Project::with(program);
        ends(0, &mut project.run_on(on, &["--frames", "10", "--out", "x.png"]));
        let picture = project.picture("x.png");
        assert!(picture.pixels().any(|pixel| pixel != picture.get_pixel(0, 0)), "{program}");
    }
}

/// Its background's red is a tenth for each frame so far. It fails in the eighth.
const REDDENING: &str = "let count = foldp(0, fun(n, _) => n + 1, external(renderEvt))
let draw(n) = { background = rgb(float(n) / 10.0, 0.0, float(0 / (8 - n))), batches = [] }
mkGroup(count, window(\"Red\", vec2(6.0, 4.0)), render(draw, count))";

#[test]
fn out_writes_the_last_picture_or_all_of_them() {
    let project = Project::with(REDDENING);
    for out in ["last.png", "n%02d.png", "all.gif"] {
        ends(0, &mut project.run(&["--frames", "3", "--fps", "10", "--out", out]));
    }
    assert_eq!(project.files(), ["all.gif", "last.png", "main.tesel", "n01.png", "n02.png", "n03.png"]);
    assert_eq!(project.picture("last.png").dimensions(), (6, 4));
    assert_eq!(project.picture("last.png"), project.picture("n03.png"));

    let gif = GifDecoder::new(BufReader::new(File::open(project.path("all.gif")).unwrap())).unwrap();
    let frames = gif.into_frames().collect_frames().unwrap();
    assert_eq!(frames.len(), 3);
    for ((frame, name), red) in frames.iter().zip(["n01.png", "n02.png", "n03.png"]).zip([26, 51, 77]) {
        assert_pixel(&project.picture(name), (0, 0), [red, 0, 0]);
        assert_pixel(frame.buffer(), (0, 0), [red, 0, 0]);
        assert_eq!(frame.delay().numer_denom_ms(), (100, 1));
    }
}

#[test]
fn a_failed_run_leaves_older_files_as_they_were() {
    let project = Project::with(REDDENING);
    let outputs = [("last.png", "last.png"), ("n%d.png", "n1.png"), ("all.gif", "all.gif")];
    for (out, file) in outputs {
        project.write(file, "older");
        let message = ends(1, &mut project.run(&["--frames", "9", "--out", out]));
        assert!(message.contains("main.tesel:2:"), "{message}");
        assert_eq!(project.read(file), "older");
    }
    assert_eq!(project.files(), ["all.gif", "last.png", "main.tesel", "n1.png"]);

    project.write("main.tesel", "mkGroup(");
    ends(1, &mut project.run(&["--frames", "1", "--out", "x.png", "--record", "last.png"]));
    assert_eq!(project.read("last.png"), "older");
}

#[test]
fn a_recording_never_replaces_what_the_run_reads() {
    let project = Project::with(REDDENING);
    project.write("input.jsonl", "{\"t\": 1}\n");
    for file in ["./input.jsonl", "main.tesel"] {
        ends(1, &mut project.run(&["--periods", "input.jsonl", "--out", "x.png", "--record", file]));
    }
    assert_eq!(
        (project.read("input.jsonl").as_str(), project.read("main.tesel").as_str()),
        ("{\"t\": 1}\n", REDDENING)
    );
}

#[test]
fn a_replayed_resize_sizes_the_picture() {
    let project = Project::with(REDDENING);
    project.write("input.jsonl", r#"{"t": 0, "sample": false, "events": {"windowEvt": [9, 5]}}"#);
    ends(0, &mut project.run(&["--periods", "input.jsonl", "--out", "x.png"]));
    assert_eq!(project.picture("x.png").dimensions(), (9, 5));
}

#[test]
fn a_missing_or_broken_image_is_reported_where_it_is_named() {
    let project = Project::with(
        "import picture\npicture.show(\"\", vec2(8.0, 8.0), constant(picture.image(fileTexture(\"cat.png\"))))",
    );
    let refusal = || ends(1, &mut project.run(&["--frames", "1", "--out", "x.png"]));
    let missing = refusal();
    RgbaImage::new(64, 64).save(project.path("cat.png")).unwrap();
    File::options().write(true).open(project.path("cat.png")).unwrap().set_len(50).unwrap();
    let cut_short = refusal();
    RgbaImage::new(70_000, 1).save(project.path("cat.png")).unwrap();
    let too_wide = refusal();
    assert!(too_wide.contains("70000 by 1 pixels is over this device's limit"), "{too_wide}");
    for message in [missing, cut_short, too_wide] {
        assert!(message.contains("cannot use the image") && message.contains("main.tesel:2:69"), "{message}");
    }
}

#[test]
fn what_cannot_be_drawn_is_explained() {
    let blank = "constantD({ background = rgb(0.0, 0.0, 0.0), batches = [] })";
    let cases = [
        ("mkGroup(time())".to_owned(), "x.png", "this program draws nothing"),
        (format!("mkGroup({blank}, window(\"\", vec2(0.0, 0.0)))"), "x.png", "0 by 0 pixels is empty"),
        (format!("mkGroup({blank})"), "x.bmp", "must end in .png, .gif or .svg"),
        (format!("mkGroup({blank})"), "no/such/folder.png", "cannot write"),
        ("mkGroup(constantD({ background = 1, batches = 2 }))".to_owned(), "x.png", "this program draws nothing"),
        ("mkGroup(constantD(indexedTriangles([1.0], [0, 0, 1])))".to_owned(), "x.png", "main.tesel:1:19"),
        ("mkGroup(constantD(pixelTexture(2, 2, [])))".to_owned(), "x.png", "0 colours do not fill 2 by 2 pixels"),
    ];
    for (program, out, wanted) in cases {
        let message = ends(1, &mut Project::with(&program).run(&["--frames", "1", "--out", out]));
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn without_an_adapter_the_cpu_draws_and_one_line_says_so() {
    let (project, arguments) = (Project::example("hello"), ["--frames", "3", "--out", "x.gif"]);
    let said = "Drawing on the CPU, since no usable graphics driver was found.\nWrote x.gif\n";
    assert_eq!(ends(0, &mut project.run(&arguments)), said);
    assert_eq!(ends(0, &mut project.run_on(Renderer::Cpu, &arguments)), "Wrote x.gif\n");
}

#[test]
fn what_needs_the_gpu_says_why_it_cannot_have_it() {
    for (example, flags, wanted) in [
        ("cube", "--out x.png", "apt-get install mesa-vulkan-drivers"),
        ("hello", "--out x.png --renderer gpu", "apt-get install mesa-vulkan-drivers"),
        ("cube", "--out x.png --renderer cpu", "the CPU renderer draws only flat pictures"),
        ("cube", "--out x.svg", "SVG holds only flat pictures"),
    ] {
        let project = Project::example(example);
        let message = ends(1, project.run(&["--frames", "1"]).args(flags.split(' ')));
        assert!(message.starts_with("error: ") && message.contains(wanted), "{message}");
        assert_eq!(project.files(), ["main.tesel"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_display_it_draws_to_a_new_file_and_names_it() {
    let project = Project::example("hello");
    project.write("main.png", "older");
    let message = ends(0, &mut project.run(&[]));
    assert!(message.contains("there is no display") && message.contains("main-2.png"), "{message}");
    assert!(!message.contains("error"), "{message}");
    assert_eq!((project.read("main.png").as_str(), project.picture("main-2.png").dimensions()), ("older", (640, 480)));
}

#[test]
fn stats_go_to_standard_error_and_only_when_asked_for() {
    let project = Project::example("hello");
    let messages = ends(0, &mut project.run(&["--frames", "3", "--out", "x.png", "--stats"]));
    let line = messages.lines().find(|line| line.contains("frames a second")).expect(&messages);
    let words = line.replace(|c: char| c.is_ascii_digit() || c == '.', "");
    assert_eq!(words, " frames a second,  of them drawn: signals  ms, hand-over  ms, drawing  ms");
    assert!(!ends(0, &mut project.run(&["--frames", "3", "--out", "x.png"])).contains("frames a second"));
}
