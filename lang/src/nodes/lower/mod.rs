//! From machines to Tesel. A node `f` becomes `_f_start()` and the pure function `_f_step(state, inputs)`.
//!
//! A variable that is off its clock holds the zero of its type. Clocking ensures that nothing depends on that:
//! a clock that tests the variable has another test that fails.

mod delay;
mod entry;
mod expression;
mod step;
mod writer;

use std::cell::Cell;

use super::Entry;
use super::declare::capitalised;
use super::normal::{Module, Node};
use super::types::{Shape, Sum, SumId, Ty};
use crate::diagnostic::Check;
use crate::source::Span;
use crate::syntax::ast::{Declaration, Expr, File, Ident, Import, Type, TypeBody, TypeDeclaration, TypeKind, distinct};
use crate::syntax::single;
use writer::{LIBRARY, Writer};

pub(super) fn file(module: &Module, entry: Entry, start: Span, next_id: &mut u32) -> Check<File> {
    let w = Writer { next_id: Cell::from_mut(next_id), span: start };
    let lowering = |node| Lowering::new(module, node, w);
    let import = Import { target: w.ident("nodes"), is_file: false, alias: Some(w.ident(LIBRARY)) };
    let mut declarations = vec![Declaration::Import(import)];
    declarations.extend(module.types.sums[1..].iter().map(|sum| declare(module, sum, w.at(sum.name.span))));
    declarations.extend(module.order.iter().flat_map(|&id| lowering(&module[id]).machine()));
    // Only a library declares the nodes' own names. They come last, since they may hide names of the prelude.
    let program = match entry {
        Entry::Nothing => None,
        Entry::Library => {
            let public = module.nodes.iter().filter(|node| !node.name.name.starts_with('_'));
            let offered = |node: &Node| {
                ["", "_start", "_step"]
                    .map(|end| Ident { name: format!("{}{end}", node.name.name).into(), ..node.name })
            };
            distinct(&public.clone().flat_map(offered).collect::<Vec<_>>(), "name")
                .map_err(|problem| problem.note("a node `f` is imported as `f`, `f_start` and `f_step`"))?;
            declarations.extend(public.clone().flat_map(|node| lowering(node).pure_interface()));
            declarations.extend(public.map(|node| lowering(node).signal_interface()));
            None
        }
        Entry::Program(name, drive) => {
            Some(lowering(entry::choose(module, name, start)?).program(drive, &mut declarations)?)
        }
    };
    // Nodes use no part of the prelude that is loaded on demand.
    Ok(File { declarations, program, used_names: Default::default(), end: start })
}

#[derive(Clone, Copy)]
struct Lowering<'m> {
    module: &'m Module,
    node: &'m Node,
    w: Writer<'m>,
}

impl<'m> Lowering<'m> {
    fn new(module: &'m Module, node: &'m Node, w: Writer<'m>) -> Self {
        Self { module, node, w: w.at(node.name.span) }
    }

    fn at(self, span: Span) -> Self {
        Self { w: self.w.at(span), ..self }
    }

    /// A lowering of another node, at the current span.
    fn about(self, node: &'m Node) -> Self {
        Self { node, ..self }
    }

    fn start_name(self) -> String {
        format!("_{}_start", self.node.name.name)
    }

    fn step_name(self) -> String {
        format!("_{}_step", self.node.name.name)
    }

    fn declare(self, name: &str, value: Expr) -> Declaration {
        Declaration::Let(self.w.define(self.w.bind(name), value))
    }

    fn ty(self, ty: Ty) -> Type {
        written(self.module, ty, self.w)
    }
}

/// A constructor's fields become its payload, in order.
fn declare(module: &Module, sum: &Sum, w: Writer) -> Declaration {
    let variants = sum.variants.iter().map(|variant| {
        let payload = single(variant.fields.iter().map(|&(_, ty)| written(module, ty, w)));
        let payload = payload.unwrap_or_else(|parts| Type { span: w.span, kind: TypeKind::Tuple(parts) });
        (w.ident(&variant.name), (!variant.fields.is_empty()).then_some(payload))
    });
    let (name, body) = (w.ident(&capitalised(&sum.name.name)), TypeBody::Variants(variants.collect()));
    Declaration::Type(TypeDeclaration { name, parameters: Vec::new(), body })
}

fn written(module: &Module, ty: Ty, w: Writer) -> Type {
    let named = |name: &str| TypeKind::Named(w.path(name), Vec::new());
    let kind = match &module.types[ty] {
        Shape::Open { .. } | Shape::Int => named("Int"),
        Shape::Real => named("Float"),
        Shape::Sum(SumId::BOOL) => named("Bool"),
        Shape::Sum(sum) => named(&capitalised(&module.types[*sum].name.name)),
        Shape::Tuple(parts) => TypeKind::Tuple(parts.iter().map(|&part| written(module, part, w)).collect()),
    };
    Type { span: w.span, kind }
}
