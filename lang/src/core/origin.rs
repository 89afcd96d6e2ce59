//! Where each part of Core came from, and how to show it in the source's terms.

use std::collections::HashMap;

use super::{Binding, ExprId, ExprKind, Pattern, Prim, Printer, Program, Type, Var};
use crate::source::Span;
use crate::text::clip;

/// How many definitions are followed in search of the root group's `mkGroup`.
const REACH: usize = 100;

/// The text that an expression or a variable was made from. Unlike a failure's place, it may lie in a bundled file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    pub text: Span,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is what the text says, form for form.
    Written,
    /// It gives the text's value, by way of parts that are made up. So does a sum of vectors, by their components.
    SpeltOut,
    /// Lowering or a pass made it up.
    MadeUp,
}

impl Origin {
    pub(crate) fn made_up(text: Span) -> Self {
        Self { text, role: Role::MadeUp }
    }

    pub fn is_made_up(self) -> bool {
        self.role == Role::MadeUp
    }
}

#[doc(hidden)]
impl Program {
    pub fn is_bundled(&self, origin: Origin) -> bool {
        self.sources.is_bundled(origin.text)
    }

    /// Whether the user wrote it: it is neither made up nor part of the library.
    pub fn is_users(&self, origin: Origin) -> bool {
        !origin.is_made_up() && !self.is_bundled(origin)
    }

    /// An expression as it is written, on a line of about `most` characters at most. Nodes are not Tesel, so their
    /// translation is given instead.
    pub fn written(&self, expr: ExprId, most: usize) -> String {
        let (origin, printer) = (self[expr].origin, Printer::brief(self));
        match (&self[expr].kind, self.type_of(expr)) {
            _ if self.sources.get(origin.text.file).holds_nodes() => clip(printer.expr(expr), most),
            // The text of `let f(x) = …` has no `fun`.
            (ExprKind::Fun(parameter, body), &Type::Function(from, _)) if origin.role == Role::Written => {
                let head = format!("fun{} => ", printer.parameter(parameter, from));
                match most.checked_sub(head.chars().count()) {
                    Some(room) => head + &self.written(*body, room),
                    None => clip(head, most),
                }
            }
            _ => self.sources.excerpt(origin.text, most),
        }
    }

    /// The root group's members as they are written, if the program lists them.
    pub fn member_names(&self) -> Option<Vec<String>> {
        let definitions: HashMap<Var, ExprId> = self.definitions().collect();
        let names = |members: &[ExprId]| members.iter().map(|&id| self.sources.one_line(self[id].span)).collect();
        let mut expr = self.root;
        for _ in 0..REACH {
            expr = match &self[expr].kind {
                ExprKind::Block(_, inner) | ExprKind::Fun(_, inner) | ExprKind::Apply(inner, _) => *inner,
                ExprKind::Var(var) => *definitions.get(var)?,
                ExprKind::Prim(Prim::MkGroup, members) => match members[..] {
                    [list] if matches!(self.type_of(list), Type::List(_)) => list,
                    _ => return Some(names(members)),
                },
                ExprKind::List(members) => return Some(names(members)),
                _ => return None,
            };
        }
        None
    }

    /// Each name that a `let` of the user's gives to a whole expression. A polymorphic one comes once for each copy.
    fn definitions(&self) -> impl Iterator<Item = (Var, ExprId)> {
        let blocks = self
            .exprs()
            .filter_map(|expr| if let ExprKind::Block(bindings, _) = &self[expr].kind { Some(bindings) } else { None });
        let all = blocks.flatten().flat_map(|binding| match binding {
            Binding::Let(Pattern::Var(var), value) => vec![(*var, *value)],
            Binding::Let(..) => Vec::new(),
            Binding::Rec(definitions) => definitions.clone(),
        });
        all.filter(|&(var, _)| self.is_users(self[var].origin))
    }

    /// If the program is a term that is no signal: the constant signal that is made up to show it.
    pub fn wrapper(&self) -> Option<ExprId> {
        let ExprKind::Block(_, group) = self[self.root].kind else { unreachable!("the root is a block") };
        let member = *self[group].kind.parts().first()?;
        (self[group].origin.is_made_up() && self[member].origin.is_made_up()).then_some(member)
    }

    /// The type of the term that the program was made to show, or else that of a program.
    pub fn type_shown(&self) -> String {
        let ExprKind::Block(_, group) = self[self.root].kind else { unreachable!("the root is a block") };
        let shown = self.wrapper().unwrap_or(group);
        let parts = if self[shown].origin.is_made_up() { self[shown].kind.parts() } else { vec![shown] };
        match &Vec::from_iter(parts.into_iter().map(|part| self.types().show(self[part].ty)))[..] {
            [only] => only.clone(),
            several => format!("({})", several.join(", ")),
        }
    }

    /// The name that a `let` gives to this `fun`.
    pub fn name_of_function(&self, function: ExprId) -> Option<&str> {
        self.code.function_names.get(&function).map(|&var| &*self[var].name)
    }
}
