//! Synchronous nodes: a second notation, of equations on streams, that lowers to Tesel's own syntax tree.
//!
//! ```text
//! syntax ─ normalise ─ infer ─ clocking ─ schedule ─ machine ─┬─ lower ─▶ Tesel, and so Core
//!                                                             └─ javascript
//! ```
//!
//! Every error in a file of nodes is found here, in its terms. What is lowered keeps its places in that file.

mod clock;
mod clocking;
mod declare;
mod infer;
mod javascript;
mod lower;
mod machine;
mod normal;
mod normalise;
mod operator;
mod order;
mod print;
mod schedule;
mod syntax;
mod types;

use crate::diagnostic::{Check, Diagnostic};
use crate::limits::on_deep_stack;
use crate::source::{FileId, Provenance, Source, Sources, Span};
use crate::syntax::ast::File;
use declare::Declarations;
use normal::Module;
use print::{Printer, print};

/// The input that says how many samples a program made for [`Drive::Sound`] computes in a period.
pub const BLOCK_LENGTH: &str = "block length";

/// How a program drives its node. Each of the node's inputs must occur in every period after the start period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drive {
    /// One tick in each period after the start period. The root group's members are the outputs.
    Ticks,
    /// [`BLOCK_LENGTH`] ticks in each period. The only member lists the outputs of all these ticks, which are reals.
    Sound,
}

/// What a file of nodes can be translated to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Equations with their types and clocks. Each delay and each call has an equation of its own.
    Normalised,
    /// The normalised equations, in the order in which they run.
    Scheduled,
    /// For each node its memories, its instances, its reset and its step.
    Machine,
    /// An ES module with a class for each node.
    JavaScript,
}

/// Checks a file of nodes and gives it in another form.
pub fn translate(source: &Source, form: Form) -> Result<String, Diagnostic> {
    let mut sources = Sources::default();
    let file = sources.add(source.clone(), Provenance::User);
    let text = on_deep_stack(|| {
        let mut module = analyse(file, source.text())?;
        let normalised = (form == Form::Normalised).then(|| print(&module, Printer::equations));
        sequence(&mut module)?;
        Check::Ok(normalised.unwrap_or_else(|| match form {
            Form::Normalised | Form::Scheduled => print(&module, Printer::equations),
            Form::Machine => print(&module, Printer::machine),
            Form::JavaScript => javascript::module(&module),
        }))
    });
    text.map_err(|problem| problem.within(&sources))
}

/// What is wanted of a file of nodes.
#[derive(Clone, Copy)]
pub(crate) enum Entry<'a> {
    /// No entry point: the file is only checked.
    Nothing,
    /// All its nodes, for a Tesel program to use.
    Library,
    /// A program that drives the node of this name, or else the file's main node.
    Program(Option<&'a str>, Drive),
}

/// A file of nodes as a Tesel file, whose expressions and patterns are numbered from `next_id`.
pub(crate) fn to_tesel(file: FileId, text: &str, entry: Entry, next_id: &mut u32) -> Check<File> {
    let mut module = analyse(file, text)?;
    sequence(&mut module)?;
    lower::file(&module, entry, Span::new(file, 0, 0), next_id)
}

/// The normal form, with its types and clocks.
fn analyse(file: FileId, text: &str) -> Check<Module> {
    let tree = syntax::parse(file, text)?;
    let mut module = normalise::normalise(Declarations::of(&tree, Span::new(file, 0, 0))?)?;
    infer::infer(&mut module)?;
    module.order.clone().into_iter().try_for_each(|id| clocking::clock(&mut module, id))?;
    Ok(module)
}

/// Makes the normal form ready to run.
fn sequence(module: &mut Module) -> Check {
    module.nodes.iter_mut().try_for_each(schedule::schedule)?;
    machine::check_extents(module)
}
