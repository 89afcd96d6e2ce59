//! Uses of the Rust API that a new method, field or signature would break. `examples/boids.rs` has more.

use std::error::Error;

use tesel::render::glam::{DVec2, UVec2, Vec4};
use tesel::render::{Canvas, Event, Film, Frame, RgbaImage, Stage, Window};
use tesel::{Engine, Failure, Loader, Oracle, Period, Row, Run, Source, Threads, Value};

struct Nowhere;

impl Loader for Nowhere {
    fn load(&self, _importer: &str, path: &str) -> Result<Source, String> {
        Err(path.to_owned())
    }
}

struct Logged<R>(R, Vec<Option<Value>>);

impl<R: Run> Run for Logged<R> {
    fn start(&mut self, emit: &mut dyn FnMut(Row)) -> Result<(), Failure> {
        self.0.start(emit)
    }

    fn step(&mut self, period: &Period, emit: &mut dyn FnMut(Row)) -> Result<(), Failure> {
        self.0.step(period, &mut |row| {
            self.1.extend(row.values.iter().cloned());
            emit(row);
        })
    }
}

fn in_a_window(text: &str) -> Result<(), Box<dyn Error>> {
    let program = tesel::compile(Source::new("main.tesel", text), &Nowhere)?;
    let (mut run, mut stage) =
        (Logged(Engine::with_threads(&program, Threads::exactly(2))?, Vec::new()), Stage::new("."));
    run.start(&mut |row| stage.update(row))?;
    let (title, size): (&str, DVec2) = stage.window().unwrap_or(("Untitled", DVec2::ONE));
    let mut window = Window::open(title, size)?;
    window.request_size(size * 2.0)?;
    while let Some(event) = window.next_event() {
        run.step(&event.period(window.time()), &mut |row| stage.update(row))?;
        if event == Event::Frame && stage.has_frames() {
            Window::set_title(&window, "Running");
            window.show(&stage.frames()?)?;
        }
    }
    Ok(())
}

fn to_a_file(path: &str) -> Result<usize, Box<dyn Error>> {
    let program = tesel::load(path)?;
    let mut stage = Stage::new(".");
    Oracle::new(&program).step(&Period::frame(1.0).with("key", 7), &mut |row| stage.update(row))?;
    let (mut canvas, mut film) = (shareable(Canvas::new()?), shareable(Film::create("x.gif")?));
    canvas.draw(&shareable([Frame::new(Vec4::W, [])]), UVec2::ONE)?;
    let picture: RgbaImage = Canvas::picture(&canvas)?;
    if !film.is_still() {
        film.add(0.0, picture)?;
    }
    Ok(film.finish()?)
}

fn shareable<T: Send + Sync + 'static>(value: T) -> T {
    value
}
