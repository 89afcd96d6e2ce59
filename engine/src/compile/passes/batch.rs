//! Gives each kernel that would gain from lanes a second entry, which makes many calls in one loop.
//!
//! That entry's arguments are a range and the address of its rows. A row is an environment, the address
//! for the result, and the words of the argument. The entry's own result is how far it came.

use rustc_hash::FxHashMap;
use tesel_lang::Span;

use super::{Remark, lanes};
use crate::compile::ir::{Block, For, Function, FunctionId, Module, Op, Opcode, Operand, Reg, Stmt};
use crate::graph::Options;
use crate::native::{Behaviour, Class, Sites};

pub(super) fn add_batch_entries(module: &mut Module, sites: &mut Sites, options: &Options, remarks: &mut Vec<Remark>) {
    let mut batches = FxHashMap::default();
    for (span, behaviour) in sites.batched_behaviours() {
        let Behaviour::Function { entry, batch, arguments } = behaviour else { continue };
        *batch = *batches.entry(*entry).or_insert_with(|| {
            let kernel = &module.functions[entry.0];
            let verdict = lanes::assess(&kernel.body, &kernel.parameters, kernel, options);
            if verdict.is_err() {
                remarks.push(Remark::Lanes(span, verdict));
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
        set(env, Opcode::Load(0), &[row.into()]),
        set(out, Opcode::Load(8), &[row.into()]),
        set(argument, Opcode::Add, &[row.into(), Operand::size(16)]),
        set(next, Opcode::Add, &[index.into(), Operand::size(1)]),
    ];
    round.append(&mut function.body.stmts);
    round.push(Stmt::Store { address: reached.into(), offset: 0, value: next.into() });

    let (body, carried, results) = (Block { stmts: round, yields: Vec::new() }, Vec::new(), Vec::new());
    function.parameters = vec![no_env, header, reached];
    function.body.stmts = vec![
        set(from, Opcode::Load(0), &[header.into()]),
        set(to, Opcode::Load(8), &[header.into()]),
        set(rows, Opcode::Load(16), &[header.into()]),
        Stmt::For(For { index, from: from.into(), to: to.into(), carried, body, results, is_independent: true, span }),
    ];
    function
}
