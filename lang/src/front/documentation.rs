//! The page of a file, a bundled module or the prelude, and the programs that run its examples.

use std::collections::HashSet;
use std::path::Path;

use super::{check_term, staged};
use crate::core::Program;
use crate::diagnostic::{Check, Diagnostic, Problem};
use crate::doc::{Comments, Detail, Entry, Example, Page, form};
use crate::modules::{check_library, check_main, extend_prelude_for, open_library, prelude};
use crate::source::{Loader, Provenance, Source, Span};
use crate::syntax::ast::{Binding, Declaration, File, Ident, Pattern, PatternKind};
use crate::types::Checker;
use crate::{library, nodes, syntax};

const PRELUDE: &str = "prelude";

/// What the examples of bundled modules are called. The files that they name are found from its folder.
const BUNDLED_EXAMPLE: &str = "docs/an example";

/// A checked module's page, whose examples have yet to be run.
#[doc(hidden)]
pub struct Documentation {
    pub page: Page,
    /// Those of private names too.
    pub examples: Vec<Example>,
    /// Its scope is the one that the examples see.
    checker: Checker,
    /// The file from which the examples find others.
    importer: String,
}

impl Documentation {
    /// The prelude, and the bundled modules that are meant for people: `nodes` is for generated code.
    pub fn bundled_names() -> impl Iterator<Item = &'static str> {
        [PRELUDE].into_iter().chain(library::IMPORTABLE.iter().map(|&(name, _)| name).filter(|&name| name != "nodes"))
    }

    pub fn of_file(source: Source, loader: &dyn Loader) -> Result<Self, Diagnostic> {
        let title = Path::new(source.name()).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        staged(prelude(), |checker| {
            let file = check_main(checker, source.clone(), nodes::Entry::Library, loader)?;
            file.program.iter().try_for_each(|program| checker.program(program))?;
            // An example may decide a type that the file leaves open, so it starts from before the defaults.
            let mut finished = checker.clone();
            finished.finish()?;
            let (page, examples) = read(&finished, &title, &file, &[&file])?;
            Ok(Self { page, examples, checker: checker.clone(), importer: source.name().to_owned() })
        })
    }

    /// `None` if `name` is not among the [bundled names](Self::bundled_names).
    pub fn of_bundled(name: &str) -> Option<Result<Self, Diagnostic>> {
        Self::bundled_names().any(|known| known == name).then(|| {
            staged(prelude(), |checker| {
                let (page, examples) = match library::IMPORTABLE.iter().find(|(known, _)| *known == name) {
                    Some(&(_, text)) => {
                        let file = open_library(checker, Source::new(library::file_name(name), text))?;
                        read(checker, name, &file, &[&file])?
                    }
                    None => read_prelude(checker)?,
                };
                checker.enter_file(Provenance::User);
                Ok(Self { page, examples, checker: checker.clone(), importer: BUNDLED_EXAMPLE.to_owned() })
            })
        })
    }

    /// The program that shows an example's term. An error in the term has its place in the comment.
    pub fn compile(&self, example: &Example, loader: &dyn Loader) -> Result<Program, Diagnostic> {
        staged(self.checker.clone(), |checker| {
            // Checking every module for each example would take far longer than running it.
            let imports = checker.imports();
            for (name, _) in library::IMPORTABLE {
                if example.term.contains(&format!("{name}.")) && imports.iter().all(|(own, _)| &**own != *name) {
                    let module = check_library(checker, &Ident { name: (*name).into(), span: example.span })?;
                    checker.bind_module(name, module, example.span)?;
                }
            }
            let (term, file) = (Source::new(&*self.importer, &*example.term), checker.sources.next_file());
            let (_, program) = check_term(checker, None, term, loader).map_err(|problem| {
                let start = example.span.range().start;
                let moved = |span: Span| match span.range() {
                    range if span.file == file => Span::new(example.span.file, start + range.start, start + range.end),
                    _ => span,
                };
                let is_elsewhere = problem.span().file != file;
                let problem = problem.map_spans(moved);
                if is_elsewhere { problem.related(example.span, "for this example") } else { problem }
            })?;
            Ok(program)
        })
    }

    pub fn explain(&self, problem: Problem) -> Diagnostic {
        problem.within(&self.checker.sources)
    }
}

/// The prelude's comments are in a file of their own, which is parsed and not checked: the types are the prelude's.
fn read_prelude(checker: &mut Checker) -> Check<(Page, Vec<Example>)> {
    let declaring = checker.files.clone();
    let id = checker.sources.add(Source::new(library::file_name(PRELUDE), library::PRELUDE_PAGE), Provenance::Bundled);
    let file = syntax::parse(id, library::PRELUDE_PAGE, &mut checker.next_node)?;
    extend_prelude_for(checker, &file)?;
    let declaring = Vec::from_iter(declaring.iter().map(|file| &**file));
    let (mut page, examples) = read(checker, PRELUDE, &file, &declaring)?;

    // A name that the file forgets still gets its entry, with no comment.
    let types_and_inputs = declaring.iter().flat_map(|file| named(file)).filter(|(_, binding)| binding.is_none());
    let values = checker.variable_names().map(|name| Ident { name: name.clone(), span: file.end });
    let mut forgotten = Vec::from_iter(values.chain(types_and_inputs.map(|(name, _)| name)));
    forgotten.retain(|Ident { name, .. }| page.entries.iter().all(|entry| entry.name != **name));
    forgotten.sort_by(|a, b| a.name.cmp(&b.name));
    for name in forgotten {
        page.entries.push(entry(checker, &name, None, &declaring)?);
    }
    Ok((page, examples))
}

/// The page of a file whose names are in scope. Its types and inputs are shown as the `declaring` files have them.
fn read(checker: &Checker, title: &str, file: &File, declaring: &[&File]) -> Check<(Page, Vec<Example>)> {
    let comments = Comments::of(file.end.file, checker.sources.get(file.end.file).text());
    let mut entries = Vec::new();
    for (name, binding) in named(file) {
        let place = binding.map_or(name.span, |binding| binding.pattern.span);
        let (comment, section) = (comments.above(place), comments.section_of(place));
        entries.push(Entry { comment, section, ..entry(checker, &name, binding, declaring)? });
    }
    let examples = comments.examples();
    Ok((Page { title: title.to_owned(), introduction: comments.introduction, entries }, examples))
}

/// A file's public names in order, each value with its definition. One that a later `let` hides is left out.
fn named(file: &File) -> Vec<(Ident, Option<&Binding>)> {
    let mut names = Vec::new();
    for declaration in &file.declarations {
        match declaration {
            Declaration::Type(declaration) => names.push((declaration.name.clone(), None)),
            Declaration::Input(name, _) => names.push((name.clone(), None)),
            Declaration::Let(group) => {
                for binding in &group.bindings {
                    names.extend(bound(&binding.pattern).into_iter().map(|name| (name, Some(binding))));
                }
            }
            Declaration::Import(_) | Declaration::Property(_) => {}
        }
    }
    let mut later = HashSet::new();
    names.reverse();
    names.retain(|(Ident { name, .. }, value)| !name.starts_with('_') && later.insert((name.clone(), value.is_some())));
    names.reverse();
    names
}

fn bound(pattern: &Pattern) -> Vec<Ident> {
    match &pattern.kind {
        PatternKind::Name(name) => vec![Ident { name: name.clone(), span: pattern.span }],
        PatternKind::Tuple(parts) => parts.iter().flat_map(bound).collect(),
        PatternKind::List(first, rest) => first.iter().chain(rest.as_deref()).flat_map(bound).collect(),
        PatternKind::Record(fields) => fields.iter().flat_map(|(_, part)| bound(part)).collect(),
        PatternKind::Variant(_, Some(inner)) | PatternKind::Annotated(inner, _) => bound(inner),
        _ => Vec::new(),
    }
}

/// An entry with no comment, for the type or input of this name unless there is a `binding`, or else for the value.
fn entry(checker: &Checker, name: &Ident, binding: Option<&Binding>, declaring: &[&File]) -> Check<Entry> {
    let mut declarations = declaring.iter().filter(|_| binding.is_none()).flat_map(|file| &file.declarations);
    let declared = declarations.find_map(|declaration| match declaration {
        Declaration::Type(ty) if ty.name.name == name.name => {
            Some((form::type_head(ty), Detail::Type(form::type_declaration(ty))))
        }
        Declaration::Input(input, ty) if input.name == name.name => {
            Some((format!("input {}", name.name), Detail::Value { ty: form::written(ty), needs: Vec::new() }))
        }
        _ => None,
    });
    let (form, detail) = match declared {
        Some(declared) => declared,
        None => {
            let (ty, needs) = checker.describe(name, binding)?;
            (format!("{}{}", name.name, binding.map(form::parameters).unwrap_or_default()), Detail::Value { ty, needs })
        }
    };
    Ok(Entry { name: name.name.to_string(), comment: Default::default(), section: None, form, detail })
}
