//! Inlines a small recursive function into itself once. That halves its calls, and spares most of those that would only find
//! the base case.

use super::Context;
use crate::compile::ir::{Block, Callee, Function, FunctionId, Operand, Reg, Stmt};
use crate::compile::remark::Remark;

/// The most statements that a function may gain.
const MOST_ADDED: usize = 100;

/// Says whether it was inlined.
pub(super) fn inline_once(id: FunctionId, function: &mut Function, cx: &mut Context) -> bool {
    let mut calls = 0;
    function.body.walk(&mut |stmt| calls += usize::from(as_call(stmt, id).is_some()));
    if calls == 0 || calls * function.body.size() > MOST_ADDED {
        return false;
    }
    let (original, mut body) = (function.body.clone(), std::mem::take(&mut function.body));
    inline(&mut body, id, &original, function);
    function.body = body;
    cx.remarks.push(Remark::RecursionInlined);
    true
}

fn as_call(stmt: &Stmt, id: FunctionId) -> Option<(&[Operand], &[Reg])> {
    match stmt {
        Stmt::Call { callee: Callee::Direct(callee), arguments, results } if *callee == id => {
            Some((arguments, results))
        }
        _ => None,
    }
}

fn inline(block: &mut Block, id: FunctionId, original: &Block, function: &mut Function) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        let Some((arguments, results)) = as_call(&stmt, id) else {
            stmt.blocks_mut().for_each(|inner| inline(inner, id, original, function));
            block.stmts.push(stmt);
            continue;
        };
        let parameters = function.parameters.clone().into_iter().zip(arguments.iter().copied());
        let Block { stmts, yields } = function.copy(original, parameters);
        block.stmts.extend(stmts);
        block.stmts.extend(results.iter().zip(yields).map(|(&result, value)| Stmt::set(result, value)));
    }
}
