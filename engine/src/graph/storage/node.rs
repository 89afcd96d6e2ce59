//! Nodes, and what nodes of one origin share.

use std::sync::Arc;

use bitflags::bitflags;

use super::cells::Cells;
use super::{Edges, Env, Kernel, NodeId, OpId, Ptr, Shape};
use crate::graph::threads::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Event,
    Discrete,
    Continuous,
}

/// What a node does. Each says what its inputs are, and what its kernel is given.
///
/// A *verdict* is a `u64` that is 0 or 1, and a *choice* is [`NodeId::to_word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// Fires with what was staged from outside.
    Source,
    /// Starts with its value.
    Constant,
    /// The kernel takes the values of all inputs.
    Lift,
    /// Does what its one input does, which it gets after it is made.
    Reference,
    Merge,
    /// Left and right; the kernel takes both occurrences.
    MergeWith,
    /// The kernel gives a verdict on the occurrence.
    Filter,
    /// Starts with a value; the kernel takes that and the occurrence.
    FoldEvents,
    /// Starts with a value; the kernel takes that and the input's value, in every period.
    FoldPeriods,
    /// Discrete and event; the kernel takes the occurrence and the previous value.
    Snapshot,
    /// Continuous and event; the kernel takes the sample and the occurrence.
    SampleWith,
    Updates,
    /// The kernel gives a verdict on whether the new and the previous value differ.
    Changes,
    /// The kernel gives a verdict on the sample.
    When,
    /// Carries nothing.
    After,
    /// Carries an `i64`.
    Every,
    /// Carries an `f64`.
    Time,
    /// Its input's shape has [`Shape::items`].
    Split,
    /// Starts with zero; the kernel takes the total, an `f64` for dt, and the rate.
    Integral,
    /// Starts with a list; the kernel takes the list and steps every element. With an event as input,
    /// occurrences between samples are saved if it `waits`, and else lost.
    Collect {
        waits: bool,
    },
    Continuous,
    /// Starts with its first value.
    Pre,
    /// The chooser; the kernel gives the choice that its value stands for.
    Switch,
    /// The event and the first signal; the kernel gives a choice for the occurrence.
    Until,
}

impl Role {
    /// Whether a node does what another does, which may be another one from time to time.
    pub fn follows(self) -> bool {
        matches!(self, Self::Reference | Self::Switch | Self::Until)
    }

    /// Whether its kernel gives a verdict or a choice, rather than the node's value.
    pub fn decides(self) -> bool {
        matches!(self, Self::Filter | Self::Changes | Self::When | Self::Switch | Self::Until)
    }

    pub fn starts_with_value(self) -> bool {
        use Role::*;
        matches!(self, Constant | FoldEvents | FoldPeriods | Integral | Collect { .. } | Pre)
    }

    /// What its kernel takes. Both the calls and the Rust API's check of a closure's type go by this.
    #[inline]
    pub fn parameters(self) -> &'static [Parameter] {
        use Parameter::*;
        match self {
            Self::Lift | Self::MergeWith | Self::SampleWith => &[EachInput],
            Self::Filter | Self::When | Self::Switch | Self::Until => &[Input(0)],
            Self::FoldEvents | Self::FoldPeriods => &[Own, Input(0)],
            Self::Snapshot => &[Input(1), PreviousOfFirstInput],
            Self::Changes => &[Input(0), PreviousOfFirstInput],
            Self::Integral => &[Own, Dt, Input(0)],
            Self::Collect { .. } => &[Own],
            Self::Source | Self::Constant | Self::Reference | Self::Merge | Self::Updates | Self::After => &[],
            Self::Every | Self::Time | Self::Split | Self::Continuous | Self::Pre => &[],
        }
    }
}

/// Where a kernel's argument comes from.
#[derive(Clone, Copy)]
pub(crate) enum Parameter {
    /// The node's own value.
    Own,
    Input(usize),
    /// One argument for each input.
    EachInput,
    PreviousOfFirstInput,
    /// An `f64`.
    Dt,
}

/// What all nodes made by one call in the source have in common.
pub(crate) struct Op<G> {
    pub role: Role,
    pub kind: Kind,
    /// Ops that carry one type have the same `Arc`.
    pub(super) shape: Arc<dyn Shape>,
    pub(super) kernel: Option<Box<dyn Kernel<G>>>,
    /// The size of one value.
    pub(super) stride: usize,
    /// From a slot's first cell to its second.
    pub(super) gap: usize,
    pub(super) cells: Cells,
    pub(super) needs_drop: bool,
    pub holds_signals: bool,
    /// Whether the kernel has ever made or sampled a signal.
    pub is_effectful: bool,
    /// Whether its nodes may take the fast path.
    pub(super) allows_fast_path: bool,
    /// Whether the kernel gains from being given many calls at once, however cheap each is.
    pub(super) likes_batches: bool,
    /// See [`Kernel::moves_state`] and [`Kernel::plain_env_size`].
    pub moves_state: bool,
    pub(super) plain_env_size: usize,
    pub(super) meter: Meter,
    /// The stamp up to which the kernel is taken to be cheap, and so is called at once.
    pub cheap_until: u32,
    /// What a reader costs where this op's nodes run as a fan.
    pub(super) fan_meter: Meter,
    pub(super) free_slots: Vec<Ptr>,
}

impl<G> Op<G> {
    pub fn new(role: Role, kind: Kind, shape: Arc<dyn Shape>, kernel: Option<Box<dyn Kernel<G>>>) -> Self {
        let stride = shape.layout().pad_to_align().size();
        let is_plain_call = matches!(role, Role::Lift | Role::FoldEvents) && kernel.is_some();
        Self {
            role,
            kind,
            stride,
            gap: if kind == Kind::Event { 0 } else { stride },
            cells: Cells::of(kind, stride, shape.needs_drop()),
            allows_fast_path: is_plain_call && !shape.holds_signals(),
            needs_drop: shape.needs_drop(),
            holds_signals: shape.holds_signals(),
            is_effectful: false,
            likes_batches: kernel.as_ref().is_some_and(|kernel| kernel.likes_batches()),
            moves_state: kernel.as_ref().is_some_and(|kernel| kernel.moves_state()),
            plain_env_size: kernel.as_ref().map_or(0, |kernel| kernel.plain_env_size()),
            shape,
            kernel,
            meter: Meter::default(),
            cheap_until: 0,
            fan_meter: Meter::default(),
            free_slots: Vec::new(),
        }
    }

    pub fn shape(&self) -> &dyn Shape {
        &*self.shape
    }

    /// Whether the first input is read through a delay.
    #[inline]
    pub(super) fn has_delay(&self) -> bool {
        matches!((self.role, self.kind), (Role::Snapshot | Role::Pre, _) | (Role::Switch, Kind::Event))
    }

    #[inline]
    pub(super) fn kernel(&self) -> &(dyn Kernel<G> + 'static) {
        self.kernel.as_deref().expect("this role has a kernel")
    }
}

pub(crate) struct Node {
    /// The latest instant that touched this node, plus the [`Phase`] that it reached there; or [`FOR_EVER`].
    pub stamp: u32,
    pub rank: u32,
    /// The next node in the queue at this rank.
    pub next: NodeId,
    pub(super) op: OpId,
    /// How often this place has been freed, which tells a stale handle from a live one.
    pub(super) serial: u32,
    pub(super) flags: Flags,
    pub(super) env: Env,
    /// The current cell of its slot. An event has one cell; any other has two, which it uses in turn.
    pub(super) value: Ptr,
    pub(super) inputs: Edges,
    pub(super) readers: Edges,
}

pub(crate) const UNRANKED: u32 = u32::MAX;
/// The stamp of a node that failed in an earlier instant, and so is settled in every later one.
pub(crate) const FOR_EVER: u32 = u32::MAX;

impl Node {
    pub(super) fn new(op: OpId, env: Env, value: Ptr) -> Self {
        let (inputs, readers, flags) = (Edges::EMPTY, Edges::EMPTY, Flags::empty());
        Self { stamp: 0, rank: UNRANKED, next: NodeId::NONE, op, serial: 0, flags, env, value, inputs, readers }
    }

    pub fn op(&self) -> OpId {
        self.op
    }

    /// Differs from that of every other node that has had or will have this id.
    #[inline]
    pub fn serial(&self) -> u32 {
        self.serial
    }

    /// The same list, for reading while nodes are changed.
    #[inline]
    pub fn readers(&self) -> Edges {
        self.readers.view()
    }

    /// Whether `input` is all that it reads.
    #[inline]
    pub fn reads_only(&self, input: NodeId) -> bool {
        self.inputs.is_only(input)
    }

    /// Whether any of these flags is set.
    #[inline]
    pub fn has(&self, flags: Flags) -> bool {
        self.flags.intersects(flags)
    }

    /// Sets a flag and says whether it was unset.
    #[inline]
    pub fn mark(&mut self, flag: Flags) -> bool {
        let was_set = self.has(flag);
        self.flags.insert(flag);
        !was_set
    }

    /// Clears a flag and says whether it was set.
    #[inline]
    pub fn unmark(&mut self, flag: Flags) -> bool {
        let was_set = self.has(flag);
        self.flags.remove(flag);
        was_set
    }

    #[inline]
    pub fn set(&mut self, flag: Flags, is_set: bool) {
        self.flags.set(flag, is_set);
    }

    #[inline]
    pub fn has_value(&self) -> bool {
        self.has(Flags::CURRENT_FULL)
    }

    pub fn is_free(&self) -> bool {
        self.has(Flags::FREE)
    }

    #[inline]
    pub fn is_on_fast_path(&self) -> bool {
        self.has(Flags::FAST)
    }

    #[inline]
    pub fn leave_fast_path(&mut self) {
        self.flags.remove(Flags::FAST);
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Phase {
    Queued,
    /// Its inputs are being run on demand.
    Visiting,
    /// It ran, and neither changed nor failed.
    Rested,
    /// It fired, stepped, or has a new sample.
    Changed,
    Failed,
}

impl Phase {
    pub const COUNT: u32 = 5;
}

bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Flags: u32 {
        const NEWBORN = 1;
        /// A discrete newborn whose previous value has not been computed.
        const LACKS_PREVIOUS = 1 << 1;
        const COMPUTING_PREVIOUS = 1 << 2;
        const FAILED = 1 << 3;
        /// A continuous signal whose current value is a sample.
        const SAMPLED = 1 << 4;
        /// It will be queued at the next sample.
        const AWAITS_SAMPLE = 1 << 5;
        /// It will be queued at a later time.
        const AWAITS_TIME = 1 << 6;
        /// A source or a split whose cell holds its next occurrence.
        const STAGED = 1 << 7;
        /// It is the chooser of an event switch.
        const WATCHED = 1 << 8;
        /// A copy that stands still between samples.
        const FROZEN = 1 << 9;
        /// An `after` that has had its one occurrence.
        const HAS_FIRED = 1 << 10;
        /// An `until` that has become its last signal.
        const CHANGED_OVER = 1 << 11;
        /// A `when` whose test failed on the latest sample.
        const TEST_WAS_FALSE = 1 << 12;
        /// It is never freed.
        const PINNED = 1 << 13;
    }
}

/// The flags that memory safety rests on. They share the word, so that one test covers both sorts, but only the
/// storage can name them.
impl Flags {
    /// The current cell is the slot's second.
    pub(super) const SECOND: Self = Self::from_bits_retain(1 << 16);
    pub(super) const CURRENT_FULL: Self = Self::from_bits_retain(1 << 17);
    pub(super) const SPARE_FULL: Self = Self::from_bits_retain(1 << 18);
    /// It is a lift or a fold of one or two inputs, and has filled all its cells.
    pub(super) const FAST: Self = Self::from_bits_retain(1 << 19);
    /// It is among the readers of its inputs.
    pub(super) const READING: Self = Self::from_bits_retain(1 << 20);
    /// It has no kernel, or has given up its environment.
    pub(super) const NO_KERNEL: Self = Self::from_bits_retain(1 << 21);
    /// Its kernel is being called.
    pub(super) const BUSY: Self = Self::from_bits_retain(1 << 22);
    pub(super) const FREE: Self = Self::from_bits_retain(1 << 23);
    /// It is a fold whose previous value nothing reads, or can come to read.
    pub(super) const MOVES: Self = Self::from_bits_retain(1 << 24);
}
