//! A file's properties, and the small programs that try them.
//!
//! Such a program imports the file, so nothing that the file defines can hide a name from it.

use std::path::Path;
use std::sync::Arc;

use super::{compile_after, data_files, staged};
use crate::core::{Program, Type, TypeId, Types};
use crate::diagnostic::{Check, Diagnostic, Problem};
use crate::lower::Lowerer;
use crate::modules::{check_library, check_tested, prelude};
use crate::mutants::{Mutant, Usage};
use crate::nodes::Entry;
use crate::source::{Loader, NoFiles, Provenance, Source, Sources, Span};
use crate::syntax::ast::{self, Declaration, Expr, ExprKind, File, Ident, Pattern, PatternKind};
use crate::text::quote;
use crate::types::{Checker, Head, PROPERTY};

/// The properties of a checked file.
#[doc(hidden)]
pub struct Properties {
    /// Its scope is that of a program which has the file's imports, the file itself and `claim`.
    checker: Checker,
    file: Arc<File>,
    /// What such a program calls the file and the library `claim`.
    pub tested: String,
    pub claim: String,
    /// The types that the properties' parameters refer to.
    pub types: Types,
    /// For each enum that can be built, what its constructors need before them: nothing, or a module and a dot.
    pub prefixes: Vec<(TypeId, String)>,
    pub all: Vec<Property>,
}

#[doc(hidden)]
pub struct Property {
    pub name: Arc<str>,
    /// Each parameter as it is written, with the type of what is generated for it.
    pub parameters: Vec<(String, TypeId)>,
    /// The parameters that come `from` a generator.
    pub generated: Vec<Span>,
    /// Whether it claims a Bool, and not a `Property`.
    pub is_bool: bool,
    /// If it ends in a call of a claim: the source text of that claim's signals, and of the signals that are made for a
    /// test or a formula to read, in the order in which they are made.
    pub subjects: Vec<String>,
    pub operands: Vec<String>,
    /// Its name, and all of it.
    pub span: Span,
    pub whole: Span,
}

impl Property {
    /// What the module of its file calls it.
    pub fn exported(&self) -> String {
        format!("{PROPERTY}{}", self.name)
    }
}

impl Properties {
    /// The name of the file that tries a property.
    pub const CASE: &str = "the generated case";

    pub fn of(source: Source, loader: &dyn Loader) -> Result<Self, Diagnostic> {
        staged(prelude(), |checker| {
            let (file, defined) = check_tested(checker, source, loader)?;
            file.program.iter().try_for_each(|program| checker.program(program))?;
            checker.finish()?;
            // The programs that try the properties have no loader.
            data_files::load(checker, loader)?;
            let mut lowerer = Lowerer::new(checker);
            let all: Vec<Property> =
                declared(&file).map(|one| describe(checker, &mut lowerer, one)).collect::<Check<_>>()?;
            let (types, mut imports) = (lowerer.code.types, checker.imports());

            let library = check_library(checker, &Ident { name: "claim".into(), span: file.end })?;
            let [tested, claim] = [("tested", Arc::new(defined.clone())), ("claim", library)].map(|(wish, module)| {
                let mut alias = wish.to_owned();
                while all.iter().flat_map(|property| &property.parameters).any(|(name, _)| *name == alias)
                    || imports.iter().any(|(name, other)| **name == alias && !Arc::ptr_eq(other, &module))
                {
                    alias.push('_');
                }
                imports.push((alias.as_str().into(), module));
                alias
            });
            let prefix = |id| match checker.constructor_prefix(&types[id])? {
                bare if bare.is_empty() && defined.has(&types.variants(id)[0].name) => Some(format!("{tested}.")),
                prefix => Some(prefix),
            };
            let enums = types.ids().filter(|&id| matches!(types[id], Type::Enum(_)));
            let prefixes = enums.filter_map(|id| Some((id, prefix(id)?))).collect();

            checker.enter_file(Provenance::User);
            imports.into_iter().try_for_each(|(name, module)| checker.bind_module(&name, module, file.end))?;
            Ok(Self { checker: checker.clone(), file, tested, claim, types, prefixes, all })
        })
    }

    /// Compiles a program that tries a property. It has no imports of its own.
    pub fn compile(&self, text: &str) -> Result<Program, Diagnostic> {
        compile_after(self.checker.clone(), Source::new(Self::CASE, text), Entry::Library, &NoFiles)
    }

    /// The lines that make that program one that can stand beside the file.
    pub fn imports_for(&self, text: &str) -> String {
        let sources = self.sources();
        let name = Path::new(sources.get(self.file.end.file).name()).file_name().unwrap_or_default().to_string_lossy();
        let own = [format!("claim as {}", self.claim), format!("{} as {}", quote(&name), self.tested)];
        let others = self.file.declarations.iter().filter_map(|declaration| {
            let Declaration::Import(import) = declaration else { return None };
            let stem = Path::new(&*import.target.name).file_stem()?.to_str()?;
            let alias = import.alias.as_ref().map_or(stem, |alias| &alias.name);
            let is_needed = alias != self.claim && text.contains(&format!("{alias}."));
            is_needed.then(|| format!("{} as {alias}", sources.text(import.target.span)))
        });
        own.into_iter()
            .chain(others)
            .map(|line| format!("import {}\n", line.replace("claim as claim", "claim")))
            .collect()
    }

    /// Whether the file, its imports or the window have an input of this name.
    pub fn has_input(&self, name: &str) -> bool {
        self.checker.inputs.iter().any(|input| &*input.name.name == name)
    }

    /// Small changes to the definitions that the properties use, and the names of the definitions that none uses.
    pub fn mutants(&self) -> (Vec<Mutant>, Vec<Arc<str>>) {
        crate::limits::on_deep_stack(|| Usage::of(&self.checker, declared(&self.file)).mutants())
    }

    pub fn sources(&self) -> &Sources {
        &self.checker.sources
    }

    pub fn explain(&self, problem: Problem) -> Diagnostic {
        problem.within(self.sources())
    }
}

fn declared(file: &File) -> impl Iterator<Item = &ast::Property> {
    file.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Property(property) => Some(property),
        _ => None,
    })
}

fn describe(checker: &Checker, lowerer: &mut Lowerer, property: &ast::Property) -> Check<Property> {
    let ExprKind::Fun(pattern, body) = &property.function().kind else { unreachable!("a property is a function") };
    let patterns = match &pattern.kind {
        PatternKind::Tuple(parts) => parts.as_slice(),
        _ => std::slice::from_ref(&**pattern),
    };
    let parameter = |pattern: &Pattern| {
        Ok((checker.sources.one_line(pattern.bare().span), lowerer.ground(checker.type_of(pattern.id), pattern.span)?))
    };
    let written = |signals: Vec<&Expr>| signals.iter().map(|signal| checker.sources.excerpt(signal.span, 80)).collect();
    let (subjects, mut operands) = subjects(body, checker);
    operands.retain(|operand| !matches!(operand.kind, ExprKind::Name(_)));
    Ok(Property {
        name: property.name.name.clone(),
        parameters: patterns.iter().map(parameter).collect::<Check<_>>()?,
        generated: property.generated.clone(),
        is_bool: checker.store.head(checker.type_of(body.id)) == Some(Head::Bool),
        subjects: written(subjects),
        operands: written(operands),
        span: property.name.span,
        whole: property.span,
    })
}

fn subjects<'e>(claim: &'e Expr, checker: &Checker) -> (Vec<&'e Expr>, Vec<&'e Expr>) {
    match &claim.kind {
        ExprKind::Block(_, body) => subjects(body, checker),
        ExprKind::Apply(function, _) => {
            let signals = signals_in(claim, checker);
            match (checker.sources.text(function.span).rsplit('.').next(), &signals[..]) {
                (Some("same" | "close"), _) => (signals, Vec::new()),
                (Some("always"), &[test]) => (signals, signals_in(test, checker)),
                (Some("temporal"), _) => (Vec::new(), signals),
                _ => Default::default(),
            }
        }
        _ => Default::default(),
    }
}

/// The outermost signals within an expression, but for those in its functions.
fn signals_in<'e>(expr: &'e Expr, checker: &Checker) -> Vec<&'e Expr> {
    let within = |part: &'e Expr| match part.kind {
        ExprKind::Fun(..) => Vec::new(),
        _ if checker.is_signal(part.id) => vec![part],
        _ => signals_in(part, checker),
    };
    expr.parts().into_iter().flat_map(within).collect()
}
