//! Emits one function's statements and control flow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, BlockArg, InstBuilder, MemFlagsData, SigRef, StackSlot, StackSlotData, StackSlotKind, Type, Value,
    types,
};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module as _};
use rustc_hash::FxHashMap;

use super::long_lived::long_lived;
use super::pressure::PendingLoads;
use super::stack_slots::assign_slots;
use super::wide::{Repr, VECTORS, vector_type};
use super::{Addresses, WORD, scalar_type, signature};
use crate::compile::ir::{
    Block, Callee, CleanupId, For, Function, FunctionId, LANES, Loop, Operand, Reg, Stmt, Unwind,
};
use crate::graph::Options;
use crate::native::{Class, Context, Object, SiteId};

pub(super) struct Emitter<'a> {
    pub function: &'a Function,
    pub builder: FunctionBuilder<'a>,
    jit: &'a mut JITModule,
    ids: &'a [FuncId],
    pub addresses: Addresses,
    pub context: Value,
    pub values: Vec<Option<Repr>>,
    is_long_lived: Vec<bool>,
    slots: FxHashMap<Reg, StackSlot>,
    pub pending_loads: PendingLoads,
    /// Where a call's arguments and results pass through.
    scratch: Option<StackSlot>,
    signatures: FxHashMap<(Vec<Type>, Vec<Type>), SigRef>,
    /// The blocks that pass a failure on, and those of them that are still empty.
    unwinds: FxHashMap<Unwind, clif::Block>,
    unfilled: Vec<Unwind>,
    /// Where the enclosing `Lanes` ends, and its current index.
    bail: Option<(clif::Block, Value)>,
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
    ids: &'a [FuncId],
    addresses: Addresses,
    options: &Options,
) {
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let mut values = vec![None; function.regs.len()];
    let [context, parameters @ ..] = builder.block_params(start) else { unreachable!("a function has a context") };
    function
        .parameters
        .iter()
        .zip(parameters)
        .for_each(|(reg, &value)| values[reg.0 as usize] = Some(Repr::One(value)));

    let (context, (scratch, signatures, unwinds, unfilled, bail)) = (*context, Default::default());
    let mut made = FxHashMap::default();
    let mut slot_of = |owner| *made.entry(owner).or_insert_with(|| word_slot(&mut builder));
    let slots = assign_slots(function, options).into_iter().map(|(reg, owner)| (reg, slot_of(owner))).collect();
    let mut emitter = Emitter {
        function,
        builder,
        jit,
        ids,
        addresses,
        context,
        values,
        is_long_lived: long_lived(function),
        slots,
        pending_loads: PendingLoads::default(),
        scratch,
        signatures,
        unwinds,
        unfilled,
        bail,
    };
    emitter.stmts(&function.body.stmts);
    emitter.finish(false);
    emitter.fill_unwinds();
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(emitter.jit.target_config());
}

impl Emitter<'_> {
    pub fn stmts(&mut self, stmts: &[Stmt]) {
        stmts.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let(reg, op) => {
                let value = self.operation(*reg, op);
                self.define(*reg, value);
                self.limit_pressure(*reg, op);
            }
            Stmt::Store { address, offset, value } => {
                let is_wide = [address, value].iter().any(|&&operand| self.function.type_of(operand).is_wide);
                for lane in 0..if is_wide { LANES } else { 1 } {
                    let (address, word) = (self.lane(*address, lane), self.lane(*value, lane));
                    self.store(word, address, *offset as usize);
                }
            }
            Stmt::Retain(object) => self.count(Object::retain as *const (), *object),
            Stmt::Release(object) => self.count(Object::release as *const (), *object),
            Stmt::Check { ok, site, details, unwind } => self.check(*ok, *site, details, *unwind),
            Stmt::Call { callee, arguments, results, unwind } => self.call(*callee, arguments, results, *unwind),
            Stmt::If { condition, then, otherwise, results }
                if let [result] = results[..]
                    && let Some(value) = self.branchless_select(*condition, [then, otherwise], result) =>
            {
                self.define(result, Repr::One(value))
            }
            Stmt::If { results, .. } => {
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
                self.leave(&body.stmts, &Exit::If { condition: *again, then, otherwise });
                self.enter(after, results);
            }
            Stmt::For(counted) => self.counted(counted),
            Stmt::Lanes { index, from, to, body, reached } => self.lanes(*index, [*from, *to], body, *reached),
            Stmt::Bail(condition) => {
                let ((after, index), next) = (self.bail.expect("a bail is within lanes"), self.builder.create_block());
                let condition = self.scalar(*condition);
                self.builder.ins().brif(condition, after, &[index.into()], next, &[]);
                self.builder.switch_to_block(next);
            }
        }
    }

    fn define(&mut self, reg: Reg, mut repr: Repr) {
        let assigned = self.slots.get(&reg).copied();
        if let (Repr::One(value), true) = (repr, assigned.is_some() || self.is_long_lived[reg.0 as usize]) {
            let slot = assigned.unwrap_or_else(|| word_slot(&mut self.builder));
            self.builder.ins().stack_store(WORD, value, slot, 0);
            repr = Repr::Spilled(slot);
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
        let (condition, blocks) = (self.scalar(*condition), [(); 2].map(|()| self.builder.create_block()));
        self.builder.ins().brif(condition, blocks[0], &[], blocks[1], &[]);
        for (block, arm) in blocks.into_iter().zip([then, otherwise]) {
            let passed: FxHashMap<Operand, Operand> =
                operands(results).into_iter().zip(arm.yields.iter().copied()).collect();
            let mut exit = exit.clone();
            exit.operands_mut().into_iter().for_each(|value| *value = *passed.get(value).unwrap_or(value));
            self.builder.switch_to_block(block);
            self.leave(&arm.stmts, &exit);
        }
    }

    fn exit(&mut self, exit: &Exit) {
        match exit {
            Exit::Always(jump)
            | Exit::If { condition: Operand::TRUE, then: jump, .. }
            | Exit::If { condition: Operand::FALSE, otherwise: jump, .. } => {
                self.jump(jump.block, jump.regs, &jump.values)
            }
            Exit::If { condition, then, otherwise } => {
                let condition = self.scalar(*condition);
                let [first, second] = [then, otherwise].map(|jump| self.pass(jump.regs, &jump.values));
                self.builder.ins().brif(condition, then.block, &first, otherwise.block, &second);
            }
        }
    }

    fn counted(&mut self, For { index, from, to, carried, body, results, .. }: &For) {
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
        let first = self.scalar(*from);
        test(self, first, &starts[1..]);
        self.enter(head, &regs);
        self.stmts(&body.stmts);
        let index = self.scalar((*index).into());
        let next = self.builder.ins().iadd_imm_s(index, 1);
        test(self, next, &body.yields);
        self.enter(after, results);
    }

    fn lanes(&mut self, index: Reg, [from, to]: [Operand; 2], body: &Block, reached: Reg) {
        let (head, round, after) = (self.block_for(&[index]), self.builder.create_block(), self.block_for(&[reached]));
        self.jump(head, &[index], &[from]);
        self.enter(head, &[index]);
        let (first, to) = (self.scalar(index.into()), self.scalar(to));
        let next = self.builder.ins().iadd_imm_s(first, LANES as i64);
        let fits = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, next, to);
        self.builder.ins().brif(fits, round, &[], after, &[first.into()]);
        self.builder.switch_to_block(round);
        self.bail = Some((after, first));
        self.stmts(&body.stmts);
        self.store(next, self.context, Context::USED_LANES);
        self.builder.ins().jump(head, &[next.into()]);
        self.enter(after, &[reached]);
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
                Some(&slot) => Repr::Spilled(slot),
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

    fn check(&mut self, ok: Operand, site: SiteId, details: &[Operand], unwind: Unwind) {
        let (ok, next, failing) = (self.scalar(ok), self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(ok, next, &[], failing, &[]);
        self.builder.set_cold_block(failing);
        self.builder.switch_to_block(failing);
        for (position, &word) in [Operand::size(site.index())].iter().chain(details).enumerate() {
            let word = self.scalar(word);
            self.store(word, self.context, Context::FAILED_CHECK + 8 * position);
        }
        let unwind = self.unwind(unwind);
        self.builder.ins().jump(unwind, &[]);
        self.builder.switch_to_block(next);
    }

    fn call(&mut self, callee: Callee, arguments: &[Operand], results: &[Reg], unwind: Unwind) {
        let out = self.scratch(results.len() + if matches!(callee, Callee::Direct(_)) { 0 } else { arguments.len() });
        let values: Vec<Value> = arguments.iter().map(|&argument| self.scalar(argument)).collect();
        let failed = match callee {
            Callee::Direct(id) => {
                let callee = self.reference(id);
                let call = self.builder.ins().call(callee, &[&[self.context], &values[..], &[out]].concat());
                self.builder.inst_results(call)[0]
            }
            Callee::Routine(routine, site) => {
                let code = Operand::size(routine.address().expose_provenance());
                self.call_entry([code, Operand::size(site.index())], values, out, results.len())
            }
            Callee::Entry { code, env } => self.call_entry([code, env], values, out, results.len()),
        };
        let (unwind, next) = (self.unwind(unwind), self.builder.create_block());
        self.builder.ins().brif(failed, unwind, &[], next, &[]);
        self.builder.switch_to_block(next);
        let out = self.scratch(0);
        for (position, &reg) in results.iter().enumerate() {
            let value = self.load(self.function.class(reg), out, 8 * position);
            self.define(reg, Repr::One(value));
        }
    }

    /// Passes the arguments in memory, after the room for the results at `out`. Gives whether the call failed.
    fn call_entry(&mut self, [code, env]: [Operand; 2], arguments: Vec<Value>, out: Value, results: usize) -> Value {
        let (code, env) = (self.scalar(code), self.scalar(env));
        let address = self.builder.ins().iadd_imm_s(out, 8 * results as i64);
        arguments.into_iter().enumerate().for_each(|(position, word)| self.store(word, address, 8 * position));
        self.call_address(code, &[self.context, env, address, out], &[types::I8])[0]
    }

    /// The address of stack space for this many words, which the next call may reuse.
    fn scratch(&mut self, words: usize) -> Value {
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
        let slot = *self.scratch.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max(8 * words as u32);
        self.builder.ins().stack_addr(WORD, slot, 0)
    }

    pub fn reference(&mut self, id: FunctionId) -> clif::FuncRef {
        self.jit.declare_func_in_func(self.ids[id.0], self.builder.func)
    }

    fn call_address(&mut self, code: Value, arguments: &[Value], results: &[Type]) -> &[Value] {
        let parameters = arguments.iter().map(|&argument| self.builder.func.dfg.value_type(argument)).collect();
        let signature =
            *self.signatures.entry((parameters, results.to_vec())).or_insert_with_key(|(parameters, results)| {
                self.builder.import_signature(signature(self.jit, parameters, results))
            });
        let call = self.builder.ins().call_indirect(signature, code, arguments);
        self.builder.inst_results(call)
    }

    /// Calls a function of the engine that has the C convention.
    pub fn call_host(&mut self, function: *const (), arguments: &[Value], results: &[Type]) -> &[Value] {
        let code = self.builder.ins().iconst(WORD, function.expose_provenance() as i64);
        self.call_address(code, arguments, results)
    }

    fn count(&mut self, function: *const (), object: Operand) {
        let object = self.scalar(object);
        self.call_host(function, &[object], &[]);
    }

    /// In memory every value is a word, a `Bool` too.
    fn store(&mut self, mut value: Value, address: Value, offset: usize) {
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

    fn unwind(&mut self, unwind: Unwind) -> clif::Block {
        *self.unwinds.entry(unwind).or_insert_with(|| {
            self.unfilled.push(unwind);
            let block = self.builder.create_block();
            self.builder.set_cold_block(block);
            block
        })
    }

    fn fill_unwinds(&mut self) {
        while let Some(unwind) = self.unfilled.pop() {
            self.builder.switch_to_block(self.unwinds[&unwind]);
            let Some(CleanupId(id)) = unwind else {
                self.finish(true);
                continue;
            };
            let cleanup = self.function.cleanups[id];
            self.count(Object::release as *const (), cleanup.release.into());
            let then = self.unwind(cleanup.then);
            self.builder.ins().jump(then, &[]);
        }
    }

    fn finish(&mut self, failed: bool) {
        let status = self.builder.ins().iconst(types::I8, i64::from(failed));
        self.builder.ins().return_(&[status]);
    }
}

pub(super) fn word_slot(builder: &mut FunctionBuilder) -> StackSlot {
    builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3))
}

fn operands(regs: &[Reg]) -> Vec<Operand> {
    regs.iter().map(|&reg| reg.into()).collect()
}
