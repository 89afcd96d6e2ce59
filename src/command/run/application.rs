//! A running program, and what it shows.

use std::path::{Path, PathBuf};

use tesel::render::glam::{DVec2, dvec2};
use tesel::render::{self, Frame, Stage};
use tesel::{Engine, Period, Program, Run, Value};
use tesel_lang::Problem;
use tesel_lang::core::{ExprKind, Literal};

use crate::command::error::{Error, Outcome};
use crate::command::output::protect;

const USUAL_SIZE: DVec2 = dvec2(800.0, 600.0);

pub struct Application {
    pub program: Program,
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
        let mut stage = Stage::new(&folder);
        engine.start(&mut |row| stage.update(row)).map_err(|failure| Error::of_run(&failure, &program, None))?;
        if !stage.has_frames() {
            let problem = Problem::new(program[program.root()].span, "this program draws nothing")
                .label("no member of this group is a discrete or continuous signal of frames")
                .hint("add `render(draw, d)`, or see its values with `tesel eval`");
            return Err(problem.within(program.sources()).into());
        }
        let size = stage.window().map_or(USUAL_SIZE, |(_, size)| size);
        let file_name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { program, engine, stage, folder, file_name, size })
    }

    pub fn step(&mut self, period: &Period) -> Outcome {
        let before = self.wanted_size();
        let stepped = self.engine.step(period, &mut |row| self.stage.update(row));
        stepped.map_err(|failure| Error::of_run(&failure, &self.program, Some(period)))?;
        let asked = self.wanted_size().filter(|&size| Some(size) != before);
        self.size = asked.or_else(|| told_size(period)).unwrap_or(self.size);
        Ok(())
    }

    pub fn title(&self) -> &str {
        self.stage.window().map_or(&self.file_name, |(title, _)| title)
    }

    pub fn size(&self) -> DVec2 {
        self.size
    }

    fn wanted_size(&self) -> Option<DVec2> {
        self.stage.window().map(|(_, size)| size)
    }

    /// Gives the current frames to `painter`.
    pub fn draw(&mut self, painter: impl FnOnce(&[Frame]) -> Result<(), render::Error>) -> Outcome {
        let frames = self.stage.frames();
        protect(self.stage.take_new_images());
        frames.and_then(|frames| painter(&frames)).map_err(|error| self.explain(error))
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
