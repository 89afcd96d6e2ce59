//! `--record`.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use tesel::Period;

use crate::command::error::Outcome;

pub struct Recording {
    path: Option<PathBuf>,
    /// Made at the first period, so that a run that never begins replaces nothing.
    file: Option<File>,
}

impl Recording {
    /// A recording to `path`, which must be none of the run's `inputs`. Without a path it keeps nothing.
    pub fn new(path: Option<PathBuf>, mut inputs: impl Iterator<Item = PathBuf>) -> Outcome<Self> {
        if let Some(target) = path.as_ref().and_then(|path| path.canonicalize().ok())
            && let Some(input) = inputs.find(|input| input.canonicalize().is_ok_and(|input| input == target))
        {
            return Err(format!("cannot record to {}, which this run reads", input.display()).into());
        }
        Ok(Self { path, file: None })
    }

    /// Each line is one unbuffered write, so the file is whole however the run ends.
    pub fn write(&mut self, period: &Period) -> Outcome {
        let Some(path) = &self.path else { return Ok(()) };
        let refuse = |error| format!("cannot record to {}: {error}", path.display());
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(File::create(path).map_err(refuse)?),
        };
        Ok(file.write_all((period.to_json() + "\n").as_bytes()).map_err(refuse)?)
    }
}
