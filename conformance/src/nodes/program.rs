//! Generated nodes. Unlike their text, they say on which clock every delay and call runs.

use std::rc::Rc;

use tesel_lang::Value;

pub(super) const TYPES: &str = "\
type mode = Off | Low | High
type note = Quiet | Level(n: int) | Pair(n: int, r: real)
type box = Box(spare: int, inner: note)
";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ty {
    Int,
    Real,
    Bool,
    Mode,
    Note,
    /// `(int, real)`.
    Both,
}

/// A constructor and its fields.
pub(super) type Variant = (&'static str, &'static [(&'static str, Ty)]);

impl Ty {
    pub fn variants(self) -> &'static [Variant] {
        match self {
            Self::Bool => &[("False", &[]), ("True", &[])],
            Self::Mode => &[("Off", &[]), ("Low", &[]), ("High", &[])],
            Self::Note => {
                &[("Quiet", &[]), ("Level", &[("n", Self::Int)]), ("Pair", &[("n", Self::Int), ("r", Self::Real)])]
            }
            Self::Int | Self::Real | Self::Both => &[],
        }
    }

    pub fn zero(self) -> Value {
        match self {
            Self::Int => 0.into(),
            Self::Real => 0.0.into(),
            Self::Both => Value::Tuple(vec![0.into(), 0.0.into()]),
            sum => construct(sum.variants()[0].0, Vec::new()),
        }
    }
}

pub(super) fn construct(name: &str, mut fields: Vec<Value>) -> Value {
    match name {
        "False" | "True" => (name == "True").into(),
        _ => Value::Variant(
            name.into(),
            if fields.len() > 1 { Some(Value::Tuple(fields)) } else { fields.pop() }.map(Box::new),
        ),
    }
}

/// A value's constructor and fields.
pub(super) fn take_apart(value: &Value) -> (&str, &[Value]) {
    match value {
        Value::Bool(truth) => (if *truth { "True" } else { "False" }, &[]),
        Value::Variant(name, payload) => match payload.as_deref() {
            Some(Value::Tuple(fields)) => (name, fields),
            field => (name, field.map_or(&[], std::slice::from_ref)),
        },
        other => unreachable!("{other} has no constructor"),
    }
}

/// A variable's position in its node. The inputs come first.
pub(super) type Var = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Test {
    pub var: Var,
    pub variant: Variant,
}

/// Each test is of a variable whose clock is the tests before it.
pub(super) type Clock = Vec<Test>;

pub(super) struct Node {
    pub variables: Vec<Variable>,
    pub inputs: usize,
    pub outputs: Vec<Var>,
    pub equations: Vec<Equation>,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub ty: Ty,
    /// `None` if the clock depends on what happens inside a callee.
    pub clock: Option<Clock>,
}

pub(super) struct Equation {
    pub targets: Vec<Var>,
    pub value: Expr,
    pub clock: Clock,
    pub is_annotated: bool,
}

#[derive(Clone)]
pub(super) enum Expr {
    Constant(Value),
    Var(Var),
    Apply(&'static str, Vec<Expr>),
    Construct(&'static str, Vec<Expr>),
    Tuple(Vec<Expr>),
    /// A constructor's field, by position. It is written as `x.n`, or as a name that merge number `binder` binds.
    Field {
        subject: Rc<Expr>,
        index: usize,
        binder: Option<usize>,
    },
    When(Box<Expr>, Test),
    /// The subject, the arms, and a number that keeps this merge's binders apart from those of other merges.
    Merge(Rc<Expr>, Vec<(Vec<Variant>, Expr)>, usize),
    Delay {
        first: Box<Expr>,
        next: Box<Expr>,
        length: usize,
        clock: Clock,
    },
    Call(Call),
}

#[derive(Clone)]
pub(super) struct Call {
    /// No other call has this number.
    pub site: usize,
    pub node: usize,
    pub arguments: Vec<Expr>,
    pub every: usize,
    pub clock: Clock,
}

impl Expr {
    /// The call beneath any `when`s, if there is one.
    pub fn as_call(&self) -> Option<&Call> {
        match self {
            Self::Call(call) => Some(call),
            Self::When(stream, _) => stream.as_call(),
            _ => None,
        }
    }

    /// This expression, sampled by `test`. A call directly beneath `when`s steps only on the slower clock.
    pub fn when(mut self, test: Test) -> Self {
        let mut inner = &mut self;
        while let Self::When(stream, _) = inner {
            inner = stream;
        }
        if let Self::Call(call) = inner {
            call.clock.push(test);
        }
        Self::When(self.into(), test)
    }

    pub fn parts(&self) -> Vec<&Expr> {
        match self {
            Self::Constant(_) | Self::Var(_) | Self::Field { .. } => Vec::new(),
            Self::Apply(_, parts) | Self::Construct(_, parts) | Self::Tuple(parts) => parts.iter().collect(),
            Self::When(stream, _) => vec![stream],
            Self::Merge(subject, arms, _) => {
                [&**subject].into_iter().chain(arms.iter().map(|(_, body)| body)).collect()
            }
            Self::Delay { first, next, .. } => vec![first, next],
            Self::Call(call) => call.arguments.iter().collect(),
        }
    }
}
