//! From a vertex and a fragment function in Core to WGSL.
//!
//! The translator runs the functions on symbols. Closures, tuples, constructors and lists exist only while
//! it does; what is left is arithmetic on scalars, with branches and loops. Whatever cannot be taken apart
//! in this way is what a GPU cannot do, and is refused at its place.
//!
//! No name or text of the program enters the WGSL.

mod control;
mod expression;
mod interface;
mod list;
mod operator;
mod pattern;
mod storage;
mod symbol;
mod texel;
mod writer;

use std::collections::HashMap;

pub(crate) use interface::translate;
use symbol::{LoopId, Symbol};
use writer::Writer;

use crate::core::{Binding, Code, ExprId, ExprKind, TypeId, Var};
use crate::diagnostic::Problem;
use crate::source::{Sources, Span};

type Translated<T> = Result<T, Problem>;

/// A call of `shader`.
pub(crate) struct Site {
    /// The pair of functions.
    pub functions: ExprId,
    /// The string literal that is to hold their translation.
    pub wgsl: ExprId,
}

/// What a GPU does by itself, in place of the library's definition.
pub(crate) struct Native {
    pub operation: Operation,
    pub arguments: Vec<ExprId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Texel,
    TextureSize,
}

/// What all shaders of a program share.
pub(crate) struct Context<'c> {
    code: &'c Code,
    sources: &'c Sources,
    natives: &'c HashMap<ExprId, Native>,
    texture: TypeId,
    /// The `let` that binds each variable. Parameters and the variables of a `match` have none.
    definitions: HashMap<Var, &'c Binding>,
}

impl<'c> Context<'c> {
    pub fn new(code: &'c Code, sources: &'c Sources, natives: &'c HashMap<ExprId, Native>, texture: TypeId) -> Self {
        let bindings = code.all().flat_map(|expr| match &expr.kind {
            ExprKind::Block(bindings, _) => bindings.as_slice(),
            _ => &[],
        });
        let definitions = bindings.flat_map(|binding| binding.variables().into_iter().map(move |var| (var, binding)));
        Self { code, sources, natives, texture, definitions: definitions.collect() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Vertex,
    Fragment,
    /// The fragment function, run only to see where it reads textures.
    Probe,
}

/// The translation of one entry point.
struct Translator<'c> {
    context: &'c Context<'c>,
    stage: Stage,
    writer: Writer,
    /// The definitions from outside the shader that the open WGSL blocks have computed.
    outer: Vec<(Var, Symbol<'c>)>,
    /// The call of `shader`.
    shader: Span,
    /// The innermost expression that the user wrote.
    place: Span,
    /// The calls being inlined. That of a `let rec`'s member within another's loop has the loop and the body.
    calls: Vec<Option<(LoopId, ExprId)>>,
    steps: usize,
    open_loops: usize,
    /// How many reads of a texture have been written within loops.
    looped_reads: usize,
}

impl Translator<'_> {
    /// "A shader cannot …", at the current place.
    fn cannot(&self, what: impl std::fmt::Display) -> Problem {
        let problem = Problem::new(self.place, format!("a shader cannot {what}"));
        if self.shader.contains(self.place) { problem } else { problem.related(self.shader, "in this shader") }
    }
}
