//! The nodes that wait to run, by rank.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::node::UNRANKED;
use super::{Flags, Node, NodeId, Phase};

/// One list for each rank, linked through the nodes. Its cost follows what is in it, not the number of ranks.
#[derive(Default)]
pub(super) struct Queue {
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

    /// Queues a node, unless it has failed, has no rank yet, or has been touched in the instant of this stamp.
    #[inline]
    pub fn offer(&mut self, id: NodeId, node: &mut Node, stamp: u32) {
        if node.stamp < stamp && node.rank != UNRANKED && !node.flags.contains(Flags::FAILED) {
            node.stamp = stamp + Phase::Queued as u32;
            self.push(id, node);
        }
    }

    #[inline]
    pub fn push(&mut self, id: NodeId, node: &mut Node) {
        node.next = std::mem::replace(&mut self.heads[node.rank as usize], id);
        if node.next == NodeId::NONE {
            match self.lowest {
                None => self.lowest = Some(node.rank),
                Some(lowest) => {
                    self.lowest = Some(lowest.min(node.rank));
                    self.others.push(Reverse(lowest.max(node.rank)));
                }
            }
        }
    }

    pub fn lowest(&self) -> Option<u32> {
        self.lowest
    }

    /// Takes the whole list of the lowest rank, and gives that rank and the list's first node.
    #[inline]
    pub fn pop(&mut self) -> Option<(u32, NodeId)> {
        let rank = self.lowest?;
        self.lowest = self.others.pop().map(|Reverse(rank)| rank);
        Some((rank, std::mem::replace(&mut self.heads[rank as usize], NodeId::NONE)))
    }
}
