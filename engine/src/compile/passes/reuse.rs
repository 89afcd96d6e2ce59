//! Changes a box in place, where a new one would keep some of the old one's words: `Node(insert(left, x), key, right)`.
//!
//! The old box is first made the code's own, which copies it only if it has another owner. The references that will be
//! replaced are then moved out of it, so that they too may have no other owner.

use rustc_hash::FxHashMap;
use tesel_lang::core::TypeId;

use super::Context;
use crate::compile::ir::{Block, Callee, Function, Op, Opcode, Operand, Reg, Stmt};
use crate::compile::remark::Remark;
use crate::native::{Class, Object, Routine, Site};

/// A word of a box: the box, its type, and the word's position.
type Place = (Operand, TypeId, usize);

pub(super) fn reuse_boxes(function: &mut Function, cx: &mut Context) {
    let mut body = std::mem::take(&mut function.body);
    Reuse { function, cx, places: FxHashMap::default() }.block(&mut body);
    function.body = body;
}

struct Reuse<'f, 'c> {
    function: &'f mut Function,
    cx: &'f mut Context<'c>,
    /// Where each register that has been seen was loaded from.
    places: FxHashMap<Reg, Place>,
}

impl Reuse<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        // The position after the last load from a box, or the last change of one.
        let mut start = 0;
        for mut stmt in std::mem::take(&mut block.stmts) {
            stmt.blocks_mut().for_each(|inner| self.block(inner));
            if let Stmt::Let(reg, Op { code: Opcode::Field(word, ty), operands }) = &stmt {
                self.places.insert(*reg, (operands[0], *ty, *word as usize));
                start = block.stmts.len() + 1;
            }
            match self.donor(&stmt) {
                Some(old) => {
                    let between = block.stmts.split_off(start);
                    self.overwrite(old, between, stmt, &mut block.stmts);
                    start = block.stmts.len();
                }
                None => block.stmts.push(stmt),
            }
        }
    }

    fn place_of(&self, word: Operand) -> Option<Place> {
        self.places.get(&word.reg()?).copied()
    }

    /// The box that has a word which a new box would have too, in the same position.
    fn donor(&self, stmt: &Stmt) -> Option<(Operand, TypeId)> {
        let Stmt::Allocate { site, words, is_buffer: false, .. } = stmt else { return None };
        let &Site::Typed { ty, .. } = self.cx.sites.get(*site) else { return None };
        let places = words.iter().enumerate().filter_map(|(position, &word)| Some((position, self.place_of(word)?)));
        places.filter(|&(position, place)| (place.1, place.2) == (ty, position)).map(|(_, (old, ..))| (old, ty)).next()
    }

    /// Appends the statements `between` the loads and an allocation, and the stores that take the allocation's place.
    fn overwrite(&mut self, (old, ty): (Operand, TypeId), between: Vec<Stmt>, allocation: Stmt, out: &mut Vec<Stmt>) {
        let Stmt::Allocate { object, site, words, .. } = allocation else { unreachable!("it is an allocation") };
        let (owner, offset_of) = (object.into(), |position: usize| (Object::DATA + 8 * position) as u32);
        out.push(Stmt::Call {
            callee: Callee::Routine(Routine::Unshare, site),
            arguments: vec![old],
            results: vec![object],
        });

        let (mut rest, mut taken) = (Block::of(between), FxHashMap::default());
        for (position, &value) in words.iter().enumerate() {
            if self.place_of(value) == Some((old, ty, position)) {
                continue;
            }
            rest.stmts.push(Stmt::Store { address: owner, offset: offset_of(position), value, owner });
            if self.function.class(value) == Class::Ref {
                let reference = self.function.reg(Class::Ref);
                out.push(Stmt::Take { reference, address: owner, offset: offset_of(position), owner, clears: true });
                taken.insert((old, ty, position), reference);
            }
        }
        rest.for_each_use(&mut |operand| {
            *operand = self.place_of(*operand).and_then(|place| taken.get(&place)).map_or(*operand, |&reg| reg.into());
        });
        out.append(&mut rest.stmts);
        self.cx.remarks.push(Remark::BoxReused);
    }
}
