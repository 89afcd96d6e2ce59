//! Tells Mini-Tesel, the language of the dissertation's §5.2, from what Tesel adds.
//!
//! Infix operators, `|>`, `let f(x) = …`, `fun(a, b)`, `_` and annotations are only other ways to write its forms.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use crate::core::{Prim, Program};
use crate::diagnostic::{Check, Problem};
use crate::source::Span;
use crate::syntax::ast::{Declaration, Expr, ExprKind, File, Group, NodeId, Pattern, PatternKind};
use crate::types::{Checker, Head, Lowering, Meaning, Primitive, Ty};

/// How many places a message points to.
const LISTED: usize = 12;

/// Refuses files that go beyond Mini-Tesel, and points to each thing that does. `program` is their Core.
pub(crate) fn check(checker: &Checker, files: &[Arc<File>], program: &Program) -> Check {
    let mut survey = Survey { checker, binders: HashSet::new(), definitions: HashSet::new(), outside: BTreeMap::new() };
    files.iter().for_each(|file| survey.file(file));
    // τ-let gives a name one type, so Core must have needed no second copy of a definition.
    let mut types = HashMap::new();
    for variable in program.variables().map(|var| &program[var]).filter(|variable| program.is_users(variable.origin)) {
        let is_a_definition = survey.definitions.contains(&variable.origin.text);
        if *types.entry(variable.origin.text).or_insert(variable.ty) != variable.ty && is_a_definition {
            survey.refuse(variable.origin.text, "a name that is used at several types");
        }
    }
    let (count, mut outside) = (survey.outside.len(), survey.outside.into_iter().take(LISTED));
    let Some((span, what)) = outside.next() else { return Ok(()) };
    let problem = Problem::new(span, format!("Mini-Tesel does not have {what}")).label("outside chapter 5");
    let problem = outside.fold(problem, |problem, (span, what)| problem.related(span, format!("nor {what}")));
    Err(if count > LISTED { problem.note(format!("{} more places are outside it", count - LISTED)) } else { problem })
}

struct Survey<'c> {
    checker: &'c Checker,
    /// The patterns that bind the files' own names, and the places of those that a `let` has.
    binders: HashSet<NodeId>,
    definitions: HashSet<Span>,
    outside: BTreeMap<Span, String>,
}

impl Survey<'_> {
    fn refuse(&mut self, span: Span, what: impl Into<String>) {
        self.outside.entry(span).or_insert_with(|| what.into());
    }

    fn file(&mut self, file: &File) {
        if self.checker.sources.get(file.end.file).holds_nodes() {
            return self.refuse(file.end, "nodes");
        }
        for declaration in &file.declarations {
            match declaration {
                Declaration::Import(import) => self.refuse(import.target.span, "imports"),
                Declaration::Type(declaration) => self.refuse(declaration.name.span, "type declarations"),
                Declaration::Property(property) => self.refuse(property.name.span, "properties"),
                Declaration::Let(group) => self.group(group),
                // An `input` says what the print's TypeOfExtern gives.
                Declaration::Input(name, written) => {
                    let input = self.checker.inputs.iter().find(|input| input.name.span == name.span);
                    input.into_iter().for_each(|input| self.ty(input.ty, written.span));
                }
            }
        }
        file.program.iter().for_each(|program| self.expr(program));
    }

    fn ty(&mut self, ty: Ty, span: Span) {
        let store = &self.checker.store;
        for head in store.parts(ty).into_iter().flatten().filter_map(|part| store.head(part)) {
            match head {
                Head::List => self.refuse(span, "lists"),
                Head::Record(_) => self.refuse(span, "records"),
                Head::Vector(_) | Head::Matrix => self.refuse(span, "vectors and matrices"),
                Head::Enum(id) if id != self.checker.optional() => self.refuse(span, "enums other than Optional"),
                _ => {}
            }
        }
    }

    fn group(&mut self, group: &Group) {
        if group.recursive {
            self.refuse(group.bindings[0].pattern.span, "`let rec`");
        }
        for binding in &group.bindings {
            self.name(&binding.pattern, true);
        }
        group.bindings.iter().for_each(|binding| self.expr(&binding.value));
    }

    /// A pattern where the print has a variable.
    fn name(&mut self, pattern: &Pattern, is_let: bool) {
        match &pattern.kind {
            PatternKind::Annotated(inner, written) => {
                self.ty(self.checker.type_of(inner.id), written.span);
                self.name(inner, is_let);
            }
            PatternKind::Name(_) => {
                self.binders.insert(pattern.id);
                self.definitions.extend(is_let.then_some(pattern.span));
            }
            PatternKind::Ignore => {}
            _ => self.refuse(pattern.span, "patterns"),
        }
    }

    fn expr(&mut self, expr: &Expr) {
        if let Some(meaning) = self.checker.meanings.get(&expr.id) {
            return self.named(expr, meaning);
        }
        let keyword = expr.span.start_only();
        let parts: Vec<&Expr> = match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Operator(_) => Vec::new(),
            ExprKind::Tuple(parts) => parts.iter().collect(),
            ExprKind::Part(tuple, _) => vec![tuple],
            ExprKind::Apply(a, b) | ExprKind::Logic(_, a, b) => vec![a, b],
            ExprKind::If(test, yes, no) => vec![test, yes, no],
            ExprKind::Annotated(inner, written) => {
                self.ty(self.checker.type_of(inner.id), written.span);
                vec![inner]
            }
            ExprKind::Block(groups, body) => {
                groups.iter().for_each(|group| self.group(group));
                vec![body]
            }
            ExprKind::Fun(parameter, body) => {
                match &parameter.kind {
                    PatternKind::Tuple(names) => names.iter().for_each(|name| self.name(name, false)),
                    _ => self.name(parameter, false),
                }
                vec![body]
            }
            // What lies within these is not looked at, since it would have to be written anew anyway.
            ExprKind::List(_) => return self.refuse(keyword, "lists"),
            ExprKind::Record(_) | ExprKind::Update(..) => return self.refuse(keyword, "records"),
            ExprKind::Match(..) => return self.refuse(keyword, "`match`"),
            ExprKind::Field(_, field) => return self.refuse(field.span, "named fields"),
        };
        parts.into_iter().for_each(|part| self.expr(part));
    }

    fn named(&mut self, expr: &Expr, meaning: &Meaning) {
        let name = self.checker.sources.one_line(expr.span);
        match *meaning {
            // The print has `fst` among its function constants.
            Meaning::Variable(binder) | Meaning::Generic { binder, .. }
                if !self.binders.contains(&binder) && !matches!(&*name, "fst" | "snd") =>
            {
                self.refuse(expr.span, format!("`{name}`"))
            }
            Meaning::Primitive(primitive) if !is_printed(primitive) => {
                self.refuse(expr.span, format!("`{}`", primitive.name.replace('_', "…")))
            }
            Meaning::Constructor(constructor) if constructor.of != self.checker.optional() => {
                self.refuse(expr.span, "enums other than Optional")
            }
            _ => {}
        }
    }
}

/// Whether it is one of the signals of §5.2, or a function constant on numbers and Bools.
fn is_printed(primitive: &Primitive) -> bool {
    use Prim::*;
    match primitive.lowering {
        _ if primitive.rule.is_some() => true,
        Lowering::Componentwise(_) => true,
        Lowering::Direct(prim) => {
            matches!(
                prim,
                MkGroup | Compare(_) | Math(_) | Not | And | Or | Xor | ShiftLeft | ShiftRight | ToFloat | ToInt
            )
        }
        _ => false,
    }
}
