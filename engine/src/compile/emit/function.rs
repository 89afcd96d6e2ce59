//! Emits one function's statements and control flow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, BlockArg, InstBuilder, MemFlagsData, SigRef, Signature, StackSlot, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::Module as _;
use rustc_hash::FxHashMap;

use super::calls::{Incoming, word_slot};
use super::long_lived::long_lived;
use super::pressure::PendingLoads;
use super::stack_slots::{assign_slots, usual_values};
use super::wide::{LANES, Repr, VECTORS, vector_type};
use super::{Unit, WORD, scalar_type};
use crate::compile::ir::{Block, For, Function, FunctionId, Linkage, Loop, Operand, Reg, Stmt, operands};
use crate::graph::Width;
use crate::native::{Class, Context};

pub(super) struct Emitter<'a> {
    pub function: &'a Function,
    pub builder: FunctionBuilder<'a>,
    pub jit: &'a mut JITModule,
    pub unit: &'a Unit<'a>,
    pub incoming: Incoming,

    pub values: Vec<Option<Repr>>,
    is_long_lived: Vec<bool>,
    pub slots: FxHashMap<Reg, StackSlot>,
    /// For the results of a wide branch, what their slots hold when its arms begin.
    stored: FxHashMap<Reg, Operand>,
    /// The flags of folds that stop early, each with the value that it has in every round.
    pub assumed: FxHashMap<Reg, Operand>,
    pub pending_loads: PendingLoads,

    /// Where a call's arguments and results pass through.
    pub scratch: Option<StackSlot>,
    pub signatures: FxHashMap<Signature, SigRef>,
    pub references: FxHashMap<FunctionId, clif::FuncRef>,
    pub failure: Option<clif::Block>,
    pub guards: Option<StackSlot>,
    /// Where the enclosing `Lanes` ends, and its current index.
    bail: Option<(clif::Block, Value)>,

    /// Whether the current code may run many times in one call of an entry.
    pub is_hot: bool,
    /// How many counts, allocations and updates have been given inline code.
    pub inlined: usize,
}

/// A jump to a block, whose parameters are these registers.
#[derive(Clone)]
struct Jump<'r> {
    block: clif::Block,
    regs: &'r [Reg],
    values: Vec<Operand>,
}

/// Where a block goes when it ends.
#[derive(Clone)]
enum Exit<'r> {
    Always(Jump<'r>),
    If { condition: Operand, then: Jump<'r>, otherwise: Jump<'r> },
}

impl Exit<'_> {
    fn operands_mut(&mut self) -> Vec<&mut Operand> {
        match self {
            Self::Always(jump) => jump.values.iter_mut().collect(),
            Self::If { condition, then, otherwise } => {
                then.values.iter_mut().chain(&mut otherwise.values).chain([condition]).collect()
            }
        }
    }
}

pub(super) fn emit<'a>(
    function: &'a Function,
    mut builder: FunctionBuilder<'a>,
    jit: &'a mut JITModule,
    unit: &'a Unit,
) {
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let (incoming, parameters) = Incoming::of(function, builder.block_params(start));
    let mut values = vec![None; function.regs.len()];
    function
        .parameters
        .iter()
        .zip(parameters)
        .for_each(|(reg, &value)| values[reg.0 as usize] = Some(Repr::One(value)));

    let mut made = FxHashMap::default();
    let mut slot_of = |owner| *made.entry(owner).or_insert_with(|| word_slot(&mut builder, 1));
    let slots = assign_slots(function, unit.options).into_iter().map(|(reg, owner)| (reg, slot_of(owner))).collect();
    let guards = (function.guards > 0).then(|| word_slot(&mut builder, function.guards));
    let (stored, assumed, pending_loads, scratch, signatures, references, failure, bail, inlined) = Default::default();
    let mut emitter = Emitter {
        function,
        builder,
        jit,
        unit,
        incoming,
        values,
        is_long_lived: long_lived(function),
        slots,
        stored,
        assumed,
        pending_loads,
        scratch,
        signatures,
        references,
        failure,
        guards,
        bail,
        is_hot: function.linkage != Linkage::Entry,
        inlined,
    };
    (0..function.guards).for_each(|slot| emitter.guard(slot, Operand::NULL));
    emitter.stmts(&function.body.stmts);
    emitter.finish();
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(emitter.jit.target_config());
}

impl Emitter<'_> {
    pub fn stmts(&mut self, stmts: &[Stmt]) {
        for (position, stmt) in stmts.iter().enumerate() {
            if let Stmt::For(_) = stmt {
                self.keep_out_of_loop(&stmts[..position]);
            }
            self.stmt(stmt);
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let(reg, op) => {
                let value = self.operation(*reg, op);
                self.define(*reg, value);
                self.limit_pressure(*reg, op);
            }
            Stmt::Store { address, offset, value, .. } => {
                let is_wide = [address, value].iter().any(|&&operand| self.function.type_of(operand).is_wide);
                for lane in 0..if is_wide { LANES } else { 1 } {
                    let (address, word) = (self.lane(*address, lane), self.lane(*value, lane));
                    self.store(word, address, *offset as usize);
                }
            }
            Stmt::Allocate { object, site, words, is_buffer } => self.allocate(*object, *site, words, *is_buffer),
            Stmt::Take { reference, address, offset, clears, .. } => {
                let (address, null) = (self.scalar(*address), self.scalar(Operand::NULL));
                let object = self.load(Class::Ref, address, *offset as usize);
                if *clears {
                    self.store(null, address, *offset as usize);
                }
                self.define(*reference, Repr::One(object));
            }
            Stmt::Retain(object) => {
                let object = self.scalar(*object);
                self.retain(object);
            }
            Stmt::Release(object) => {
                let object = self.scalar(*object);
                self.release(object);
            }
            Stmt::Open { object, ty, taken } => self.open(*object, *ty, taken),
            Stmt::Guard { slot, reference } => self.guard(*slot, *reference),
            Stmt::Check { ok, site, details } => self.check(*ok, *site, details),
            Stmt::Call { callee, arguments, results } => self.call(*callee, arguments, results),
            Stmt::TailCall { callee, arguments } => self.tail_call(*callee, arguments),
            Stmt::If { condition, then, otherwise, results }
                if let [result] = results[..]
                    && let Some(value) = self.branchless_select(*condition, [then, otherwise], result) =>
            {
                self.define(result, Repr::One(value))
            }
            Stmt::If { results, .. } => {
                self.store_usual_values(stmt);
                let after = self.block_for(results);
                let join = Jump { block: after, regs: results, values: operands(results) };
                self.leave(std::slice::from_ref(stmt), &Exit::Always(join));
                self.enter(after, results);
            }
            Stmt::Loop(Loop { carried, body, again, last, results }) => {
                let (regs, starts): (Vec<Reg>, Vec<Operand>) = carried.iter().copied().unzip();
                let (head, after) = (self.block_for(&regs), self.block_for(results));
                self.jump(head, &regs, &starts);
                self.enter(head, &regs);
                let then = Jump { block: head, regs: &regs, values: body.yields.clone() };
                let otherwise = Jump { block: after, regs: results, values: last.clone() };
                self.with_heat(true, |this| this.leave(&body.stmts, &Exit::If { condition: *again, then, otherwise }));
                self.enter(after, results);
            }
            Stmt::For(counted) => self.counted(counted),
            Stmt::Lanes { index, from, to, body, reached } => self.lanes(*index, [*from, *to], body, *reached),
            Stmt::MathBatch { function, arguments, results } => self.math_batch(*function, arguments, results),
            Stmt::Bail(condition) => {
                let ((after, index), next) = (self.bail.expect("a bail is within lanes"), self.builder.create_block());
                let condition = self.scalar(*condition);
                self.builder.ins().brif(condition, after, &[index.into()], next, &[]);
                self.builder.switch_to_block(next);
            }
            Stmt::Build(_) | Stmt::Emit(_) | Stmt::EmitAll(_) | Stmt::Item { .. } => {
                unreachable!("lists have been expanded")
            }
        }
    }

    fn with_heat<T>(&mut self, is_hot: bool, emit: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_hot, is_hot);
        let result = emit(self);
        self.is_hot = outer;
        result
    }

    /// Gives the results of a wide branch stack slots, and stores in each what most arms would.
    fn store_usual_values(&mut self, branch: &Stmt) {
        let is_defined = |reg: Reg| self.values[reg.0 as usize].is_some();
        for (result, usual) in usual_values(branch, self.function, self.unit.options, is_defined) {
            if !self.slots.contains_key(&result) {
                let (slot, value) = (word_slot(&mut self.builder, 1), self.scalar(usual));
                self.builder.ins().stack_store(WORD, value, slot, 0);
                self.slots.insert(result, slot);
                self.stored.insert(result, usual);
            }
        }
    }

    pub fn define(&mut self, reg: Reg, mut repr: Repr) {
        let assigned = self.slots.get(&reg).copied();
        if let (Repr::One(value), true) = (repr, assigned.is_some() || self.is_long_lived[reg.0 as usize]) {
            let slot = assigned.unwrap_or_else(|| word_slot(&mut self.builder, 1));
            self.builder.ins().stack_store(WORD, value, slot, 0);
            repr = Repr::Spilled(slot, 0);
        }
        self.values[reg.0 as usize] = Some(repr);
    }

    /// Emits the end of a block. If that is an `If`, each arm leaves by itself, with no join in between.
    fn leave(&mut self, stmts: &[Stmt], exit: &Exit) {
        let Some((Stmt::If { condition, then, otherwise, results }, before)) = stmts.split_last() else {
            self.stmts(stmts);
            return self.exit(exit);
        };
        self.stmts(before);
        let blocks = [(); 2].map(|()| self.builder.create_block());
        let [yes, no] = blocks.map(|block| Jump { block, regs: &[], values: Vec::new() });
        self.exit(&Exit::If { condition: *condition, then: yes, otherwise: no });
        for (block, arm) in blocks.into_iter().zip([then, otherwise]) {
            let passed: FxHashMap<Operand, Operand> =
                operands(results).into_iter().zip(arm.yields.iter().copied()).collect();
            let mut exit = exit.clone();
            exit.operands_mut().into_iter().for_each(|value| *value = *passed.get(value).unwrap_or(value));
            self.builder.switch_to_block(block);
            if arm.fails() {
                self.builder.set_cold_block(block);
            }
            self.with_heat(self.is_hot && !arm.fails(), |this| this.leave(&arm.stmts, &exit));
        }
    }

    fn exit(&mut self, exit: &Exit) {
        match exit {
            Exit::Always(jump) => self.jump(jump.block, jump.regs, &jump.values),
            Exit::If { condition, then, otherwise } if let Some(truth) = self.resolve(*condition).bits() => {
                let jump = if truth != 0 { then } else { otherwise };
                self.jump(jump.block, jump.regs, &jump.values)
            }
            Exit::If { condition, then, otherwise } => {
                let condition = self.scalar(*condition);
                let [first, second] = [then, otherwise].map(|jump| self.pass(jump.regs, &jump.values));
                self.builder.ins().brif(condition, then.block, &first, otherwise.block, &second);
            }
        }
    }

    fn counted(&mut self, For { index, from, to, carried, body, results, stops_at, .. }: &For) {
        let (regs, starts): (Vec<Reg>, Vec<Operand>) =
            [(*index, *from)].into_iter().chain(carried.iter().copied()).unzip();
        let (head, after) = (self.block_for(&regs), self.block_for(results));
        // The test is at the end of a round, and once before the first.
        let test = |this: &mut Self, index: Value, values: &[Operand]| {
            let to = this.scalar(*to);
            let more = this.builder.ins().icmp(IntCC::SignedLessThan, index, to);
            let values = this.pass(results, values);
            this.builder.ins().brif(more, head, &[&[index.into()], &values[..]].concat(), after, &values);
        };
        let stops_at = stops_at.filter(|&(position, _)| !self.function.type_of(results[position]).is_wide);
        // Runs some statements, and leaves the loop if the values after them are settled.
        let unless_settled = |this: &mut Self, stmts: &[Stmt], values: &[Operand]| {
            let Some((position, last)) = stops_at else {
                this.stmts(stmts);
                return values.to_vec();
            };
            let go_on = this.block_for(results);
            let blocks = if last { [after, go_on] } else { [go_on, after] };
            let [then, otherwise] = blocks.map(|block| Jump { block, regs: results, values: values.to_vec() });
            this.leave(stmts, &Exit::If { condition: values[position], then, otherwise });
            this.enter(go_on, results);
            operands(results)
        };
        let (first, starts) = (self.scalar(*from), unless_settled(self, &[], &starts[1..]));
        test(self, first, &starts);
        self.enter(head, &regs);
        self.assumed.extend(stops_at.map(|(position, last)| (carried[position].0, Operand::bool(!last))));
        let values = self.with_heat(true, |this| unless_settled(this, &body.stmts, &body.yields));
        let index = self.scalar((*index).into());
        let next = self.builder.ins().iadd_imm_s(index, 1);
        test(self, next, &values);
        self.enter(after, results);
    }

    fn lanes(&mut self, index: Reg, [from, to]: [Operand; 2], body: &Block, reached: Reg) {
        if let Some(done) = self.avx2_lanes(index, [from, to], body) {
            return self.define(reached, Repr::One(done));
        }
        let (head, round, after) = (self.block_for(&[index]), self.builder.create_block(), self.block_for(&[reached]));
        let from = self.scalar(from);
        self.builder.ins().jump(head, &[from.into()]);
        self.enter(head, &[index]);
        let (first, to) = (self.scalar(index.into()), self.scalar(to));
        let next = self.builder.ins().iadd_imm_s(first, LANES as i64);
        let fits = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, next, to);
        self.builder.ins().brif(fits, round, &[], after, &[first.into()]);
        self.builder.switch_to_block(round);
        self.bail = Some((after, first));
        self.stmts(&body.stmts);
        self.note_lanes(Width::Bits128);
        self.builder.ins().jump(head, &[next.into()]);
        self.enter(after, &[reached]);
    }

    pub fn note_lanes(&mut self, width: Width) {
        let width = self.scalar(Operand::size(width as usize));
        self.store(width, self.incoming.context, Context::USED_LANES);
    }

    /// A block whose parameters are those of these registers that have no stack slot.
    fn block_for(&mut self, regs: &[Reg]) -> clif::Block {
        let block = self.builder.create_block();
        for ty in regs.iter().filter(|reg| !self.slots.contains_key(reg)).map(|&reg| self.function.type_of(reg)) {
            let (ty, count) = if ty.is_wide { (vector_type(ty.class), VECTORS) } else { (scalar_type(ty.class), 1) };
            (0..count).for_each(|_| _ = self.builder.append_block_param(block, ty));
        }
        block
    }

    fn enter(&mut self, block: clif::Block, regs: &[Reg]) {
        self.builder.switch_to_block(block);
        let mut parameters = self.builder.block_params(block).to_vec().into_iter();
        let mut next = || parameters.next().expect("the block was made for these registers");
        for &reg in regs {
            let repr = match self.slots.get(&reg) {
                Some(&slot) => Repr::Spilled(slot, 0),
                None if self.function.type_of(reg).is_wide => Repr::Vectors([(); VECTORS].map(|()| next())),
                None => Repr::One(next()),
            };
            self.define(reg, repr);
        }
    }

    /// The arguments for a block of these registers. Stack slots are written here, after all have been read.
    fn pass(&mut self, regs: &[Reg], values: &[Operand]) -> Vec<BlockArg> {
        let (mut arguments, mut moves) = (Vec::new(), Vec::new());
        for (&reg, &value) in regs.iter().zip(values) {
            match self.slots.get(&reg).copied() {
                Some(slot) if value.reg().and_then(|reg| self.slots.get(&reg)) == Some(&slot) => {}
                Some(_) if self.stored.get(&reg) == Some(&value) => {}
                Some(slot) => moves.push((self.scalar(value), slot)),
                None if self.function.type_of(reg).is_wide => arguments.extend(self.vectors(value).map(BlockArg::from)),
                None => arguments.push(self.scalar(value).into()),
            }
        }
        moves.into_iter().for_each(|(value, slot)| _ = self.builder.ins().stack_store(WORD, value, slot, 0));
        arguments
    }

    fn jump(&mut self, block: clif::Block, regs: &[Reg], values: &[Operand]) {
        let arguments = self.pass(regs, values);
        self.builder.ins().jump(block, &arguments);
    }

    pub fn cold_block(&mut self) -> clif::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Jumps away if a value is zero. What follows is as cold as what came before.
    pub fn go_on_if(&mut self, value: Value, otherwise: clif::Block) {
        let next = self.next_block();
        self.builder.ins().brif(value, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn go_on_unless(&mut self, value: Value, otherwise: clif::Block) {
        let next = self.next_block();
        self.builder.ins().brif(value, otherwise, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    fn next_block(&mut self) -> clif::Block {
        let is_cold = self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block));
        if is_cold { self.cold_block() } else { self.builder.create_block() }
    }

    /// In memory every value is a word, a `Bool` too.
    pub fn store(&mut self, mut value: Value, address: Value, offset: usize) {
        if self.builder.func.dfg.value_type(value) == types::I8 {
            value = self.builder.ins().uextend(WORD, value);
        }
        self.builder.ins().store(MemFlagsData::trusted(), value, address, offset as i32);
    }

    pub fn load(&mut self, class: Class, address: Value, offset: usize) -> Value {
        let ty = if class == Class::Float { types::F64 } else { WORD };
        let word = self.builder.ins().load(ty, MemFlagsData::trusted(), address, offset as i32);
        if class == Class::Bool { self.builder.ins().ireduce(types::I8, word) } else { word }
    }
}
