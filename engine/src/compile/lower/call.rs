//! Lowers calls: inlined, to specialised functions, or through closures.

use std::sync::Arc;

use tesel_lang::core::{ExprId, ExprKind, Pattern, Type, TypeId};

use super::compare::Question;
use super::looping::Tail;
use super::value::{Closure, Template, Val};
use super::{Lowerer, Scope};
use crate::compile::ir::{Callee, Function, FunctionId, Linkage, Opcode, Operand, Stmt};
use crate::compile::remark::Remark;
use crate::native::{Class, Layout, Object};

/// A function stops inlining when it has this many registers, or this many calls open.
const INLINING_SIZE: usize = 6_000;
const INLINING_DEPTH: usize = 24;
/// A function that is not inlined is copied for the closures that it is given, up to this many times, if they lie at
/// most this deep within each other.
const SPECIALISATIONS: usize = 48;
const SPECIALISED_DEPTH: usize = 3;

/// A function to be lowered.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Request {
    /// A function value of this type, specialised on what is known of it.
    Function(Template, TypeId, Convention),
    Comparison(Question, TypeId),
    /// The kernel of `changes` for this type.
    Differs(TypeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Convention {
    /// The template is that of the pair of the function and its argument, and its holes are the parameters.
    Direct,
    /// The holes and then the first state are parameters of the shared loop whose first member this is.
    Loop(ExprId),
    /// A box of the holes, and then the argument, are the parameters.
    Closure,
    /// An entry whose environment holds the holes.
    Kernel,
    /// A kernel that consumes the first of its two arguments, which is the state of a fold.
    Fold,
    /// A kernel for the chain that ends in this lift. The function value is the tuple of the lifts' functions.
    Chain(ExprId),
    /// A kernel that steps some of the elements of the collection that this expression makes.
    Elements(ExprId),
}

/// A function for a function value, and the box of what that has captured.
pub(super) struct Code {
    pub id: FunctionId,
    pub env: Operand,
    /// The size of the captures if they are plain data, and else zero.
    pub plain_env_size: usize,
}

impl<'p> Lowerer<'p> {
    pub(super) fn apply(&mut self, function: &Val, argument: Val, result: TypeId, tail: Option<&Tail>) -> Val {
        let words = match function {
            Val::Closure(closure) => {
                if let Some(next) = tail.and_then(|tail| self.tail_call(tail, closure, &argument)) {
                    return next;
                }
                // Giving a curried function its first argument computes nothing, and makes the next call a known one.
                let is_curried = matches!(self.program[self.signature(closure.function).2].kind, ExprKind::Fun(..));
                if is_curried || self.code.size() < INLINING_SIZE && self.may_inline(closure.function) {
                    return self.inline(closure, argument, tail);
                }
                let (id, arguments) = self.specialise(closure, &argument);
                self.code.call(Callee::Direct(id), arguments, &self.classes(result))
            }
            _ => {
                let (closure, arguments) = (self.words(function), self.words(&argument));
                self.code.call(Callee::Closure(closure[0]), [&closure[1..], &arguments].concat(), &self.classes(result))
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

    /// The function for a direct call, and its arguments. It knows the closures in the argument, so that its own calls of
    /// those are direct too.
    fn specialise(&mut self, closure: &Closure, argument: &Val) -> (FunctionId, Vec<Operand>) {
        let (ty, function) = (self.program[closure.function].ty, Val::Closure(closure.clone()));
        if (1..=SPECIALISED_DEPTH).contains(&argument.depth()) {
            let call = Val::Tuple([function.clone(), self.forget_words(argument)].into());
            let (template, words) = Template::of(&call, &self.code);
            let (request, copies) = (
                Request::Function(template, ty, Convention::Direct),
                self.specialisations.entry(closure.function).or_default(),
            );
            if !self.requested.contains_key(&request) && *copies < SPECIALISATIONS {
                *copies += 1;
                self.remarks.push(Remark::Specialised(self.program[closure.function].span));
                self.function_for(request.clone());
            }
            if let Some(&id) = self.requested.get(&request) {
                return (id, words);
            }
        }
        let words = self.words(argument).into();
        let call = Val::Tuple([function, self.forget_words(&words)].into());
        self.request(&call, ty, Convention::Direct)
    }

    /// The value, with all that is not a known closure in new registers, so that a template has a hole for each word.
    fn forget_words(&mut self, value: &Val) -> Val {
        match value {
            Val::Closure(_) => value.clone(),
            Val::Tuple(parts) if value.depth() > 0 => {
                Val::Tuple(parts.iter().map(|part| self.forget_words(part)).collect())
            }
            _ => Val::Words(self.words(value).into_iter().map(|word| self.code.same(Opcode::Copy, &[word])).collect()),
        }
    }

    /// The function for a function value, and the words that it must be given.
    pub(super) fn request(&mut self, function: &Val, ty: TypeId, convention: Convention) -> (FunctionId, Vec<Operand>) {
        let (callee, words) = Template::of(function, &self.code);
        (self.function_for(Request::Function(callee, ty, convention)), words)
    }

    pub(super) fn function_for(&mut self, request: Request) -> FunctionId {
        *self.requested.entry(request).or_insert_with_key(|request| {
            self.requests.push(request.clone());
            FunctionId(self.requests.len())
        })
    }

    /// A failure to allocate is reported at `at`.
    pub(super) fn code_for(&mut self, function: &Val, at: ExprId, convention: Convention) -> Code {
        let (id, words) = self.request(function, self.program[at].ty, convention);
        if words.is_empty() {
            return Code { id, env: Operand::NULL, plain_env_size: 0 };
        }
        let layout = Layout::of_words(words.iter().map(|&word| self.code.class(word)).collect());
        let plain_env_size = if layout.holds_signals { 0 } else { layout.size };
        Code { id, env: self.boxed(TypeId::UNIT, Arc::new(layout), words, at), plain_env_size }
    }

    pub(super) fn materialise(&mut self, closure: &Closure) -> Vec<Operand> {
        let Code { id, env, .. } = self.code_for(&Val::Closure(closure.clone()), closure.function, Convention::Closure);
        vec![self.code.op(Opcode::Code(id), &[], Class::Int), env]
    }

    pub(super) fn requested_function(&mut self, request: &Request) -> Function {
        let (callee, ty, convention) = match *request {
            Request::Function(ref callee, ty, convention) => (callee, ty, convention),
            Request::Comparison(question, ty) => return self.comparison_function(question, ty),
            Request::Differs(ty) => return self.differs_entry(ty),
        };
        let Type::Function(parameter, result) = self.program.types()[ty] else {
            unreachable!("only functions are requested")
        };
        let argument = self.classes(parameter);
        let run = |this: &mut Self, function: &Val, argument: Val| {
            if let (Val::Closure(closure), Convention::Direct | Convention::Closure) = (function, convention) {
                this.code.set_span(this.program[closure.function].span);
            }
            let value = match convention {
                Convention::Chain(last) => this.run_chain(last, function, argument),
                _ => this.run_here(function, argument, result),
            };
            this.words(&value)
        };
        match convention {
            Convention::Direct => self.function(Linkage::Direct, &callee.holes, |this, holes| {
                let Val::Tuple(call) = callee.fill(&holes) else { unreachable!("the template is of a pair") };
                run(this, &call[0], call[1].clone())
            }),
            Convention::Loop(leader) => {
                let parameters = [&callee.holes[..], &self.shared_state(leader).words].concat();
                self.function(Linkage::Direct, &parameters, |this, mut holes| {
                    let first = holes.split_off(callee.holes.len());
                    let Val::Closure(closure) = callee.fill(&holes) else { unreachable!("a loop's code is known") };
                    this.code.set_span(this.program[leader].span);
                    let value = this.within(&closure, |this| this.run_shared_loop(&closure, &first));
                    this.words(&value)
                })
            }
            Convention::Closure => {
                self.function(Linkage::Closure, &[&[Class::Ref], &argument[..]].concat(), |this, words| {
                    let holes = this.code.load(words[0], Object::DATA, words[0], &callee.holes);
                    run(this, &callee.fill(&holes), words[1..].to_vec().into())
                })
            }
            Convention::Kernel | Convention::Fold | Convention::Chain(_) => self.entry(|this, env, arguments| {
                let holes = this.code.load(env, 0, Operand::NULL, &callee.holes);
                let mut argument = this.code.load(arguments, 0, Operand::NULL, &argument);
                for &word in
                    this.sites.layout(result).clone().references.iter().filter(|_| convention == Convention::Fold)
                {
                    let (reference, offset) = (this.code.reg(Class::Ref), 8 * word as u32);
                    let take =
                        Stmt::Take { reference, address: arguments, offset, owner: Operand::NULL, clears: false };
                    argument[word] = this.code.push(take)[0];
                }
                run(this, &callee.fill(&holes), argument.into())
            }),
            Convention::Elements(collection) => self.entry(|this, env, arguments| {
                let step = callee.fill(&this.code.load(env, 0, Operand::NULL, &callee.holes));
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
