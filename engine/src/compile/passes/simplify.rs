//! One walk that folds constants, computes each value once, and unrolls short loops.
//!
//! Loads are values too: whatever changes memory in place gives its object a new register, and ends the old one's life.
//! The items of a short list are remembered, so code that reads it takes them from registers. If nothing else wants
//! the list, it is never built.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Context;
use super::constants::{exact_reciprocal, folded};
use crate::compile::ir::{Block, Build, EMPTY_LIST, For, Function, ListWords, Op, Opcode, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::native::Class;

const TWO: Operand = Operand::Constant(Class::Float, 2.0_f64.to_bits());
/// The most items of a short list, and the most rounds that are unrolled.
pub(super) const SHORT: usize = 16;
/// The most statements that one loop may become, and that all the loops of a function may gain in one walk.
const UNROLLED_LOOP: usize = 320;
const UNROLLED_FUNCTION: usize = 2_000;

pub(super) fn simplify(function: &mut Function, cx: &mut Context) {
    let (mut body, (known, learnt, same, items, boxes)) = (std::mem::take(&mut function.body), Default::default());
    Simplifier { function, cx, known, learnt, same, items, boxes, room: UNROLLED_FUNCTION }.block(&mut body);
    function.body = body;
}

struct Simplifier<'f, 'c> {
    function: &'f mut Function,
    cx: &'f mut Context<'c>,
    /// What the enclosing blocks have computed, and the order in which they did.
    known: FxHashMap<Computed, SmallVec<[Reg; 1]>>,
    learnt: Vec<Computed>,
    /// What stands for each register that has been dropped.
    same: FxHashMap<Reg, Operand>,
    /// The items of each short list, by its words.
    items: FxHashMap<ListWords, Rc<[Vec<Operand>]>>,
    /// What each box holds.
    boxes: FxHashMap<Operand, Vec<Operand>>,
    /// How many more statements unrolling may add.
    room: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Computed {
    Op(Op, Class),
    Item(ListWords, Operand, Vec<Class>),
    /// A check has found this to be true.
    Checked(Operand),
}

impl Simplifier<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        let (outer, mut stmts) = (self.learnt.len(), Vec::with_capacity(block.stmts.len()));
        block.yields = self.inline(std::mem::take(block), &mut stmts);
        block.stmts = stmts;
        self.learnt.drain(outer..).for_each(|key| _ = self.known.remove(&key));
    }

    /// Appends the statements of a block, and gives what it yields.
    fn inline(&mut self, Block { stmts, mut yields }: Block, out: &mut Vec<Stmt>) -> Vec<Operand> {
        stmts.into_iter().for_each(|stmt| self.stmt(stmt, out));
        yields.iter_mut().for_each(|operand| operand.substitute(&self.same));
        yields
    }

    fn replace(&mut self, regs: &[Reg], values: impl IntoIterator<Item = Operand>) {
        self.same.extend(regs.iter().copied().zip(values));
    }

    fn stmt(&mut self, mut stmt: Stmt, out: &mut Vec<Stmt>) {
        stmt.operands_mut().into_iter().for_each(|operand| operand.substitute(&self.same));
        match stmt {
            Stmt::Let(reg, op) => self.operation(reg, op, out),
            Stmt::Check { ok: Operand::TRUE, .. } | Stmt::EmitAll([_, _, Operand::ZERO]) => {}
            Stmt::Check { ok: ok @ Operand::Reg(_), .. } => {
                out.extend(self.is_new(Computed::Checked(ok), SmallVec::new()).then_some(stmt))
            }
            Stmt::If { condition: Operand::Constant(_, truth), then, otherwise, results } => {
                let values = self.inline(if truth != 0 { then } else { otherwise }, out);
                self.replace(&results, values);
            }
            Stmt::For(counted) if let Some(rounds) = self.rounds_to_unroll(&counted) => {
                self.unroll(counted, rounds, out)
            }
            Stmt::Item { list, index, ref words } if let Some(item) = self.known_item(list, index, words) => {
                self.replace(words, item)
            }
            Stmt::Item { list, index, ref words } => {
                let (key, words) = (Computed::Item(list, index, self.function.classes(words)), words.as_slice().into());
                out.extend(self.is_new(key, words).then_some(stmt));
            }
            Stmt::EmitAll(list) if let Some(items) = self.items.get(&list) => {
                out.extend(items.iter().cloned().map(Stmt::Emit))
            }
            Stmt::Build(build) => self.build(build, out),
            _ => {
                stmt.blocks_mut().for_each(|inner| self.block(inner));
                stmt.exit_operands_mut().for_each(|operand| operand.substitute(&self.same));
                match &mut stmt {
                    Stmt::If { then, otherwise, results, .. } => {
                        self.merge_results(results, &mut then.yields, &mut otherwise.yields)
                    }
                    Stmt::Allocate { object, words, is_buffer: false, .. } => {
                        _ = self.boxes.insert((*object).into(), words.clone())
                    }
                    _ => {}
                }
                out.push(stmt);
            }
        }
    }

    fn operation(&mut self, reg: Reg, mut op: Op, out: &mut Vec<Stmt>) {
        let class = self.function.class(reg);
        // Doubling is exact either way, and adding needs no constant.
        if let (Opcode::Multiply, &[TWO, x] | &[x, TWO]) = (op.code, &op.operands[..]) {
            op = Op::new(Opcode::Add, &[x, x]);
        }
        if let (Opcode::Divide, &[x, Operand::Constant(Class::Float, divisor)]) = (op.code, &op.operands[..])
            && let Some(factor) = exact_reciprocal(divisor)
        {
            op = Op::new(Opcode::Multiply, &[x, factor]);
        }
        let field = match op.code {
            // Under a test of the tag that cannot pass, the box may be of another type.
            Opcode::Field(word, _) => self.boxes.get(&op.operands[0]).and_then(|words| words.get(word as usize)),
            _ => None,
        };
        match field.copied().filter(|&word| self.function.class(word) == class).or_else(|| folded(&op)) {
            Some(same) => self.replace(&[reg], [same]),
            None if op.code == Opcode::RoundLimit || self.is_new(Computed::Op(op.clone(), class), smallvec![reg]) => {
                out.push(Stmt::Let(reg, op))
            }
            None => {}
        }
    }

    /// Whether these registers are the first to hold something. If not, the first stand for them.
    fn is_new(&mut self, key: Computed, regs: SmallVec<[Reg; 1]>) -> bool {
        if let Some(known) = self.known.get(&key) {
            self.same.extend(regs.into_iter().zip(known.iter().map(|&reg| reg.into())));
            return false;
        }
        self.known.insert(key.clone(), regs);
        self.learnt.push(key);
        true
    }

    /// Drops the results of a branch that both arms agree on, or that get the same as an earlier one from each.
    fn merge_results(&mut self, results: &mut Vec<Reg>, then: &mut Vec<Operand>, otherwise: &mut Vec<Operand>) {
        let mut first = FxHashMap::default();
        let all = results.iter().zip(then.iter().zip(otherwise.iter())).map(|(&result, (&a, &b))| (result, a, b));
        let kept = all.filter(|&(result, a, b)| {
            let same = if a == b { a } else { *first.entry((a, b)).or_insert(result.into()) };
            self.same.extend((same != result.into()).then_some((result, same)));
            same == result.into()
        });
        (*results, *then, *otherwise) = kept.collect();
    }

    fn known_item(&self, list: ListWords, index: Operand, words: &[Reg]) -> Option<Vec<Operand>> {
        let index = usize::try_from(index.bits()?).ok()?;
        if let Some(items) = self.items.get(&list) {
            return items.get(index).cloned();
        }
        let constant = self.cx.sites.constant(list[1].bits()?)?.chunks(words.len().max(1)).nth(index)?;
        Some(
            words
                .iter()
                .zip(constant)
                .map(|(&word, &bits)| Operand::Constant(self.function.class(word), bits))
                .collect(),
        )
    }

    fn rounds_to_unroll(&mut self, For { from, to, body, .. }: &For) -> Option<i64> {
        let rounds = (to.bits()? as i64).checked_sub(from.bits()? as i64).filter(|&rounds| rounds <= SHORT as i64)?;
        if rounds > 1 {
            let size = Some(rounds as usize * body.size()).filter(|&size| size <= UNROLLED_LOOP)?;
            self.room = self.room.checked_sub(size)?;
        }
        Some(rounds)
    }

    fn unroll(&mut self, For { index, from, carried, body, results, span, .. }: For, rounds: i64, out: &mut Vec<Stmt>) {
        let (regs, mut values): (Vec<Reg>, Vec<Operand>) = carried.into_iter().unzip();
        for number in (from.bits().unwrap_or_default() as i64..).take(rounds.max(0) as usize) {
            let round =
                self.function.copy(&body, regs.iter().copied().zip(values).chain([(index, Operand::int(number))]));
            values = self.inline(round, out);
        }
        self.replace(&results, values);
        self.cx.remarks.extend((rounds > 0).then_some(Remark::Unrolled(span)));
    }

    /// Moves out of a `Build` what need not be in it, and sees whether its list is known.
    fn build(&mut self, mut build: Build, out: &mut Vec<Stmt>) {
        self.block(&mut build.body);
        let stmts = &mut build.body.stmts;
        let is_emit = |stmt: &Stmt| matches!(stmt, Stmt::Emit(_));
        let is_short = stmts.iter().filter(|stmt| is_emit(stmt)).count() <= SHORT
            && stmts.iter().all(|stmt| is_emit(stmt) || !stmt.emits());
        if is_short {
            out.extend(stmts.extract_if(.., |stmt| !is_emit(stmt)));
        } else {
            out.extend(stmts.drain(..stmts.iter().position(Stmt::emits).unwrap_or_default()));
        }
        match stmts[..] {
            [] => return self.replace(&build.list, EMPTY_LIST),
            [Stmt::EmitAll(list)] => return self.replace(&build.list, list),
            _ if is_short => {
                let list = [build.list[0].into(), build.list[1].into(), Operand::size(stmts.len())];
                self.items.insert(list, stmts.iter().map(|emit| emit.operands().to_vec()).collect());
                self.replace(&build.list[2..], [list[2]]);
            }
            _ => {}
        }
        out.push(Stmt::Build(build));
    }
}
