//! Generated flat pictures, on the CPU and on the GPU.

use std::path::Path;

use fastrand::Rng;
use tesel_render::glam::{UVec2, uvec2};
use tesel_render::{Film, Frame, Renderer, RgbaImage};

use crate::studio::{draw_on, share_apart, start};

/// Over two tiles of the CPU's in each direction, and not the shape of the window.
const SIZE: UVec2 = uvec2(300, 270);

/// Writes pictures in Tesel.
pub struct Generator {
    dice: Rng,
    /// Whether any number may be huge, tiny or none at all.
    is_wild: bool,
    /// Whether to leave out what SVG shows in its own way: the `Opaque` blend, and smoothing an image across its
    /// border or between opacities.
    is_for_svg: bool,
}

impl Generator {
    pub fn new(seed: u64, is_wild: bool) -> Self {
        Self { dice: Rng::with_seed(seed), is_wild, is_for_svg: false }
    }

    pub fn for_svg(seed: u64) -> Self {
        Self { is_for_svg: true, ..Self::new(seed, false) }
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.dice.usize(..choices.len())]
    }

    fn number(&mut self, low: f64, high: f64) -> String {
        let wild = ["0.0", "-1.0", "1e-300", "1e-9", "3e4", "1e9", "-1e18", "1e39", "1e300", "1.0 / 0.0", "0.0 / 0.0"];
        if self.is_wild && self.dice.u8(..12) == 0 {
            return self.pick(&wild).to_owned();
        }
        format!("{:.3}", low + (high - low) * self.dice.f64())
    }

    fn point(&mut self, low: f64, high: f64) -> String {
        format!("vec2({}, {})", self.number(low, high), self.number(low, high))
    }

    fn color(&mut self) -> String {
        let opacity = if self.dice.bool() { "1.0".to_owned() } else { self.number(-0.1, 1.1) };
        format!("vec4({}, {}, {}, {opacity})", self.number(-0.1, 1.2), self.number(0.0, 1.0), self.number(0.0, 1.0))
    }

    fn several(&mut self, counts: std::ops::Range<usize>, item: impl Fn(&mut Self, usize) -> String) -> String {
        (0..self.dice.usize(counts)).map(|index| item(self, index)).collect::<Vec<_>>().join(", ")
    }

    fn figure(&mut self) -> String {
        match self.dice.u8(..7) {
            0 => format!("p.circle({})", self.number(0.5, 60.0)),
            1 => format!("p.rectangle({}, {})", self.number(0.5, 120.0), self.number(0.5, 120.0)),
            2 => format!("p.line({}, {}, {})", self.number(0.2, 6.0), self.point(-99.0, 99.0), self.point(-99.0, 99.0)),
            3 => {
                // Corners in turn around a point, so that no sides cross.
                let corner = |this: &mut Self, n| {
                    format!("vec2(cos({n}.0 * 0.7), sin({n}.0 * 0.7)) * {}", this.number(5.0, 70.0))
                };
                format!("p.polygon([{}])", self.several(6..10, corner))
            }
            4 => {
                let words = self.pick(&["Tesel", "fjord\\n  AVA <&>", "Ωμέγα, жук"]);
                format!("p.textAt({}, {}, \"{words}\")", self.point(0.0, 1.0), self.number(6.0, 50.0))
            }
            kind => {
                let pixel = |this: &mut Self, _| {
                    if this.is_for_svg { format!("p.hue({})", this.number(0.0, 1.0)) } else { this.color() }
                };
                let (texture, largest) = match kind {
                    5 => (format!("pixelTexture(3, 2, [{}])", self.several(6..7, pixel)), 30.0),
                    _ => ("fileTexture(\"rings.png\")".to_owned(), 1.5),
                };
                let edges = ["ClampEdge", "MirrorEdge", "RepeatEdge"];
                let (smooth, edge) = (self.dice.bool(), self.pick(&edges[..3 - usize::from(self.is_for_svg)]));
                let scale = self.number(0.1, largest);
                format!("p.image({{ {texture} with smooth = {smooth}, edge = {edge} }}) |> p.scale({scale})")
            }
        }
    }

    fn shape(&mut self) -> String {
        let mut shape = format!("{} |> p.color({})", self.figure(), self.color());
        for _ in 0..self.dice.u8(..3) {
            shape += &match self.dice.u8(..3) {
                0 => format!(" |> p.stretch({})", self.point(-2.0, 2.0)),
                _ => format!(" |> p.rotate({})", self.number(0.0, 6.3)),
            };
        }
        format!("{shape} |> p.move({})", self.point(-20.0, 220.0))
    }

    /// A program whose members are a window of 200 by 200 and some frames.
    pub fn program(&mut self) -> String {
        let blends = &["Translucent", "Translucent", "Additive", "Opaque"][..4 - usize::from(self.is_for_svg)];
        let frames = self.several(1..3, |this, _| {
            let (size, shapes) = (this.number(200.0, 200.0), this.several(0..14, |this, _| this.shape()));
            let (blend, cull) = (this.pick(blends), this.dice.u8(..8) == 0);
            format!("styled({blend}, {cull}, p.frame({}, vec2({size}, 200.0), p.layers([{shapes}])))", this.color())
        });
        format!(
            "import picture as p
            let styled(blend, cull, frame: Frame) = constantD({{ frame with batches = [{{ frame.batches[0] with blend, cull }}] }})
            mkGroup(window(\"\", vec2(200.0, 200.0)), {frames})"
        )
    }

    fn entity(&mut self) -> String {
        let mesh = self.pick(&["corner", "square", "filled([vec2(0.0, 0.0), vec2(t, 0.0), vec2(0.0, 1.0)])"]);
        let texture = self.pick(&["checks", "fileTexture(\"rings.png\")", "pixelTexture(1, 1, [p.hue(t / 9.0)])"]);
        let (at, color, count) = (self.point(-1.0, 1.0), self.color(), self.dice.i8(-3..9));
        let spots = self.several(0..3, |this, _| this.point(0.0, 1.0));
        format!("{{ mesh = {mesh}, uniforms = ({at} * t, {color}, {count}, t > 2.0, [{spots}], {texture}) }}")
    }

    /// A program with a still picture, one that moves, and entities of a shader that takes every kind of uniform.
    pub fn scene(&mut self) -> String {
        let [still, moving] = [(); 2].map(|()| self.several(0..9, |this, _| this.shape()));
        let (entities, blend) = (self.several(0..7, |this, _| this.entity()), self.pick(&["Opaque", "Translucent"]));
        format!(
            "import controls
            import picture as p
            let corner = triangles([vec2(0.0, 0.0), vec2(1.0, 0.0), vec2(0.0, 1.0)])
            let square = indexedTriangles([vec2(0.0, 0.0), vec2(1.0, 0.0), vec2(0.0, 1.0), vec2(1.0, 1.0)], [0, 1, 2, 1, 3, 2])
            let checks = pixelTexture(2, 1, [rgb(1.0, 0.0, 0.0), rgb(0.0, 0.0, 1.0)])
            let paint = shader(
              fun(v: Vec2, (at, _, _, _, _, _)) => vec4(v.x + at.x, v.y + at.y, 0.5, 1.0),
              fun(_, (_: Vec2, color, count: Int, flag, spots, texture)) =>
                if flag then color * float(count) else texel(texture, fold(fun(a, b) => a + b, vec2(0.0, 0.0), spots)))
            let flat(picture) = p.frame({}, vec2(200.0, 200.0), picture)
            let solids(t): Frame = {{ background = {}, batches = [{{ batch(paint, [{entities}]) with blend = {blend} }}] }}
            mkGroup(window(\"\", vec2(200.0, 200.0)), constantD(flat(p.layers([{still}]))), render(solids, controls.clock()),
              render(fun(t) => flat(p.layers([{moving}]) |> p.rotate(t / 9.0)), controls.clock()))",
            self.color(),
            self.color()
        )
    }
}

/// How many cases a test generates, unless `TESEL_CASES` says.
pub fn cases(usual: u64) -> u64 {
    std::env::var("TESEL_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// Saves the image file that the programs draw.
pub fn save_rings(folder: &Path) {
    let ring = |x: u32, y: u32| [(x * 4) as u8, ((x * x + y * y) / 8) as u8, (y * 5) as u8, (x * y).min(255) as u8];
    RgbaImage::from_fn(64, 45, |x, y| ring(x, y).into()).save(folder.join("rings.png")).unwrap();
}

fn pictures(is_wild: bool, test: impl Fn(&str, &[Frame])) {
    let folder = tempfile::tempdir().unwrap();
    save_rings(folder.path());
    for seed in 0..cases(300) {
        let program = Generator::new(seed, is_wild).program();
        test(&format!("seed {seed}: {program}"), &start(&program, folder.path()).0);
    }
}

/// Rounding moves a level or two. Along an edge, a sample that lies on it may fall on either side.
#[test]
#[ignore = "needs a graphics driver"]
fn the_gpu_agrees_with_the_cpu() {
    pictures(false, |case, frames| {
        let [cpu, gpu] = [Renderer::Cpu, Renderer::Gpu].map(|renderer| draw_on(renderer, frames, SIZE).unwrap());
        let apart = share_apart(&cpu, &gpu, 3);
        assert!(apart <= 0.005, "{apart} of the pixels differ for {case}");
    });
}

on_both_renderers!(any_numbers_give_an_opaque_picture);

fn any_numbers_give_an_opaque_picture(on: Renderer) {
    pictures(true, |case, frames| {
        assert!(draw_on(on, frames, SIZE).expect(case).pixels().all(|pixel| pixel[3] == 255), "{case}");
    });
}

#[test]
fn any_numbers_give_an_svg_of_finite_numbers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wild.svg");
    pictures(true, |case, frames| {
        let mut film = Film::create(&path).unwrap();
        film.add_svg(frames, SIZE).and_then(|()| film.finish()).expect(case);
        let svg = std::fs::read_to_string(&path).unwrap();
        let document = roxmltree::Document::parse(&svg).expect(case);
        let values = document.descendants().flat_map(|node| node.attributes()).filter(|a| a.name() != "href");
        assert!(values.map(|a| a.value()).all(|value| !value.contains("NaN") && !value.contains("inf")), "{case}");
    });
}
