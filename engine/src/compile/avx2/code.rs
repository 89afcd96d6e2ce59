//! Machine instructions on virtual registers, in single assignment, as regalloc2 takes them.

use iced_x86::{Code, Register};
use regalloc2::{
    Block, Inst, InstRange, Operand, OperandConstraint, OperandKind, OperandPos, PReg, PRegSet, RegClass, VReg,
};
use smallvec::SmallVec;

/// A general register, and one of four words.
pub(super) const WORD: RegClass = RegClass::Int;
pub(super) const VECTOR: RegClass = RegClass::Float;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arg {
    Whole(VReg),
    /// A whole register, or its place on the stack.
    Anywhere(VReg),
    /// The lower half of a register, or its lowest byte.
    Half(VReg),
    Byte(VReg),
    /// `rax`, `rcx` or `rdx`, which are never allocated; or in a call, any that it clobbers.
    Scratch(Register),
    At(VReg, i32),
    /// A word for each lane, at this offset from the lane's address.
    AtEach(VReg, i32),
    /// This offset in the batch that is passed to `libm`.
    InBatch(usize),
    /// One of the words that the function is given.
    Captured(usize),
    /// A vector in memory.
    Constant([u64; 4]),
    Small(u8),
    Signed(i32),
    Large(u64),
}

impl From<VReg> for Arg {
    fn from(register: VReg) -> Self {
        Self::Whole(register)
    }
}

impl From<Register> for Arg {
    fn from(register: Register) -> Self {
        Self::Scratch(register)
    }
}

impl Arg {
    fn register(self) -> Option<VReg> {
        match self {
            Self::Whole(register)
            | Self::Anywhere(register)
            | Self::Half(register)
            | Self::Byte(register)
            | Self::At(register, _)
            | Self::AtEach(register, _) => Some(register),
            _ => None,
        }
    }
}

/// One instruction of the processor's.
#[derive(Clone)]
pub(super) struct Step(pub Code, pub SmallVec<[Arg; 4]>);

macro_rules! step {
    ($code:expr $(, $arg:expr)*) => {
        $crate::compile::avx2::code::Step($code, smallvec::smallvec![$($arg.into()),*])
    };
}
pub(super) use step;

/// What the flags may say after a comparison.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    LessOrEqual,
    Greater,
    Below,
    NotBelow,
}

impl Condition {
    /// The instructions that set a byte by it and that jump on it, and its opposite.
    pub fn forms(self) -> (Code, Code, Self) {
        match self {
            Self::Equal => (Code::Sete_rm8, Code::Je_rel32_64, Self::NotEqual),
            Self::NotEqual => (Code::Setne_rm8, Code::Jne_rel32_64, Self::Equal),
            Self::Less => (Code::Setl_rm8, Code::Jl_rel32_64, Self::GreaterOrEqual),
            Self::GreaterOrEqual => (Code::Setge_rm8, Code::Jge_rel32_64, Self::Less),
            Self::LessOrEqual => (Code::Setle_rm8, Code::Jle_rel32_64, Self::Greater),
            Self::Greater => (Code::Setg_rm8, Code::Jg_rel32_64, Self::LessOrEqual),
            Self::Below => (Code::Setb_rm8, Code::Jb_rel32_64, Self::NotBelow),
            Self::NotBelow => (Code::Setae_rm8, Code::Jae_rel32_64, Self::Below),
        }
    }
}

/// A block's name, which it has before it has a place.
#[derive(Clone, Copy)]
pub(super) struct Label(usize);

/// Steps with nothing between them, so they can pass on the flags and the scratch registers.
pub(super) struct Sequence {
    pub steps: SmallVec<[Step; 1]>,
    pub operands: SmallVec<[Operand; 4]>,
    pub exit: Option<Exit>,
    pub is_call: bool,
    /// Which pair of a wide value's vectors it works on.
    pub strand: usize,
}

pub(super) enum Exit {
    Jump(Label, Vec<VReg>),
    /// Nothing else may lead to either block, and neither has parameters.
    Branch(Condition, [Label; 2]),
    Return,
}

#[derive(Default)]
pub(super) struct Builder {
    sequences: Vec<Sequence>,
    /// In the order in which they were begun.
    blocks: Vec<BasicBlock>,
    places: Vec<Block>,
    /// For each register that has been defined, how many loops are around its definition.
    depths: Vec<Option<usize>>,
    /// How many loops are around the code that is being written.
    pub depth: usize,
    /// Whether vectors from outside the innermost loop are read from the stack, to leave the registers to that loop's own.
    pub spills_invariants: bool,
}

#[derive(Default)]
pub(super) struct BasicBlock {
    parameters: Vec<VReg>,
    pub is_cold: bool,
    pub successors: Vec<Block>,
    predecessors: Vec<Block>,
    end: usize,
}

impl Builder {
    pub fn register(&mut self, class: RegClass) -> VReg {
        self.depths.push(None);
        VReg::new(self.depths.len() - 1, class)
    }

    pub fn label(&mut self) -> Label {
        self.places.push(Block::invalid());
        Label(self.places.len() - 1)
    }

    /// The block before must have ended. Every register that this one reads must have been defined by now.
    pub fn begin(&mut self, label: Label, parameters: Vec<VReg>, is_cold: bool) {
        parameters.iter().for_each(|register| self.depths[register.vreg()] = Some(self.depth));
        self.places[label.0] = Block::new(self.blocks.len());
        self.blocks.push(BasicBlock { parameters, is_cold, ..BasicBlock::default() });
    }

    /// The first sequence to name a register defines it. One that defines none is kept for its effect.
    pub fn push(&mut self, steps: impl IntoIterator<Item = Step>) -> &mut Sequence {
        let (steps, mut operands) = (SmallVec::<[Step; 1]>::from_iter(steps), SmallVec::<[Operand; 4]>::new());
        let args = || steps.iter().flat_map(|step| &step.1);
        for register in args().filter_map(|arg| arg.register()) {
            let may_be_anywhere = args().all(|&arg| arg.register() != Some(register) || arg == Arg::Anywhere(register));
            if operands.iter().all(|known| known.vreg() != register) {
                let known = self.depths[register.vreg()];
                self.depths[register.vreg()].get_or_insert(self.depth);
                let is_spilled = |depth| self.spills_invariants && register.class() == VECTOR && depth < self.depth;
                operands.push(match known {
                    Some(depth) if may_be_anywhere && is_spilled(depth) => {
                        Operand::new(register, OperandConstraint::Stack, OperandKind::Use, OperandPos::Early)
                    }
                    Some(_) if may_be_anywhere => Operand::any_use(register),
                    Some(_) => Operand::reg_use(register),
                    None if steps.len() == 1 => Operand::reg_def(register),
                    // A later step may still read what this one would overwrite.
                    None => Operand::reg_temp(register),
                });
            }
        }
        self.sequences.push_mut(Sequence { steps, operands, exit: None, is_call: false, strand: 0 })
    }

    /// A new register, which these steps define.
    pub fn define<const N: usize>(&mut self, class: RegClass, steps: impl FnOnce(VReg) -> [Step; N]) -> VReg {
        let result = self.register(class);
        self.push(steps(result));
        result
    }

    pub fn end(&mut self, step: Option<Step>, exit: Exit) {
        self.push(step).exit = Some(exit);
    }

    /// Drops whatever no effect needs, and links the blocks.
    pub fn finish(self) -> Function {
        let Self { mut sequences, mut blocks, places, depths, .. } = self;
        let mut is_used = vec![false; depths.len()];
        sequences.reverse();
        sequences.retain(|Sequence { operands, exit, .. }| {
            let mut defined = operands.iter().filter(|operand| operand.kind() == OperandKind::Def).peekable();
            let is_needed = defined.peek().is_none() || defined.any(|operand| is_used[operand.vreg().vreg()]);
            let passed = if let Some(Exit::Jump(_, arguments)) = exit { &arguments[..] } else { &[] };
            let named = operands.iter().map(|operand| operand.vreg()).chain(passed.iter().copied());
            named.for_each(|register| is_used[register.vreg()] |= is_needed);
            is_needed
        });
        sequences.reverse();
        order_by_strand(&mut sequences, is_used.len());
        let exits = sequences.iter().enumerate().filter_map(|(at, sequence)| Some((at, sequence.exit.as_ref()?)));
        for (block, (at, exit)) in exits.enumerate() {
            let labels = match exit {
                Exit::Jump(label, _) => std::slice::from_ref(label),
                Exit::Branch(_, labels) => labels,
                Exit::Return => &[],
            };
            blocks[block].end = at + 1;
            for successor in labels.iter().map(|label| places[label.0]) {
                blocks[block].successors.push(successor);
                blocks[successor.index()].predecessors.push(Block::new(block));
            }
        }
        Function { sequences, blocks, registers: is_used.len() }
    }
}

/// Between effects, finishes the work of one strand before the next, so that fewer values are live at once.
fn order_by_strand(sequences: &mut [Sequence], registers: usize) {
    let is_pure = |sequence: &Sequence| {
        sequence.exit.is_none() && sequence.operands.iter().any(|operand| operand.kind() == OperandKind::Def)
    };
    let mut strands = vec![(0, 0); registers];
    for (number, run) in (1..).zip(sequences.split_mut(|sequence| !is_pure(sequence))) {
        for Sequence { operands, strand, .. } in run.iter_mut() {
            let sources = operands.iter().map(|operand| strands[operand.vreg().vreg()]);
            *strand = sources.filter(|&(run, _)| run == number).fold(*strand, |latest, (_, other)| latest.max(other));
            let defined = operands.iter().filter(|operand| operand.kind() == OperandKind::Def);
            defined.for_each(|operand| strands[operand.vreg().vreg()] = (number, *strand));
        }
        run.sort_by_key(|sequence| sequence.strand);
    }
}

pub(super) struct Function {
    pub sequences: Vec<Sequence>,
    pub blocks: Vec<BasicBlock>,
    registers: usize,
}

impl regalloc2::Function for Function {
    fn num_insts(&self) -> usize {
        self.sequences.len()
    }

    fn num_blocks(&self) -> usize {
        self.blocks.len()
    }

    fn num_vregs(&self) -> usize {
        self.registers
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        let start = block.index().checked_sub(1).map_or(0, |before| self.blocks[before].end);
        InstRange::new(Inst::new(start), Inst::new(self.blocks[block.index()].end))
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].successors
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].predecessors
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.blocks[block.index()].parameters
    }

    fn is_ret(&self, at: Inst) -> bool {
        matches!(self.sequences[at.index()].exit, Some(Exit::Return))
    }

    fn is_branch(&self, at: Inst) -> bool {
        matches!(self.sequences[at.index()].exit, Some(Exit::Jump(..) | Exit::Branch(..)))
    }

    fn branch_blockparams(&self, _: Block, at: Inst, _: usize) -> &[VReg] {
        if let Some(Exit::Jump(_, arguments)) = &self.sequences[at.index()].exit { arguments } else { &[] }
    }

    fn inst_operands(&self, at: Inst) -> &[Operand] {
        &self.sequences[at.index()].operands
    }

    fn inst_clobbers(&self, at: Inst) -> PRegSet {
        // What System V lets a callee change includes all that Windows does.
        let words = [6, 7, 8, 9, 10, 11].map(|number| PReg::new(number, WORD));
        let vectors = (0..16).map(|number| PReg::new(number, VECTOR));
        let all = words.into_iter().chain(vectors).take_while(|_| self.sequences[at.index()].is_call);
        all.fold(PRegSet::empty(), |set, register| set.with(register))
    }

    fn spillslot_size(&self, class: RegClass) -> usize {
        if class == WORD { 1 } else { 4 }
    }
}
