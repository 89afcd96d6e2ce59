//! The state shared by the functions that read pest's pairs.

use std::collections::{HashMap, HashSet};
use std::iter::Peekable;

use super::Rule;
use super::ast::{Expr, ExprKind, Ident, Name, NodeId, Pattern, PatternKind};
use crate::diagnostic::Problem;
use crate::limits;
use crate::source::{FileId, Span};

pub(super) type Pair<'t> = pest::iterators::Pair<'t, Rule>;
pub(super) type Read<T> = Result<T, Problem>;

pub(super) struct Reader<'a> {
    pub file: FileId,
    next_id: &'a mut u32,
    depth: usize,
    pub used_names: HashSet<Name>,
    /// The span of each expression that stands in brackets of its own, with those brackets.
    pub bracketed: HashMap<NodeId, Span>,
}

impl<'a> Reader<'a> {
    pub fn new(file: FileId, next_id: &'a mut u32) -> Self {
        Self { file, next_id, depth: 0, used_names: HashSet::new(), bracketed: HashMap::new() }
    }

    pub fn id(&mut self) -> NodeId {
        *self.next_id += 1;
        NodeId(*self.next_id - 1)
    }

    pub fn span(&self, pair: &Pair) -> Span {
        Span::new(self.file, pair.as_span().start(), pair.as_span().end())
    }

    /// What an expression takes up within a larger one.
    pub fn extent(&self, expr: &Expr) -> Span {
        self.bracketed.get(&expr.id).copied().unwrap_or(expr.span)
    }

    pub fn ident(&self, pair: Pair) -> Ident {
        Ident { name: pair.as_str().into(), span: self.span(&pair) }
    }

    pub fn make(&mut self, span: Span, kind: ExprKind) -> Expr {
        if let ExprKind::Name(name) = &kind {
            self.used_names.insert(name.clone());
        }
        Expr { id: self.id(), span, kind }
    }

    pub fn make_pattern(&mut self, span: Span, kind: PatternKind) -> Pattern {
        Pattern { id: self.id(), span, kind }
    }

    /// Reads something that lies `levels` deeper in the tree.
    pub fn nested<T>(&mut self, span: Span, levels: usize, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.depth += levels;
        if self.depth > limits::NESTING {
            return Err(too_deep(span));
        }
        let result = read(self);
        self.depth -= levels;
        result
    }
}

pub(crate) fn nested_too_deeply(span: Span) -> Problem {
    Problem::new(span.start_only(), format!("this is nested beyond the limit of {} levels", limits::NESTING))
}

pub(super) fn too_deep(span: Span) -> Problem {
    nested_too_deeply(span).hint("name some of its parts with `let`")
}

/// `Ok` of the item if there is exactly one, and else `Err` of all the items.
pub(crate) fn single<T>(items: impl IntoIterator<Item = T>) -> Result<T, Vec<T>> {
    <[T; 1]>::try_from(Vec::from_iter(items)).map(|[only]| only)
}

/// The children of a pair, without keywords and punctuation.
pub(super) struct Parts<'t>(Peekable<pest::iterators::Pairs<'t, Rule>>);

impl<'t> Parts<'t> {
    pub fn of(pair: Pair<'t>) -> Self {
        Self(pair.into_inner().peekable())
    }

    /// The next child, which the grammar promises.
    pub fn one(&mut self) -> Pair<'t> {
        self.next().expect("the grammar promises this part")
    }

    /// The next child, if `rule` made it.
    pub fn optional(&mut self, rule: Rule) -> Option<Pair<'t>> {
        self.skip_tokens();
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    fn skip_tokens(&mut self) {
        while self.0.next_if(|pair| super::error::token(pair.as_rule()).is_some()).is_some() {}
    }
}

impl<'t> Iterator for Parts<'t> {
    type Item = Pair<'t>;

    fn next(&mut self) -> Option<Pair<'t>> {
        self.skip_tokens();
        self.0.next()
    }
}
