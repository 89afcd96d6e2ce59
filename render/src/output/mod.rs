//! The one way to write a file.
//!
//! A file is first written whole as a draft, and takes its name only once all of it is on the disk. So a failure,
//! a full disk or a signal harms no older file. Links, permissions, pipes and devices are treated as `cp` treats them.

mod destination;

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use destination::Destination;

use crate::Error;

/// The folder of each [`Drafts`] in the process. The lock is held while a folder changes or its files take their names.
static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Files that are being written. Unless they are committed, they go when this is dropped.
pub struct Drafts {
    folder: PathBuf,
    /// The path that each draft is to take. Within `folder`, a draft is named by its index in this list.
    paths: Vec<PathBuf>,
}

impl Drafts {
    /// Makes room for files in the same folder as `path`. It fails now if `path` cannot be written.
    pub fn beside(path: &Path) -> Result<Self, Error> {
        let make = || -> io::Result<Self> {
            let (destination, mut folders) = (Destination::of(path)?, folders());
            let folder = destination.with_room(private_folder)?;
            folders.push(folder.clone());
            Ok(Self { folder, paths: Vec::new() })
        };
        make().map_err(|error| cannot_write(path, error))
    }

    /// Begins the file that is to be `path`.
    pub fn add(&mut self, path: &Path) -> Result<Draft, Error> {
        let create = || {
            let (_, _folders) = (Destination::of(path)?, folders());
            File::create(self.draft(self.paths.len()))
        };
        let file = create().map_err(|error| cannot_write(path, error))?;
        self.paths.push(path.to_owned());
        Ok(Draft { file: BufWriter::new(file), path: path.to_owned() })
    }

    /// Adds a file that holds `bytes`.
    pub fn write(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let mut draft = self.add(path)?;
        let written = draft.write_all(bytes).map_err(|error| cannot_write(path, error)).and_then(|()| draft.close());
        written.inspect_err(|_| _ = self.paths.pop())
    }

    /// Forgets the files so far.
    pub fn clear(&mut self) {
        self.paths.clear();
    }

    /// The files that committing now would write.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Gives the files their names. Each [`Draft`] must have been closed.
    pub fn commit(self) -> Result<(), Error> {
        let (mut files, mut streams) = (Vec::new(), Vec::new());
        for (index, path) in self.paths.iter().enumerate() {
            let draft = self.draft(index);
            let synced = File::options().write(true).open(&draft).and_then(|file| sync(&file));
            let destination = synced.and_then(|()| Destination::of(path)).map_err(|error| cannot_write(path, error))?;
            if destination.is_stream() { &mut streams } else { &mut files }.push((draft, destination, path));
        }
        let deliver = |(draft, destination, path): (PathBuf, Destination, &PathBuf)| {
            destination.receive(&draft).map_err(|error| cannot_write(path, error))
        };
        // A pipe may wait for ever, so it must not hold up a signal.
        streams.into_iter().try_for_each(deliver)?;
        let _folders = folders();
        files.into_iter().try_for_each(deliver)
    }

    fn draft(&self, index: usize) -> PathBuf {
        self.folder.join(index.to_string())
    }
}

impl Drop for Drafts {
    fn drop(&mut self) {
        let mut folders = folders();
        folders.retain(|folder| *folder != self.folder);
        _ = fs::remove_dir_all(&self.folder);
    }
}

/// One of the [`Drafts`], while it is written.
pub struct Draft {
    file: BufWriter<File>,
    path: PathBuf,
}

impl Draft {
    /// Writes what is left in the buffer, and reports the failure that dropping it would hide.
    pub fn close(mut self) -> Result<(), Error> {
        self.flush().map_err(|error| cannot_write(&self.path, error))
    }
}

impl Write for Draft {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Draft {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// Removes all drafts, for a process that is about to end. Any thread that then touches its drafts blocks for ever.
pub fn abandon_drafts() {
    let folders = folders();
    folders.iter().for_each(|folder| _ = fs::remove_dir_all(folder));
    std::mem::forget(folders);
}

/// The error that names `path`.
pub fn cannot_write(path: &Path, reason: impl Display) -> Error {
    Error::Output { path: path.to_owned(), reason: reason.to_string() }
}

/// Waits until the file is on the disk, if its file system can tell.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error) if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) => Ok(()),
        synced => synced,
    }
}

fn folders() -> MutexGuard<'static, Vec<PathBuf>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The older file may be private, so nobody else may look at the drafts.
fn private_folder(within: &Path) -> io::Result<PathBuf> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let folder =
        tempfile::Builder::new().prefix(".tesel-").suffix(".part").make_in(within, |path| builder.create(path));
    // tempfile's errors quote a name that the user never gave.
    Ok(folder.map_err(|error| error.kind())?.keep()?.1)
}
