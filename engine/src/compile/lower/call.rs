//! Lowers calls: inlined, to specialised functions, or through closures.

use std::sync::Arc;

use tesel_lang::core::{ExprId, ExprKind, Pattern, Type, TypeId};

use super::looping::Tail;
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
    /// The holes and then the first round are parameters of the shared loop whose first member this is.
    Loop(ExprId),
    /// An entry whose environment holds the holes, called by compiled code.
    Closure,
    /// Such an entry, called by the graph, which has checked the stack.
    Kernel,
    /// Such an entry for the chain that ends in this lift. The function value is the tuple of the lifts' functions.
    Chain(ExprId),
    /// Such an entry that steps some of the elements of the collection that this expression makes.
    Elements(ExprId),
}

impl<'p> Lowerer<'p> {
    pub(super) fn apply(&mut self, function: &Val, argument: Val, result: TypeId, tail: Option<&Tail>) -> Val {
        let words = match function {
            Val::Closure(closure) => {
                if let Some(next) = tail.and_then(|tail| self.tail_call(tail, closure, &argument)) {
                    return next;
                }
                if self.code.size() < INLINING_SIZE && self.may_inline(closure.function) {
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

    /// A call of a local function by its name, in the tail of a loop. It may hold the loop's next round, so it is
    /// inlined however large the loop has grown.
    pub(super) fn apply_local(&mut self, function: &Val, argument: Val, result: TypeId, tail: &Tail) -> Val {
        match function {
            Val::Closure(closure) if self.may_inline(closure.function) => self.inline(closure, argument, Some(tail)),
            _ => self.apply(function, argument, result, Some(tail)),
        }
    }

    fn may_inline(&self, function: ExprId) -> bool {
        self.analysis.function(function).is_worth_inlining
            && self.inlining.len() < INLINING_DEPTH
            && !self.inlining.iter().any(|open| self.analysis.are_defined_together(open.function, function))
    }

    fn inline(&mut self, closure: &Closure, argument: Val, tail: Option<&Tail>) -> Val {
        self.within(closure, |this| match this.analysis.looping(closure.function) {
            Some(looping) => {
                let value = this.call_as_loop(closure, looping, &argument);
                this.leave(value, tail)
            }
            None => this.body(closure.function, &argument, tail),
        })
    }

    /// Lowers something in the scope of a function's body.
    fn within(&mut self, closure: &Closure, lower: impl FnOnce(&mut Self) -> Val) -> Val {
        let captured = &self.analysis.function(closure.function).captures;
        let scope: Scope = captured.iter().copied().zip(closure.captures.iter().cloned()).collect();
        let outer = std::mem::replace(&mut self.scope, scope);
        self.inlining.push(closure.clone());
        let value = lower(self);
        self.inlining.pop();
        self.scope = outer;
        value
    }

    pub(super) fn body(&mut self, function: ExprId, argument: &Val, tail: Option<&Tail>) -> Val {
        let (parameter, ty, body) = self.signature(function);
        self.bind(parameter, argument, ty);
        self.expr_in(body, tail)
    }

    pub(super) fn signature(&self, function: ExprId) -> (&'p Pattern, TypeId, ExprId) {
        match (&self.program[function].kind, self.program.type_of(function)) {
            (ExprKind::Fun(parameter, body), Type::Function(ty, _)) => (parameter, *ty, *body),
            _ => unreachable!("a closure's code is a function"),
        }
    }

    /// The function for a function value, and the words that it must be given.
    pub(super) fn request(&mut self, function: &Val, ty: TypeId, convention: Convention) -> (FunctionId, Vec<Operand>) {
        let (callee, words) = Template::of(function, &self.code);
        let id = *self.requested.entry(Request { callee, ty, convention }).or_insert_with_key(|request| {
            self.requests.push(request.clone());
            FunctionId(self.requests.len())
        });
        (id, words)
    }

    /// An entry for a function value, and its environment. A failure to allocate is reported at `at`.
    pub(super) fn make_entry(&mut self, function: &Val, at: ExprId, convention: Convention) -> (FunctionId, Operand) {
        let (id, words) = self.request(function, self.program[at].ty, convention);
        if words.is_empty() {
            return (id, Operand::NULL);
        }
        let layout = Layout::of_words(words.iter().map(|&word| self.code.class(word)).collect());
        (id, self.boxed(Arc::new(layout), &words, at))
    }

    pub(super) fn materialise(&mut self, closure: &Closure) -> Vec<Operand> {
        let (id, env) = self.make_entry(&Val::Closure(closure.clone()), closure.function, Convention::Closure);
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
                this.check_stack(closure.function);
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
            Convention::Loop(leader) => {
                let parameters = [&callee.holes[..], &self.shared_state(leader).words].concat();
                self.function(&parameters, |this, mut holes| {
                    let first = holes.split_off(callee.holes.len());
                    let Val::Closure(closure) = callee.fill(&holes) else { unreachable!("a loop's code is known") };
                    this.check_stack(leader);
                    let value = this.within(&closure, |this| this.run_shared_loop(&closure, &first));
                    this.words(&value)
                })
            }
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

    fn check_stack(&mut self, function: ExprId) {
        let has_room = self.code.op(Opcode::StackHasRoom, &[], Class::Bool);
        let site = self.sites.add(Site::Stack(self.program[function].span));
        self.code.check(has_room, site, &[]);
    }

    /// Calls a function, inlining it however large it is.
    pub(super) fn run_here(&mut self, function: &Val, argument: Val, result: TypeId) -> Val {
        match function {
            Val::Closure(closure) => self.inline(closure, argument, None),
            _ => self.apply(function, argument, result, None),
        }
    }
}
