//! The state that only some nodes have, and that therefore is kept beside them.

use rustc_hash::FxHashMap;

use crate::graph::storage::{Fault, NodeId};

#[derive(Default)]
pub(in crate::graph) struct Records {
    /// Why these nodes have failed.
    pub faults: FxHashMap<NodeId, Fault>,
    pub clocks: FxHashMap<NodeId, Clock>,
    /// The event switches that each chooser steers.
    pub watchers: FxHashMap<NodeId, Vec<NodeId>>,
    /// The signal that each of these `until`s is about to become.
    pub becoming: FxHashMap<NodeId, NodeId>,
    /// The word by which a reference was defined, if that is a link.
    pub named_links: FxHashMap<NodeId, u64>,
    /// How many links have been made.
    pub link_count: u64,
}

/// The state of an `After`, an `Every` or a `Time`.
#[derive(Clone, Copy)]
pub(in crate::graph) struct Clock {
    pub birth: f64,
    pub interval: f64,
    /// How many intervals have been reported.
    pub count: i64,
}

impl Records {
    pub fn forget(&mut self, id: NodeId) {
        self.faults.remove(&id);
        self.clocks.remove(&id);
        self.watchers.remove(&id);
        self.becoming.remove(&id);
        self.named_links.remove(&id);
    }
}
