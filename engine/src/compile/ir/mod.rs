//! The engine's own form of a program: structured, in single assignment, and first order.
//!
//! Control flow is only `If` and loops, which yield values as blocks do. So a pass sees at once what runs
//! under which condition, and that is what putting code under a mask needs.
//!
//! Lowering describes lists by the items that they are built from, and counts no references. Passes then replace
//! the statements of lists by those of memory, and last of all place the counts.

mod op;
mod print;
mod visit;

pub(super) use op::{Op, Opcode, Operand, Reg, RegType};
use rustc_hash::FxHashMap;
use tesel_lang::Span;
use tesel_lang::core::{Math, TypeId};

pub(super) use crate::native::FunctionId;
use crate::native::{Class, Routine, SiteId};

pub(super) struct Module {
    pub functions: Vec<Function>,
    pub main: FunctionId,
}

/// A function gives what its body yields, or else fails.
#[derive(Clone, Default)]
pub(super) struct Function {
    pub linkage: Linkage,
    /// Where it is written, unless it is an entry or the compiler's own.
    pub span: Option<Span>,
    pub parameters: Vec<Reg>,
    pub body: Block,
    pub regs: Vec<RegType>,
    /// How many slots its [`Stmt::Guard`]s use.
    pub guards: usize,
}

/// Who calls a function.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Linkage {
    /// The engine does. The parameters are the addresses of an environment, of the arguments, and of room for the result.
    #[default]
    Entry,
    /// Code that knows it does.
    Direct,
    /// Any code that has it as a closure does. The first parameter is the closure's box.
    Closure,
}

/// The words of a list: its owner, the address of its first item, and its length.
pub(super) type ListWords = [Operand; 3];

pub(super) const EMPTY_LIST: ListWords = [Operand::NULL, Operand::ZERO, Operand::ZERO];

#[derive(Clone, Default)]
pub(super) struct Block {
    pub stmts: Vec<Stmt>,
    pub yields: Vec<Operand>,
}

#[derive(Clone)]
pub(super) enum Stmt {
    Let(Reg, Op),
    /// `owner` is the object that the address lies in, if any.
    Store {
        address: Operand,
        offset: u32,
        value: Operand,
        owner: Operand,
    },
    /// Unless `ok`, fails as the site says.
    Check {
        ok: Operand,
        site: SiteId,
        details: Vec<Operand>,
    },
    Call {
        callee: Callee,
        arguments: Vec<Operand>,
        results: Vec<Reg>,
    },
    /// A new object that holds these words: a box, or a buffer of items. The site has their layout.
    Allocate {
        object: Reg,
        site: SiteId,
        words: Vec<Operand>,
        is_buffer: bool,
    },
    If {
        condition: Operand,
        then: Block,
        otherwise: Block,
        results: Vec<Reg>,
    },
    Loop(Loop),
    For(For),

    // These last until lists are expanded.
    Build(Build),
    /// Adds an item to the innermost `Build` around it.
    Emit(Vec<Operand>),
    /// Adds all the items of a list.
    EmitAll(ListWords),
    /// Reads an item at an index that is inside the list.
    Item {
        list: ListWords,
        index: Operand,
        words: Vec<Reg>,
    },

    /// Moves a reference out of its place. If anything may still release that place, it `clears` it.
    Take {
        reference: Reg,
        address: Operand,
        offset: u32,
        owner: Operand,
        clears: bool,
    },
    /// Runs a wide body for a register's worth of indices at a time, starting at `index`, while that many are left before
    /// `to`. `reached` is the first index that was not done.
    Lanes {
        index: Reg,
        from: Operand,
        to: Operand,
        body: Block,
        reached: Reg,
    },
    /// One function of `libm` on several narrow arguments, which vectors compute together.
    MathBatch {
        function: Math,
        arguments: Vec<Operand>,
        results: Vec<Reg>,
    },
    /// Leaves the enclosing `Lanes` if a lane would fail, so that the plain loop after it finds out how.
    Bail(Operand),
    /// Leaves the function, which gives what the callee does.
    TailCall {
        callee: Callee,
        arguments: Vec<Operand>,
    },

    // The pass for ownership places these.
    Retain(Operand),
    Release(Operand),
    /// Releases a box of this type, and owns the references that were loaded from these of its words. If the box has no
    /// other owner, that changes no count.
    Open {
        object: Reg,
        ty: TypeId,
        taken: Vec<(usize, Reg)>,
    },
    /// Puts a reference, or null, in one of the slots that a failure releases.
    Guard {
        slot: usize,
        reference: Operand,
    },
}

/// Makes a list of the items that its body emits. Only `If`s and `For`s lie between it and those statements.
#[derive(Clone)]
pub(super) struct Build {
    /// It has the layout of an item.
    pub site: SiteId,
    pub body: Block,
    pub list: [Reg; 3],
    /// Whether it holds part of a longer list so that lanes can fill it, and must not be fused away.
    pub is_chunk: bool,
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

/// A counted loop, whose `to` is at least its `from`. The body yields the next `carried`, and the last of those are the `results`.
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
    /// Whether it is independent and fills a list. The engine already shares other independent loops among threads.
    pub is_map: bool,
    /// A carried `Bool`, by its position, and the value at which further rounds would change nothing.
    pub stops_at: Option<(usize, bool)>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Callee {
    Direct(FunctionId),
    Routine(Routine, SiteId),
    /// The code of a closure.
    Closure(Operand),
}

impl For {
    pub fn new(index: Reg, [from, to]: [Operand; 2], body: Block, span: Span) -> Self {
        Self {
            index,
            from,
            to,
            carried: Vec::new(),
            body,
            results: Vec::new(),
            is_independent: false,
            is_map: false,
            stops_at: None,
            span,
        }
    }
}

impl Stmt {
    pub fn set(reg: Reg, value: Operand) -> Self {
        Self::Let(reg, Op::new(Opcode::Copy, &[value]))
    }
}

impl Block {
    pub fn of(stmts: Vec<Stmt>) -> Self {
        Self { stmts, yields: Vec::new() }
    }

    /// Whether it is only a few cheap operations, which may as well run whether or not they are wanted.
    pub fn is_light(&self, most: usize) -> bool {
        self.stmts.len() <= most && self.stmts.iter().all(|stmt| matches!(stmt, Stmt::Let(_, op) if op.is_cheap()))
    }

    /// Has it define a `fresh` register for each of its own, and read those of `renamed` as that says.
    pub fn rename(&mut self, renamed: &mut FxHashMap<Reg, Operand>, fresh: &mut impl FnMut(Reg) -> Reg) {
        for stmt in &mut self.stmts {
            stmt.operands_mut().into_iter().for_each(|operand| operand.substitute(renamed));
            for reg in stmt.definitions_mut() {
                let old = std::mem::replace(reg, fresh(*reg));
                renamed.insert(old, (*reg).into());
            }
            stmt.blocks_mut().for_each(|inner| inner.rename(renamed, fresh));
            stmt.exit_operands_mut().for_each(|operand| operand.substitute(renamed));
        }
        self.yields.iter_mut().for_each(|operand| operand.substitute(renamed));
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

    pub fn classes(&self, operands: &[impl Copy + Into<Operand>]) -> Vec<Class> {
        operands.iter().map(|&operand| self.class(operand)).collect()
    }

    /// New registers of the same classes as some operands.
    pub fn regs_like(&mut self, operands: &[Operand]) -> Vec<Reg> {
        operands.iter().map(|&operand| self.reg(self.class(operand))).collect()
    }

    /// Appends an operation, and gives its result.
    pub fn push_op(&mut self, stmts: &mut Vec<Stmt>, code: Opcode, operands: &[Operand], class: Class) -> Operand {
        let reg = self.reg(class);
        stmts.push(Stmt::Let(reg, Op::new(code, operands)));
        reg.into()
    }

    /// A copy of a block that defines registers of its own, and reads those of `renamed` as it says.
    pub fn copy(&mut self, block: &Block, renamed: impl IntoIterator<Item = (Reg, Operand)>) -> Block {
        let mut copy = block.clone();
        copy.rename(&mut FxHashMap::from_iter(renamed), &mut |old| self.reg_of(self.type_of(old)));
        copy
    }
}

pub(super) fn operands(regs: &[Reg]) -> Vec<Operand> {
    regs.iter().map(|&reg| reg.into()).collect()
}
