//! Lists of nodes that take no memory of their own while they are short.

use super::NodeId;

/// Up to two nodes in place, or else [`SPILLED`] and an index into [`Spills`].
pub(crate) struct Edges([NodeId; 2]);

const SPILLED: NodeId = NodeId(u32::MAX - 1);

impl Edges {
    pub(super) const EMPTY: Self = Self([NodeId::NONE; 2]);

    /// The same list, for reading while its node is changed.
    #[inline]
    pub(super) fn view(&self) -> Self {
        Self(self.0)
    }

    #[inline]
    pub(super) fn one_or_two(&self) -> Option<(NodeId, Option<NodeId>)> {
        (self.0[0] < SPILLED).then_some((self.0[0], Some(self.0[1]).filter(|&second| second != NodeId::NONE)))
    }

    #[inline]
    pub fn is_spilled(&self) -> bool {
        self.0[0] == SPILLED
    }

    #[inline]
    pub fn is_only(&self, node: NodeId) -> bool {
        // One comparison, where comparing the arrays makes two.
        let word = |[first, second]: [NodeId; 2]| u64::from(first.0) | u64::from(second.0) << 32;
        word(self.0) == word([node, NodeId::NONE])
    }

    /// The one node, if there is exactly one.
    #[inline]
    pub fn only(&self) -> Option<NodeId> {
        (self.0[1] == NodeId::NONE && self.0[0] != NodeId::NONE).then_some(self.0[0])
    }
}

/// Growing by an eighth keeps a large graph's spare room small.
pub(super) fn push_sparingly<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        items.reserve_exact(items.len() / 8 + 4);
    }
    items.push(item);
}

#[derive(Default)]
pub(super) struct Spills {
    lists: Vec<Vec<NodeId>>,
    free: Vec<u32>,
}

impl Spills {
    #[inline]
    pub fn get<'a>(&'a self, edges: &'a Edges) -> &'a [NodeId] {
        match edges.0 {
            [SPILLED, list] => &self.lists[list.index()],
            [first, second] => &edges.0[..usize::from(first != NodeId::NONE) + usize::from(second != NodeId::NONE)],
        }
    }

    /// The same as going through [`Spills::get`], with no loop for a short list.
    #[inline(always)]
    pub fn for_each(&self, edges: &Edges, mut visit: impl FnMut(NodeId)) {
        match edges.0 {
            [NodeId::NONE, _] => {}
            [SPILLED, list] => self.lists[list.index()].iter().copied().for_each(visit),
            [only, NodeId::NONE] => visit(only),
            [first, second] => {
                visit(first);
                visit(second);
            }
        }
    }

    pub fn push(&mut self, edges: &mut Edges, node: NodeId) {
        match edges.0 {
            [SPILLED, list] => push_sparingly(&mut self.lists[list.index()], node),
            [NodeId::NONE, _] => edges.0[0] = node,
            [_, NodeId::NONE] => edges.0[1] = node,
            [first, second] => {
                let list = self.free.pop().unwrap_or_else(|| {
                    self.lists.push(Vec::new());
                    self.lists.len() as u32 - 1
                });
                self.lists[list as usize] = vec![first, second, node];
                edges.0 = [SPILLED, NodeId(list)];
            }
        }
    }

    pub fn set(&mut self, edges: &mut Edges, nodes: &[NodeId]) {
        if let [SPILLED, list] = std::mem::replace(edges, Edges::EMPTY).0 {
            self.lists[list.index()] = Vec::new();
            self.free.push(list.0);
        }
        let (first, others) = nodes.split_at(nodes.len().min(3));
        first.iter().for_each(|&node| self.push(edges, node));
        if let [SPILLED, list] = edges.0 {
            self.lists[list.index()].extend_from_slice(others);
        }
    }
}
