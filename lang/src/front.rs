//! The stages in order: parse and check each file, lower the whole, and run the passes.

use std::sync::Arc;

use crate::core::{self, InputId, Literal, Program, TypeId, Types};
use crate::diagnostic::{Check, Diagnostic, Problem};
use crate::limits::on_deep_stack;
use crate::lower::{Draft, Lowerer, Root, lower};
use crate::mini;
use crate::modules::{check_main, prelude};
use crate::nodes::{Drive, Entry};
use crate::passes::{interval, wgsl};
use crate::source::{Loader, NoFiles, Source, Sources, Span};
use crate::syntax::ast::{Declaration, Expr, ExprKind, File, Ident, PatternKind};
use crate::types::Checker;

/// Checks a program and lowers it to Core.
///
/// ```
/// use tesel_lang::{NoFiles, Source, compile};
///
/// let wrong = compile(Source::new("sum.tesel", "mkGroup(constantD(1 + true))"), &NoFiles).unwrap_err();
/// assert_eq!(wrong.place().to_string(), "sum.tesel:1:23");
/// ```
pub fn compile(source: Source, loader: &dyn Loader) -> Result<Program, Diagnostic> {
    compile_as(source, Entry::Program(None, Drive::Ticks), loader)
}

/// The program that drives a node of a `.sap` file: the one called `name`, or else the file's main node.
#[doc(hidden)]
pub fn compile_node(source: Source, name: Option<&str>, drive: Drive) -> Result<Program, Diagnostic> {
    compile_as(source, Entry::Program(name, drive), &NoFiles)
}

fn compile_as(source: Source, entry: Entry, loader: &dyn Loader) -> Result<Program, Diagnostic> {
    staged(prelude(), |checker| {
        let file = check_main(checker, source, entry, loader)?;
        let program = file.program.as_ref().ok_or_else(|| {
            Problem::new(file.end, "this file is a library: it has no program to run")
                .hint("end the file with a SignalGroup, such as `mkGroup(time())`")
        })?;
        checker.program(program)?;
        checker.finish()?;
        to_core(checker, Root::Program(program))
    })
}

/// The program that shows a term of any type. The term sees the definitions of `scope`, whose own program is not run.
#[doc(hidden)]
pub fn compile_term(scope: Option<Source>, term: Source, loader: &dyn Loader) -> Result<Program, Diagnostic> {
    staged(prelude(), |checker| check_term(checker, scope, term, loader).map(|(_, program)| program))
}

fn check_term(checker: &mut Checker, scope: Option<Source>, term: Source, loader: &dyn Loader) -> Check<Checked> {
    let mut files = Vec::new();
    if let Some(scope) = scope {
        let file = files.push_mut(check_main(checker, scope, Entry::Library, loader)?);
        file.program.iter().try_for_each(|program| checker.program(program))?;
    }
    let file = files.push_mut(check_main(checker, term, Entry::Library, loader)?).clone();
    let term = file.program.as_ref().ok_or_else(|| Problem::new(file.end, "an expression is missing here"))?;
    checker.term(term)?;
    checker.finish()?;
    Ok((files, to_core(checker, Root::Term(term))?))
}

/// The files that were asked for, without their imports, and their Core.
type Checked = (Vec<Arc<File>>, Program);

/// Checks a program or a library.
pub fn check(source: Source, loader: &dyn Loader) -> Result<(), Diagnostic> {
    staged(prelude(), |checker| check_file(checker, source, loader).map(drop))
}

fn check_file(checker: &mut Checker, source: Source, loader: &dyn Loader) -> Check<Checked> {
    let file = check_main(checker, source, Entry::Nothing, loader)?;
    file.program.iter().try_for_each(|program| checker.program(program))?;
    checker.finish()?;
    let program = to_core(checker, file.program.as_ref().map_or(Root::Library(file.end), Root::Program))?;
    Ok((vec![file], program))
}

/// Checks a file, a term or both, and refuses whatever is not in the dissertation's Mini-Tesel.
#[doc(hidden)]
pub fn check_mini(file: Option<Source>, term: Option<Source>, loader: &dyn Loader) -> Result<(), Diagnostic> {
    staged(prelude(), |checker| {
        let (files, program) = match (file, term) {
            (file, Some(term)) => check_term(checker, file, term, loader)?,
            (Some(file), None) => check_file(checker, file, loader)?,
            (None, None) => return Ok(()),
        };
        mini::check(checker, &files, &program)
    })
}

/// The WGSL for the functions `vertex` and `fragment` of a file.
#[doc(hidden)]
pub fn compile_shader(source: Source, loader: &dyn Loader) -> Result<Arc<str>, Diagnostic> {
    staged(prelude(), |checker| {
        check_main(checker, source, Entry::Library, loader)?;
        let user = check_appendix(checker, Source::new("the shader", "mkGroup(constantD(shader(vertex, fragment)))"))?;
        let root = user.program.as_ref().expect("that is a program");
        checker.program(root)?;
        checker.finish()?;
        let program = to_core(checker, Root::Program(root))?;
        let innermost = std::iter::successors(Some(program.root()), |&id| program[id].kind.parts().pop()).last();
        match innermost.map(|id| &program[id].kind) {
            Some(core::ExprKind::Literal(Literal::String(wgsl))) => Ok(wgsl.clone()),
            _ => Err(Problem::new(root.span, "a shader's file must not redefine these names")),
        }
    })
}

/// Checks more declarations, as if they stood at the end of the main file.
fn check_appendix(checker: &mut Checker, source: Source) -> Check<Arc<File>> {
    check_main(checker, source, Entry::Library, &NoFiles)
}

fn to_core(checker: &Checker, root: Root) -> Check<Program> {
    let (Draft { mut code, root, inputs, shaders, intervals }, sources) = (lower(checker, root)?, &checker.sources);
    wgsl::translate_shaders(&mut code, sources, &shaders)?;
    interval::derive_forms(&mut code, root, sources, intervals)?;
    let input_names =
        Arc::new(inputs.iter().enumerate().map(|(id, input)| (input.name.clone(), InputId(id))).collect());
    Ok(Program { code: code.into(), root, inputs, input_names, sources: sources.clone() })
}

fn staged<T: Send>(
    mut checker: Checker,
    stages: impl FnOnce(&mut Checker) -> Check<T> + Send,
) -> Result<T, Diagnostic> {
    on_deep_stack(move || stages(&mut checker).map_err(|problem| problem.within(&checker.sources)))
}

/// The properties of a checked file.
#[doc(hidden)]
pub struct Properties {
    checker: Checker,
    file: Arc<File>,
    /// The types that the properties' parameters refer to.
    pub types: Types,
    pub all: Vec<Property>,
}

#[doc(hidden)]
pub struct Property {
    pub name: Arc<str>,
    /// Each parameter as it is written, with its type.
    pub parameters: Vec<(String, TypeId)>,
    /// For each enum, the prefix that its constructors need in the file: nothing, or a module and a dot.
    pub prefixes: Vec<(TypeId, String)>,
    /// The source text of what the property compares or claims, if it ends in a call of `same` or `always`.
    pub subjects: Option<Vec<String>>,
    pub span: Span,
}

impl Properties {
    pub fn of(source: Source, loader: &dyn Loader) -> Result<Self, Diagnostic> {
        staged(prelude(), |checker| {
            let file = check_main(checker, source, Entry::Library, loader)?;
            file.program.iter().try_for_each(|program| checker.program(program))?;
            checker.finish()?;
            let mut lowerer = Lowerer::new(checker);
            let all = declared(&file).map(|(name, function)| describe(checker, &mut lowerer, name, function));
            let all = all.collect::<Check<_>>()?;
            Ok(Self { types: lowerer.code.types, checker: checker.clone(), file, all })
        })
    }

    /// The program that tries a property. `arguments` is more declarations, and then the arguments as one expression.
    /// The program's root group has one member that must be true, or two that must be equal.
    pub fn compile(&self, property: &Property, arguments: &str) -> Result<Program, Diagnostic> {
        let (_, function) =
            declared(&self.file).find(|(name, _)| name.name == property.name).expect("one of these properties");
        staged(self.checker.clone(), |checker| {
            let appendix = check_appendix(checker, Source::new(Self::ARGUMENTS, arguments))?;
            let arguments = appendix.program.as_ref().expect("the arguments end the text");
            checker.arguments(function, arguments)?;
            checker.finish()?;
            to_core(checker, Root::Property(function, arguments))
        })
    }

    /// The name of the file that holds the arguments.
    pub const ARGUMENTS: &str = "generated arguments";

    pub fn explain(&self, problem: Problem) -> Diagnostic {
        problem.within(&self.checker.sources)
    }
}

fn declared(file: &File) -> impl Iterator<Item = (&Ident, &Expr)> {
    file.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Property(name, function) => Some((name, function)),
        _ => None,
    })
}

fn describe(checker: &Checker, lowerer: &mut Lowerer, name: &Ident, function: &Expr) -> Check<Property> {
    let ExprKind::Fun(pattern, body) = &function.kind else { unreachable!("a property is a function") };
    let patterns = match &pattern.kind {
        PatternKind::Tuple(parts) => parts.as_slice(),
        _ => std::slice::from_ref(&**pattern),
    };
    let parameters = patterns.iter().map(|pattern| {
        Ok((
            checker.sources.text(pattern.bare().span).to_owned(),
            lowerer.ground(checker.type_of(pattern.id), pattern.span)?,
        ))
    });
    let parameters = parameters.collect::<Check<_>>()?;
    let types = &lowerer.code.types;
    let prefixes = types.ids().filter_map(|id| Some((id, checker.constructor_prefix(&types[id])?))).collect();
    Ok(Property {
        name: name.name.clone(),
        parameters,
        prefixes,
        subjects: subjects(body, &checker.sources),
        span: name.span,
    })
}

fn subjects(claim: &Expr, sources: &Sources) -> Option<Vec<String>> {
    let written = |expr: &Expr| sources.one_line(expr.span);
    match &claim.kind {
        ExprKind::Block(_, body) => subjects(body, sources),
        ExprKind::Apply(function, argument) => match (sources.text(function.span), &argument.kind) {
            ("same", ExprKind::Tuple(both)) => Some(both.iter().map(written).collect()),
            ("always", _) => Some(vec![written(argument)]),
            _ => None,
        },
        _ => None,
    }
}
