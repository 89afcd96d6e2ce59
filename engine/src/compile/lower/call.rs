//! Lowers calls: inlined, as loops, to specialised functions, or through closures.

use std::sync::Arc;

use tesel_lang::core::{Comparison, ExprId, ExprKind, Pattern, Type, TypeId};
use tesel_lang::{FailureKind, Limit};

use super::analysis::Looping;
use super::value::{Closure, Template, Val};
use super::{Lowerer, Scope};
use crate::compile::ir::{Callee, Function, FunctionId, Opcode, Operand};
use crate::native::{Class, Layout, Object, Site};

/// A function stops inlining when it has this many registers, or this many calls open.
const INLINING_SIZE: usize = 6_000;
const INLINING_DEPTH: usize = 24;

/// A function to be lowered: a function value, specialised on what is known of it, and how it is called.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Request {
    pub callee: Template,
    pub ty: TypeId,
    pub convention: Convention,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Convention {
    /// The template's holes and then the argument are parameters.
    Direct,
    /// An entry whose environment holds the holes, called by compiled code.
    Closure,
    /// Such an entry, called by the graph, which has checked the stack.
    Kernel,
    /// Such an entry for the chain that ends in this lift. The function value is the tuple of the lifts' functions.
    Chain(ExprId),
    /// Such an entry that steps some of the elements of the collection that this expression makes.
    Elements(ExprId),
}

/// The loop whose tail is being lowered. An expression there yields whether to go round again, the next
/// member to run, what each member carries, and the result.
pub(super) struct Tail {
    closure: Closure,
    members: Vec<ExprId>,
    /// The parts of a lone member's argument, where they stay the same in every round.
    fixed: Option<Vec<Option<Val>>>,
    carried: Vec<Vec<Class>>,
    result: Vec<Class>,
}

impl<'p> Lowerer<'p> {
    pub(super) fn apply(&mut self, function: &Val, argument: Val, result: TypeId, tail: Option<&Tail>) -> Val {
        let words = match function {
            Val::Closure(closure) => {
                if let Some(next) = tail.and_then(|tail| self.go_round(tail, closure, &argument)) {
                    return next;
                }
                if self.should_inline(closure.function) {
                    return self.inline(closure, argument, tail);
                }
                let (id, mut arguments) = self.request(function, self.program[closure.function].ty, Convention::Direct);
                arguments.extend(self.words(&argument));
                self.code.call(Callee::Direct(id), arguments, &self.classes(result))
            }
            _ => {
                let (closure, arguments) = (self.words(function), self.words(&argument));
                self.code.call(Callee::Entry { code: closure[0], env: closure[1] }, arguments, &self.classes(result))
            }
        };
        self.leave(words.into(), tail)
    }

    fn should_inline(&self, function: ExprId) -> bool {
        let facts = self.analysis.function(function);
        let is_open = |function| self.inlining.contains(function);
        facts.is_worth_inlining
            && self.code.size() < INLINING_SIZE
            && self.inlining.len() < INLINING_DEPTH
            && !is_open(&function)
            && !facts.group.iter().any(|(_, sibling)| is_open(sibling))
    }

    fn inline(&mut self, closure: &Closure, argument: Val, tail: Option<&Tail>) -> Val {
        let facts = self.analysis.function(closure.function);
        let siblings =
            facts.group.iter().map(|&(var, function)| (var, Val::Closure(Closure { function, ..closure.clone() })));
        let scope: Scope =
            facts.captures.iter().copied().zip(closure.captures.iter().cloned()).chain(siblings).collect();
        let outer = std::mem::replace(&mut self.scope, scope);
        self.inlining.push(closure.function);
        let value = match self.analysis.looping(closure.function) {
            Some(looping) => {
                let value = self.repeat(closure, looping, &argument);
                self.leave(value, tail)
            }
            None => self.body(closure.function, &argument, tail),
        };
        self.inlining.pop();
        self.scope = outer;
        value
    }

    fn body(&mut self, function: ExprId, argument: &Val, tail: Option<&Tail>) -> Val {
        let (parameter, ty, body) = self.signature(function);
        self.bind(parameter, argument, ty);
        self.expr_in(body, tail)
    }

    fn signature(&self, function: ExprId) -> (&'p Pattern, TypeId, ExprId) {
        match (&self.program[function].kind, self.program.type_of(function)) {
            (ExprKind::Fun(parameter, body), Type::Function(ty, _)) => (parameter, *ty, *body),
            _ => unreachable!("a closure's code is a function"),
        }
    }

    /// A recursive function, and those that it tail-calls, as one loop.
    fn repeat(&mut self, closure: &Closure, Looping { members, invariant }: Looping, argument: &Val) -> Val {
        let (_, ty, body) = self.signature(closure.function);
        let fixed: Option<Vec<Option<Val>>> = invariant.map(|invariant| {
            invariant.into_iter().zip(self.parts(argument, ty)).map(|(stays, part)| stays.then_some(part)).collect()
        });
        let carried = match &fixed {
            Some(fixed) => {
                let changing = fixed.iter().zip(self.program.types().parts(ty)).filter(|(fixed, _)| fixed.is_none());
                vec![changing.flat_map(|(_, part)| self.classes(part)).collect()]
            }
            None => members.iter().map(|&member| self.classes(self.signature(member).1)).collect(),
        };
        let tail =
            Tail { closure: closure.clone(), members, fixed, carried, result: self.classes(self.program[body].ty) };

        let first = self.go_round(&tail, closure, argument).expect("the first call suits its own loop");
        let mut starts = self.words(&first);
        starts.truncate(starts.len() - tail.result.len());
        starts[0] = Operand::size(0);
        let (outer, carried) = self.code.open_loop(&starts);
        let state: Vec<Operand> = carried.iter().map(|&(reg, _)| reg.into()).collect();

        self.poll(state[0], closure.function);
        let rounds = self.code.same(Opcode::Add, &[state[0], Operand::size(1)]);
        let next = self.member(&tail, 0, state[1], &state[2..]);
        let mut yields = self.words(&next);
        yields.insert(1, rounds);
        let body = self.code.close(outer, yields);
        self.code.close_loop(body, carried, &tail.result).into()
    }

    /// Ends the run if a loop has gone too many `rounds`, or the host wants it stopped. Every call that is not
    /// inlined, every round of a tail call and every start of a loop over a list does this.
    pub(super) fn poll(&mut self, rounds: Operand, at: ExprId) {
        let patience = self.code.op(Opcode::Patience, &[], Class::Int);
        let may_go_on = self.code.op(Opcode::Below, &[rounds, patience], Class::Bool);
        self.check(may_go_on, FailureKind::Limit(Limit::Rounds), at);
    }

    /// Runs the member that `chosen` names, which is this one or a later one.
    fn member(&mut self, tail: &Tail, index: usize, chosen: Operand, carried: &[Operand]) -> Val {
        let (mut own, others) = carried.split_at(tail.carried[index].len());
        let function = tail.members[index];
        let argument = match &tail.fixed {
            Some(fixed) => {
                let parts = fixed.iter().zip(self.program.types().parts(self.signature(function).1));
                let mut take =
                    |ty| own.split_off(..self.sites.layout(ty).words.len()).unwrap_or_default().to_vec().into();
                Val::Tuple(parts.map(|(fixed, ty)| fixed.clone().unwrap_or_else(|| take(ty))).collect())
            }
            None => own.to_vec().into(),
        };
        let is_chosen = match index + 1 == tail.members.len() {
            true => Operand::TRUE,
            false => self.compare(Comparison::Equal, &chosen.into(), &Operand::size(index).into(), TypeId::INT),
        };
        self.choose(
            is_chosen,
            |this| this.body(function, &argument, Some(tail)),
            |this| this.member(tail, index + 1, chosen, others),
        )
    }

    /// A tail call as the next round of the loop, if it is one.
    fn go_round(&mut self, tail: &Tail, callee: &Closure, argument: &Val) -> Option<Val> {
        let index = tail.members.iter().position(|&member| member == callee.function)?;
        if !Val::Tuple(callee.captures.clone()).is(&Val::Tuple(tail.closure.captures.clone())) {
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
        let (before, after) = (unused(&tail.carried[..index].concat()), unused(&tail.carried[index + 1..].concat()));
        Some(
            [vec![Operand::TRUE, Operand::size(index)], before, self.words(&changing), after, unused(&tail.result)]
                .concat()
                .into(),
        )
    }

    /// A value as the end of the loop, if it is in the tail of one.
    pub(super) fn leave(&mut self, value: Val, tail: Option<&Tail>) -> Val {
        let Some(tail) = tail else { return value };
        [vec![Operand::FALSE, Operand::Undefined(Class::Int)], unused(&tail.carried.concat()), self.words(&value)]
            .concat()
            .into()
    }

    /// The function for a function value, and the words that it must be given.
    fn request(&mut self, function: &Val, ty: TypeId, convention: Convention) -> (FunctionId, Vec<Operand>) {
        let (callee, words) = Template::of(function, &self.code);
        let id = *self.requested.entry(Request { callee, ty, convention }).or_insert_with_key(|request| {
            self.requests.push(request.clone());
            FunctionId(self.requests.len())
        });
        (id, words)
    }

    /// An entry for a function value, and its environment. A failure to allocate is reported at `at`.
    pub(super) fn enclose(&mut self, function: &Val, at: ExprId, convention: Convention) -> (FunctionId, Operand) {
        let (id, words) = self.request(function, self.program[at].ty, convention);
        if words.is_empty() {
            return (id, Operand::NULL);
        }
        let layout = Layout::of_words(words.iter().map(|&word| self.code.class(word)).collect());
        (id, self.boxed(Arc::new(layout), &words, at))
    }

    pub(super) fn close_over(&mut self, closure: &Closure) -> Vec<Operand> {
        let (id, env) = self.enclose(&Val::Closure(closure.clone()), closure.function, Convention::Closure);
        vec![self.code.op(Opcode::Code(id), &[], Class::Int), env]
    }

    pub(super) fn requested_function(&mut self, &Request { ref callee, ty, convention }: &Request) -> Function {
        let Type::Function(parameter, result) = self.program.types()[ty] else {
            unreachable!("only functions are requested")
        };
        let argument = self.classes(parameter);
        let run = |this: &mut Self, holes: &[Operand], argument: Vec<Operand>| {
            let function = callee.fill(holes);
            if let (Val::Closure(closure), Convention::Direct | Convention::Closure) = (&function, convention) {
                let has_room = this.code.op(Opcode::StackHasRoom, &[], Class::Bool);
                let site = this.sites.add(Site::Stack(this.program[closure.function].span));
                this.code.check(has_room, site, &[]);
                this.poll(Operand::size(0), closure.function);
            }
            let value = match convention {
                Convention::Chain(last) => this.run_chain(last, &function, argument.into()),
                _ => this.run_here(&function, argument.into(), result),
            };
            this.words(&value)
        };
        match convention {
            Convention::Direct => self.function(&[&callee.holes[..], &argument].concat(), |this, mut holes| {
                let argument = holes.split_off(callee.holes.len());
                run(this, &holes, argument)
            }),
            Convention::Closure | Convention::Kernel | Convention::Chain(_) => self.entry(|this, env, arguments| {
                let (holes, argument) =
                    (this.code.load(env, Object::DATA, &callee.holes), this.code.load(arguments, 0, &argument));
                run(this, &holes, argument)
            }),
            Convention::Elements(collection) => self.entry(|this, env, arguments| {
                let step = callee.fill(&this.code.load(env, Object::DATA, &callee.holes));
                this.step_elements(collection, &step, arguments);
                Vec::new()
            }),
        }
    }

    /// Calls a function, inlining it however large it is.
    pub(super) fn run_here(&mut self, function: &Val, argument: Val, result: TypeId) -> Val {
        match function {
            Val::Closure(closure) => self.inline(closure, argument, None),
            _ => self.apply(function, argument, result, None),
        }
    }
}

/// Words that stand in for ones that are not needed. A reference must still be fit to release.
fn unused(classes: &[Class]) -> Vec<Operand> {
    classes.iter().map(|&class| if class == Class::Ref { Operand::NULL } else { Operand::Undefined(class) }).collect()
}
