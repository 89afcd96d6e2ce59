//! A compiled program as the graph's kernels see it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::core::TypeId;
use tesel_lang::{Failure, FailureKind, Limit, Span};

use super::kernel::CompiledKernel;
use super::shape::CompiledShape;
use super::{Class, Layout, Origin, SiteId};
use crate::compile::Compiled;
use crate::graph::{self, Blueprint, Cause, Env, Extra, Fault, Graph, Kernel, Kind, NodeId, Op, OpId, Role, Tracer};

/// The top-level values that functions use. The program's main entry writes them; afterwards they are only read.
pub(crate) struct Globals {
    words: Box<[AtomicU64]>,
    layout: Layout,
}

impl Globals {
    pub fn new(classes: Vec<Class>) -> Self {
        Self { words: classes.iter().map(|_| AtomicU64::new(0)).collect(), layout: Layout::of_words(classes) }
    }

    pub fn address(&self) -> usize {
        self.words.as_ptr().expose_provenance()
    }

    /// Releases the values, and makes them zero again.
    ///
    /// # Safety
    /// No code is running, or will run before the main entry.
    pub unsafe fn clear(&self) {
        // SAFETY: the globals own what they refer to.
        unsafe { self.layout.release(self.words.as_ptr().cast()) };
        self.words.iter().for_each(|word| word.store(0, Ordering::Relaxed));
    }

    pub fn trace(&self, tracer: &mut Tracer) {
        // SAFETY: the words have this layout, and are zero until they are written.
        unsafe { self.layout.trace(self.words.as_ptr().cast(), tracer) }
    }
}

pub(crate) struct Image {
    pub compiled: Compiled,
    installed: OnceLock<Installed>,
    /// How many calls have run code in lanes.
    pub lane_runs: AtomicU64,
}

/// How the ops of one graph correspond to the program.
struct Installed {
    ops: FxHashMap<usize, OpId>,
    origins: FxHashMap<OpId, (Origin, TypeId)>,
}

impl Drop for Image {
    fn drop(&mut self) {
        // SAFETY: no code can run any more. The objects need their layouts, so this comes before the sites go.
        unsafe { self.compiled.globals.clear() }
    }
}

impl Image {
    pub fn new(compiled: Compiled) -> Arc<Image> {
        Arc::new(Image { compiled, installed: OnceLock::new(), lane_runs: AtomicU64::new(0) })
    }

    /// Gives an empty graph the program's ops and a source for each input that the program reads.
    /// They have the same ids in every graph. Each kernel passes through `wrap`, with its place.
    pub fn install(
        image: &Arc<Image>,
        graph: &mut Graph,
        mut wrap: impl FnMut(Box<dyn Kernel>, Span) -> Box<dyn Kernel>,
    ) -> Vec<NodeId> {
        let (sites, mut installed) =
            (&image.compiled.sites, Installed { ops: FxHashMap::default(), origins: FxHashMap::default() });
        let shape = |item| Arc::new(CompiledShape::new(image, item));
        for (id, site) in sites.signals() {
            let kernel = CompiledKernel::of(image, site).map(|kernel| wrap(kernel, sites.span(site.origin)));
            let op = graph.register(Op::new(site.role, site.kind, shape(site.item), kernel));
            installed.ops.insert(id.index(), op);
            installed.origins.insert(op, (site.origin, site.item));
        }
        let sources = (1..).zip(&sites.externals).map(|(word, input)| {
            let item = sites.program.inputs()[input.0].ty;
            let op = graph.register(Op::new(Role::Source, Kind::Event, shape(item), None));
            installed.origins.insert(op, (Origin::Call(sites.program.root()), item));
            // SAFETY: a source has no inputs and no kernel.
            let source = unsafe { graph.add(Blueprint { op, inputs: &[], env: Env::NULL, extra: Extra::Nothing }) };
            let source = source
                .ok()
                .filter(|source| source.to_word() == word)
                .expect("the code counts on these being the first nodes");
            graph.pin(source, true);
            source
        });
        let sources = sources.collect();
        image.installed.get_or_init(|| installed);
        sources
    }

    fn installed(&self) -> &Installed {
        self.installed.get().expect("an image is installed when it is made")
    }

    pub(super) fn op(&self, site: SiteId) -> OpId {
        self.installed().ops[&site.index()]
    }

    /// Where the nodes of an op are made, and what they carry.
    pub fn describe(&self, op: OpId) -> (Span, TypeId) {
        let (origin, item) = self.installed().origins[&op];
        (self.compiled.sites.span(origin), item)
    }

    /// A fault in the words of the language.
    pub fn failure(&self, fault: &Fault) -> Failure {
        match fault.cause() {
            Cause::Raised { error, .. } => {
                error.downcast_ref::<Failure>().expect("compiled code raises failures").clone()
            }
            Cause::Cycle(ops) => {
                let names = ops.iter().filter_map(|op| match self.installed().origins[op].0 {
                    Origin::Name(var) => Some(var),
                    Origin::Call(_) => None,
                });
                let (sites, members) = (&self.compiled.sites, ops.iter().collect::<FxHashSet<_>>());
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
pub(crate) fn raise(kind: FailureKind, span: Span) -> Fault {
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
