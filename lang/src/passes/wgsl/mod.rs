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

use symbol::{LoopId, Symbol};
use writer::Writer;

use crate::core::{Binding, Code, ExprId, ExprKind, Literal, Native, ShaderRequests, TypeId, Var};
use crate::diagnostic::Problem;
use crate::source::{Sources, Span};

type Translated<T> = Result<T, Problem>;

/// Writes each shader's WGSL into the literal that waits for it.
pub(crate) fn translate_shaders(code: &mut Code, sources: &Sources, requests: &ShaderRequests) -> Translated<()> {
    let ShaderRequests { sites, natives, texture: Some(texture) } = requests else { return Ok(()) };
    let context = Context::new(code, sources, natives, *texture);
    let texts = sites.iter().map(|site| interface::translate(&context, site)).collect::<Translated<Vec<_>>>()?;
    for (site, text) in sites.iter().zip(texts) {
        code.replace(site.wgsl, ExprKind::Literal(Literal::String(text.into())));
    }
    Ok(())
}

/// What all shaders of a program share.
struct Context<'c> {
    code: &'c Code,
    sources: &'c Sources,
    natives: &'c HashMap<ExprId, Native>,
    texture: TypeId,
    /// The `let` that binds each variable. Parameters and the variables of a `match` have none.
    definitions: HashMap<Var, &'c Binding>,
}

impl<'c> Context<'c> {
    fn new(code: &'c Code, sources: &'c Sources, natives: &'c HashMap<ExprId, Native>, texture: TypeId) -> Self {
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
    /// The calls being inlined. A call of a `let rec` member within another member's loop records that loop and the
    /// callee's body, to detect mutual recursion.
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
