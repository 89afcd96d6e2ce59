//! Allocates registers, and turns instructions into bytes: first the constants, and then the code.

use iced_x86::{Code, Encoder, Instruction, OpKind, Register};
use regalloc2::{Allocation, Block, Edit, InstOrEdit, MachineEnv, PReg, PRegSet, RegClass, RegallocOptions, VReg};
use rustc_hash::FxHashMap;

use super::code::{Arg, Exit, Function, Step, VECTOR, WORD};

/// The most bytes of spilled values. A frame below a page needs no probes, and fits the reserve that every call has.
const FRAME: usize = 3_840;
/// What the function must leave as it found it.
const SAVED: [Register; 6] = [Register::RBP, Register::RBX, Register::R12, Register::R13, Register::R14, Register::R15];

/// An operand with its place.
#[derive(Clone, Copy)]
enum Placed {
    Register(Register),
    Memory(Register, i64),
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
    let spills = Some(8 * output.num_spillslots).filter(|&bytes| bytes <= FRAME)? as i64;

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
    assembler.enter(spills);

    let mut order = Vec::from_iter((0..function.blocks.len()).map(Block::new));
    order.sort_by_key(|block| function.blocks[block.index()].is_cold);
    let mut starts = vec![0; order.len()];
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
                position.and_then(|at| output.inst_allocs(index)[at].as_reg()).expect("each operand has a register")
            };
            sequence.steps.iter().for_each(|step| assembler.step(step, &place));
            let next = order.get(at + 1).copied();
            match (&sequence.exit, &function.blocks[block.index()].successors[..]) {
                (Some(Exit::Return), _) => assembler.leave(spills),
                (Some(Exit::Jump(..)), &[target]) => assembler.go_to(target, next),
                (&Some(Exit::Branch(condition, _)), &[yes, no]) => {
                    let (condition, taken, other) =
                        if next == Some(yes) { (condition.forms().2, no, yes) } else { (condition, yes, no) };
                    assembler.jump(condition.forms().1, taken);
                    assembler.go_to(other, next);
                }
                _ => {}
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
    /// The spills lie from `rsp` up, at a multiple of 32, and the caller's `rsp` above them.
    fn enter(&mut self, spills: i64) {
        use Register::{RAX, RBP, RDI, RSP};
        SAVED.into_iter().for_each(|register| self.emit(Code::Push_r64, &[register.into()]));
        self.emit(Code::Mov_r64_rm64, &[RBP.into(), RDI.into()]);
        self.emit(Code::Mov_r64_rm64, &[RAX.into(), RSP.into()]);
        self.emit(Code::Lea_r64_m, &[RSP.into(), Placed::Memory(RSP, -spills - 8)]);
        self.emit(Code::And_rm64_imm8, &[RSP.into(), Placed::Immediate(OpKind::Immediate8to64, -32_i64 as u64)]);
        self.emit(Code::Mov_rm64_r64, &[Placed::Memory(RSP, spills), RAX.into()]);
    }

    fn leave(&mut self, spills: i64) {
        self.emit(Code::Mov_r64_rm64, &[Register::RSP.into(), Placed::Memory(Register::RSP, spills)]);
        SAVED.into_iter().rev().for_each(|register| self.emit(Code::Pop_r64, &[register.into()]));
        // Code for 128 bits is slow while the upper halves are in use.
        self.emit(Code::VEX_Vzeroupper, &[]);
        self.emit(Code::Retnq, &[]);
    }

    fn copy(&mut self, to: Allocation, from: Allocation) {
        let class: RegClass = to.as_reg().or(from.as_reg()).expect("regalloc2 moves through a register").class();
        let placed = |place: Allocation| match (place.as_reg(), place.as_stack()) {
            (Some(register), _) => whole(register).into(),
            (_, slot) => Placed::Memory(Register::RSP, 8 * slot.expect("it has a place").index() as i64),
        };
        let code = match (class == WORD, to.is_reg()) {
            (true, true) => Code::Mov_r64_rm64,
            (true, false) => Code::Mov_rm64_r64,
            (false, true) => Code::VEX_Vmovupd_ymm_ymmm256,
            (false, false) => Code::VEX_Vmovupd_ymmm256_ymm,
        };
        self.emit(code, &[placed(to), placed(from)]);
    }

    fn step(&mut self, Step(code, args): &Step, place: &dyn Fn(VReg) -> PReg) {
        let part = |first: Register, register: VReg| Placed::Register(first + place(register).hw_enc() as u32);
        let placed = args.iter().map(|&arg| match arg {
            Arg::Whole(register) => whole(place(register)).into(),
            Arg::Half(register) => {
                part(if register.class() == WORD { Register::EAX } else { Register::XMM0 }, register)
            }
            // `ah` to `bh` lie between `bl` and the others.
            Arg::Byte(register) => {
                part(if place(register).hw_enc() < 4 { Register::AL } else { Register::AH }, register)
            }
            Arg::Scratch(register) => register.into(),
            Arg::At(base, offset) => Placed::Memory(whole(place(base)), offset.into()),
            Arg::Captured(index) => Placed::Memory(Register::RBP, 8 * index as i64),
            Arg::Constant(words) => Placed::Memory(Register::RIP, self.constants[&words] as i64),
            Arg::Small(number) => Placed::Immediate(OpKind::Immediate8, number.into()),
            Arg::Large(number) => Placed::Immediate(OpKind::Immediate64, number),
        });
        self.emit(*code, &placed.collect::<smallvec::SmallVec<[Placed; 4]>>());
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
