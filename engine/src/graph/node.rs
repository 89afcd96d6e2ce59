//! Nodes, and what nodes of one origin share.

use std::sync::Arc;

use bitflags::bitflags;

use super::cells::{Cells, Stash};
use super::edges::Edges;
use super::{Env, Kernel, Limit, Meter, Ptr, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(super) u32);

impl NodeId {
    pub(super) const NONE: Self = Self(u32::MAX);
    /// Enough for one more than the limit on signals.
    pub(super) const BITS: u32 = Limit::Signals.most().ilog2() + 1;

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The signal as a kernel gives it. Zero is kept for "no signal".
    pub fn to_word(self) -> u64 {
        u64::from(self.0) + 1
    }

    /// The bits above the node's say which link to it this is, if it is one.
    pub fn from_word(word: u64) -> Self {
        Self((word & ((1 << Self::BITS) - 1)) as u32 - 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct OpId(pub(super) u32);

impl OpId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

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
    /// Discrete and event; the kernel takes the occurrence and the earlier value.
    Snapshot,
    /// Continuous and event; the kernel takes the sample and the occurrence.
    SampleWith,
    Updates,
    /// The kernel gives a verdict on whether the new and the earlier value differ.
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

/// What all nodes made by one call in the source have in common.
pub(crate) struct Op {
    pub role: Role,
    pub kind: Kind,
    pub(super) shape: Arc<dyn Shape>,
    pub(super) kernel: Option<Box<dyn Kernel>>,
    /// The size of one value.
    pub(super) stride: usize,
    /// From a slot's first cell to its second.
    pub(super) gap: usize,
    pub(super) cells: Cells,
    pub(super) needs_drop: bool,
    pub(super) holds_signals: bool,
    /// Whether the kernel has ever made or sampled a signal.
    pub(super) is_effectful: bool,
    /// Whether its nodes may take the short way through a step.
    pub(super) is_express: bool,
    /// Whether the kernel gains from being given many calls at once, however cheap each is.
    pub(super) likes_batches: bool,
    pub(super) meter: Meter,
    /// The stamp up to which the kernel is taken to be cheap, and so is called at once.
    pub(super) cheap_until: u32,
    /// What a reader costs where this op's nodes run as a fan.
    pub(super) fan_meter: Meter,
    pub(super) free_slots: Vec<Ptr>,
}

impl Op {
    pub fn new(role: Role, kind: Kind, shape: Arc<dyn Shape>, kernel: Option<Box<dyn Kernel>>) -> Self {
        let stride = shape.layout().pad_to_align().size();
        Self {
            role,
            kind,
            stride,
            gap: if kind == Kind::Event { 0 } else { stride },
            cells: Cells::of(kind, stride, shape.needs_drop()),
            is_express: matches!(role, Role::Lift | Role::FoldEvents) && !shape.holds_signals(),
            needs_drop: shape.needs_drop(),
            holds_signals: shape.holds_signals(),
            is_effectful: false,
            likes_batches: kernel.as_ref().is_some_and(|kernel| kernel.likes_batches()),
            shape,
            kernel,
            meter: Meter::default(),
            cheap_until: 0,
            fan_meter: Meter::default(),
            free_slots: Vec::new(),
        }
    }

    /// Whether the first input is read through a delay.
    #[inline]
    pub(super) fn has_delay(&self) -> bool {
        matches!((self.role, self.kind), (Role::Snapshot | Role::Pre, _) | (Role::Switch, Kind::Event))
    }

    #[inline]
    pub(super) fn kernel(&self) -> &(dyn Kernel + 'static) {
        self.kernel.as_deref().expect("this role has a kernel")
    }
}

pub(super) struct Node {
    /// The latest instant that touched this node, plus the [`Phase`] that it reached there; or [`FOR_EVER`].
    pub stamp: u32,
    pub rank: u32,
    /// The next node in the queue at this rank.
    pub next: NodeId,
    pub op: OpId,
    /// How often this place has been freed, which tells a stale handle from a live one.
    pub serial: u32,
    pub flags: Flags,
    pub env: Env,
    /// The current cell of its slot. An event has one cell; any other has two, which it uses in turn.
    pub value: Ptr,
    pub inputs: Edges,
    /// May list a switch that has moved on. Running one needlessly does no harm.
    pub readers: Edges,
}

pub(super) const UNRANKED: u32 = u32::MAX;
/// The stamp of a node that failed in an earlier instant, and so is settled in every later one.
pub(super) const FOR_EVER: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) enum Phase {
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
    pub(super) struct Flags: u32 {
        /// The current value is in the second cell.
        const SECOND = 1;
        const FIRST_FULL = 1 << 1;
        const SECOND_FULL = 1 << 2;
        const NEWBORN = 1 << 3;
        /// A discrete newborn whose earlier value has not been computed.
        const UNKNOWN = 1 << 4;
        const RECALLING = 1 << 5;
        const FAILED = 1 << 6;
        /// A continuous signal whose current value is a sample.
        const SAMPLED = 1 << 7;
        /// It will be queued at the next sample.
        const AWAITS_SAMPLE = 1 << 8;
        /// It will be queued at a later time.
        const AWAITS_TIME = 1 << 9;
        /// A source or a split whose cell holds its next occurrence.
        const STAGED = 1 << 10;
        /// It is the chooser of an event switch.
        const WATCHED = 1 << 11;
        /// A copy that stands still between samples.
        const FROZEN = 1 << 12;
        /// An `after` has fired; an `until` has changed over; the test of a `when` was false.
        const LATCH = 1 << 13;
        /// It is never freed.
        const PINNED = 1 << 14;
        const FREE = 1 << 15;
        /// It takes the short way through its steps.
        const EXPRESS = 1 << 16;
    }
}

/// The state that does not fit in a node's cells and flags.
pub(super) enum State {
    Clock {
        birth: f64,
        interval: f64,
        count: i64,
    },
    /// A collection's second function, and the occurrences that it has not been given yet.
    Changing {
        op: OpId,
        env: Env,
        waiting: Vec<Stash>,
    },
    /// The signal that an `until` is about to become.
    Becoming(NodeId),
    /// The word by which a reference was defined, if that is a link.
    NamesLink(u64),
}
