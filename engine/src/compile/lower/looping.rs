//! Lowers the tail calls of a recursive function, and of those that it tail-calls, as one loop.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tesel_lang::core::{Comparison, ExprId, TypeId};
use tesel_lang::{FailureKind, Limit};

use super::Lowerer;
use super::analysis::Looping;
use super::builder::Ending;
use super::call::Convention;
use super::value::{Closure, Val};
use crate::compile::ir::{Callee, Opcode, Operand};
use crate::native::{Class, overlay};

/// What a loop carries. It is laid out as an enum is: which member runs next, and that one's argument.
pub(super) struct LoopState {
    pub words: Vec<Class>,
    /// Each member, with the places of its argument's words.
    members: Vec<(ExprId, Vec<usize>)>,
    tags: FxHashMap<ExprId, usize>,
}

/// The loop whose tail is being lowered. The value of an expression there is an [`Ending`], as words.
pub(super) struct Tail {
    closure: Closure,
    /// The parts of a lone member's argument, where they stay the same in every round.
    fixed: Option<Vec<Option<Val>>>,
    round: Rc<LoopState>,
    result: Vec<Class>,
}

impl Tail {
    /// An ending as a value, so that branches can yield it.
    fn pack(Ending { again, next, results }: Ending) -> Val {
        [vec![again], next, results].concat().into()
    }

    fn unpack(&self, words: &[Operand]) -> Ending {
        let (next, results) = words[1..].split_at(self.round.words.len());
        Ending { again: words[0], next: next.to_vec(), results: results.to_vec() }
    }
}

impl LoopState {
    fn of(arguments: impl IntoIterator<Item = (ExprId, Vec<Class>)>) -> Rc<Self> {
        let mut words = vec![Class::Int];
        let place = |(member, argument): (ExprId, Vec<Class>)| (member, overlay(&mut words, &argument));
        let members: Vec<_> = arguments.into_iter().map(place).collect();
        let tags = members.iter().enumerate().map(|(tag, &(member, _))| (member, tag)).collect();
        Rc::new(Self { words, members, tags })
    }

    fn calling(&self, member: ExprId, argument: Vec<Operand>) -> Vec<Operand> {
        let (tag, mut words) = (self.tags[&member], unused(&self.words));
        words[0] = Operand::size(tag);
        self.members[tag].1.iter().zip(argument).for_each(|(&place, word)| words[place] = word);
        words
    }
}

impl Lowerer<'_> {
    pub(super) fn call_as_loop(&mut self, closure: &Closure, looping: Looping, argument: &Val) -> Val {
        let Looping::Own { members, invariant } = looping else { return self.call_shared_loop(closure, argument) };
        let (_, ty, _) = self.signature(closure.function);
        let fixed: Option<Vec<Option<Val>>> = invariant.map(|invariant| {
            invariant.into_iter().zip(self.parts(argument, ty)).map(|(stays, part)| stays.then_some(part)).collect()
        });
        let round = match &fixed {
            Some(fixed) => {
                let changing = fixed.iter().zip(self.program.types().parts(ty)).filter(|(fixed, _)| fixed.is_none());
                LoopState::of([(closure.function, changing.flat_map(|(_, part)| self.classes(part)).collect())])
            }
            None => self.state_of(members),
        };
        let tail = Tail { closure: closure.clone(), fixed, round, result: self.result_of(closure.function) };
        let first = self.next_state(&tail, closure, argument).expect("the first call suits its own loop");
        self.run_loop(&tail, &first)
    }

    fn state_of(&self, members: impl IntoIterator<Item = ExprId>) -> Rc<LoopState> {
        LoopState::of(members.into_iter().map(|member| (member, self.classes(self.signature(member).1))))
    }

    fn result_of(&self, function: ExprId) -> Vec<Class> {
        self.classes(self.analysis.result(function))
    }

    /// The round of the loop of all the functions of a `let rec` that give what this one does.
    pub(super) fn shared_state(&mut self, function: ExprId) -> Rc<LoopState> {
        let group = &self.analysis.function(function).group;
        let key = (group[0].1, self.analysis.result(function));
        if !self.shared_states.contains_key(&key) {
            let members = group.iter().map(|&(_, member)| member);
            let members = members.filter(|&member| self.analysis.may_share_a_loop(function, member));
            self.shared_states.insert(key, self.state_of(members));
        }
        self.shared_states[&key].clone()
    }

    fn call_shared_loop(&mut self, closure: &Closure, argument: &Val) -> Val {
        let (round, argument) = (self.shared_state(closure.function), self.words(argument));
        let function = round.members[0].0;
        let leader = Val::Closure(closure.with_code(function));
        let (id, mut arguments) = self.request(&leader, self.program[function].ty, Convention::Loop(function));
        arguments.extend(round.calling(closure.function, argument));
        self.code.call(Callee::Direct(id), arguments, &self.result_of(function)).into()
    }

    pub(super) fn run_shared_loop(&mut self, closure: &Closure, first: &[Operand]) -> Val {
        let (round, result) = (self.shared_state(closure.function), self.result_of(closure.function));
        self.run_loop(&Tail { closure: closure.clone(), fixed: None, round, result }, first)
    }

    fn run_loop(&mut self, tail: &Tail, first: &[Operand]) -> Val {
        let (outer, carried) = self.code.open_loop(&[&[Operand::size(0)], first].concat());
        let state: Vec<Operand> = carried.iter().map(|&(reg, _)| reg.into()).collect();
        let rounds = self.code.same(Opcode::Add, &[state[0], Operand::size(1)]);
        let ending = self.dispatch(tail, 0, &tail.round.members, &state);
        let mut ending = tail.unpack(&self.words(&ending));
        ending.next.insert(0, rounds);
        self.code.close_loop(outer, carried, ending).into()
    }

    /// Ends the run if a loop has gone too many `rounds`, or the host wants it stopped. Later passes add the same
    /// to the loops over lists, and to the functions that make calls.
    pub(super) fn poll(&mut self, rounds: Operand, at: ExprId) {
        let round_limit = self.code.op(Opcode::RoundLimit, &[], Class::Int);
        let may_go_on = self.code.op(Opcode::Below, &[rounds, round_limit], Class::Bool);
        self.check(may_go_on, FailureKind::Limit(Limit::Rounds), at);
    }

    /// Runs the next member, which is among `members`, whose tags start at `first`. The `state` is the count of
    /// rounds, and then a [`LoopState`].
    fn dispatch(&mut self, tail: &Tail, first: usize, members: &[(ExprId, Vec<usize>)], state: &[Operand]) -> Val {
        let (rounds, round) = (state[0], &state[1..]);
        if let [(function, places)] = members {
            self.poll(rounds, *function);
            let argument = self.argument(tail, *function, places.iter().map(|&place| round[place]).collect());
            return self.body(*function, &argument, Some(tail));
        }
        let (earlier, later) = members.split_at(members.len() / 2);
        let middle = first + earlier.len();
        let is_earlier = self.compare(Comparison::Less, &round[0].into(), &Operand::size(middle).into(), TypeId::INT);
        self.choose(
            is_earlier,
            |this| this.dispatch(tail, first, earlier, state),
            |this| this.dispatch(tail, middle, later, state),
        )
    }

    /// A member's whole argument, from the words that are carried.
    fn argument(&self, tail: &Tail, function: ExprId, carried: Vec<Operand>) -> Val {
        let Some(fixed) = &tail.fixed else { return carried.into() };
        let parts = fixed.iter().zip(self.program.types().parts(self.signature(function).1));
        let mut carried = carried.into_iter();
        let mut take = |ty| Vec::from_iter(carried.by_ref().take(self.sites.layout(ty).words.len())).into();
        Val::Tuple(parts.map(|(fixed, ty)| fixed.clone().unwrap_or_else(|| take(ty))).collect())
    }

    /// A tail call as the next round of the loop, if it is one.
    pub(super) fn tail_call(&mut self, tail: &Tail, callee: &Closure, argument: &Val) -> Option<Val> {
        let next = self.next_state(tail, callee, argument)?;
        Some(Tail::pack(Ending { again: Operand::TRUE, next, results: unused(&tail.result) }))
    }

    fn next_state(&mut self, tail: &Tail, callee: &Closure, argument: &Val) -> Option<Vec<Operand>> {
        let has_same_captures = callee.captures.is_empty() || Rc::ptr_eq(&callee.captures, &tail.closure.captures);
        if !has_same_captures || !tail.round.tags.contains_key(&callee.function) {
            return None;
        }
        let changing = match &tail.fixed {
            Some(fixed) => {
                let parts = self.parts(argument, self.signature(callee.function).1);
                if fixed.iter().zip(&parts).any(|(fixed, part)| fixed.as_ref().is_some_and(|fixed| !fixed.is(part))) {
                    return None;
                }
                Val::Tuple(fixed.iter().zip(parts).filter(|(fixed, _)| fixed.is_none()).map(|(_, part)| part).collect())
            }
            None => argument.clone(),
        };
        Some(tail.round.calling(callee.function, self.words(&changing)))
    }

    /// A value as the end of the loop, if it is in the tail of one.
    pub(super) fn leave(&mut self, value: Val, tail: Option<&Tail>) -> Val {
        let Some(tail) = tail else { return value };
        Tail::pack(Ending { again: Operand::FALSE, next: unused(&tail.round.words), results: self.words(&value) })
    }
}

fn unused(classes: &[Class]) -> Vec<Operand> {
    classes.iter().copied().map(Operand::unused).collect()
}
