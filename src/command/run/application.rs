//! A running program, and what it shows.

use std::path::{Path, PathBuf};

use tesel::render::glam::{DVec2, dvec2};
use tesel::render::{self, Frame, Stage};
use tesel::{Engine, Period, Program, Value};
use tesel_lang::Problem;
use tesel_lang::core::{ExprKind, Literal};

use super::stats::{Stats, timed};
use crate::command::error::{Error, Outcome};
use crate::command::output::protect;

pub struct Application {
    pub program: Program,
    pub stats: Stats,
    engine: Engine,
    stage: Stage,
    folder: PathBuf,
    file_name: String,
    /// The size that the program last asked for, or was last told.
    size: DVec2,
}

impl Application {
    /// Runs the start period of the program in `file`.
    pub fn start(mut engine: Engine, program: Program, file: &Path) -> Outcome<Self> {
        let folder = file.with_file_name("");
        engine.step_for_views(None, Stage::MEMBERS).map_err(|failure| Error::of_run(&failure, &program, None))?;
        if !Stage::has_frames_among(engine.views()) {
            let problem = Problem::new(program[program.root()].span, "this program draws nothing")
                .label("no member of this group is a discrete or continuous signal of frames")
                .hint("add `render(draw, d)`, or see its values with `tesel eval`");
            return Err(problem.within(program.sources()).into());
        }
        let size = Stage::window_among(engine.views()).map_or(Stage::USUAL_SIZE, |(_, size)| size);
        let file_name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { program, stats: Stats::default(), engine, stage: Stage::new(&folder), folder, file_name, size })
    }

    pub fn step(&mut self, period: &Period) -> Outcome {
        let before = self.wanted_size();
        self.stats.frames += u32::from(period.sample);
        let stepped = timed(&mut self.stats.signals, || self.engine.step_for_views(Some(period), Stage::MEMBERS));
        stepped.map_err(|failure| Error::of_run(&failure, &self.program, Some(period)))?;
        let asked = self.wanted_size().filter(|&size| Some(size) != before);
        self.size = asked.or_else(|| told_size(period)).unwrap_or(self.size);
        Ok(())
    }

    pub fn title(&self) -> &str {
        Stage::window_among(self.engine.views()).map_or(&self.file_name, |(title, _)| title)
    }

    pub fn size(&self) -> DVec2 {
        self.size
    }

    fn wanted_size(&self) -> Option<DVec2> {
        Stage::window_among(self.engine.views()).map(|(_, size)| size)
    }

    /// Gives the current frames to `painter`.
    pub fn draw<T>(&mut self, painter: impl FnOnce(&[Frame]) -> Result<T, render::Error>) -> Outcome<T> {
        let frames = timed(&mut self.stats.hand_over, || self.stage.frames_among(self.engine.views()));
        protect(self.stage.take_new_images());
        self.stats.pictures += 1;
        timed(&mut self.stats.drawing, || painter(&frames?)).map_err(|error| self.explain(error))
    }

    /// Points an image's error at the string literal that names the file, if there is one. Frames carry no spans.
    fn explain(&self, error: render::Error) -> Error {
        let render::Error::Image { path, reason } = &error else { return error.into() };
        let names_it = |kind: &ExprKind| match kind {
            ExprKind::Literal(Literal::String(text)) => self.folder.join(&**text) == *path,
            _ => false,
        };
        match self.program.exprs().map(|id| &self.program[id]).find(|expr| names_it(&expr.kind)) {
            Some(name) => {
                let problem = Problem::new(name.span, format!("cannot use the image {path:?}")).label(reason);
                problem.within(self.program.sources()).into()
            }
            None => error.into(),
        }
    }
}

fn told_size(period: &Period) -> Option<DVec2> {
    match period.events.iter().find(|(input, _)| &**input == "windowEvt")? {
        (_, Value::Tuple(sides)) if let [Value::Float(width), Value::Float(height)] = sides[..] => {
            Some(dvec2(width, height))
        }
        _ => None,
    }
}
