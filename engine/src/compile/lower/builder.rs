//! Builds one function.

use tesel_lang::Span;

use super::bounds::Bounds;
use crate::compile::ir::{Block, Callee, For, Function, Linkage, Loop, Op, Opcode, Operand, Reg, Stmt, operands};
use crate::native::{Class, SiteId};

/// A test of this many cheap operations is made whether or not it is needed.
const LIGHT_TEST: usize = 6;

#[derive(Default)]
pub(super) struct Builder {
    function: Function,
    /// What is loaded once, before anything else.
    prologue: Vec<Stmt>,
    stmts: Vec<Stmt>,
    pub bounds: Bounds,
}

/// The statements of the block that was open before an inner one.
pub(super) struct Outer(Vec<Stmt>);

/// How a round of a loop ends. If it goes round again the results hold no references, and if not the next values hold none.
pub(super) struct Ending {
    pub again: Operand,
    pub next: Vec<Operand>,
    pub results: Vec<Operand>,
}

impl Builder {
    pub fn size(&self) -> usize {
        self.function.regs.len()
    }

    pub fn class(&self, operand: Operand) -> Class {
        self.function.class(operand)
    }

    pub fn reg(&mut self, class: Class) -> Reg {
        self.function.reg(class)
    }

    pub fn regs(&mut self, classes: &[Class]) -> Vec<Reg> {
        classes.iter().map(|&class| self.reg(class)).collect()
    }

    pub fn set_span(&mut self, span: Span) {
        self.function.span = Some(span);
    }

    pub fn parameter(&mut self, class: Class) -> Operand {
        let reg = self.reg(class);
        self.function.parameters.push(reg);
        reg.into()
    }

    pub fn in_prologue<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.stmts, &mut self.prologue);
        let result = build(self);
        std::mem::swap(&mut self.stmts, &mut self.prologue);
        result
    }

    pub fn op(&mut self, code: Opcode, operands: &[Operand], class: Class) -> Operand {
        match (code, operands) {
            (Opcode::And, &[Operand::TRUE, other] | &[other, Operand::TRUE]) => other,
            (Opcode::Select, &[condition, yes, Operand::FALSE]) => self.op(Opcode::And, &[condition, yes], class),
            (Opcode::Select, &[condition, Operand::TRUE, no]) => self.op(Opcode::Or, &[condition, no], class),
            _ => {
                let reg = self.reg(class);
                self.stmts.push(Stmt::Let(reg, Op::new(code, operands)));
                self.bounds.note(reg, code, operands);
                reg.into()
            }
        }
    }

    /// An operation whose result has the class of its last operand.
    pub fn same(&mut self, code: Opcode, operands: &[Operand]) -> Operand {
        self.op(code, operands, self.class(operands[operands.len() - 1]))
    }

    pub fn push(&mut self, stmt: Stmt) -> Vec<Operand> {
        let results = operands(stmt.results());
        self.stmts.push(stmt);
        results
    }

    /// Loads from an address in `owner`, or in memory that outlasts the function if that is null.
    pub fn load(&mut self, address: Operand, offset: usize, owner: Operand, classes: &[Class]) -> Vec<Operand> {
        let offsets = (offset as u32..).step_by(8);
        offsets.zip(classes).map(|(offset, &class)| self.op(Opcode::Load(offset), &[address, owner], class)).collect()
    }

    /// Stores words that then own what they refer to.
    pub fn store(&mut self, address: Operand, offset: usize, owner: Operand, words: &[Operand]) {
        let offsets = (offset as u32..).step_by(8);
        self.stmts.extend(offsets.zip(words).map(|(offset, &value)| Stmt::Store { address, offset, value, owner }));
    }

    pub fn check(&mut self, ok: Operand, site: SiteId, details: &[Operand]) {
        self.stmts.push(Stmt::Check { ok, site, details: details.to_vec() });
    }

    pub fn call(&mut self, callee: Callee, arguments: Vec<Operand>, results: &[Class]) -> Vec<Operand> {
        let results = self.regs(results);
        self.push(Stmt::Call { callee, arguments, results })
    }

    pub fn open(&mut self) -> Outer {
        Outer(std::mem::take(&mut self.stmts))
    }

    pub fn close(&mut self, Outer(outer): Outer, yields: Vec<Operand>) -> Block {
        Block { stmts: std::mem::replace(&mut self.stmts, outer), yields }
    }

    pub fn branch(&mut self, condition: Operand, then: Block, otherwise: Block) -> Vec<Operand> {
        // `a && b` and its like need no jump.
        if let (&[yes], &[no]) = (&then.yields[..], &otherwise.yields[..])
            && self.class(yes) == Class::Bool
            && then.is_light(LIGHT_TEST)
            && otherwise.is_light(LIGHT_TEST)
        {
            self.stmts.extend(then.stmts.into_iter().chain(otherwise.stmts));
            return vec![self.same(Opcode::Select, &[condition, yes, no])];
        }
        let results = self.function.regs_like(&then.yields);
        self.push(Stmt::If { condition, then, otherwise, results })
    }

    /// Opens the body of a loop, and gives the registers that it carries with their first values.
    pub fn open_loop(&mut self, starts: &[Operand]) -> (Outer, Vec<(Reg, Operand)>) {
        (self.open(), self.function.regs_like(starts).into_iter().zip(starts.iter().copied()).collect())
    }

    pub fn close_loop(&mut self, outer: Outer, carried: Vec<(Reg, Operand)>, ending: Ending) -> Vec<Operand> {
        let Ending { again, next, results: last } = ending;
        let (body, results) = (self.close(outer, next), self.function.regs_like(&last));
        self.push(Stmt::Loop(Loop { carried, body, again, last, results }))
    }

    /// Adds a counted loop, and gives the last of what it carries.
    pub fn counted(&mut self, counted: For) -> Vec<Operand> {
        let results = self.function.regs_like(&counted.body.yields);
        self.push(Stmt::For(For { results, ..counted }))
    }

    pub fn finish(mut self, linkage: Linkage, yields: Vec<Operand>) -> Function {
        self.prologue.append(&mut self.stmts);
        Function { linkage, body: Block { stmts: self.prologue, yields }, ..self.function }
    }
}
