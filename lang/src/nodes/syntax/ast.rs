//! The syntax tree of a file of nodes. `merge`, `match`, `case` and `if` are one form.

use crate::source::Span;
use crate::syntax::ast::Ident;

#[derive(Default)]
pub(crate) struct File {
    pub sums: Vec<Sum>,
    pub nodes: Vec<Node>,
}

pub(crate) struct Sum {
    pub name: Ident,
    pub variants: Vec<(Ident, Vec<(Ident, Type)>)>,
}

pub(crate) enum Type {
    Named(Ident),
    Tuple(Vec<Type>),
}

pub(crate) struct Node {
    pub is_interface: bool,
    pub name: Ident,
    pub inputs: Vec<Parameter>,
    pub outputs: Vec<Parameter>,
    pub equations: Vec<Equation>,
}

pub(crate) struct Parameter {
    pub name: Ident,
    pub ty: Option<Type>,
}

pub(crate) struct Equation {
    pub target: Target,
    pub value: Expr,
    pub clock: Option<(Vec<Test>, Span)>,
}

pub(crate) enum Target {
    Name(Ident),
    Tuple(Vec<Target>),
}

/// `C(x)`, after `when` or `on`.
pub(crate) struct Test {
    pub constructor: Ident,
    pub subject: Expr,
}

pub(crate) struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

pub(crate) enum ExprKind {
    Int(i64),
    Real(f64),
    Name(Ident),
    Tuple(Vec<Expr>),
    Construct(Ident, Vec<Expr>),
    Field(Box<Expr>, Ident),
    /// An operator, or `delay`.
    Apply(Ident, Vec<Expr>),
    /// The callee, the arguments, and the `n` of `every n`: how many ticks pass from one step to the next.
    Call(Ident, Vec<Expr>, Option<Box<Expr>>),
    Fby(Box<Expr>, Box<Expr>),
    When(Box<Expr>, Vec<Test>),
    Merge(Box<Expr>, Vec<Arm>),
}

pub(crate) struct Arm {
    pub pattern: Pattern,
    pub body: Expr,
}

pub(crate) struct Pattern {
    pub span: Span,
    pub kind: PatternKind,
}

pub(crate) enum PatternKind {
    /// A binder, or `_`.
    Name(Ident),
    Tuple(Vec<Pattern>),
    /// Alternatives. A constructor's fields may be left out.
    Constructors(Vec<(Ident, Vec<Pattern>)>),
}

impl Target {
    pub fn names(&self) -> Vec<&Ident> {
        match self {
            Self::Name(name) => vec![name],
            Self::Tuple(parts) => parts.iter().flat_map(Self::names).collect(),
        }
    }
}
