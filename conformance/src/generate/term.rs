//! Generated expressions: text with typed holes filled in, which is all that shrinking needs to know.

use std::fmt;
use std::sync::Arc;

use super::enums::Enums;
use super::ty::{Head, Ty};
use crate::shrink::nearer_zero;

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub ty: Ty,
    /// The text before each part, and then the text after the last part.
    texts: Arc<[String]>,
    pub parts: Arc<[Term]>,
    /// Whether replacing this term by one of a fresh type is sure to make the program ill typed.
    pub is_constrained: bool,
}

/// Writes a term from left to right.
#[derive(Default)]
pub(super) struct Writer {
    texts: Vec<String>,
    open: String,
    parts: Vec<Term>,
}

impl Writer {
    pub fn text(&mut self, text: impl fmt::Display) -> &mut Self {
        fmt::Write::write_fmt(&mut self.open, format_args!("{text}")).expect("a string takes any text");
        self
    }

    pub fn part(&mut self, part: Term) -> &mut Self {
        self.texts.push(std::mem::take(&mut self.open));
        self.parts.push(part);
        self
    }

    /// Parts between brackets, each after its label.
    pub fn list(&mut self, open: &str, parts: impl IntoIterator<Item = (String, Term)>, close: &str) -> &mut Self {
        self.text(open);
        for (position, (label, part)) in parts.into_iter().enumerate() {
            self.text(if position == 0 { "" } else { ", " }).text(label).part(part);
        }
        self.text(close)
    }

    pub fn finish(&mut self, ty: &Ty) -> Term {
        let Self { mut texts, open, parts } = std::mem::take(self);
        texts.push(open);
        Term { ty: ty.clone(), texts: texts.into(), parts: parts.into(), is_constrained: false }
    }
}

impl Term {
    pub fn atom(ty: &Ty, text: impl fmt::Display) -> Term {
        Writer::default().text(text).finish(ty)
    }

    /// A tuple, record or list of these parts.
    pub fn compound(ty: &Ty, parts: Vec<Term>) -> Term {
        let unlabelled = parts.iter().map(|part| (String::new(), part.clone()));
        let mut writer = Writer::default();
        match &ty.head {
            Head::Record(names) => writer.list("{ ", names.iter().map(|name| format!("{name} = ")).zip(parts), " }"),
            Head::List if parts.is_empty() => writer.text(format_args!("([]: {ty})")),
            Head::List => writer.list("[", unlabelled, "]"),
            Head::Named(name) => writer.text(name.to_lowercase()).list("(", unlabelled, ")"),
            _ => writer.list("(", unlabelled, ")"),
        }
        .finish(ty)
    }

    /// A constructor, with a type annotation if the payload may not determine the enum's type arguments.
    pub fn variant(ty: &Ty, name: &str, payload: Option<Term>) -> Term {
        let (mut writer, is_plain) = (Writer::default(), ty.arguments.is_empty() || name == "Some");
        writer.text(if is_plain { "" } else { "(" }).text(name);
        if let Some(payload) = payload {
            writer.text("(").part(payload).text(")");
        }
        if is_plain { writer.finish(ty) } else { writer.text(format_args!(": {ty})")).finish(ty) }
    }

    /// The simplest term of a type.
    pub fn least(ty: &Ty, enums: &Enums) -> Term {
        let least = |ty| Term::least(ty, enums);
        if let Some(variants) = enums.variants(ty) {
            let (name, payload) = &variants[enums.simplest(ty, &variants)];
            return Term::variant(ty, name, payload.as_ref().map(least));
        }
        match (&ty.head, ty.name(), &*ty.arguments) {
            (_, "Int", _) => Term::atom(ty, "0"),
            (_, "Float", _) => Term::atom(ty, "0.0"),
            (_, "Bool", _) => Term::atom(ty, "false"),
            (_, "String", _) => Term::atom(ty, "\"\""),
            (_, "SignalGroup", _) => Term::atom(ty, "mkGroup()"),
            (Head::Named(_), ..) => Term::compound(ty, components(ty).iter().map(least).collect()),
            (Head::List, ..) => Term::compound(ty, Vec::new()),
            (Head::Function, _, [from, to]) => {
                Writer::default().text(format_args!("(fun(_: {from}) => ")).part(least(to)).text(")").finish(ty)
            }
            (Head::Signal, _, [kind, _]) if kind.name() == "ESignal" => Term::atom(ty, format_args!("(never(): {ty})")),
            (Head::Signal, _, [kind, item]) => Writer::default()
                .text(format_args!("constant{}(", &kind.name()[..1]))
                .part(least(item))
                .text(")")
                .finish(ty),
            (.., parts) => Term::compound(ty, parts.iter().map(least).collect()),
        }
    }

    /// Its text, without the brackets that a function has around it.
    pub fn bare(&self) -> String {
        let (text, is_function) = (self.to_string(), self.texts[0].starts_with("(fun(") && self.parts.len() == 1);
        if is_function { text[1..text.len() - 1].to_owned() } else { text }
    }

    /// This term and all within it, outermost first.
    pub fn all(&self) -> Vec<&Term> {
        let mut found = vec![self];
        found.extend(self.parts.iter().flat_map(Term::all));
        found
    }

    pub fn count(&self) -> usize {
        1 + self.parts.iter().map(Term::count).sum::<usize>()
    }

    /// A copy in which the term at this position of [`Term::all`] is `new`.
    pub fn replacing(&self, position: usize, new: &Term) -> Term {
        let Some(mut position) = position.checked_sub(1) else { return new.clone() };
        let mut parts = self.parts.to_vec();
        for part in &mut parts {
            match position.checked_sub(part.count()) {
                Some(further) => position = further,
                None => {
                    *part = part.replacing(position, new);
                    break;
                }
            }
        }
        Term { parts: parts.into(), ..self.clone() }
    }

    /// Shorter terms of the same type, largest reduction first. They may use names that are not in scope here.
    pub fn simpler(&self, enums: &Enums) -> Vec<Term> {
        let length = self.to_string().len();
        let mut inner: Vec<Term> = self.all().into_iter().skip(1).filter(|term| term.ty == self.ty).cloned().collect();
        inner.sort_by_key(Term::count);
        let ones =
            [("Int", "1"), ("Float", "1.0"), ("Bool", "true")].into_iter().filter(|(name, _)| self.ty.name() == *name);
        let number = self.to_string().parse().ok().filter(|_| self.ty.name() == "Int");
        let smaller = number.into_iter().flat_map(nearer_zero).map(|n| Term::atom(&self.ty, n));
        let is_literal_list = self.ty.head == Head::List && self.texts[0] == "[" && self.parts.len() > 1;
        let shorter_lists = (0..self.parts.len())
            .filter(|_| is_literal_list)
            .map(|dropped| Term::compound(&self.ty, [&self.parts[..dropped], &self.parts[dropped + 1..]].concat()));
        let least = Term::least(&self.ty, enums);
        let is_less = |term: &Term| (term.to_string().len(), term.to_string()) < (length, self.to_string());
        [least]
            .into_iter()
            .chain(ones.map(|(_, one)| Term::atom(&self.ty, one)))
            .chain(smaller)
            .chain(inner)
            .chain(shorter_lists)
            .filter(is_less)
            .collect()
    }
}

/// The parts of a vector or a matrix.
pub(crate) fn components(ty: &Ty) -> Vec<Ty> {
    match ty.name() {
        "Mat4" => vec![Ty::named("Vec4"); 4],
        name => vec![Ty::named("Float"); name.strip_prefix("Vec").and_then(|size| size.parse().ok()).unwrap_or(0)],
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.texts.iter().zip(self.parts.iter()).try_for_each(|(text, part)| write!(f, "{text}{part}"))?;
        f.write_str(&self.texts[self.parts.len()])
    }
}
