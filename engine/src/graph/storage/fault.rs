//! Why a node has no value, and the graph's limits.

use std::any::Any;
use std::sync::Arc;

use super::{NodeId, OpId};

/// Why a node has no value.
#[derive(Clone)]
pub(crate) struct Fault(Arc<Cause>);

pub(crate) enum Cause {
    /// A kernel's own error. If it is fatal it ends the run, and else it fails one node.
    Raised {
        error: Box<dyn Any + Send + Sync>,
        is_fatal: bool,
    },
    /// The nodes of these ops wait for each other.
    Cycle(Vec<OpId>),
    Limit(Limit, OpId),
    /// The call was not completed, and is to be made again alone.
    NeedsGraph,
}

/// The graph's own limits. The language states the same ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Signals,
    /// Bytes in the slots of values and in edges.
    Memory,
    Generations,
    ChildDepth,
    Children,
}

impl Limit {
    pub const fn most(self) -> usize {
        match self {
            Limit::Signals => NodeId::MOST,
            Limit::Memory => 2 << 30,
            Limit::Generations => 10_000,
            Limit::ChildDepth => 4_096,
            Limit::Children => 2_000_000,
        }
    }
}

impl Fault {
    pub fn new(cause: Cause) -> Self {
        Self(Arc::new(cause))
    }

    pub fn raise(error: impl Any + Send + Sync, is_fatal: bool) -> Self {
        Self::new(Cause::Raised { error: Box::new(error), is_fatal })
    }

    pub fn cause(&self) -> &Cause {
        &self.0
    }

    pub fn is_fatal(&self) -> bool {
        matches!(*self.0, Cause::Raised { is_fatal: true, .. } | Cause::Limit(..))
    }

    pub fn needs_graph(&self) -> bool {
        matches!(*self.0, Cause::NeedsGraph)
    }
}
