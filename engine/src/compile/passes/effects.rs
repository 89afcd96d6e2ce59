//! What running a statement may do besides giving its results.
//!
//! Passing a limit is no effect: it ends the run, and a program has no claim to when.

use bitflags::bitflags;
use tesel_lang::FailureKind;

use super::Context;
use crate::compile::ir::{Block, Callee, FunctionId, Linkage, Module, Stmt};
use crate::native::{Routine, Site, Sites};

bitflags! {
    #[derive(Clone, Copy, Default, PartialEq, Eq)]
    pub(super) struct Effects: u8 {
        const FAILS = 1;
        /// It may never end.
        const LOOPS = 1 << 1;
        /// It may call functions within each other without a bound.
        const RECURSES = 1 << 2;
        const NEEDS_GRAPH = 1 << 3;
        /// It samples or makes signals, which reads the previous values of others.
        const READS_SIGNALS = 1 << 4;
        const WRITES = 1 << 5;
    }
}

impl Effects {
    /// Whether nothing can tell in which order two pieces of pure code run. Two that can only loop both end, or neither.
    pub fn commute_with(self, other: Self) -> bool {
        let may_only_loop = Self::LOOPS | Self::RECURSES;
        self.is_empty() || other.is_empty() || may_only_loop.contains(self | other)
    }
}

/// The effects of a call of each function, and last those of a call of any closure.
pub(super) struct Summaries(Vec<Effects>);

impl Summaries {
    pub fn of(module: &Module, sites: &Sites) -> Self {
        let closure = module.functions.len();
        let (mut all, mut callers) = (Self(vec![Effects::empty(); closure + 1]), vec![Vec::new(); closure + 1]);
        let mut open_calls = vec![0; closure + 1];
        for (id, function) in module.functions.iter().enumerate() {
            let mut effects = Effects::empty();
            function.body.walk(&mut |stmt| match stmt {
                Stmt::Call { callee: callee @ (Callee::Direct(_) | Callee::Closure(_)), .. } => {
                    callers[if let Callee::Direct(callee) = callee { callee.0 } else { closure }].push(id);
                    open_calls[id] += 1;
                }
                _ => effects |= all.of_own(stmt, sites),
            });
            all.0[id] = effects;
            if function.linkage == Linkage::Closure {
                callers[id].push(closure);
                open_calls[closure] += 1;
            }
        }

        // What is left when the functions that call nothing are peeled off, again and again, leads to a cycle.
        let mut leaves: Vec<usize> = (0..=closure).filter(|&id| open_calls[id] == 0).collect();
        while let Some(leaf) = leaves.pop() {
            for &caller in &callers[leaf] {
                open_calls[caller] -= 1;
                leaves.extend((open_calls[caller] == 0).then_some(caller));
            }
        }
        (0..=closure).filter(|&id| open_calls[id] > 0).for_each(|id| all.0[id] |= Effects::LOOPS | Effects::RECURSES);

        let mut changed: Vec<usize> = (0..=closure).collect();
        while let Some(callee) = changed.pop() {
            let effects = all.0[callee];
            for &caller in &callers[callee] {
                changed.extend((!all.0[caller].contains(effects)).then_some(caller));
                all.0[caller] |= effects;
            }
        }
        all
    }

    pub fn of_function(&self, id: FunctionId) -> Effects {
        self.0[id.0]
    }

    pub fn of_call(&self, callee: Callee) -> Effects {
        match callee {
            Callee::Direct(id) => self.0[id.0],
            Callee::Closure(_) => self.0[self.0.len() - 1],
            Callee::Routine(Routine::Fail, _) => Effects::FAILS,
            Callee::Routine(Routine::Now | Routine::Define, _) => Effects::NEEDS_GRAPH,
            Callee::Routine(Routine::Link, _) => Effects::NEEDS_GRAPH | Effects::FAILS,
            Callee::Routine(Routine::Sample | Routine::MakeSignal, _) => {
                Effects::NEEDS_GRAPH | Effects::READS_SIGNALS | Effects::FAILS
            }
            Callee::Routine(Routine::Share, _) => Effects::WRITES | Effects::FAILS,
            Callee::Routine(..) => Effects::empty(),
        }
    }

    /// Those of the statement itself, without its blocks.
    pub fn of_own(&self, stmt: &Stmt, sites: &Sites) -> Effects {
        match stmt {
            Stmt::Check { site, .. } => match sites.get(*site) {
                Site::Failure(FailureKind::Limit(_), _) | Site::Stack(_) => Effects::empty(),
                _ => Effects::FAILS,
            },
            Stmt::Call { callee, .. } => self.of_call(*callee),
            Stmt::Loop(_) => Effects::LOOPS,
            Stmt::Store { .. } | Stmt::Take { .. } | Stmt::Bail(_) => Effects::WRITES,
            _ => Effects::empty(),
        }
    }
}

impl Context<'_> {
    pub fn effects(&self, stmt: &Stmt) -> Effects {
        let mut effects = Effects::empty();
        stmt.walk(&mut |stmt| effects |= self.summaries.of_own(stmt, self.sites));
        effects
    }

    pub fn effects_of_block(&self, block: &Block) -> Effects {
        block.stmts.iter().map(|stmt| self.effects(stmt)).collect()
    }
}
