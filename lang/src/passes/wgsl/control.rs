//! Branches and loops, and the variables that carry values out of them.

use std::fmt::Display;
use std::rc::Rc;

use super::pattern::Test;
use super::symbol::{Entry, Function, Group, LoopId, Recursion, Scope, Symbol};
use super::writer::Sort;
use super::{Stage, Translated, Translator};
use crate::core::{Arm, ExprId, ExprKind, Type, TypeId, Var};
use crate::diagnostic::Problem;
use crate::limits;

/// Where the value of an expression in tail position goes.
#[derive(Default)]
pub(super) struct Exit<'c> {
    /// The variables that hold the value, once a branch has given one.
    pub result: Option<Symbol<'c>>,
    /// The loop whose round ends with this expression, and the variables that hold the loop's parameter.
    round: Option<(LoopId, Symbol<'c>)>,
}

/// An arm that may be taken, with the scope of its guard and body.
type Candidate<'c> = (&'c Arm, Test, Scope<'c>);

impl<'c> Translator<'c> {
    pub(super) fn tail(&mut self, id: ExprId, scope: &Scope<'c>, exit: &mut Exit<'c>) -> Translated<()> {
        let expr = self.context.code.expr(id);
        self.at(id, |this| {
            let value = match &expr.kind {
                _ if this.context.natives.contains_key(&id) => this.expr(id, scope)?,
                ExprKind::If(test, yes, no) => {
                    let test = this.expr(*test, scope)?;
                    this.block(format_args!("if {}", test.scalar()), |this| this.tail(*yes, scope, exit))?;
                    return this.block("else", |this| this.tail(*no, scope, exit));
                }
                ExprKind::Match(subject, arms) => {
                    let subject = this.expr(*subject, scope)?;
                    let candidates = this.candidates(arms, &subject, scope)?;
                    return this.arms(&candidates, exit);
                }
                ExprKind::Block(bindings, body) => {
                    let scope = this.bindings(bindings, scope)?;
                    return this.tail(*body, &scope, exit);
                }
                ExprKind::Apply(function, argument) => {
                    let (function, argument) = (this.expr(*function, scope)?, this.expr(*argument, scope)?);
                    match (&function, &exit.round) {
                        (Symbol::SelfCall(id), Some((running, state))) if id == running => {
                            this.assign(state, &argument)?;
                            this.writer.line("continue;");
                            return Ok(());
                        }
                        (Symbol::Function(callee), _) if !matches!(callee.recursion, Recursion::Starts(..)) => {
                            let body = |this: &mut Self, scope: &Scope<'c>| this.tail(callee.body, scope, exit);
                            return this.inline(callee, &callee.scope, &argument, body);
                        }
                        _ => this.call(&function, argument)?,
                    }
                }
                _ => this.expr(id, scope)?,
            };
            this.deliver(&value, expr.ty, exit)
        })
    }

    fn candidates(
        &mut self,
        arms: &'c [Arm],
        subject: &Symbol<'c>,
        scope: &Scope<'c>,
    ) -> Translated<Vec<Candidate<'c>>> {
        let mut candidates = Vec::new();
        for arm in arms {
            let mut scope = scope.clone();
            let test = self.test(&arm.pattern, subject, &mut scope)?;
            let is_last = matches!((&test, arm.guard), (Test::Holds, None));
            if !matches!(test, Test::Fails) {
                candidates.push((arm, test, scope));
            }
            if is_last {
                break;
            }
        }
        Ok(candidates)
    }

    fn arms(&mut self, candidates: &[Candidate<'c>], exit: &mut Exit<'c>) -> Translated<()> {
        let ((arm, test, scope), others) = candidates.split_first().expect("a match is exhaustive");
        if others.is_empty() {
            return self.tail(arm.body, scope, exit);
        }
        let taken = self.writer.variable(Sort::Bool);
        self.writer.line(format_args!("{taken} = {test};"));
        if let Some(guard) = arm.guard {
            self.block(format_args!("if {taken}"), |this| {
                let holds = this.expr(guard, scope)?;
                this.assign(&Symbol::Scalar(taken.clone()), &holds)
            })?;
        }
        self.block(format_args!("if {taken}"), |this| this.tail(arm.body, scope, exit))?;
        self.block("else", |this| this.arms(others, exit))
    }

    /// A call of a recursive function becomes a loop, in which each self tail call is a `continue`.
    pub(super) fn repeat(
        &mut self,
        function: &Function<'c>,
        (name, group): (Var, Group<'c>),
        argument: &Symbol<'c>,
    ) -> Translated<Symbol<'c>> {
        let code = self.context.code;
        let Type::Function(from, _) = code.types[code.variable(name).ty] else { unreachable!("it is a function") };
        let (id, state) = (LoopId(self.steps), self.carrier(argument, from)?);
        let scope = function.scope.with(Entry::Group(group, Some((name, id))));
        let mut exit = Exit { result: None, round: Some((id, state.clone())) };
        self.rounds(&state, |this, current| {
            this.inline(function, &scope, &current, |this, scope| this.tail(function.body, scope, &mut exit))?;
            this.writer.line("break;");
            Ok(())
        })?;
        exit.result.ok_or_else(|| self.cannot("call a function that never returns"))
    }

    /// A loop. Its body gets a copy of `state`, and so may assign the parts in any order.
    pub(super) fn rounds(
        &mut self,
        state: &Symbol<'c>,
        body: impl FnOnce(&mut Self, Symbol<'c>) -> Translated<()>,
    ) -> Translated<()> {
        self.block("loop", |this| {
            // All loops draw on one allowance, so that no shader can hang the GPU.
            this.writer.line(format_args!("if rounds == {} {{ break; }}", limits::SHADER_ROUNDS));
            this.writer.line("rounds += 1;");
            let (current, reads) = (this.copy(state), this.looped_reads);
            this.open_loops += 1;
            body(this, current)?;
            this.open_loops -= 1;
            if this.stage == Stage::Probe && this.looped_reads > reads {
                this.writer.line("continuing { break if true; }");
            }
            Ok(())
        })
    }

    pub(super) fn block(
        &mut self,
        head: impl Display,
        body: impl FnOnce(&mut Self) -> Translated<()>,
    ) -> Translated<()> {
        if self.writer.depth == limits::SHADER_NESTING {
            return Err(self.cannot(format_args!("nest branches beyond the limit of {}", limits::SHADER_NESTING)));
        }
        let known = self.outer.len();
        self.writer.line(format_args!("{head} {{"));
        self.writer.depth += 1;
        body(self)?;
        self.writer.depth -= 1;
        self.writer.line("}");
        self.outer.truncate(known);
        Ok(())
    }

    /// Gives `value` as one of the possible results at `exit`.
    pub(super) fn deliver(&mut self, value: &Symbol<'c>, ty: TypeId, exit: &mut Exit<'c>) -> Translated<()> {
        if self.holds_code(value)? {
            return Err(self.cannot_choose(value));
        }
        match &exit.result {
            Some(result) => self.assign(result, value),
            None => self.carrier(value, ty).map(|result| exit.result = Some(result)),
        }
    }

    /// New variables that hold `value`, and can be assigned any other value of the same shape.
    pub(super) fn carrier(&mut self, value: &Symbol<'c>, ty: TypeId) -> Translated<Symbol<'c>> {
        let variables = self.variables_like(value, ty)?;
        self.assign(&variables, value).map(|()| variables)
    }

    fn variables_like(&mut self, value: &Symbol<'c>, ty: TypeId) -> Translated<Symbol<'c>> {
        self.spend(1)?;
        let types = &self.context.code.types;
        Ok(match value {
            Symbol::Scalar(_) | Symbol::Variant(..) => self.variables(ty)?,
            Symbol::Tuple(parts) => {
                let parts = parts.iter().zip(types.parts(ty)).map(|(part, ty)| self.variables_like(part, ty));
                Symbol::Tuple(parts.collect::<Translated<_>>()?)
            }
            Symbol::List(items) => {
                let items = items.iter().map(|item| self.variables_like(item, types.inner(ty)));
                Symbol::List(items.collect::<Translated<_>>()?)
            }
            fixed => fixed.clone(),
        })
    }

    /// Variables for any value of a type. Each constructor of an enum has its own variables for its payload.
    fn variables(&mut self, ty: TypeId) -> Translated<Symbol<'c>> {
        self.spend(1)?;
        let types = &self.context.code.types;
        Ok(match (Sort::of(ty), &types[ty]) {
            (Some(sort), _) => Symbol::Scalar(self.writer.variable(sort)),
            (_, Type::Tuple(_) | Type::Record(_) | Type::Vector(_) | Type::Matrix) => {
                Symbol::Tuple(types.parts(ty).into_iter().map(|ty| self.variables(ty)).collect::<Translated<_>>()?)
            }
            (_, Type::Enum(declared)) if !declared.recursive => {
                let payloads =
                    types.variants(ty).iter().map(|one| one.payload.map(|ty| self.variables(ty)).transpose());
                let payloads = payloads.collect::<Translated<_>>()?;
                Symbol::Variant(self.writer.variable(Sort::Int), payloads)
            }
            _ => {
                let what = format_args!("choose among constructors that hold {}", types.show(ty));
                return Err(self.cannot(what).note("a GPU's values have a fixed size"));
            }
        })
    }

    pub(super) fn assign(&mut self, variables: &Symbol<'c>, value: &Symbol<'c>) -> Translated<()> {
        self.spend(1)?;
        match (variables, value) {
            (Symbol::Scalar(variable), Symbol::Scalar(value)) => {
                self.writer.line(format_args!("{variable} = {value};"))
            }
            (Symbol::Tuple(a), Symbol::Tuple(b)) | (Symbol::List(a), Symbol::List(b)) if a.len() == b.len() => {
                a.iter().zip(b.iter()).try_for_each(|(a, b)| self.assign(a, b))?;
            }
            (Symbol::Variant(variable, a), Symbol::Variant(tag, b)) => {
                self.writer.line(format_args!("{variable} = {tag};"));
                let mut payloads = a.iter().zip(b.iter()).filter_map(|(a, b)| a.as_ref().zip(b.as_ref()));
                payloads.try_for_each(|(a, b)| self.assign(a, b))?;
            }
            (Symbol::Function(a), Symbol::Function(b)) if Rc::ptr_eq(a, b) => {}
            (Symbol::Series(a), Symbol::Series(b)) if Rc::ptr_eq(a, b) => {}
            (Symbol::Texture(a), Symbol::Texture(b)) if a == b => {}
            (Symbol::Text, Symbol::Text) => {}
            (Symbol::Texture(_), _) => return Err(self.cannot_choose(variables)),
            _ => return Err(self.cannot_choose(value)),
        }
        Ok(())
    }

    fn copy(&mut self, value: &Symbol<'c>) -> Symbol<'c> {
        match value {
            Symbol::Scalar(scalar) => Symbol::Scalar(self.writer.scalar(scalar.sort, scalar)),
            Symbol::Tuple(parts) => Symbol::Tuple(parts.iter().map(|part| self.copy(part)).collect()),
            Symbol::List(items) => Symbol::List(items.iter().map(|item| self.copy(item)).collect()),
            Symbol::Variant(tag, payloads) => Symbol::Variant(
                self.writer.scalar(Sort::Int, tag),
                payloads.iter().map(|payload| payload.as_ref().map(|payload| self.copy(payload))).collect(),
            ),
            fixed => fixed.clone(),
        }
    }

    fn cannot_choose(&self, value: &Symbol<'c>) -> Problem {
        match value {
            Symbol::List(_) | Symbol::Series(_) => {
                self.cannot("choose among lists, unless they are written out and have one length")
            }
            Symbol::Texture(_) => self.cannot("choose among textures").hint("read each one, and choose a colour"),
            _ => self.cannot("choose among functions").hint("call each one in its own branch"),
        }
    }

    /// Whether `value` has code that refers to the names of the WGSL block that made it, and so cannot leave it.
    fn holds_code(&mut self, value: &Symbol) -> Translated<bool> {
        match value {
            Symbol::Function(_) | Symbol::SelfCall(_) | Symbol::Series(_) => Ok(true),
            Symbol::Tuple(parts) | Symbol::List(parts) => {
                self.spend(1)?;
                parts.iter().try_fold(false, |found, part| Ok(found || self.holds_code(part)?))
            }
            Symbol::Scalar(_) | Symbol::Variant(..) | Symbol::Texture(_) | Symbol::Text => Ok(false),
        }
    }
}
