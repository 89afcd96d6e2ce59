//! Programs in files.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, io};

use tesel_lang::text::{Text, printable};
use tesel_lang::{Diagnostic, Loader, Program, Source, compile, limits};
use tesel_render::decode_image;

/// The most bytes of a file. A text within its own limit fits, even as blank lines in UTF-16 with CRLF.
const FILE_BYTES: usize = 4 * limits::SOURCE_BYTES;

/// Reads programs, what they import and their data from the file system. It reads each file once.
///
/// A text may be in UTF-8, UTF-16 or Windows-1252, with any kind of line ending. An image is a PNG, JPEG or GIF.
#[derive(Debug, Default)]
pub struct Files(Mutex<Cache>);

#[derive(Debug, Default)]
struct Cache {
    /// Each file that has been asked for, by canonical path, with its bytes if it could be read.
    bytes: HashMap<PathBuf, Option<Arc<[u8]>>>,
    /// Keyed by canonical path, so that a file has one name however it is reached.
    sources: HashMap<PathBuf, Source>,
    /// The path behind each source's name, since a name cannot spell a path that is not Unicode.
    named: HashMap<String, PathBuf>,
    /// The files that were taken for Windows-1252.
    guessed: Vec<PathBuf>,
}

impl Files {
    /// A loader that has read nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The file at `path`.
    pub fn read(&self, path: impl AsRef<Path>) -> io::Result<Source> {
        let path = path.as_ref();
        let (bytes, key, mut cache) = (self.bytes(path)?, canonical(path), self.cache());
        if let Some(source) = cache.sources.get(&key) {
            return Ok(source.clone());
        }
        let mut text = Text::new(&bytes[..])?;
        let source = Source::new(path.to_string_lossy(), text.rest()?);
        // A text that is over its own limit gets the message for that, which has a place.
        if source.text().len() <= limits::SOURCE_BYTES {
            admit(&bytes)?;
        }
        cache.guessed.extend(text.is_encoding_guessed().then(|| path.to_owned()));
        cache.named.insert(source.name().to_owned(), path.to_owned());
        cache.sources.insert(key, source.clone());
        Ok(source)
    }

    /// The paths of the files that have been asked for, whether or not they could be read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.cache().bytes.keys().cloned().collect()
    }

    /// The paths of the texts that were taken for Windows-1252, which may be in another code page.
    #[doc(hidden)]
    pub fn of_guessed_encoding(&self) -> Vec<PathBuf> {
        self.cache().guessed.clone()
    }

    /// Whether each file that has been asked for is still as it was, or still cannot be read.
    #[doc(hidden)]
    pub fn are_unchanged(&self) -> bool {
        self.cache().bytes.iter().all(|(path, bytes)| read_bytes(path).ok().as_deref() == bytes.as_deref())
    }

    fn bytes(&self, path: &Path) -> io::Result<Arc<[u8]>> {
        let mut cache = self.cache();
        Ok(match cache.bytes.entry(canonical(path)).or_default() {
            Some(bytes) => bytes.clone(),
            slot => slot.insert(read_bytes(path)?.into()).clone(),
        })
    }

    /// What `path` means in the file called `importer`.
    fn beside(&self, importer: &str, path: &str) -> PathBuf {
        self.cache().named.get(importer).map_or(Path::new(importer), PathBuf::as_path).with_file_name(path)
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for Files {
    fn load(&self, importer: &str, path: &str) -> Result<Source, String> {
        let path = self.beside(importer, path);
        self.read(&path).map_err(|error| format!("{}: {error}", path.display()))
    }

    fn load_image(&self, importer: &str, path: &str) -> Result<(u32, u32, Vec<u8>), String> {
        let path = self.beside(importer, path);
        let decode = || {
            let bytes = self.bytes(&path)?;
            admit(&bytes)?;
            decode_image(&bytes, limits::DATA_VALUES)
        };
        let image = decode().map_err(|error| format!("{}: {error}", path.display()))?;
        Ok((image.width(), image.height(), image.into_raw()))
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A file's bytes, or enough of them for `admit` to refuse.
fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn admit(bytes: &[u8]) -> io::Result<()> {
    match bytes.len() {
        0..=FILE_BYTES => Ok(()),
        _ => Err(io::Error::other(format!("this file is over the limit of {} MiB", FILE_BYTES >> 20))),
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
