//! Finds the lifts that need no node: those that only a lift of one signal reads, which can call both functions.
//!
//! Both must be *plain*: they only compute, with functions that are known. So nothing can tell when the first is
//! called, and neither keeps the other out of vector lanes.

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::Program;
use tesel_lang::core::{Binding, ExprId, ExprKind, Pattern, Prim, SignalPrim, Type, Var};

use super::analysis::Analysis;
use crate::native::Sites;

/// The most lifts in one node.
const LONGEST: usize = 16;
/// A function with more expressions than this, counting those of the functions that it names, is left alone.
const LARGEST: usize = 1_000;

#[derive(Default)]
pub(super) struct Chains {
    /// For a lift, the one before it in its chain.
    previous: FxHashMap<ExprId, ExprId>,
    absorbed: FxHashSet<ExprId>,
}

impl Chains {
    pub fn of(program: &Program, analysis: &Analysis, sites: &Sites) -> Self {
        let mut search = Search { program, analysis, sites, named: FxHashMap::default(), lifts: Vec::new() };
        search.visit(program.root(), program.root());
        let (mut chains, mut lengths) = (Self::default(), FxHashMap::<ExprId, usize>::default());
        for &(lift, within) in &search.lifts {
            let Some(previous) = search.previous(lift, within) else { continue };
            let length = lengths.get(&previous).unwrap_or(&1) + 1;
            if length <= LONGEST && search.is_plain(previous) && search.is_plain(lift) {
                lengths.insert(lift, length);
                chains.previous.insert(lift, previous);
                chains.absorbed.insert(previous);
            }
        }
        chains
    }

    /// Whether the lift that reads this one does its work.
    pub fn is_absorbed(&self, lift: ExprId) -> bool {
        self.absorbed.contains(&lift)
    }

    /// The lifts whose work this one does, from the first to itself.
    pub fn ending_in(&self, lift: ExprId) -> Vec<ExprId> {
        let mut chain: Vec<_> = std::iter::successors(Some(lift), |lift| self.previous.get(lift).copied()).collect();
        chain.reverse();
        chain
    }
}

struct Search<'a> {
    program: &'a Program,
    analysis: &'a Analysis<'a>,
    sites: &'a Sites,
    /// What each variable names, and the function in which it does so.
    named: FxHashMap<Var, (ExprId, ExprId)>,
    /// In the order of evaluation, each with the function that it is in.
    lifts: Vec<(ExprId, ExprId)>,
}

impl Search<'_> {
    fn visit(&mut self, expr: ExprId, within: ExprId) {
        let kind = &self.program[expr].kind;
        let is_function = |value: ExprId| matches!(self.program[value].kind, ExprKind::Fun(..));
        for binding in if let ExprKind::Block(bindings, _) = kind { &bindings[..] } else { &[] } {
            match binding {
                Binding::Let(Pattern::Var(var), value) => _ = self.named.insert(*var, (*value, within)),
                Binding::Let(..) => {}
                Binding::Rec(definitions) => {
                    let functions = definitions.iter().filter(|&&(_, value)| is_function(value));
                    self.named.extend(functions.map(|&(var, function)| (var, (function, within))));
                }
            }
        }
        let inner = if is_function(expr) { expr } else { within };
        kind.parts().into_iter().for_each(|part| self.visit(part, inner));
        self.lifts.extend(self.arguments(expr).map(|_| (expr, within)));
    }

    fn arguments(&self, lift: ExprId) -> Option<&[ExprId]> {
        let ExprKind::Prim(Prim::Signal(SignalPrim::Lift), arguments) = &self.program[lift].kind else { return None };
        Some(arguments)
    }

    /// The lift that makes the one input of `lift`, in the same call and for nothing else.
    fn previous(&self, lift: ExprId, within: ExprId) -> Option<ExprId> {
        let &[_, mut input] = self.arguments(lift)? else { return None };
        if let ExprKind::Var(var) = self.program[input].kind {
            let &(value, function) = self.named.get(&var)?;
            input = (function == within && self.analysis.uses(var) == 1).then_some(value)?;
        }
        self.arguments(input).map(|_| input)
    }

    fn is_plain(&self, lift: ExprId) -> bool {
        let (mut waiting, mut seen) = (self.program[lift].kind.parts()[..1].to_vec(), FxHashSet::default());
        while let Some(expr) = waiting.pop() {
            let (kind, ty) = (&self.program[expr].kind, self.program[expr].ty);
            let is_function = matches!(self.program.types()[ty], Type::Function(..));
            let is_on_heap = !self.sites.layout(ty).references.is_empty();
            match kind {
                _ if !seen.insert(expr) => continue,
                _ if seen.len() > LARGEST => return false,
                ExprKind::Fun(..) => {}
                ExprKind::Var(var) if is_function && self.named.contains_key(var) => waiting.push(self.named[var].0),
                _ if is_function => return false,
                ExprKind::Prim(Prim::Signal(_) | Prim::Sample | Prim::Now | Prim::MkGroup, _) => return false,
                ExprKind::Prim(Prim::Index | Prim::Slice | Prim::Range | Prim::Fold | Prim::Fail, _) => {}
                ExprKind::Prim(..) | ExprKind::List(_) | ExprKind::Variant(..) if is_on_heap => return false,
                _ => {}
            }
            waiting.extend(kind.parts());
        }
        true
    }
}
