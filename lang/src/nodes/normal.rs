//! The normal form: every delay and every call has an equation of its own, so expressions have no state, and
//! whatever is tested is a variable. Later stages fill in its types and clocks, and sort its equations.

use std::ops::Index;

use super::clock::{Clock, Test};
use super::operator::Operator;
use super::types::{Shape, SumId, Ty, Types};
use crate::source::Span;
use crate::syntax::ast::{Ident, Name};

pub(super) struct Module {
    pub types: Types,
    /// In source order.
    pub nodes: Vec<Node>,
    /// Each node after those that it calls.
    pub order: Vec<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct NodeId(pub usize);

pub(super) struct Node {
    pub name: Ident,
    pub is_interface: bool,
    pub variables: Vec<Variable>,
    pub inputs: Vec<Var>,
    pub outputs: Vec<Var>,
    /// The variables, other than outputs, that the outputs' clocks test. A caller gets them after the outputs.
    pub witnesses: Vec<Var>,
    pub equations: Vec<Equation>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Var(pub usize);

pub(super) struct Variable {
    /// Unique within the node.
    pub name: Name,
    pub span: Span,
    /// Whether the source names the variable, rather than the compiler.
    pub is_written: bool,
    pub ty: Ty,
    pub clock: Clock,
}

pub(super) struct Equation {
    pub definition: Definition,
    pub span: Span,
    /// The tests that the source requires to hold for the equation to run.
    pub stated: Vec<Test>,
    /// The span of the clock annotation, if there is one. `stated` must then be the equation's whole clock.
    pub annotation: Option<Span>,
    /// The tests that hold where the equation was written. Streams whose clocks differ only in these may be combined.
    pub scope: Vec<Test>,
    pub clock: Clock,
}

pub(super) enum Definition {
    Value(Var, Expr),
    Delay(Var, Delay),
    Call(Vec<Var>, Call),
}

/// `first` for `length` ticks, and then what `next` was that many ticks ago.
pub(super) struct Delay {
    /// A constant.
    pub first: Expr,
    pub next: Expr,
    pub length: usize,
}

pub(super) struct Call {
    pub node: NodeId,
    pub arguments: Vec<Expr>,
    /// The node steps at one tick in this many, and its outputs are held in between.
    pub every: usize,
}

#[derive(Clone)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub ty: Ty,
}

#[derive(Clone)]
pub(super) enum ExprKind {
    /// An integer literal, which is a `real` if the expression's type says so.
    Whole(i64),
    Real(f64),
    /// The zero of the expression's type: 0, `False`, or the first constructor with zeros for its fields.
    Zero,
    Var(Var),
    Tuple(Vec<Expr>),
    Part {
        of: Var,
        index: usize,
        width: usize,
    },
    Construct(SumId, usize, Vec<Expr>),
    Field(Field),
    Apply(&'static Operator, Vec<Expr>),
    When(Box<Expr>, Test),
    /// The tests are of one variable, and exactly one of them holds.
    Merge(Vec<(Test, Expr)>),
}

#[derive(Clone)]
pub(super) struct Field {
    pub name: Ident,
    /// Once types are known, the constructors that have the field. Until then, the constructors that the scope allows.
    pub test: Test,
    /// Whether a pattern chose the constructor.
    pub is_bound: bool,
}

impl Index<NodeId> for Module {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl Index<Var> for Node {
    type Output = Variable;

    fn index(&self, var: Var) -> &Variable {
        &self.variables[var.0]
    }
}

impl Node {
    /// What a step gives to a caller.
    pub fn results(&self) -> impl Iterator<Item = Var> {
        self.outputs.iter().chain(&self.witnesses).copied()
    }

    pub fn calls(&self) -> impl Iterator<Item = (&Call, Span)> {
        self.equations.iter().filter_map(|equation| match &equation.definition {
            Definition::Call(_, call) => Some((call, equation.span)),
            _ => None,
        })
    }

    /// For each variable, the equations that define it.
    pub fn definers(&self) -> Vec<Vec<usize>> {
        let mut definers = vec![Vec::new(); self.variables.len()];
        for (index, equation) in self.equations.iter().enumerate() {
            equation.definition.defined().iter().for_each(|var| definers[var.0].push(index));
        }
        definers
    }
}

impl Definition {
    pub fn defined(&self) -> &[Var] {
        match self {
            Self::Value(var, _) | Self::Delay(var, _) => std::slice::from_ref(var),
            Self::Call(results, _) => results,
        }
    }

    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Value(_, operand) | Self::Delay(_, Delay { next: operand, .. }) => std::slice::from_ref(operand),
            Self::Call(_, call) => &call.arguments,
        }
    }

    pub fn reads(&self) -> Vec<Var> {
        let mut read = Vec::new();
        self.operands().iter().for_each(|operand| operand.visit(&mut |part| read.extend(part.kind.reads())));
        read
    }
}

impl ExprKind {
    /// The variable that this expression reads directly, not counting its subexpressions.
    pub fn reads(&self) -> Option<Var> {
        match self {
            Self::Var(var) | Self::Part { of: var, .. } => Some(*var),
            Self::Field(Field { test, .. }) | Self::When(_, test) => Some(test.var),
            Self::Merge(arms) => Some(arms[0].0.var),
            _ => None,
        }
    }
}

impl Expr {
    pub fn new(span: Span, kind: ExprKind) -> Self {
        Self { kind, span, ty: Ty::INT }
    }

    pub fn truth(value: bool, span: Span) -> Self {
        Self::new(span, ExprKind::Construct(SumId::BOOL, value.into(), Vec::new()))
    }

    /// The zero of a type, written out.
    pub fn zero(types: &Types, ty: Ty, span: Span) -> Self {
        let zero = |ty| Self::zero(types, ty, span);
        let kind = match &types[ty] {
            Shape::Open { .. } | Shape::Int | Shape::Real => ExprKind::Whole(0),
            Shape::Tuple(parts) => ExprKind::Tuple(parts.iter().copied().map(zero).collect()),
            Shape::Sum(sum) => {
                ExprKind::Construct(*sum, 0, types[*sum].variants[0].fields.iter().map(|f| zero(f.1)).collect())
            }
        };
        Self { kind, span, ty }
    }

    /// Visits this and then all its parts.
    pub fn visit(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        match &self.kind {
            ExprKind::Tuple(parts) | ExprKind::Construct(.., parts) | ExprKind::Apply(_, parts) => {
                parts.iter().for_each(|part| part.visit(visit));
            }
            ExprKind::When(stream, _) => stream.visit(visit),
            ExprKind::Merge(arms) => arms.iter().for_each(|(_, body)| body.visit(visit)),
            _ => {}
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    pub fn is_constant(&self) -> bool {
        match &self.kind {
            ExprKind::Whole(_) | ExprKind::Real(_) | ExprKind::Zero => true,
            ExprKind::Tuple(parts) | ExprKind::Construct(.., parts) => parts.iter().all(Self::is_constant),
            _ => false,
        }
    }

    pub fn is_sampled_only_by(&self, tests: &[Test]) -> bool {
        match &self.kind {
            ExprKind::When(stream, test) => tests.contains(test) && stream.is_sampled_only_by(tests),
            _ => true,
        }
    }

    /// The variable beneath any `when`s, if there is one.
    pub fn variable(&self) -> Option<Var> {
        match &self.kind {
            ExprKind::Var(var) => Some(*var),
            ExprKind::When(stream, _) => stream.variable(),
            _ => None,
        }
    }
}
