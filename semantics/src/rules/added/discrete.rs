//! Discrete signals, and their birth.

use tesel_lang::Failure;
use tesel_lang::core::Kind;

use crate::rules::premises::{Missing, Premise};
use crate::rules::{Judgement, Premises, gives};
use crate::state::{Control, Outcome, Previous, Redex, Rule, SignalId, State, Term, Val, stuck};

impl Premises<'_, '_> {
    /// A discrete signal needs its previous value before any rule applies to it.
    pub(in crate::rules) fn require_birth(&self) -> Premise<()> {
        match (self.this.kind, &self.this.previous) {
            (Kind::Discrete, Previous::Unknown) => Err(Missing::Previous(self.id)),
            _ => Ok(()),
        }
    }

    /// ω-birth: ω is newborn, and v is its start, or what its inputs' previous values give ⟹ ω⁻ = v
    pub fn at_birth(&mut self) -> Premise {
        match &self.this.term {
            Term::FoldpD(..) | Term::FoldpE(..) => Ok(self.reached()),
            Term::Constant(value) => Ok(value.clone()),
            Term::Lift(function, inputs) => {
                let values = self.all_previous(inputs)?;
                self.call(function, Val::argument(values))
            }
            Term::Join(inputs) => self.all_previous(inputs).map(Val::list),
            Term::Link(_, other) | Term::Reference(_, Some(other)) | Term::Until { current: other, .. } => {
                self.previous(*other)
            }
            Term::Switch(chooser) => self.previous(self.previous(*chooser)?.signal()),
            Term::Reference(var, None) => Err(self.undefined(*var)),
            _ => stuck(),
        }
    }

    fn all_previous(&mut self, inputs: &[SignalId]) -> Premise<Vec<Val>> {
        while let Some(&input) = inputs.get(self.ready) {
            self.previous(input)?;
            self.ready += 1;
        }
        inputs.iter().map(|&input| self.previous(input)).collect()
    }
}

impl State<'_> {
    /// Takes the step of a birth.
    pub(crate) fn conclude_birth(&mut self, signal: SignalId, previous: Result<Val, Failure>) -> Control {
        match previous.clone() {
            Ok(value) => self.take(Rule::Birth, Redex::Signal(signal, &Outcome::Kept(value))),
            // ω-birth-Failure: a premise of ω-birth fails ⟹ whatever reads ω⁻ fails
            Err(failure) => self.take(Rule::BirthFailure, Redex::Signal(signal, &Outcome::Failed(failure))),
        }
        self.store[signal].previous = Previous::Known(previous);
        Control::Resume
    }
}

impl Premises<'_, '_> {
    pub(super) fn added_discrete(&mut self) -> Judgement {
        match &self.this.term {
            // ω-noStep: no input of a JOIN steps, or a FOLDPD is in a child period ⟹ ω ⇓ ·
            Term::FoldpD(..) => self.keeps(Rule::NoStep),
            Term::Join(inputs) => match self.stepped(inputs)? {
                None => self.keeps(Rule::NoStep),
                // ω-join: ωᵢ ⇓? vᵢ, some ωᵢ steps ⟹ JOIN(ω₁…ωₙ) ⇓ [v₁…vₙ]
                Some(values) => gives(Rule::Join, Val::list(values)),
            },
            _ => stuck(),
        }
    }
}
