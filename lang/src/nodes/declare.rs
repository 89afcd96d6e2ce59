//! The names that a file declares: types, constructors and nodes.

use std::collections::HashMap;

use super::normal::NodeId;
use super::order::{Order, in_words};
use super::syntax::ast::{self, File};
use super::types::{Shape, Sum, SumId, Ty, Types, Variant};
use crate::diagnostic::{Check, Problem};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Ident, Name, distinct};

const BUILT_IN: [(&str, Ty); 4] = [("Int", Ty::INT), ("Real", Ty::REAL), ("Float", Ty::REAL), ("Bool", Ty::BOOL)];

pub(super) struct Declarations<'f> {
    pub file: &'f File,
    pub types: Types,
    /// Keyed by the capitalised name, which is the type's name in Tesel.
    type_names: HashMap<Name, Ty>,
    constructors: HashMap<Name, (SumId, usize)>,
    pub nodes: HashMap<Name, NodeId>,
}

/// A type's name in Tesel, where it starts with a capital.
pub(super) fn capitalised(name: &str) -> Name {
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>().into()
}

impl<'f> Declarations<'f> {
    pub fn of(file: &'f File, start: Span) -> Check<Self> {
        let mut this = Self {
            file,
            types: Types::default(),
            type_names: BUILT_IN.map(|(name, ty)| (name.into(), ty)).into(),
            constructors: [("False", 0), ("false", 0), ("True", 1), ("true", 1)]
                .map(|(name, tag)| (name.into(), (SumId::BOOL, tag)))
                .into(),
            nodes: file.nodes.iter().enumerate().map(|(id, node)| (node.name.name.clone(), NodeId(id))).collect(),
        };
        let [.., ty] = [Shape::Int, Shape::Real, Shape::Sum(SumId::BOOL)].map(|shape| this.types.add(shape));
        let variants = ["False", "True"].map(|name| Variant { name: name.into(), fields: Vec::new() }).into();
        this.types.sums.push(Sum { name: Ident { name: "bool".into(), span: start }, ty, variants });

        distinct(file.nodes.iter().map(|node| &node.name), "node")?;
        let sums: Vec<&ast::Sum> = file.sums.iter().filter(|sum| !restates_bool(sum)).collect();
        distinct(sums.iter().flat_map(|sum| &sum.variants).map(|(name, _)| name), "constructor")?;
        sums.iter().try_for_each(|sum| this.name(sum))?;
        for (id, sum) in (1..).zip(sums) {
            this.types.sums[id].variants =
                sum.variants.iter().map(|v| this.variant(&v.0, &v.1)).collect::<Check<_>>()?;
        }
        this.refuse_endless_types().map(|()| this)
    }

    fn name(&mut self, sum: &ast::Sum) -> Check {
        let id = SumId(self.types.sums.len());
        let ty = self.types.add(Shape::Sum(id));
        self.types.sums.push(Sum { name: sum.name.clone(), ty, variants: Vec::new() });
        if self.type_names.insert(capitalised(&sum.name.name), ty).is_some() {
            return Err(Problem::new(sum.name.span, format!("there is already a type `{}`", sum.name.name)));
        }
        for (tag, (name, _)) in sum.variants.iter().enumerate() {
            if self.constructors.insert(name.name.clone(), (id, tag)).is_some() {
                return Err(Problem::new(name.span, format!("`{}` is already a constructor of bool", name.name)));
            }
        }
        Ok(())
    }

    fn variant(&mut self, name: &Ident, fields: &[(Ident, ast::Type)]) -> Check<Variant> {
        distinct(fields.iter().map(|(name, _)| name), "field")?;
        let fields = fields.iter().map(|(name, ty)| Ok((name.name.clone(), self.ty(ty)?)));
        Ok(Variant { name: name.name.clone(), fields: fields.collect::<Check<_>>()? })
    }

    fn refuse_endless_types(&self) -> Check {
        fn sums_in(ty: Ty, types: &Types) -> Vec<usize> {
            match &types[ty] {
                Shape::Sum(id) => vec![id.0],
                Shape::Tuple(parts) => parts.iter().flat_map(|&part| sums_in(part, types)).collect(),
                _ => Vec::new(),
            }
        }
        let sums = &self.types.sums;
        let held =
            |sum: &Sum| sum.variants.iter().flat_map(|v| &v.fields).flat_map(|f| sums_in(f.1, &self.types)).collect();
        if let Some(cycle) = Order::of(&sums.iter().map(held).collect::<Vec<_>>()).cycle {
            let names: Vec<&str> = cycle.iter().map(|&id| &*sums[id].name.name).collect();
            return Err(Problem::new(sums[cycle[0]].name.span, format!("the type `{}` contains itself", names[0]))
                .label(in_words(&names, "holds"))
                .note("a node works in fixed memory, so its types cannot be recursive"));
        }
        sums.iter().find(|sum| self.types.size(sum.ty).is_none()).map_or(Ok(()), |sum| Err(too_large(sum.name.span)))
    }

    pub fn ty(&mut self, written: &ast::Type) -> Check<Ty> {
        match written {
            ast::Type::Named(Ident { name, span }) => {
                self.type_names.get(&capitalised(name)).copied().ok_or_else(|| {
                    let known = self.types.sums.iter().map(|sum| &*sum.name.name).chain(["int", "real"]);
                    Problem::new(*span, format!("there is no type `{name}`")).suggest(name, known)
                })
            }
            ast::Type::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.ty(part)).collect::<Check<_>>()?;
                Ok(self.types.add(Shape::Tuple(parts)))
            }
        }
    }

    pub fn constructor(&self, name: &Ident) -> Check<(SumId, usize)> {
        find(&self.constructors, name, "constructor")
    }
}

pub(super) fn find<T: Copy>(table: &HashMap<Name, T>, Ident { name, span }: &Ident, what: &str) -> Check<T> {
    table.get(name).copied().ok_or_else(|| {
        Problem::new(*span, format!("there is no {what} `{name}`")).suggest(name, table.keys().map(|known| &**known))
    })
}

pub(super) fn too_large(span: Span) -> Problem {
    Problem::new(span, format!("this type contains itself, or is over the limit of {} parts", limits::STREAM_SIZE))
}

/// Whether this is `type bool = True | False`, which says nothing new.
fn restates_bool(sum: &ast::Sum) -> bool {
    let variants: Vec<_> = sum.variants.iter().map(|(name, fields)| (&*name.name, fields.len())).collect();
    &*capitalised(&sum.name.name) == "Bool"
        && matches!(variants[..], [("True", 0), ("False", 0)] | [("False", 0), ("True", 0)])
}
