//! Where values live.
//!
//! The invariant: a cell that its node's flags call full holds a value of the node's shape. A new value is written to
//! the spare cell, which then becomes the current one. So the previous value stays readable for the rest of the
//! instant, and nothing has to be copied when the instant ends. An event's one cell is both current and spare.

#![expect(unsafe_code, reason = "values are copied and dropped by their shapes")]

use std::alloc::Layout;
use std::sync::Arc;

use bumpalo::Bump;

use super::{Cause, Fault, Flags, Kind, Limit, Node, NodeId, Op, OpId, Phase, Ptr, Role, Storage, When};

const WORD: usize = size_of::<u64>();
/// The size from which an arena no longer grows.
const ARENA: usize = 1 << 20;

/// A value that is held outside any node, in a slot of this op.
pub(super) struct Stash {
    pub op: OpId,
    pub at: Ptr,
}

/// What a node with a clock gives.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    /// An `After` fires.
    Due,
    /// An `Every` fires with so many intervals.
    Intervals(i64),
    /// A `Time` has this sample.
    Age(f64),
}

/// The cell that is not the current one. For an event, that is its only cell.
#[inline]
fn other_cell<G>(node: &Node, op: &Op<G>) -> Ptr {
    node.value.offset(if node.has(Flags::SECOND) { op.gap.wrapping_neg() } else { op.gap })
}

/// Empties the cell for the node's next value.
#[inline]
pub(super) fn spare<G>(node: &mut Node, op: &Op<G>) -> Ptr {
    let (cell, full) =
        (other_cell(node, op), if op.kind == Kind::Event { Flags::CURRENT_FULL } else { Flags::SPARE_FULL });
    if node.unmark(full) && op.needs_drop {
        // SAFETY: the cell was full, and is now marked as empty.
        unsafe { op.shape.release(cell) };
    }
    cell
}

/// Makes the spare cell the current one.
///
/// # Safety
/// A value of the node's shape has been written to what [`spare`] gave.
#[inline]
pub(super) unsafe fn commit<G>(node: &mut Node, op: &Op<G>) {
    if op.kind != Kind::Event {
        node.value = other_cell(node, op);
        node.flags.toggle(Flags::SECOND);
        node.set(Flags::SPARE_FULL, node.has_value());
    }
    node.mark(Flags::CURRENT_FULL);
}

/// How a node on the fast path takes its next value. Unless there is something in its cells to drop, they stay marked
/// as full, and a failed call leaves them as they were.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    /// Two words, aligned as a pair so that their addresses differ in one bit.
    Words,
    /// An event's one cell.
    One,
    Two,
    Owning,
}

impl Cells {
    pub fn of(kind: Kind, stride: usize, needs_drop: bool) -> Self {
        match (kind, stride) {
            _ if needs_drop => Self::Owning,
            (Kind::Event, _) => Self::One,
            (_, WORD) => Self::Words,
            _ => Self::Two,
        }
    }

    #[inline(always)]
    pub fn spare<G>(self, node: &mut Node, op: &Op<G>) -> Ptr {
        if self == Self::Words {
            Ptr::to_mut(node.value.cast::<u8>().map_addr(|at| at ^ WORD))
        } else if self == Self::Owning {
            spare(node, op)
        } else {
            other_cell(node, op)
        }
    }

    /// # Safety
    /// `cell` is what [`Cells::spare`] gave, and a value of the node's shape has been written to it.
    #[inline(always)]
    pub unsafe fn commit<G>(self, node: &mut Node, op: &Op<G>, cell: Ptr) {
        if self == Self::Owning {
            // SAFETY: for these cells, `cell` came from the general `spare`.
            unsafe { commit(node, op) }
        } else if self != Self::One {
            (node.value, node.flags) = (cell, node.flags ^ Flags::SECOND);
        }
    }
}

impl<G> Storage<G> {
    pub(super) fn allocate(&mut self, op: OpId) -> Ptr {
        let op = &mut self.ops[op.index()];
        op.free_slots.pop().unwrap_or_else(|| {
            let one = op.shape.layout().pad_to_align();
            let alignment = if op.cells == Cells::Words { 2 * WORD } else { 1 };
            let both = one.extend(one).and_then(|(both, _)| both.align_to(alignment));
            let both = both.expect("a value takes less than half of all memory");
            let slot = if op.kind == Kind::Event { one } else { both };
            let slot = Layout::from_size_align(slot.size() + op.plain_env_size, slot.align())
                .expect("an environment is small");
            self.arena_bytes += slot.size();
            if self.arena.chunk_capacity() < slot.size() + slot.align() && self.arena.allocated_bytes() >= ARENA {
                self.full_arenas.push(std::mem::replace(&mut self.arena, Bump::with_capacity(ARENA)));
            }
            Ptr::to_mut(self.arena.alloc_layout(slot).as_ptr())
        })
    }

    /// The address of a value that the node must have. It is good until the node's next value but one, or an event's next.
    #[inline]
    pub fn value(&self, id: NodeId, when: When) -> Ptr {
        let node = &self[id];
        if when == When::Before && self.is_at(id, Phase::Changed) && node.has(Flags::SPARE_FULL) {
            return other_cell(node, self.op(id));
        }
        assert!(node.has_value(), "a node is read before it has a value");
        node.value
    }

    /// The current value by one test, if the node has had two and has not failed.
    #[inline]
    pub fn steady_value(&self, id: NodeId) -> Option<Ptr> {
        let (node, full) = (&self[id], Flags::CURRENT_FULL | Flags::SPARE_FULL);
        (node.flags & (full | Flags::FAILED) == full).then_some(node.value)
    }

    #[inline]
    pub(super) fn with_op(&mut self, id: NodeId) -> (&mut Node, &Op<G>) {
        let node = &mut self.nodes[id.index()];
        let op = &self.ops[node.op.index()];
        (node, op)
    }

    /// Gives the node a new value, which `write` puts at an address.
    ///
    /// # Safety
    /// `write` writes a value of the node's shape, and does not read the node's spare cell.
    #[inline]
    pub unsafe fn put(&mut self, id: NodeId, write: impl FnOnce(Ptr)) {
        let (node, op) = self.with_op(id);
        assert!(!node.has(Flags::BUSY | Flags::FREE), "the node's cells are not its own to fill");
        write(spare(node, op));
        // SAFETY: `write` has filled the spare cell.
        unsafe { commit(node, op) };
    }

    /// Gives the node a copy of the value of another that carries the same type.
    pub fn copy(&mut self, id: NodeId, from: NodeId, when: When) {
        assert!(id != from && Arc::ptr_eq(&self.op(id).shape, &self.op(from).shape), "a node copies another's type");
        let (value, shape) = (self.value(from, when), std::ptr::from_ref(self.op(id).shape()));
        // SAFETY: the value is of this shape, and lies in another slot. The shape lives as long as its op.
        unsafe { self.put(id, |cell| (*shape).copy(value, cell)) };
    }

    pub fn put_reading(&mut self, id: NodeId, reading: Reading) {
        // SAFETY: each of these roles carries what is written for it.
        unsafe {
            match (self.op(id).role, reading) {
                (Role::After, Reading::Due) => self.put(id, |_| {}),
                (Role::Every, Reading::Intervals(count)) => self.put(id, |cell| cell.cast::<i64>().write(count)),
                (Role::Time, Reading::Age(age)) => self.put(id, |cell| cell.cast::<f64>().write(age)),
                (role, _) => unreachable!("{role:?} does not give this reading"),
            }
        }
    }

    /// A copy of the current value of the node's first input.
    fn stash_input(&mut self, id: NodeId) -> Result<Stash, Fault> {
        let input = self.inputs(id)[0];
        let (op, value) = (self[input].op, self.value(input, When::Now));
        if self.is_full() {
            return Err(Fault::new(Cause::Limit(Limit::Memory, op)));
        }
        let at = self.allocate(op);
        // SAFETY: the slot is empty, and has room for the input's shape.
        unsafe { self.op(input).shape.copy(value, at) };
        Ok(Stash { op, at })
    }

    pub(super) fn discard(&mut self, Stash { op, at }: Stash) {
        let op = &mut self.ops[op.index()];
        // SAFETY: a stash owns a value of its op's shape.
        unsafe { op.shape.release(at) };
        op.free_slots.push(at);
    }

    /// Saves the occurrence of a collection's event, for the collection's next sample.
    pub fn save_occurrence(&mut self, collection: NodeId) -> Result<(), Fault> {
        let occurrence = self.stash_input(collection)?;
        self.changers.get_mut(&collection).expect("it has a second function").waiting.push(occurrence);
        Ok(())
    }

    pub fn has_saved_occurrences(&self, collection: NodeId) -> bool {
        !self.changers[&collection].waiting.is_empty()
    }

    /// Keeps the list that a split's input carries, for child periods to hand out.
    pub fn open_split(&mut self, split: NodeId) -> Result<(), Fault> {
        assert_eq!(self.op(split).role, Role::Split);
        let list = self.stash_input(split)?;
        self.split_lists.push((split, list));
        Ok(())
    }

    pub fn open_splits(&self) -> usize {
        self.split_lists.len()
    }

    /// If the list of the open split at `index` has an item `child`, makes it that split's value, and gives the split.
    pub fn hand_out(&mut self, index: usize, child: usize) -> Option<NodeId> {
        let (split, list) = &self.split_lists[index];
        // SAFETY: the stash holds what the split's input carried.
        let (split, (items, length)) = (*split, unsafe { self.ops[list.op.index()].shape.items(list.at) });
        let (item, shape) = (items.offset(child * self.op(split).stride), std::ptr::from_ref(self.op(split).shape()));
        // SAFETY: the item is within the list, and a split carries its input's items. The shape lives as long as its op.
        (child < length).then(|| unsafe { self.put(split, |cell| (*shape).copy(item, cell)) }).map(|()| split)
    }

    /// Drops the lists of the open splits from `index` on.
    pub fn close_splits(&mut self, index: usize) {
        self.split_lists.split_off(index).into_iter().for_each(|(_, list)| self.discard(list));
    }

    /// Drops the previous value of a node, once nothing more will run in this instant.
    pub fn drop_previous(&mut self, id: NodeId) {
        let (node, op) = self.with_op(id);
        if op.needs_drop && op.kind != Kind::Event && node.has(Flags::SPARE_FULL) {
            spare(node, op);
        }
    }

    /// Drops the node's values, and gives its slot.
    pub(super) fn release_cells(&mut self, id: NodeId) -> Ptr {
        let (node, op) = self.with_op(id);
        let (current, other) = (node.value, spare(node, op));
        if node.unmark(Flags::CURRENT_FULL) && op.needs_drop {
            // SAFETY: the cell was full, and is now marked as empty.
            unsafe { op.shape.release(current) };
        }
        if node.has(Flags::SECOND) { other } else { current }
    }
}
