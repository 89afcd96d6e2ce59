//! Gathers the sines of a block that do not depend on each other, so that vectors compute them together; and so too its
//! cosines, exponentials and logarithms.
//!
//! Later calls move up to the first, with the operations that give their arguments. All of those are total, so nothing
//! can tell that they ran early.

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::core::Math;

use super::Context;
use crate::compile::ir::{Block, Function, Op, Opcode, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::graph::Width;
use crate::native::math::Batch;

/// How many statements ahead further calls are looked for.
const REACH: usize = 600;

pub(super) fn batch_math(function: &mut Function, cx: &mut Context) {
    if cx.options.width != Width::None {
        let mut body = std::mem::take(&mut function.body);
        batch_in(&mut body, function, cx);
        function.body = body;
    }
}

fn batch_in(block: &mut Block, function: &Function, cx: &mut Context) {
    let inner = block.stmts.iter_mut().filter(|stmt| !matches!(stmt, Stmt::Lanes { .. })).flat_map(Stmt::blocks_mut);
    inner.for_each(|inner| batch_in(inner, function, cx));
    let least = if cx.options.always_vectorise { 2 } else { Batch::GRAIN };
    if block.stmts.iter().filter_map(as_call).count() < least {
        return;
    }
    let mut rest: Vec<Option<Stmt>> = std::mem::take(&mut block.stmts).into_iter().map(Some).collect();
    for position in 0..rest.len() {
        let end = rest.len().min(position + REACH);
        let ahead = &mut rest[position..end];
        let Some((math, ..)) = ahead[0].as_ref().and_then(as_call) else {
            block.stmts.extend(ahead[0].take());
            continue;
        };
        let calls = independent_calls(ahead, math, function);
        if calls.len() < least {
            block.stmts.extend(ahead[0].take());
            continue;
        }
        let calls = calls.into_iter().filter_map(|at| as_call(&ahead[at].take()?));
        let (arguments, results): (Vec<Operand>, Vec<Reg>) = calls.map(|(_, x, result)| (x, result)).unzip();
        block.stmts.extend(take_sources(ahead, &arguments));
        block.stmts.push(Stmt::MathBatch { function: math, arguments, results });
        cx.remarks.push(Remark::MathBatched);
    }
}

fn as_call(stmt: &Stmt) -> Option<(Math, Operand, Reg)> {
    let Stmt::Let(result, Op { code: Opcode::Math(math), operands }) = stmt else { return None };
    Batch::is_vectorised(*math).then(|| (*math, operands[0], *result))
}

/// The positions of the calls of one function whose arguments could be computed before all these statements.
fn independent_calls(stmts: &[Option<Stmt>], math: Math, function: &Function) -> Vec<usize> {
    let (mut fixed, mut calls) = (FxHashSet::<Reg>::default(), Vec::new());
    for (position, stmt) in stmts.iter().enumerate().filter_map(|(position, stmt)| Some((position, stmt.as_ref()?))) {
        let may_move = matches!(stmt, Stmt::Let(_, op) if op.is_total(function) && op.code != Opcode::RoundLimit)
            && !stmt.operands().iter().filter_map(|operand| operand.reg()).any(|reg| fixed.contains(&reg));
        let called = as_call(stmt).map(|(called, ..)| called);
        calls.extend((may_move && called == Some(math) && calls.len() < Batch::MOST).then_some(position));
        // A call of another function stays, to be part of a batch of its own.
        if !may_move || called.is_some() {
            fixed.extend(stmt.results());
        }
    }
    calls
}

/// Takes out the operations that some values are computed by, in their order.
fn take_sources(stmts: &mut [Option<Stmt>], values: &[Operand]) -> Vec<Stmt> {
    let defined = stmts.iter().enumerate().filter_map(|(at, stmt)| Some((*stmt.as_ref()?.results().first()?, at)));
    let (positions, mut waiting, mut taken) = (FxHashMap::from_iter(defined), values.to_vec(), Vec::new());
    while let Some(value) = waiting.pop() {
        if let Some(&position) = value.reg().and_then(|reg| positions.get(&reg))
            && let Some(stmt) = stmts[position].take()
        {
            waiting.extend(stmt.operands());
            taken.push((position, stmt));
        }
    }
    taken.sort_by_key(|&(position, _)| position);
    taken.into_iter().map(|(_, stmt)| stmt).collect()
}
