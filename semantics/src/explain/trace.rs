//! Steps in words, for `tesel step`.

use std::fmt;

use tesel_lang::core::{ExprId, ExprKind, InputId, Kind, Prim, Printer, TypeId};

use crate::state::{Outcome, Previous, Redex, Rule, SignalId, State, Term, Val};

/// One reduction. `Display` gives the rule's name, and then the reduction, indented by its depth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The rule that was taken.
    pub rule: Rule,
    /// How many frames of the continuation are waiting for this step.
    pub depth: usize,
    /// The redex and its result.
    pub text: String,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<20}{:indent$}{}", self.rule, "", self.text, indent = 2 * self.depth.min(20))
    }
}

/// How many characters of a term, and how many parts of a value, are shown.
const WIDTH: usize = 60;
const PARTS: usize = 6;

impl State<'_> {
    pub(super) fn describe(&self, redex: &Redex) -> String {
        let (program, printer) = (self.program, Printer::brief(self.program));
        let show = |value, expr: ExprId| self.show(value, program[expr].ty, 4);
        let all = |ids: &[SignalId], each: &dyn Fn(SignalId) -> String| some(ids.iter().map(|&id| each(id))).join(", ");
        match *redex {
            Redex::Value(expr, parts, value) => {
                let result = match (&program[expr].kind, value) {
                    (ExprKind::Prim(Prim::Signal(_), _), Val::Signal(id)) => self.term(*id),
                    _ => show(value, expr),
                };
                format!("{} ⟶ {result}", self.applied(expr, parts))
            }
            Redex::Failure(expr, parts, failure) => format!("{} fails: {failure}", self.applied(expr, parts)),
            Redex::Branch(expr, value, branch) => {
                let (form, decider) = (&program[expr].kind, program[expr].kind.parts()[0]);
                let keyword = if matches!(form, ExprKind::If(..)) { "if" } else { "match" };
                format!("{keyword} {} … ⟶ {}", show(value, decider), clip(printer.expr(branch)))
            }
            Redex::Let(pattern, bound, value) => {
                format!("{} ↦ {}", printer.pattern(pattern, program[bound].ty), show(value, bound))
            }
            Redex::LetRec(definitions) => {
                format!("let rec {}", some(definitions.iter().map(|&(var, _)| printer.variable(var))).join(" and "))
            }
            Redex::Call(function, argument) => {
                let ((parameter, body, _), ty) = (function.function(program), self.parameter_type(function));
                let (parameter, argument) = (printer.pattern(parameter, ty), self.show(argument, ty, 4));
                format!("with {parameter} ↦ {argument}, evaluate {}", clip(printer.expr(body)))
            }
            Redex::Term(signal) => self.term(signal),
            Redex::Signal(signal, outcome) => format!("{} ⇓ {}", self.term(signal), self.show_outcome(signal, outcome)),
            Redex::Group(members) => {
                format!(
                    "({}) ⇓ ({})",
                    all(members, &|id| self.name(id)),
                    all(members, &|id| self.show_outcome(id, self.outcome(id)))
                )
            }
            Redex::Program(members) => format!("the program is the group ({})", all(members, &|id| self.name(id))),
            Redex::Period([]) => {
                let inputs = program.inputs().iter().enumerate();
                let events = inputs.filter_map(|(id, input)| {
                    let value = self.psi.events.get(&InputId(id))?;
                    Some(format!(", {} = {}", input.name, self.show(value, input.ty, 4)))
                });
                let sample = if self.psi.sample { "sampled" } else { "not sampled" };
                format!("t = {:?}, dt = {:?}, {sample}{}", self.psi.t, self.psi.dt, events.collect::<String>())
            }
            Redex::Period(path) => format!("t = {:?}, child {path:?}", self.psi.t),
            Redex::Changeover => format!("t = {:?}, event signals change over", self.psi.t),
        }
    }

    /// An expression with the values of its parts in their places.
    fn applied(&self, expr: ExprId, values: &[Val]) -> String {
        let (printer, kind) = (Printer::brief(self.program), &self.program[expr].kind);
        let parts = || values.iter().zip(kind.parts()).map(|(value, part)| self.show(value, self.program[part].ty, 3));
        match (kind, values.len()) {
            (_, 0) => clip(printer.expr(expr)),
            (ExprKind::Prim(..), 1) => format!("δ({}, {})", printer.primitive(expr), parts().collect::<String>()),
            (ExprKind::Prim(..), _) => format!("δ({}, ({}))", printer.primitive(expr), some(parts()).join(", ")),
            _ => clip(printer.expr(expr)),
        }
    }

    fn show_outcome(&self, signal: SignalId, outcome: &Outcome) -> String {
        match outcome {
            Outcome::New(value) | Outcome::Kept(value) => self.show(value, self.store[signal].item, 4),
            Outcome::Silent => "∅".to_owned(),
            Outcome::Failed(failure) => format!("failure: {failure}"),
        }
    }

    fn show(&self, value: &Val, ty: TypeId, depth: usize) -> String {
        let (types, printer) = (self.program.types(), Printer::brief(self.program));
        let Some(depth) = depth.checked_sub(1) else { return "…".to_owned() };
        let each = |values: &[Val], wanted: Vec<TypeId>| {
            values.iter().zip(wanted).map(|(x, ty)| self.show(x, ty, depth)).collect::<Vec<_>>()
        };
        match value {
            Val::Int(n) => n.to_string(),
            Val::Float(x) => format!("{x:?}"),
            Val::Bool(b) => b.to_string(),
            Val::String(text) => clip(format!("{:?}", text.as_str())),
            Val::Tuple(parts) => printer.tuple(ty, &each(parts, types.parts(ty))),
            Val::List(items) => {
                format!("[{}]", some(items.iter().map(|item| self.show(item, types.inner(ty), depth))).join(", "))
            }
            Val::Variant(tag, payload) => {
                let variant = &types.variants(ty)[*tag];
                let payload = each(payload, Vec::from_iter(variant.payload)).pop();
                variant.name.to_string() + &payload.map(|payload| format!("({payload})")).unwrap_or_default()
            }
            Val::Closure(function, _) => clip(printer.expr(*function)),
            Val::Signal(id) => self.name(*id),
            Val::Group(members) => format!("({})", some(members.iter().map(|&id| self.name(id))).join(", ")),
        }
    }

    /// A signal's letter in the rules, and its number.
    fn name(&self, id: SignalId) -> String {
        let letter = match self.store[id].kind {
            Kind::Event => 'κ',
            Kind::Discrete => 'ω',
            Kind::Continuous => 'γ',
        };
        format!("{letter}{}", id.0 + 1)
    }

    /// A signal's name and term, such as `γ2 = INTEGRAL(0.0, γ1)`.
    fn term(&self, id: SignalId) -> String {
        let signal = &self.store[id];
        let state = match (&signal.previous, &signal.start, &signal.term) {
            (Previous::Known(Ok(value)), Some(_), _) | (_, Some(value), _) => Some(self.show(value, signal.item, 3)),
            (.., Term::Constant(value) | Term::Pre(Some(value), _)) => Some(self.show(value, signal.item, 3)),
            (.., Term::After { delay, armed }) => Some(format!("{delay:?}, {armed}")),
            (.., Term::Every { interval, count }) => Some(format!("{interval:?}, {count}")),
            (.., Term::External(input)) => Some(self.program.inputs()[input.0].name.to_string()),
            (.., Term::Reference(var, _)) => Some(self.program[*var].name.to_string()),
            (.., Term::Link(group, _)) => Some(self.show(&Val::Group(group.clone()), TypeId::GROUP, 1)),
            (.., Term::Until { current, .. }) => Some(self.name(*current)),
            _ => None,
        };
        let is_function = |value: &&Val| {
            matches!(value, Val::Closure(..)) && !matches!(signal.term, Term::Constant(_) | Term::Pre(..))
        };
        let functions = vec!["f".to_owned(); signal.term.values().iter().filter(is_function).count().min(2)];
        let inputs = signal.inputs().chain(signal.term.delayed_input(signal.kind)).map(|input| self.name(input));
        let parts = some(state.into_iter().chain(functions).chain(inputs));
        format!("{} = {}({})", self.name(id), signal.constructor().to_uppercase(), parts.join(", "))
    }
}

/// The first `PARTS` items, and then `…` if there are more.
fn some(items: impl Iterator<Item = String>) -> Vec<String> {
    items.take(PARTS + 1).enumerate().map(|(index, item)| if index < PARTS { item } else { "…".to_owned() }).collect()
}

fn clip(text: String) -> String {
    match text.char_indices().nth(WIDTH) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
