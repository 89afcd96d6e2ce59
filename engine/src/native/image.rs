//! A compiled program, and how the ops and faults of its graph correspond to its source.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::core::TypeId;
use tesel_lang::{Failure, FailureKind, Interrupter, Limit, Span};

use super::{Class, FunctionId, Layout, MachineCode, Origin, SiteId, Sites};
use crate::graph::{self, Cause, Fault, OpId};

/// The top-level values that functions use. The program's main entry writes them; afterwards they are only read.
pub(crate) struct Globals {
    pub(super) words: Box<[AtomicU64]>,
    pub(super) layout: Layout,
}

impl Globals {
    pub fn new(classes: Vec<Class>) -> Self {
        Self { words: classes.iter().map(|_| AtomicU64::new(0)).collect(), layout: Layout::of_words(classes) }
    }

    pub fn address(&self) -> usize {
        self.words.as_ptr().expose_provenance()
    }
}

/// A program's machine code, and all that it refers to.
pub(crate) struct Image {
    pub(super) code: MachineCode,
    /// The entry that evaluates the program and gives the root group.
    pub(super) main: FunctionId,
    pub(super) globals: Globals,
    pub sites: Sites,
    pub interrupter: Interrupter,
    pub uses: Uses,
    /// If it is being profiled, the lists that have been copied because they were shared.
    pub shared_copies: Option<Mutex<FxHashMap<Span, Copies>>>,
    ops: FxHashMap<usize, OpId>,
    /// For each op, where its nodes are made and what they carry.
    origins: Vec<(Origin, TypeId)>,
}

/// How often a run has taken each faster path.
#[derive(Default)]
pub(crate) struct Uses {
    /// The calls whose last lanes were Cranelift's, and those whose last lanes were wider.
    pub narrow_lanes: AtomicU64,
    pub wide_lanes: AtomicU64,
    /// The lists that a routine has changed in place.
    pub updates_in_place: AtomicU64,
    /// The states of folds that have moved into their functions.
    pub moved_states: AtomicU64,
    /// The pieces of maps that have run beside others.
    pub shared_maps: AtomicU64,
}

impl Uses {
    pub(super) fn reset(&self) {
        let Self { narrow_lanes, wide_lanes, updates_in_place, moved_states, shared_maps } = self;
        for count in [narrow_lanes, wide_lanes, updates_in_place, moved_states, shared_maps] {
            count.store(0, Relaxed);
        }
    }
}

#[doc(hidden)]
#[derive(Clone, Copy, Default)]
pub struct Copies {
    pub count: u64,
    pub bytes: u64,
}

impl Image {
    pub fn new(code: MachineCode, main: FunctionId, globals: Globals, sites: Sites, interrupter: Interrupter) -> Self {
        let ops = sites.signals().enumerate().map(|(op, (site, _))| (site.index(), OpId::nth(op))).collect();
        let (program, signals) = (&sites.program, sites.signals().map(|(_, site)| (site.origin, site.item)));
        let sources = sites.externals.iter().map(|input| (Origin::Call(program.root()), program.inputs()[input.0].ty));
        let origins = signals.chain(sources).collect();
        Self { code, main, globals, sites, interrupter, uses: Uses::default(), shared_copies: None, ops, origins }
    }

    /// A graph's ops are one for each site of a signal, in order, and then one for each input that the program reads.
    pub(super) fn op(&self, site: SiteId) -> OpId {
        self.ops[&site.index()]
    }

    /// Where the nodes of an op are made, and what they carry.
    pub(super) fn describe(&self, op: OpId) -> (Span, TypeId) {
        let (origin, item) = self.origins[op.index()];
        (self.sites.span(origin), item)
    }

    /// The fault of a limit that no one part of the program has passed.
    pub fn exceeds(&self, limit: Limit) -> Fault {
        raise(FailureKind::Limit(limit), self.sites.program[self.sites.program.root()].span)
    }

    /// A fault in the words of the language.
    pub fn failure(&self, fault: &Fault) -> Failure {
        match fault.cause() {
            Cause::Raised { error, .. } => {
                error.downcast_ref::<Failure>().expect("compiled code raises failures").clone()
            }
            Cause::Cycle(ops) => {
                let names = ops.iter().filter_map(|op| match self.origins[op.index()].0 {
                    Origin::Name(var) => Some(var),
                    Origin::Call(_) => None,
                });
                let (sites, members) = (&self.sites, ops.iter().collect::<FxHashSet<_>>());
                let absorbed = sites.signals().filter(|&(id, _)| members.contains(&self.op(id)));
                let absorbed = absorbed.flat_map(|(_, site)| &site.absorbed).map(|&lift| sites.program[lift].span);
                let places = ops.iter().map(|&op| self.describe(op).0).chain(absorbed);
                Failure::cycle(&sites.program, names.collect(), places)
            }
            Cause::Limit(limit, op) => {
                let limit = match limit {
                    graph::Limit::Signals => Limit::Signals,
                    graph::Limit::Memory => Limit::Memory,
                    graph::Limit::Generations => Limit::Generations,
                    graph::Limit::ChildDepth => Limit::ChildDepth,
                    graph::Limit::Children => Limit::Children,
                };
                Failure::new(FailureKind::Limit(limit), self.describe(*op).0)
            }
            Cause::NeedsGraph => unreachable!("such a call is made again"),
        }
    }
}

/// A failure of the program as a fault of the graph. A limit ends the run.
pub(super) fn raise(kind: FailureKind, span: Span) -> Fault {
    let failure = Failure::new(kind, span);
    let is_fatal = failure.is_limit();
    Fault::raise(failure, is_fatal)
}

// The graph states its limits itself, since it is also built without the language.
const _: () = {
    use tesel_lang::limits;
    assert!(graph::Limit::Memory.most() == limits::MEMORY);
    assert!(graph::Limit::Signals.most() == limits::SIGNALS && graph::Limit::Generations.most() == limits::GENERATIONS);
    assert!(
        graph::Limit::ChildDepth.most() == limits::CHILD_DEPTH && graph::Limit::Children.most() == limits::CHILDREN
    );
};
