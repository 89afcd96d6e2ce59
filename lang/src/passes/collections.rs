//! Rewrites each collection of a tuple as a collection of a list, which is the one kind that the engine runs.
//!
//! The collection's functions and its readers still see the tuple. The oracle runs the program as it was.

use std::sync::Arc;

use crate::core::{
    Binding, Code, Expr, ExprId, ExprKind, Kind, Literal, Origin, Pattern, Prim, Program, SignalPrim as S, Type,
    TypeId, Var, Variable,
};
use crate::source::Span;

#[doc(hidden)]
pub fn collections_as_lists(program: &Program) -> Program {
    let mut rewritten = program.clone();
    for id in program.exprs() {
        let Expr { ref kind, span, origin, .. } = program[id];
        if let ExprKind::Prim(prim @ Prim::Signal(S::CollectS | S::CollectD | S::CollectWith), arguments) = kind
            && !matches!(program.type_of(arguments[0]), Type::List(_))
        {
            let code = Arc::make_mut(&mut rewritten.code);
            let kind = Rewriter { code, span, origin: Origin::made_up(origin.text) }.collection(*prim, arguments);
            code.replace(id, kind);
        }
    }
    rewritten
}

struct Rewriter<'c> {
    code: &'c mut Code,
    span: Span,
    origin: Origin,
}

impl Rewriter<'_> {
    fn collection(&mut self, prim: Prim, arguments: &[ExprId]) -> ExprKind {
        let (bindings, mut arguments): (Vec<_>, Vec<_>) = arguments.iter().map(|&argument| self.name(argument)).unzip();
        let (tuple, step) = (self.type_of(arguments[0]), arguments[1]);
        let element = self.code.types.inner(self.type_of(step));
        let list = self.code.types.intern(Type::List(element));

        arguments[0] = self.list_of(arguments[0], list);
        arguments[1] = self.function([element, list], |this, [x, all]| {
            let all = this.tuple_of(all, tuple);
            this.call(step, [x, all])
        });
        if let [_, _, change, event] = arguments[..] {
            let occurrence = self.code.types.inner(self.type_of(event));
            arguments[2] = self.function([list, occurrence], |this, [all, x]| {
                let all = this.tuple_of(all, tuple);
                let changed = this.call(change, [all, x]);
                this.list_of(changed, list)
            });
        }
        let [lists, tuples] = [list, tuple].map(|item| self.code.types.intern(Type::Signal(Kind::Continuous, item)));
        let collection = self.add(ExprKind::Prim(prim, arguments), lists);
        let view = self.function([list], |this, [all]| this.tuple_of(all, tuple));
        ExprKind::Block(bindings, self.add(ExprKind::Prim(Prim::Signal(S::Lift), vec![view, collection]), tuples))
    }

    fn list_of(&mut self, tuple: ExprId, list: TypeId) -> ExprId {
        let (binding, tuple) = self.name(tuple);
        let parts = self.code.types.parts(self.type_of(tuple)).into_iter().enumerate();
        let items = ExprKind::List(parts.map(|(index, ty)| self.add(ExprKind::Select(tuple, index), ty)).collect());
        let items = self.add(items, list);
        self.add(ExprKind::Block(vec![binding], items), list)
    }

    fn tuple_of(&mut self, list: ExprId, tuple: TypeId) -> ExprId {
        let parts = (0..).zip(self.code.types.parts(tuple)).map(|(index, ty)| {
            let index = self.add(ExprKind::Literal(Literal::Int(index)), TypeId::INT);
            self.add(ExprKind::Prim(Prim::Index, vec![list, index]), ty)
        });
        let parts = ExprKind::Tuple(parts.collect());
        self.add(parts, tuple)
    }

    fn function<const N: usize>(
        &mut self,
        types: [TypeId; N],
        body: impl FnOnce(&mut Self, [ExprId; N]) -> ExprId,
    ) -> ExprId {
        let variables = types.map(|ty| self.declare(ty));
        let body = body(self, variables.map(|(_, read)| read));
        let (pattern, parameter) = match variables.map(|(var, _)| Pattern::Var(var)).as_slice() {
            [only] => (only.clone(), types[0]),
            all => (Pattern::Tuple(all.into()), self.code.types.intern(Type::Tuple(types.into()))),
        };
        let ty = self.code.types.intern(Type::Function(parameter, self.type_of(body)));
        self.add(ExprKind::Fun(pattern, body), ty)
    }

    fn call(&mut self, function: ExprId, arguments: [ExprId; 2]) -> ExprId {
        let Type::Function(from, to) = self.code.types[self.type_of(function)] else { unreachable!("a function") };
        let pair = self.add(ExprKind::Tuple(arguments.into()), from);
        self.add(ExprKind::Apply(function, pair), to)
    }

    /// A binding of `value` to a new variable, and an expression that reads it.
    fn name(&mut self, value: ExprId) -> (Binding, ExprId) {
        let (var, read) = self.declare(self.type_of(value));
        (Binding::Let(Pattern::Var(var), value), read)
    }

    fn declare(&mut self, ty: TypeId) -> (Var, ExprId) {
        let var = self.code.declare(Variable { name: "x".into(), ty, span: self.span, origin: self.origin });
        (var, self.add(ExprKind::Var(var), ty))
    }

    fn add(&mut self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.code.add(Expr { kind, ty, span: self.span, origin: self.origin })
    }

    fn type_of(&self, expr: ExprId) -> TypeId {
        self.code.expr(expr).ty
    }
}
