//! Writes the derived code, and puts symbols into the form that it wants.

use super::symbol::{Form, Shape, Symbol};
use super::{Derived, Deriver};
use crate::core::{Binding, Expr, ExprId, ExprKind, Literal, Origin, Pattern, Prim, Type, TypeId, Var, Variable};

impl Deriver<'_> {
    pub(super) fn add(&mut self, kind: ExprKind, ty: TypeId) -> ExprId {
        self.code.add(Expr { kind, ty, span: self.place, origin: Origin::made_up(self.place) })
    }

    pub(super) fn declare(&mut self, ty: TypeId) -> Var {
        self.code.declare(Variable {
            name: "derived".into(),
            ty,
            span: self.place,
            origin: Origin::made_up(self.place),
        })
    }

    pub(super) fn read(&mut self, var: Var) -> ExprId {
        self.add(ExprKind::Var(var), self.code.variable(var).ty)
    }

    pub(super) fn parameter(&mut self, form: Form, ty: TypeId) -> (Var, Symbol) {
        let held = self.held_as(form, ty);
        let var = self.declare(held);
        (var, Symbol::value(form, ty, self.read(var)))
    }

    /// Computes `kind`, which gives a `ty` in this form, in the open block.
    pub(super) fn emit(&mut self, form: Form, ty: TypeId, kind: ExprKind) -> Symbol {
        let (var, symbol) = self.parameter(form, ty);
        let value = self.add(kind, self.code.variable(var).ty);
        self.block.push(Binding::Let(Pattern::Var(var), value));
        symbol
    }

    /// Computes `kind`, which gives a list or an enum whose contents have this form.
    pub(super) fn emit_known(&mut self, form: Form, ty: TypeId, kind: ExprKind) -> Symbol {
        if form == Form::Fixed {
            return self.emit(form, ty, kind);
        }
        let known = self.known_as(ty);
        let known = self.add(kind, known);
        self.emit(form, ty, some(known))
    }

    pub(super) fn literal(&mut self, literal: Literal) -> Symbol {
        let ty = match literal {
            Literal::Int(_) => TypeId::INT,
            Literal::Float(_) => TypeId::FLOAT,
            Literal::Bool(_) => TypeId::BOOL,
            Literal::String(_) => TypeId::STRING,
        };
        Symbol::value(Form::Fixed, ty, self.add(ExprKind::Literal(literal), ty))
    }

    /// The argument that is made of these parts.
    pub(super) fn pack(&mut self, parts: &[ExprId]) -> ExprId {
        if let [only] = *parts {
            return only;
        }
        let ty = Type::Tuple(parts.iter().map(|&part| self.code.expr(part).ty).collect());
        let ty = self.code.types.intern(ty);
        self.add(ExprKind::Tuple(parts.to_vec()), ty)
    }

    /// The type of a function that takes these parameters, packed.
    pub(super) fn function_type(&mut self, parameters: &[Var], result: TypeId) -> TypeId {
        let from = match parameters.iter().map(|&var| self.code.variable(var).ty).collect::<Vec<_>>() {
            types if types.len() == 1 => types[0],
            types => self.code.types.intern(Type::Tuple(types)),
        };
        self.code.types.intern(Type::Function(from, result))
    }

    pub(super) fn function(&mut self, parameters: &[Var], body: ExprId) -> ExprId {
        let ty = self.function_type(parameters, self.code.expr(body).ty);
        let pattern = match *parameters {
            [only] => Pattern::Var(only),
            _ => Pattern::Tuple(parameters.iter().copied().map(Pattern::Var).collect()),
        };
        self.add(ExprKind::Fun(pattern, body), ty)
    }

    /// A call of the library's operation `name`, which is given `sharp` first if it takes that.
    pub(super) fn operation(&mut self, name: &str, operands: &[ExprId]) -> ExprKind {
        let operation = self.read(self.operations[name]);
        let Type::Function(from, _) = self.code.types[self.code.expr(operation).ty] else { unreachable!("a function") };
        let can_jump = self.code.types.parts(from).first() == Some(&TypeId::BOOL);
        let arguments: Vec<ExprId> = can_jump.then_some(self.sharp).iter().chain(operands).copied().collect();
        ExprKind::Apply(operation, self.pack(&arguments))
    }

    /// The type with which the derived code holds a `ty` in this form.
    pub(super) fn held_as(&mut self, form: Form, ty: TypeId) -> TypeId {
        let held = match self.code.types[ty].clone() {
            _ if form == Form::Fixed => return ty,
            Type::Float => return self.code.types.inner(self.code.variable(self.operations["only"]).ty),
            Type::Record(fields) => {
                Type::Record(fields.into_iter().map(|(name, field)| (name, self.held_as(form, field))).collect())
            }
            _ if self.code.types.has_parts(ty) => {
                Type::Tuple(self.code.types.parts(ty).into_iter().map(|part| self.held_as(form, part)).collect())
            }
            _ => {
                let known = self.known_as(ty);
                return self.code.types.optional(known);
            }
        };
        self.code.types.intern(held)
    }

    /// What the `Optional` of a varying `ty` holds.
    pub(super) fn known_as(&mut self, ty: TypeId) -> TypeId {
        match self.code.types[ty].clone() {
            Type::List(item) => {
                let item = self.held_as(Form::Varying, item);
                self.code.types.intern(Type::List(item))
            }
            Type::Enum(declared) => self.varying_enum(ty, declared).unwrap_or(ty),
            _ => ty,
        }
    }

    pub(super) fn part(&mut self, whole: &Symbol, index: usize) -> Symbol {
        let ty = self.code.types.parts(whole.ty)[index];
        match &whole.shape {
            Shape::Value(form, value) => self.emit(*form, ty, ExprKind::Select(*value, index)),
            Shape::Tuple(parts) => parts[index].clone(),
            Shape::Refused(_) => Symbol { ty, shape: whole.shape.clone() },
            Shape::Function(_) => unreachable!("a function has no parts"),
        }
    }

    pub(super) fn parts(&mut self, whole: &Symbol) -> Vec<Symbol> {
        (0..self.code.types.parts(whole.ty).len()).map(|index| self.part(whole, index)).collect()
    }

    /// An expression that gives `symbol` in this form.
    pub(super) fn value(&mut self, symbol: &Symbol, form: Form) -> Derived<ExprId> {
        let (ty, held) = (symbol.ty, self.held_as(form, symbol.ty));
        let is_stepwise = self.is_stepwise(ty);
        let kind = match (&symbol.shape, &self.code.types[ty]) {
            (Shape::Refused(problem), _) => return Err(problem.clone()),
            (&Shape::Value(has, value), _) if has == form => return Ok(value),
            (Shape::Value(Form::Varying, _), _) => {
                return Err(self
                    .refusal("keeps a value that depends on time in a recursive enum, or in a function that is stored")
                    .hint("it can be kept in a tuple, a record, a list or any other enum"));
            }
            _ if self.code.types.has_parts(ty) => {
                let parts = self.parts(symbol);
                ExprKind::Tuple(self.values(&parts, form)?)
            }
            (Shape::Function(_), _) if form == Form::Fixed => return self.reified(symbol),
            (&Shape::Value(_, number), Type::Float) => self.operation("only", &[number]),
            (&Shape::Value(_, list), &Type::List(item)) => {
                let ((parameter, item), items) = (self.parameter(Form::Fixed, item), self.known_as(ty));
                let body = self.widened(item)?;
                let widen = self.function(&[parameter], body);
                some(self.add(ExprKind::Prim(Prim::Map, vec![widen, list]), items))
            }
            (&Shape::Value(_, value), _) if !is_stepwise => self.widened_enum(value, ty)?,
            _ => some(self.value(symbol, Form::Fixed)?),
        };
        Ok(self.add(kind, held))
    }

    /// `symbol` as a varying value, in a block of its own.
    pub(super) fn widened(&mut self, symbol: Symbol) -> Derived<ExprId> {
        self.branch(|_| Ok(symbol)).and_then(|branch| self.close(branch, Form::Varying))
    }

    pub(super) fn values(&mut self, symbols: &[Symbol], form: Form) -> Derived<Vec<ExprId>> {
        symbols.iter().map(|symbol| self.value(symbol, form)).collect()
    }

    /// A varying `ty` of which nothing is known.
    pub(super) fn unknown(&mut self, ty: TypeId) -> ExprId {
        let kind = match ty {
            TypeId::FLOAT => self.operation("anything", &[]),
            _ if self.code.types.has_parts(ty) => {
                ExprKind::Tuple(self.code.types.parts(ty).into_iter().map(|part| self.unknown(part)).collect())
            }
            _ => ExprKind::Variant(0, None),
        };
        let held = self.held_as(Form::Varying, ty);
        self.add(kind, held)
    }
}

pub(super) fn some(value: ExprId) -> ExprKind {
    ExprKind::Variant(1, Some(value))
}
