//! Lets a fold stop once further rounds would change nothing, as those of `any` do after the first `true`.

use rustc_hash::FxHashMap;

use super::Context;
use super::constants::folded;
use crate::compile::ir::{Block, For, Function, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::native::Class;

/// A fold that carries more words than this is not tried.
const MOST_CARRIED: usize = 8;

pub(super) fn mark_early_exits(function: &mut Function, cx: &mut Context) {
    let mut body = std::mem::take(&mut function.body);
    mark(&mut body, function, cx);
    function.body = body;
}

fn mark(block: &mut Block, function: &Function, cx: &mut Context) {
    for stmt in &mut block.stmts {
        stmt.blocks_mut().for_each(|inner| mark(inner, function, cx));
        let Stmt::For(fold @ For { is_independent: false, .. }) = stmt else { continue };
        let flags = (0..fold.carried.len()).filter(|&position| function.class(fold.carried[position].0) == Class::Bool);
        let mut guesses = flags.flat_map(|position| [(position, true), (position, false)]);
        fold.stops_at = guesses.find(|&(position, value)| {
            let (flag, start) = fold.carried[position];
            let mut round = Round { values: [(flag, Operand::bool(value))].into_iter().collect(), cx };
            fold.carried.len() <= MOST_CARRIED && start != Operand::bool(value) && round.changes_nothing(fold)
        });
        cx.remarks.extend(fold.stops_at.map(|_| Remark::StopsEarly(fold.span)));
    }
}

/// Runs a round on what is assumed of some registers.
struct Round<'a> {
    values: FxHashMap<Reg, Operand>,
    cx: &'a Context<'a>,
}

impl Round<'_> {
    fn get(&self, mut operand: Operand) -> Operand {
        operand.substitute(&self.values);
        operand
    }

    fn changes_nothing(&mut self, For { carried, body, .. }: &For) -> bool {
        self.run(body).is_some_and(|next| carried.iter().map(|&(reg, _)| self.get(reg.into())).eq(next))
    }

    /// What a block yields, unless it may have an effect.
    fn run(&mut self, block: &Block) -> Option<Vec<Operand>> {
        block.stmts.iter().try_for_each(|stmt| self.stmt(stmt))?;
        Some(block.yields.iter().map(|&operand| self.get(operand)).collect())
    }

    fn stmt(&mut self, stmt: &Stmt) -> Option<()> {
        let values: Vec<Option<Operand>> = match stmt {
            Stmt::Let(_, op) => {
                let mut op = op.clone();
                op.operands.iter_mut().for_each(|operand| operand.substitute(&self.values));
                vec![folded(&op)]
            }
            Stmt::If { condition, then, otherwise, .. } => match self.get(*condition) {
                Operand::Constant(_, truth) => {
                    self.run(if truth != 0 { then } else { otherwise })?.into_iter().map(Some).collect()
                }
                _ => {
                    self.run(then)?.into_iter().zip(self.run(otherwise)?).map(|(a, b)| (a == b).then_some(a)).collect()
                }
            },
            Stmt::For(inner) => {
                let starts: Vec<_> = inner.carried.iter().map(|&(reg, start)| (reg, self.get(start))).collect();
                self.values.extend(starts.iter().copied());
                match self.changes_nothing(inner) {
                    true => starts.into_iter().map(|(_, start)| Some(start)).collect(),
                    false => self.cx.effects(stmt).is_empty().then(Vec::new)?,
                }
            }
            _ => self.cx.effects(stmt).is_empty().then(Vec::new)?,
        };
        self.values.extend(stmt.results().iter().zip(values).filter_map(|(&reg, value)| Some((reg, value?))));
        Some(())
    }
}
