//! Programs in files.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fmt, io};

use tesel_lang::text::{Text, printable};
use tesel_lang::{Diagnostic, Loader, Program, Source, compile};

/// Reads programs, and what they import, from the file system. It reads each file once.
///
/// A file may be in UTF-8, UTF-16 or Windows-1252, with any kind of line ending.
#[derive(Debug, Default)]
pub struct Files {
    /// Keyed by canonical path, so that a file has one name however it is reached.
    read: Mutex<HashMap<PathBuf, Option<Source>>>,
    /// The path behind each source's name, since a name cannot spell a path that is not Unicode.
    named: Mutex<HashMap<String, PathBuf>>,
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
        let source = Source::new(path.to_string_lossy(), Text::of_source(BufReader::new(File::open(path)?))?);
        self.named.lock().unwrap_or_else(PoisonError::into_inner).insert(source.name().to_owned(), path.to_owned());
        Ok(slot.insert(source).clone())
    }

    /// The paths of the files that have been asked for, whether or not they could be read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).keys().cloned().collect()
    }
}

impl Loader for Files {
    fn load(&self, importer: &str, path: &str) -> Result<Source, String> {
        let known = self.named.lock().unwrap_or_else(PoisonError::into_inner).get(importer).cloned();
        let path = known.unwrap_or_else(|| importer.into()).with_file_name(path);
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
            Self::Unreadable(path, error) => write!(f, "cannot read {}: {error}", printable(&path.to_string_lossy())),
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
