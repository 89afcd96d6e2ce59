//! Programs in files.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fmt, io};

use tesel_lang::{Diagnostic, Loader, Program, Source, compile, limits};

/// Reads programs, and what they import, from the file system. It reads each file once.
#[derive(Debug, Default)]
pub struct Files {
    /// By canonical path, so that a file has one name however it is reached.
    read: Mutex<HashMap<PathBuf, Option<Source>>>,
}

impl Files {
    /// A loader that has read nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The file at `path`.
    pub fn read(&self, path: impl AsRef<Path>) -> io::Result<Source> {
        let path = path.as_ref();
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = read.entry(key).or_default();
        if let Some(source) = slot {
            return Ok(source.clone());
        }
        // One byte more than the limit is enough for the parser to refuse the file.
        let mut bytes = Vec::new();
        File::open(path)?.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        let text =
            String::from_utf8(bytes).map_err(|_| io::Error::new(io::ErrorKind::InvalidData, "it is not UTF-8 text"))?;
        let source = Source::new(path.to_string_lossy(), text.strip_prefix('\u{feff}').unwrap_or(&text));
        Ok(slot.insert(source).clone())
    }

    /// The paths of the files that have been asked for, whether or not they could be read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect()
    }
}

impl Loader for Files {
    fn load(&self, importer: &str, path: &str) -> Result<Source, String> {
        let path = Path::new(importer).with_file_name(path);
        self.read(&path).map_err(|error| format!("{}: {error}", path.display()))
    }
}

/// Why a program could not be loaded.
#[non_exhaustive]
pub enum LoadError {
    /// This file could not be read.
    Unreadable(PathBuf, io::Error),
    /// The program is wrong.
    Wrong(Diagnostic),
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable(path, error) => write!(f, "cannot read {}: {error}", path.display()),
            Self::Wrong(diagnostic) => diagnostic.fmt(f),
        }
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show the message.
impl fmt::Debug for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for LoadError {}

/// Reads and checks the program in a file.
pub fn load(path: impl AsRef<Path>) -> Result<Program, LoadError> {
    let (files, path) = (Files::new(), path.as_ref());
    let source = files.read(path).map_err(|error| LoadError::Unreadable(path.to_owned(), error))?;
    compile(source, &files).map_err(LoadError::Wrong)
}
