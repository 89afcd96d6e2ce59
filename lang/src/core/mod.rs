//! Core: the small, typed, monomorphic language that the oracle and the engine both run.
//!
//! Every expression has one type. Overloading is gone: arithmetic is on `Int` or `Float`, and records,
//! vectors and matrices are built and taken apart as tuples.

mod declarations;
mod origin;
mod prim;
mod print;
mod requests;
mod types;

use std::collections::HashMap;
use std::ops::Index;
use std::sync::Arc;

pub use origin::{Origin, Role};
pub use prim::{Comparison, Library, Math, Prim, SignalPrim};
pub use print::Printer;
pub(crate) use requests::{
    Contents, DataCall, DataFormat, GpuOperation, IntervalRequests, Native, ShaderRequests, ShaderSite,
};
pub(crate) use types::Declaration;
pub use types::{Enum, Kind, Type, TypeId, Types, Variant};

use crate::source::{Sources, Span};

/// The input that brings the seed of a run in a window.
pub const SEED_INPUT: &str = "chance.seed";

/// A checked program, ready for the oracle or the engine. It is cheap to clone, and `Display` prints it as
/// Tesel source.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) code: Arc<Code>,
    pub(crate) root: ExprId,
    pub(crate) inputs: Arc<[Input]>,
    /// Each name, with the last input that has it.
    pub(crate) input_names: Arc<HashMap<Arc<str>, InputId>>,
    pub(crate) sources: Sources,
}

#[doc(hidden)]
impl Program {
    /// A block of all top-level definitions, whose body is the root group.
    pub fn root(&self) -> ExprId {
        self.root
    }

    pub fn types(&self) -> &Types {
        &self.code.types
    }

    pub fn type_of(&self, expr: ExprId) -> &Type {
        &self.code.types[self[expr].ty]
    }

    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// The input that periods call `name`. A program's own declaration hides a built-in one.
    pub fn input(&self, name: &str) -> Option<InputId> {
        self.input_names.get(name).copied()
    }

    /// Whether the program has an `external` of the input that periods call `name`.
    pub fn reads(&self, name: &str) -> bool {
        let Some(input) = self.input(name) else { return false };
        let external = Prim::Signal(SignalPrim::External(input));
        self.code.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Prim(prim, _) if prim == external))
    }

    /// Whether an event of this name is passed over. A recording with a seed also replays on a program that needs none.
    pub(crate) fn ignores(&self, name: &str) -> bool {
        name == SEED_INPUT && self.input(name).is_none()
    }

    /// Whether the program drives a node, so that each of its own inputs must occur in every period.
    pub fn drives_node(&self) -> bool {
        self.sources.get(self[self.root].span.file).holds_nodes()
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn variable_count(&self) -> usize {
        self.code.variables.len()
    }

    /// Every expression.
    pub fn exprs(&self) -> impl ExactSizeIterator<Item = ExprId> {
        (0..self.code.exprs.len() as u32).map(ExprId)
    }

    /// Every variable.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Var> {
        (0..self.code.variables.len() as u32).map(Var)
    }

    /// This program with one expression changed, and not checked again. It serves to test what checks Core.
    #[must_use]
    pub fn mutant(&self, id: ExprId, change: impl FnOnce(&mut Expr)) -> Self {
        let mut mutant = self.clone();
        change(&mut Arc::make_mut(&mut mutant.code).exprs[id.index()]);
        mutant
    }
}

/// The arenas of a program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub types: Types,
    exprs: Vec<Expr>,
    variables: Vec<Variable>,
    /// The variable that is defined as each `fun`, if one is.
    pub function_names: HashMap<ExprId, Var>,
}

impl Code {
    pub fn add(&mut self, expr: Expr) -> ExprId {
        self.exprs.push(expr);
        ExprId(self.exprs.len() as u32 - 1)
    }

    pub fn declare(&mut self, variable: Variable) -> Var {
        self.variables.push(variable);
        Var(self.variables.len() as u32 - 1)
    }

    /// Says where a variable is defined, if it was declared at its first use.
    pub fn place(&mut self, var: Var, span: Span, text: Span) {
        let variable = &mut self.variables[var.index()];
        (variable.span, variable.origin.text) = (span, text);
    }

    pub fn set_role(&mut self, id: ExprId, role: Role) {
        self.exprs[id.index()].origin.role = role;
    }

    pub fn replace(&mut self, id: ExprId, kind: ExprKind) {
        self.exprs[id.index()].kind = kind;
    }

    pub fn retype(&mut self, id: ExprId, ty: TypeId) {
        self.exprs[id.index()].ty = ty;
    }

    pub fn retype_variable(&mut self, var: Var, ty: TypeId) {
        self.variables[var.index()].ty = ty;
    }

    pub fn all(&self) -> impl Iterator<Item = &Expr> {
        self.exprs.iter()
    }

    pub fn size(&self) -> usize {
        self.exprs.len()
    }

    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.index()]
    }
}

impl Index<ExprId> for Program {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        self.code.expr(id)
    }
}

impl Index<Var> for Program {
    type Output = Variable;

    fn index(&self, var: Var) -> &Variable {
        self.code.variable(var)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable. Each is bound in exactly one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Arc<str>,
    pub ty: TypeId,
    pub span: Span,
    pub origin: Origin,
}

/// An index into [`Program::inputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct InputId(pub usize);

/// An external signal identifier.
#[derive(Debug)]
pub struct Input {
    pub name: Arc<str>,
    pub ty: TypeId,
    /// Whether the window feeds it.
    pub built_in: bool,
    /// Whether Tesel allows its name. A node's input may be called `in` or `x'`.
    pub(crate) has_plain_name: bool,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    /// Where a failure here is reported. For bundled code that can fail, it is the user's call.
    pub span: Span,
    pub origin: Origin,
}

/// Parts are evaluated from left to right.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    Var(Var),
    /// A tuple, record, vector or matrix, as its type says.
    Tuple(Vec<ExprId>),
    Select(ExprId, usize),
    List(Vec<ExprId>),
    /// A constructor, by its position in the enum, and its payload.
    Variant(usize, Option<ExprId>),
    Fun(Pattern, ExprId),
    Apply(ExprId, ExprId),
    /// A function constant, applied to all its arguments.
    Prim(Prim, Vec<ExprId>),
    If(ExprId, ExprId, ExprId),
    /// The arms are exhaustive.
    Match(ExprId, Vec<Arm>),
    Block(Vec<Binding>, ExprId),
}

#[derive(Clone, Debug)]
pub enum Binding {
    /// The pattern always matches.
    Let(Pattern, ExprId),
    /// Each right side is a `Fun`, or else a signal, whose name is a forward reference.
    Rec(Vec<(Var, ExprId)>),
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Ignore,
    Var(Var),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    Variant(usize, Option<Box<Pattern>>),
    /// Patterns for the first elements and, if there may be more, a pattern for the rest of the list.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    /// An or-pattern. Its alternatives bind no variables.
    Alternatives(Vec<Pattern>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Int(i64),
    Float(f64),
    Bool(bool),
    String(Arc<str>),
}

impl std::fmt::Display for Literal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Literal::Int(n) => write!(f, "{n}"),
            Literal::Float(x) => write!(f, "{x:?}"),
            Literal::Bool(b) => write!(f, "{b}"),
            Literal::String(text) => f.write_str(&crate::text::quote(text)),
        }
    }
}

impl ExprKind {
    /// The expressions directly within this one, in the order in which they are written.
    pub fn parts(&self) -> Vec<ExprId> {
        match self {
            Self::Literal(_) | Self::Var(_) | Self::Variant(_, None) => Vec::new(),
            Self::Tuple(parts) | Self::List(parts) | Self::Prim(_, parts) => parts.clone(),
            Self::Select(part, _) | Self::Variant(_, Some(part)) | Self::Fun(_, part) => vec![*part],
            Self::Apply(function, argument) => vec![*function, *argument],
            Self::If(test, yes, no) => vec![*test, *yes, *no],
            Self::Match(subject, arms) => {
                let arms = arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body]));
                [*subject].into_iter().chain(arms).collect()
            }
            Self::Block(bindings, body) => bindings.iter().flat_map(Binding::values).chain([*body]).collect(),
        }
    }
}

impl Binding {
    pub fn values(&self) -> Vec<ExprId> {
        match self {
            Self::Let(_, value) => vec![*value],
            Self::Rec(definitions) => definitions.iter().map(|&(_, value)| value).collect(),
        }
    }

    pub fn variables(&self) -> Vec<Var> {
        match self {
            Self::Let(pattern, _) => pattern.variables(),
            Self::Rec(definitions) => definitions.iter().map(|&(var, _)| var).collect(),
        }
    }
}

impl Pattern {
    pub fn variables(&self) -> Vec<Var> {
        match self {
            Self::Ignore | Self::Literal(_) | Self::Alternatives(_) => Vec::new(),
            Self::Var(var) => vec![*var],
            Self::Tuple(parts) => parts.iter().flat_map(Self::variables).collect(),
            Self::Variant(_, payload) => payload.iter().flat_map(|payload| payload.variables()).collect(),
            Self::List(first, rest) => first.iter().chain(rest.as_deref()).flat_map(Self::variables).collect(),
        }
    }
}
