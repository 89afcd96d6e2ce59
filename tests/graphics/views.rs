//! Frames that are read from the engine's memory, beside those that are read from the oracle's values.

use std::path::Path;

use tesel_engine::Engine;
use tesel_lang::{NoFiles, Period, Program, Run, Source, compile};
use tesel_render::glam::{DVec2, UVec2, dvec2};
use tesel_render::{Canvas, Error, Frame, Renderer, Stage};
use tesel_semantics::Oracle;

use crate::generated::{Generator, cases, save_rings};

fn program(source: &str) -> Program {
    compile(Source::new("test.tesel", source), &NoFiles).unwrap()
}

/// A run on the engine, as `tesel run` has it.
pub struct Viewer(Engine, Stage);

impl Viewer {
    pub fn new(source: &str, folder: &Path) -> Self {
        Self(Engine::new(&program(source)).unwrap(), Stage::new(folder))
    }

    /// The frames after a frame at `t`.
    pub fn at(&mut self, t: u32) -> Result<Vec<Frame>, Error> {
        self.0.step_for_views(Some(&Period::frame(t.into())), Stage::MEMBERS).unwrap();
        self.1.frames_among(self.0.views())
    }

    fn window(&self) -> Option<(&str, DVec2)> {
        Stage::window_among(self.0.views())
    }
}

/// Gives `test` the engine's frames and the oracle's, for each of a few periods.
fn beside_the_oracle(source: &str, folder: &Path, mut test: impl FnMut([&[Frame]; 2])) {
    let (program, mut viewer, mut stage) = (program(source), Viewer::new(source, folder), Stage::new(folder));
    let mut oracle = Oracle::new(&program);
    for t in 1..=4 {
        oracle.step(&Period::frame(t.into()), &mut |row| stage.update(row)).unwrap();
        test([&viewer.at(t).unwrap(), &stage.frames().unwrap()]);
        assert_eq!(viewer.window(), stage.window());
    }
}

fn generated_scenes(mut test: impl FnMut(&str, [&[Frame]; 2])) {
    let folder = tempfile::tempdir().unwrap();
    save_rings(folder.path());
    for seed in 0..cases(100) {
        let source = Generator::new(seed, seed % 2 == 1).scene();
        beside_the_oracle(&source, folder.path(), |frames| test(&format!("seed {seed}: {source}"), frames));
    }
}

#[test]
fn views_and_values_give_equal_frames() {
    // As text, NaN equals itself.
    let alike = |[a, b]: [&[Frame]; 2]| a == b || format!("{a:?}") == format!("{b:?}");
    generated_scenes(|case, frames| assert!(alike(frames), "{case}"));
}

#[test]
#[ignore = "needs a graphics driver"]
fn views_and_values_send_the_gpu_equal_bytes() {
    let (mut canvases, mut total) = ([(); 2].map(|()| Canvas::with_renderer(Renderer::Gpu).unwrap()), 0);
    generated_scenes(|case, frames| {
        let [viewed, copied] = [0, 1].map(|side| {
            // The oracle's values are new in each period, so only the engine's would be found on the GPU.
            canvases[side].draw(&[], UVec2::ONE).unwrap();
            canvases[side].draw(frames[side], UVec2::splat(64)).expect(case);
            canvases[side].take_bytes_sent()
        });
        assert!(viewed == copied, "{case}");
        total += viewed.len();
    });
    assert!(total > 100_000, "{total}");
}

/// The engine changes a list in place if nothing else holds it, and gives a freed list's address to the next.
#[test]
fn a_list_that_has_changed_is_read_again() {
    let changes = [
        "p.move(vec2(1.0, 0.0), shapes)",
        "p.color(p.hue(float(n) / 9.0), p.polygon(map(fun(i) => vec2(float(i * n), float(i * i)), range(0, 20))))",
        "p.image(pixelTexture(2, 1, map(fun(i) => p.hue(float(i + n) / 9.0), range(0, 2))))",
    ];
    for change in changes {
        let source = format!(
            "import picture as p
            let step((n, shapes), _) = (n + 1, {change})
            let state = foldp((1, concat(repeat(40, p.circle(3.0)))), step, external(renderEvt))
            p.show(\"\", vec2(9.0, 9.0), lift(fun(state) => state.1, state))"
        );
        let mut seen = Vec::new();
        beside_the_oracle(&source, Path::new(""), |[viewed, copied]| {
            assert!(viewed == copied && !seen.iter().any(|earlier| earlier == viewed), "{change}");
            seen.push(viewed.to_vec());
        });
    }
}

#[test]
fn a_member_keeps_its_frame_while_it_has_no_value() {
    let source = "import controls
        let blank(t) = { background = rgb(t, 0.0, 0.0), batches = [] }
        mkGroup(lift(blank, filter(fun(t) => t == 2.0, updates(controls.clock()))), lift(blank, time()))";
    let mut counts = Vec::new();
    beside_the_oracle(source, Path::new(""), |[viewed, copied]| {
        assert_eq!(viewed, copied);
        counts.push(viewed.len());
    });
    assert_eq!(counts, [1, 2, 2, 2]);
}

#[test]
fn frames_and_windows_are_told_by_their_types() {
    let source = r#"let black = rgb(0.0, 0.0, 0.0)
        mkGroup(window("Game", vec2(9.0, 8.0)), constantD({ background = black, batches = [] }),
          constantD({ title = "Dune", size = vec2(13.0, 20.0), price = 9 }), constantD({ title = "A4", size = 4 }),
          constantD({ background = "forest", batches = 3 }), constantD({ background = black, batches = [1] }))"#;
    beside_the_oracle(source, Path::new(""), |frames| assert_eq!(frames.map(<[_]>::len), [1, 1]));

    // A value has lost what tells these from the library's types.
    let alike = r#"constantD({ title = "Dune", size = (13.0, 20.0) }), constantD({ background = black, batches = ([]: [Int]) }))"#;
    let mut viewer = Viewer::new(&format!("{}, {alike}", source.strip_suffix(')').unwrap()), Path::new(""));
    assert_eq!(viewer.at(1).unwrap().len(), 1);
    assert_eq!(viewer.window(), Some(("Game", dvec2(9.0, 8.0))));
}

#[test]
fn an_imitation_of_a_frame_is_refused() {
    let source = r#"type _Geometry = _Triangles(String) | _Shapes(Int, Int)
        let frame(geometry) = { background = rgb(0.0, 0.0, 0.0), batches = [
          { shader = "", blend = Opaque, cull = false, entities = [(geometry, [], [], [])] }] }
        mkGroup(constantD(frame(_Shapes(1, 2))), constantD(frame(_Triangles("no"))))"#;
    assert!(Viewer::new(source, Path::new("")).at(1).is_err());
}

#[test]
fn a_picture_that_shares_its_way_past_the_limit_is_refused() {
    let source = "import picture as p
        let frame = p.frame(rgb(0.0, 0.0, 0.0), vec2(9.0, 9.0), concat(repeat(100000, p.circle(1.0))))
        mkGroup(constantD({ frame with batches = repeat(100000, frame.batches[0]) }))";
    assert!(matches!(Viewer::new(source, Path::new("")).at(1), Err(Error::TooLarge(_))));
}
