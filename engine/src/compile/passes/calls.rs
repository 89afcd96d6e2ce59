//! Keeps calls within the stack: by a check in each function that makes any, and by turning tail calls into jumps.

use rustc_hash::FxHashMap;
use tesel_lang::{FailureKind, Limit};

use super::Context;
use super::effects::Effects;
use crate::compile::ir::{Block, Callee, Function, Linkage, Loop, Opcode, Operand, Stmt, operands};
use crate::compile::remark::Remark;
use crate::native::{Class, Site};

/// Has a function that calls others first see that the stack has room, that it is not in an endless chain of tail calls,
/// and that the host does not want the run stopped. There is always room for one more frame, so a leaf needs none of that.
pub(super) fn guard_calls(function: &mut Function, cx: &mut Context) {
    let is_call = |stmt: &Stmt| matches!(stmt, Stmt::Call { callee: Callee::Direct(_) | Callee::Closure(_), .. });
    let Some(span) = function.span.filter(|_| function.body.stmts.iter().any(|stmt| stmt.any(&is_call))) else {
        return;
    };
    let mut checks = Vec::new();
    let has_room = function.push_op(&mut checks, Opcode::StackHasRoom, &[], Class::Bool);
    let counts =
        [Opcode::TailCalls, Opcode::RoundLimit].map(|code| function.push_op(&mut checks, code, &[], Class::Int));
    let may_go_on = function.push_op(&mut checks, Opcode::Below, &counts, Class::Bool);
    for (ok, site) in
        [(has_room, Site::Stack(span)), (may_go_on, Site::Failure(FailureKind::Limit(Limit::Rounds), span))]
    {
        checks.push(Stmt::Check { ok, site: cx.sites.add(site), details: Vec::new() });
    }
    function.body.stmts.splice(..0, checks);
}

/// Finds the calls whose results are the function's own, and that could otherwise pile up.
pub(super) fn mark_tail_calls(function: &mut Function, cx: &mut Context) {
    // An entry has one frame, and returns to Rust.
    if function.linkage != Linkage::Entry {
        let mut body = std::mem::take(&mut function.body);
        let ending = Ending { again: Operand::FALSE, returned: body.yields.clone() };
        mark(&mut body, ending, function, cx);
        function.body = body;
    }
}

/// When a block ends, the function returns some values, unless the block is in a loop that goes round `again`.
struct Ending {
    again: Operand,
    returned: Vec<Operand>,
}

impl Ending {
    /// The ending of an inner block, whose `values` become the `results` of the outer one's last statement.
    fn within(&self, results: &[Operand], values: &[Operand]) -> Self {
        let passed: FxHashMap<_, _> = results.iter().zip(values).collect();
        let pass = |operand| **passed.get(operand).unwrap_or(&operand);
        Self { again: pass(&self.again), returned: self.returned.iter().map(pass).collect() }
    }
}

/// Says whether the block now ends in a tail call, so that what it yields is never used.
fn mark(block: &mut Block, ending: Ending, function: &Function, cx: &mut Context) -> bool {
    let Some(last) = block.stmts.last_mut() else { return false };
    let results = operands(last.results());
    match last {
        Stmt::Call { callee, arguments, .. }
            if ending.again == Operand::FALSE
                && ending.returned == results
                && cx.summaries.of_call(*callee).contains(Effects::RECURSES) =>
        {
            *last = Stmt::TailCall { callee: *callee, arguments: std::mem::take(arguments) };
            block.yields.iter_mut().for_each(|operand| *operand = Operand::unused(function.class(*operand)));
            cx.remarks.push(Remark::TailCall);
            return true;
        }
        Stmt::If { then, otherwise, .. } => {
            for arm in [then, otherwise] {
                mark(arm, ending.within(&results, &arm.yields), function, cx);
            }
        }
        Stmt::Loop(Loop { body, again, last, .. }) if ending.again == Operand::FALSE => {
            let never_ends = mark(body, Ending { again: *again, ..ending.within(&results, last) }, function, cx);
            if never_ends {
                last.iter_mut().for_each(|operand| *operand = Operand::unused(function.class(*operand)));
            }
        }
        _ => {}
    }
    false
}
