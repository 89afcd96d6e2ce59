//! Whether patterns cover every value, and if not, a value that they miss.
//!
//! The rows of a matrix of patterns are split by the constructor in their first column, as in Maranget's *Warnings for
//! pattern matching* (2007).

use std::collections::BTreeSet;

use super::scope::Constructor;
use super::{Check, Checker, Meaning};
use crate::core::Literal;
use crate::diagnostic::Problem;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Name, Pattern, PatternKind};

/// The patterns still to match, first column last. `None` matches anything.
type Row<'p> = Vec<Option<&'p Pattern>>;

/// A head constructor that the values of a column can have.
enum Form {
    Tuple(usize),
    Record(Vec<Name>),
    Variant(Constructor),
    Bool(bool),
    /// A list of this length or, if `open`, of at least this length.
    List {
        length: usize,
        open: bool,
    },
}

struct TooMuchWork;

impl Checker {
    /// A value that none of `patterns` matches, written as a pattern.
    pub(super) fn uncovered<'p>(
        &self,
        patterns: impl IntoIterator<Item = &'p Pattern>,
        span: Span,
    ) -> Check<Option<String>> {
        let rows = patterns.into_iter().map(|pattern| vec![Some(pattern)]).collect();
        let mut work = limits::MATCH_WORK;
        let missing = self.missing(rows, 1, &mut work).map_err(|TooMuchWork| {
            Problem::new(span, format!("checking these patterns is over the limit of {} steps", limits::MATCH_WORK))
                .hint("split the `match` in two")
        })?;
        Ok(missing.and_then(|mut columns| columns.pop()))
    }

    /// `width` values that no row matches, first column last.
    fn missing(&self, rows: Vec<Row>, width: usize, work: &mut usize) -> Result<Option<Vec<String>>, TooMuchWork> {
        *work = work.checked_sub(1 + rows.len() * (1 + width / 64)).ok_or(TooMuchWork)?;
        if rows.is_empty() {
            return Ok(Some(vec!["_".to_owned(); width]));
        }
        if rows.iter().any(|row| row.iter().flatten().all(|pattern| is_wild(pattern.bare()))) {
            return Ok(None);
        }
        let rows: Vec<(Option<&Pattern>, Row)> = rows.into_iter().flat_map(split_first).collect();
        let forms = self.forms(&rows.iter().filter_map(|(first, _)| *first).collect::<Vec<_>>());
        if forms.is_empty() {
            let others = rows.into_iter().filter(|(first, _)| first.is_none()).map(|(_, rest)| rest).collect();
            return Ok(self.missing(others, width - 1, work)?.map(|rest| [rest, vec!["_".to_owned()]].concat()));
        }
        // A row that starts with a variant concerns that form alone.
        let (mut by_tag, mut others) = (vec![Vec::new(); forms.len()], Vec::new());
        for row in &rows {
            match row.0.filter(|first| matches!(first.kind, PatternKind::Variant(..))) {
                Some(variant) => by_tag[self.constructor(variant).tag].push(row),
                None => others.push(row),
            }
        }
        for (form, own) in forms.into_iter().zip(by_tag) {
            *work = work.checked_sub(others.len() / 16).ok_or(TooMuchWork)?;
            let specialised = own.iter().chain(&others).filter_map(|(first, rest)| {
                Some(rest.iter().copied().chain(self.parts_as(&form, *first)?.into_iter().rev()).collect())
            });
            if let Some(mut columns) = self.missing(specialised.collect(), width - 1 + self.arity(&form), work)? {
                let parts: Vec<String> = columns.drain(width - 1..).rev().collect();
                columns.push(self.write(&form, &parts));
                return Ok(Some(columns));
            }
        }
        Ok(None)
    }

    /// All forms of a column's type; none if they are too many to list, or if no pattern tells.
    fn forms(&self, column: &[&Pattern]) -> Vec<Form> {
        let Some(first) = column.first() else { return Vec::new() };
        match &first.kind {
            PatternKind::Tuple(parts) => vec![Form::Tuple(parts.len())],
            PatternKind::Literal(Literal::Bool(_)) => vec![Form::Bool(false), Form::Bool(true)],
            PatternKind::Variant(..) => {
                let of = self.constructor(first).of;
                (0..self.enums[of.0].variants.len()).map(|tag| Form::Variant(Constructor { of, tag })).collect()
            }
            PatternKind::Record(_) => {
                let names = column.iter().flat_map(|pattern| match &pattern.kind {
                    PatternKind::Record(fields) => fields.as_slice(),
                    _ => &[],
                });
                vec![Form::Record(
                    names.map(|(field, _)| field.name.clone()).collect::<BTreeSet<_>>().into_iter().collect(),
                )]
            }
            PatternKind::List(..) => {
                let decided_at = column.iter().map(|pattern| match &pattern.kind {
                    PatternKind::List(first, rest) => first.len() + usize::from(rest.is_none()),
                    _ => 0,
                });
                let longest = decided_at.max().unwrap_or(0);
                (0..=longest).map(|length| Form::List { length, open: length == longest }).collect()
            }
            _ => Vec::new(),
        }
    }

    fn arity(&self, form: &Form) -> usize {
        match form {
            Form::Tuple(length) | Form::List { length, .. } => *length,
            Form::Record(names) => names.len(),
            Form::Variant(Constructor { of, tag }) => usize::from(self.enums[of.0].variants[*tag].1.is_some()),
            Form::Bool(_) => 0,
        }
    }

    /// What `pattern` asks of the parts of a value of this form, unless it matches no such value.
    fn parts_as<'p>(&self, form: &Form, pattern: Option<&'p Pattern>) -> Option<Row<'p>> {
        let Some(pattern) = pattern else { return Some(vec![None; self.arity(form)]) };
        match (form, &pattern.kind) {
            (Form::Tuple(_), PatternKind::Tuple(parts)) => Some(parts.iter().map(Some).collect()),
            (Form::Record(names), PatternKind::Record(fields)) => {
                let field = |name: &Name| fields.iter().find(|(field, _)| field.name == *name).map(|(_, part)| part);
                Some(names.iter().map(field).collect())
            }
            (Form::Variant(constructor), PatternKind::Variant(_, payload))
                if self.constructor(pattern) == *constructor =>
            {
                Some(payload.iter().map(|payload| Some(&**payload)).collect())
            }
            (Form::Bool(a), PatternKind::Literal(Literal::Bool(b))) if a == b => Some(Vec::new()),
            (&Form::List { length, .. }, PatternKind::List(first, rest))
                if first.len() == length || first.len() < length && rest.is_some() =>
            {
                Some((0..length).map(|index| first.get(index)).collect())
            }
            _ => None,
        }
    }

    fn write(&self, form: &Form, parts: &[String]) -> String {
        let all = parts.join(", ");
        match form {
            Form::Tuple(_) => format!("({all})"),
            Form::Record(names) => {
                let fields: Vec<String> =
                    names.iter().zip(parts).map(|(name, part)| format!("{name} = {part}")).collect();
                format!("{{ {} }}", fields.join(", "))
            }
            Form::Variant(Constructor { of, tag }) => {
                let name = &self.enums[of.0].variants[*tag].0;
                if all.is_empty() || all.starts_with('(') { format!("{name}{all}") } else { format!("{name}({all})") }
            }
            Form::Bool(value) => value.to_string(),
            Form::List { open: false, .. } => format!("[{all}]"),
            Form::List { length: 0, .. } => "_".to_owned(),
            Form::List { .. } => format!("[{all}, ..]"),
        }
    }

    pub(crate) fn constructor(&self, pattern: &Pattern) -> Constructor {
        match self.meanings[&pattern.id] {
            Meaning::Constructor(constructor) => constructor,
            _ => unreachable!("a variant pattern names a constructor"),
        }
    }
}

/// Whether `pattern` has no constructor, literal or list in it that a value could differ from.
pub(super) fn is_catch_all(pattern: &Pattern) -> bool {
    match &pattern.bare().kind {
        PatternKind::Tuple(parts) => parts.iter().all(is_catch_all),
        PatternKind::Record(fields) => fields.iter().all(|(_, part)| is_catch_all(part)),
        _ => is_wild(pattern.bare()),
    }
}

fn is_wild(pattern: &Pattern) -> bool {
    matches!(pattern.kind, PatternKind::Ignore | PatternKind::Name(_))
}

/// Splits a row into its first pattern and the rest. An or-pattern gives one such pair for each alternative.
fn split_first(mut row: Row<'_>) -> Vec<(Option<&Pattern>, Row<'_>)> {
    let first = row.pop().flatten().map(Pattern::bare).filter(|pattern| !is_wild(pattern));
    match first.map(|pattern| &pattern.kind) {
        Some(PatternKind::Alternatives(all)) => {
            all.iter().flat_map(|one| split_first([row.as_slice(), &[Some(one)]].concat())).collect()
        }
        _ => vec![(first, row)],
    }
}
