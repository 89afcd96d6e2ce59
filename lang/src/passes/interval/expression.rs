//! Runs an expression on symbols.

use super::origin::Path;
use super::symbol::{Entry, Form, Found, Function, Member, Scope, Shape, Symbol};
use super::{Derived, Deriver};
use crate::core::{Binding, Expr, ExprId, ExprKind, Literal, Prim, Type, TypeId, Var};
use crate::diagnostic::Problem;

impl Deriver<'_> {
    pub(super) fn expr(&mut self, id: ExprId, scope: &Scope) -> Derived {
        let (outer, span) = (self.place, self.code.expr(id).span);
        self.place = if self.sources.is_bundled(span) { outer } else { span };
        let symbol = self.spend().and_then(|()| self.reduce(id, scope));
        self.place = outer;
        symbol
    }

    fn reduce(&mut self, id: ExprId, scope: &Scope) -> Derived {
        let Expr { kind, ty, .. } = self.code.expr(id).clone();
        let is_function = matches!(self.code.types[ty], Type::Function(..));
        match kind {
            ExprKind::Literal(literal) => Ok(self.literal(literal)),
            ExprKind::Var(var) => self.variable(var, scope),
            ExprKind::Tuple(parts) => Ok(Symbol::tuple(ty, parts.into_iter().map(|part| self.attempt(part, scope)))),
            ExprKind::Select(whole, index) => self.part_at(whole, &[index], scope),
            ExprKind::List(items) => self.exprs(&items, scope).and_then(|items| self.list(ty, &items)),
            ExprKind::Variant(tag, None) => Ok(self.emit(Form::Fixed, ty, ExprKind::Variant(tag, None))),
            ExprKind::Variant(tag, Some(payload)) => {
                self.expr(payload, scope).and_then(|payload| self.construct(ty, tag, &payload))
            }
            ExprKind::Fun(..) | ExprKind::If(..) | ExprKind::Match(..) if is_function => {
                Ok(Symbol::function(ty, Function::Closure(id, scope.clone())))
            }
            ExprKind::Apply(function, argument) => {
                let (function, argument) = (self.expr(function, scope)?, self.expr(argument, scope)?);
                self.apply(&function, argument)
            }
            ExprKind::Prim(Prim::Signal(_) | Prim::Sample | Prim::Now | Prim::MkGroup, _) => Err(self.uses_signals()),
            ExprKind::Prim(prim, operands) => self.exprs(&operands, scope).and_then(|all| self.prim(prim, &all, ty)),
            ExprKind::If(left, decided, right) if self.is_literal(decided, true) => {
                self.expr(left, scope).and_then(|left| self.connect(&left, true, |this| this.expr(right, scope)))
            }
            ExprKind::If(left, right, decided) if self.is_literal(decided, false) => {
                self.expr(left, scope).and_then(|left| self.connect(&left, false, |this| this.expr(right, scope)))
            }
            ExprKind::Block(bindings, body) => {
                let scope = bindings.into_iter().try_fold(scope.clone(), |scope, binding| match binding {
                    Binding::Let(pattern, value) => {
                        let value = self.attempt(value, &scope);
                        self.bind(&pattern, value, scope)
                    }
                    Binding::Rec(group) => Ok(scope.with(Entry::Group(group))),
                })?;
                self.expr(body, &scope)
            }
            choice => self.choice(choice, scope, &|_, result| Ok(result)),
        }
    }

    /// An `if` or a `match`, with `finish` applied in each of its branches.
    pub(super) fn choice(&mut self, choice: ExprKind, scope: &Scope, finish: Finish<Self>) -> Derived {
        match choice {
            ExprKind::If(test, yes, no) => {
                let branch = |id| move |this: &mut Self| this.expr(id, scope).and_then(|result| finish(this, result));
                self.expr(test, scope).and_then(|test| self.choose(&test, branch(yes), branch(no)))
            }
            ExprKind::Match(subject, arms) => {
                self.expr(subject, scope).and_then(|subject| self.arms(&subject, &arms, scope, finish))
            }
            _ => unreachable!("{choice:?} chooses nothing"),
        }
    }

    fn exprs(&mut self, ids: &[ExprId], scope: &Scope) -> Derived<Vec<Symbol>> {
        ids.iter().map(|&id| self.expr(id, scope)).collect()
    }

    /// A value that the test may have no use for, such as a signal in a record beside a function.
    fn attempt(&mut self, id: ExprId, scope: &Scope) -> Symbol {
        let ty = self.code.expr(id).ty;
        self.expr(id, scope).unwrap_or_else(|problem| Symbol { ty, shape: Shape::Refused(problem) })
    }

    /// The part of `whole` at `path`, with no code for the other parts of a tuple that is written out.
    pub(super) fn part_at(&mut self, whole: ExprId, path: &[usize], scope: &Scope) -> Derived {
        if let (ExprKind::Tuple(parts), [index, rest @ ..]) = (&self.code.expr(whole).kind, path) {
            return self.part_at(parts[*index], rest, scope);
        }
        let whole = self.expr(whole, scope)?;
        Ok(path.iter().fold(whole, |whole, &index| self.part(&whole, index)))
    }

    fn variable(&mut self, var: Var, scope: &Scope) -> Derived {
        let ty = self.code.variable(var).ty;
        match scope.find(var) {
            Some(Found::Value(symbol)) => Ok(symbol),
            Some(Found::Member(..)) if matches!(self.code.types[ty], Type::Signal(..)) => Err(self.uses_signals()),
            Some(Found::Member(function, scope)) => {
                Ok(Symbol::function(ty, Function::Recursive(Member::new(function, scope))))
            }
            None => Ok(self.outer(var, Vec::new(), ty)),
        }
    }

    /// A part of a variable from outside the test. Data is read from it, but a function is traced to its origin.
    fn outer(&mut self, var: Var, path: Path, ty: TypeId) -> Symbol {
        if matches!(self.code.types[ty], Type::Function(..)) {
            return Symbol::function(ty, Function::Outer(var, path));
        }
        if !self.has_function_part(ty) {
            return Symbol::value(Form::Fixed, ty, self.read_part(var, &path));
        }
        let parts = self.code.types.parts(ty).into_iter().enumerate();
        Symbol::tuple(ty, parts.map(|(index, part)| self.outer(var, [&path, &[index][..]].concat(), part)))
    }

    pub(super) fn read_part(&mut self, var: Var, path: &[usize]) -> ExprId {
        let whole = Symbol::value(Form::Fixed, self.code.variable(var).ty, self.read(var));
        match path.iter().fold(whole, |whole, &index| self.part(&whole, index)).shape {
            Shape::Value(_, part) => part,
            _ => unreachable!("the parts of a value are values"),
        }
    }

    fn has_function_part(&self, ty: TypeId) -> bool {
        let types = &self.code.types;
        matches!(types[ty], Type::Function(..)) || types.parts(ty).into_iter().any(|part| self.has_function_part(part))
    }

    fn is_literal(&self, id: ExprId, value: bool) -> bool {
        matches!(self.code.expr(id).kind, ExprKind::Literal(Literal::Bool(found)) if found == value)
    }

    fn uses_signals(&self) -> Problem {
        self.refusal("makes or samples a signal, or reads `now()`")
            .hint("name that value with a `let` of its own, outside the test and the functions that it calls")
    }
}

/// What is done with the result of each branch of a choice.
pub(super) type Finish<'f, D> = &'f dyn Fn(&mut D, Symbol) -> Derived;
