//! What the rules work on.

mod control;
pub(crate) mod memory;
mod observer;
mod redex;
mod rule;
mod store;
mod term;
mod value;
mod work;

use std::collections::HashMap;

pub(crate) use control::{Attempt, Control, Frame, Rest};
pub(crate) use observer::{Notes, Observer, Used};
pub(crate) use redex::Redex;
pub use rule::Rule;
pub(crate) use store::{Outcome, Previous, Progress, Signal, Store};
pub(crate) use term::Term;
use tesel_lang::core::{InputId, Pattern, Program};
pub(crate) use value::{Env, Group, Names, SignalId, Val, stuck};
pub(crate) use work::{Work, limit};

pub(crate) struct State<'p> {
    pub program: &'p Program,
    pub store: Store,
    /// The continuation.
    pub stack: Vec<Frame<'p>>,
    pub psi: Psi,
    /// The root group, once the program has been evaluated.
    pub root: Option<Group>,
    /// The generation of the signals that are now being made.
    pub generation: usize,
    pub work: Work,
    /// How often each rule has been taken.
    pub uses: Vec<u64>,
    /// `checker` and then `observer` see each step.
    pub checker: Option<fn(&State, Rule, &Redex)>,
    pub observer: Option<Box<dyn Observer + 'p>>,
    pub records_premises: bool,
}

/// The update period environment Ψ.
#[derive(Default)]
pub(crate) struct Psi {
    pub events: HashMap<InputId, Val>,
    pub t: f64,
    pub dt: f64,
    pub sample: bool,
    /// Whether this period follows another at its time, and does not come from outside.
    pub is_child: bool,
    /// What each `split` hands out in this child period.
    pub items: HashMap<SignalId, Val>,
}

impl<'p> State<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (store, stack, root, generation, work, checker, observer, records_premises) = Default::default();
        let (psi, uses) = (Psi { sample: true, ..Psi::default() }, vec![0; Rule::ALL.len()]);
        Self { program, store, stack, psi, root, generation, work, uses, checker, observer, records_premises }
    }

    /// Takes one step: the only place where a rule is counted and shown.
    pub fn take(&mut self, rule: Rule, redex: Redex) {
        self.uses[rule as usize] += 1;
        self.work.step();
        if let Some(check) = self.checker {
            check(self, rule, &redex);
        }
        self.show(|observer, state| observer.step(state, rule, &redex));
    }

    pub fn show(&mut self, what: impl FnOnce(&mut dyn Observer, &Self)) {
        if let Some(mut observer) = self.observer.take() {
            what(&mut *observer, self);
            self.observer = Some(observer);
        }
    }

    /// σ ± {x ↦ v} for each variable of a pattern, if that matches.
    pub fn bind(&self, env: &Env, pattern: &Pattern, value: &Val) -> Option<Env> {
        env.matching(pattern, value, &self.work)
    }

    pub fn root(&self) -> Group {
        self.root.clone().expect("the program has been evaluated")
    }

    /// What a signal has done in this period, once all have taken part.
    pub fn outcome(&self, signal: SignalId) -> &Outcome {
        self.store[signal].outcome().expect("every signal has taken part")
    }
}
