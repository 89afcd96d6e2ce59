//! Runs several rounds of an independent loop side by side, in the lanes of vectors.
//!
//! The loop gets a wide copy, in which a branch that the lanes may disagree on runs both arms under masks.
//! Two things keep a masked-off lane harmless. Code that is not total runs only while some lane is active,
//! and then an inactive lane divides by one and loads from the address of an active one. And the wide copy
//! never fails: it bails out, and the plain loop that follows does the rest.

use rustc_hash::FxHashMap;
use tesel_lang::core::{Comparison, Math};

use super::varying::{Varying, must_choose};
use crate::compile::ir::{Block, For, Function, Loop, Op, Opcode, Operand, Reg, RegType, Stmt};
use crate::compile::remark::{Obstacle, Remark};
use crate::graph::Options;
use crate::native::Class;

/// An arm of this many cheap operations is quicker to run than to test whether any lane wants it. Choosing
/// between two values counts as several.
const LIGHT: usize = 16;
const CHOICE: usize = 6;
/// How much more often code in an inner loop is taken to run.
const ROUNDS: usize = 16;
/// The least gain for which a loop runs in lanes, and the least for which its items are worth a buffer.
const LEAST_GAIN: isize = 8;
const LARGE_GAIN: isize = 24;
/// Larger bodies are not copied.
const LARGEST: usize = 3_000;

/// Whether `body`, in which the `seeds` differ from round to round, can and should run in lanes.
pub(super) fn assess(body: &Block, seeds: &[Reg], function: &Function, options: &Options) -> Result<(), Obstacle> {
    let gain = possible_gain(body, seeds, function)?;
    if options.always_vectorise || gain > LEAST_GAIN { Ok(()) } else { Err(Obstacle::NoGain) }
}

/// Whether a map that has not been expanded would gain more from lanes than it costs to store its items.
pub(super) fn gains_much(map: &For, function: &Function, options: &Options) -> bool {
    let least = if options.always_vectorise { 0 } else { LARGE_GAIN };
    map.carried.is_empty() && possible_gain(&map.body, &[map.index], function).is_ok_and(|gain| gain > least)
}

fn possible_gain(body: &Block, seeds: &[Reg], function: &Function) -> Result<isize, Obstacle> {
    obstacle(body, function).or((body.size() > LARGEST).then_some(Obstacle::TooLarge)).map_or(Ok(()), Err)?;
    Ok(gain(body, &Varying::within(body, seeds), function))
}

fn obstacle(block: &Block, function: &Function) -> Option<Obstacle> {
    let is_reference = |&word: &Operand| function.class(word) == Class::Ref && word != Operand::NULL;
    block.stmts.iter().find_map(|stmt| match stmt {
        _ if as_check(stmt).is_some() => None,
        Stmt::Call { .. }
        | Stmt::Allocate { .. }
        | Stmt::Build(_)
        | Stmt::Let(_, Op { code: Opcode::CompareBytes, .. }) => Some(Obstacle::Calls),
        Stmt::Take { .. } => Some(Obstacle::StoresReferences),
        Stmt::Store { value, .. } => is_reference(value).then_some(Obstacle::StoresReferences),
        Stmt::Emit(words) => words.iter().any(is_reference).then_some(Obstacle::StoresReferences),
        _ => stmt.blocks().find_map(|inner| obstacle(inner, function)),
    })
}

/// What must hold, if a statement does nothing but fail otherwise. How it fails is left to the plain loop.
fn as_check(stmt: &Stmt) -> Option<Operand> {
    match stmt {
        Stmt::Check { ok, .. } => Some(*ok),
        Stmt::If { condition, then, otherwise, results }
            if results.is_empty() && then.stmts.is_empty() && otherwise.fails() =>
        {
            Some(*condition)
        }
        _ => None,
    }
}

/// Roughly how many operations lanes save. What must be done lane by lane costs moves as well.
fn gain(block: &Block, varying: &Varying, function: &Function) -> isize {
    let of_stmt = |stmt: &Stmt| match stmt {
        _ if let Some(ok) = as_check(stmt) => -2 * isize::from(varying.has(ok)),
        Stmt::Let(reg, _) if !varying.has(*reg) => 1,
        Stmt::Let(reg, op) => match (op.code, function.class(*reg)) {
            (Opcode::Divide | Opcode::Math(Math::Sqrt), Class::Float) => 4,
            (Opcode::Math(Math::Floor | Math::Ceil), _) => 1,
            (Opcode::Math(_) | Opcode::Divide | Opcode::Remainder, _) => -4,
            (Opcode::Load(_) | Opcode::Field(..) | Opcode::ToInt | Opcode::ToFloat, _)
            | (Opcode::Multiply, Class::Int) => -1,
            (_, Class::Float | Class::Bool) => 1,
            _ => 0,
        },
        Stmt::Store { .. } => -1,
        Stmt::Item { index, words, .. } if varying.has(*index) => -(words.len() as isize),
        Stmt::If { .. } => stmt.blocks().map(|arm| gain(arm, varying, function)).sum::<isize>() / 2,
        _ => stmt
            .blocks()
            .map(|body| gain(body, varying, function).saturating_mul(ROUNDS as isize).clamp(-1 << 40, 1 << 40))
            .sum(),
    };
    block.stmts.iter().map(of_stmt).sum()
}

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
    let mut widener = Widener { function, varying, copies: FxHashMap::default(), stmts: Vec::new() };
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
        self.op(Opcode::Not, &[mask], Class::Bool)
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
        let outer = std::mem::take(&mut self.stmts);
        let yields = build(self);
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
                let active = self.select(mask, address, Operand::Constant(self.function.class(address), 0));
                let some_address = self.emit(Opcode::GreatestLane, &[active], self.function.class(address), false);
                operands[0] = self.select(mask, address, some_address);
            }
            (Opcode::Divide | Opcode::Remainder, &[_, divisor]) if self.is_wide(divisor) => {
                operands[1] = self.select(mask, divisor, Operand::int(1))
            }
            _ => {}
        }
        let copy = self.op(op.code, &operands, self.function.class(reg));
        self.copies.insert(reg, copy);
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

    /// A loop that lanes leave in different rounds. It runs until all have left; each keeps the results
    /// of its last round, and what it carries after that does not matter.
    fn divergent_loop(&mut self, plain: &Loop, mask: Mask) -> Loop {
        let mut carried = self.carry(&plain.carried);
        let active = self.function.reg_of(RegType { class: Class::Bool, is_wide: true });
        let (kept, mut again, mut last) = (self.copies_of(&plain.results), Operand::FALSE, Vec::new());
        let body = self.nested(|this| {
            let (next, goes_on) = (this.block(&plain.body, active.into()), this.get(plain.again));
            let stops = this.not(goes_on);
            let leaving = this.and(active.into(), stops);
            // In most rounds no lane leaves, and then the mask and the results need no work.
            let (some_leave, old): (_, Vec<Operand>) =
                (this.any(leaving), kept.iter().map(|&reg| reg.into()).collect());
            let update = this.nested(|this| {
                let (staying, new) = (this.and(active.into(), goes_on), this.get_all(&plain.last));
                let results = new.into_iter().zip(&old).map(|(new, &old)| this.select(leaving, new, old)).collect();
                [vec![this.any(staying), staying], results].concat()
            });
            let state = this.unless_idle(some_leave, update, [vec![Operand::TRUE, active.into()], old].concat());
            let [any_stays, staying, results @ ..] = &state[..] else { unreachable!("the update yields these") };
            (again, last) = (*any_stays, results.to_vec());
            [&next[..], &[*staying], results].concat()
        });
        carried.push((active, mask));
        carried.extend(kept.into_iter().map(|reg| (reg, Operand::Undefined(self.function.class(reg)))));
        Loop { carried, body, again, last, results: self.copies_of(&plain.results) }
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
