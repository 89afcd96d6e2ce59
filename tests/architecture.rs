//! The parts of each crate import one way, as the tables of `docs/architecture.md` say.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

type ModulePath = Vec<String>;

/// Each part of a crate, with its row in the table under a heading.
fn rows(heading: &str) -> Vec<(ModulePath, usize)> {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/architecture.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.lines().next() == Some(heading)).unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let parts = cells.enumerate().flat_map(|(row, (cell, _))| cell.split("`, `").map(move |part| (part, row)));
    parts.map(|(part, row)| (part.split('/').map(String::from).collect(), row)).collect()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
    all.filter(|path| path.extension() == Some("rs".as_ref())).collect()
}

/// Every path of two or more names, with its line. `a::{b, c::d}` is `a::b` and `a::c::d`.
fn paths(source: &str) -> Vec<(usize, ModulePath)> {
    let (mut found, mut open) = (Vec::new(), Vec::<Option<ModulePath>>::new());
    let code = source.split("#[cfg(test)]\nmod ").next().unwrap().lines();
    for (number, line) in (1..).zip(code.map(|line| line.split("//").next().unwrap())) {
        for piece in line.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_' && c != ':') {
            let written = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
            let mut path = open.last().cloned().flatten().unwrap_or_default();
            path.extend(written.split("::").filter(|name| !name.is_empty()).map(String::from));
            match piece.chars().last() {
                Some('{') => open.push(written.ends_with("::").then(|| path.clone())),
                Some('}') => _ = open.pop(),
                _ => {}
            }
            if path.len() > 1 && !written.is_empty() && !written.ends_with("::") {
                found.push((number, path));
            }
        }
    }
    found
}

/// The lines of a file, which is the module `own`, that import against the rows.
fn breaches(
    source: &str,
    own: &[String],
    rows: &[(ModulePath, usize)],
    exports: &HashMap<String, ModulePath>,
) -> Vec<String> {
    let part =
        |path: &[String]| rows.iter().filter(|(part, _)| path.starts_with(part)).max_by_key(|(part, _)| part.len());
    let Some((importer, row)) = part(own) else { return vec!["1: no row has this file".to_owned()] };
    let breach = |(line, path): (usize, ModulePath)| {
        let ups = path.iter().take_while(|name| *name == "super").count();
        let mut target = match path[0].as_str() {
            "crate" => path[1..].to_vec(),
            _ => [&own[..own.len().checked_sub(ups)?], &path[ups..]].concat(),
        };
        if let Some(original) = target.first().filter(|_| part(&target).is_none()).and_then(|name| exports.get(name)) {
            target = original.clone();
        }
        let (imported, other) = part(&target)?;
        (imported != importer && other <= row)
            .then(|| format!("{line}: `{}` must not import `{}`", importer.join("/"), imported.join("/")))
    };
    paths(source).into_iter().filter_map(breach).collect()
}

#[test]
fn imports_point_one_way() {
    let mut all = Vec::new();
    for name in ["lang", "semantics", "engine", "render", "conformance", ""] {
        let rows = rows(if name.is_empty() { "The root package" } else { name });
        let src = Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src");
        // What the crate's root re-exports counts as imported from where it is defined.
        let exports = paths(&fs::read_to_string(src.join("lib.rs")).unwrap());
        let exports = exports.into_iter().map(|(_, path)| (path.last().unwrap().clone(), path)).collect();
        for file in files(&src) {
            let module = file.strip_prefix(&src).unwrap().with_extension("");
            let own: ModulePath =
                module.iter().map(|name| name.to_str().unwrap().to_owned()).filter(|name| name != "mod").collect();
            if own != ["lib"] && own != ["main"] {
                let found = breaches(&fs::read_to_string(&file).unwrap(), &own, &rows, &exports);
                all.extend(found.into_iter().map(|breach| format!("{}:{breach}", file.display())));
            }
        }
    }
    assert!(all.is_empty(), "these lines go against docs/architecture.md:\n{}", all.join("\n"));
}

#[test]
fn an_import_from_above_or_beside_is_named_however_it_is_written() {
    let source = "use crate::{core::Type, front};\n// crate::front\nuse super::super::nodes::{\n    Entry,\n};\n\
                  fn f() { crate::Export::new(); super::scope::g() }";
    let exports = HashMap::from([("Export".to_owned(), vec!["lower".to_owned()])]);
    assert_eq!(
        breaches(source, &["types".to_owned(), "call".to_owned()], &rows("lang"), &exports),
        [
            "1: `types` must not import `front`",
            "4: `types` must not import `nodes`",
            "6: `types` must not import `lower`"
        ]
    );
}
