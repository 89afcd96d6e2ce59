//! Whether a signal is a member of a group, without searching a large group once for each link to it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Retained};

/// A group of at most this many members is searched.
const SMALL: usize = 32;

/// What the members of the large groups stand for. It is emptied after each period.
#[derive(Default)]
pub(crate) struct Groups {
    /// By the address and the number of a group's members. The group is kept alive, so that no other has that address.
    referents: FxHashMap<(usize, usize), (FxHashSet<u64>, Retained)>,
}

impl Groups {
    #[inline]
    pub(super) fn clear(&mut self) {
        if !self.referents.is_empty() {
            self.referents = FxHashMap::default();
        }
    }
}

/// `retain` keeps the members alive.
pub(super) fn has_member(graph: &mut Graph, members: &[u64], signal: u64, retain: impl FnOnce() -> Retained) -> bool {
    let (wanted, key) = (graph.referent(signal), (members.as_ptr().addr(), members.len()));
    if members.len() <= SMALL {
        return members.iter().any(|&member| graph.referent(member) == wanted);
    }
    if graph.owner.referents.get(&key).is_some_and(|(known, _)| known.contains(&wanted)) {
        return true;
    }
    // A member may be a reference that has been defined since the group was last seen.
    let referents: FxHashSet<u64> = members.iter().map(|&member| graph.referent(member)).collect();
    let is_member = referents.contains(&wanted);
    graph.owner.referents.insert(key, (referents, retain()));
    is_member
}
