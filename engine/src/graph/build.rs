//! Making nodes.

use rustc_hash::FxHashMap;

use super::edges::Edges;
use super::node::UNRANKED;
use super::{Cause, Env, Fault, Flags, Graph, Kind, Limit, Node, NodeId, Op, OpId, Phase, Ptr, Role, State};

/// An edge is in a list of inputs and in one of readers, each of which may have as much room to spare.
const EDGE_BYTES: usize = 4 * size_of::<NodeId>();

/// Everything that a new node needs. It owns the environments, also if it is refused.
pub(crate) struct Blueprint<'a> {
    pub op: OpId,
    pub inputs: &'a [NodeId],
    pub env: Env,
    pub extra: Extra,
}

pub(crate) enum Extra {
    Nothing,
    /// For `After`, `Every` and `Time`.
    Clock {
        interval: f64,
    },
    /// For a `Collect` with an input: the function from the list and an occurrence to the next list.
    Change {
        op: OpId,
        env: Env,
    },
}

impl Graph {
    pub fn register(&mut self, op: Op) -> OpId {
        self.ops.push(op);
        OpId(self.ops.len() as u32 - 1)
    }

    /// Makes a node. It takes part in the current instant, or else in the next.
    ///
    /// # Safety
    /// The inputs' kinds and shapes, the op's shape and kernel, and the environments suit each other as the
    /// op's [`Role`] says. A role that starts with a value is given one by [`Graph::start_with`] at once.
    pub unsafe fn add(&mut self, Blueprint { op, inputs, env, extra }: Blueprint) -> Result<NodeId, Fault> {
        if let Some(limit) = self.exceeded() {
            self.release_env_of(op, env);
            if let Extra::Change { op, env } = extra {
                self.release_env_of(op, env);
            }
            return Err(Fault::new(Cause::Limit(limit, op)));
        }
        let Op { role, kind, .. } = self.ops[op.index()];
        let flags = if kind == Kind::Discrete { Flags::NEWBORN | Flags::UNKNOWN } else { Flags::NEWBORN };
        let (value, next) = (self.allocate(op), NodeId::NONE);
        let (stamp, rank, serial) = (0, UNRANKED, 0);
        let node =
            Node { stamp, rank, next, op, serial, flags, env, value, inputs: Edges::EMPTY, readers: Edges::EMPTY };
        let id = self.place(node);
        self.set_inputs(id, inputs);

        let state = match extra {
            Extra::Nothing => None,
            Extra::Clock { interval } => Some(State::Clock { birth: self.now.t, interval, count: 0 }),
            Extra::Change { op, env } => Some(State::Changing { op, env, waiting: Vec::new() }),
        };
        self.states.extend(state.map(|state| (id, state)));
        if (role, kind) == (Role::Switch, Kind::Event) {
            self.mark(inputs[0], Flags::WATCHED);
            self.unmark(inputs[0], Flags::EXPRESS);
            self.watchers.entry(inputs[0]).or_default().push(id);
        }
        self.newborns.push(id);
        self.generations.extend((self.generation > 0).then_some((id, self.generation)));
        self.debt.disturb();
        Ok(id)
    }

    /// Makes a node of a `Reference` op that has failed from the start.
    pub fn add_failed(&mut self, op: OpId, fault: Fault) -> Result<NodeId, Fault> {
        assert_eq!(self.ops[op.index()].role, Role::Reference);
        // SAFETY: a reference starts with nothing.
        let id = unsafe { self.add(Blueprint { op, inputs: &[], env: Env::NULL, extra: Extra::Nothing }) }?;
        self.born(id, Some(fault.clone()));
        self.fail(id, fault).map(|()| id)
    }

    fn exceeded(&self) -> Option<Limit> {
        if self.nodes.len() - self.free.len() >= Limit::Signals.most() {
            return Some(Limit::Signals);
        }
        if self.is_full() {
            return Some(Limit::Memory);
        }
        (self.generation > Limit::Generations.most()).then_some(Limit::Generations)
    }

    pub(super) fn is_full(&self) -> bool {
        self.arena_bytes + self.edge_count * EDGE_BYTES > Limit::Memory.most()
    }

    fn place(&mut self, node: Node) -> NodeId {
        if let Some(id) = self.free.pop() {
            *self.node_mut(id) = Node { serial: self.node(id).serial, ..node };
            return id;
        }
        // Growing by an eighth keeps a large graph's spare room small.
        if self.nodes.len() == self.nodes.capacity() {
            self.nodes.reserve_exact(self.nodes.len() / 8 + 16);
        }
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Gives a node that has just been made the value that it starts with.
    ///
    /// # Safety
    /// `write` writes a value of the node's shape.
    pub unsafe fn start_with(&mut self, id: NodeId, write: impl FnOnce(Ptr)) {
        // SAFETY: the caller's promise.
        unsafe { self.put(id, write) };
        self.unmark(id, Flags::UNKNOWN);
    }

    /// Gives a `Reference` its signal, unless it has one or has already taken part in an instant.
    ///
    /// # Safety
    /// Both have one kind and one shape.
    pub unsafe fn define(&mut self, reference: NodeId, word: u64) {
        let signal = NodeId::from_word(word);
        let is_open = self.op(reference).role == Role::Reference && self.inputs(reference).is_empty();
        if is_open && self.node(reference).rank == UNRANKED {
            self.set_inputs(reference, &[signal]);
            self.states.extend((word != signal.to_word()).then_some((reference, State::NamesLink(word))));
        }
    }

    pub(super) fn set_inputs(&mut self, id: NodeId, inputs: &[NodeId]) {
        self.edge_count = self.edge_count + inputs.len() - self.inputs(id).len();
        self.spills.set(&mut self.nodes[id.index()].inputs, inputs);
    }

    /// Keeps a node from being freed, or lets it go.
    pub fn pin(&mut self, id: NodeId, pinned: bool) {
        self.node_mut(id).flags.set(Flags::PINNED, pinned);
        self.debt.disturb();
    }

    pub fn is_pinned(&self, id: NodeId) -> bool {
        self.has(id, Flags::PINNED)
    }

    /// Differs from that of every other node that has had or will have this id.
    #[inline]
    pub fn serial(&self, id: NodeId) -> u32 {
        self.node(id).serial
    }

    /// A link to a signal. It does all that the signal does, so it needs no node, only a word of its own.
    pub fn link(&mut self, signal: u64) -> u64 {
        self.links += 1;
        NodeId::from_word(signal).to_word() | self.links << NodeId::BITS
    }

    /// The signal or link that a word stands for, seen through the references that are defined. References
    /// that only name each other stand for one of them.
    pub fn referent(&self, word: u64) -> u64 {
        let next = |word: u64| {
            let id = NodeId::from_word(word);
            let input =
                self.node(id).inputs.only().filter(|_| id.to_word() == word && self.op(id).role == Role::Reference)?;
            Some(if let Some(&State::NamesLink(link)) = self.states.get(&id) { link } else { input.to_word() })
        };
        let (mut slow, mut fast) = (word, word);
        loop {
            for _ in 0..2 {
                let Some(further) = next(fast) else { return fast };
                fast = further;
            }
            slow = next(slow).unwrap_or(slow);
            if slow == fast {
                let around = std::iter::successors(next(slow), |&word| next(word)).take_while(|&word| word != slow);
                return around.fold(slow, Ord::min);
            }
        }
    }

    /// A copy of the lifts, filters, merges and `after`s that end in `event`, which stands still
    /// between samples. It has the state in which they began this instant.
    ///
    /// # Safety
    /// After `share(env)`, the environment of such a node may be dropped once more.
    pub unsafe fn frozen_copy(&mut self, event: NodeId, share: impl Fn(Env)) -> Result<NodeId, Fault> {
        let mut copies = FxHashMap::default();
        let mut path = vec![(event, 0)];
        while let Some((id, visited)) = path.pop() {
            let is_copied = matches!(self.op(id).role, Role::Lift | Role::Filter | Role::Merge | Role::After);
            if copies.contains_key(&id) || !is_copied || self.failed_before(id) {
                copies.entry(id).or_insert(id);
            } else if let Some(&input) = self.inputs(id).get(visited) {
                path.extend([(id, visited + 1), (input, 0)]);
            } else {
                let inputs: Vec<NodeId> = self.inputs(id).iter().map(|input| copies[input]).collect();
                let Node { op, env, .. } = *self.node(id);
                share(env);
                // SAFETY: the copy is made as the original was.
                let copy = unsafe { self.add(Blueprint { op, inputs: &inputs, env, extra: Extra::Nothing }) }?;
                self.mark(copy, Flags::FROZEN);
                if let Some(&State::Clock { birth, interval, count }) = self.states.get(&id) {
                    self.states.insert(copy, State::Clock { birth, interval, count });
                    let had_fired = self.has(id, Flags::LATCH) && !self.is_at(id, Phase::Changed);
                    self.node_mut(copy).flags.set(Flags::LATCH, had_fired);
                }
                copies.insert(id, copy);
            }
        }
        Ok(copies[&event])
    }
}
