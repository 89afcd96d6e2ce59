//! Builds Tesel's syntax tree, with every part placed in the file of nodes.

use std::cell::Cell;

use crate::core::Literal;
use crate::source::Span;
use crate::syntax::ast::{Arm, Binding, Expr, ExprKind, Group, Ident, NodeId, Path, Pattern, PatternKind, Type};
use crate::syntax::single;

/// The name under which the bundled library `nodes` is imported.
pub(super) const LIBRARY: &str = "_nodes";

#[derive(Clone, Copy)]
pub(super) struct Writer<'a> {
    pub next_id: &'a Cell<u32>,
    pub span: Span,
}

impl Writer<'_> {
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    fn id(self) -> NodeId {
        NodeId(self.next_id.replace(self.next_id.get() + 1))
    }

    pub fn ident(self, name: &str) -> Ident {
        Ident { name: name.into(), span: self.span }
    }

    pub fn path(self, name: &str) -> Path {
        Path { module: None, item: self.ident(name) }
    }

    pub fn expr(self, kind: ExprKind) -> Expr {
        Expr { id: self.id(), span: self.span, kind }
    }

    pub fn literal(self, literal: Literal) -> Expr {
        self.expr(ExprKind::Literal(literal))
    }

    pub fn count(self, count: usize) -> Expr {
        self.literal(Literal::Int(count as i64))
    }

    pub fn name(self, name: &str) -> Expr {
        self.expr(ExprKind::Name(name.into()))
    }

    /// A tuple of one part is that part.
    pub fn tuple(self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        single(parts).unwrap_or_else(|parts| self.expr(ExprKind::Tuple(parts)))
    }

    fn apply(self, function: Expr, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        self.expr(ExprKind::Apply(function.into(), self.tuple(arguments).into()))
    }

    pub fn call(self, function: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        self.apply(self.name(function), arguments)
    }

    /// A call of the bundled library.
    pub fn library(self, function: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        self.apply(self.expr(ExprKind::Field(self.name(LIBRARY).into(), self.ident(function))), arguments)
    }

    /// A primitive, which is an operator or has a name.
    pub fn primitive(self, name: &'static str, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let is_word = name.starts_with(char::is_alphabetic);
        self.apply(if is_word { self.name(name) } else { self.expr(ExprKind::Operator(name)) }, operands)
    }

    pub fn function(self, parameters: impl IntoIterator<Item = Pattern>, body: Expr) -> Expr {
        self.expr(ExprKind::Fun(self.parts(parameters).into(), body.into()))
    }

    pub fn conditional(self, test: Expr, yes: Expr, no: Expr) -> Expr {
        self.expr(ExprKind::If(test.into(), yes.into(), no.into()))
    }

    pub fn matching(self, subject: Expr, arms: impl IntoIterator<Item = (Pattern, Expr)>) -> Expr {
        let arms = arms.into_iter().map(|(pattern, body)| Arm { pattern, guard: None, body });
        self.expr(ExprKind::Match(subject.into(), arms.collect()))
    }

    pub fn define(self, pattern: Pattern, value: Expr) -> Group {
        Group { id: self.id(), recursive: false, bindings: vec![Binding { pattern, value }] }
    }

    pub fn block(self, groups: Vec<Group>, body: Expr) -> Expr {
        self.expr(ExprKind::Block(groups, body.into()))
    }

    pub fn pattern(self, kind: PatternKind) -> Pattern {
        Pattern { id: self.id(), span: self.span, kind }
    }

    pub fn ignore(self) -> Pattern {
        self.pattern(PatternKind::Ignore)
    }

    pub fn bind(self, name: &str) -> Pattern {
        self.pattern(PatternKind::Name(name.into()))
    }

    pub fn typed(self, name: &str, ty: Type) -> Pattern {
        self.pattern(PatternKind::Annotated(self.bind(name).into(), ty))
    }

    /// The pattern for what [`Writer::tuple`] builds.
    pub fn parts(self, parts: impl IntoIterator<Item = Pattern>) -> Pattern {
        single(parts).unwrap_or_else(|parts| self.pattern(PatternKind::Tuple(parts)))
    }
}
