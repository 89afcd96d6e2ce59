//! Where signals are made, and their values are reached.
//!
//! Only this file makes handles, and gives each the type that its node carries. So a handle that
//! [resolves](Builder::resolve) says what is at its node's address.

#![expect(unsafe_code, reason = "the graph knows values only by their addresses")]

use std::any::{Any, TypeId};
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::sync::Arc;

use smallvec::SmallVec;

use super::closure::{Closure, Erased, NoBody};
use super::handle::{Raw, kind_of};
use super::recipe::{Recipe, Types};
use super::registry::{Family, Graph, OpKey, Place, Registry};
use super::{DSignal, Data, Error, Handles, Input, Kind, Signal, Signals};
use crate::graph::{Blueprint, Env, Fault, Kernel, NodeId, Op, OpId, Ptr, Role};

/// Makes signals. A [`Runtime`](super::Runtime) is one, and the closures that may make signals are given one.
///
/// A signal takes part in the period in which it is made, or else in the next. One that is made from a
/// foreign or freed handle has failed from the start, with that error.
// Holds exactly one graph. The slice makes a builder unsized, so it cannot be swapped while its graph is running.
#[repr(transparent)]
pub struct Builder([Graph]);

/// Which of a node's values a reader wants.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    OfThisInstant,
    LatestValue,
    LatestSample,
}

impl Builder {
    #[inline]
    pub(super) fn of(graph: &mut Graph) -> &mut Self {
        // SAFETY: a builder has the layout of a slice of graphs.
        unsafe { &mut *(std::ptr::from_mut(std::slice::from_mut(graph)) as *mut Self) }
    }

    #[inline]
    pub(super) fn viewing(graph: &Graph) -> &Self {
        // SAFETY: a builder has the layout of a slice of graphs.
        unsafe { &*(std::ptr::from_ref(std::slice::from_ref(graph)) as *const Self) }
    }

    #[inline]
    pub(super) fn graph(&self) -> &Graph {
        &self.0[0]
    }

    #[inline]
    pub(super) fn graph_mut(&mut self) -> &mut Graph {
        &mut self.0[0]
    }

    #[inline]
    pub(super) fn registry(&self) -> &Registry {
        &self.graph().owner
    }

    #[inline]
    pub(super) fn registry_mut(&mut self) -> &mut Registry {
        &mut self.graph_mut().owner
    }

    /// The node of a handle that is used at `place`.
    #[inline]
    pub(super) fn resolve(&self, raw: Raw, place: Place) -> Result<NodeId, Error> {
        match raw {
            _ if raw.runtime != self.registry().runtime => Err(Error::Foreign(place)),
            _ if raw.serial != self.graph().storage[raw.node].serial() => Err(Error::Freed(place)),
            _ => Ok(raw.node),
        }
    }

    /// Remembers the first fault of a call, or a later one that is fatal.
    pub(super) fn note(&mut self, fault: Fault) {
        let noted = &mut self.registry_mut().fault;
        *noted = noted.take().filter(|noted| noted.is_fatal() || !fault.is_fatal()).or(Some(fault));
    }

    /// Runs a user's closure on behalf of a signal. The signals that the closure makes form one `Family`.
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

    #[track_caller]
    pub(super) fn make<K: Kind, T: Data, F: Erased, G: Erased>(&mut self, recipe: Recipe<T, F, G>) -> Signal<K, T> {
        let place = Location::caller();
        let inputs = match self.resolve_inputs(recipe.inputs, &recipe.types(), place) {
            Ok(inputs) => inputs,
            Err(error) => return self.failed(error),
        };
        let Recipe { role, body, change, start, interval, .. } = recipe;
        let (family, op) = (self.registry().family.clone(), self.op::<K, T, F>(role, body.is_some(), place));
        let family: Option<&Arc<Family>> = family.as_ref();
        let change = change.map(|change| (self.op::<K, T, G>(role, true, place), Closure::environment(change, family)));
        let env = body.map_or(Env::NULL, |body| Closure::environment(body, family));
        // SAFETY: the types have been checked against the role, and each environment holds its op's closure.
        let blueprint = unsafe { Blueprint::new(op, &inputs, env, change) };
        let made = self.graph_mut().add(blueprint, interval);
        if let (Ok(node), Some(start)) = (&made, start) {
            // SAFETY: the node's op has the shape of `T`.
            unsafe { self.graph_mut().storage.put(*node, |cell| cell.cast::<T>().write(start)) };
        }
        self.handle(made)
    }

    fn resolve_inputs(&self, inputs: &[Raw], types: &Types, place: Place) -> Result<SmallVec<[NodeId; 5]>, Error> {
        let nodes = inputs.iter().map(|&raw| self.resolve(raw, place)).collect::<Result<SmallVec<_>, _>>()?;
        let shape = |&node: &NodeId| (self.graph().storage.op(node).shape() as &dyn Any).type_id();
        assert!(types.suit(&nodes.iter().map(shape).collect::<SmallVec<[_; 5]>>()), "a recipe is ill-typed");
        Ok(nodes)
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
                Signal::new(Raw { runtime: self.registry().runtime, node, serial: self.graph().storage[node].serial() })
            }
            // The run ends at this limit. Until then the caller gets a dummy handle, which resolves in no runtime.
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

    fn op<K: Kind, T: Data, F: Erased>(&mut self, role: Role, has_body: bool, place: Place) -> OpId {
        let key = OpKey {
            role,
            kind: kind_of::<K>(),
            types: TypeId::of::<(T, F)>(),
            place: std::ptr::from_ref(place).addr(),
        };
        if let Some(&op) = self.registry().ops.get(&key) {
            return op;
        }
        let (shape, kernel) = (
            self.registry_mut().shape::<T>(),
            has_body.then(|| Box::new(Closure::<F>::new()) as Box<dyn Kernel<Graph>>),
        );
        let op = self.graph_mut().storage.register(Op::new(role, key.kind, shape, kernel));
        self.registry_mut().ops.insert(key, op);
        self.registry_mut().places.insert(op, place);
        op
    }

    /// Has an input fire in the next period.
    #[track_caller]
    #[inline]
    pub(super) fn stage<T: Data>(&mut self, input: Input<T>, value: T) -> Result<(), Error> {
        let node = self.resolve(input.0.raw, Location::caller())?;
        if self.graph().is_staged(node) {
            return Err(Error::AlreadySent);
        }
        // SAFETY: the handle has resolved, so its node carries a `T`.
        unsafe { self.graph_mut().storage.put(node, |cell| cell.cast::<T>().write(value)) };
        self.graph_mut().stage(node);
        Ok(())
    }

    #[track_caller]
    #[inline]
    pub(super) fn read<K, T>(&self, signal: Signal<K, T>, wanted: Wanted) -> Result<Option<&T>, Error> {
        let value = self.address(signal.raw, wanted)?;
        // SAFETY: the handle has resolved, so its node carries a `T`; and the reference keeps the graph borrowed.
        Ok(value.map(|value| unsafe { value.get() }))
    }

    #[track_caller]
    #[inline]
    fn address(&self, raw: Raw, wanted: Wanted) -> Result<Option<Ptr>, Error> {
        let node = self.resolve(raw, Location::caller())?;
        let value = match wanted {
            Wanted::OfThisInstant => self.graph().read(node),
            Wanted::LatestValue => self.graph().latest_value(node),
            Wanted::LatestSample => self.graph().latest_sample(node),
        };
        value.map_err(|fault| self.registry().error(&fault))
    }

    /// A discrete signal's value between periods, with as few tests as the common case needs.
    #[track_caller]
    #[inline]
    pub(super) fn read_value<T>(&self, signal: DSignal<T>) -> Result<&T, Error> {
        let Raw { runtime, node, serial } = signal.raw;
        let steady = self.resolve(signal.raw, Location::caller()).ok().filter(|_| !self.registry().is_busy);
        let value = match steady.and_then(|node| self.graph().storage.steady_value(node)) {
            Some(value) => value,
            None => self.address_of_value(runtime, node, serial)?,
        };
        // SAFETY: the handle has resolved, so its node carries a `T`; and the reference keeps the graph borrowed.
        Ok(unsafe { value.get() })
    }

    /// The slow path of `read_value`. It takes the handle's fields singly, so the caller can keep them in registers.
    #[track_caller]
    #[cold]
    #[inline(never)]
    fn address_of_value(&self, runtime: u64, node: NodeId, serial: u32) -> Result<Ptr, Error> {
        self.registry().check_health()?;
        self.address(Raw { runtime, node, serial }, Wanted::LatestValue)?.ok_or(Error::Unborn)
    }

    /// The value that a discrete signal had before this period; between periods, its latest value. If `signal` has
    /// failed, the signal whose closure samples it fails too.
    #[track_caller]
    pub fn sample<T: Data>(&mut self, signal: DSignal<T>) -> Result<T, Error> {
        let in_closure = self.registry().calls > 0;
        if self.registry().is_busy && !in_closure {
            return Err(Error::Panicked);
        }
        let was_busy = std::mem::replace(&mut self.registry_mut().is_busy, true);
        let node = self.resolve(signal.raw, Location::caller()).map_err(|error| Fault::raise(error, false));
        let value = node.and_then(|node| self.graph_mut().previous_value(node));
        // SAFETY: the handle has resolved, so its node carries a `T`.
        let value = value.map(|value| unsafe { value.get::<T>() }.clone());
        self.registry_mut().is_busy = was_busy;
        value.map_err(|fault| {
            let error = self.registry().error(&fault);
            if in_closure || fault.is_fatal() {
                self.note(fault);
            }
            error
        })
    }

    /// Makes signals that live only while something can reach them. The signals that `build` returns live as if they
    /// had been made outside the scope.
    pub fn scope<S: Signals>(&mut self, build: impl FnOnce(&mut Builder) -> S) -> S {
        let outer = self.registry_mut().family.replace(Arc::default());
        let signals = catch_unwind(AssertUnwindSafe(|| build(self)));
        self.registry_mut().family = outer;
        let signals = signals.unwrap_or_else(|panic| resume_unwind(panic));
        self.keep(&signals);
        signals
    }

    /// Keeps `signals` alive as if they had been made here: for as long as any closure that is made in this call.
    #[track_caller]
    pub fn keep(&mut self, signals: &(impl Signals + ?Sized)) {
        let place = Location::caller();
        for raw in Handles::of(signals) {
            // A foreign or freed handle is skipped here, and gives its error where it is used.
            self.resolve(raw, place).into_iter().for_each(|node| self.own(node));
        }
    }
}
