//! From inferred types to Core's.

use super::{Lowered, Lowerer};
use crate::core::{Declaration, Enum, Kind, Type, TypeId, Variant};
use crate::diagnostic::Problem;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::NodeId;
use crate::types::{Checker, EnumId, Fuel, Head, Ty};

/// How many instances of one recursive enum may lie within each other before the series counts as endless.
const UNFOLDINGS: usize = 32;

/// The state of one translation.
struct Walk {
    fuel: Fuel,
    /// The enums whose constructors are being translated.
    open: Vec<EnumId>,
    /// How many type variables the walk has met.
    variables: usize,
    span: Span,
}

impl Lowerer<'_> {
    pub(super) fn type_of(&mut self, node: NodeId, span: Span) -> Lowered<TypeId> {
        self.ground(self.checker.type_of(node), span)
    }

    /// The type that `ty` is in the current copy. A variable that nothing decides is `Unit`.
    pub fn ground(&mut self, ty: Ty, span: Span) -> Lowered<TypeId> {
        self.translate(
            ty,
            &mut Walk { fuel: Fuel::new(), open: Vec::new(), variables: 0, span: self.call.unwrap_or(span) },
        )
    }

    fn translate(&mut self, ty: Ty, walk: &mut Walk) -> Lowered<TypeId> {
        let (ty, before) = (self.checker.store.find(ty), walk.variables);
        if let Some(&id) = self.closed.get(&ty) {
            return Ok(id);
        }
        let id = self.translate_anew(ty, walk)?;
        self.closed.extend((walk.variables == before).then_some((ty, id)));
        Ok(id)
    }

    fn translate_anew(&mut self, ty: Ty, walk: &mut Walk) -> Lowered<TypeId> {
        walk.fuel.burn().map_err(|_| Checker::too_large(walk.span))?;
        let store = &self.checker.store;
        let Some((head, arguments)) = store.shape(ty) else {
            walk.variables += 1;
            return Ok(self.substitution.get(&ty).copied().unwrap_or(TypeId::UNIT));
        };
        let arguments =
            arguments.iter().map(|&argument| self.translate(argument, walk)).collect::<Lowered<Vec<_>>>()?;
        let types = &mut self.code.types;
        let id = types.intern(match head {
            Head::Int => Type::Int,
            Head::Float => Type::Float,
            Head::Bool => Type::Bool,
            Head::String => Type::String,
            Head::Vector(size) => Type::Vector(size),
            Head::Matrix => Type::Matrix,
            Head::Group => Type::Group,
            Head::Tuple => Type::Tuple(arguments),
            Head::Record(names) => Type::Record(names.iter().cloned().zip(arguments).collect()),
            Head::List => Type::List(arguments[0]),
            Head::Function => Type::Function(arguments[0], arguments[1]),
            // A signal kind has no Core type, so it is encoded as the signal of that kind that carries `Unit`.
            Head::Kind(kind) => Type::Signal(kind, TypeId::UNIT),
            Head::Signal => match types[arguments[0]] {
                Type::Signal(kind, _) => Type::Signal(kind, arguments[1]),
                _ => Type::Signal(Kind::Discrete, arguments[1]),
            },
            Head::Enum(id) => return self.enumeration(id, arguments, walk),
        });
        self.within_limit(id, walk)
    }

    fn within_limit(&self, id: TypeId, walk: &Walk) -> Lowered<TypeId> {
        if self.code.types.size(id) > limits::TYPE_SIZE { Err(Checker::too_large(walk.span)) } else { Ok(id) }
    }

    fn enumeration(&mut self, of: EnumId, arguments: Vec<TypeId>, walk: &mut Walk) -> Lowered<TypeId> {
        let declared = &self.checker.enums[of.0];
        let (name, recursive) = (declared.name.clone(), declared.recursive);
        let declaration =
            if of == self.checker.optional() { Declaration::Optional } else { Declaration::Written(of.0) };
        let id =
            self.code.types.intern(Type::Enum(Enum { name, declaration, arguments: arguments.clone(), recursive }));
        if self.code.types.is_defined(id) {
            return Ok(id);
        }
        if walk.open.iter().filter(|&&open| open == of).count() > UNFOLDINGS {
            return Err(Problem::new(walk.span, format!("the type `{}` grows without end", declared.name))
                .hint("within its own definition, an enum must keep its type arguments"));
        }
        // The enum is first defined with no constructors, so that a recursive mention of it ends the walk.
        self.code.types.define(id, Vec::new());
        walk.open.push(of);
        let mut variants = Vec::new();
        let outer: Vec<_> =
            declared.parameters.iter().zip(arguments).map(|(&p, a)| (p, self.substitution.insert(p, a))).collect();
        for (name, payload) in &declared.variants {
            variants
                .push(Variant { name: name.clone(), payload: payload.map(|ty| self.translate(ty, walk)).transpose()? });
        }
        self.substitution.extend(outer.into_iter().filter_map(|(parameter, outer)| Some((parameter, outer?))));
        walk.open.pop();
        self.code.types.define(id, variants);
        self.within_limit(id, walk)
    }

    pub(super) fn field_position(&self, record: TypeId, name: &str) -> usize {
        match &self.code.types[record] {
            Type::Record(fields) => fields.partition_point(|(field, _)| &**field < name),
            other => unreachable!("{other:?} has no fields"),
        }
    }
}
