//! Preservation: what a step gives has the type of what it replaced.

use tesel_lang::core::{Type, TypeId};

use crate::state::{Outcome, Redex, State, Val};

impl State<'_> {
    pub(crate) fn is_well_typed(&self, redex: &Redex) -> bool {
        let (value, ty) = match *redex {
            Redex::Value(expr, _, value) | Redex::Let(_, expr, value, _) => (value, self.program[expr].ty),
            Redex::Branch(expr, _, branch) => return self.program[expr].ty == self.program[branch].ty,
            Redex::Call(function, argument) => (argument, self.parameter_type(function)),
            Redex::Signal(signal, Outcome::New(value) | Outcome::Kept(value)) => (value, self.store[signal].item),
            _ => return true,
        };
        match value {
            Val::Signal(id) => self.program.types()[ty] == Type::Signal(self.store[*id].kind, self.store[*id].item),
            _ => value.has_type(ty, self.program),
        }
    }

    pub(crate) fn parameter_type(&self, function: &Val) -> TypeId {
        let Val::Closure(function, _) = function else { unreachable!("only functions are called") };
        let Type::Function(parameter, _) = self.program.type_of(*function) else { unreachable!("a function's type") };
        *parameter
    }
}
