//! `--record`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tesel::Period;

use crate::command::error::{Error, Outcome, say};
use crate::command::interrupt::{Chore, uninterrupted};
use crate::command::output::spare;

/// Periods on their way to a file. An older file is replaced only when the run succeeds or is interrupted. Until
/// then they go to a file beside it, where they stay if the run fails.
pub struct Recording {
    path: Option<PathBuf>,
    /// Made at the first period, so that a run that never begins leaves nothing.
    tape: Option<Tape>,
}

struct Tape {
    file: File,
    /// Whether it is a file on disk, rather than a pipe or a device on which a write may wait for ever.
    is_ordinary: bool,
    successor: Option<Successor>,
}

/// A file that is to take the place of an older one.
struct Successor {
    path: PathBuf,
    older: PathBuf,
    _on_interrupt: Chore,
}

impl Recording {
    /// A recording to `path`, which must be none of the run's `inputs`. Without a path it keeps nothing.
    pub fn new(path: Option<PathBuf>, inputs: impl Iterator<Item = PathBuf>) -> Outcome<Self> {
        path.as_ref().map_or(Ok(()), |path| spare(path, inputs))?;
        Ok(Self { path, tape: None })
    }

    /// Each line is one unbuffered write, so the file is whole however the run ends.
    pub fn write(&mut self, period: &Period) -> Outcome {
        let Some(path) = &self.path else { return Ok(()) };
        let line = period.to_json() + "\n";
        let written = match &mut self.tape {
            Some(tape) if tape.is_ordinary => uninterrupted(|_| tape.file.write_all(line.as_bytes())),
            Some(tape) => tape.file.write_all(line.as_bytes()),
            None => Tape::begin(path, &line).map(|tape| self.tape = Some(tape)),
        };
        written.map_err(|error| refuse(path, error))
    }

    /// Ends the recording of a run that has ended in `outcome`.
    pub fn finish(self, outcome: Outcome) -> Outcome {
        let Some(path) = &self.path else { return outcome };
        let finished = match self.tape.as_ref().map(|tape| &tape.successor) {
            None if outcome.is_ok() && !path.exists() => File::create(path).map(drop),
            Some(Some(new)) if outcome.is_ok() => fs::rename(&new.path, &new.older),
            Some(Some(new)) => {
                say(format_args!("Kept {}, and recorded this run as {}", path.display(), new.path.display()));
                Ok(())
            }
            _ => Ok(()),
        };
        outcome.and(finished.map_err(|error| refuse(path, error)))
    }
}

impl Tape {
    fn begin(path: &Path, first_line: &str) -> io::Result<Self> {
        let start = |mut file: File| file.write_all(first_line.as_bytes()).map(|()| file);
        if !path.is_file() {
            let is_ordinary = !path.exists();
            return Ok(Self { file: start(File::create(path)?)?, is_ordinary, successor: None });
        }
        // A file that may not be written may not be replaced either.
        File::options().append(true).open(path)?;
        let older = if path.is_symlink() { path.canonicalize()? } else { path.to_owned() };
        let path = unused_name(&older);
        uninterrupted(|chores| {
            let file = start(File::create_new(&path)?)?;
            let (from, to) = (path.clone(), older.clone());
            let _on_interrupt = chores.add(move || _ = fs::rename(from, to));
            Ok(Self { file, is_ordinary: true, successor: Some(Successor { path, older, _on_interrupt }) })
        })
    }
}

/// `path` if no file has that name, or else the first such of `name-2.ext`, `name-3.ext` and so on.
pub fn unused_name(path: &Path) -> PathBuf {
    let numbered = (2..).map(|number| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
    });
    let mut names = [path.to_owned()].into_iter().chain(numbered);
    names.find(|path| !path.exists()).expect("a folder has finitely many files")
}

fn refuse(path: &Path, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Error::OutputClosed,
        _ => format!("cannot record to {}: {error}", path.display()).into(),
    }
}
