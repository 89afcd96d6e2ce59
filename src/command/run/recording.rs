//! `--record`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tesel::Period;
use tesel::render::output::{Destination, sync};

use crate::command::error::{Error, Outcome, say};
use crate::command::interrupt::{Cleanup, is_asked_to_stop, uninterrupted};
use crate::command::output::{Kind, lead_to_one_file, refuse_overwrite};

/// Periods on their way to a file. An older file is replaced only when the run succeeds or is stopped. Until then the
/// periods go to a file beside it, where they stay if the run fails.
pub struct Recording {
    path: Option<PathBuf>,
    /// Made at the first period, so that a run that never begins leaves nothing.
    tape: Option<Tape>,
}

struct Tape {
    file: File,
    /// The bytes of the whole lines in the file. `None` for a stream, on which a write may wait for ever.
    length: Option<u64>,
    /// The file's path, if the file is to replace an older recording.
    successor: Option<(PathBuf, Cleanup)>,
}

impl Recording {
    /// A recording to `path`. Without one it keeps nothing.
    pub fn new(path: Option<PathBuf>) -> Outcome<Self> {
        if let Some(path) = &path {
            refuse_overwrite(path, Kind::Other)?;
            Destination::of(path).map_err(|error| refuse(path, error))?;
        }
        Ok(Self { path, tape: None })
    }

    /// Fails with [`Error::OutputClosed`] if the recording goes to a pipe that nobody reads any more.
    pub fn write(&mut self, period: &Period) -> Outcome {
        let Some(path) = &self.path else { return Ok(()) };
        let line = period.to_json() + "\n";
        let written = match &mut self.tape {
            Some(tape) if tape.length.is_some() => uninterrupted(|_| tape.append(&line)),
            Some(tape) => tape.append(&line),
            None => Tape::begin(path, &line).map(|tape| self.tape = Some(tape)),
        };
        written.map_err(|error| refuse(path, error))
    }

    /// Refuses another output that would replace this one.
    pub fn refuse_overwrite(&self, output: &Path) -> Outcome {
        match &self.path {
            Some(path) if lead_to_one_file(path, output) => {
                Err("--record and --out name the same file".to_owned().into())
            }
            _ => Ok(()),
        }
    }

    /// Ends a recording whose reader has gone, for a run that has other work to finish.
    pub fn give_up(&mut self) {
        if let Some(path) = self.path.take() {
            say(format_args!("Nobody reads {} any more, so the recording ends here", path.display()));
        }
    }

    /// Ends the recording of a run that has ended in `outcome`.
    pub fn finish(self, outcome: Outcome) -> Outcome {
        let Some(path) = &self.path else { return outcome };
        let Some(Tape { file, length, successor }) = self.tape else {
            let is_wanted = outcome.is_ok() && !path.exists();
            return outcome
                .and(if is_wanted { Tape::begin(path, "").map(drop) } else { Ok(()) }.map_err(|e| refuse(path, e)));
        };
        let outcome = outcome.and(length.map_or(Ok(()), |_| sync(&file)).map_err(|error| refuse(path, error)));
        let Some((new, _on_stop)) = successor else { return outcome };
        drop(file);
        let replaced = outcome.and_then(|()| uninterrupted(|_| replace(path, &new)));
        replaced
            .inspect_err(|_| say(format_args!("Kept {}, and recorded this run as {}", path.display(), new.display())))
    }
}

impl Tape {
    fn begin(path: &Path, first_line: &str) -> io::Result<Self> {
        let destination = Destination::of(path)?;
        let start = |file, length| {
            let mut tape = Self { file, length, successor: None };
            tape.append(first_line).map(|()| tape)
        };
        let start_at = |new: &Path, file| start(file, Some(0)).inspect_err(|_| _ = fs::remove_file(new));
        match &destination {
            Destination::Stream(path) => start(File::create(path)?, None),
            Destination::New(new) => uninterrupted(|_| start_at(new, File::create_new(new)?)),
            Destination::Older(older) => uninterrupted(|cleanups| {
                let (new, file) = destination.with_room(|folder| {
                    let new = unused_name(&folder.join(older.file_name().unwrap_or_default()));
                    create_like(&new, older).map(|file| (new, file))
                })?;
                let new = new.strip_prefix(".").unwrap_or(&new).to_owned();
                let (tape, path, draft) = (start_at(&new, file)?, path.to_owned(), new.clone());
                let on_stop = cleanups.add(move || _ = is_asked_to_stop() && replace(&path, &draft).is_ok());
                Ok(Self { successor: Some((new, on_stop)), ..tape })
            }),
        }
    }

    /// Each line is one unbuffered write, which is undone if it fails. So the lines are whole however the run ends.
    fn append(&mut self, line: &str) -> io::Result<()> {
        let written = self.file.write_all(line.as_bytes());
        match (&mut self.length, &written) {
            (Some(length), Ok(())) => *length += line.len() as u64,
            (Some(length), Err(_)) => _ = self.file.set_len(*length),
            (None, _) => {}
        }
        written
    }
}

/// Puts the recording in the file `new` in the place of `path`.
fn replace(path: &Path, new: &Path) -> Outcome {
    // Checked again, since the run may have read the older file as an image.
    refuse_overwrite(path, Kind::Other)?;
    let synced = File::options().append(true).open(new).and_then(|file| sync(&file));
    synced.and_then(|()| Destination::of(path)?.receive(new)).map_err(|error| refuse(path, error))
}

/// A recording holds all that was typed, so it is as private as the file that it is to replace.
fn create_like(path: &Path, older: &Path) -> io::Result<File> {
    let (mut options, _older) = (File::options(), fs::metadata(older)?);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(
        &mut options,
        std::os::unix::fs::MetadataExt::mode(&_older) & 0o666 | 0o600,
    );
    options.write(true).create_new(true).open(path)
}

/// `path` if no file has that name, or else the first unused name of `name-2.ext`, `name-3.ext` and so on.
pub fn unused_name(path: &Path) -> PathBuf {
    let numbered = (2..).map(|number| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
    });
    let mut names = [path.to_owned()].into_iter().chain(numbered);
    names.find(|path| path.symlink_metadata().is_err()).expect("a folder has finitely many files")
}

fn refuse(path: &Path, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Error::OutputClosed,
        _ => format!("cannot record to {}: {error}", path.display()).into(),
    }
}
