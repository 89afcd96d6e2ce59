//! From text to the syntax tree.

pub(crate) mod ast;
mod declaration;
mod error;
mod expression;
mod literal;
mod pattern;
mod reader;

use pest::Parser;

use crate::diagnostic::Problem;
use crate::limits;
use crate::source::{FileId, Span};
pub(crate) use error::{lookalike, unexpected};
use grammar::{Grammar, Rule};
use reader::Reader;
pub(crate) use reader::{nested_too_deeply, single};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/tesel.pest"]
    pub(super) struct Grammar;
}

/// Parses a file, numbering its nodes from `next_id`.
pub(crate) fn parse(file: FileId, text: &str, next_id: &mut u32) -> Result<ast::File, Problem> {
    within_size(file, text)?;
    let mut pairs = Grammar::parse(Rule::file, text).map_err(|e| error::explain(file, text, &e))?;
    Reader::new(file, next_id).file(pairs.next().expect("the rule matched"))
}

pub(crate) fn within_size(file: FileId, text: &str) -> Result<(), Problem> {
    if text.len() > limits::SOURCE_BYTES {
        let title = format!("this file is over the limit of {} MiB", limits::SOURCE_BYTES >> 20);
        return Err(Problem::new(Span::new(file, 0, 0), title));
    }
    Ok(())
}

/// Parses a type from the table of primitives.
pub(crate) fn parse_signature(file: FileId, text: &str) -> ast::Type {
    let mut pairs = Grammar::parse(Rule::signature, text).unwrap_or_else(|e| panic!("{e}"));
    let signature = reader::Parts::of(pairs.next().expect("the rule matched")).one();
    Reader::new(file, &mut 0).type_expr(signature).expect("a primitive's type is small")
}

/// Where the `//` comments of a file are, without their line breaks.
pub(crate) fn line_comments(text: &str) -> Vec<std::ops::Range<usize>> {
    let words =
        Grammar::parse(Rule::comments, text).expect("the rule matches any text").flat_map(|all| all.into_inner());
    words
        .filter(|word| word.as_rule() == Rule::line_comment)
        .map(|word| word.as_span())
        .map(|at| at.start()..at.end())
        .collect()
}

/// Whether `text` could be written as a variable.
pub(crate) fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|pairs| pairs.as_str() == text)
}
