//! Tries the `property` declarations of a file on generated arguments and periods.
//!
//! | File | Job |
//! |---|---|
//! | `arguments` | What a case is made of, how it is written as a program, and what is simpler |
//! | `functions` | The short functions that a generated one may shrink to |
//! | `judge` | Runs a case on the oracle, and reads the verdict from its rows |
//! | `search` | Chooses the cases, by what earlier ones have reached |
//! | `shrinking`, `timeline` | Make a counterexample small, and show it |

mod arguments;
mod functions;
mod judge;
mod search;
mod shrinking;
mod timeline;

use std::collections::{BTreeMap, BTreeSet};

use tesel_lang::{Diagnostic, Properties, Property, Source, Span};

use crate::compare::Comparer;
use arguments::Harness;
pub(crate) use timeline::difference;

/// How a property is tried.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Trials {
    pub cases: u64,
    pub seed: u64,
    /// The oracle's steps in one period.
    pub budget: u64,
    /// Whether it stops at a case that meets a limit, or that is false only if it is born late.
    pub is_strict: bool,
    /// Whether the verdict alone is wanted, and that from the oracle alone.
    pub is_brief: bool,
}

/// How a property fared, and how much of it was tested.
#[doc(hidden)]
#[derive(Default)]
pub struct Report {
    /// The cases that no assumption ruled out, and their runs.
    pub cases: u64,
    pub runs: u64,
    pub discarded: u64,
    /// The cases that gave the claim a value, and those that met a limit.
    pub valued: u64,
    pub limited: u64,
    /// The runs that ended before a claim about time was decided.
    pub undecided: u64,
    /// How many cases had each label.
    pub labels: BTreeMap<String, u64>,
    /// The branches that the cases' programs have, and those that a run entered.
    pub branches: BTreeSet<Span>,
    pub entered: BTreeSet<Span>,
    /// A case in which it is false, one in which it is false only when born late, and one that meets a limit.
    pub refutation: Option<Counterexample>,
    pub late: Option<Counterexample>,
    pub endless: Option<Counterexample>,
}

/// The least arguments and periods that were found to show something.
#[doc(hidden)]
#[derive(Default)]
pub struct Counterexample {
    /// The number of the case, counted from 1. A saved case is 0.
    pub case: u64,
    /// The arguments, the timeline and what is wrong.
    pub text: String,
    /// A case file that can stand beside the property's file.
    pub file: String,
}

impl Report {
    /// Whether the property passes.
    pub fn holds(&self, is_strict: bool) -> bool {
        let is_sound = self.late.is_none() && self.limited == 0 && self.valued > 0;
        self.refutation.is_none() && (self.limited == 0 || self.limited < self.cases) && (is_sound || !is_strict)
    }
}

struct Tester<'t> {
    harness: Harness<'t>,
    comparer: Comparer,
    trials: Trials,
}

impl Comparer {
    /// Tries a property, first on a case that was `saved`. The error says why it cannot be tried.
    #[doc(hidden)]
    pub fn test(
        &self,
        (file, property): (&Properties, &Property),
        trials: Trials,
        saved: Option<&Source>,
        tried: &dyn Fn(),
    ) -> Result<Report, Diagnostic> {
        let tester = Tester {
            harness: Harness::new(file, property)?,
            comparer: self.clone().with_budget(trials.budget),
            trials,
        };
        match saved.and_then(|saved| tester.replay(saved)) {
            Some(report) => Ok(report),
            None => tester.search(tried),
        }
    }
}
