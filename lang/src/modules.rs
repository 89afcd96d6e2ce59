//! Files and their imports: finding each, choosing its parser, and having it checked after those that it imports.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::diagnostic::{Check, Problem};
use crate::nodes::{self, Entry};
use crate::source::{Loader, NoFiles, Provenance, Source};
use crate::syntax::ast::{Declaration, File, Ident, Import, Name};
use crate::syntax::{self, is_name};
use crate::types::{Checker, Scope};
use crate::{library, limits};

/// A checker that knows the primitives and the prelude. Every program starts from a copy.
pub(crate) fn prelude() -> Checker {
    static PRELUDE: LazyLock<Checker> = LazyLock::new(|| {
        Checker::with_prelude(library::PRELUDE, |checker, &(name, text)| {
            let defined = Modules::new(checker, &NoFiles).module(Source::new(name, text), Provenance::Bundled);
            defined.unwrap_or_else(|problem| panic!("{}", problem.within(&checker.sources)))
        })
    });
    PRELUDE.clone()
}

/// Checks the declarations of the user's main file, or of an appendix to that file, and leaves their names in scope.
/// `entry` says how a file of nodes is translated.
pub(crate) fn check_main(checker: &mut Checker, source: Source, entry: Entry, loader: &dyn Loader) -> Check<Arc<File>> {
    Modules::new(checker, loader).file(source, Provenance::User, entry).map(|(file, _)| file)
}

/// Checks the user's main file as `check_main` does, and gives the names that it defines too, private ones and all.
pub(crate) fn check_tested(checker: &mut Checker, source: Source, loader: &dyn Loader) -> Check<(Arc<File>, Scope)> {
    Modules::new(checker, loader).file(source, Provenance::User, Entry::Library)
}

/// What a bundled library offers.
pub(crate) fn check_library(checker: &mut Checker, name: &Ident) -> Check<Arc<Scope>> {
    Modules::new(checker, &NoFiles).exports(bundled(name, false)?, Provenance::Bundled)
}

/// Checks a bundled library, and leaves in scope all that it has at its end. A later import does not check it again.
pub(crate) fn open_library(checker: &mut Checker, source: Source) -> Check<Arc<File>> {
    let key = (Provenance::Bundled, source.name().into());
    checker.enter_file(Provenance::Bundled);
    let (file, defined) = Modules::new(checker, &NoFiles).file(source, Provenance::Bundled, Entry::Library)?;
    checker.modules.insert(key, Arc::new(defined.public()));
    Ok(file)
}

/// Brings into scope the parts of the prelude that are loaded on demand, if `file` uses them.
pub(crate) fn extend_prelude_for(checker: &mut Checker, file: &File) -> Check {
    Modules::new(checker, &NoFiles).extend_prelude_for(file)
}

struct Modules<'a> {
    checker: &'a mut Checker,
    loader: &'a dyn Loader,
    /// The chain of files whose imports are being checked.
    importers: Vec<Name>,
}

impl<'a> Modules<'a> {
    fn new(checker: &'a mut Checker, loader: &'a dyn Loader) -> Self {
        Self { checker, loader, importers: Vec::new() }
    }

    /// Checks a file in the current scope, and gives the names that it defines too.
    fn file(&mut self, source: Source, provenance: Provenance, entry: Entry) -> Check<(Arc<File>, Scope)> {
        let id = self.checker.sources.add(source.clone(), provenance);
        let file = Arc::new(match source.holds_nodes() {
            true => nodes::to_tesel(id, source.text(), entry, &mut self.checker.next_node)?,
            false => syntax::parse(id, source.text(), &mut self.checker.next_node)?,
        });
        if provenance == Provenance::User {
            self.extend_prelude_for(&file)?;
        }
        self.importers.push(source.name().into());
        for declaration in &file.declarations {
            if let Declaration::Import(import) = declaration {
                self.import(import, source.name())?;
            }
        }
        self.importers.pop();
        self.checker.declarations(&file).map(|defined| (file, defined))
    }

    /// Checks a file in a scope of its own, and gives the names that it defines.
    fn module(&mut self, source: Source, provenance: Provenance) -> Check<Scope> {
        let outer = self.checker.enter_file(provenance);
        let (file, defined) = self.file(source, provenance, Entry::Library)?;
        file.program.iter().try_for_each(|program| self.checker.program(program))?;
        self.checker.leave_file(outer);
        Ok(defined)
    }

    /// The public names of a file. The file is checked once, however often it is imported.
    fn exports(&mut self, source: Source, provenance: Provenance) -> Check<Arc<Scope>> {
        let key = (provenance, source.name().into());
        if let Some(exports) = self.checker.modules.get(&key) {
            return Ok(exports.clone());
        }
        let exports = Arc::new(self.module(source, provenance)?.public());
        self.checker.modules.insert(key, exports.clone());
        Ok(exports)
    }

    fn extend_prelude_for(&mut self, file: &File) -> Check {
        for part in
            library::ON_DEMAND.iter().filter(|part| part.names.iter().any(|&name| file.used_names.contains(name)))
        {
            let exports =
                self.exports(Source::new(library::file_name(part.library), part.text), Provenance::Bundled)?;
            self.checker.add_to_prelude(&exports);
        }
        Ok(())
    }

    fn import(&mut self, Import { target, is_file, alias }: &Import, importer: &str) -> Check {
        let (source, provenance) = if *is_file {
            let unreadable = |reason| Problem::new(target.span, "this file cannot be imported").label(reason);
            (self.loader.load(importer, &target.name).map_err(unreadable)?, Provenance::User)
        } else {
            (bundled(target, self.checker.sources.is_bundled(target.span))?, Provenance::Bundled)
        };
        let stem = Path::new(&*target.name).file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        let name = alias.as_ref().map_or(stem, |alias| &alias.name);
        if !is_name(name) {
            return Err(Problem::new(target.span, "this file's name is not a name in Tesel")
                .hint("add one: `import \"…\" as name`"));
        }
        if let Some(first) = self.importers.iter().position(|importer| *is_file && &**importer == source.name()) {
            let chain = format!("{} imports {}", self.importers[first..].join(" imports "), source.name());
            return Err(Problem::new(target.span, "these imports form a cycle").note(chain));
        }
        if self.importers.len() > limits::IMPORT_DEPTH {
            return Err(Problem::new(
                target.span,
                format!("imports are nested beyond the limit of {}", limits::IMPORT_DEPTH),
            ));
        }
        let exports = self.exports(source, provenance)?;
        self.checker.bind_module(name, exports, target.span)
    }
}

fn bundled(name: &Ident, is_for_bundled_file: bool) -> Check<Source> {
    let internal = if is_for_bundled_file { library::INTERNAL } else { &[] };
    let found = library::IMPORTABLE.iter().chain(internal).find(|(known, _)| *known == &*name.name);
    found.map(|(name, text)| Source::new(library::file_name(name), *text)).ok_or_else(|| {
        Problem::new(name.span, format!("there is no bundled library `{}`", name.name))
            .hint(format!("a file is imported as `import \"{}.tesel\"`", name.name))
            .suggest(&name.name, library::IMPORTABLE.iter().map(|&(name, _)| name))
    })
}

#[test]
fn each_part_of_the_prelude_that_is_loaded_on_demand_lists_its_names() {
    for part in library::ON_DEMAND {
        let source = Source::new(library::file_name(part.library), part.text);
        let exports = Modules::new(&mut prelude(), &NoFiles).exports(source, Provenance::Bundled).unwrap();
        let mut names: Vec<&str> = exports.value_names().collect();
        names.sort();
        assert_eq!(names, part.names);
    }
}
