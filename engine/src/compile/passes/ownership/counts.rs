//! Writes the statements that count references.
//!
//! Each block answers for the owners that it defines, and for those whose last use is the branch that it is an arm of. Just
//! before an owner's life ends, each borrower of it that is still needed is retained, and becomes an owner itself.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tesel_lang::core::TypeId;

use super::{Borrows, Conventions, Demand};
use crate::compile::ir::{Block, Function, Loop, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::native::Class;

pub(super) fn place(function: &mut Function, borrows: &Borrows, conventions: &Conventions, remarks: &mut Vec<Remark>) {
    let mut body = std::mem::take(&mut function.body);
    let (owners, free_slots) = Default::default();
    let mut counter = Counter { function, borrows, conventions, remarks, owners, free_slots, slots: 0, depth: 0 };
    let parameters = function.parameters.iter().filter(|&&reg| borrows.is_owned(reg)).map(|&reg| (reg, None)).collect();
    let results = body.yields.iter().map(|&result| (result, true)).collect();
    let lives = counter.lives(&body, results);
    counter.block(&mut body, lives, parameters);
    (function.guards, function.body) = (counter.slots, body);
}

/// A time in a block. Statement `n` takes what it consumes at `2n`, and borrows until `2n + 1`.
type Time = usize;

/// When the counted references are last used in one block.
struct Lives {
    last: FxHashMap<Reg, Time>,
    /// For each statement, whether it may fail, and the lives in its blocks.
    stmts: Vec<(bool, Vec<Lives>)>,
    /// What the block hands on at its end, each with whether it is consumed there.
    exits: Vec<(Operand, bool)>,
}

#[derive(Clone, Copy)]
struct Owner {
    /// That of the block that answers for it.
    depth: usize,
    /// The guard that holds it, from the first statement that may fail while it lives.
    slot: Option<usize>,
}

struct Counter<'a> {
    function: &'a Function,
    borrows: &'a Borrows,
    conventions: &'a Conventions,
    remarks: &'a mut Vec<Remark>,
    owners: FxHashMap<Reg, Owner>,
    free_slots: BTreeSet<usize>,
    slots: usize,
    depth: usize,
}

/// The block that is being written.
struct Output {
    stmts: Vec<Stmt>,
    last: FxHashMap<Reg, Time>,
    /// Its owners, by the statement that last uses each.
    deaths: FxHashMap<usize, Vec<Reg>>,
    /// Those of them that may not have a guard yet.
    unguarded: Vec<Reg>,
}

impl Output {
    fn is_live(&self, reg: Reg, from: Time) -> bool {
        self.last.get(&reg).is_some_and(|&last| last >= from)
    }
}

impl Counter<'_> {
    /// The references among a statement's operands, each with whether it is consumed.
    fn operands(&self, stmt: &Stmt) -> Vec<(Operand, bool)> {
        let starts = stmt.carried().iter().map(|&(reg, start)| (start, self.borrows.is_owned(reg)));
        let others = self.conventions.operands(stmt, self.function).skip(stmt.carried().len());
        let all = starts.chain(others.map(|(operand, demand)| (operand, demand != Demand::Nothing)));
        all.filter(|&(operand, _)| self.function.class(operand) == Class::Ref).collect()
    }

    fn lives(&self, block: &Block, exits: Vec<(Operand, bool)>) -> Lives {
        let (mut last, mut stmts) = (FxHashMap::<Reg, Time>::default(), Vec::new());
        let mut note = |operand: Operand, time: Time| {
            self.borrows
                .counted(operand)
                .into_iter()
                .for_each(|reg| _ = last.entry(reg).and_modify(|last| *last = time.max(*last)).or_insert(time));
        };
        for (number, stmt) in block.stmts.iter().enumerate() {
            let (taken, borrowed) = (2 * number, 2 * number + 1);
            self.operands(stmt)
                .into_iter()
                .for_each(|(operand, is_consumed)| note(operand, if is_consumed { taken } else { borrowed }));
            let inner: Vec<Lives> = stmt
                .blocks()
                .filter(|_| !matches!(stmt, Stmt::Lanes { .. }))
                .map(|inner| self.lives(inner, self.exits(stmt, inner)))
                .collect();
            for (block, lives) in stmt.blocks().zip(&inner) {
                let defined: BTreeSet<Reg> = block
                    .stmts
                    .iter()
                    .flat_map(Stmt::results)
                    .copied()
                    .chain(stmt.carried().iter().map(|&(reg, _)| reg))
                    .collect();
                let free = lives.last.keys().filter(|reg| !defined.contains(reg));
                free.for_each(|&reg| note(reg.into(), if matches!(stmt, Stmt::If { .. }) { taken } else { borrowed }));
            }
            stmt.results()
                .iter()
                .filter_map(|&reg| self.borrows.lender(reg))
                .for_each(|lender| note(lender.into(), borrowed));
            let fails_itself = matches!(stmt, Stmt::Check { .. } | Stmt::Call { .. } | Stmt::Allocate { .. });
            stmts.push((
                fails_itself || inner.iter().flat_map(|lives| &lives.stmts).any(|&(may_fail, _)| may_fail),
                inner,
            ));
        }
        let end = 2 * block.stmts.len();
        exits.iter().for_each(|&(operand, is_consumed)| note(operand, end + usize::from(!is_consumed)));
        Lives { last, stmts, exits }
    }

    /// What a block of a statement hands on. Of a loop's next values and its last ones, the unused references are null.
    fn exits(&self, stmt: &Stmt, block: &Block) -> Vec<(Operand, bool)> {
        let carried = stmt.carried().iter().map(|&(reg, _)| reg);
        let (values, regs): (Vec<Operand>, Vec<Reg>) = match stmt {
            Stmt::If { results, .. } => (block.yields.clone(), results.clone()),
            Stmt::Loop(Loop { last, results, .. }) => {
                ([&block.yields[..], last].concat(), carried.chain(results.iter().copied()).collect())
            }
            _ => (block.yields.clone(), carried.collect()),
        };
        values.into_iter().zip(regs).map(|(value, reg)| (value, self.borrows.is_owned(reg))).collect()
    }

    /// Rewrites a block that answers for some owners from its start, each with the guard that it may have.
    fn block(&mut self, block: &mut Block, Lives { last, stmts, exits }: Lives, given: Vec<(Reg, Option<usize>)>) {
        self.depth += 1;
        let out = &mut Output { stmts: Vec::new(), last, deaths: FxHashMap::default(), unguarded: Vec::new() };
        given.iter().for_each(|&(reg, slot)| self.own(reg, slot, out));
        given.iter().for_each(|&(reg, _)| self.release_unless_live(reg, 0, out));
        let end = block.stmts.len();
        for (number, (stmt, (may_fail, inner))) in std::mem::take(&mut block.stmts).into_iter().zip(stmts).enumerate() {
            self.stmt(stmt, number, may_fail, inner, out);
        }
        self.consume(&exits, end, out);
        self.release_dead(end, out);
        block.stmts = std::mem::take(&mut out.stmts);
        self.depth -= 1;
    }

    fn stmt(&mut self, mut stmt: Stmt, number: usize, may_fail: bool, inner: Vec<Lives>, out: &mut Output) {
        self.consume(&self.operands(&stmt), number, out);
        let given: Vec<(Reg, Option<usize>)> = match &stmt {
            Stmt::If { .. } => self.hand_down(number, out),
            _ => stmt
                .carried()
                .iter()
                .filter(|(reg, _)| self.borrows.is_owned(*reg))
                .map(|&(reg, _)| (reg, None))
                .collect(),
        };
        if may_fail {
            self.guard_all(out);
        }
        stmt.blocks_mut().zip(inner).for_each(|(block, lives)| self.block(block, lives, given.clone()));
        if let Stmt::TailCall { .. } = stmt {
            // What an enclosing loop would have wanted in its next round is not needed either.
            let mut others: Vec<Reg> = self.owners.keys().copied().collect();
            others.sort();
            out.stmts.extend(others.into_iter().map(|reg| Stmt::Release(reg.into())));
        }
        let results: Vec<Reg> = stmt.results().iter().copied().filter(|&reg| self.borrows.is_owned(reg)).collect();
        out.stmts.push(stmt);
        results.iter().for_each(|&reg| self.own(reg, None, out));
        results.iter().for_each(|&reg| self.release_unless_live(reg, 2 * number + 2, out));
        self.release_dead(number, out);
    }

    fn own(&mut self, reg: Reg, slot: Option<usize>, out: &mut Output) {
        self.owners.insert(reg, Owner { depth: self.depth, slot });
        slot.inspect(|slot| _ = self.free_slots.remove(slot));
        out.unguarded.push(reg);
        out.last.get(&reg).into_iter().for_each(|last| out.deaths.entry(last / 2).or_default().push(reg));
    }

    /// Whether this block answers for a register, and statement `number` may take it.
    fn may_move(&self, reg: Reg, number: usize, out: &Output) -> bool {
        self.owners.get(&reg).is_some_and(|owner| owner.depth == self.depth) && !out.is_live(reg, 2 * number + 1)
    }

    /// Gives a count to each operand that is consumed: its own if this is its last use, and else a new one.
    fn consume(&mut self, operands: &[(Operand, bool)], number: usize, out: &mut Output) {
        let mut moved = BTreeSet::new();
        for reg in operands.iter().filter(|(_, is_consumed)| *is_consumed).filter_map(|(operand, _)| operand.reg()) {
            if self.function.class(reg) == Class::Ref && !(self.may_move(reg, number, out) && moved.insert(reg)) {
                out.stmts.push(Stmt::Retain(reg.into()));
            }
        }
        for reg in moved {
            self.promote(reg, 2 * number + 1, out)
                .into_iter()
                .for_each(|(borrower, _)| out.stmts.push(Stmt::Retain(borrower.into())));
            self.disown(reg, out);
        }
    }

    /// Leaves to the arms of a branch the owners that are not used after it.
    fn hand_down(&mut self, number: usize, out: &mut Output) -> Vec<(Reg, Option<usize>)> {
        let dying: Vec<Reg> = out
            .deaths
            .get(&number)
            .into_iter()
            .flatten()
            .copied()
            .filter(|&reg| self.may_move(reg, number, out))
            .collect();
        for &reg in &dying {
            self.promote(reg, 2 * number + 1, out)
                .into_iter()
                .for_each(|(borrower, _)| out.stmts.push(Stmt::Retain(borrower.into())));
        }
        dying.into_iter().filter_map(|reg| Some((reg, self.owners.remove(&reg)?.slot))).collect()
    }

    /// Makes owners of the borrowers of a register that are used from this time on. Gives them, for the caller to retain,
    /// each with its place if the register is its box.
    fn promote(&mut self, reg: Reg, from: Time, out: &mut Output) -> Vec<(Reg, Option<(usize, TypeId)>)> {
        let (mut promoted, mut waiting) = (Vec::new(), self.borrows.borrowers(reg).to_vec());
        while let Some((borrower, field)) = waiting.pop() {
            if self.owners.contains_key(&borrower) {
                continue;
            }
            if out.is_live(borrower, from) {
                self.own(borrower, None, out);
                promoted.push((borrower, field));
            } else {
                waiting.extend(self.borrows.borrowers(borrower).iter().map(|&(further, _)| (further, None)));
            }
        }
        promoted
    }

    fn disown(&mut self, reg: Reg, out: &mut Output) {
        if let Some(Owner { slot: Some(slot), .. }) = self.owners.remove(&reg) {
            out.stmts.push(Stmt::Guard { slot, reference: Operand::NULL });
            self.free_slots.insert(slot);
        }
    }

    fn release_dead(&mut self, number: usize, out: &mut Output) {
        out.deaths
            .remove(&number)
            .into_iter()
            .flatten()
            .for_each(|reg| self.release_unless_live(reg, 2 * number + 2, out));
    }

    fn release_unless_live(&mut self, reg: Reg, from: Time, out: &mut Output) {
        if out.is_live(reg, from) || !self.owners.contains_key(&reg) {
            return;
        }
        let (mut taken, mut opened) = (Vec::new(), None);
        for (borrower, field) in self.promote(reg, from, out) {
            match field {
                Some((word, ty))
                    if *opened.get_or_insert(ty) == ty && taken.iter().all(|&(other, _)| other != word) =>
                {
                    taken.push((word, borrower))
                }
                _ => out.stmts.push(Stmt::Retain(borrower.into())),
            }
        }
        self.disown(reg, out);
        self.remarks.extend(opened.map(|_| Remark::BoxReused));
        out.stmts.push(opened.map_or(Stmt::Release(reg.into()), |ty| Stmt::Open { object: reg, ty, taken }));
    }

    /// Puts each owner of this block where a failure finds it. Those of the enclosing blocks are there already.
    fn guard_all(&mut self, out: &mut Output) {
        for reg in out.unguarded.drain(..) {
            if let Some(Owner { slot: guard @ None, .. }) = self.owners.get_mut(&reg) {
                let slot = *guard.insert(self.free_slots.pop_first().unwrap_or(self.slots));
                self.slots = self.slots.max(slot + 1);
                out.stmts.push(Stmt::Guard { slot, reference: reg.into() });
            }
        }
    }
}
