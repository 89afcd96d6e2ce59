//! Files: imports, inputs, properties and the program.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::binding::Scheme;
use super::declare::{Unseen, distinct};
use super::scope::{Item, Scope};
use super::solve::Wanted;
use super::store::{Head, Ty};
use super::{Check, Checker, DeclaredInput, Generic, Offer};
use crate::core::{InputId, Kind};
use crate::diagnostic::Problem;
use crate::library;
use crate::limits;
use crate::nodes::{Entry, holds_nodes, to_tesel};
use crate::primitives::{AFTER_PRELUDE, PRIMITIVES, Primitive, WITHIN_LIBRARY, WITHIN_PRELUDE};
use crate::source::{Loader, NoFiles, Provenance, Source, Span};
use crate::syntax::ast::{Declaration, Expr, ExprKind, File, Ident, Import, NodeId, Type};
use crate::syntax::{is_name, parse, parse_signature};

/// A checker that knows the primitives and the prelude. Every program starts from a copy.
static PRELUDE: LazyLock<Checker> = LazyLock::new(|| {
    let mut checker = Checker::default();
    checker.declare_built_in_types();
    checker.declare_primitives(PRIMITIVES.iter().chain(WITHIN_PRELUDE));
    for &(name, text) in library::PRELUDE {
        checker.everywhere = Arc::new(checker.scope.clone());
        let defined = checker.module(Source::new(name, text), Provenance::Bundled, &NoFiles);
        let defined = defined.unwrap_or_else(|problem| panic!("{}", problem.within(&checker.sources)));
        Arc::make_mut(&mut checker.within_library).extend(&defined.clone().private());
        checker.scope.extend(&defined.public());
    }
    checker.declare_primitives(AFTER_PRELUDE);
    checker.scope.values.retain(|name, _| WITHIN_PRELUDE.iter().all(|private| private.name != &**name));
    checker.everywhere = Arc::new(std::mem::take(&mut checker.scope));
    checker
});

impl Checker {
    pub(crate) fn with_prelude() -> Self {
        PRELUDE.clone()
    }

    pub(crate) fn prelude_type(&self, name: &str) -> Ty {
        self.everywhere.types[name].body
    }

    fn declare_primitives(&mut self, primitives: impl IntoIterator<Item = &'static Primitive>) {
        let file = self.sources.add(Source::new("primitives", ""), Provenance::Bundled);
        let span = Span::new(file, 0, 0);
        for primitive in primitives {
            let written = parse_signature(file, primitive.signature);
            let ty = self.annotation(&written, Unseen::Fresh).expect("a primitive's type is well formed");
            let named = self.release_variables(0);
            let variable = |name| named.iter().find(|(known, _)| known.trim_start_matches('\'') == name).map(|v| v.1);
            let needs =
                primitive.needs.iter().map(|need| need.map(|name| variable(name).expect("a variable of the type")));
            let needs = needs.map(|need| Wanted { need, span, origin: None }).collect();
            let scheme = Scheme { variables: named.iter().map(|&(_, variable)| variable).collect(), needs, ty };
            self.scope.values.insert(primitive.name.into(), Item::Primitive(primitive, Arc::new(scheme)));
        }
    }

    /// Checks the declarations of the file that the user named. Its names stay in scope.
    pub(crate) fn main(&mut self, source: Source, loader: &dyn Loader) -> Check<Arc<File>> {
        self.main_as(source, Entry::Library, loader)
    }

    /// The same, with a choice of what becomes of the file if it holds nodes.
    pub(crate) fn main_as(&mut self, source: Source, entry: Entry, loader: &dyn Loader) -> Check<Arc<File>> {
        self.scope = Scope::clone(&self.everywhere);
        self.file(source, Provenance::User, entry, loader).map(|(file, _)| file)
    }

    /// Checks more declarations, as if they stood at the end of the main file.
    pub(crate) fn appendix(&mut self, source: Source) -> Check<Arc<File>> {
        self.file(source, Provenance::User, Entry::Library, &NoFiles).map(|(file, _)| file)
    }

    /// τ-program: the program is a `SignalGroup`.
    pub(crate) fn program(&mut self, expr: &Expr) -> Check {
        let (found, group) = (self.infer(expr)?, self.store.constant(Head::Group));
        self.solve(0)?;
        self.release_variables(0);
        self.expect(group, found, expr.span).map_err(|problem| problem.note("a program is a SignalGroup"))
    }

    /// Checks that `arguments` suit the property that `function` is.
    pub(crate) fn arguments(&mut self, function: &Expr, arguments: &Expr) -> Check {
        let (_, types) = self.store.shape(self.type_of(function.id)).expect("a property is a function");
        self.check(arguments, types[0])
    }

    /// Takes the defaults. Those of properties come last, since they may share types with the program.
    pub(crate) fn finish(&mut self) -> Check {
        self.settle_from(0)?;
        // A property holds for any type in place of a variable, and is tried at `Int`.
        let int = self.store.constant(Head::Int);
        for (parameters, span) in std::mem::take(&mut self.open_properties) {
            for part in self.store.parts(parameters).map_err(|_| Self::too_large(span))? {
                match self.store.shape(part) {
                    Some((Head::Signal, arguments)) if self.store.head(arguments[0]).is_none() => {
                        let discrete = self.store.signal(Kind::Discrete, arguments[1]);
                        self.expect(discrete, part, span)?;
                    }
                    Some(_) => {}
                    None => self.expect(int, part, span)?,
                }
            }
        }
        Ok(())
    }

    /// Checks a file in a scope of its own, and gives the names that it defines.
    fn module(&mut self, source: Source, provenance: Provenance, loader: &dyn Loader) -> Check<Scope> {
        let outer = std::mem::replace(&mut self.scope, Scope::clone(&self.everywhere));
        if provenance == Provenance::Bundled {
            self.declare_primitives(WITHIN_LIBRARY);
            self.scope.extend(&self.within_library);
        }
        let (file, defined) = self.file(source, provenance, Entry::Library, loader)?;
        file.program.iter().try_for_each(|program| self.program(program))?;
        self.scope = outer;
        Ok(defined)
    }

    fn file(
        &mut self,
        source: Source,
        provenance: Provenance,
        entry: Entry,
        loader: &dyn Loader,
    ) -> Check<(Arc<File>, Scope)> {
        let id = self.sources.add(source.clone(), provenance);
        let file = Arc::new(match holds_nodes(&source) {
            true => to_tesel(id, source.text(), entry, &mut self.next_node)?,
            false => parse(id, source.text(), &mut self.next_node)?,
        });
        let (mut types, mut properties, mut own) = (Vec::new(), Vec::new(), Scope::default());

        if provenance == Provenance::User {
            self.extend_prelude_for(source.text())?;
        }
        self.importers.push(source.name().into());
        for declaration in &file.declarations {
            match declaration {
                Declaration::Import(import) => self.import(import, source.name(), loader)?,
                Declaration::Type(declaration) => types.push(declaration),
                Declaration::Property(name, _) => properties.push(name),
                Declaration::Input(..) | Declaration::Let(_) => {}
            }
        }
        self.importers.pop();

        let first_name = self.shadowed.len();
        distinct(properties, "property")?;
        self.declare_types(&types)?;
        for declaration in &file.declarations {
            if let Declaration::Input(name, ty) = declaration {
                own.inputs.insert(name.name.clone(), self.input(name, ty)?);
            }
        }
        for declaration in &file.declarations {
            match declaration {
                Declaration::Let(group) => self.group(group)?,
                Declaration::Property(_, function) => self.property(function)?,
                _ => {}
            }
        }

        own.values.extend(
            self.shadowed.drain(first_name..).map(|(name, _)| (name.clone(), self.scope.values[&name].clone())),
        );
        own.types.extend(types.iter().map(|ty| (ty.name.name.clone(), self.scope.types[&ty.name.name].clone())));
        self.files.push(file.clone());
        Ok((file, own))
    }

    fn extend_prelude_for(&mut self, text: &str) -> Check {
        for &(word, library) in library::ON_DEMAND.iter().filter(|(word, _)| text.contains(word)) {
            let exports =
                self.module_once(Source::new(library::file_name(word), library), Provenance::Bundled, &NoFiles)?;
            for (name, item) in &exports.values {
                self.scope.values.entry(name.clone()).or_insert_with(|| item.clone());
            }
        }
        Ok(())
    }

    fn module_once(&mut self, source: Source, provenance: Provenance, loader: &dyn Loader) -> Check<Arc<Scope>> {
        let key = (provenance, source.name().into());
        if let Some(exports) = self.modules.get(&key) {
            return Ok(exports.clone());
        }
        let exports = Arc::new(self.module(source, provenance, loader)?.public());
        self.modules.insert(key, exports.clone());
        Ok(exports)
    }

    /// The functions of a bundled library that has been imported, in the order in which it defines them.
    pub(crate) fn functions_of(&self, library: &str) -> Vec<Offer> {
        let values = self.modules[&(Provenance::Bundled, library::file_name(library).into())].values.iter();
        let offers = values.filter_map(|(name, item)| match *item {
            Item::Generic { group, binder, ref scheme } => {
                Some(Offer { name: name.clone(), group, binder, ty: scheme.ty })
            }
            _ => None,
        });
        let mut offers: Vec<Offer> = offers.collect();
        offers.sort_by_key(|offer| offer.binder.0);
        offers
    }

    fn import(&mut self, Import { target, is_file, alias }: &Import, importer: &str, loader: &dyn Loader) -> Check {
        let (source, provenance) = if *is_file {
            let unreadable = |reason| Problem::new(target.span, "this file cannot be imported").label(reason);
            (loader.load(importer, &target.name).map_err(unreadable)?, Provenance::User)
        } else {
            (bundled(target, self.sources.is_bundled(target.span))?, Provenance::Bundled)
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
        let exports = self.module_once(source, provenance, loader)?;
        match self.scope.modules.insert(name.into(), exports.clone()) {
            Some(other) if !Arc::ptr_eq(&other, &exports) => {
                Err(Problem::new(target.span, format!("two imports are called `{name}`"))
                    .hint("rename one: `import \"…\" as name`"))
            }
            _ => Ok(()),
        }
    }

    /// Periods know inputs by name alone, so files that declare one name share one input.
    fn input(&mut self, name: &Ident, written: &Type) -> Check<InputId> {
        let ty = self.annotation(written, Unseen::Refused)?;
        if self.holds_code(ty).map_err(|_| Self::too_large(written.span))? {
            return Err(self
                .unsuitable(written.span, "plain data", ty)
                .hint("an input cannot carry functions or signals"));
        }
        let built_in = self.sources.is_bundled(name.span);
        let same = |input: &DeclaredInput| input.name.name == name.name && input.built_in == built_in;
        let id = InputId(self.inputs.iter().position(same).unwrap_or_else(|| {
            self.inputs.push(DeclaredInput { name: name.clone(), ty, built_in });
            self.inputs.len() - 1
        }));
        let first = self.inputs[id.0].clone();
        self.expect(first.ty, ty, written.span)
            .map_err(|problem| problem.related(first.name.span, "first declared here"))?;
        self.scope.inputs.insert(name.name.clone(), id);
        Ok(id)
    }

    /// A property's claim is a `Property` or a `Bool`.
    fn property(&mut self, function: &Expr) -> Check {
        let first_need = self.pending.len();
        let ty = self.infer(function)?;
        self.solve(first_need)?;
        self.release_variables(0);
        let (_, sides) = self.store.shape(ty).expect("a property is a function");
        let (parameters, claim) = (sides[0], sides[1]);
        if self.store.head(claim).is_none() {
            let bool = self.store.constant(Head::Bool);
            self.expect(bool, claim, function.span)?;
        }
        self.open_properties.push((parameters, function.span));
        if self.store.head(claim) == Some(Head::Bool) {
            return Ok(());
        }
        let ExprKind::Fun(_, body) = &function.kind else { unreachable!("a property is a function") };
        self.expect(self.prelude_type("Property"), claim, body.span)
            .map_err(|problem| problem.hint("a property claims `same(a, b)`, `always(s)` or a Bool"))
    }

    pub(crate) fn generic(&self, group: NodeId) -> Option<&Generic> {
        self.generics.get(&group)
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
