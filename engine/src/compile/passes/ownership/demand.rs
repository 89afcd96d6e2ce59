//! Which references gain from being owned.

use rustc_hash::{FxHashMap, FxHashSet};
use tesel_lang::core::TypeId;

use super::Conventions;
use crate::compile::ir::{Block, For, Function, Loop, Op, Opcode, Operand, Reg, Stmt, operands};
use crate::native::{Class, Site, Sites};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Demand {
    /// It is only read.
    #[default]
    Nothing,
    /// It is stored or returned, which takes a count.
    Kept,
    /// Its memory is used again, if it has no other owner.
    Reused,
}

/// The demand on each register.
pub(super) fn demands(function: &Function, conventions: &Conventions, sites: &Sites) -> Vec<Demand> {
    let mut waiting: Vec<(Operand, Demand)> =
        function.body.yields.iter().map(|&result| (result, Demand::Kept)).collect();
    // Where a register's value comes from, and the box that it is loaded from.
    let (mut sources, mut boxes) = (FxHashMap::<Reg, Vec<Operand>>::default(), FxHashMap::default());
    let mut flow = |regs: &[Reg], values: &[Operand]| {
        let references = regs.iter().zip(values).filter(|(reg, _)| function.class(**reg) == Class::Ref);
        references.for_each(|(&reg, &value)| sources.entry(reg).or_default().push(value));
    };
    function.body.walk(&mut |stmt| {
        let (carried, starts): (Vec<Reg>, Vec<Operand>) = stmt.carried().iter().copied().unzip();
        match stmt {
            Stmt::Let(reg, Op { code: Opcode::Field(..), operands }) => _ = boxes.insert(*reg, operands[0]),
            Stmt::Let(..) => {}
            Stmt::If { then, otherwise, results, .. } => {
                [then, otherwise].iter().for_each(|arm| flow(results, &arm.yields))
            }
            Stmt::Loop(Loop { body, last, results, .. }) => {
                [(&carried, &starts), (&carried, &body.yields), (results, last)]
                    .iter()
                    .for_each(|(regs, values)| flow(regs, values))
            }
            Stmt::For(For { body, results, .. }) => {
                let last = operands(&carried);
                [(&carried, &starts), (&carried, &body.yields), (results, &last)]
                    .iter()
                    .for_each(|(regs, values)| flow(regs, values));
            }
            _ => waiting.extend(conventions.operands(stmt, function).filter(|&(_, demand)| demand != Demand::Nothing)),
        }
    });
    find_rebuilt(&function.body, sites, &mut |object| waiting.push((object, Demand::Reused)));

    let mut demands = vec![Demand::Nothing; function.regs.len()];
    while let Some((operand, demand)) = waiting.pop() {
        let Some(reg) =
            operand.reg().filter(|&reg| function.class(reg) == Class::Ref && demands[reg.0 as usize] < demand)
        else {
            continue;
        };
        demands[reg.0 as usize] = demand;
        let container = boxes.get(&reg).filter(|_| demand == Demand::Reused);
        waiting.extend(sources.get(&reg).into_iter().flatten().chain(container).map(|&source| (source, demand)));
    }
    demands
}

/// Finds the boxes that a block takes apart before it makes one of the same type, which can then have the old one's memory.
/// Gives the types that it makes.
fn find_rebuilt(block: &Block, sites: &Sites, found: &mut impl FnMut(Operand)) -> FxHashSet<TypeId> {
    let mut made = FxHashSet::default();
    for stmt in block.stmts.iter().rev() {
        match stmt {
            Stmt::Allocate { site, is_buffer: false, .. } if let Site::Typed { ty, .. } = sites.get(*site) => {
                _ = made.insert(*ty)
            }
            Stmt::Let(_, Op { code: Opcode::Field(_, ty), operands }) if made.contains(ty) => found(operands[0]),
            _ => stmt.blocks().for_each(|inner| made.extend(find_rebuilt(inner, sites, found))),
        }
    }
    made
}
