//! Derives the interval form of a test of time, as more Core.
//!
//! The test is run on symbols. Code that does not depend on time is kept as written; time-dependent arithmetic becomes
//! calls into `library/intervals.tesel`. Calls are inlined, so functions leave no trace, and a test that has no
//! interval form is refused at the place that is to blame.
//!
//! Where the test calls a parameter of an enclosing function, that function gains an *interval parameter* for the
//! interval form, which each of its callers derives in turn.

mod branch;
mod call;
mod constructor;
mod emit;
mod expression;
mod list;
mod origin;
mod parameter;
mod pattern;
mod primitive;
mod symbol;

use std::collections::HashMap;
use std::sync::Arc;

use call::Recursion;
use origin::Origins;
use parameter::IntervalParameter;
use symbol::Symbol;

use crate::core::{Binding, Code, ExprId, IntervalRequests, Var};
use crate::diagnostic::Problem;
use crate::limits;
use crate::source::{Sources, Span};

/// Fills the requested holes. The program changes only at the end, so every form is derived from the code as written.
pub(crate) fn derive_forms(
    code: &mut Code,
    root: ExprId,
    sources: &Sources,
    requests: IntervalRequests,
) -> Derived<()> {
    let IntervalRequests { sites, operations } = requests;
    let Some(&(first, _)) = sites.first() else { return Ok(()) };
    let (origins, place) = (Origins::of(code, root), code.expr(first).span);
    let mut deriver = Deriver {
        code,
        sources,
        operations,
        origins,
        interval_parameters: Vec::new(),
        request: place,
        place,
        sharp: first,
        block: Vec::new(),
        recursions: Vec::new(),
        calls: 0,
        steps: 0,
        fallible_steps: 0,
    };
    let mut forms = Vec::new();
    for &(test, _) in &sites {
        deriver.request = deriver.code.expr(test).span;
        forms.push(deriver.interval_form(test, &[])?);
    }
    deriver.supply_interval_parameters()?;
    for ((_, site), form) in sites.into_iter().zip(forms) {
        code.replace(site, code.expr(form).kind.clone());
    }
    Ok(())
}

type Derived<T = Symbol> = Result<T, Problem>;

struct Deriver<'l> {
    code: &'l mut Code,
    sources: &'l Sources,
    operations: HashMap<Arc<str>, Var>,
    origins: Origins,
    interval_parameters: Vec<IntervalParameter>,
    /// The user's call that needs the interval form.
    request: Span,
    /// The innermost expression that the user wrote.
    place: Span,
    /// The Bool parameter that makes the operations treat a stretch of time as one instant.
    sharp: ExprId,
    /// What has been emitted in the innermost open block.
    block: Vec<Binding>,
    /// The recursive functions whose bodies are being emitted.
    recursions: Vec<Recursion>,
    /// How many calls are being inlined.
    calls: usize,
    /// How many expressions the current interval form has visited.
    steps: usize,
    /// How many operations have been emitted that might fail or not end.
    fallible_steps: usize,
}

impl Deriver<'_> {
    /// Counts one expression against the limit.
    fn spend(&mut self) -> Derived<()> {
        self.steps += 1;
        if self.steps <= limits::INTERVAL_SIZE && self.code.size() <= limits::CORE_SIZE {
            return Ok(());
        }
        let problem = self.refusal(format_args!("is over the limit of {} expressions", limits::INTERVAL_SIZE));
        Err(problem.note("a function counts once for each call of it"))
    }

    /// "This test has no interval form, since it …", at the current place.
    fn refusal(&self, reason: impl std::fmt::Display) -> Problem {
        let problem = Problem::new(self.place, format!("this test has no interval form, since it {reason}"));
        if self.request.contains(self.place) {
            problem
        } else {
            problem.related(self.request, "this searches by interval analysis")
        }
    }
}
