//! The flock of `boids.tesel`, in Rust: signals move it, a shader in WGSL draws it, and one in Tesel its caption.
//!
//! `cargo run --release --example boids` opens a window; with `-- flock.png` it saves the 600th frame instead.

use std::error::Error;

use tesel::render::glam::{Vec2, vec2, vec4};
use tesel::render::{Batch, Blend, Canvas, Entity, Event, Film, Frame, Mesh, Shader, Texture, Window};
use tesel::signal::{CSignal, Period, Runtime};

const COUNT: usize = 126;
const SIZE: Vec2 = vec2(1024.0, 768.0);
const RADIUS: f32 = 11.0;
const MAX_SPEED: f32 = 2.0;
const MAX_FORCE: f32 = 0.05;
const STEPS_A_SECOND: f64 = 60.0;

#[derive(Clone, Copy)]
struct Boid {
    pos: Vec2,
    vel: Vec2,
}

impl Boid {
    fn moved(&self, flock: &[Boid]) -> Boid {
        let separation = self.steer(flock, 2.5, |other, apart| (self.pos - other.pos) / (apart * apart));
        let alignment = self.steer(flock, 5.0, |other, _| other.vel);
        let cohesion = self.steer(flock, 6.0, |other, _| other.pos - self.pos);
        let vel = (self.vel + separation * 2.0 + alignment * 1.5 + cohesion).clamp_length_max(MAX_SPEED);
        Boid { pos: (self.pos + vel + RADIUS).rem_euclid(SIZE + 2.0 * RADIUS) - RADIUS, vel }
    }

    /// The force that turns it the way that the others within `reach` radii pull.
    fn steer(&self, flock: &[Boid], reach: f32, pull: impl Fn(&Boid, f32) -> Vec2) -> Vec2 {
        let others = flock.iter().map(|other| (other, self.pos.distance(other.pos)));
        let near = others.filter(|&(_, apart)| apart > 0.0 && apart < reach * RADIUS);
        let wish = near.map(|(other, apart)| pull(other, apart)).sum::<Vec2>().try_normalize();
        wish.map_or(Vec2::ZERO, |direction| (direction * MAX_SPEED - self.vel).clamp_length_max(MAX_FORCE))
    }
}

const DARTS: &str = "
    struct Boid { pos: vec2f, heading: vec2f, size: vec2f }
    @group(0) @binding(0) var<storage> boids: array<Boid>;
    struct Corner { @builtin(position) position: vec4f, @location(0) color: vec3f }

    @vertex fn vertex(@location(0) corner: vec2f, @builtin(instance_index) n: u32) -> Corner {
        let boid = boids[n];
        let at = (boid.pos + corner.x * boid.heading + corner.y * vec2f(-boid.heading.y, boid.heading.x)) / boid.size;
        let hue = 0.65 + 0.35 * cos(atan2(boid.heading.y, boid.heading.x) - radians(vec3f(0.0, 120.0, 240.0)));
        return Corner(vec4f(2.0 * at.x - 1.0, 1.0 - 2.0 * at.y, 0.5, 1.0), hue);
    }

    @fragment fn fragment(corner: Corner) -> @location(0) vec4f {
        return vec4f(corner.color, 1.0);
    }";

const CAPTION: &str = "
    let vertex(uv: Vec2, (size: Vec2, text)) =
      let extent = textureSize(text) / size in
      { position = vec4((uv.x - 0.5) * extent.x, 0.96 - uv.y * extent.y, 0.0, 1.0), uv }

    let fragment({ uv }, (_, text)) = texel(text, uv)";

/// The application, as a signal of frames.
pub(crate) fn frames(rt: &mut Runtime) -> Result<CSignal<Frame>, Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(2016);
    let mut point = || vec2(random.f32(), random.f32());
    let hatched = (0..COUNT).map(|_| Boid { pos: point() * SIZE, vel: point() * 2.0 - 1.0 }).collect();

    let darts = Shader::wgsl(DARTS)?;
    let outline = [vec2(1.0, 0.0), vec2(-1.0, 0.55), vec2(-0.6, 0.0), vec2(-1.0, -0.55)];
    let dart = Mesh::indexed(outline.map(|corner| corner * RADIUS), [0, 1, 2, 0, 2, 3])?;

    let square = Mesh::indexed([Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y], [0, 1, 2, 0, 2, 3])?;
    let words = Entity::new(&square, SIZE).texture(&Texture::text(56, format!("{COUNT} boids, in Rust")));
    let caption = Batch::new(&Shader::tesel(CAPTION)?, [words]).blend(Blend::Translucent);

    Ok(rt.collect(hatched, Boid::moved).map(rt, move |flock| {
        let entities = flock.iter().map(|boid| Entity::new(&dart, (boid.pos, boid.vel.normalize_or(Vec2::X), SIZE)));
        Frame::new(vec4(0.157, 0.157, 0.157, 1.0), [Batch::new(&darts, entities), caption.clone()])
    }))
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut rt = Runtime::new();
    let frames = frames(&mut rt)?;

    if let Some(path) = std::env::args_os().nth(1) {
        let (mut film, mut canvas) = (Film::create(path)?, Canvas::new()?);
        (1..=600).try_for_each(|frame| rt.step(Period::sampled(f64::from(frame) / STEPS_A_SECOND)))?;
        canvas.draw(&[rt.latest(frames)?.clone()], SIZE.as_uvec2())?;
        film.add(0.0, canvas.picture()?)?;
        film.finish()?;
        return Ok(());
    }

    let mut window = Window::open("Boids", SIZE.as_dvec2())?;
    let mut steps = -1_i64;
    while let Some(event) = window.next_event() {
        if event == Event::Frame {
            // A collection steps at each sample, so the samples keep a rate of their own, whatever the screen's.
            // After a stall, only the last second is made up for.
            let due = (window.time() * STEPS_A_SECOND) as i64;
            for step in (steps + 1).max(due - STEPS_A_SECOND as i64)..=due {
                rt.step(Period::sampled(step as f64 / STEPS_A_SECOND))?;
            }
            steps = due;
            window.show(&[rt.latest(frames)?.clone()])?;
        }
    }
    Ok(())
}
