//! Files that a command writes.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::error::Outcome;
use super::interrupt::uninterrupted;

/// Refuses to write over one of `inputs`.
pub fn spare_inputs(path: &Path, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Outcome {
    let Ok(target) = path.canonicalize() else { return Ok(()) };
    match inputs.into_iter().any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == target)) {
        true => Err(format!("cannot write {}: this command reads it", path.display()).into()),
        false => Ok(()),
    }
}

/// Refuses also to write over what, by its name or that of a link to it, is a source file or a picture.
pub fn spare(path: &Path, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Outcome {
    spare_inputs(path, inputs)?;
    let Ok(target) = path.canonicalize() else { return Ok(()) };
    let kind = |name: &Path| match name.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "tesel" | "sap" => Some("a source file"),
        "png" | "jpg" | "jpeg" | "gif" => Some("a picture"),
        _ => None,
    };
    kind(path)
        .or(kind(&target))
        .map_or(Ok(()), |kind| Err(format!("cannot write {}: it is {kind}", path.display()).into()))
}

/// Lets `write` fill a new file, which takes the place of `path` only if that succeeds and it is none of `inputs`.
pub fn replace<T>(path: &Path, inputs: &[&Path], write: impl FnOnce(&mut File) -> Outcome<T>) -> Outcome<T> {
    let refuse = |reason: &dyn std::fmt::Display| format!("cannot write {}: {reason}", path.display());
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    spare(path, inputs)?;
    if target.exists() && !target.is_file() {
        return Err(refuse(&"it is not an ordinary file").into());
    }
    let (_on_interrupt, folder) = uninterrupted(|chores| {
        let beside = target.parent().unwrap_or(Path::new(""));
        let folder = tempfile::Builder::new().prefix(".tesel-").suffix(".part").tempdir_in(beside)?;
        io::Result::Ok((chores.remove_folder(folder.path()), folder))
    })
    .map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => refuse(&"its folder does not exist"),
        kind => refuse(&kind),
    })?;
    let draft = folder.path().join("draft");
    let result = write(&mut File::create(&draft).map_err(|error| refuse(&error))?)?;
    fs::rename(&draft, &target).map_err(|error| refuse(&error))?;
    Ok(result)
}
