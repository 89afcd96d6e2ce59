//! Lets threads share a costly map.
//!
//! The loop becomes a function of its range and of all that it reads, and an entry calls that for one piece of the range.
//! Where the loop was, the engine is offered the range if that is long, and the function does whatever is left.

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::core::Comparison;

use super::Context;
use super::effects::Effects;
use crate::compile::ir::{
    Block, Callee, For, Function, FunctionId, Linkage, Module, Opcode, Operand, Reg, Stmt, operands,
};
use crate::compile::remark::Remark;
use crate::graph::ElementLoop;
use crate::native::{Class, Routine, Site};

/// A map with fewer operations in a round waits for memory, and another core would first have to fetch that.
const LIGHTEST: usize = 24;
/// Fewer operations than this in all are never worth waking a thread for.
const LEAST_WORK: usize = 100_000;

/// Says whether any function was added.
pub(super) fn share_maps(module: &mut Module, cx: &mut Context) -> bool {
    let mut outliner = Outliner { first: module.functions.len(), added: Vec::new(), cx };
    for function in &mut module.functions {
        let mut body = std::mem::take(&mut function.body);
        outliner.block(&mut body, function);
        function.body = body;
    }
    module.functions.append(&mut outliner.added);
    module.functions.len() > outliner.first
}

/// Whether one round of a map may take any time at all, and may run on another thread.
pub(super) fn is_unbounded(map: &For, cx: &Context) -> bool {
    map.carried.is_empty() && weight(&map.body) >= LEAST_WORK && is_free_of_graph(map, cx)
}

fn is_free_of_graph(map: &For, cx: &Context) -> bool {
    !cx.effects_of_block(&map.body).contains(Effects::NEEDS_GRAPH)
}

/// Roughly how many operations a block may take.
fn weight(block: &Block) -> usize {
    let mut weight = 0;
    block.walk(&mut |stmt| {
        weight += match stmt {
            Stmt::Let(_, op) if matches!(op.code, Opcode::Math(_) | Opcode::Divide | Opcode::Remainder) => 12,
            Stmt::Allocate { .. } | Stmt::Call { callee: Callee::Routine(..), .. } => 24,
            Stmt::Call { .. } | Stmt::Loop(_) | Stmt::For(_) => LEAST_WORK,
            _ => 1,
        }
    });
    weight
}

struct Outliner<'o, 'c> {
    cx: &'o mut Context<'c>,
    /// The id of the first function that is added.
    first: usize,
    added: Vec<Function>,
}

impl Outliner<'_, '_> {
    fn block(&mut self, block: &mut Block, function: &mut Function) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            match stmt {
                Stmt::For(map) if let Some(least) = self.least_shared(&map) => {
                    self.outline(map, least, function, &mut block.stmts)
                }
                _ => {
                    stmt.blocks_mut().for_each(|inner| self.block(inner, function));
                    block.stmts.push(stmt);
                }
            }
        }
    }

    /// The fewest items of a loop that may be worth sharing, if any number is.
    fn least_shared(&self, map: &For) -> Option<usize> {
        let weight = (map.is_map && is_free_of_graph(map, self.cx)).then(|| weight(&map.body))?;
        let least = if self.cx.options.always_share { 2 } else { (LEAST_WORK / weight.max(1)).max(2) };
        let is_too_short = map.to.bits().is_some_and(|count| count < least as u64);
        ((self.cx.options.always_share || weight >= LIGHTEST) && !is_too_short).then_some(least)
    }

    fn outline(&mut self, mut map: For, least: usize, caller: &mut Function, out: &mut Vec<Stmt>) {
        self.cx.remarks.push(Remark::Shareable(map.span));
        let (from, to, captured) = (map.from, map.to, captured_by(&mut map));
        let (classes, work) = (caller.classes(&captured), self.add(over_a_range(map, &captured, caller)));
        let entry = self.add(entry_for(work, &classes));

        let count = caller.push_op(out, Opcode::Subtract, &[to, from], Class::Int);
        let bound = [count, Operand::size(least)];
        let is_long = caller.push_op(out, Opcode::Compare(Comparison::GreaterOrEqual), &bound, Class::Bool);
        let may_share = caller.push_op(out, Opcode::MayShare, &[], Class::Bool);
        let condition = caller.push_op(out, Opcode::And, &[is_long, may_share], Class::Bool);

        let (shared, reached) = (caller.reg(Class::Int), caller.reg(Class::Int));
        let arguments = |from: Operand| [vec![from, to], operands(&captured)].concat();
        let callee = Callee::Routine(Routine::Share, self.cx.sites.add(Site::Map(entry, ElementLoop::default())));
        let offer = Stmt::Call { callee, arguments: arguments(from), results: vec![shared] };
        let then = Block { stmts: vec![offer], yields: vec![shared.into()] };
        let otherwise = Block { stmts: Vec::new(), yields: vec![from] };
        out.push(Stmt::If { condition, then, otherwise, results: vec![reached] });
        out.push(Stmt::Call {
            callee: Callee::Direct(work),
            arguments: arguments(reached.into()),
            results: Vec::new(),
        });
    }

    fn add(&mut self, function: Function) -> FunctionId {
        self.added.push(function);
        FunctionId(self.first + self.added.len() - 1)
    }
}

/// The registers that the body of a loop reads from outside.
fn captured_by(For { index, body, .. }: &mut For) -> Vec<Reg> {
    let (mut known, mut captured) = (FxHashSet::from_iter([*index]), Vec::new());
    body.walk(&mut |stmt| {
        known.extend(stmt.results().iter().chain(stmt.carried().iter().map(|(reg, _)| reg)));
        known.extend(if let Stmt::For(inner) = stmt { Some(inner.index) } else { None });
    });
    body.for_each_use(&mut |operand| captured.extend(operand.reg().filter(|&reg| known.insert(reg))));
    captured
}

/// A function that runs a loop of the `caller`'s from its first parameter to its second.
fn over_a_range(map: For, captured: &[Reg], caller: &Function) -> Function {
    let mut function = Function { linkage: Linkage::Direct, span: Some(map.span), ..Function::default() };
    let classes = [vec![Class::Int; 2], caller.classes(captured)].concat();
    function.parameters = classes.into_iter().map(|class| function.reg(class)).collect();
    let parameters = operands(&function.parameters);
    let mut renamed: FxHashMap<Reg, Operand> = captured.iter().copied().zip(parameters[2..].iter().copied()).collect();
    let mut body = Block::of(vec![Stmt::For(map)]);
    body.rename(&mut renamed, &mut |old| function.reg(caller.class(old)));
    body.stmts[0].operands_mut().into_iter().zip(parameters).for_each(|(bound, parameter)| *bound = parameter);
    Function { body, ..function }
}

/// An entry that calls `work`. Its arguments are the range, and its environment has the other words.
fn entry_for(work: FunctionId, captured: &[Class]) -> Function {
    let (mut entry, mut stmts) = (Function::default(), Vec::new());
    let parameters @ [env, range, _] = [(); 3].map(|()| entry.reg(Class::Int));
    let mut arguments = Vec::new();
    for (address, classes) in [(range, &[Class::Int; 2][..]), (env, captured)] {
        for (offset, &class) in (0..).step_by(8).zip(classes) {
            arguments.push(entry.push_op(&mut stmts, Opcode::Load(offset), &[address.into(), Operand::NULL], class));
        }
    }
    stmts.push(Stmt::Call { callee: Callee::Direct(work), arguments, results: Vec::new() });
    Function { parameters: parameters.into(), body: Block::of(stmts), ..entry }
}
