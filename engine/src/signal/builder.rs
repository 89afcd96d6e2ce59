//! Where signals are made.

use std::any::TypeId;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::Arc;

use smallvec::SmallVec;

use super::closure::{Body, Closure};
use super::handle::{Raw, kind_of};
use super::registry::{OpKey, Place, Registry};
use super::{DSignal, Data, Error, Handles, Kind, Signal, Signals};
use crate::graph::{Blueprint, Env, Extra, Fault, Graph, Host, Kernel, NodeId, Op, OpId, Ptr, Role};

/// Makes signals. A [`Runtime`](super::Runtime) is one, and the closures that may make signals are given one.
///
/// A signal takes part in the period in which it is made, or else in the next. One that is made from a
/// foreign or freed handle has failed from the start, with that error.
// One graph, as a slice: being unsized, a builder cannot be swapped for another while its graph is running.
#[repr(transparent)]
pub struct Builder([Graph]);

/// The parts of a signal that is to be made.
pub(super) struct Recipe<'r, T, F = NoBody, G = NoBody> {
    role: Role,
    inputs: &'r [Raw],
    body: Option<F>,
    change: Option<G>,
    start: Option<T>,
    interval: Option<f64>,
}

type NoBody = fn(&[Ptr], Ptr, &mut Host) -> Result<(), Fault>;

impl<'r, T> Recipe<'r, T> {
    pub fn new(role: Role, inputs: &'r [Raw]) -> Self {
        Self { role, inputs, body: None, change: None, start: None, interval: None }
    }
}

impl<'r, T, F, G> Recipe<'r, T, F, G> {
    pub fn running<B: Body>(self, body: B) -> Recipe<'r, T, B, G> {
        Recipe {
            role: self.role,
            inputs: self.inputs,
            body: Some(body),
            change: self.change,
            start: self.start,
            interval: self.interval,
        }
    }

    pub fn changed_by<B: Body>(self, change: B) -> Recipe<'r, T, F, B> {
        Recipe {
            role: self.role,
            inputs: self.inputs,
            body: self.body,
            change: Some(change),
            start: self.start,
            interval: self.interval,
        }
    }

    pub fn starting(self, start: T) -> Self {
        Self { start: Some(start), ..self }
    }

    pub fn timed(self, interval: f64) -> Self {
        Self { interval: Some(interval), ..self }
    }
}

impl Builder {
    #[inline]
    pub(super) fn of(graph: &mut Graph) -> &mut Self {
        // SAFETY: a builder has the layout of a slice of graphs.
        unsafe { &mut *(std::ptr::from_mut(std::slice::from_mut(graph)) as *mut Self) }
    }

    #[inline]
    pub(super) fn viewing(graph: &Graph) -> &Self {
        // SAFETY: as in `of`.
        unsafe { &*(std::ptr::from_ref(std::slice::from_ref(graph)) as *const Self) }
    }

    #[inline]
    pub(super) fn graph(&self) -> &Graph {
        &self.0[0]
    }

    #[inline]
    pub(crate) fn graph_mut(&mut self) -> &mut Graph {
        &mut self.0[0]
    }

    #[inline]
    pub(super) fn registry(&self) -> &Registry {
        // SAFETY: a builder is only made of a runtime's graph, whose annex is a registry.
        unsafe { &*std::ptr::from_ref(&*self.graph().annex).cast() }
    }

    #[inline]
    pub(super) fn registry_mut(&mut self) -> &mut Registry {
        // SAFETY: as in `registry`.
        unsafe { &mut *std::ptr::from_mut(&mut *self.graph_mut().annex).cast() }
    }

    /// The node of a handle that is used at `place`.
    #[inline]
    pub(super) fn resolve(&self, raw: Raw, place: Place) -> Result<NodeId, Error> {
        match raw {
            _ if raw.runtime != self.registry().runtime => Err(Error::Foreign(place)),
            _ if raw.serial != self.graph().serial(raw.node) => Err(Error::Freed(place)),
            _ => Ok(raw.node),
        }
    }

    /// Remembers the first fault of a call, or a later one that is fatal.
    pub(super) fn note(&mut self, fault: Fault) {
        let noted = &mut self.registry_mut().fault;
        *noted = noted.take().filter(|noted| noted.is_fatal() || !fault.is_fatal()).or(Some(fault));
    }

    /// Runs a user's closure on behalf of a signal. What it makes is one family.
    pub(super) fn call<R>(&mut self, closure: impl FnOnce(&mut Self) -> R) -> Result<R, Fault> {
        let registry = self.registry_mut();
        let outer = (registry.family.replace(Arc::default()), registry.fault.take());
        registry.calls += 1;
        let result = catch_unwind(AssertUnwindSafe(|| closure(self)));
        let registry = self.registry_mut();
        registry.calls -= 1;
        let fault = std::mem::replace(&mut registry.fault, outer.1);
        registry.family = outer.0;
        let result = result.unwrap_or_else(|panic| {
            // An outer closure may catch the panic. The run ends all the same.
            self.note(Fault::raise(Error::Panicked, true));
            resume_unwind(panic)
        });
        fault.map_or(Ok(result), Err)
    }

    /// # Safety
    /// The recipe's inputs, bodies and start suit each other and `K` and `T`, as its [`Role`] says.
    #[track_caller]
    pub(super) unsafe fn make<K: Kind, T: Data, F: Body, G: Body>(&mut self, recipe: Recipe<T, F, G>) -> Signal<K, T> {
        let (place, Recipe { role, inputs, body, change, start, interval }) = (Location::caller(), recipe);
        let inputs =
            match inputs.iter().map(|&raw| self.resolve(raw, place)).collect::<Result<SmallVec<[NodeId; 5]>, _>>() {
                Ok(inputs) => inputs,
                Err(error) => return self.failed(error),
            };
        let family = self.registry().family.clone();
        let op = self.op::<K, T, F>(role, body.is_some(), place);
        let extra = match (change, interval) {
            (Some(change), _) => Extra::Change {
                op: self.op::<K, T, G>(role, true, place),
                env: Closure::environment(change, family.as_ref()),
            },
            (None, Some(interval)) => Extra::Clock { interval },
            (None, None) => Extra::Nothing,
        };
        let env = body.map_or(Env::NULL, |body| Closure::environment(body, family.as_ref()));
        // SAFETY: the caller's promise; and the environments were made for these ops' kernels.
        let made = unsafe { self.graph_mut().add(Blueprint { op, inputs: &inputs, env, extra }) };
        if let (Ok(node), Some(start)) = (&made, start) {
            // SAFETY: the node carries a `T`.
            unsafe { self.graph_mut().start_with(*node, |cell| cell.cast::<T>().write(start)) };
        }
        self.handle(made)
    }

    /// A signal that has failed from the start.
    #[track_caller]
    pub(super) fn failed<K: Kind, T: Data>(&mut self, error: Error) -> Signal<K, T> {
        let op = self.op::<K, T, NoBody>(Role::Reference, false, Location::caller());
        let made = self.graph_mut().add_failed(op, Fault::raise(error, false));
        self.handle(made)
    }

    fn handle<K, T>(&mut self, made: Result<NodeId, Fault>) -> Signal<K, T> {
        match made {
            Ok(node) => {
                self.own(node);
                Signal::new(Raw { runtime: self.registry().runtime, node, serial: self.graph().serial(node) })
            }
            // The run ends at this limit. Until it does, the handle is one that no runtime knows.
            Err(limit) => {
                self.note(limit);
                Signal::new(Raw { runtime: 0, node: NodeId::from_word(1), serial: 0 })
            }
        }
    }

    fn own(&mut self, node: NodeId) {
        match &self.registry().family {
            Some(family) => family.add(node),
            None => self.graph_mut().pin(node, true),
        }
    }

    fn op<K: Kind, T: Data, F: Body>(&mut self, role: Role, has_body: bool, place: Place) -> OpId {
        let key = OpKey {
            role,
            kind: kind_of::<K>(),
            types: TypeId::of::<(T, F)>(),
            place: std::ptr::from_ref(place).addr(),
        };
        if let Some(&op) = self.registry().ops.get(&key) {
            return op;
        }
        let (shape, kernel) =
            (self.registry_mut().shape::<T>(), has_body.then(|| Box::new(Closure::<F>::new()) as Box<dyn Kernel>));
        let op = self.graph_mut().register(Op::new(role, key.kind, shape, kernel));
        self.registry_mut().ops.insert(key, op);
        self.registry_mut().places.insert(op, place);
        op
    }

    /// The value that a discrete signal had before this period; between periods, its latest. If it has
    /// failed, so does the signal whose closure asks.
    #[track_caller]
    pub fn sample<T: Data>(&mut self, signal: DSignal<T>) -> Result<T, Error> {
        let in_closure = self.registry().calls > 0;
        if self.registry().is_busy && !in_closure {
            return Err(Error::Panicked);
        }
        let was_busy = std::mem::replace(&mut self.registry_mut().is_busy, true);
        let node = self.resolve(signal.raw, Location::caller()).map_err(|error| Fault::raise(error, false));
        // SAFETY: the handle is good, so its node carries a `T`.
        let value =
            node.and_then(|node| self.graph_mut().earlier(node)).map(|value| unsafe { value.get::<T>() }.clone());
        self.registry_mut().is_busy = was_busy;
        value.map_err(|fault| {
            let error = self.registry().error(&fault);
            if in_closure || fault.is_fatal() {
                self.note(fault);
            }
            error
        })
    }

    /// Makes signals that live only while something can reach them. Those that `build` returns live as if
    /// they had been made outside.
    pub fn scope<S: Signals>(&mut self, build: impl FnOnce(&mut Builder) -> S) -> S {
        let outer = self.registry_mut().family.replace(Arc::default());
        let signals = catch_unwind(AssertUnwindSafe(|| build(self)));
        self.registry_mut().family = outer;
        let signals = signals.unwrap_or_else(|panic| resume_unwind(panic));
        self.keep(&signals);
        signals
    }

    /// Has signals live as if they had been made here: for as long as any closure that is made in this call.
    #[track_caller]
    pub fn keep(&mut self, signals: &(impl Signals + ?Sized)) {
        let place = Location::caller();
        for raw in Handles::of(signals) {
            // A handle that is not good gives its error where it is used.
            self.resolve(raw, place).into_iter().for_each(|node| self.own(node));
        }
    }
}
