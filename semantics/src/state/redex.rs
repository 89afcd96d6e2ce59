//! The redex of a step, for an observer and the type check.

use tesel_lang::Failure;
use tesel_lang::core::{ExprId, Pattern, Var};

use super::{Outcome, Rest, SignalId, Val};

/// What a step rewrote, and into what.
pub(crate) enum Redex<'a> {
    /// An expression, the values of its parts, and the expression's value.
    Value(ExprId, &'a [Val], &'a Val),
    Failure(ExprId, &'a [Val], &'a Failure),
    /// An `if` or a `match`, the value that decided, and the branch.
    Branch(ExprId, &'a Val, ExprId),
    /// A pattern, the expression that is bound to it, its value, and the block from this binding on.
    Let(&'a Pattern, ExprId, &'a Val, Rest<'a>),
    LetRec(&'a [(Var, ExprId)]),
    Call(&'a Val, &'a Val),
    Term(SignalId),
    Signal(SignalId, &'a Outcome),
    Group(&'a [SignalId]),
    Program(&'a [SignalId]),
    /// A period, by its path if it is a child.
    Period(&'a [usize]),
    Changeover,
}
