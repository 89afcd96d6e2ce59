//! One run of an image on a graph. This is the safe face of compiled code.

#![expect(unsafe_code, reason = "values enter and leave the program as words")]

use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashMap;
use tesel_lang::core::{InputId, TypeId};
use tesel_lang::view::Schema;
use tesel_lang::{FailureKind, Limit, Row, Value, limits};

use super::convert::{Exporter, import};
use super::kernel::CompiledKernel;
use super::shape::CompiledShape;
use super::view::{Viewed, Words};
use super::{Account, Graph, Heap, Host, Image, Invocation, List, Object, raise, stack};
use crate::graph::{Counts, Env, Fault, Kind, Moment, NodeId, Op, Options, Role, Shape};

/// An image has one instance at a time, which owns what its globals refer to.
pub(crate) struct Instance {
    exporter: Exporter,
    viewed: Viewed,
    graph: Graph,
    image: Arc<Image>,
    /// In the order of the sites' externals.
    sources: Vec<NodeId>,
    /// The root group, once the program has been evaluated.
    root: Option<Vec<NodeId>>,
    accounts: Vec<Arc<Account>>,
    /// It is last, so that it is dropped last.
    _spares: Spares,
}

/// Where the values of the root group go.
pub(crate) enum Outlet<'o> {
    /// All are copied out.
    Rows(&'o mut dyn FnMut(Row)),
    /// Those of these types are kept for [`Instance::views`].
    Views(&'o [&'o Schema]),
}

/// When dropped, gives back the memory that this thread keeps for later calls.
struct Spares;

impl Drop for Spares {
    fn drop(&mut self) {
        Heap::with(|heap| heap.return_kept(0));
        stack::release_spare();
    }
}

impl Instance {
    pub fn new(mut image: Image, options: Options) -> Self {
        image.shared_copies = options.is_profiled.then(Default::default);
        Self::of(Arc::new(image), options)
    }

    /// A run of the same code that has not started.
    pub fn restart(self, options: Options) -> Self {
        let image = self.image.clone();
        drop(self);
        image.uses.reset();
        image.interrupter.round_limit().store(limits::ROUNDS, Relaxed);
        Self::of(image, options)
    }

    /// Registers the ops in the order that [`Image::op`] counts on.
    fn of(image: Arc<Image>, options: Options) -> Self {
        let is_profiled = options.is_profiled;
        let (mut graph, mut accounts) = (Graph::new(options, Default::default()), Vec::new());
        let (sites, mut shapes) = (&image.sites, FxHashMap::<TypeId, Arc<dyn Shape>>::default());
        let mut shape = |item| shapes.entry(item).or_insert_with(|| Arc::new(CompiledShape::new(&image, item))).clone();
        for (_, site) in sites.signals() {
            let account =
                is_profiled.then(|| accounts.push_mut(Arc::new(Account::new(sites.span(site.origin)))).clone());
            graph.storage.register(Op::new(
                site.role,
                site.kind,
                shape(site.item),
                CompiledKernel::of(&image, site, account),
            ));
        }
        let sources = (1..).zip(&sites.externals).map(|(word, input)| {
            let op = Op::new(Role::Source, Kind::Event, shape(sites.program.inputs()[input.0].ty), None);
            let op = graph.storage.register(op);
            let source = graph.add_bare(op).ok().filter(|source| source.to_word() == word);
            let source = source.expect("the code counts on the sources being the first nodes");
            graph.pin(source, true);
            source
        });
        let (sources, exporter, viewed) = (sources.collect(), Exporter::new(image.clone()), Viewed::new(image.clone()));
        Self { graph, exporter, viewed, image, sources, root: None, accounts, _spares: Spares }
    }

    pub fn image(&self) -> &Image {
        &self.image
    }

    pub fn accounts(&self) -> &[Arc<Account>] {
        &self.accounts
    }

    pub fn counts(&self) -> Counts {
        self.graph.counts()
    }

    /// The time of the latest period.
    pub fn time(&self) -> f64 {
        self.graph.time()
    }

    pub fn is_evaluated(&self) -> bool {
        self.root.is_some()
    }

    /// Evaluates the program, which makes its first signals. This is done once, before any period.
    pub fn evaluate(&mut self) -> Result<(), Fault> {
        assert!(!self.is_evaluated());
        let (image, mut group) = (&*self.image, MaybeUninit::<List>::uninit());
        let (main, mut host) = (image.code.entry(image.main), Host::alone(&mut self.graph));
        // SAFETY: the main entry takes nothing, writes the globals, and gives a list of signals, which we own. No kernel
        // has run yet, or will if this fails, so nothing reads the globals that are cleared.
        let root: Vec<NodeId> = unsafe {
            let (arguments, out) = (std::ptr::null(), group.as_mut_ptr().cast());
            let call = Invocation { entry: main, env: Env::NULL, arguments, out, account: None };
            image.run(call, &mut host, |heap| clear_globals(image, heap))?;
            let group = group.assume_init();
            let root = group.items().iter().copied().map(NodeId::from_word).collect();
            Heap::with(|heap| Object::release(group.owner, heap));
            root
        };
        root.iter().for_each(|&member| self.graph.pin(member, true));
        self.root = Some(root);
        Ok(())
    }

    /// Has an input fire in the next period, with a value that has been checked against its type.
    pub fn feed(&mut self, input: InputId, value: &Value) -> Result<(), Fault> {
        let sites = &self.image.sites;
        let Some(position) = sites.source_of(input) else { return Ok(()) };
        let words = Heap::with(|heap| import(value, sites.program.inputs()[input.0].ty, sites, heap))
            .map_err(|limit| self.image.exceeds(limit))?;
        let source = self.sources[position];
        // SAFETY: the words are an owned value of the input's type, which its source carries.
        unsafe { self.graph.storage.put(source, |cell| cell.cast::<u64>().copy_from(words.as_ptr(), words.len())) };
        self.graph.stage(source);
        Ok(())
    }

    pub fn views(&self) -> impl DoubleEndedIterator<Item = Words<'_>> {
        self.viewed.members()
    }

    pub fn run_period(&mut self, t: f64, sample: bool, outlet: &mut Outlet) -> Result<(), Fault> {
        let Self { graph, exporter, viewed, image, root, .. } = self;
        viewed.forget_unheld();
        let root = root.as_deref().expect("the program has been evaluated");
        graph.run_period(t, sample, &mut |graph, moment| {
            if image.interrupter.is_interrupted() {
                return Err(image.exceeds(Limit::Interrupted));
            }
            root.iter().try_for_each(|&member| graph.read(member).map(drop))?;
            let child = match moment {
                Moment::Period => Vec::new(),
                Moment::Child(path) if root.iter().any(|&member| graph.is_news(member)) => path.to_vec(),
                Moment::Child(_) | Moment::Changeover => return Ok(()),
            };
            root.iter().for_each(|&member| graph.storage.drop_previous(member));
            match outlet {
                Outlet::Rows(emit) => {
                    exporter.begin_row();
                    emit(Row::new(t, child, export(root, graph, image, exporter)?));
                    exporter.end_row();
                    Ok(())
                }
                Outlet::Views(wanted) => keep(root, graph, image, wanted, viewed),
            }
        })?;
        graph.owner.clear();
        if graph.should_sweep() {
            let globals = &image.globals;
            // SAFETY: the globals have this layout, and no kernel runs between periods.
            graph.sweep(|tracer| unsafe { globals.layout.trace(globals.words.as_ptr().cast(), tracer) });
        }
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: only this graph could run the image's code, and dropping a graph runs none.
        Heap::with(|heap| unsafe { clear_globals(&self.image, heap) });
        self.graph.owner.clear();
    }
}

fn export(
    root: &[NodeId],
    graph: &mut Graph,
    image: &Image,
    exporter: &mut Exporter,
) -> Result<Vec<Option<Value>>, Fault> {
    let values = root.iter().map(|&member| {
        let Some(value) = graph.read(member)? else { return Ok(None) };
        let (span, item) = image.describe(graph.storage[member].op());
        // SAFETY: the node holds a value of the type that its op carries.
        let value = unsafe { exporter.export(value.cast(), item, graph.threads()) };
        value.map(Some).map_err(|limit| raise(FailureKind::Limit(limit), span))
    });
    values.collect()
}

fn keep(root: &[NodeId], graph: &mut Graph, image: &Image, wanted: &[&Schema], into: &mut Viewed) -> Result<(), Fault> {
    for (position, &member) in root.iter().enumerate() {
        let (_, item) = image.describe(graph.storage[member].op());
        if wanted.iter().any(|schema| schema.describes(item, image.sites.program.types()))
            && let Some(value) = graph.read(member)?
        {
            // SAFETY: the node holds a value of the type that its op carries.
            unsafe { into.keep(position, value.cast(), item) };
        }
    }
    Ok(())
}

/// Releases the values of the globals, and makes them zero again.
///
/// # Safety
/// No code of the image is running, or will run before its main entry.
unsafe fn clear_globals(Image { globals, .. }: &Image, heap: &Heap) {
    // SAFETY: the globals own what they refer to, and are zero until they are written.
    unsafe { globals.layout.release(globals.words.as_ptr().cast(), 1, heap) };
    globals.words.iter().for_each(|word| word.store(0, Relaxed));
}
