//! Allocates registers, and turns instructions into bytes: first the constants, and then the code.

use iced_x86::{Code, Encoder, Instruction, OpKind, Register};
use regalloc2::{
    Allocation, Block, Edit, InstOrEdit, MachineEnv, Output, PReg, PRegSet, RegClass, RegallocOptions, VReg,
};
use rustc_hash::FxHashMap;

use super::code::{Arg, Exit, Function, Step, VECTOR, WORD};
use crate::native::math::Batch;

/// A frame has the room that Windows gives a callee, then the batch for `libm`, and then the spilled values.
const BATCH: usize = 32;
const SPILLS: usize = BATCH + size_of::<Batch>();
/// Its most bytes. A frame below a page needs no probes, and fits the reserve that every call has.
const FRAME: usize = 3_840;
/// What the function must leave as it found it.
const SAVED: [Register; 6] = [Register::RBP, Register::RBX, Register::R12, Register::R13, Register::R14, Register::R15];

/// An operand with its place.
#[derive(Clone, Copy)]
enum Placed {
    Register(Register),
    Memory(Register, i64),
    /// A vector of addresses, and an offset.
    Scattered(Register, i64),
    Immediate(OpKind, u64),
}

impl From<Register> for Placed {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

fn machine() -> MachineEnv {
    let set = |class, numbers: &[usize]| numbers.iter().fold(PRegSet::empty(), |set, &n| set.with(PReg::new(n, class)));
    // `rax`, `rcx` and `rdx` are scratch, and `rbp` has the address of the captured words.
    let words = set(WORD, &[3, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
    MachineEnv {
        preferred_regs_by_class: [words, set(VECTOR, &Vec::from_iter(0..16)), PRegSet::empty()],
        non_preferred_regs_by_class: [PRegSet::empty(); 3],
        scratch_by_class: [Some(PReg::new(0, WORD)), None, None],
        fixed_stack_slots: Vec::new(),
    }
}

fn whole(register: PReg) -> Register {
    (if register.class() == WORD { Register::RAX } else { Register::YMM0 }) + register.hw_enc() as u32
}

fn placed(place: Allocation) -> Placed {
    match (place.as_reg(), place.as_stack()) {
        (Some(register), _) => whole(register).into(),
        (_, slot) => Placed::Memory(Register::RSP, (SPILLS + 8 * slot.expect("it has a place").index()) as i64),
    }
}

/// For each block, where control really goes: past any that only jump on, with nothing to move.
fn shortcuts(function: &Function, output: &Output) -> Vec<Block> {
    let mut targets = Vec::from_iter((0..function.blocks.len()).map(Block::new));
    for block in (1..targets.len()).map(Block::new) {
        let mut items = output.block_insts_and_edits(function, block);
        if let (Some(InstOrEdit::Inst(only)), None) = (items.next(), items.next())
            && let Some(Exit::Jump(..)) = function.sequences[only.index()].exit
        {
            targets[block.index()] = function.blocks[block.index()].successors[0];
        }
    }
    // Every cycle has a branch in it, so this ends.
    let last = |block: &Block| {
        std::iter::successors(Some(*block), |at| Some(targets[at.index()]).filter(|to| to != at)).last()
    };
    targets.iter().filter_map(last).collect()
}

struct Assembler {
    encoder: Encoder,
    position: usize,
    constants: FxHashMap<[u64; 4], usize>,
    /// Where each jump ends, and its target.
    jumps: Vec<(usize, Block)>,
}

/// The bytes, which are to lie at a multiple of 32, and where the function begins in them. `None` if it spills too much.
pub(super) fn encode(function: &Function) -> Option<(Vec<u8>, usize)> {
    let options = RegallocOptions { validate_ssa: cfg!(debug_assertions), ..RegallocOptions::default() };
    let output =
        regalloc2::run(function, &machine(), &options).expect("the code is in the form that regalloc2 asks for");
    let frame = Some(SPILLS + 8 * output.num_spillslots).filter(|&bytes| bytes <= FRAME)? as i64;

    let (mut bytes, mut constants) = (Vec::new(), FxHashMap::default());
    for arg in function.sequences.iter().flat_map(|sequence| &sequence.steps).flat_map(|step| &step.1) {
        if let Arg::Constant(words) = *arg
            && *constants.entry(words).or_insert(bytes.len()) == bytes.len()
        {
            bytes.extend(words.into_iter().flat_map(u64::to_le_bytes));
        }
    }
    let entry = bytes.len();
    let mut assembler = Assembler { encoder: Encoder::new(64), position: entry, constants, jumps: Vec::new() };
    assembler.enter(frame);

    let targets = shortcuts(function, &output);
    let mut order = Vec::from_iter((0..targets.len()).map(Block::new).filter(|&block| targets[block.index()] == block));
    order.sort_by_key(|block| function.blocks[block.index()].is_cold);
    let mut starts = vec![0; targets.len()];
    for (at, &block) in order.iter().enumerate() {
        starts[block.index()] = assembler.position;
        for item in output.block_insts_and_edits(function, block) {
            let index = match item {
                InstOrEdit::Edit(&Edit::Move { from, to }) => {
                    assembler.copy(to, from);
                    continue;
                }
                InstOrEdit::Inst(index) => index,
            };
            let sequence = &function.sequences[index.index()];
            let place = |register: VReg| {
                let position = sequence.operands.iter().position(|operand| operand.vreg() == register);
                output.inst_allocs(index)[position.expect("it is an operand")]
            };
            sequence.steps.iter().for_each(|step| assembler.step(step, &place));
            let next = order.get(at + 1).copied();
            let successor = |at: usize| targets[function.blocks[block.index()].successors[at].index()];
            match sequence.exit {
                Some(Exit::Return) => assembler.leave(frame),
                Some(Exit::Jump(..)) => assembler.go_to(successor(0), next),
                Some(Exit::Branch(condition, _)) => {
                    let [yes, no] = [0, 1].map(successor);
                    let (condition, taken, other) =
                        if next == Some(yes) { (condition.forms().2, no, yes) } else { (condition, yes, no) };
                    assembler.jump(condition.forms().1, taken);
                    assembler.go_to(other, next);
                }
                None => {}
            }
        }
    }
    bytes.extend(assembler.encoder.take_buffer());
    for (end, target) in assembler.jumps {
        bytes[end - 4..end].copy_from_slice(&(starts[target.index()] as i32 - end as i32).to_le_bytes());
    }
    Some((bytes, entry))
}

impl Assembler {
    /// The frame lies from `rsp` up, at a multiple of 32, and the caller's `rsp` above it. The first index is left in `rdx`.
    fn enter(&mut self, frame: i64) {
        use Register::{RAX, RBP, RDI, RDX, RSI, RSP};
        SAVED.into_iter().for_each(|register| self.emit(Code::Push_r64, &[register.into()]));
        self.emit(Code::Mov_r64_rm64, &[RBP.into(), RDI.into()]);
        self.emit(Code::Mov_r64_rm64, &[RDX.into(), RSI.into()]);
        self.emit(Code::Mov_r64_rm64, &[RAX.into(), RSP.into()]);
        self.emit(Code::Lea_r64_m, &[RSP.into(), Placed::Memory(RSP, -frame - 8)]);
        self.emit(Code::And_rm64_imm8, &[RSP.into(), Placed::Immediate(OpKind::Immediate8to64, -32_i64 as u64)]);
        self.emit(Code::Mov_rm64_r64, &[Placed::Memory(RSP, frame), RAX.into()]);
    }

    fn leave(&mut self, frame: i64) {
        self.emit(Code::Mov_r64_rm64, &[Register::RSP.into(), Placed::Memory(Register::RSP, frame)]);
        SAVED.into_iter().rev().for_each(|register| self.emit(Code::Pop_r64, &[register.into()]));
        // Code for 128 bits is slow while the upper halves are in use.
        self.emit(Code::VEX_Vzeroupper, &[]);
        self.emit(Code::Retnq, &[]);
    }

    fn copy(&mut self, to: Allocation, from: Allocation) {
        let class: RegClass = to.as_reg().or(from.as_reg()).expect("regalloc2 moves through a register").class();
        let code = match (class == WORD, to.is_reg()) {
            (true, true) => Code::Mov_r64_rm64,
            (true, false) => Code::Mov_rm64_r64,
            (false, true) => Code::VEX_Vmovupd_ymm_ymmm256,
            (false, false) => Code::VEX_Vmovupd_ymmm256_ymm,
        };
        self.emit(code, &[placed(to), placed(from)]);
    }

    fn step(&mut self, Step(code, args): &Step, allocation: &dyn Fn(VReg) -> Allocation) {
        let place = |register| allocation(register).as_reg().expect("the operand has a register");
        let part = |first: Register, register: VReg| Placed::Register(first + place(register).hw_enc() as u32);
        let operands = args.iter().map(|&arg| match arg {
            Arg::Whole(register) => whole(place(register)).into(),
            Arg::Anywhere(register) => placed(allocation(register)),
            Arg::Half(register) => {
                part(if register.class() == WORD { Register::EAX } else { Register::XMM0 }, register)
            }
            // `ah` to `bh` lie between `bl` and the others.
            Arg::Byte(register) => {
                part(if place(register).hw_enc() < 4 { Register::AL } else { Register::AH }, register)
            }
            Arg::Scratch(register) => register.into(),
            Arg::At(base, offset) => Placed::Memory(whole(place(base)), offset.into()),
            Arg::AtEach(addresses, offset) => Placed::Scattered(whole(place(addresses)), offset.into()),
            Arg::InBatch(offset) => Placed::Memory(Register::RSP, (BATCH + offset) as i64),
            Arg::Captured(index) => Placed::Memory(Register::RBP, 8 * index as i64),
            Arg::Constant(words) => Placed::Memory(Register::RIP, self.constants[&words] as i64),
            Arg::Small(number) => Placed::Immediate(OpKind::Immediate8, number.into()),
            Arg::Signed(number) => Placed::Immediate(OpKind::Immediate32to64, i64::from(number) as u64),
            Arg::Large(number) => Placed::Immediate(OpKind::Immediate64, number),
        });
        self.emit(*code, &operands.collect::<smallvec::SmallVec<[Placed; 4]>>());
    }

    fn go_to(&mut self, target: Block, next: Option<Block>) {
        if next != Some(target) {
            self.jump(Code::Jmp_rel32_64, target);
        }
    }

    fn jump(&mut self, code: Code, target: Block) {
        self.encode(&Instruction::with_branch(code, 0).expect("it is a jump"));
        self.jumps.push((self.position, target));
    }

    fn emit(&mut self, code: Code, operands: &[Placed]) {
        let mut instruction = Instruction::new();
        instruction.set_code(code);
        for (at, &operand) in (0..).zip(operands) {
            match operand {
                Placed::Register(register) => instruction.set_op_register(at, register),
                Placed::Memory(base, offset) => {
                    instruction.set_op_kind(at, OpKind::Memory);
                    instruction.set_memory_base(base);
                    instruction.set_memory_displ_size(1);
                    instruction.set_memory_displacement64(offset as u64);
                }
                Placed::Scattered(addresses, offset) => {
                    instruction.set_op_kind(at, OpKind::Memory);
                    instruction.set_memory_index(addresses);
                    instruction.set_memory_displ_size(8);
                    instruction.set_memory_displacement64(offset as u64);
                }
                Placed::Immediate(kind, number) => {
                    instruction.set_op_kind(at, kind);
                    instruction.set_immediate_u64(at, number);
                }
            }
        }
        self.encode(&instruction);
    }

    fn encode(&mut self, instruction: &Instruction) {
        self.position += self.encoder.encode(instruction, self.position as u64).expect("its operands fit its code");
    }
}
