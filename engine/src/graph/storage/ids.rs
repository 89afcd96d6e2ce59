//! The numbers of nodes and of ops.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(super) u32);

impl NodeId {
    pub const NONE: Self = Self(u32::MAX);
    /// The limit on signals alive at once.
    pub const MOST: usize = 1 << 24;
    /// Enough for one more than that.
    pub const BITS: u32 = Self::MOST.ilog2() + 1;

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
    /// The id of the op that is registered after this many others.
    pub fn nth(earlier_ops: usize) -> Self {
        Self(earlier_ops as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
