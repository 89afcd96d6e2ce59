//! What to call signals when they are shown to people.

use std::collections::HashMap;

use super::{Binding, ExprId, ExprKind, Pattern, Prim, Program, Type, Var};
use crate::source::Span;

/// How many definitions are followed in search of the root group's `mkGroup`.
const REACH: usize = 100;

#[doc(hidden)]
impl Program {
    /// The root group's members as they are written, if the program lists them.
    pub fn member_names(&self) -> Option<Vec<String>> {
        let definitions: HashMap<Var, ExprId> = self.definitions().collect();
        let mut expr = self.root;
        for _ in 0..REACH {
            expr = match &self[expr].kind {
                ExprKind::Block(_, inner) | ExprKind::Fun(_, inner) | ExprKind::Apply(inner, _) => *inner,
                ExprKind::Var(var) => *definitions.get(var)?,
                ExprKind::Prim(Prim::MkGroup, members) => match members[..] {
                    [list] if matches!(self.type_of(list), Type::List(_)) => list,
                    _ => return Some(members.iter().map(|&member| self.written(member)).collect()),
                },
                ExprKind::List(members) => return Some(members.iter().map(|&member| self.written(member)).collect()),
                _ => return None,
            };
        }
        None
    }

    /// A lookup from an expression's span to the name that a `let` gives the expression.
    pub fn names_by_place(&self) -> impl Fn(Span) -> Option<String> {
        let names: HashMap<Span, Var> =
            self.definitions().map(|(var, value)| (self[value].span.start_only(), var)).collect();
        move |span| names.get(&span.start_only()).map(|&var| self[var].name.to_string())
    }

    fn definitions(&self) -> impl Iterator<Item = (Var, ExprId)> {
        let blocks = self
            .exprs()
            .filter_map(|expr| if let ExprKind::Block(bindings, _) = &self[expr].kind { Some(bindings) } else { None });
        let all = blocks.flatten().flat_map(|binding| match binding {
            Binding::Let(Pattern::Var(var), value) => vec![(*var, *value)],
            Binding::Let(..) => Vec::new(),
            Binding::Rec(definitions) => definitions.clone(),
        });
        // Copies of bundled code have their caller's place, but not a name that the caller wrote.
        all.filter(|&(var, _)| self.sources.text(self[var].span) == &*self[var].name)
    }

    fn written(&self, expr: ExprId) -> String {
        self.sources.one_line(self[expr].span)
    }
}
