//! Replaces the statements of lists by those of memory.
//!
//! A list is built by growing it from its first part, or from its last if only a few items come before that. The routines
//! that grow a list consume it, so they work in place whenever this was its last use and it has no other owner.

use tesel_lang::{FailureKind, Limit};

use super::{Threading, only_emit, own_items};
use crate::compile::ir::{
    Block, Build, Callee, EMPTY_LIST, For, Function, ListWords, Op, Opcode, Operand, Reg, Stmt, operands,
};
use crate::compile::passes::Context;
use crate::compile::passes::simplify::SHORT;
use crate::native::{Buffer, Class, List, Routine, Site, SiteId, Sites};

/// A loop of at most this many rounds, with no loop in it, does not look whether the host wants the run stopped.
const BRIEF: u64 = 64;

/// So many words of narrow items may wait to be written, which is enough for the uniforms of most shaders.
const WAITING_WORDS: usize = 64;

/// The most words of an item that is stored whether or not it is kept.
const NARROW: usize = 2;

/// Says whether the function has any loop or list.
pub(in crate::compile::passes) fn expand(function: &mut Function, cx: &mut Context) -> bool {
    let mut body = std::mem::take(&mut function.body);
    let has_lists = body
        .stmts
        .iter()
        .any(|stmt| stmt.any(&|stmt| matches!(stmt, Stmt::Build(_) | Stmt::Item { .. } | Stmt::For(_))));
    expand_block(&mut body, function, cx);
    function.body = body;
    has_lists
}

fn expand_block(block: &mut Block, function: &mut Function, cx: &mut Context) {
    let out = &mut Vec::with_capacity(block.stmts.len());
    for mut stmt in std::mem::take(&mut block.stmts) {
        match &mut stmt {
            Stmt::Build(Build { site, body, list, .. }) => {
                let (classes, mut built) = (cx.sites.typed(*site).0.words.clone(), Block::default());
                let words = Growth { function, sites: cx.sites, site: *site, classes }.stmts(
                    std::mem::take(&mut body.stmts),
                    EMPTY_LIST.to_vec(),
                    &mut built.stmts,
                );
                expand_block(&mut built, function, cx);
                out.extend(
                    built.stmts.into_iter().chain(list.iter().zip(words).map(|(&reg, word)| Stmt::set(reg, word))),
                );
                continue;
            }
            Stmt::Item { list: [owner, data, _], index, words } => {
                let address = address_of(*data, *index, words.len(), function, out);
                let load = |(offset, &word)| Stmt::Let(word, Op::new(Opcode::Load(offset), &[address, *owner]));
                out.extend((0..).step_by(8).zip(&*words).map(load));
                continue;
            }
            Stmt::For(counted) if !is_brief(counted) => {
                let limit = function.push_op(out, Opcode::RoundLimit, &[], Class::Int);
                let ok = function.push_op(out, Opcode::Below, &[Operand::ZERO, limit], Class::Bool);
                let site = cx.sites.add(Site::Failure(FailureKind::Limit(Limit::Rounds), counted.span));
                out.push(Stmt::Check { ok, site, details: Vec::new() });
            }
            _ => {}
        }
        stmt.blocks_mut().for_each(|inner| expand_block(inner, function, cx));
        out.push(stmt);
    }
    block.stmts = std::mem::take(out);
}

fn is_brief(For { to, body, .. }: &For) -> bool {
    to.bits().is_some_and(|rounds| rounds <= BRIEF)
        && !body.stmts.iter().any(|stmt| stmt.any(&|stmt| matches!(stmt, Stmt::For(_))))
}

fn address_of(data: Operand, index: Operand, words: usize, function: &mut Function, out: &mut Vec<Stmt>) -> Operand {
    let offset = function.push_op(out, Opcode::Multiply, &[index, Operand::size(8 * words)], Class::Int);
    function.push_op(out, Opcode::Add, &[data, offset], Class::Int)
}

/// Builds one list. The state is the list so far.
struct Growth<'f> {
    function: &'f mut Function,
    sites: &'f Sites,
    site: SiteId,
    /// Those of an item's words.
    classes: Vec<Class>,
}

impl Threading for Growth<'_> {
    fn function(&mut self) -> &mut Function {
        self.function
    }

    fn stmts(&mut self, stmts: Vec<Stmt>, state: Vec<Operand>, out: &mut Vec<Stmt>) -> Vec<Operand> {
        // Items wait, so that one call makes room for several.
        let (mut list, mut waiting) = (words_of(&state), Vec::new());
        let mut stmts = stmts.into_iter().peekable();
        while let Some(stmt) = stmts.next() {
            list = match stmt {
                Stmt::Emit(item)
                    if waiting.len() < SHORT || (waiting.len() + 1) * item.len().max(1) <= WAITING_WORDS =>
                {
                    waiting.push(item);
                    continue;
                }
                Stmt::Emit(item) => self.push_all(list, std::mem::replace(&mut waiting, vec![item]), out),
                Stmt::EmitAll(rest)
                    if let Some(items) = self.few_constants(rest)
                        && (list != EMPTY_LIST || !waiting.is_empty() || stmts.peek().is_some()) =>
                {
                    waiting.extend(items);
                    continue;
                }
                Stmt::EmitAll(rest) => self.join(list, std::mem::take(&mut waiting), rest, out),
                _ if stmt.emits() => {
                    let list = self.push_all(list, std::mem::take(&mut waiting), out);
                    self.compound(list, stmt, out)
                }
                _ => {
                    out.push(stmt);
                    continue;
                }
            };
        }
        self.push_all(list, waiting, out).to_vec()
    }
}

impl Growth<'_> {
    fn call(
        &mut self,
        routine: Routine,
        arguments: &[&[Operand]],
        classes: &[Class],
        out: &mut Vec<Stmt>,
    ) -> Vec<Operand> {
        let results: Vec<Reg> = classes.iter().map(|&class| self.function.reg(class)).collect();
        operands(
            out.push_mut(Stmt::Call {
                callee: Callee::Routine(routine, self.site),
                arguments: arguments.concat(),
                results,
            })
            .results(),
        )
    }

    fn list_from(&mut self, routine: Routine, arguments: &[&[Operand]], out: &mut Vec<Stmt>) -> ListWords {
        words_of(&self.call(routine, arguments, &List::WORDS, out))
    }

    /// The items of a short list that is known when compiling.
    fn few_constants(&self, [_, data, length]: ListWords) -> Option<Vec<Vec<Operand>>> {
        let (words, length) =
            (self.sites.constant(data.bits()?)?, length.bits().filter(|&length| length <= SHORT as u64)?);
        let item = |bits: &[u64]| {
            self.classes.iter().zip(bits).map(|(&class, &bits)| Operand::Constant(class, bits)).collect()
        };
        Some(words.chunks(self.classes.len()).take(length as usize).map(item).collect())
    }

    /// Writes adjacent items of a list, from this index on.
    fn store(&mut self, [owner, data, _]: ListWords, index: Operand, items: Vec<Vec<Operand>>, out: &mut Vec<Stmt>) {
        let address = address_of(data, index, self.classes.len(), self.function, out);
        out.extend((0..).step_by(8).zip(items.concat()).map(|(offset, value)| Stmt::Store {
            address,
            offset,
            value,
            owner,
        }));
    }

    fn push_all(&mut self, list: ListWords, items: Vec<Vec<Operand>>, out: &mut Vec<Stmt>) -> ListWords {
        let count = Operand::size(items.len());
        if items.is_empty() {
            return list;
        }
        if list == EMPTY_LIST {
            let object = self.function.reg(Class::Ref);
            out.push(Stmt::Allocate { object, site: self.site, words: items.concat(), is_buffer: true });
            let data =
                self.function.push_op(out, Opcode::Add, &[object.into(), Operand::size(Buffer::ROOM)], Class::Int);
            return [object.into(), data, count];
        }
        let grown = self.list_from(Routine::GrowBack, &[&list, &[count]], out);
        self.store(grown, list[2], items, out);
        grown
    }

    /// A list, some items, and another list.
    fn join(&mut self, list: ListWords, items: Vec<Vec<Operand>>, rest: ListWords, out: &mut Vec<Stmt>) -> ListWords {
        let count = Operand::size(items.len());
        let joined = match list {
            EMPTY_LIST if items.is_empty() => return rest,
            EMPTY_LIST => self.list_from(Routine::GrowFront, &[&rest, &[count]], out),
            [owner @ Operand::Reg(_), ..] if owner == rest[0] => {
                self.list_from(Routine::Splice, &[&list, &[count], &rest[1..]], out)
            }
            _ => {
                let first = self.push_all(list, items, out);
                return self.list_from(Routine::Append, &[&first, &rest], out);
            }
        };
        self.store(joined, list[2], items, out);
        joined
    }

    /// A branch or a loop within which something is emitted.
    fn compound(&mut self, list: ListWords, stmt: Stmt, out: &mut Vec<Stmt>) -> ListWords {
        match stmt {
            Stmt::For(counted)
                if list == EMPTY_LIST
                    && let Some(lists) = concatenated(&counted) =>
            {
                self.list_from(Routine::Concat, &[&lists], out)
            }
            Stmt::For(counted) if only_emit(&counted).is_some() => self.map(list, counted, out),
            Stmt::For(mut counted) if list == EMPTY_LIST && most_items(&counted.body) <= 1 => {
                let Some(Recycled { target, .. }) = self.recycle(&mut counted, out) else {
                    return words_of(&self.through(Stmt::For(counted), list.to_vec(), out));
                };
                let kept = Compaction { growth: self, target }.through(Stmt::For(counted), vec![Operand::ZERO], out);
                self.list_from(Routine::Truncate, &[&target[..2], &kept], out)
            }
            _ => words_of(&self.through(stmt, list.to_vec(), out)),
        }
    }

    /// A loop that emits one item in each round. Room is made for all at once.
    fn map(&mut self, list: ListWords, mut counted: For, out: &mut Vec<Stmt>) -> ListWords {
        let Recycled { target, in_place } =
            (list == EMPTY_LIST).then(|| self.recycle(&mut counted, out)).flatten().unwrap_or_else(|| {
                let rounds = self.function.push_op(out, Opcode::Subtract, &[counted.to, counted.from], Class::Int);
                Recycled { target: self.list_from(Routine::GrowBack, &[&list, &[rounds]], out), in_place: Vec::new() }
            });
        let shift = self.function.push_op(out, Opcode::Subtract, &[list[2], counted.from], Class::Int);
        let first = address_of(target[1], shift, self.classes.len(), self.function, out);
        let position = only_emit(&counted).expect("it emits one item");
        let item = counted.body.stmts.remove(position).operands().to_vec();
        self.store([target[0], first, target[2]], counted.index.into(), vec![item], &mut counted.body.stmts);
        let is_there = |offset: u32, value| in_place.get(offset as usize / 8) == Some(&value);
        counted
            .body
            .stmts
            .retain(|stmt| !matches!(*stmt, Stmt::Store { offset, value, .. } if is_there(offset, value)));
        let is_map = counted.carried.is_empty();
        out.push(Stmt::For(For { is_independent: is_map, is_map, ..counted }));
        target
    }

    /// If a loop runs over a list whose items are laid out as the new ones are, has it write those over the old ones
    /// whenever it is the list's last owner.
    fn recycle(&mut self, counted: &mut For, out: &mut Vec<Stmt>) -> Option<Recycled> {
        let first_emit = counted.body.stmts.iter().position(Stmt::emits)?;
        let is_read_once = |owner: Operand| {
            let mut mentions = 0;
            counted.body.walk(&mut |stmt| {
                mentions += stmt.uses().filter(|&used| used == owner).count()
                    + usize::from(stmt.results().iter().any(|&reg| owner == reg.into()))
            });
            mentions == 1
        };
        let (position, source, words) = own_items(counted).find(|&(position, [owner, _, length], words)| {
            position < first_emit
                && length == counted.to
                && self.function.classes(words) == self.classes
                && owner.reg().is_some()
                && is_read_once(owner)
        })?;
        let classes = [&List::WORDS[..], &[Class::Ref, Class::Int]].concat();
        let (recycled, mut reads) = (self.call(Routine::Recycle, &[&source], &classes, out), Vec::new());
        let in_place = if self.classes.contains(&Class::Ref) { operands(words) } else { Vec::new() };
        let owner = recycled[if in_place.is_empty() { 3 } else { 0 }];
        let address = address_of(recycled[4], counted.index.into(), words.len(), self.function, &mut reads);
        let (new, clears) =
            (only_emit(counted).map(|emit| counted.body.stmts[emit].operands()), may_fail(&counted.body));
        let stays = |position: usize| new.as_ref().is_some_and(|new| new[position] == words[position].into());
        reads.extend(words.iter().enumerate().map(|(position, &word)| {
            match (self.function.class(word), 8 * position as u32) {
                (Class::Ref, offset) if !stays(position) => {
                    Stmt::Take { reference: word, address, offset, owner, clears }
                }
                (_, offset) => Stmt::Let(word, Op::new(Opcode::Load(offset), &[address, owner])),
            }
        }));
        counted.body.stmts.splice(position..=position, reads);
        Some(Recycled { target: words_of(&recycled[..3]), in_place })
    }
}

struct Recycled {
    /// The list to write to.
    target: ListWords,
    /// The words of the item that a round reads, if that is sure to lie where a map writes its new item.
    in_place: Vec<Operand>,
}

/// Writes items one after the other, in a list that has room for them. The state is how many have been written.
struct Compaction<'g, 'f> {
    growth: &'g mut Growth<'f>,
    target: ListWords,
}

impl Threading for Compaction<'_, '_> {
    fn function(&mut self) -> &mut Function {
        self.growth.function
    }

    fn stmts(&mut self, stmts: Vec<Stmt>, state: Vec<Operand>, out: &mut Vec<Stmt>) -> Vec<Operand> {
        stmts.into_iter().fold(state, |state, stmt| match stmt {
            Stmt::Emit(item) => {
                self.growth.store(self.target, state[0], vec![item], out);
                vec![self.growth.function.push_op(out, Opcode::Add, &[state[0], Operand::int(1)], Class::Int)]
            }
            // An item that is not kept is written too, and then overwritten. That is quicker than a branch on its value.
            Stmt::If { condition, ref then, ref otherwise, ref results }
                if let [Stmt::Emit(item)] = &then.stmts[..]
                    && otherwise.stmts.is_empty()
                    && results.is_empty()
                    && item.len() <= NARROW
                    && !self.growth.classes.contains(&Class::Ref) =>
            {
                self.growth.store(self.target, state[0], vec![item.clone()], out);
                let kept = self.growth.function.push_op(out, Opcode::ToInt, &[condition], Class::Int);
                vec![self.growth.function.push_op(out, Opcode::Add, &[state[0], kept], Class::Int)]
            }
            _ if stmt.emits() => self.through(stmt, state, out),
            _ => {
                out.push(stmt);
                state
            }
        })
    }
}

/// Whether a block that has not been expanded may fail, or pass a limit.
fn may_fail(block: &Block) -> bool {
    let is_safe = |stmt: &Stmt| matches!(stmt, Stmt::Let(..) | Stmt::Item { .. } | Stmt::If { .. } | Stmt::Emit(_));
    block.stmts.iter().any(|stmt| stmt.any(&|stmt| !is_safe(stmt)))
}

fn words_of(list: &[Operand]) -> ListWords {
    list.try_into().expect("a list is three words")
}

/// The list of lists whose items are all that a loop emits.
fn concatenated(counted: &For) -> Option<ListWords> {
    let (_, lists, words) = own_items(counted).next()?;
    let is_plain = matches!(&counted.body.stmts[..], [_, Stmt::EmitAll(list)] if operands(words) == list);
    (is_plain && lists[2] == counted.to && counted.carried.is_empty()).then_some(lists)
}

/// The most items that one run of a block emits, or else some number above 1.
fn most_items(block: &Block) -> usize {
    let of_stmt = |stmt: &Stmt| match stmt {
        Stmt::Emit(_) => 1,
        Stmt::If { then, otherwise, .. } => most_items(then).max(most_items(otherwise)),
        _ => 2 * usize::from(stmt.emits()),
    };
    block.stmts.iter().map(of_stmt).sum()
}
