//! Fuses a list into the one statement that reads it from end to end: the producer runs in the consumer's place, and
//! runs the consumer's body on each item where it would have emitted that.
//!
//! Evaluation is strict, so the whole producer comes first. The two may be interleaved if they commute. If both can
//! fail, they are interleaved all the same, and the consumer runs the plain producer to its end before it fails.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use tesel_lang::Span;
use tesel_lang::core::Comparison;

use super::{Threading, Uses, as_map, only_emit, own_items};
use crate::compile::ir::{Block, Build, Callee, For, Function, ListWords, Opcode, Operand, Reg, Stmt, operands};
use crate::compile::passes::Context;
use crate::compile::passes::effects::Effects;
use crate::compile::passes::{lane_gain, sharing};
use crate::compile::remark::Remark;
use crate::native::{Class, List, Routine};

/// How many statements a producer may move past.
const REACH: usize = 300;
/// How many statements may be added by copies of a consumer, and by copies of a producer.
const CONSUMER_COPIES: usize = 300;
const PRODUCER_COPIES: usize = 1_500;
/// A producer that gains from lanes fills a buffer of this many items at a time. One that threads may share fills a larger
/// one, and tests use a few items: the widest lanes, and a tail.
const CHUNK: usize = 256;
const SHARED_CHUNK: usize = 8_192;
const FORCED_CHUNK: usize = 17;

/// Says whether anything was fused.
pub(in crate::compile::passes) fn fuse(function: &mut Function, cx: &mut Context) -> bool {
    let mut body = std::mem::take(&mut function.body);
    let mut fusion = Fusion { uses: Uses::of(&body), function, cx, is_in_map: false, has_fused: false };
    fusion.block(&mut body);
    let has_fused = fusion.has_fused;
    function.body = body;
    has_fused
}

struct Fusion<'f, 'c> {
    function: &'f mut Function,
    cx: &'f mut Context<'c>,
    /// Never too few: copies are counted as they are made.
    uses: Uses,
    /// Whether an enclosing loop can run in lanes and on threads, so that those within it need not.
    is_in_map: bool,
    has_fused: bool,
}

/// A statement that gives a list: a `Build`, or a branch with one in an arm.
struct Producer {
    stmt: Stmt,
    effects: Effects,
    /// Whether the consumer may be a loop, and not only an `EmitAll`.
    suits_loops: bool,
}

impl Fusion<'_, '_> {
    /// A chain of loops is fused from its start. The parts of a `++` or a `concat` are fused from its end, since each
    /// must wait for the later ones to be out of its way.
    fn block(&mut self, block: &mut Block) {
        for stmt in &mut block.stmts {
            let outer = self.is_in_map;
            self.is_in_map |= matches!(stmt, Stmt::For(counted) if lane_gain::waits_for_fusion(counted, self.function));
            stmt.blocks_mut().for_each(|inner| self.block(inner));
            self.is_in_map = outer;
        }
        let mut rest = VecDeque::from(std::mem::take(&mut block.stmts));
        while let Some(stmt) = rest.pop_front() {
            block.stmts.extend(self.try_to_sink(stmt, &mut rest, true));
        }
        while let Some(stmt) = block.stmts.pop() {
            self.try_to_sink(stmt, &mut rest, false).into_iter().for_each(|stmt| rest.push_front(stmt));
        }
        block.stmts = rest.into();
    }

    /// Gives the statement back, unless it has been fused into one of the `rest`.
    fn try_to_sink(&mut self, stmt: Stmt, rest: &mut VecDeque<Stmt>, suits_loops: bool) -> Option<Stmt> {
        if !makes_list(&stmt) || !(1..=4).contains(&self.uses.total(stmt.results())) {
            return Some(stmt);
        }
        self.sink(Producer { effects: self.cx.effects(&stmt), stmt, suits_loops }, rest)
            .err()
            .map(|producer| producer.stmt)
    }

    fn sink(&mut self, producer: Producer, stmts: &mut VecDeque<Stmt>) -> Result<(), Box<Producer>> {
        let reads = |stmt: &Stmt| {
            stmt.any(&|stmt| stmt.uses().filter_map(Operand::reg).any(|reg| producer.stmt.results().contains(&reg)))
        };
        let blocks_it = |stmt: &Stmt| {
            reads(stmt) || !producer.effects.is_empty() && !producer.effects.commute_with(self.cx.effects(stmt))
        };
        let Some(position) = stmts.iter().take(REACH).position(blocks_it).filter(|&position| reads(&stmts[position]))
        else {
            return Err(producer.into());
        };
        let fused = match &mut stmts[position] {
            Stmt::EmitAll(list) if self.is_only_reader(&producer, *list, None) => into_stream(producer.stmt, *list),
            Stmt::For(consumer) if let Some(item) = self.fusable_item(&producer, consumer) => {
                self.fuse_loop(producer, consumer, item)
            }
            Stmt::Build(Build { body: inner, .. }) => return self.sink_into(producer, inner),
            // Work that has no effect need not be done on the other path.
            Stmt::If { then, otherwise, .. } if producer.effects.is_empty() => {
                return self.sink_into(producer, then).or_else(|producer| self.sink_into(*producer, otherwise));
            }
            _ => return Err(producer.into()),
        };
        let before: Vec<Stmt> = stmts.drain(..=position).take(position).collect();
        before.into_iter().chain(fused).rev().for_each(|stmt| stmts.push_front(stmt));
        self.has_fused = true;
        Ok(())
    }

    fn sink_into(&mut self, producer: Producer, block: &mut Block) -> Result<(), Box<Producer>> {
        let mut stmts = VecDeque::from(std::mem::take(&mut block.stmts));
        let result = self.sink(producer, &mut stmts);
        block.stmts = stmts.into();
        result
    }

    /// Whether these words are the producer's whole list, and are with `bound` the only uses of its results.
    fn is_only_reader(&self, Producer { stmt, .. }: &Producer, list: ListWords, bound: Option<Operand>) -> bool {
        let is_result = |operand: &Operand| operand.reg().is_some_and(|reg| stmt.results().contains(&reg));
        let is_whole = match stmt {
            Stmt::Build(build) => {
                let is_length =
                    list[2] == build.list[2].into() || as_map(&build.body).is_some_and(|map| map.to == list[2]);
                list[..2] == operands(&build.list[..2]) && is_length
            }
            _ => list.iter().all(|word| is_result(word) || word.reg().is_none()),
        };
        is_whole && list.iter().chain(&bound).filter(|word| is_result(word)).count() == self.uses.total(stmt.results())
    }

    /// The position of the `Item` by which a loop reads the producer's list, if the two may be fused.
    fn fusable_item(&self, producer: &Producer, consumer: &For) -> Option<usize> {
        let is_ours = |&(_, list, _): &(usize, ListWords, &[Reg])| {
            list[2] == consumer.to && self.is_only_reader(producer, list, Some(consumer.to))
        };
        let (position, list, _) = own_items(consumer).find(is_ours).filter(|_| producer.suits_loops)?;
        let stream = Block::of(into_stream(producer.stmt.clone(), list));
        let (mut failures, mut others) = (0, Effects::empty());
        consumer.body.walk(&mut |stmt| match self.fails_here(stmt) {
            true => failures += 1,
            false => others |= self.cx.summaries.of_own(stmt, self.cx.sites),
        });
        let may_recheck =
            !producer.effects.contains(Effects::NEEDS_GRAPH) && failures * stream.size() <= PRODUCER_COPIES;
        let may_interleave =
            producer.effects.commute_with(others) && (producer.effects.is_empty() || failures == 0 || may_recheck);
        (may_interleave && count_emits(&stream).saturating_sub(1) * consumer.body.size() <= CONSUMER_COPIES)
            .then_some(position)
    }

    /// Whether a statement is itself a failure, as opposed to a call of a function that may have one.
    fn fails_here(&self, stmt: &Stmt) -> bool {
        matches!(stmt, Stmt::Check { .. } | Stmt::Call { callee: Callee::Routine(Routine::Fail, _), .. })
            && !self.cx.summaries.of_own(stmt, self.cx.sites).is_empty()
    }

    fn fuse_loop(&mut self, Producer { stmt, effects, .. }: Producer, consumer: &mut For, item: usize) -> Vec<Stmt> {
        let Stmt::Item { list, words, .. } = consumer.body.stmts.remove(item) else {
            unreachable!("the item is there")
        };
        let mut stream = into_stream(stmt.clone(), list);
        if !effects.is_empty() {
            let mut plain = Vec::new();
            Count(self.function).stmts(stream.clone(), vec![Operand::ZERO], &mut plain);
            self.recheck_before_failures(&mut consumer.body, &Block::of(plain));
        }
        if let Stmt::Build(build) = stmt {
            self.cx.remarks.push(Remark::NeverBuilt(self.cx.sites.typed(build.site).1));
            stream = self.in_chunks(&build, consumer).unwrap_or(stream);
        }
        let mut reads_index = false;
        consumer.body.walk(&mut |stmt| reads_index |= stmt.uses().any(|operand| operand == consumer.index.into()));
        if reads_index || consumer.body.yields.contains(&consumer.index.into()) {
            let next = self.function.push_op(
                &mut consumer.body.stmts,
                Opcode::Add,
                &[consumer.index.into(), Operand::int(1)],
                Class::Int,
            );
            consumer.carried.push((consumer.index, Operand::ZERO));
            consumer.body.yields.push(next);
        }
        let (starts, mut fused) = (consumer.carried.iter().map(|&(_, start)| start).collect(), Vec::new());
        let last = Consume { function: self.function, uses: &mut self.uses, consumer, words }
            .stmts(stream, starts, &mut fused);
        fused.extend(consumer.results.iter().zip(last).map(|(&result, value)| Stmt::set(result, value)));
        fused
    }

    /// Has each failure of a consumer wait for the `plain` producer, whose own failure would have come first.
    fn recheck_before_failures(&mut self, block: &mut Block, plain: &Block) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            stmt.blocks_mut().for_each(|inner| self.recheck_before_failures(inner, plain));
            if !self.fails_here(&stmt) {
                block.stmts.push(stmt);
                continue;
            }
            let ok = if let Stmt::Check { ok, .. } = &mut stmt {
                std::mem::replace(ok, Operand::FALSE)
            } else {
                Operand::FALSE
            };
            let mut otherwise = self.function.copy(plain, []);
            otherwise.stmts.push(stmt);
            block.stmts.push(Stmt::If { condition: ok, then: Block::default(), otherwise, results: Vec::new() });
        }
    }

    /// A map would lose its lanes and its threads in a loop whose rounds depend on each other. So it is cut into chunks.
    fn in_chunks(&mut self, build: &Build, consumer: &For) -> Option<Vec<Stmt>> {
        let stays_a_map = consumer.carried.is_empty() && only_emit(consumer).is_some();
        let map = as_map(&build.body).filter(|_| !stays_a_map && !self.is_in_map)?;
        let may_stop_early = consumer.carried.iter().any(|&(reg, _)| self.function.class(reg) == Class::Bool);
        // Items with references are often lists that would never be built, as those of `keep` are.
        let is_plain = self.cx.sites.typed(build.site).0.references.is_empty();
        let size = if is_plain && !may_stop_early && sharing::is_unbounded(map, self.cx) {
            SHARED_CHUNK
        } else {
            lane_gain::gains_much(map, self.function, self.cx.options).then_some(CHUNK)?
        };
        let size = if self.cx.options.always_vectorise { FORCED_CHUNK } else { size };
        let (function, mut stmts, mut round) = (&mut *self.function, Vec::new(), Vec::new());
        let rounded_up = function.push_op(&mut stmts, Opcode::Add, &[map.to, Operand::size(size - 1)], Class::Int);
        let chunks = function.push_op(&mut stmts, Opcode::Divide, &[rounded_up, Operand::size(size)], Class::Int);

        let chunk = function.reg(Class::Int);
        let from = function.push_op(&mut round, Opcode::Multiply, &[chunk.into(), Operand::size(size)], Class::Int);
        let end = function.push_op(&mut round, Opcode::Add, &[from, Operand::size(size)], Class::Int);
        let is_whole = function.push_op(&mut round, Opcode::Compare(Comparison::Less), &[end, map.to], Class::Bool);
        let to = function.push_op(&mut round, Opcode::Select, &[is_whole, end, map.to], Class::Int);
        let (body, list) =
            (Block::of(vec![Stmt::For(For { from, to, ..map.clone() })]), List::WORDS.map(|class| function.reg(class)));
        round.extend([
            Stmt::Build(Build { site: build.site, body, list, is_chunk: true }),
            Stmt::EmitAll(list.map(Operand::from)),
        ]);
        stmts.push(Stmt::For(For::new(chunk, [Operand::ZERO, chunks], Block::of(round), map.span)));
        Some(stmts)
    }
}

fn makes_list(stmt: &Stmt) -> bool {
    let yields_list = |arm: &Block| {
        arm.stmts
            .iter()
            .any(|stmt| makes_list(stmt) && stmt.results().iter().any(|&reg| arm.yields.contains(&reg.into())))
    };
    match stmt {
        Stmt::Build(build) => !build.is_chunk,
        Stmt::If { results, .. } => {
            results.len() <= List::WORDS.len() && stmt.blocks().any(yields_list) && !stmt.emits()
        }
        _ => false,
    }
}

/// Statements that emit the items of the `list` that a producer gives.
fn into_stream(producer: Stmt, list: ListWords) -> Vec<Stmt> {
    match producer {
        Stmt::Build(build) => build.body.stmts,
        Stmt::If { condition, then, otherwise, results } => {
            let [then, otherwise] = [then, otherwise].map(|Block { mut stmts, yields }| {
                let (mut own, passed): (_, FxHashMap<_, _>) = (list, results.iter().copied().zip(yields).collect());
                own.iter_mut().for_each(|word| word.substitute(&passed));
                stmts.extend((own[2] != Operand::ZERO).then_some(Stmt::EmitAll(own)));
                Block::of(stmts)
            });
            vec![Stmt::If { condition, then, otherwise, results: Vec::new() }]
        }
        _ => unreachable!("nothing else makes a list"),
    }
}

fn count_emits(block: &Block) -> usize {
    let of_stmt = |stmt: &Stmt| match stmt {
        Stmt::Emit(_) | Stmt::EmitAll(_) => 1,
        Stmt::Build(_) => 0,
        _ => stmt.blocks().map(count_emits).sum(),
    };
    block.stmts.iter().map(of_stmt).sum()
}

/// Runs a round of a consumer for each item. The state is what the consumer carries.
struct Consume<'a> {
    function: &'a mut Function,
    uses: &'a mut Uses,
    consumer: &'a For,
    /// The registers in which it expects an item.
    words: Vec<Reg>,
}

impl Consume<'_> {
    fn round(&mut self, item: Vec<Operand>, state: Vec<Operand>) -> Block {
        let carried = self.consumer.carried.iter().map(|&(reg, _)| reg).zip(state);
        let round = self.function.copy(&self.consumer.body, self.words.iter().copied().zip(item).chain(carried));
        round.count_uses(&mut self.uses.0);
        round
    }

    fn each_of(&mut self, list: ListWords, state: Vec<Operand>, span: Span) -> Stmt {
        let (index, words) = (self.function.reg(Class::Int), self.function.regs_like(&operands(&self.words)));
        let (carried, results) = (self.function.regs_like(&state), self.function.regs_like(&state));
        let mut body = self.round(operands(&words), operands(&carried));
        body.stmts.insert(0, Stmt::Item { list, index: index.into(), words });
        let carried = carried.into_iter().zip(state).collect();
        Stmt::For(For { carried, results, ..For::new(index, [Operand::ZERO, list[2]], body, span) })
    }
}

impl Threading for Consume<'_> {
    fn function(&mut self) -> &mut Function {
        self.function
    }

    fn stmts(&mut self, stmts: Vec<Stmt>, state: Vec<Operand>, out: &mut Vec<Stmt>) -> Vec<Operand> {
        stmts.into_iter().fold(state, |state, stmt| match stmt {
            Stmt::Emit(item) => {
                let round = self.round(item, state);
                out.extend(round.stmts);
                round.yields
            }
            Stmt::EmitAll(list) => {
                // The loop's bound is one more use.
                Block { stmts: Vec::new(), yields: vec![list[2]] }.count_uses(&mut self.uses.0);
                operands(out.push_mut(self.each_of(list, state, self.consumer.span)).results())
            }
            _ if stmt.emits() => self.through(stmt, state, out),
            _ => {
                out.push(stmt);
                state
            }
        })
    }
}

/// Counts the items. The state is their number so far.
pub(super) struct Count<'a>(pub &'a mut Function);

impl Threading for Count<'_> {
    fn function(&mut self) -> &mut Function {
        self.0
    }

    fn stmts(&mut self, stmts: Vec<Stmt>, state: Vec<Operand>, out: &mut Vec<Stmt>) -> Vec<Operand> {
        stmts.into_iter().fold(state, |state, stmt| match stmt {
            Stmt::Emit(_) => vec![self.0.push_op(out, Opcode::Add, &[state[0], Operand::int(1)], Class::Int)],
            Stmt::EmitAll([_, _, length]) => vec![self.0.push_op(out, Opcode::Add, &[state[0], length], Class::Int)],
            _ if stmt.emits() => self.through(stmt, state, out),
            _ => {
                out.push(stmt);
                state
            }
        })
    }
}
