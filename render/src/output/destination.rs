//! What a path leads to, and how a finished file gets there.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::sync;

/// Where the bytes for a path go. The path of a file is the one that its symbolic links end in.
pub enum Destination {
    /// A file that does not exist yet.
    New(PathBuf),
    /// A file that exists, and may be written.
    Older(PathBuf),
    /// A pipe, a device, or a descriptor such as `/dev/stdout`. It is written to, and never replaced.
    Stream(PathBuf),
}

impl Destination {
    /// Fails if `path` cannot be written.
    pub fn of(path: &Path) -> io::Result<Self> {
        let found = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let (target, is_descriptor) = follow_links(path)?;
        let names_folder =
            path.as_os_str().as_encoded_bytes().last().is_some_and(|&last| std::path::is_separator(last.into()));
        match found {
            Some(found) if found.is_dir() => Err(io::Error::other("it is a folder")),
            Some(found) if is_descriptor || !found.is_file() => Ok(Self::Stream(path.to_owned())),
            Some(_) => File::options().write(true).open(&target).map(|_| Self::Older(target)),
            None if names_folder || !folder_of(&target).is_dir() => Err(io::Error::other("its folder does not exist")),
            None => Ok(Self::New(target)),
        }
    }

    /// Whether writing may wait for a reader.
    pub fn is_stream(&self) -> bool {
        matches!(self, Self::Stream(_))
    }

    /// Calls `make` with a folder for drafts. The destination's own folder is best, since a rename stays on one disk.
    pub fn with_room<T>(&self, make: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
        match self {
            Self::New(path) => make(folder_of(path)),
            Self::Older(path) => make(folder_of(path)).or_else(|error| match error.kind() {
                ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => make(&std::env::temp_dir()),
                _ => Err(error),
            }),
            Self::Stream(_) => make(&std::env::temp_dir()),
        }
    }

    /// Takes the bytes of `draft`, which is on the disk already, and removes it.
    pub fn receive(&self, draft: &Path) -> io::Result<()> {
        match self {
            Self::New(path) if rename(draft, path).is_ok() => return Ok(()),
            Self::Older(path) if can_stand_in(draft, path) && rename(draft, path).is_ok() => return Ok(()),
            Self::New(path) => overwrite(File::create_new(path)?, draft).inspect_err(|_| _ = fs::remove_file(path))?,
            Self::Older(path) => overwrite(File::options().write(true).open(path)?, draft)?,
            Self::Stream(path) => _ = io::copy(&mut File::open(draft)?, &mut File::create(path)?)?,
        }
        fs::remove_file(draft)
    }
}

/// Where the links from `path` end, which need not exist, and whether one of them is an open descriptor's.
fn follow_links(path: &Path) -> io::Result<(PathBuf, bool)> {
    const MOST_LINKS: usize = 64;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path).canonicalize().unwrap_or_default();
        let is_descriptor = folder.starts_with("/proc") || folder == Path::new("/dev/fd");
        if is_descriptor || !path.is_symlink() {
            return Ok((path, is_descriptor));
        }
        path = path.with_file_name(path.read_link()?);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    // The bytes are already on the disk, so it is no error if this system cannot sync a folder.
    _ = File::open(folder_of(to)).and_then(|folder| sync(&folder));
    Ok(())
}

/// Copies `draft` into a file that must keep its identity, and so cannot be replaced by a rename.
///
/// The part beyond the old length is written first, so a full disk shows before any old byte is overwritten.
fn overwrite(mut file: File, draft: &Path) -> io::Result<()> {
    let (mut draft, older) = (File::open(draft)?, file.metadata()?.len());
    let length = draft.metadata()?.len();
    let mut copy = |file: &mut File, from: u64, to: u64| {
        draft.seek(SeekFrom::Start(from)).and(file.seek(SeekFrom::Start(from)))?;
        io::copy(&mut (&draft).take(to.saturating_sub(from)), file).and_then(|_| sync(file))
    };
    copy(&mut file, older, length).inspect_err(|_| _ = file.set_len(older))?;
    copy(&mut file, 0, older.min(length))?;
    file.set_len(length).and_then(|()| sync(&file))
}

/// Gives `draft` the owner and permissions of `older`. Says whether a rename over `older` would change only its bytes.
fn can_stand_in(draft: &Path, older: &Path) -> bool {
    let adopt = |found: Metadata| {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, chown};
            if found.nlink() > 1 || chown(draft, Some(found.uid()), Some(found.gid())).is_err() {
                return false;
            }
        }
        fs::set_permissions(draft, found.permissions()).is_ok()
    };
    !has_attributes(older) && !has_attributes(draft) && fs::metadata(older).is_ok_and(adopt)
}

/// Whether the file has an access list or other extended attributes, beyond the system's `security.` labels.
#[cfg(target_os = "linux")]
fn has_attributes(path: &Path) -> bool {
    let mut names = [0; 1024];
    match rustix::fs::listxattr(path, &mut names) {
        Ok(length) => {
            names[..length].split(|&byte| byte == 0).any(|name| !name.is_empty() && !name.starts_with(b"security."))
        }
        Err(error) => error == rustix::io::Errno::RANGE,
    }
}

#[cfg(not(target_os = "linux"))]
fn has_attributes(_: &Path) -> bool {
    false
}
