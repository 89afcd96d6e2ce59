//! The intermediate form as text. `%3` is a register, and `%%3` a wide one.

use std::fmt::{self, Formatter};

use super::{Block, Callee, For, Function, Loop, Module, Operand, Reg, Stmt};
use crate::native::Class;

impl fmt::Display for Module {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (id, function) in self.functions.iter().enumerate() {
            writeln!(f, "function f{id}({})", function.list(&function.parameters))?;
            function.write_block(f, &function.body, 1)?;
        }
        Ok(())
    }
}

impl Function {
    fn show(&self, operand: impl Into<Operand>) -> String {
        match operand.into() {
            Operand::Reg(reg) => format!("{}{}", if self.type_of(reg).is_wide { "%%" } else { "%" }, reg.0),
            Operand::Constant(Class::Float, bits) => format!("{:?}", f64::from_bits(bits)),
            Operand::Constant(Class::Bool, bits) => (bits != 0).to_string(),
            Operand::Constant(_, bits) => (bits as i64).to_string(),
            Operand::Undefined(_) => "_".to_owned(),
        }
    }

    fn list(&self, operands: &[impl Copy + Into<Operand>]) -> String {
        operands.iter().map(|&operand| self.show(operand)).collect::<Vec<_>>().join(", ")
    }

    fn starts(&self, carried: &[(Reg, Operand)]) -> String {
        carried.iter().map(|&(reg, start)| format!(", {} = {}", self.show(reg), self.show(start))).collect()
    }

    fn call(&self, callee: Callee, arguments: &[Operand]) -> String {
        let callee = match callee {
            Callee::Direct(id) => format!("f{}", id.0),
            Callee::Routine(routine, _) => format!("{routine:?}"),
            Callee::Closure(code) => self.show(code),
        };
        format!("call {callee}({})", self.list(arguments))
    }

    fn write_block(&self, f: &mut Formatter, block: &Block, depth: usize) -> fmt::Result {
        let indent = "  ".repeat(depth.min(40));
        for stmt in &block.stmts {
            let operands = self.list(&stmt.operands());
            let text = match stmt {
                Stmt::Let(_, op) => format!("{:?} {operands}", op.code),
                Stmt::Store { offset, .. } => format!("store({offset}) {operands}"),
                Stmt::Retain(_) => format!("retain {operands}"),
                Stmt::Release(_) => format!("release {operands}"),
                Stmt::Check { .. } => format!("check {operands}"),
                Stmt::MathBatch { function, .. } => format!("batch {function:?} {operands}"),
                Stmt::Bail(_) => format!("bail if {operands}"),
                Stmt::Call { callee, arguments, .. } => self.call(*callee, arguments),
                Stmt::TailCall { callee, arguments } => format!("tail {}", self.call(*callee, arguments)),
                Stmt::Allocate { .. } => format!("allocate {operands}"),
                Stmt::Take { offset, .. } => format!("take({offset}) {operands}"),
                Stmt::Open { .. } => format!("open {operands}"),
                Stmt::Guard { slot, .. } => format!("guard({slot}) {operands}"),
                Stmt::Build(_) => "build".to_owned(),
                Stmt::Emit(_) => format!("emit {operands}"),
                Stmt::EmitAll(_) => format!("emit all {operands}"),
                Stmt::Item { .. } => format!("item {operands}"),
                Stmt::If { .. } => format!("if {operands}"),
                Stmt::Loop(Loop { carried, .. }) => format!("loop{}", self.starts(carried)),
                Stmt::For(For { index, from, to, carried, .. }) => {
                    format!(
                        "for {} in {}..{}{}",
                        self.show(*index),
                        self.show(*from),
                        self.show(*to),
                        self.starts(carried)
                    )
                }
                Stmt::Lanes { index, from, to, .. } => {
                    format!("lanes {} in {}..{}", self.show(*index), self.show(*from), self.show(*to))
                }
            };
            let results = if stmt.results().is_empty() { String::new() } else { self.list(stmt.results()) + " = " };
            writeln!(f, "{indent}{results}{text}")?;
            for (position, inner) in stmt.blocks().enumerate() {
                if position > 0 {
                    writeln!(f, "{indent}else")?;
                }
                self.write_block(f, inner, depth + 1)?;
            }
            if let Stmt::Loop(Loop { again, last, .. }) = stmt {
                writeln!(f, "{indent}while {}, and then {}", self.show(*again), self.list(last))?;
            }
        }
        if block.yields.is_empty() { Ok(()) } else { writeln!(f, "{indent}yield {}", self.list(&block.yields)) }
    }
}
