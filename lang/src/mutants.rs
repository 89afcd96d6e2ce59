//! Small changes to a file's definitions, of the kinds that people make by mistake. Some may be ill typed.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::core::Literal;
use crate::source::{Source, Sources, Span};
use crate::syntax::ast::{Binding, Connective, Declaration, Expr, ExprKind, NodeId, Pattern, PatternKind, Property};
use crate::types::{Checker, Meaning};

/// What each operator or primitive may be mistaken for.
const CONFUSIONS: [(&str, &[&str]); 12] = [
    ("<", &["<=", ">"]),
    ("<=", &["<", ">="]),
    (">", &[">=", "<"]),
    (">=", &[">", "<="]),
    ("==", &["!="]),
    ("!=", &["=="]),
    ("+", &["-"]),
    ("-", &["+"]),
    ("*", &["/"]),
    ("/", &["*"]),
    ("min", &["max"]),
    ("max", &["min"]),
];

/// The primitives for which swapped arguments change nothing, or only what a confusion does.
const SYMMETRIC: [&str; 14] = ["+", "*", "==", "!=", "<", "<=", ">", ">=", "&", "|", "^", "min", "max", "dot"];

#[doc(hidden)]
pub struct Mutant {
    /// The expression that is changed, and the definition that it lies in.
    pub span: Span,
    pub definition: Arc<str>,
    /// The properties that use that definition, by their positions.
    pub properties: Vec<usize>,
    /// Places within the expression, in order, each with its new text.
    edits: Vec<(Span, String)>,
}

impl Mutant {
    /// The file that it changes, as changed.
    pub fn apply(&self, sources: &Sources) -> Source {
        let source = sources.get(self.span.file);
        Source::new(source.name(), self.edited(Span::new(self.span.file, 0, source.text().len()), sources))
    }

    /// The expression as changed.
    pub fn changed(&self, sources: &Sources) -> String {
        self.edited(self.span, sources).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn edited(&self, mut left: Span, sources: &Sources) -> String {
        let mut text = String::new();
        for (span, new) in &self.edits {
            let (before, after) = left.around(*span);
            (text, left) = (text + sources.text(before) + new, after);
        }
        text + sources.text(left)
    }
}

/// The top-level definitions of the user's files, each with the properties that use it.
pub(crate) struct Usage<'c> {
    checker: &'c Checker,
    definitions: Vec<(&'c Binding, BTreeSet<usize>)>,
}

impl<'c> Usage<'c> {
    pub fn of(checker: &'c Checker, properties: impl Iterator<Item = &'c Property>) -> Self {
        let is_tesel = |span: Span| !checker.sources.is_bundled(span) && !checker.sources.get(span.file).holds_nodes();
        let declarations = checker.files.iter().filter(|file| is_tesel(file.end)).flat_map(|file| &file.declarations);
        let bindings =
            declarations.flat_map(|one| if let Declaration::Let(group) = one { &group.bindings[..] } else { &[] });
        let mut definitions = Vec::from_iter(bindings.map(|binding| (binding, BTreeSet::new())));
        let defining = definitions
            .iter()
            .enumerate()
            .flat_map(|(at, (binding, _))| binders(&binding.pattern).into_iter().map(move |id| (id, at)));
        let defining: HashMap<NodeId, usize> = defining.collect();
        for (index, property) in properties.enumerate() {
            let mut waiting = vec![property.function()];
            while let Some(expr) = waiting.pop() {
                waiting.extend(expr.parts());
                if let Some(Meaning::Variable(binder) | Meaning::Generic { binder, .. }) =
                    checker.meanings.get(&expr.id)
                    && let Some(&at) = defining.get(binder)
                    && definitions[at].1.insert(index)
                {
                    waiting.push(&definitions[at].0.value);
                }
            }
        }
        Self { checker, definitions }
    }

    pub fn mutants(&self) -> (Vec<Mutant>, Vec<Arc<str>>) {
        let (mut mutants, mut unused) = (Vec::new(), Vec::new());
        for (binding, properties) in &self.definitions {
            let definition: Arc<str> = self.checker.sources.one_line(binding.pattern.bare().span).into();
            let mut waiting = vec![&binding.value];
            if properties.is_empty() {
                unused.push(definition);
                continue;
            }
            while let Some(expr) = waiting.pop() {
                waiting.extend(expr.parts().into_iter().rev());
                mutants.extend(self.changes(expr).into_iter().map(|mut edits| {
                    edits.sort();
                    Mutant {
                        span: expr.span,
                        definition: definition.clone(),
                        properties: Vec::from_iter(properties.clone()),
                        edits,
                    }
                }));
            }
        }
        (mutants, unused)
    }

    /// The ways to change one expression, each as its edits.
    fn changes(&self, expr: &Expr) -> Vec<Vec<(Span, String)>> {
        let whole = |new: String| vec![(expr.span, new)];
        let number = |text: String| whole(if text.starts_with('-') { format!("({text})") } else { text });
        match &expr.kind {
            ExprKind::Literal(Literal::Int(n)) => {
                vec![number(n.wrapping_add(1).to_string()), number(n.wrapping_sub(1).to_string())]
            }
            ExprKind::Literal(Literal::Float(x)) => {
                vec![number(format!("{:?}", if *x == 0.0 { 1.0 } else { x / 2.0 }))]
            }
            ExprKind::Literal(Literal::Bool(b)) => vec![whole((!b).to_string())],
            ExprKind::Logic(connective, left, right) => {
                let (left, right) = (self.closed(left), self.closed(right));
                let other = if let Connective::And = connective { "||" } else { "&&" };
                vec![whole(format!("({left} {other} {right})")), whole(left), whole(right)]
            }
            // A branch that is never taken, and a field that keeps its value, are dropped resets.
            ExprKind::If(_, yes, no) => vec![whole(self.closed(yes)), whole(self.closed(no))],
            ExprKind::Update(record, fields) => {
                let kept = |name| format!("{name} = {}.{name}", self.closed(record));
                fields.iter().map(|(field, value)| vec![(field.span.to(value.span), kept(&field.name))]).collect()
            }
            ExprKind::Apply(function, argument) => self.changes_of_call(expr, function, argument),
            _ => Vec::new(),
        }
    }

    fn changes_of_call(&self, call: &Expr, function: &Expr, argument: &Expr) -> Vec<Vec<(Span, String)>> {
        let name = match self.checker.meanings.get(&function.id) {
            Some(Meaning::Primitive(primitive)) => primitive.name,
            _ => "",
        };
        let has_several = matches!(argument.kind, ExprKind::Tuple(_))
            || name == "merge" && matches!(argument.kind, ExprKind::List(_));
        let arguments = if has_several { argument.parts() } else { vec![argument] };
        let confusions = CONFUSIONS.iter().filter(|(known, _)| *known == name).flat_map(|(_, others)| *others);
        let mut changes = Vec::from_iter(confusions.map(|&other| vec![(function.span, other.to_owned())]));
        for pair in arguments.windows(2).filter(|_| !SYMMETRIC.contains(&name)) {
            let (a, b) = (self.closed(pair[0]), self.closed(pair[1]));
            changes.extend((a != b).then(|| vec![(pair[0].span, b), (pair[1].span, a)]));
        }
        match name {
            "merge" if has_several => {
                changes.extend(arguments.iter().map(|event| vec![(event.span, "merge([])".to_owned())]))
            }
            "!_" | "-_" | "abs" | "until" => changes.push(vec![(call.span, self.closed(arguments[0]))]),
            "filter" if has_several => changes.push(vec![(call.span, self.closed(arguments[1]))]),
            _ => {}
        }
        changes
    }

    /// An expression's text, in a form that may stand anywhere.
    fn closed(&self, expr: &Expr) -> String {
        let text = self.checker.sources.text(expr.span);
        let is_call = matches!(&expr.kind, ExprKind::Apply(function, _) if function.span.start == expr.span.start && text.starts_with(char::is_alphabetic));
        let is_open = matches!(
            expr.kind,
            ExprKind::Apply(..) | ExprKind::Fun(..) | ExprKind::Block(..) | ExprKind::If(..) | ExprKind::Logic(..)
        );
        if is_open && !is_call || text.starts_with('-') { format!("({text})") } else { text.to_owned() }
    }
}

fn binders(pattern: &Pattern) -> Vec<NodeId> {
    match &pattern.kind {
        PatternKind::Name(_) => vec![pattern.id],
        PatternKind::Annotated(inner, _) | PatternKind::Variant(_, Some(inner)) => binders(inner),
        PatternKind::Tuple(parts) => parts.iter().flat_map(binders).collect(),
        PatternKind::Record(fields) => fields.iter().flat_map(|(_, part)| binders(part)).collect(),
        _ => Vec::new(),
    }
}
