//! The nodes that wait to run, by rank.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::storage::{Node, NodeId, Phase};

/// One list for each rank, linked through the nodes. Its cost follows what is in it, not the number of ranks.
#[derive(Default)]
pub(in crate::graph) struct Queue {
    heads: Vec<NodeId>,
    /// The ranks whose lists are not empty. The lowest is kept apart, since it is often the only one.
    lowest: Option<u32>,
    others: BinaryHeap<Reverse<u32>>,
}

impl Queue {
    /// Makes room for nodes of this rank.
    pub fn reach(&mut self, rank: u32) {
        if self.heads.len() <= rank as usize {
            self.heads.resize(rank as usize + 1, NodeId::NONE);
        }
    }

    /// One more than the highest rank that has been given out.
    pub fn ranks(&self) -> usize {
        self.heads.len()
    }

    /// Queues a node that has a rank, unless it has failed or has been touched in the instant of this stamp.
    #[inline]
    pub fn offer(&mut self, id: NodeId, node: &mut Node, stamp: u32) {
        if node.stamp < stamp {
            self.push(id, node);
            node.stamp = stamp + Phase::Queued as u32;
        }
    }

    #[inline]
    pub fn push(&mut self, id: NodeId, node: &mut Node) {
        let rank = node.rank;
        node.next = std::mem::replace(&mut self.heads[rank as usize], id);
        if node.next == NodeId::NONE {
            match self.lowest {
                None => self.lowest = Some(rank),
                Some(lowest) => self.add_rank(lowest, rank),
            }
        }
    }

    #[inline(never)]
    fn add_rank(&mut self, lowest: u32, rank: u32) {
        self.lowest = Some(lowest.min(rank));
        self.others.push(Reverse(lowest.max(rank)));
    }

    #[inline]
    pub fn lowest(&self) -> Option<u32> {
        self.lowest
    }

    /// Takes the whole list of the lowest rank. `after` gives the node that follows one in its list.
    #[inline]
    pub fn pop(&mut self, after: impl FnOnce(NodeId) -> NodeId) -> Option<Cursor> {
        let rank = self.lowest?;
        self.lowest = if self.others.is_empty() { None } else { self.others.pop().map(|Reverse(rank)| rank) };
        let next = std::mem::replace(&mut self.heads[rank as usize], NodeId::NONE);
        Some(Cursor { rank, next, is_alone: after(next) == NodeId::NONE })
    }
}

/// A place in a list that has been taken from the queue.
#[derive(Clone, Copy)]
pub(in crate::graph) struct Cursor {
    pub rank: u32,
    pub next: NodeId,
    /// Whether the list had only one node.
    pub is_alone: bool,
}
