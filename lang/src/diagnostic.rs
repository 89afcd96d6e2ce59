//! Messages about a place in the source.

use std::fmt;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::source::{Place, Sources, Span};
use crate::text::{printable, steers};

/// What is wrong and where. It becomes a [`Diagnostic`] once it is joined with the files.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Parts {
    kind: ProblemKind,
    title: String,
    span: Span,
    label: String,
    related: Vec<(Span, String)>,
    notes: Vec<String>,
    hint: Option<String>,
}

pub(crate) type Check<T = ()> = Result<T, Problem>;

/// The problems that a later stage tells apart, to give a better hint. No code reads a problem's words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum ProblemKind {
    /// This name is not in scope.
    Unknown(Namespace, Arc<str>),
    /// A `let rec` defines what is neither a function nor a signal.
    NotRecursive,
    /// A type is not the one that is wanted, and the form that wants it has not had its say yet.
    Mismatch,
    Other,
}

/// What a name is wanted as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Namespace {
    Value,
    Constructor,
    Type,
    Input,
    Module,
}

impl fmt::Display for Namespace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Value => "value",
            Self::Constructor => "constructor",
            Self::Type => "type",
            Self::Input => "input",
            Self::Module => "module",
        })
    }
}

impl Problem {
    pub fn new(span: Span, title: impl Into<String>) -> Self {
        let (label, related, notes) = Default::default();
        Self(Box::new(Parts { kind: ProblemKind::Other, title: title.into(), span, label, related, notes, hint: None }))
    }

    /// Sets the words under the place.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.0.label = label.into();
        self
    }

    /// Points to a second place.
    pub fn related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.0.related.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Hints at the candidate that `name` is most likely a misspelling of, if one is close.
    pub(crate) fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(found) => self.hint(format!("did you mean `{found}`?")),
            None => self,
        }
    }

    pub(crate) fn of_kind(mut self, kind: ProblemKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// If this is a mismatch that no form has claimed, claims it for a typing rule and says what that rule wants.
    pub(crate) fn by_rule(self, rule: &str, wants: impl fmt::Display) -> Self {
        if self.0.kind == ProblemKind::Mismatch {
            self.by_no_rule().note(format!("by rule {rule}, {wants}"))
        } else {
            self
        }
    }

    /// Claims a mismatch for a form that chapter 5 does not have.
    pub(crate) fn by_no_rule(self) -> Self {
        if self.0.kind == ProblemKind::Mismatch { self.of_kind(ProblemKind::Other) } else { self }
    }

    pub(crate) fn map_spans(mut self, moved: impl Fn(Span) -> Span) -> Self {
        self.0.span = moved(self.0.span);
        self.0.related.iter_mut().for_each(|(span, _)| *span = moved(*span));
        self
    }

    pub(crate) fn kind(&self) -> &ProblemKind {
        &self.0.kind
    }

    pub(crate) fn has_hint(&self) -> bool {
        self.0.hint.is_some()
    }

    pub(crate) fn span(&self) -> Span {
        self.0.span
    }

    pub fn within(self, sources: &Sources) -> Diagnostic {
        Diagnostic { problem: self, sources: sources.clone() }
    }
}

/// The candidate nearest to `name`, if its edit distance is at most about one in three letters.
#[doc(hidden)]
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let tolerance = ((name.chars().count() + 1) / 3).min(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// An error with its place. `Display` shows it with the source line, in plain text.
#[derive(Clone)]
pub struct Diagnostic {
    problem: Problem,
    sources: Sources,
}

impl Diagnostic {
    /// What is wrong, in one line.
    pub fn title(&self) -> &str {
        &self.problem.0.title
    }

    /// Where it is wrong.
    pub fn place(&self) -> Place {
        self.sources.place(self.problem.0.span)
    }

    /// The whole message, with ANSI colours.
    pub fn colored(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let Parts { title, span, label, related, notes, hint, .. } = &*self.problem.0;
        let snippet = |span: Span| {
            let source = self.sources.get(span.file);
            Snippet::source(source.text()).path(printable(source.name()))
        };
        let context = |span: &Span, label: &str| AnnotationKind::Context.span(span.range()).label(printable(label));
        let (near, far): (Vec<_>, Vec<_>) = related.iter().partition(|(other, _)| other.file == span.file);
        let label = Some(printable(label)).filter(|label| !label.is_empty());
        let main = snippet(*span)
            .annotation(AnnotationKind::Primary.span(span.range()).label(label))
            .annotations(near.iter().map(|(span, label)| context(span, label)));
        let report = Level::ERROR
            .primary_title(printable(title))
            .element(main)
            .elements(far.iter().map(|(span, label)| snippet(*span).annotation(context(span, label))))
            .elements(notes.iter().map(|note| Level::NOTE.message(printable(note))))
            .elements(hint.iter().map(|hint| Level::HELP.with_name("hint").message(printable(hint))));
        // In source lines, the renderer shows ASCII control characters as symbols, but lets non-ASCII ones through.
        renderer.render(&[report]).replace(|c: char| !c.is_ascii() && steers(c), "\u{fffd}")
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show the message.
impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostic {}

/// `a`, `a or b`, `a, b or c`.
pub(crate) fn enumerate(items: &[impl AsRef<str>], conjunction: &str) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        None => String::new(),
        Some((last, [])) => (*last).to_owned(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}
