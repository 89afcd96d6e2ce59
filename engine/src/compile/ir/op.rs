//! Registers, operands, and the operations that have no effect.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tesel_lang::core::{Comparison, Math, TypeId};

use super::{Function, FunctionId};
use crate::native::Class;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Reg(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RegType {
    pub class: Class,
    /// Whether it has a value for each lane. Where a wide one is wanted, a narrow one stands for all lanes.
    pub is_wide: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Reg(Reg),
    /// A word of this class, by its bits.
    Constant(Class, u64),
    /// A word of this class that is never used.
    Undefined(Class),
}

/// An operation with no effect. Each works on the class of its operands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Op {
    pub code: Opcode,
    pub operands: SmallVec<[Operand; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Opcode {
    Copy,
    Add,
    Subtract,
    Multiply,
    /// An `Int` divisor is neither 0 nor -1.
    Divide,
    Remainder,
    Negate,
    Abs,
    Not,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Compare(Comparison),
    /// Less than, as numbers without a sign.
    Below,
    Math(Math),
    ToFloat,
    /// A `Bool` gives 0 or 1.
    ToInt,
    Select,
    /// The bits of a `Float`.
    Bits,
    /// From an address, at this offset. The second operand is the object that must be alive for that, or null.
    Load(u32),
    /// This word of a box of this type.
    Field(u32, TypeId),
    /// The [`Order`](crate::native::Order) of two runs of bytes, each given as the words of a string.
    CompareBytes,
    Globals,
    Code(FunctionId),
    StackHasRoom,
    /// How many tail calls in a row have led to this function.
    TailCalls,
    /// How many rounds a loop may go. Another thread may change it, so it is read anew each time.
    RoundLimit,
    /// Whether other threads may be free to share a map.
    MayShare,
    /// The operand plus 0, 1, … in the lanes.
    Ascending,
    AnyLane,
    GreatestLane,
}

impl Operand {
    pub const TRUE: Self = Self::Constant(Class::Bool, 1);
    pub const FALSE: Self = Self::Constant(Class::Bool, 0);
    pub const NULL: Self = Self::Constant(Class::Ref, 0);
    pub const ZERO: Self = Self::Constant(Class::Int, 0);

    pub fn bool(b: bool) -> Self {
        Self::Constant(Class::Bool, u64::from(b))
    }

    /// A word that is never used. A reference must still be fit to release.
    pub fn unused(class: Class) -> Self {
        if class == Class::Ref { Self::NULL } else { Self::Undefined(class) }
    }

    pub fn int(n: i64) -> Self {
        Self::Constant(Class::Int, n as u64)
    }

    pub fn size(n: usize) -> Self {
        Self::Constant(Class::Int, n as u64)
    }

    pub fn bits(self) -> Option<u64> {
        if let Self::Constant(_, bits) = self { Some(bits) } else { None }
    }

    pub fn substitute(&mut self, renamed: &FxHashMap<Reg, Operand>) {
        *self = self.reg().and_then(|reg| renamed.get(&reg)).copied().unwrap_or(*self);
    }

    pub fn reg(self) -> Option<Reg> {
        if let Self::Reg(reg) = self { Some(reg) } else { None }
    }
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Self {
        Self::Reg(reg)
    }
}

impl Op {
    pub fn new(code: Opcode, operands: &[Operand]) -> Self {
        Self { code, operands: operands.into() }
    }

    /// The operands that its result depends on, which leaves out the owner of what it loads.
    pub fn inputs(&self) -> &[Operand] {
        if let Opcode::Load(_) = self.code { &self.operands[..1] } else { &self.operands }
    }

    pub fn reads_memory(&self) -> bool {
        matches!(self.code, Opcode::Load(_) | Opcode::Field(..) | Opcode::CompareBytes)
    }

    /// Whether it is safe on any operands, and so may run before the checks and branches that precede it.
    pub fn is_total(&self, function: &Function) -> bool {
        match self.code {
            _ if self.reads_memory() => false,
            Opcode::Divide | Opcode::Remainder => {
                function.class(self.operands[1]) == Class::Float
                    || self.operands[1].bits().is_some_and(|bits| !matches!(bits as i64, 0 | -1))
            }
            _ => true,
        }
    }

    /// Whether it is total, and quicker than a branch around it.
    pub fn is_cheap(&self) -> bool {
        !self.reads_memory()
            && !matches!(self.code, Opcode::Divide | Opcode::Remainder | Opcode::Math(_) | Opcode::RoundLimit)
    }
}
