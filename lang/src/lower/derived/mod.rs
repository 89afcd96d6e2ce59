//! Writes out, as plain Core, the functions that work on any plain data: its order, its hash and its text.
//!
//! Each compound type gets one function, which calls those of its parts.

mod hash;
mod order;
mod show;

use std::collections::HashMap;

use super::Lowerer;
use crate::core::{
    Arm, Binding, Comparison, ExprId, ExprKind, Library, Literal, Origin, Pattern, Prim, Type, TypeId, Var,
};
use crate::source::Span;
use crate::types::Derived;

impl Lowerer<'_> {
    /// Each of the `arguments` may be repeated.
    pub(super) fn derived(&mut self, derived: Derived, arguments: &[ExprId], span: Span) -> ExprId {
        let (functions, definitions) = Default::default();
        let mut writer = Writer { lowerer: self, derived, span, functions, definitions, is_recursive: false };
        let result = match (derived, arguments) {
            (Derived::Places, &[keys, otherwise]) => writer.places(keys, otherwise),
            (Derived::Splice, &[text]) if writer.type_of(text) == TypeId::STRING => text,
            _ => writer.of(arguments),
        };
        // Functions that are not in one `let rec` can be inlined into each other.
        let bindings = match writer {
            Writer { is_recursive: true, definitions, .. } => vec![Binding::Rec(definitions)],
            Writer { definitions, .. } => {
                definitions.into_iter().map(|(var, function)| Binding::Let(Pattern::Var(var), function)).collect()
            }
        };
        self.sequence(bindings, result, span)
    }
}

struct Writer<'l, 'c> {
    lowerer: &'l mut Lowerer<'c>,
    derived: Derived,
    span: Span,
    /// For each type, its function and whether that has been written.
    functions: HashMap<TypeId, (Var, bool)>,
    /// Each after those that it calls, unless some are recursive.
    definitions: Vec<(Var, ExprId)>,
    is_recursive: bool,
}

impl Writer<'_, '_> {
    /// The result for one value, or for two of one type.
    fn of(&mut self, values: &[ExprId]) -> ExprId {
        let ty = self.type_of(values[0]);
        if matches!(ty, TypeId::INT | TypeId::FLOAT | TypeId::BOOL | TypeId::STRING) {
            return self.body(values);
        }
        let (function, argument) = (self.function_for(ty, values.len()), self.tuple(values));
        let function = self.lowerer.read(function, self.span);
        self.lowerer.apply(function, argument, self.span)
    }

    fn body(&mut self, values: &[ExprId]) -> ExprId {
        match self.derived {
            Derived::Order | Derived::Places => self.order(values[0], values[1]),
            Derived::Hash => self.hash(values[0]),
            Derived::Show | Derived::Splice => self.show(values[0]),
        }
    }

    fn function_for(&mut self, ty: TypeId, arity: usize) -> Var {
        if let Some(&(var, is_written)) = self.functions.get(&ty) {
            self.is_recursive |= !is_written;
            return var;
        }
        let result = if matches!(self.derived, Derived::Show | Derived::Splice) { TypeId::STRING } else { TypeId::INT };
        let parameter = if arity == 1 { ty } else { self.intern(Type::Tuple(vec![ty; arity])) };
        let function_type = self.intern(Type::Function(parameter, result));
        let var = self.lowerer.declare("derived", function_type, Origin::made_up(self.span));
        self.functions.insert(ty, (var, false));
        let function = self.function(&vec![ty; arity], Self::body);
        self.functions.insert(ty, (var, true));
        self.definitions.push((var, function));
        var
    }

    fn places(&mut self, keys: ExprId, otherwise: ExprId) -> ExprId {
        let places = self.intern(Type::List(TypeId::INT));
        let ranks = match self.item_of(keys) {
            TypeId::INT => keys,
            TypeId::FLOAT => {
                let rank = self.function(&[TypeId::FLOAT], |this, x| this.rank(x[0]));
                self.prim(Prim::Map, &[rank, keys], places)
            }
            _ => return self.lowerer.apply(otherwise, keys, self.span),
        };
        self.prim(Prim::Library(Library::SortedPlaces), &[ranks], places)
    }

    fn type_of(&self, expr: ExprId) -> TypeId {
        self.lowerer.code.expr(expr).ty
    }

    fn shape(&self, expr: ExprId) -> Type {
        self.lowerer.code.types[self.type_of(expr)].clone()
    }

    fn item_of(&self, list: ExprId) -> TypeId {
        self.lowerer.code.types.inner(self.type_of(list))
    }

    fn intern(&mut self, ty: Type) -> TypeId {
        self.lowerer.code.types.intern(ty)
    }

    fn add(&mut self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.lowerer.add(kind, ty, self.span)
    }

    fn int(&mut self, n: i64) -> ExprId {
        self.add(ExprKind::Literal(Literal::Int(n)), TypeId::INT)
    }

    fn prim(&mut self, prim: Prim, arguments: &[ExprId], ty: TypeId) -> ExprId {
        self.add(ExprKind::Prim(prim, arguments.to_vec()), ty)
    }

    fn rank(&mut self, x: ExprId) -> ExprId {
        self.prim(Prim::Library(Library::Rank), &[x], TypeId::INT)
    }

    /// `if a comparison b then yes else no`.
    fn choose(&mut self, comparison: Comparison, operands: [ExprId; 2], yes: ExprId, no: ExprId) -> ExprId {
        let test = self.prim(Prim::Compare(comparison), &operands, TypeId::BOOL);
        self.add(ExprKind::If(test, yes, no), self.type_of(yes))
    }

    fn tuple(&mut self, parts: &[ExprId]) -> ExprId {
        if let [only] = *parts {
            return only;
        }
        let ty = self.intern(Type::Tuple(parts.iter().map(|&part| self.type_of(part)).collect()));
        self.add(ExprKind::Tuple(parts.to_vec()), ty)
    }

    fn parts(&mut self, whole: ExprId) -> Vec<ExprId> {
        let count = self.lowerer.code.types.parts(self.type_of(whole)).len();
        (0..count).map(|index| self.lowerer.select(whole, index)).collect()
    }

    /// A new variable, as a pattern and as an expression.
    fn variable(&mut self, ty: TypeId) -> (Pattern, ExprId) {
        let var = self.lowerer.declare("x", ty, Origin::made_up(self.span));
        (Pattern::Var(var), self.lowerer.read(var, self.span))
    }

    /// `let x = value in body(x)`.
    fn named(&mut self, value: ExprId, body: impl FnOnce(&mut Self, ExprId) -> ExprId) -> ExprId {
        let mut bindings = Vec::new();
        let name = self.lowerer.share(value, "x", &mut bindings);
        let body = body(self, name);
        self.lowerer.sequence(bindings, body, self.span)
    }

    fn function(&mut self, parameters: &[TypeId], body: impl FnOnce(&mut Self, &[ExprId]) -> ExprId) -> ExprId {
        let (mut patterns, values): (Vec<_>, Vec<_>) = parameters.iter().map(|&ty| self.variable(ty)).unzip();
        let (pattern, parameter) = match *parameters {
            [only] => (patterns.remove(0), only),
            _ => (Pattern::Tuple(patterns), self.intern(Type::Tuple(parameters.to_vec()))),
        };
        let body = body(self, &values);
        let ty = self.intern(Type::Function(parameter, self.type_of(body)));
        self.add(ExprKind::Fun(pattern, body), ty)
    }

    fn fold(&mut self, start: ExprId, list: ExprId, step: impl FnOnce(&mut Self, &[ExprId]) -> ExprId) -> ExprId {
        let function = self.function(&[self.type_of(start), self.item_of(list)], step);
        self.prim(Prim::Fold, &[function, start, list], self.type_of(start))
    }

    /// A `match` of a value of an enum. `each` is given a constructor's tag and its payload.
    fn cases(&mut self, value: ExprId, mut each: impl FnMut(&mut Self, usize, Option<ExprId>) -> ExprId) -> ExprId {
        let variants = self.lowerer.code.types.variants(self.type_of(value)).to_vec();
        let arms = variants.iter().enumerate().map(|(tag, variant)| {
            let (pattern, payload) = variant.payload.map(|ty| self.variable(ty)).unzip();
            Arm { pattern: Pattern::Variant(tag, pattern.map(Box::new)), guard: None, body: each(self, tag, payload) }
        });
        let arms: Vec<Arm> = arms.collect();
        let ty = self.type_of(arms[0].body);
        self.add(ExprKind::Match(value, arms), ty)
    }
}
