//! From text to the syntax tree.

pub(super) mod ast;
mod error;
mod expression;

use pest::Parser;

use crate::diagnostic::Check;
use crate::limits;
use crate::source::{FileId, Span};
use crate::syntax::ast::Ident;
use crate::syntax::within_size;
use ast::{Equation, File, Node, Parameter, Sum, Target, Type};
pub(super) use error::from_lustre;
use grammar::{Grammar, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "nodes/syntax/sap.pest"]
    pub(super) struct Grammar;
}

type Pair<'t> = pest::iterators::Pair<'t, Rule>;

pub(super) fn parse(file: FileId, text: &str) -> Check<File> {
    within_size(file, text)?;
    let mut pairs = Grammar::parse(Rule::file, text).map_err(|e| error::explain(file, text, &e))?;
    let (reader, mut tree) = (Reader { file, depth: 0 }, File::default());
    for pair in parts(pairs.next().expect("the rule matched")) {
        match pair.as_rule() {
            Rule::sum => tree.sums.push(reader.sum(pair)?),
            _ => tree.nodes.push(reader.node(pair)?),
        }
    }
    Ok(tree)
}

/// The children of a pair, without keywords and punctuation.
fn parts(pair: Pair<'_>) -> Vec<Pair<'_>> {
    pair.into_inner().filter(|part| error::token(part.as_rule()).is_none()).collect()
}

/// The first `N` children, which the grammar guarantees, and the remaining children.
fn leading<const N: usize>(mut parts: Vec<Pair<'_>>) -> ([Pair<'_>; N], Vec<Pair<'_>>) {
    let others = parts.split_off(N);
    (parts.try_into().expect("the grammar promises these parts"), others)
}

#[derive(Clone, Copy)]
struct Reader {
    file: FileId,
    depth: usize,
}

impl Reader {
    /// A pair's span, without the trailing white space that an optional last part consumes.
    fn span(self, pair: &Pair) -> Span {
        let start = pair.as_span().start();
        Span::new(self.file, start, start + pair.as_str().trim_end().len())
    }

    fn ident(self, pair: &Pair) -> Ident {
        Ident { name: pair.as_str().into(), span: self.span(pair) }
    }

    /// The reader for what lies `levels` deeper in the tree.
    fn deeper(self, pair: &Pair, levels: usize) -> Check<Self> {
        let depth = self.depth + levels;
        if depth > limits::NESTING { Err(error::too_deep(self.span(pair))) } else { Ok(Self { depth, ..self }) }
    }

    fn all<'t, T>(self, pairs: Vec<Pair<'t>>, read: fn(Self, Pair<'t>) -> Check<T>) -> Check<Vec<T>> {
        pairs.into_iter().map(|pair| read(self, pair)).collect()
    }

    fn sum(self, pair: Pair) -> Check<Sum> {
        let ([name], variants) = leading(parts(pair));
        let variants = variants.into_iter().map(|variant| {
            let ([name], fields) = leading(parts(variant));
            let fields = fields.into_iter().enumerate().map(|(index, field)| self.field(index, field));
            Ok((self.ident(&name), fields.collect::<Check<_>>()?))
        });
        Ok(Sum { name: self.ident(&name), variants: variants.collect::<Check<_>>()? })
    }

    /// A field without a name is called by its position: `_0`, `_1` and so on.
    fn field(self, index: usize, pair: Pair) -> Check<(Ident, Type)> {
        let positional = Ident { name: format!("_{index}").into(), span: self.span(&pair) };
        let mut parts = parts(pair);
        let ty = self.ty(parts.pop().expect("a field has a type"))?;
        Ok((parts.pop().map_or(positional, |name| self.ident(&name)), ty))
    }

    fn ty(self, pair: Pair) -> Check<Type> {
        let inner = self.deeper(&pair, 1)?;
        let mut parts = parts(pair);
        match parts.as_slice() {
            [word] if word.as_rule() == Rule::word => Ok(Type::Named(self.ident(word))),
            [_] => inner.ty(parts.remove(0)),
            _ => inner.all(parts, Self::ty).map(Type::Tuple),
        }
    }

    fn node(self, pair: Pair) -> Check<Node> {
        let mut children = parts(pair);
        let is_interface = children[0].as_rule() == Rule::interface;
        let ([name, inputs, outputs], equations) = leading(children.split_off(is_interface.into()));
        Ok(Node {
            is_interface,
            name: self.ident(&name),
            inputs: self.all(parts(inputs), Self::parameter)?,
            outputs: self.all(parts(outputs), Self::parameter)?,
            equations: self.all(equations, Self::equation)?,
        })
    }

    fn parameter(self, pair: Pair) -> Check<Parameter> {
        let ([name], ty) = leading(parts(pair));
        Ok(Parameter { name: self.ident(&name), ty: self.all(ty, Self::ty)?.pop() })
    }

    fn equation(self, pair: Pair) -> Check<Equation> {
        let ([target, value], mut clock) = leading(parts(pair));
        let clock = clock.pop().map(|clock| {
            let span = self.span(&clock);
            self.all(parts(clock), Self::test).map(|tests| (tests, span))
        });
        Ok(Equation { target: self.target(target)?, value: self.expr(value)?, clock: clock.transpose()? })
    }

    fn target(self, pair: Pair) -> Check<Target> {
        let inner = self.deeper(&pair, 1)?;
        let mut parts = parts(pair);
        match parts.as_slice() {
            [name] if name.as_rule() == Rule::name => Ok(Target::Name(self.ident(name))),
            [_] => inner.target(parts.remove(0)),
            _ => inner.all(parts, Self::target).map(Target::Tuple),
        }
    }
}
