//! Gives each kernel that would gain from lanes a second entry, which makes many calls in one loop.
//!
//! That entry's arguments are a range and the address of its rows. A row is an environment, the address
//! for the result, and the words of the argument. The entry's own result is how far it came.

use rustc_hash::FxHashMap;
use tesel_lang::Span;

use super::{Context, lanes};
use crate::compile::ir::{Block, For, Function, FunctionId, Module, Op, Opcode, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::native::{Behaviour, Class};

pub(super) fn add_batch_entries(module: &mut Module, cx: &mut Context) {
    let mut batches = FxHashMap::default();
    for (span, behaviour) in cx.sites.batched_behaviours() {
        let Behaviour::Function { entry, batch, arguments, .. } = behaviour else { continue };
        *batch = *batches.entry(*entry).or_insert_with(|| {
            let kernel = &module.functions[entry.0];
            let verdict = lanes::assess(&kernel.body, &kernel.parameters, kernel, cx.options);
            if verdict.is_err() {
                cx.remarks.push(Remark::Lanes(span, verdict));
                return None;
            }
            module.functions.push(batch_entry(kernel.clone(), arguments.iter().sum(), span));
            Some(FunctionId(module.functions.len() - 1))
        });
    }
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
