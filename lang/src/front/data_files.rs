//! Asks the loader for the files that the calls of the module `data` name.

use std::collections::HashMap;

use crate::core::{Contents, DataCall, DataFormat};
use crate::diagnostic::{Check, Problem};
use crate::limits;
use crate::source::Loader;
use crate::types::Checker;

/// Gives each call its file's contents, unless it has them.
pub(super) fn load(checker: &mut Checker, loader: &dyn Loader) -> Check {
    let mut loaded: HashMap<_, Contents> = HashMap::new();
    for call in checker.data_calls.values_mut().filter(|call| call.contents.is_none()) {
        let importer = checker.sources.file_name(call.span);
        let key = (importer, call.path.clone(), call.format);
        let contents = loaded.get(&key).cloned().map_or_else(|| contents(call, importer, loader), Ok);
        let contents = contents.map_err(|reason| Problem::new(call.span, "this file cannot be read").label(reason))?;
        call.contents = Some(contents.clone());
        loaded.insert(key, contents);
    }
    Ok(())
}

fn contents(call: &DataCall, importer: &str, loader: &dyn Loader) -> Result<Contents, String> {
    if call.format == DataFormat::Image {
        let (width, height, rgba) = loader.load_image(importer, &call.path)?;
        if u128::from(width) * u128::from(height) * 4 != rgba.len() as u128 {
            return Err(format!("the loader gives {} bytes for {width} by {height} pixels", rgba.len()));
        }
        return Ok(Contents::Image { width, height, rgba: rgba.into() });
    }
    let source = loader.load(importer, &call.path)?;
    if source.text().len() > limits::SOURCE_BYTES {
        return Err(format!("{} is over the limit of {} MiB", source.name(), limits::SOURCE_BYTES >> 20));
    }
    Ok(Contents::Text(source))
}
