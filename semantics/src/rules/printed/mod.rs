//! The rules of §5.3 of the dissertation, in its order: `expression`, `continuous`, `discrete`, `event`, `program`.
//!
//! `docs/semantics.md` lists each place where they depart from the print.

mod continuous;
mod discrete;
mod event;
mod expression;
mod program;

pub(crate) use program::{evaluate_group, evaluate_program, update_period};
use tesel_lang::core::Kind;

use super::{Judgement, Premises};

impl Premises<'_, '_> {
    pub(super) fn printed(&mut self) -> Judgement {
        match self.this.kind {
            Kind::Continuous => self.printed_continuous(),
            Kind::Discrete => self.printed_discrete(),
            Kind::Event => self.printed_event(),
        }
    }
}
