//! The rules that Tesel adds: `expression`, `continuous`, `discrete`, `event`, `switching`, `failure`, `period`.

mod continuous;
mod discrete;
mod event;
mod expression;
mod failure;
mod period;
mod switching;

pub(crate) use period::{change_over, child_period, fired_splits};
use tesel_lang::core::Kind;

use super::{Judgement, Premises};
use crate::state::Term;

impl Premises<'_, '_> {
    /// Whether the signal's term is an added one, or is in a period of which chapter 5 knows nothing.
    pub(super) fn is_beyond_the_print(&self) -> bool {
        let term = &self.this.term;
        !term.is_printed()
            || self.this.is_frozen && !self.psi.sample
            || matches!(term, Term::FoldpD(..)) && self.psi.is_child
    }

    pub(super) fn added(&mut self) -> Judgement {
        match (&self.this.term, self.this.kind) {
            (Term::Reference(..) | Term::Switch(_) | Term::Until { .. } | Term::Becoming(_) | Term::Became(_), _) => {
                self.switching()
            }
            (_, Kind::Continuous) => self.added_continuous(),
            (_, Kind::Discrete) => self.added_discrete(),
            (_, Kind::Event) => self.added_event(),
        }
    }
}
