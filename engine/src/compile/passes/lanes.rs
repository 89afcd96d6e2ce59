//! Runs several rounds of an independent loop side by side, in the lanes of vectors.
//!
//! The loop gets a wide copy, in which a branch that the lanes may disagree on runs both arms under masks.
//! Two things keep a masked-off lane harmless. Code that is not total runs only while some lane is active,
//! and then an inactive lane divides by one and loads from the address of an active one. And the wide copy
//! never fails: it bails out, and the plain loop that follows does the rest.

use rustc_hash::FxHashMap;
use tesel_lang::core::Comparison;

use super::lane_gain::{as_check, assess};
use super::varying::{Varying, must_choose};
use crate::compile::ir::{Block, For, Function, Loop, Op, Opcode, Operand, Reg, RegType, Stmt, operands};
use crate::compile::remark::Remark;
use crate::graph::Options;
use crate::native::Class;

/// An arm of this many cheap operations is quicker to run than to test whether any lane wants it. Choosing
/// between two values counts as several.
const LIGHT: usize = 16;
const CHOICE: usize = 6;

pub(super) fn add_lanes(function: &mut Function, options: &Options, remarks: &mut Vec<Remark>) {
    let mut body = std::mem::take(&mut function.body);
    visit(&mut body, function, options, remarks);
    function.body = body;
}

fn visit(block: &mut Block, function: &mut Function, options: &Options, remarks: &mut Vec<Remark>) {
    for mut stmt in std::mem::take(&mut block.stmts) {
        stmt.blocks_mut().for_each(|inner| visit(inner, function, options, remarks));
        if let Stmt::For(plain @ For { is_independent: true, .. }) = &mut stmt {
            let verdict = assess(&plain.body, &[plain.index], function, options);
            remarks.push(Remark::Lanes(plain.span, verdict));
            if verdict.is_ok() {
                let (index, reached) = (function.reg(Class::Int), function.reg(Class::Int));
                let body = widen(plain, index, function);
                block.stmts.push(Stmt::Lanes { index, from: plain.from, to: plain.to, body, reached });
                plain.from = reached.into();
            }
        }
        block.stmts.push(stmt);
    }
}

fn widen(plain: &For, first: Reg, function: &mut Function) -> Block {
    let varying = Varying::within(&plain.body, &[plain.index]);
    let (copies, opposites, safe_addresses, stmts) = Default::default();
    let mut widener = Widener { function, varying, copies, opposites, safe_addresses, stmts };
    widener.nested(|this| {
        let indices = this.emit(Opcode::Ascending, &[first.into()], Class::Int, true);
        this.copies.insert(plain.index, indices);
        this.block(&plain.body, Operand::TRUE)
    })
}

struct Widener<'f> {
    function: &'f mut Function,
    varying: Varying,
    /// What each register of the plain body is in the wide one.
    copies: FxHashMap<Reg, Operand>,
    /// What each negated mask is the opposite of.
    opposites: FxHashMap<Mask, Mask>,
    /// What [`Self::safe_address`] has given in the blocks that are being built, which the fields of one object share.
    safe_addresses: Vec<((Operand, Mask), Operand)>,
    stmts: Vec<Stmt>,
}

/// The lanes that are active. At least one is, wherever code that is not total runs.
type Mask = Operand;

impl Widener<'_> {
    fn get(&self, operand: Operand) -> Operand {
        operand.reg().and_then(|reg| self.copies.get(&reg)).copied().unwrap_or(operand)
    }

    fn get_all(&self, operands: &[Operand]) -> Vec<Operand> {
        operands.iter().map(|&operand| self.get(operand)).collect()
    }

    fn is_wide(&self, operand: Operand) -> bool {
        self.function.type_of(operand).is_wide
    }

    fn copy_of(&mut self, reg: Reg) -> Reg {
        let copy = self.function.reg_of(RegType { class: self.function.class(reg), is_wide: self.varying.has(reg) });
        self.copies.insert(reg, copy.into());
        copy
    }

    fn copies_of(&mut self, regs: &[Reg]) -> Vec<Reg> {
        regs.iter().map(|&reg| self.copy_of(reg)).collect()
    }

    fn carry(&mut self, carried: &[(Reg, Operand)]) -> Vec<(Reg, Operand)> {
        carried.iter().map(|&(reg, start)| (self.copy_of(reg), self.get(start))).collect()
    }

    fn emit(&mut self, code: Opcode, operands: &[Operand], class: Class, is_wide: bool) -> Operand {
        let reg = self.function.reg_of(RegType { class, is_wide });
        self.stmts.push(Stmt::Let(reg, Op::new(code, operands)));
        reg.into()
    }

    /// An operation that is wide if an operand is.
    fn op(&mut self, code: Opcode, operands: &[Operand], class: Class) -> Operand {
        self.emit(code, operands, class, operands.iter().any(|&operand| self.is_wide(operand)))
    }

    fn and(&mut self, a: Mask, b: Mask) -> Mask {
        if a == Operand::TRUE { b } else { self.op(Opcode::And, &[a, b], Class::Bool) }
    }

    fn not(&mut self, mask: Mask) -> Mask {
        self.opposites.get(&mask).copied().unwrap_or_else(|| {
            let opposite = self.op(Opcode::Not, &[mask], Class::Bool);
            self.opposites.insert(opposite, mask);
            opposite
        })
    }

    fn any(&mut self, mask: Mask) -> Operand {
        if self.is_wide(mask) { self.emit(Opcode::AnyLane, &[mask], Class::Bool, false) } else { mask }
    }

    fn select(&mut self, mask: Mask, yes: Operand, no: Operand) -> Operand {
        match (yes, no) {
            (Operand::Undefined(_), _) => no,
            _ if mask == Operand::TRUE || !must_choose(yes, no) => yes,
            (Operand::TRUE, Operand::FALSE) => mask,
            (Operand::FALSE, Operand::TRUE) => self.not(mask),
            (_, Operand::FALSE) => self.and(mask, yes),
            (Operand::TRUE, _) => self.op(Opcode::Or, &[mask, no], Class::Bool),
            _ => self.op(Opcode::Select, &[mask, yes, no], self.function.class(no)),
        }
    }

    fn nested(&mut self, build: impl FnOnce(&mut Self) -> Vec<Operand>) -> Block {
        let (outer, known) = (std::mem::take(&mut self.stmts), self.safe_addresses.len());
        let yields = build(self);
        self.safe_addresses.truncate(known);
        Block { stmts: std::mem::replace(&mut self.stmts, outer), yields }
    }

    fn block(&mut self, block: &Block, mask: Mask) -> Vec<Operand> {
        block.stmts.iter().for_each(|stmt| self.stmt(stmt, mask));
        self.get_all(&block.yields)
    }

    fn stmt(&mut self, stmt: &Stmt, mask: Mask) {
        let wide = match stmt {
            Stmt::Let(reg, op) => return self.operation(*reg, op, mask),
            Stmt::Store { address, offset, value, .. } => Stmt::Store {
                address: self.get(*address),
                offset: *offset,
                value: self.get(*value),
                owner: Operand::NULL,
            },
            _ if let Some(ok) = as_check(stmt) => {
                let wrong = self.not(self.get(ok));
                let failing = if self.is_wide(wrong) { self.and(mask, wrong) } else { wrong };
                Stmt::Bail(self.any(failing))
            }
            Stmt::If { condition, then, otherwise, results } if self.is_wide(self.get(*condition)) => {
                return self.divergent_branch(self.get(*condition), [then, otherwise], results, mask);
            }
            Stmt::If { condition, then, otherwise, results } => {
                let [then, otherwise] = [then, otherwise].map(|arm| self.nested(|this| this.block(arm, mask)));
                Stmt::If { condition: self.get(*condition), then, otherwise, results: self.copies_of(results) }
            }
            Stmt::Loop(plain) if self.varying.has(plain.again) => Stmt::Loop(self.divergent_loop(plain, mask)),
            Stmt::Loop(Loop { carried, body, again, last, results }) => {
                let (carried, body) = (self.carry(carried), self.nested(|this| this.block(body, mask)));
                let (again, last) = (self.get(*again), self.get_all(last));
                Stmt::Loop(Loop { carried, body, again, last, results: self.copies_of(results) })
            }
            Stmt::For(plain) => Stmt::For(self.counted(plain, mask)),
            _ => unreachable!("`assess` lets nothing else through"),
        };
        self.stmts.push(wide);
    }

    fn operation(&mut self, reg: Reg, op: &Op, mask: Mask) {
        let mut operands = self.get_all(&op.operands);
        if let Opcode::Load(_) = op.code {
            // The plain loop that follows keeps the object alive.
            operands[1] = Operand::NULL;
        }
        match (op.code, &operands[..]) {
            // A test that all lanes share is a branch, which is quicker than spreading it over the lanes.
            (Opcode::Or | Opcode::And, &[shared, own])
                if self.function.class(own) == Class::Bool && !self.is_wide(shared) && self.is_wide(own) =>
            {
                let (yes, no) = if op.code == Opcode::Or { (Operand::TRUE, own) } else { (own, Operand::FALSE) };
                let copy = self.unless_idle(shared, Block { stmts: Vec::new(), yields: vec![yes] }, vec![no])[0];
                self.copies.insert(reg, copy);
                return;
            }
            _ if mask == Operand::TRUE || op.is_total(self.function) => {}
            (Opcode::Load(_) | Opcode::Field(..), &[address, ..]) if self.is_wide(address) => {
                operands[0] = self.safe_address(address, mask)
            }
            (Opcode::Divide | Opcode::Remainder, &[_, divisor]) if self.is_wide(divisor) => {
                operands[1] = self.select(mask, divisor, Operand::int(1))
            }
            _ => {}
        }
        let copy = self.op(op.code, &operands, self.function.class(reg));
        self.copies.insert(reg, copy);
    }

    /// The address, with that of an active lane in each lane that is not.
    fn safe_address(&mut self, address: Operand, mask: Mask) -> Operand {
        if let Some(&(_, safe)) = self.safe_addresses.iter().rfind(|(key, _)| *key == (address, mask)) {
            return safe;
        }
        let active = self.select(mask, address, Operand::Constant(self.function.class(address), 0));
        let some_address = self.emit(Opcode::GreatestLane, &[active], self.function.class(address), false);
        let safe = self.select(mask, address, some_address);
        self.safe_addresses.push(((address, mask), safe));
        safe
    }

    /// A branch on which the lanes may disagree. The lighter arm goes first, so that the work of choosing
    /// is skipped along with the heavier.
    fn divergent_branch(&mut self, condition: Mask, [then, otherwise]: [&Block; 2], results: &[Reg], mask: Mask) {
        let mut arms = [(condition, then), (self.not(condition), otherwise)];
        arms.sort_by_key(|(_, arm)| (!arm.is_light(LIGHT), arm.stmts.len()));
        // What both arms yield needs no choice, and so stays as narrow as it is.
        let start = |(&a, &b)| if a == b { self.get(a) } else { Operand::Undefined(self.function.class(a)) };
        let mut values: Vec<Operand> = then.yields.iter().zip(&otherwise.yields).map(start).collect();
        for (takes, arm) in arms {
            let active = self.and(mask, takes);
            let run = |this: &mut Self| {
                let news = this.block(arm, active);
                news.into_iter().zip(&values).map(|(new, &old)| this.select(takes, new, old)).collect()
            };
            let chosen = |&(&new, &old): &(&Operand, &Operand)| {
                must_choose(self.get(new), old) && self.function.class(old) != Class::Bool
            };
            let choices = arm.yields.iter().zip(&values).filter(chosen).count();
            values = if arm.stmts.is_empty() || arm.is_light(LIGHT.saturating_sub(CHOICE * choices)) {
                run(self)
            } else {
                let (condition, then) = (self.any(active), self.nested(run));
                self.unless_idle(condition, then, values)
            };
        }
        self.copies.extend(results.iter().copied().zip(values));
    }

    /// What `then` yields if `condition` holds, and else the `old` values.
    fn unless_idle(&mut self, condition: Operand, then: Block, old: Vec<Operand>) -> Vec<Operand> {
        let types: Vec<RegType> = then
            .yields
            .iter()
            .zip(&old)
            .map(|(&new, &old)| RegType {
                class: self.function.class(old),
                is_wide: self.is_wide(new) || self.is_wide(old),
            })
            .collect();
        let results: Vec<Reg> = types.into_iter().map(|ty| self.function.reg_of(ty)).collect();
        // A value that neither arm defines stays so, for the choices that follow.
        let values = results
            .iter()
            .zip(&then.yields)
            .zip(&old)
            .map(|((&result, &new), &old)| if new == old { old } else { result.into() });
        let values = values.collect();
        self.stmts.push(Stmt::If { condition, then, otherwise: Block { stmts: Vec::new(), yields: old }, results });
        values
    }

    /// A loop that lanes leave in different rounds. An inner loop runs until some do, and needs no masks or choices. The
    /// outer one keeps their results, and goes on until all have left. What a lane carries after that does not matter.
    fn divergent_loop(&mut self, plain: &Loop, mask: Mask) -> Loop {
        let mut carried = self.carry(&plain.carried);
        let active = self.function.reg_of(RegType { class: Class::Bool, is_wide: true });
        let (kept, mut again, mut last) = (self.copies_of(&plain.results), Operand::FALSE, Vec::new());
        let body = self.nested(|this| {
            let inner = this.until_some_leave(plain, &carried, active.into());
            let values = operands(this.stmts.push_mut(Stmt::Loop(inner)).results());
            let (next, [leaving, results @ ..]) = values.split_at(carried.len()) else {
                unreachable!("the inner loop gives these")
            };
            let staying = this.op(Opcode::Xor, &[active.into(), *leaving], Class::Bool);
            again = this.any(staying);
            last = results.iter().zip(&kept).map(|(&new, &old)| this.select(*leaving, new, old.into())).collect();
            [next, &[staying], &last].concat()
        });
        carried.push((active, mask));
        carried.extend(kept.into_iter().map(|reg| (reg, Operand::Undefined(self.function.class(reg)))));
        Loop { carried, body, again, last, results: self.copies_of(&plain.results) }
    }

    /// It gives what is to be carried next, the lanes that leave, and their results.
    fn until_some_leave(&mut self, plain: &Loop, outer: &[(Reg, Operand)], active: Mask) -> Loop {
        let starts = plain.carried.iter().zip(outer);
        let carried: Vec<(Reg, Operand)> =
            starts.map(|(&(reg, _), &(start, _))| (self.copy_of(reg), start.into())).collect();
        let (mut again, mut last) = (Operand::FALSE, Vec::new());
        let body = self.nested(|this| {
            let (next, stops) = (this.block(&plain.body, active), this.not(this.get(plain.again)));
            let leaving = this.and(active, stops);
            let some_leave = this.any(leaving);
            (again, last) = (this.not(some_leave), [&next[..], &[leaving], &this.get_all(&plain.last)].concat());
            next
        });
        let models = carried.iter().map(|&(reg, _)| reg.into()).chain(last[carried.len()..].iter().copied());
        let results = models.map(|model: Operand| self.function.reg_of(self.function.type_of(model))).collect();
        Loop { carried, body, again, last, results }
    }

    /// A fold. If its length varies it runs to the longest, and a lane that is done keeps its values.
    fn counted(&mut self, plain: &For, mask: Mask) -> For {
        let (index, carried, length) = (self.copy_of(plain.index), self.carry(&plain.carried), self.get(plain.to));
        let (to, body) = if self.is_wide(length) {
            let lengths = self.select(mask, length, Operand::size(0));
            let longest = self.emit(Opcode::GreatestLane, &[lengths], Class::Int, false);
            let body = self.nested(|this| {
                let active = this.op(Opcode::Compare(Comparison::Less), &[index.into(), lengths], Class::Bool);
                let next = this.block(&plain.body, active);
                next.into_iter().zip(&carried).map(|(next, &(old, _))| this.select(active, next, old.into())).collect()
            });
            (longest, body)
        } else {
            (length, self.nested(|this| this.block(&plain.body, mask)))
        };
        For { index, to, carried, body, results: self.copies_of(&plain.results), ..*plain }
    }
}
