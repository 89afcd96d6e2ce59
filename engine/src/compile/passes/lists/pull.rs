//! Fuses the lists that are not read from end to end by one loop.
//!
//! The length of a map is known before it runs. If its function has no effect, an item can be computed where it is
//! read, which is how `zip` and `indexed` are fused. A list of which only the length is wanted is counted.

use rustc_hash::FxHashMap;

use super::push::Count;
use super::{Threading, Uses, as_map};
use crate::compile::ir::{Block, Build, For, Function, Operand, Reg, Stmt};
use crate::compile::passes::{Context, lane_gain};
use crate::compile::remark::Remark;
use crate::native::Class;

/// The most statements in the body of a map that is cheaper to repeat at each read than to store.
const CHEAP: usize = 3;

/// Says whether anything has changed.
pub(in crate::compile::passes) fn fuse(function: &mut Function, cx: &mut Context) -> bool {
    let mut body = std::mem::take(&mut function.body);
    let mut reads = FxHashMap::default();
    body.walk(&mut |stmt| {
        if let Stmt::Item { list: [_, data, _], .. } = stmt {
            *reads.entry(*data).or_default() += 1;
        }
    });
    let mut pull = Pull {
        uses: Uses::of(&body),
        reads,
        function,
        cx,
        maps: FxHashMap::default(),
        loops: Vec::new(),
        has_changed: false,
    };
    pull.block(&mut body);
    let has_changed = pull.has_changed;
    function.body = body;
    has_changed
}

struct Pull<'f, 'c> {
    function: &'f mut Function,
    cx: &'f mut Context<'c>,
    uses: Uses,
    /// How many `Item`s read from each address.
    reads: FxHashMap<Operand, usize>,
    /// The maps that only `Item`s read, by the address of their items, each with how many loops are around it.
    maps: FxHashMap<Operand, (For, usize)>,
    /// For each enclosing loop, its index if it is a counted one, and whether it carries nothing.
    loops: Vec<Option<(Reg, bool)>>,
    has_changed: bool,
}

impl Pull<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            let outer = self.loops.len();
            match &stmt {
                Stmt::For(counted) => self.loops.push(Some((counted.index, counted.carried.is_empty()))),
                Stmt::Loop(_) => self.loops.push(None),
                _ => {}
            }
            stmt.blocks_mut().for_each(|inner| self.block(inner));
            self.loops.truncate(outer);
            match stmt {
                Stmt::Build(build) => self.build(build, &mut block.stmts),
                Stmt::Item { list: [_, data, _], index, words } if self.is_computed_here(data, index) => {
                    self.compute(data, index, &words, &mut block.stmts)
                }
                _ => block.stmts.push(stmt),
            }
        }
    }

    fn build(&mut self, mut build: Build, out: &mut Vec<Stmt>) {
        let [owner, data, length] = build.list;
        if let Some(map) = as_map(&build.body).filter(|_| !build.is_chunk) {
            if self.uses.total(&[length]) > 0 {
                out.push(Stmt::set(length, map.to));
                (build.list[2], self.has_changed) = (self.function.reg(Class::Int), true);
            }
            let reads = self.reads.get(&data.into()).copied().unwrap_or(0);
            let is_only_indexed = self.uses.total(&[owner, data]) == 2 * reads;
            if is_only_indexed
                && (reads == 1 || is_cheap(map))
                && map.carried.is_empty()
                && self.cx.effects_of_block(&map.body).is_empty()
            {
                self.maps.insert(data.into(), (map.clone(), self.loops.len()));
            }
        }
        if self.uses.total(&[owner, data]) > 0 {
            return out.push(Stmt::Build(build));
        }
        let count = Count(self.function).stmts(build.body.stmts, vec![Operand::ZERO], out);
        out.push(Stmt::set(build.list[2], count[0]));
        self.cx.remarks.push(Remark::NeverBuilt(self.cx.sites.typed(build.site).1));
        self.has_changed = true;
    }

    /// A costly item is computed here only if that happens at most once, and does not take it out of lanes.
    fn is_computed_here(&self, data: Operand, index: Operand) -> bool {
        self.maps.get(&data).is_some_and(|(map, depth)| match self.loops[*depth..] {
            _ if is_cheap(map) => true,
            [] => true,
            [Some((own, carries_nothing))] => {
                index == own.into() && (carries_nothing || !lane_gain::gains_much(map, self.function, self.cx.options))
            }
            _ => false,
        })
    }

    fn compute(&mut self, data: Operand, index: Operand, words: &[Reg], out: &mut Vec<Stmt>) {
        let (map, _) = &self.maps[&data];
        for stmt in self.function.copy(&map.body, [(map.index, index)]).stmts {
            match stmt {
                Stmt::Emit(item) => out.extend(words.iter().zip(item).map(|(&word, value)| Stmt::set(word, value))),
                _ => out.push(stmt),
            }
        }
        self.cx.remarks.push(Remark::NeverBuilt(map.span));
        self.has_changed = true;
    }
}

fn is_cheap(map: &For) -> bool {
    map.body.stmts.len() <= CHEAP
        && map
            .body
            .stmts
            .iter()
            .all(|stmt| matches!(stmt, Stmt::Emit(_)) || matches!(stmt, Stmt::Let(_, op) if op.is_cheap()))
}
