//! The body of one WGSL function.

use std::fmt::{self, Display, Write};
use std::rc::Rc;

use crate::core::TypeId;

/// WGSL's scalar types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Float,
    Int,
    Bool,
}

impl Sort {
    pub fn of(ty: TypeId) -> Option<Self> {
        match ty {
            TypeId::FLOAT => Some(Self::Float),
            TypeId::INT => Some(Self::Int),
            TypeId::BOOL => Some(Self::Bool),
            _ => None,
        }
    }
}

impl Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Float => "f32",
            Self::Int => "i32",
            Self::Bool => "bool",
        })
    }
}

/// A WGSL expression that costs nothing to repeat and needs no brackets.
#[derive(Clone)]
pub(super) struct Scalar {
    pub sort: Sort,
    text: Rc<str>,
}

impl Scalar {
    pub fn new(sort: Sort, text: impl Display) -> Self {
        Self { sort, text: text.to_string().into() }
    }
}

impl Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Default)]
pub(super) struct Writer {
    /// Variables are declared first, so that a branch may be the first to assign one.
    variables: String,
    statements: String,
    names: usize,
    pub depth: usize,
}

impl Writer {
    pub fn line(&mut self, text: impl Display) {
        writeln!(self.statements, "{:1$}{text}", "", self.depth + 1).expect("a String takes any text");
    }

    /// Names a value of any type. WGSL evaluates no named value early, so `1.0 / 0.0` is not an error.
    pub fn name(&mut self, value: impl Display) -> String {
        let name = self.fresh();
        self.line(format_args!("let {name} = {value};"));
        name
    }

    pub fn scalar(&mut self, sort: Sort, value: impl Display) -> Scalar {
        Scalar::new(sort, self.name(value))
    }

    /// A variable that starts at zero.
    pub fn variable(&mut self, sort: Sort) -> Scalar {
        let name = self.fresh();
        self.variables += &format!(" var {name}: {sort};\n");
        Scalar::new(sort, name)
    }

    fn fresh(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    pub fn finish(self) -> String {
        self.variables + &self.statements
    }
}
