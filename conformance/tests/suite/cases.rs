//! The case files. A new case is a new file under `cases/`.

use std::path::{Path, PathBuf};

use tesel_conformance::check_case;
use tesel_lang::{Loader, NoFiles, Source};

pub struct Beside;

impl Loader for Beside {
    fn load(&self, importer: &str, path: &str) -> Result<Source, String> {
        let path = Path::new(importer).with_file_name(path);
        std::fs::read_to_string(&path)
            .map(|text| Source::new(path.to_string_lossy(), text))
            .map_err(|error| error.to_string())
    }
}

pub fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn every_case_holds_on_oracle_and_engine() {
    let mut paths = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("cases"));
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tesel"));
    assert!(paths.len() >= 30);
    let check = |path: &PathBuf| {
        check_case(&Source::new(path.to_string_lossy(), std::fs::read_to_string(path).unwrap()), &Beside).err()
    };
    let faults: Vec<String> = paths.iter().filter_map(check).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_case_that_wants_the_wrong_thing_fails() {
    let wrong = [
        "mkGroup(constantD(1))\n//| start => [2]",
        "mkGroup(constantD(0.0))\n//| start => [-0.0]",
        "mkGroup(constantD(1))\n//| start => fails \"zero\"",
        "mkGroup(constantD(1 / 0))\n//| start => fails \"index\"",
        "mkGroup(constantD(1))\n//| start => [1]\n//| child => [1]",
        "mkGroup(split(lift(fun(_) => [1], after(0.0))))\n//| start => [null]",
        "mkGroup(constantD(1))\n//| rejected \"Int\"",
        "mkGroup(constantD(1)\n//| rejected \"zebra\"",
        "mkGroup(constantD(1))",
    ];
    for text in wrong {
        assert!(check_case(&Source::new("case", text), &NoFiles).is_err(), "{text}");
    }
}
