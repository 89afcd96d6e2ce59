//! Traces and graphs of a run. They are read from the steps and the store, and change neither.

mod dot;
mod outline;
mod trace;

pub use trace::Step;

use crate::machine::Oracle;

impl<'p> Oracle<'p> {
    /// Shows each step to `tracer`.
    #[must_use]
    pub fn with_tracer(mut self, mut tracer: impl FnMut(Step) + 'p) -> Self {
        self.state.tracer = Some(Box::new(move |state, rule, redex| {
            tracer(Step { rule, depth: state.stack.len(), text: state.describe(redex) })
        }));
        self
    }

    /// Asserts at each step that the result has the type of the redex.
    #[doc(hidden)]
    #[must_use]
    pub fn checking_types(mut self) -> Self {
        self.state.checker = Some(|state, rule, redex| {
            assert!(state.is_well_typed(redex), "{rule} did not preserve the type: {}", state.describe(redex))
        });
        self
    }

    /// Writes the signal graph as it now stands, as Graphviz DOT. There is none before the program has been evaluated.
    #[doc(hidden)]
    pub fn write_graph(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        let outline = self.state.outline();
        if outline.groups.is_empty() { Ok(()) } else { dot::write(out, &outline, self.state.program) }
    }
}
