//! Statements and control flow.

use iced_x86::Code::{Cmp_r64_rm64, Lea_r64_m, Mov_r64_rm64};
use iced_x86::Register::{RAX, RDX};
use regalloc2::VReg;

use super::code::{Arg, Condition, Exit, Label, Step, VECTOR, WORD, step};
use super::operation::within_reach;
use super::values::{Selector, Value, Vectors};
use crate::compile::ir::{Block, For, Loop, Operand, Reg, RegType, Stmt};
use crate::native::Class;

impl Selector<'_> {
    /// The whole function. It gives the first index that it has not done.
    pub fn whole(&mut self, index: Reg, to: Operand, body: &Block) -> Option<()> {
        let [start, head] = [(); 2].map(|()| self.code.label());
        self.code.begin(start, Vec::new(), false);
        let from = self.word_from(Mov_r64_rm64, RDX.into());
        self.code.end(None, Exit::Jump(head, vec![from]));
        self.enter(head, &[index]);
        let (first, to) = (self.word(index.into()), self.word(to));
        let next = self.word_from(Lea_r64_m, Arg::At(first, self.lanes() as i32));
        self.leave_if((step!(Cmp_r64_rm64, next, to), Condition::Greater), first);
        self.stmts(body, first)?;
        self.code.end(None, Exit::Jump(head, vec![next]));
        Some(())
    }

    /// `first` is the index of the first lane.
    fn stmts(&mut self, block: &Block, first: VReg) -> Option<()> {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(reg, op) => {
                    let value = self.operation(op, self.function.type_of(*reg))?;
                    self.values.insert(*reg, value);
                }
                Stmt::Store { address, offset, value, .. } => {
                    self.store(*address, within_reach(i64::from(*offset))?, *value)
                }
                Stmt::Bail(condition) => {
                    let test = self.test(*condition);
                    self.leave_if(test, first);
                }
                Stmt::If { condition, then, otherwise, results } => {
                    let (test, after) = (self.test(*condition), self.code.label());
                    for (label, arm) in self.branch(test).into_iter().zip([then, otherwise]) {
                        // Where a test that all lanes share stands for `||` or `&&`, the arm that needs no move comes first.
                        let is_constant =
                            arm.stmts.is_empty() && matches!(arm.yields[..], [Operand::TRUE | Operand::FALSE]);
                        self.code.begin(label, Vec::new(), is_constant);
                        self.stmts(arm, first)?;
                        self.jump(after, results, &arm.yields);
                    }
                    self.enter(after, results);
                }
                Stmt::Loop(plain) => self.repeated(plain, first)?,
                Stmt::For(plain) => self.counted(plain, first)?,
                _ => return None,
            }
        }
        Some(())
    }

    fn repeated(&mut self, Loop { carried, body, again, last, results }: &Loop, first: VReg) -> Option<()> {
        let ((regs, starts), head) = (carried.iter().copied().unzip::<_, _, Vec<_>, Vec<_>>(), self.code.label());
        self.jump(head, &regs, &starts);
        self.code.depth += 1;
        self.enter(head, &regs);
        self.stmts(body, first)?;
        let test = self.test(*again);
        self.code.depth -= 1;
        let [round, after] = self.branch(test);
        self.enter(round, &[]);
        self.jump(head, &regs, &body.yields);
        self.enter(after, &[]);
        self.rename(results, last);
        Some(())
    }

    fn counted(
        &mut self,
        For { index, from, to, carried, body, results, stops_at, .. }: &For,
        first: VReg,
    ) -> Option<()> {
        // Cranelift's code leaves such a fold early.
        if stops_at.is_some_and(|(position, _)| !self.function.type_of(results[position]).is_wide) {
            return None;
        }
        let (regs, starts): (Vec<Reg>, Vec<Operand>) =
            [(*index, *from)].into_iter().chain(carried.iter().copied()).unzip();
        // The test is at the end of a round, and once before the first.
        let [head, after] = [(); 2].map(|()| self.code.label());
        let test = |this: &mut Self, index: VReg, values: &[Operand]| {
            let to = this.word(*to);
            let [round, done] = this.branch((this.comparison(index, to), Condition::Less));
            this.enter(round, &[]);
            let arguments = [vec![index], this.arguments(&regs[1..], values)].concat();
            this.code.end(None, Exit::Jump(head, arguments));
            this.enter(done, &[]);
            this.jump(after, results, values);
        };
        let start = self.word(*from);
        test(self, start, &starts[1..]);
        self.code.depth += 1;
        self.enter(head, &regs);
        self.stmts(body, first)?;
        let index = self.word((*index).into());
        let next = self.word_from(Lea_r64_m, Arg::At(index, 1));
        test(self, next, &body.yields);
        self.code.depth -= 1;
        self.enter(after, results);
        Some(())
    }

    fn rename(&mut self, regs: &[Reg], operands: &[Operand]) {
        for (&reg, &operand) in regs.iter().zip(operands) {
            let value = self.value(operand);
            self.values.insert(reg, value);
        }
    }

    fn leave_if(&mut self, test: (Step, Condition), result: VReg) {
        let [out, on] = self.branch(test);
        self.code.begin(out, Vec::new(), true);
        self.code.end(Some(step!(Mov_r64_rm64, RAX, result)), Exit::Return);
        self.enter(on, &[]);
    }

    fn arguments(&mut self, regs: &[Reg], operands: &[Operand]) -> Vec<VReg> {
        let each = regs.iter().zip(operands).flat_map(|(&reg, &operand)| match self.function.type_of(reg) {
            RegType { is_wide: true, .. } => self.value(operand).vectors.to_vec(),
            RegType { class: Class::Float, .. } => vec![self.value(operand).vectors[0]],
            _ => vec![self.word(operand)],
        });
        each.collect()
    }

    fn jump(&mut self, target: Label, regs: &[Reg], operands: &[Operand]) {
        let arguments = self.arguments(regs, operands);
        self.code.end(None, Exit::Jump(target, arguments));
    }

    /// Begins a block whose parameters are these registers.
    fn enter(&mut self, label: Label, regs: &[Reg]) {
        let parameters = regs.iter().map(|&reg| match self.function.type_of(reg) {
            RegType { is_wide: true, .. } => (0..self.vectors).map(|_| self.code.register(VECTOR)).collect(),
            RegType { class, .. } => vec![self.code.register(if class == Class::Float { VECTOR } else { WORD })],
        });
        let parameters: Vec<Vec<VReg>> = parameters.collect();
        self.code.begin(label, parameters.concat(), false);
        for (&reg, own) in regs.iter().zip(parameters) {
            let value = match own[0].class() {
                WORD => self.of_word(own[0], 0, self.function.class(reg)),
                _ => Value::from(own.iter().copied().cycle().take(self.vectors).collect::<Vectors>()),
            };
            self.values.insert(reg, value);
        }
    }
}
