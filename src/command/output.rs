//! Files that a command writes, and those that it must not.

use std::fs::{self, Metadata};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tesel::render::output::{Destination, Draft, Drafts, cannot_write};

use super::error::Outcome;
use super::interrupt;

/// The files that this command reads.
static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What a file holds, by its name.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Source,
    Picture,
    Other,
}

impl Kind {
    fn of(path: &Path) -> Self {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("tesel" | "sap") => Self::Source,
            Some("png" | "jpg" | "jpeg" | "gif" | "svg") => Self::Picture,
            _ => Self::Other,
        }
    }
}

/// Keeps any output from replacing these files.
pub fn protect(paths: impl IntoIterator<Item: Into<PathBuf>>) {
    inputs().extend(paths.into_iter().map(Into::into));
}

fn inputs() -> MutexGuard<'static, Vec<PathBuf>> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Refuses to write over an input under any of its names, or over a source file or a picture unless `kind` matches.
pub fn refuse_overwrite(path: &Path, kind: Kind) -> Outcome {
    if inputs().iter().any(|input| is_same_file(input, path)) {
        return Err(cannot_write(path, "this command reads it").into());
    }
    let Ok(target) = path.canonicalize() else { return Ok(()) };
    match [Kind::of(path), Kind::of(&target)].into_iter().find(|&older| older != kind && older != Kind::Other) {
        Some(Kind::Source) => Err(cannot_write(path, "it is a source file").into()),
        Some(_) => Err(cannot_write(path, "it is a picture").into()),
        None => Ok(()),
    }
}

/// Whether two outputs would be one file, which need not exist yet.
pub fn lead_to_one_file(a: &Path, b: &Path) -> bool {
    let new = |path| match Destination::of(path) {
        Ok(Destination::New(new)) => {
            let new = std::path::absolute(new).ok()?;
            Some(new.parent()?.canonicalize().ok()?.join(new.file_name()?))
        }
        _ => None,
    };
    is_same_file(a, b) || new(a).is_some_and(|a| Some(a) == new(b))
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let identity = |path| Some(identity(path, &fs::metadata(path).ok().filter(Metadata::is_file)?));
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

#[cfg(unix)]
fn identity(_: &Path, file: &Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

#[cfg(not(unix))]
fn identity(path: &Path, _: &Metadata) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Lets `fill` write a file of this kind, which takes the place of `path` only if that succeeds.
pub fn write<T>(path: &Path, kind: Kind, fill: impl FnOnce(&mut Draft) -> Outcome<T>) -> Outcome<T> {
    refuse_overwrite(path, kind)?;
    interrupt::listen();
    let mut drafts = Drafts::beside(path)?;
    let mut draft = drafts.add(path)?;
    let result = fill(&mut draft)?;
    draft.close()?;
    interrupt::yield_if_heard();
    drafts.commit()?;
    Ok(result)
}

pub fn write_text(path: &Path, kind: Kind, text: &str) -> Outcome {
    write(path, kind, |draft| Ok(draft.write_all(text.as_bytes()).map_err(|error| cannot_write(path, error))?))
}
