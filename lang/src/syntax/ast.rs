//! The syntax tree. Later stages keep what they learn about a node in tables, by its [`NodeId`].

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::core::Literal;
use crate::diagnostic::{Check, Problem};
use crate::source::Span;

pub(crate) type Name = Arc<str>;

/// An expression or pattern, unique among all files of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(pub u32);

#[derive(Clone, Debug)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A type's or constructor's name, perhaps from an imported module.
#[derive(Debug)]
pub(crate) struct Path {
    pub module: Option<Ident>,
    pub item: Ident,
}

#[derive(Debug)]
pub(crate) struct File {
    pub declarations: Vec<Declaration>,
    pub program: Option<Expr>,
    /// The names that its expressions use, whatever they mean there.
    pub used_names: HashSet<Name>,
    /// The empty span after the last word.
    pub end: Span,
}

#[derive(Debug)]
pub(crate) enum Declaration {
    Import(Import),
    Input(Ident, Type),
    Type(TypeDeclaration),
    Let(Group),
    Property(Property),
}

#[derive(Debug)]
pub(crate) struct Property {
    pub name: Ident,
    /// One binding: the name, and a function from the generated arguments to the claim.
    pub group: Group,
    /// The parameters that come `from` a generator. The function's body begins by binding each to what that makes of it.
    pub generated: Vec<Span>,
    pub span: Span,
}

impl Property {
    pub fn function(&self) -> &Expr {
        &self.group.bindings[0].value
    }
}

#[derive(Debug)]
pub(crate) struct Import {
    pub target: Ident,
    /// Whether the target is a quoted path rather than a bundled library's name.
    pub is_file: bool,
    pub alias: Option<Ident>,
}

#[derive(Debug)]
pub(crate) struct TypeDeclaration {
    pub name: Ident,
    pub parameters: Vec<Ident>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub(crate) enum TypeBody {
    Alias(Type),
    Variants(Vec<(Ident, Option<Type>)>),
    /// `type A = B`: an alias if `B` names a type, and else an enum of one constructor.
    Word(Ident),
}

#[derive(Debug)]
pub(crate) struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Variable(Name),
    Named(Path, Vec<Type>),
    Tuple(Vec<Type>),
    List(Box<Type>),
    Record(Vec<(Ident, Type)>),
    Function(Box<Type>, Box<Type>),
}

/// One `let`, with all its `and`s.
#[derive(Debug)]
pub(crate) struct Group {
    pub id: NodeId,
    pub recursive: bool,
    pub bindings: Vec<Binding>,
}

#[derive(Debug)]
pub(crate) struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub id: NodeId,
    pub span: Span,
    pub kind: PatternKind,
}

#[derive(Debug)]
pub(crate) enum PatternKind {
    Ignore,
    Name(Name),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    Record(Vec<(Ident, Pattern)>),
    Variant(Path, Option<Box<Pattern>>),
    /// Patterns for the first elements, and the pattern after `..` for the rest of the list.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Alternatives(Vec<Pattern>),
    Annotated(Box<Pattern>, Type),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub id: NodeId,
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Literal(Literal),
    /// A variable or a constructor.
    Name(Name),
    /// The function constant that an operator stands for, by its name in the table of primitives.
    Operator(&'static str),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Record(Vec<(Ident, Expr)>),
    Update(Box<Expr>, Vec<(Ident, Expr)>),
    Part(Box<Expr>, usize),
    /// A record's field, a vector's components, or a module's item.
    Field(Box<Expr>, Ident),
    Apply(Box<Expr>, Box<Expr>),
    Fun(Box<Pattern>, Box<Expr>),
    Block(Vec<Group>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Logic(Connective, Box<Expr>, Box<Expr>),
    Match(Box<Expr>, Vec<Arm>),
    Annotated(Box<Expr>, Type),
}

/// An operator that evaluates its right side only if it must.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Connective {
    And,
    Or,
}

#[derive(Debug)]
pub(crate) struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

impl Pattern {
    /// The pattern beneath any annotations.
    pub fn bare(&self) -> &Pattern {
        match &self.kind {
            PatternKind::Annotated(inner, _) => inner.bare(),
            _ => self,
        }
    }
}

impl Expr {
    /// The expressions directly within this one.
    pub fn parts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Operator(_) => Vec::new(),
            ExprKind::Tuple(parts) | ExprKind::List(parts) => parts.iter().collect(),
            ExprKind::Record(fields) => fields.iter().map(|(_, value)| value).collect(),
            ExprKind::Update(record, fields) => {
                [&**record].into_iter().chain(fields.iter().map(|(_, value)| value)).collect()
            }
            ExprKind::Part(inner, _)
            | ExprKind::Field(inner, _)
            | ExprKind::Fun(_, inner)
            | ExprKind::Annotated(inner, _) => {
                vec![inner]
            }
            ExprKind::Apply(a, b) | ExprKind::Logic(_, a, b) => vec![a, b],
            ExprKind::If(test, yes, no) => vec![test, yes, no],
            ExprKind::Block(groups, body) => {
                groups.iter().flat_map(|group| &group.bindings).map(|binding| &binding.value).chain([&**body]).collect()
            }
            ExprKind::Match(subject, arms) => [&**subject]
                .into_iter()
                .chain(arms.iter().flat_map(|arm| arm.guard.iter().chain([&arm.body])))
                .collect(),
        }
    }

    /// The expression beneath any annotations.
    pub fn bare(&self) -> &Expr {
        match &self.kind {
            ExprKind::Annotated(inner, _) => inner.bare(),
            _ => self,
        }
    }
}

/// Refuses a name that stands twice.
pub(crate) fn distinct<'a>(names: impl IntoIterator<Item = &'a Ident>, what: &str) -> Check {
    let mut seen = HashMap::new();
    for Ident { name, span } in names {
        if let Some(first) = seen.insert(name, *span) {
            return Err(
                Problem::new(*span, format!("the {what} `{name}` is given twice")).related(first, "first given here")
            );
        }
    }
    Ok(())
}
