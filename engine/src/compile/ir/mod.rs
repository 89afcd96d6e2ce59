//! The engine's own form of a program: structured, in single assignment, and first order.
//!
//! Control flow is only `If` and loops, which yield values as blocks do. So a pass sees at once what runs
//! under which condition, and that is what putting code under a mask needs.

mod print;

use smallvec::SmallVec;
use tesel_lang::Span;
use tesel_lang::core::{Comparison, Math};

pub(super) use crate::native::FunctionId;
use crate::native::{Class, Routine, SiteId};

/// How many items run side by side in a [`Stmt::Lanes`]: two vectors of two, whose latencies overlap.
pub(super) const LANES: usize = 4;

pub(super) struct Module {
    pub functions: Vec<Function>,
    pub main: FunctionId,
}

/// A function stores its result at the address in its last parameter, and says whether it failed.
///
/// An *entry* is one whose parameters are an environment, the address of its arguments, and that address.
#[derive(Clone, Default)]
pub(super) struct Function {
    pub parameters: Vec<Reg>,
    pub body: Block,
    pub regs: Vec<RegType>,
    pub cleanups: Vec<Cleanup>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reg(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RegType {
    pub class: Class,
    /// Whether it has a value for each lane. Where a wide one is wanted, a narrow one stands for all lanes.
    pub is_wide: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Reg(Reg),
    /// A word of this class, by its bits.
    Constant(Class, u64),
    /// A word of this class that is never used.
    Undefined(Class),
}

#[derive(Clone, Default)]
pub(super) struct Block {
    pub stmts: Vec<Stmt>,
    pub yields: Vec<Operand>,
}

#[derive(Clone)]
pub(super) enum Stmt {
    Let(Reg, Op),
    Store {
        address: Operand,
        offset: u32,
        value: Operand,
    },
    Retain(Operand),
    Release(Operand),
    /// Unless `ok`, fails as the site says.
    Check {
        ok: Operand,
        site: SiteId,
        details: Vec<Operand>,
        unwind: Unwind,
    },
    /// The arguments are borrowed, unless the callee is a routine that consumes one, and the results are owned.
    Call {
        callee: Callee,
        arguments: Vec<Operand>,
        results: Vec<Reg>,
        unwind: Unwind,
    },
    If {
        condition: Operand,
        then: Block,
        otherwise: Block,
        results: Vec<Reg>,
    },
    Loop(Loop),
    For(For),
    /// Runs a wide body for `LANES` indices at a time, starting at `index`, while that many are left before
    /// `to`. `reached` is the first index that was not done.
    Lanes {
        index: Reg,
        from: Operand,
        to: Operand,
        body: Block,
        reached: Reg,
    },
    /// Leaves the enclosing `Lanes` if a lane would fail, so that the plain loop after it finds out how.
    Bail(Operand),
}

/// A loop that runs at least once. The body yields the next `carried`.
#[derive(Clone)]
pub(super) struct Loop {
    /// Each with its first value.
    pub carried: Vec<(Reg, Operand)>,
    pub body: Block,
    /// Whether to go round again. It is read when the body has run.
    pub again: Operand,
    /// What the `results` are if not. They too are read when the body has run.
    pub last: Vec<Operand>,
    pub results: Vec<Reg>,
}

/// A counted loop. The body yields the next `carried`, and the last of those are the `results`.
#[derive(Clone)]
pub(super) struct For {
    pub index: Reg,
    pub from: Operand,
    pub to: Operand,
    pub carried: Vec<(Reg, Operand)>,
    pub body: Block,
    pub results: Vec<Reg>,
    /// Whether no round depends on another, and each stores only at its end.
    pub is_independent: bool,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Direct(FunctionId),
    Routine(Routine, SiteId),
    /// Its arguments are passed in memory, as a routine's are.
    Entry {
        code: Operand,
        env: Operand,
    },
}

/// The references to release, last first, before a failure is passed on.
pub(super) type Unwind = Option<CleanupId>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct CleanupId(pub usize);

#[derive(Clone, Copy)]
pub(super) struct Cleanup {
    pub release: Reg,
    pub then: Unwind,
}

/// An operation with no effect. Each works on the class of its operands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Op {
    pub code: Opcode,
    pub operands: SmallVec<[Operand; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Opcode {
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
    ToInt,
    Select,
    /// From the address at this offset.
    Load(u32),
    Globals,
    Code(FunctionId),
    StackHasRoom,
    /// How many rounds a loop may go. Another thread may change it, so it is read anew each time.
    RoundLimit,
    /// The operand plus 0, 1, … in the lanes.
    Ascending,
    AnyLane,
    GreatestLane,
}

impl Operand {
    pub const TRUE: Self = Self::Constant(Class::Bool, 1);
    pub const FALSE: Self = Self::Constant(Class::Bool, 0);
    pub const NULL: Self = Self::Constant(Class::Ref, 0);

    pub fn int(n: i64) -> Self {
        Self::Constant(Class::Int, n as u64)
    }

    pub fn size(n: usize) -> Self {
        Self::Constant(Class::Int, n as u64)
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

impl Function {
    pub fn reg(&mut self, class: Class) -> Reg {
        self.reg_of(RegType { class, is_wide: false })
    }

    pub fn reg_of(&mut self, ty: RegType) -> Reg {
        self.regs.push(ty);
        Reg(self.regs.len() as u32 - 1)
    }

    pub fn type_of(&self, operand: impl Into<Operand>) -> RegType {
        match operand.into() {
            Operand::Reg(reg) => self.regs[reg.0 as usize],
            Operand::Constant(class, _) | Operand::Undefined(class) => RegType { class, is_wide: false },
        }
    }

    pub fn class(&self, operand: impl Into<Operand>) -> Class {
        self.type_of(operand).class
    }
}

impl Op {
    pub fn new(code: Opcode, operands: &[Operand]) -> Self {
        Self { code, operands: operands.into() }
    }

    /// Whether it is safe on any operands, and so may run before the checks and branches that precede it.
    pub fn is_total(&self, function: &Function) -> bool {
        match self.code {
            Opcode::Load(_) => false,
            Opcode::Divide | Opcode::Remainder => {
                function.class(self.operands[1]) == Class::Float || self.operands[1].reg().is_none()
            }
            _ => true,
        }
    }

    /// Whether it is total, and quicker than a branch around it.
    pub fn is_cheap(&self) -> bool {
        !matches!(
            self.code,
            Opcode::Load(_) | Opcode::Divide | Opcode::Remainder | Opcode::Math(_) | Opcode::RoundLimit
        )
    }
}

impl Stmt {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        match self {
            Self::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Loop(Loop { body, .. }) | Self::For(For { body, .. }) | Self::Lanes { body, .. } => {
                [Some(body), None]
            }
            _ => [None, None],
        }
        .into_iter()
        .flatten()
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        match self {
            Self::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Loop(Loop { body, .. }) | Self::For(For { body, .. }) | Self::Lanes { body, .. } => {
                [Some(body), None]
            }
            _ => [None, None],
        }
        .into_iter()
        .flatten()
    }

    /// What the statement reads before any of its blocks runs.
    pub fn operands(&self) -> Vec<Operand> {
        let starts = |carried: &[(Reg, Operand)]| carried.iter().map(|&(_, start)| start).collect::<Vec<_>>();
        match self {
            Self::Let(_, op) => op.operands.to_vec(),
            Self::Store { address, value, .. } => vec![*address, *value],
            Self::Retain(one) | Self::Release(one) | Self::Bail(one) | Self::If { condition: one, .. } => vec![*one],
            Self::Check { ok, details, .. } => [&[*ok], &details[..]].concat(),
            Self::Call { callee: Callee::Direct(_) | Callee::Routine(..), arguments, .. } => arguments.clone(),
            Self::Call { callee: Callee::Entry { code, env }, arguments, .. } => {
                [&[*code, *env], &arguments[..]].concat()
            }
            Self::Loop(Loop { carried, .. }) => starts(carried),
            Self::For(For { from, to, carried, .. }) => [vec![*from, *to], starts(carried)].concat(),
            Self::Lanes { from, to, .. } => vec![*from, *to],
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Operand> {
        fn starts(carried: &mut [(Reg, Operand)]) -> impl Iterator<Item = &mut Operand> {
            carried.iter_mut().map(|(_, start)| start)
        }
        match self {
            Self::Let(_, op) => op.operands.iter_mut().collect(),
            Self::Store { address, value, .. } => vec![address, value],
            Self::Retain(one) | Self::Release(one) | Self::Bail(one) | Self::If { condition: one, .. } => vec![one],
            Self::Check { ok, details, .. } => details.iter_mut().chain([ok]).collect(),
            Self::Call { callee: Callee::Direct(_) | Callee::Routine(..), arguments, .. } => {
                arguments.iter_mut().collect()
            }
            Self::Call { callee: Callee::Entry { code, env }, arguments, .. } => {
                arguments.iter_mut().chain([code, env]).collect()
            }
            Self::Loop(Loop { carried, .. }) => starts(carried).collect(),
            Self::For(For { from, to, carried, .. }) => starts(carried).chain([from, to]).collect(),
            Self::Lanes { from, to, .. } => vec![from, to],
        }
    }

    /// What a loop reads at the end of its body, besides what that yields.
    pub fn exit_operands(&self) -> impl Iterator<Item = Operand> {
        let exit = if let Self::Loop(Loop { again, last, .. }) = self { Some((again, last)) } else { None };
        exit.into_iter().flat_map(|(again, last)| std::iter::once(again).chain(last)).copied()
    }

    pub fn exit_operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        let exit = if let Self::Loop(Loop { again, last, .. }) = self { Some((again, last)) } else { None };
        exit.into_iter().flat_map(|(again, last)| std::iter::once(again).chain(last))
    }

    /// All that the statement reads, but for what the statements within it do.
    pub fn uses(&self) -> impl Iterator<Item = Operand> {
        let yields = self.blocks().flat_map(|block| block.yields.iter().copied());
        self.operands().into_iter().chain(yields).chain(self.exit_operands())
    }

    /// What the statement defines for those after it.
    pub fn results(&self) -> &[Reg] {
        match self {
            Self::Let(one, _) | Self::Lanes { reached: one, .. } => std::slice::from_ref(one),
            Self::Call { results, .. } | Self::If { results, .. } | Self::Loop(Loop { results, .. }) => results,
            Self::For(counted) => &counted.results,
            _ => &[],
        }
    }

    /// Visits this statement and all within it.
    pub fn walk<'s>(&'s self, visit: &mut impl FnMut(&'s Stmt)) {
        visit(self);
        self.blocks().for_each(|block| block.walk(visit));
    }

    /// Whether this statement or one within it passes the test.
    pub fn any(&self, test: &impl Fn(&Stmt) -> bool) -> bool {
        test(self) || self.blocks().any(|block| block.stmts.iter().any(|stmt| stmt.any(test)))
    }
}

impl Block {
    pub fn walk<'s>(&'s self, visit: &mut impl FnMut(&'s Stmt)) {
        self.stmts.iter().for_each(|stmt| stmt.walk(visit));
    }

    /// Whether it is only a few cheap operations, which may as well run whether or not they are wanted.
    pub fn is_light(&self, most: usize) -> bool {
        self.stmts.len() <= most && self.stmts.iter().all(|stmt| matches!(stmt, Stmt::Let(_, op) if op.is_cheap()))
    }
}
