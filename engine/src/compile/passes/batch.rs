//! Gives each kernel that many signals may have, and that would gain from lanes, a second entry. That makes many calls in
//! one loop.
//!
//! That entry's arguments are a range and the address of its rows. A row is an environment, the address
//! for the result, and the words of the argument. The entry's own result is how far it came.

use rustc_hash::FxHashMap;
use tesel_lang::Span;

use super::{Context, lane_gain};
use crate::compile::ir::{Block, Callee, For, Function, FunctionId, Module, Op, Opcode, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::native::{Behaviour, Class, Routine, SiteId};

pub(super) fn add_batch_entries(module: &mut Module, cx: &mut Context) {
    let (mut batches, counts) = (FxHashMap::default(), signal_counts(module));
    for (site, span, behaviour) in cx.sites.batched_behaviours() {
        if counts.get(&site).is_none_or(|&count| count == 1) {
            continue;
        }
        let Behaviour::Function { entry, batch, arguments, .. } = behaviour else { continue };
        *batch = *batches.entry(*entry).or_insert_with(|| {
            let kernel = &module.functions[entry.0];
            let verdict = lane_gain::assess(&kernel.body, &kernel.parameters, kernel, cx.options);
            if verdict.is_err() {
                cx.remarks.push(Remark::Lanes(span, verdict));
                return None;
            }
            module.functions.push(batch_entry(kernel.clone(), arguments.iter().sum(), span));
            Some(FunctionId(module.functions.len() - 1))
        });
    }
}

/// For each site, 1 if it makes only one signal in a whole run, and else some greater number.
fn signal_counts(module: &Module) -> FxHashMap<SiteId, usize> {
    fn count(block: &Block, times: usize, counts: &mut FxHashMap<SiteId, usize>) {
        for stmt in &block.stmts {
            if let Stmt::Call { callee: Callee::Routine(Routine::MakeSignal, site), .. } = stmt {
                *counts.entry(*site).or_default() += times;
            }
            stmt.blocks().for_each(|inner| count(inner, if let Stmt::If { .. } = stmt { times } else { 2 }, counts));
        }
    }
    let mut counts = FxHashMap::default();
    for (id, function) in module.functions.iter().enumerate() {
        count(&function.body, if id == module.main.0 { 1 } else { 2 }, &mut counts);
    }
    counts
}

fn batch_entry(mut function: Function, argument_words: usize, span: Span) -> Function {
    let [env, argument, out] = function.parameters[..] else { unreachable!("a kernel is an entry") };
    let [no_env, header, reached, from, to, rows, index, offset, row, next] =
        [(); 10].map(|()| function.reg(Class::Int));
    let set = |reg: Reg, code, operands: &[Operand]| Stmt::Let(reg, Op::new(code, operands));

    let mut round = vec![
        set(offset, Opcode::Multiply, &[index.into(), Operand::size(8 * (2 + argument_words))]),
        set(row, Opcode::Add, &[rows.into(), offset.into()]),
        set(env, Opcode::Load(0), &[row.into(), Operand::NULL]),
        set(out, Opcode::Load(8), &[row.into(), Operand::NULL]),
        set(argument, Opcode::Add, &[row.into(), Operand::size(16)]),
        set(next, Opcode::Add, &[index.into(), Operand::size(1)]),
    ];
    round.append(&mut function.body.stmts);
    round.push(Stmt::Store { address: reached.into(), offset: 0, value: next.into(), owner: Operand::NULL });

    function.parameters = vec![no_env, header, reached];
    function.body.stmts = vec![
        set(from, Opcode::Load(0), &[header.into(), Operand::NULL]),
        set(to, Opcode::Load(8), &[header.into(), Operand::NULL]),
        set(rows, Opcode::Load(16), &[header.into(), Operand::NULL]),
        Stmt::For(For { is_independent: true, ..For::new(index, [from.into(), to.into()], Block::of(round), span) }),
    ];
    function
}
