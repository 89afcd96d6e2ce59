//! Builds one function, and keeps its reference counts.
//!
//! Every value that lowering handles is borrowed. What a call returns is owned by the innermost block,
//! which releases it at its end or on failure. A block hands over what it yields if it owns that, and
//! retains it if not. So a loop that only reads lists counts no references.

use tesel_lang::Span;

use crate::compile::ir::{
    Block, Callee, Cleanup, CleanupId, For, Function, Loop, Op, Opcode, Operand, Reg, Stmt, Unwind,
};
use crate::native::{Class, SiteId};

/// A test of this many cheap operations is made whether or not it is needed.
const LIGHT_TEST: usize = 6;

#[derive(Default)]
pub(super) struct Builder {
    function: Function,
    /// What is loaded once, before anything else.
    prologue: Vec<Stmt>,
    stmts: Vec<Stmt>,
    /// What the open blocks own, outermost first.
    owned: Vec<CleanupId>,
}

/// The block that was open before an inner one.
pub(super) struct Outer {
    stmts: Vec<Stmt>,
    owned: usize,
}

/// A finished block whose references are not settled yet.
pub(super) struct Arm {
    block: Block,
    owned: Vec<Reg>,
}

/// How a round of a loop ends. If it goes round again the results hold no references, and if not the next values hold none.
pub(super) struct Ending {
    pub again: Operand,
    pub next: Vec<Operand>,
    pub results: Vec<Operand>,
}

/// The head of a counted loop.
pub(super) struct Counting {
    pub index: Reg,
    pub from: Operand,
    pub to: Operand,
    pub span: Span,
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

    fn regs(&mut self, classes: &[Class]) -> Vec<Reg> {
        classes.iter().map(|&class| self.reg(class)).collect()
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
                reg.into()
            }
        }
    }

    /// An operation whose result has the class of its last operand.
    pub fn same(&mut self, code: Opcode, operands: &[Operand]) -> Operand {
        self.op(code, operands, self.class(operands[operands.len() - 1]))
    }

    pub fn load(&mut self, address: Operand, offset: usize, classes: &[Class]) -> Vec<Operand> {
        let offsets = (offset as u32..).step_by(8);
        offsets.zip(classes).map(|(offset, &class)| self.op(Opcode::Load(offset), &[address], class)).collect()
    }

    /// Stores words whose references have been handed over.
    pub fn store(&mut self, address: Operand, offset: usize, words: &[Operand]) {
        let offsets = (offset as u32..).step_by(8);
        self.stmts.extend(offsets.zip(words).map(|(offset, &value)| Stmt::Store { address, offset, value }));
    }

    /// Stores borrowed words.
    pub fn store_copies(&mut self, address: Operand, offset: usize, words: &[Operand]) {
        self.retain_all(words);
        self.store(address, offset, words);
    }

    fn retain_all(&mut self, words: &[Operand]) {
        self.stmts.extend(references(&self.function, words).map(|reg| Stmt::Retain(reg.into())));
    }

    pub fn check(&mut self, ok: Operand, site: SiteId, details: &[Operand]) {
        self.stmts.push(Stmt::Check { ok, site, details: details.to_vec(), unwind: self.unwind() });
    }

    pub fn call(&mut self, callee: Callee, arguments: Vec<Operand>, results: &[Class]) -> Vec<Operand> {
        let results = self.regs(results);
        self.stmts.push(Stmt::Call { callee, arguments, results: results.clone(), unwind: self.unwind() });
        self.own(&results)
    }

    fn unwind(&self) -> Unwind {
        self.owned.last().copied()
    }

    fn own(&mut self, regs: &[Reg]) -> Vec<Operand> {
        for &release in regs {
            if self.function.class(release) == Class::Ref {
                self.function.cleanups.push(Cleanup { release, then: self.unwind() });
                self.owned.push(CleanupId(self.function.cleanups.len() - 1));
            }
        }
        regs.iter().map(|&reg| reg.into()).collect()
    }

    pub fn open(&mut self) -> Outer {
        Outer { stmts: std::mem::take(&mut self.stmts), owned: self.owned.len() }
    }

    pub fn close(&mut self, outer: Outer, yields: Vec<Operand>) -> Arm {
        let owned = self.owned.drain(outer.owned..).map(|cleanup| self.function.cleanups[cleanup.0].release).collect();
        Arm { block: Block { stmts: std::mem::replace(&mut self.stmts, outer.stmts), yields }, owned }
    }

    /// Ends a block so that what it yields is owned, and all else that it owned is released.
    fn hand_over(&self, Arm { mut block, mut owned }: Arm) -> Block {
        for reg in references(&self.function, &block.yields) {
            match owned.iter().rposition(|&other| other == reg) {
                Some(position) => _ = owned.remove(position),
                None => block.stmts.push(Stmt::Retain(reg.into())),
            }
        }
        block.stmts.extend(owned.into_iter().rev().map(|reg| Stmt::Release(reg.into())));
        block
    }

    pub fn branch(&mut self, condition: Operand, then: Arm, otherwise: Arm) -> Vec<Operand> {
        let classes: Vec<Class> = then.block.yields.iter().map(|&operand| self.class(operand)).collect();
        // `a && b` and its like need no jump.
        if classes == [Class::Bool] && then.block.is_light(LIGHT_TEST) && otherwise.block.is_light(LIGHT_TEST) {
            self.stmts.extend(then.block.stmts.into_iter().chain(otherwise.block.stmts));
            return vec![self.same(Opcode::Select, &[condition, then.block.yields[0], otherwise.block.yields[0]])];
        }
        let results = self.regs(&classes);
        // If neither arm owns anything, what they yield is borrowed from outside and stays so.
        if then.owned.is_empty() && otherwise.owned.is_empty() {
            self.stmts.push(Stmt::If {
                condition,
                then: then.block,
                otherwise: otherwise.block,
                results: results.clone(),
            });
            return results.into_iter().map(Operand::from).collect();
        }
        let (then, otherwise) = (self.hand_over(then), self.hand_over(otherwise));
        self.stmts.push(Stmt::If { condition, then, otherwise, results: results.clone() });
        self.own(&results)
    }

    /// Opens the body of a loop, which owns the values that it carries. Gives those as it sees them.
    pub fn open_loop(&mut self, starts: &[Operand]) -> (Outer, Vec<(Reg, Operand)>) {
        self.retain_all(starts);
        let outer = self.open();
        let carried: Vec<(Reg, Operand)> = starts.iter().map(|&start| (self.reg(self.class(start)), start)).collect();
        self.own(&carried.iter().map(|&(reg, _)| reg).collect::<Vec<_>>());
        (outer, carried)
    }

    pub fn close_loop(&mut self, outer: Outer, carried: Vec<(Reg, Operand)>, ending: Ending) -> Vec<Operand> {
        let Ending { again, next, results: last } = ending;
        let body = self.close(outer, [&next[..], &last].concat());
        let body = Block { yields: next, ..self.hand_over(body) };
        let results: Vec<Reg> = last.iter().map(|&word| self.reg(self.class(word))).collect();
        self.stmts.push(Stmt::Loop(Loop { carried, body, again, last, results: results.clone() }));
        self.own(&results)
    }

    pub fn close_fold(&mut self, body: Arm, carried: Vec<(Reg, Operand)>, head: Counting) -> Vec<Operand> {
        let results: Vec<Reg> = carried.iter().map(|&(reg, _)| self.reg(self.function.class(reg))).collect();
        let (Counting { index, from, to, span }, body) = (head, self.hand_over(body));
        self.stmts.push(Stmt::For(For {
            index,
            from,
            to,
            carried,
            body,
            results: results.clone(),
            is_independent: false,
            span,
        }));
        self.own(&results)
    }

    /// Runs a block here, and stores what it yields.
    pub fn store_yield(&mut self, block: Arm, address: Operand, offset: usize) {
        let Block { stmts, yields } = self.hand_over(block);
        self.stmts.extend(stmts);
        self.store(address, offset, &yields);
    }

    /// Ends a loop each of whose rounds stores what it yields at `address`.
    pub fn close_map(&mut self, body: Arm, address: Operand, Counting { index, from, to, span }: Counting) {
        let outer = std::mem::take(&mut self.stmts);
        self.store_yield(body, address, 0);
        let body = Block { stmts: std::mem::replace(&mut self.stmts, outer), yields: Vec::new() };
        self.stmts.push(Stmt::For(For {
            index,
            from,
            to,
            carried: Vec::new(),
            body,
            results: Vec::new(),
            is_independent: true,
            span,
        }));
    }

    pub fn finish(mut self, out: Operand, result: &[Operand]) -> Function {
        let outer = Outer { stmts: std::mem::take(&mut self.prologue), owned: 0 };
        let body = self.close(outer, result.to_vec());
        let body = self.hand_over(body);
        self.stmts.extend(body.stmts);
        self.store(out, 0, result);
        Function { body: Block { stmts: self.stmts, yields: Vec::new() }, ..self.function }
    }
}

/// The words that may point to an object. A constant never does.
fn references<'a>(function: &'a Function, words: &'a [Operand]) -> impl Iterator<Item = Reg> + 'a {
    words.iter().filter_map(|word| word.reg()).filter(|&reg| function.class(reg) == Class::Ref)
}
