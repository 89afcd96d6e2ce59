//! Which references need no count of their own, and what keeps each of them alive.
//!
//! What is loaded from an object borrows from it. So does the result of a branch or a loop, from one register outside, if
//! all that may flow into it does and nothing demands it. A loop that only reads a list or a tree thus counts nothing.

use rustc_hash::FxHashMap;
use tesel_lang::core::TypeId;

use super::Demand;
use crate::compile::ir::{Block, For, Function, Loop, Opcode, Operand, Reg, Stmt};
use crate::native::Class;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holding {
    Owned,
    /// It is alive for as long as this register is.
    From(Reg),
    /// It is alive for the whole call, or is no reference.
    Lasting,
}

/// A register that borrows. One that is a word of a box has its position, and the box's type.
type Borrower = (Reg, Option<(usize, TypeId)>);

pub(super) struct Borrows {
    holdings: Vec<Holding>,
    borrowers: FxHashMap<Reg, Vec<Borrower>>,
}

impl Borrows {
    pub fn of(function: &Function, parameters: &[Demand], demands: &[Demand]) -> Self {
        let count = function.regs.len();
        let must_own = demands.iter().map(|&demand| demand != Demand::Nothing).collect();
        let borrows = Self { holdings: vec![Holding::Lasting; count], borrowers: FxHashMap::default() };
        let mut walk = Walk { function, borrows, must_own, defined_at: vec![0; count], position: 0, is_settled: false };
        for (&reg, _) in function.parameters.iter().zip(parameters).filter(|(_, demand)| **demand != Demand::Nothing) {
            walk.define(reg, Holding::Owned, None);
        }
        while !std::mem::replace(&mut walk.is_settled, true) {
            walk.borrows.borrowers.clear();
            walk.block(&function.body);
        }
        walk.borrows
    }

    /// The operand, if it is a reference whose life must be looked after.
    pub fn counted(&self, operand: Operand) -> Option<Reg> {
        operand.reg().filter(|reg| self.holdings[reg.0 as usize] != Holding::Lasting)
    }

    pub fn is_owned(&self, reg: Reg) -> bool {
        self.holdings[reg.0 as usize] == Holding::Owned
    }

    pub fn lender(&self, reg: Reg) -> Option<Reg> {
        if let Holding::From(lender) = self.holdings[reg.0 as usize] { Some(lender) } else { None }
    }

    pub fn borrowers(&self, reg: Reg) -> &[Borrower] {
        self.borrowers.get(&reg).map_or(&[], Vec::as_slice)
    }
}

/// It guesses that what a loop carries can borrow as its first value does, and starts again if that proves wrong.
struct Walk<'f> {
    function: &'f Function,
    borrows: Borrows,
    must_own: Vec<bool>,
    defined_at: Vec<usize>,
    position: usize,
    is_settled: bool,
}

impl Walk<'_> {
    fn define(&mut self, reg: Reg, holding: Holding, field: Option<(usize, TypeId)>) {
        if self.function.class(reg) == Class::Ref {
            (self.borrows.holdings[reg.0 as usize], self.defined_at[reg.0 as usize]) = (holding, self.position);
            if let Holding::From(lender) = holding {
                self.borrows.borrowers.entry(lender).or_default().push((reg, field));
            }
        }
    }

    /// How a result of the statement at `start` could hold all of these values.
    fn joined(&self, result: Reg, values: &[Operand], start: usize) -> Holding {
        let outside = |&value: &Operand| {
            let mut holding = self.borrows.counted(value).map_or(Holding::Lasting, Holding::From);
            while let Holding::From(reg) = holding
                && self.defined_at[reg.0 as usize] >= start
            {
                holding = self.borrows.holdings[reg.0 as usize];
            }
            holding
        };
        let least = if self.must_own[result.0 as usize] { Holding::Owned } else { Holding::Lasting };
        values.iter().map(outside).fold(least, |all, one| match (all, one) {
            (Holding::Lasting, other) | (other, Holding::Lasting) => other,
            _ if all == one => all,
            _ => Holding::Owned,
        })
    }

    fn block(&mut self, block: &Block) {
        block.stmts.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &Stmt) {
        self.position += 1;
        let start = self.position;
        match stmt {
            Stmt::Let(reg, op) => {
                let (object, field) = match op.code {
                    Opcode::Field(word, ty) => (op.operands[0], Some((word as usize, ty))),
                    Opcode::Load(_) => (op.operands[1], None),
                    _ => return debug_assert!(self.function.class(*reg) != Class::Ref, "only loads give references"),
                };
                self.define(*reg, self.borrows.counted(object).map_or(Holding::Lasting, Holding::From), field);
            }
            Stmt::If { then, otherwise, results, .. } => {
                stmt.blocks().for_each(|arm| self.block(arm));
                for ((&result, &a), &b) in results.iter().zip(&then.yields).zip(&otherwise.yields) {
                    self.define(result, self.joined(result, &[a, b], start), None);
                }
            }
            Stmt::Loop(Loop { carried, body, last, results, .. }) => {
                self.repeat(carried, body, start);
                results
                    .iter()
                    .zip(last)
                    .for_each(|(&result, &value)| self.define(result, self.joined(result, &[value], start), None));
            }
            Stmt::For(For { carried, body, results, .. }) => {
                self.repeat(carried, body, start);
                results
                    .iter()
                    .zip(carried)
                    .for_each(|(&result, &(reg, _))| self.define(result, self.borrows.holdings[reg.0 as usize], None));
            }
            // Lanes only read, and the plain loop after them reads all that they do.
            Stmt::Lanes { .. } => {}
            _ => stmt.results().iter().for_each(|&reg| self.define(reg, Holding::Owned, None)),
        }
    }

    fn repeat(&mut self, carried: &[(Reg, Operand)], body: &Block, start: usize) {
        carried.iter().for_each(|&(reg, first)| self.define(reg, self.joined(reg, &[first], start), None));
        self.block(body);
        for (&(reg, first), &next) in
            carried.iter().zip(&body.yields).filter(|((reg, _), _)| self.function.class(*reg) == Class::Ref)
        {
            if self.joined(reg, &[first, next], start) != self.borrows.holdings[reg.0 as usize] {
                (self.must_own[reg.0 as usize], self.is_settled) = (true, false);
            }
        }
    }
}
