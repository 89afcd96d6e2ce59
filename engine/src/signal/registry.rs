//! What the Rust API keeps beside the graph: the ops and shapes that it has made, and who owns new signals.

use std::any::{Any, TypeId};
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::shape::RustShape;
use super::{Data, Error};
use crate::graph::{self, Cause, Fault, Kind, Limit, NodeId, OpId, Ptr, Role, Tracer};

pub(super) type Graph = graph::Graph<Registry>;
pub(super) type Place = &'static Location<'static>;

pub(super) struct Registry {
    pub runtime: u64,
    pub ops: FxHashMap<OpKey, OpId>,
    pub places: FxHashMap<OpId, Place>,
    shapes: FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>,
    /// The owner of the signals that are now being made. With no owner, they are pinned.
    pub family: Option<Arc<Family>>,
    /// What has gone wrong in the current call of a closure, or since the last period.
    pub fault: Option<Fault>,
    /// How many closures that have a builder are running.
    pub calls: usize,
    /// Set while closures may run, so it stays set after a panic or a limit.
    pub is_busy: bool,
    /// The limit that has ended the run.
    pub limit: Option<Error>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct OpKey {
    pub role: Role,
    pub kind: Kind,
    /// The types of the value and of the kernel.
    pub types: TypeId,
    pub place: usize,
}

/// The signals that one call has made or kept. A closure that was made in the call may have captured any of them, so
/// the closure keeps them all alive.
#[derive(Default)]
pub(super) struct Family(Mutex<Vec<NodeId>>);

impl Family {
    pub fn add(&self, member: NodeId) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(member);
    }

    pub fn trace(&self, tracer: &mut Tracer) {
        if tracer.enter(Ptr::to(self)) {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|&member| tracer.reach(member));
        }
    }
}

impl Registry {
    pub fn new() -> Self {
        static RUNTIMES: AtomicU64 = AtomicU64::new(1);
        let (ops, places, shapes) = Default::default();
        Self {
            runtime: RUNTIMES.fetch_add(1, Ordering::Relaxed),
            ops,
            places,
            shapes,
            family: None,
            fault: None,
            calls: 0,
            is_busy: false,
            limit: None,
        }
    }

    pub fn shape<T: Data>(&mut self) -> Arc<RustShape<T>> {
        let new = || Arc::new(RustShape::<T>::new(self.runtime)) as _;
        self.shapes
            .entry(TypeId::of::<T>())
            .or_insert_with(new)
            .clone()
            .downcast()
            .expect("a shape is filed under its type")
    }

    /// Fails if a panic or a limit has made the runtime unusable. Call it only between periods.
    #[inline]
    pub fn check_health(&self) -> Result<(), Error> {
        if self.is_busy { Err(self.limit.clone().unwrap_or(Error::Panicked)) } else { Ok(()) }
    }

    #[cold]
    pub fn error(&self, fault: &Fault) -> Error {
        match fault.cause() {
            Cause::Raised { error, .. } => {
                error.downcast_ref::<Error>().expect("this API raises its own errors").clone()
            }
            Cause::Cycle(ops) => {
                let mut places: Vec<Place> = ops.iter().map(|op| self.places[op]).collect();
                places.sort();
                places.dedup();
                Error::Cycle(places)
            }
            Cause::Limit(limit, op) => {
                let what = match limit {
                    Limit::Signals => "signals alive at once",
                    Limit::Memory => "bytes in signals",
                    Limit::Generations => "generations of new signals in one period",
                    Limit::ChildDepth => "levels of child periods",
                    Limit::Children => "child periods in one period",
                };
                Error::Limit(format!(
                    "the signal made at {} went past the limit of {} {what}",
                    self.places[op],
                    limit.most()
                ))
            }
            Cause::NeedsGraph => unreachable!("such a call is made again"),
        }
    }
}
