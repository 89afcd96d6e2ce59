//! Lowers calls of primitives, resolving what each is overloaded on.

use super::Lowerer;
use crate::core::{Binding, ExprId, ExprKind, Kind, Prim, SignalPrim, Type, TypeId};
use crate::source::Span;
use crate::types::{Lowering, Primitive};

/// Builds the Core of one call.
struct Call<'l, 'c> {
    lowerer: &'l mut Lowerer<'c>,
    span: Span,
    /// What must be evaluated first, in order.
    bindings: Vec<Binding>,
}

impl Lowerer<'_> {
    pub(super) fn primitive(&mut self, primitive: &Primitive, argument: ExprId, ty: TypeId, span: Span) -> ExprId {
        let mut call = Call { lowerer: self, span, bindings: Vec::new() };
        let result = call.lower(primitive, argument, ty);
        let bindings = call.bindings;
        self.sequence(bindings, result, span)
    }
}

impl Call<'_, '_> {
    fn lower(&mut self, primitive: &Primitive, argument: ExprId, ty: TypeId) -> ExprId {
        const MERGE: Prim = Prim::Signal(SignalPrim::Merge);
        if let Lowering::Graphics(form) = primitive.lowering {
            return self.lowerer.form(form, argument, ty, self.span);
        }
        let takes_several = matches!(primitive.lowering, Lowering::Direct(MERGE | Prim::MkGroup));
        let is_tuple = matches!(self.shape(argument), Type::Tuple(_));
        let spreads = primitive.signature.starts_with('(') || (takes_several && is_tuple);
        let mut arguments = if spreads { self.spread(argument) } else { vec![argument] };
        match primitive.lowering {
            Lowering::Direct(MERGE) if !matches!(self.shape(argument), Type::List(_)) => {
                let events = self.list(arguments, ty);
                self.prim(MERGE, vec![events], ty)
            }
            Lowering::Direct(prim) => self.prim(prim, arguments, ty),
            Lowering::Wrap => self.lowerer.wrap(argument, ty, self.span),
            Lowering::Unwrap => self.lowerer.unwrap(argument, ty, self.span),
            Lowering::Assemble => self.add(ExprKind::Tuple(arguments), ty),
            Lowering::Componentwise(prim) if matches!(ty, TypeId::INT | TypeId::FLOAT) => {
                self.prim(prim, arguments, ty)
            }
            Lowering::Componentwise(prim) => {
                let arguments = self.share_all(arguments);
                self.componentwise(prim, &arguments, ty)
            }
            Lowering::Dot => {
                let [a, b] = self.share_all(arguments)[..] else { unreachable!("`dot` takes two vectors") };
                self.combination(a, b, TypeId::FLOAT)
            }
            Lowering::Foldp => {
                if let Type::Signal(Kind::Discrete, item) = *self.shape(arguments[2]) {
                    let event = self.intern(Type::Signal(Kind::Event, item));
                    arguments[2] = self.prim(Prim::Signal(SignalPrim::Changes), vec![arguments[2]], event);
                }
                self.prim(Prim::Signal(SignalPrim::FoldpE), arguments, ty)
            }
            Lowering::Derived(function) => {
                let arguments = self.share_all(arguments);
                self.lowerer.derived(function, &arguments, self.span)
            }
            Lowering::Template => {
                let pieces = self.lowerer.code.expr(argument).kind.parts().into_iter();
                pieces.reduce(|text, piece| self.prim(Prim::Append, vec![text, piece], ty)).expect("it has a splice")
            }
            Lowering::Graphics(_) => unreachable!("a form takes its argument whole"),
            Lowering::IntervalForm => unreachable!("it is requested, not called"),
            Lowering::FileContents => self.lowerer.request_contents(ty, self.span),
            Lowering::External => unreachable!("the checker resolves `external`"),
        }
    }

    /// One expression for each part of a tuple.
    fn spread(&mut self, tuple: ExprId) -> Vec<ExprId> {
        if let ExprKind::Tuple(parts) = &self.lowerer.code.expr(tuple).kind {
            return parts.clone();
        }
        let tuple = self.share_all(vec![tuple])[0];
        self.parts(tuple)
    }

    /// Applies `prim` to each component, broadcasting a scalar operand. A matrix times a vector or a matrix is built
    /// from linear combinations of the left matrix's columns.
    fn componentwise(&mut self, prim: Prim, arguments: &[ExprId], ty: TypeId) -> ExprId {
        let transforms = prim == Prim::Multiply && *self.shape(arguments[0]) == Type::Matrix;
        match (self.lowerer.code.types.parts(ty).as_slice(), arguments) {
            ([], _) => self.prim(prim, arguments.to_vec(), ty),
            (_, &[matrix, vector]) if transforms && self.type_of(vector) == TypeId::VEC4 => {
                self.combination(matrix, vector, ty)
            }
            (_, &[left, right]) if transforms && *self.shape(right) == Type::Matrix => {
                let columns = self.parts(right).into_iter().map(|column| self.combination(left, column, TypeId::VEC4));
                let columns = ExprKind::Tuple(columns.collect());
                self.add(columns, ty)
            }
            (parts, _) => {
                let components = parts.iter().enumerate().map(|(index, &part)| {
                    let arguments: Vec<ExprId> =
                        arguments.iter().map(|&argument| self.component(argument, index)).collect();
                    self.componentwise(prim, &arguments, part)
                });
                let components = ExprKind::Tuple(components.collect());
                self.add(components, ty)
            }
        }
    }

    /// The sum, from the left, of each part of `parts` times the matching component of `weights`.
    fn combination(&mut self, parts: ExprId, weights: ExprId, ty: TypeId) -> ExprId {
        let components = self.lowerer.code.types.parts(ty).len();
        let sum = |this: &mut Self, index| {
            let mut total = None;
            for (part, weight) in this.parts(parts).into_iter().zip(this.parts(weights)) {
                let factor = this.component(part, index);
                let term = this.prim(Prim::Multiply, vec![factor, weight], TypeId::FLOAT);
                total = Some(total.map_or(term, |total| this.prim(Prim::Add, vec![total, term], TypeId::FLOAT)));
            }
            total.expect("a vector has components")
        };
        if components == 0 {
            return sum(self, 0);
        }
        let sums = (0..components).map(|index| sum(self, index)).collect();
        self.add(ExprKind::Tuple(sums), ty)
    }

    fn component(&mut self, of: ExprId, index: usize) -> ExprId {
        if self.type_of(of) == TypeId::FLOAT { of } else { self.lowerer.select(of, index) }
    }

    fn list(&mut self, items: Vec<ExprId>, item: TypeId) -> ExprId {
        let ty = self.intern(Type::List(item));
        self.add(ExprKind::List(items), ty)
    }

    fn parts(&mut self, tuple: ExprId) -> Vec<ExprId> {
        let count = self.lowerer.code.types.parts(self.type_of(tuple)).len();
        (0..count).map(|index| self.lowerer.select(tuple, index)).collect()
    }

    fn share_all(&mut self, exprs: Vec<ExprId>) -> Vec<ExprId> {
        exprs.into_iter().map(|expr| self.lowerer.share(expr, "operand", &mut self.bindings)).collect()
    }

    fn prim(&mut self, prim: Prim, arguments: Vec<ExprId>, ty: TypeId) -> ExprId {
        self.add(ExprKind::Prim(prim, arguments), ty)
    }

    fn add(&mut self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.lowerer.add(kind, ty, self.span)
    }

    fn intern(&mut self, ty: Type) -> TypeId {
        self.lowerer.code.types.intern(ty)
    }

    fn type_of(&self, expr: ExprId) -> TypeId {
        self.lowerer.code.expr(expr).ty
    }

    fn shape(&self, expr: ExprId) -> &Type {
        &self.lowerer.code.types[self.type_of(expr)]
    }
}
