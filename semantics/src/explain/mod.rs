//! A run and a derivation in the source's terms. All of it is read from the rules' own steps, and changes nothing.
//!
//! | Files | Give |
//! |---|---|
//! | `naming`, `moment`, `places`, `words` | What to call a signal, a period, a place, a value and a step |
//! | `trace`, `term` | `tesel step` |
//! | `journal`, `reason`, `captured`, `why`, `statement` | Each signal's step with its premises, for `tesel why` and `tesel explore` |
//! | `probe` | The branches that runs have reached, for `tesel test` |
//! | `outline`, `dot` | The signal graph |
//! | `derivation` | `tesel check --derivation` |

mod captured;
mod derivation;
mod dot;
mod journal;
mod moment;
mod naming;
mod outline;
mod places;
mod probe;
mod reason;
mod statement;
mod term;
mod trace;
mod why;
mod words;

use std::fmt;

pub use derivation::Proofs;
pub use moment::{Moment, When};
pub use naming::Label;
pub use outline::Edge;
pub use probe::Probe;
pub use reason::{Premise, Reason, Status, Witness};
pub use trace::{Line, Selection};
pub use why::Why;

use crate::machine::Oracle;
use crate::state::{Observer, Redex, Rule, State};

/// One reduction. `Display` gives the rule's name, and then the reduction, indented by its depth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The rule that was taken.
    pub rule: Rule,
    /// How many frames of the continuation are waiting for this step.
    pub depth: usize,
    /// The redex and its result.
    pub text: String,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<20}{:indent$}{}", self.rule, "", self.text, indent = 2 * self.depth.min(20))
    }
}

/// An observer that names signals, and then passes each step on.
struct Naming<F>(F);

impl<F: FnMut(&State, Rule, &Redex)> Observer for Naming<F> {
    fn step(&mut self, state: &State, rule: Rule, redex: &Redex) {
        naming::note_names(state, redex, |_, _| {});
        self.0(state, rule, redex);
    }
}

impl<'p> Oracle<'p> {
    /// Shows each step to `tracer`.
    #[must_use]
    pub fn with_tracer(self, mut tracer: impl FnMut(Step) + 'p) -> Self {
        self.observed_by(Naming(move |state: &State, rule, redex: &Redex| {
            tracer(Step { rule, depth: state.stack.len(), text: state.describe(rule, redex) })
        }))
    }

    /// Notes the names that the program gives its signals, for [`Oracle::write_graph`].
    #[doc(hidden)]
    #[must_use]
    pub fn naming_signals(self) -> Self {
        self.observed_by(Naming(|_: &State, _, _: &Redex| {}))
    }

    fn observed_by(mut self, observer: impl Observer + 'p) -> Self {
        self.state.observer = Some(Box::new(observer));
        self
    }

    /// Asserts at each step that the result has the type of the redex.
    #[doc(hidden)]
    #[must_use]
    pub fn checking_types(mut self) -> Self {
        self.state.checker = Some(|state, rule, redex| {
            assert!(state.is_well_typed(redex), "{rule} did not preserve the type: {}", state.describe(rule, redex))
        });
        self
    }

    /// Writes the signal graph as it now stands, as Graphviz DOT. There is none before the program has been evaluated.
    #[doc(hidden)]
    pub fn write_graph(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        let outline = self.state.outline();
        if outline.is_empty() { Ok(()) } else { dot::write(out, &outline, &self.state) }
    }
}
