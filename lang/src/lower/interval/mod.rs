//! Derives the interval form of a test of time, as more Core.
//!
//! The test is run on symbols. What does not depend on time is computed as it was written; arithmetic on
//! what does becomes calls into `library/intervals.tesel`. Calls are inlined, so functions leave no trace,
//! and a test that has no interval form is refused at the place that is to blame.
//!
//! Where the test calls a parameter of a function around it, that function gains a *twin* parameter for
//! the interval form, which each of its callers derives in turn.

mod branch;
mod call;
mod constructor;
mod emit;
mod expression;
mod list;
mod origin;
mod pattern;
mod primitive;
mod symbol;
mod twin;

use std::collections::HashMap;

use call::Recursion;
use origin::Origins;
use twin::Twin;

use super::{Lowered, Lowerer};
use crate::core::{Binding, Code, ExprId, ExprKind, Literal, Prim, TypeId, Var};
use crate::diagnostic::Problem;
use crate::source::{Sources, Span};
use crate::syntax::ast::Name;
use crate::{library, limits};
use symbol::Symbol;

/// The interval forms that a program asks for.
#[derive(Default)]
pub(super) struct Requests {
    /// Each test, with the expression that is to become its interval form.
    sites: Vec<(ExprId, ExprId)>,
    /// The functions of `library/intervals.tesel`.
    operations: HashMap<Name, Var>,
}

impl Lowerer<'_> {
    /// An expression that stands in for the interval form of `test`.
    pub(super) fn request_interval_form(&mut self, test: ExprId, ty: TypeId, span: Span) -> Lowered {
        if self.intervals.sites.is_empty() {
            // All tests share one copy of the operations.
            let call = self.call.take();
            for offer in self.checker.functions_of(library::INTERVALS) {
                let ty = self.ground(offer.ty, span)?;
                let var = self.want(offer.group, offer.binder, &[], &offer.name, ty, call.unwrap_or(span))?;
                self.intervals.operations.insert(offer.name, var);
            }
            self.call = call;
        }
        // Blocks are lowered backwards, so what the test calls does not exist yet.
        let message = self.add(ExprKind::Literal(Literal::String("".into())), TypeId::STRING, span);
        let form = self.add(ExprKind::Prim(Prim::Fail, vec![message]), ty, span);
        self.intervals.sites.push((test, form));
        Ok(form)
    }

    /// Meets the requests. The program changes only at the end, so that all are derived from what was written.
    pub(super) fn derive_interval_forms(&mut self, root: ExprId) -> Lowered<()> {
        let Requests { sites, operations } = std::mem::take(&mut self.intervals);
        let Some(&(first, _)) = sites.first() else { return Ok(()) };
        let (origins, place) = (Origins::of(&self.code, root), self.code.expr(first).span);
        let mut deriver = Deriver {
            code: &mut self.code,
            sources: &self.checker.sources,
            operations,
            origins,
            twins: Vec::new(),
            request: place,
            place,
            sharp: first,
            block: Vec::new(),
            recursions: Vec::new(),
            calls: 0,
            steps: 0,
            risks: 0,
        };
        let mut forms = Vec::new();
        for &(test, _) in &sites {
            deriver.request = deriver.code.expr(test).span;
            forms.push(deriver.interval_form(test, &[])?);
        }
        deriver.supply_twins()?;
        for ((_, site), form) in sites.into_iter().zip(forms) {
            self.code.replace(site, self.code.expr(form).kind.clone());
        }
        Ok(())
    }
}

type Derived<T = Symbol> = Result<T, Problem>;

struct Deriver<'l> {
    code: &'l mut Code,
    sources: &'l Sources,
    operations: HashMap<Name, Var>,
    origins: Origins,
    twins: Vec<Twin>,
    /// The user's call that needs the interval form.
    request: Span,
    /// The innermost expression that the user wrote.
    place: Span,
    /// The parameter that has the operations take a stretch of time as one instant.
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
    risks: usize,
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
