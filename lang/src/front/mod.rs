//! The stages in order: parse and check each file, lower the whole, and run the passes.

mod data_files;
mod documentation;
mod properties;

use std::sync::Arc;

pub use documentation::Documentation;
pub use properties::{Properties, Property};

use crate::core::{self, InputId, Literal, Program};
use crate::diagnostic::{Check, Diagnostic, Problem};
use crate::limits::on_deep_stack;
use crate::lower::{Draft, Root, lower};
use crate::mini;
use crate::modules::{check_main, prelude};
use crate::nodes::{Drive, Entry};
use crate::passes::{data, interval, wgsl};
use crate::source::{Loader, NoFiles, Source};
use crate::syntax::ast::File;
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
    compile_after(prelude(), source, entry, loader)
}

/// Compiles a file that starts with the names that are in `checker`'s scope.
fn compile_after(checker: Checker, source: Source, entry: Entry, loader: &dyn Loader) -> Result<Program, Diagnostic> {
    staged(checker, |checker| {
        let file = check_main(checker, source, entry, loader)?;
        let program = file.program.as_ref().ok_or_else(|| {
            Problem::new(file.end, "this file is a library: it has no program to run")
                .hint("end the file with a SignalGroup, such as `mkGroup(time())`")
        })?;
        checker.program(program)?;
        checker.finish()?;
        to_core(checker, Root::Program(program), loader)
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
    Ok((files, to_core(checker, Root::Term(term), loader)?))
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
    let program = to_core(checker, file.program.as_ref().map_or(Root::Library(file.end), Root::Program), loader)?;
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
        let program = to_core(checker, Root::Program(root), loader)?;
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

fn to_core(checker: &mut Checker, root: Root, loader: &dyn Loader) -> Check<Program> {
    data_files::load(checker, loader)?;
    let (Draft { mut code, root, inputs, shaders, intervals, data }, sources) =
        (lower(checker, root)?, &checker.sources);
    data::fill(&mut code, &data)?;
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
