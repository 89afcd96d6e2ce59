//! Values, signals and steps in words.

use tesel_lang::core::{ExprId, ExprKind, InputId, Prim, Printer, Role, Type, TypeId};
use tesel_lang::text::clip;

use super::naming::symbol;
use crate::state::{Outcome, Previous, Redex, Rule, Signal, SignalId, State, Term, Val};

/// About how many characters of a term or a value are shown in a step.
pub(super) const WIDTH: usize = 72;

impl State<'_> {
    pub(super) fn describe(&self, rule: Rule, redex: &Redex) -> String {
        let (program, printer) = (self.program, Printer::brief(self.program));
        let show = |value, expr: ExprId| self.value(value, program[expr].ty, WIDTH);
        let all =
            |ids: &[SignalId], each: &dyn Fn(SignalId) -> String| listed(ids.iter(), 2 * WIDTH, |&id, _| each(id));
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
                // `a && b` has a branch that nobody wrote.
                let result = if program[branch].origin.is_made_up() {
                    printer.expr(branch)
                } else {
                    program.written(branch, WIDTH)
                };
                format!("{keyword} {} … ⟶ {result}", show(value, decider))
            }
            Redex::Let(pattern, bound, value, _) => {
                format!("{} ↦ {}", printer.pattern(pattern, program[bound].ty), show(value, bound))
            }
            Redex::LetRec(definitions) => {
                format!("let rec {}", listed(definitions.iter(), WIDTH, |&(var, _), _| printer.variable(var)))
            }
            Redex::Call(function, argument) => {
                let ((parameter, body, _), ty) = (function.function(program), self.parameter_type(function));
                let show = if matches!(program.types()[ty], Type::Tuple(_)) { Self::arguments } else { Self::value };
                let (parameter, argument) = (printer.pattern(parameter, ty), show(self, argument, ty, WIDTH));
                format!("with {parameter} ↦ {argument}, evaluate {}", program.written(body, WIDTH))
            }
            Redex::Term(signal) => self.term(signal),
            Redex::Signal(signal, outcome) => {
                let is_birth = matches!(rule, Rule::Birth | Rule::BirthFailure);
                format!("{} {}", self.term(signal), self.result(outcome, self.store[signal].item, is_birth, WIDTH))
            }
            Redex::Group(members) => {
                let value = |id| match self.outcome(id) {
                    Outcome::New(value) | Outcome::Kept(value) => self.value(value, self.store[id].item, WIDTH),
                    Outcome::Silent => "·".to_owned(),
                    Outcome::Failed(_) => "a failure".to_owned(),
                };
                format!("({}) ⇓ ({})", all(members, &|id| self.name(id)), all(members, &value))
            }
            Redex::Program(members) => format!("the program is the group ({})", all(members, &|id| self.name(id))),
            Redex::Period([]) => {
                let inputs = program.inputs().iter().enumerate();
                let events = inputs.filter_map(|(id, input)| {
                    let value = self.psi.events.get(&InputId(id))?;
                    Some(format!(", {} = {}", input.name, self.value(value, input.ty, WIDTH)))
                });
                let sample = if self.psi.sample { "sampled" } else { "not sampled" };
                format!("t = {:?}, dt = {:?}, {sample}{}", self.psi.t, self.psi.dt, events.collect::<String>())
            }
            Redex::Period(path) => format!("t = {:?}, child {path:?}", self.psi.t),
            Redex::Changeover => format!("t = {:?}, event signals change over", self.psi.t),
        }
    }

    /// An expression, or the δ of a function constant on the values of its parts.
    fn applied(&self, expr: ExprId, values: &[Val]) -> String {
        let (program, kind) = (self.program, &self.program[expr].kind);
        if values.is_empty() || !matches!(kind, ExprKind::Prim(..)) || program[expr].origin.role == Role::SpeltOut {
            return program.written(expr, WIDTH);
        }
        let parts = values.iter().zip(kind.parts());
        let parts = listed(parts, 2 * WIDTH, |(value, part), _| self.value(value, program[part].ty, WIDTH));
        let constant = Printer::brief(program).primitive(expr).replace('_', "…");
        if values.len() == 1 { format!("δ({constant}, {parts})") } else { format!("δ({constant}, ({parts}))") }
    }

    /// What follows a signal in the conclusion of its rule.
    pub(super) fn result(&self, outcome: &Outcome, item: TypeId, is_birth: bool, room: usize) -> String {
        match outcome {
            Outcome::Kept(value) if is_birth => format!("starts at {}", self.value(value, item, room)),
            Outcome::Kept(value) => format!("⇓ ·, and keeps {}", self.value(value, item, room)),
            Outcome::New(value) => format!("⇓ {}", self.value(value, item, room)),
            Outcome::Silent => "⇓ ·".to_owned(),
            Outcome::Failed(failure) => format!("fails: {failure}"),
        }
    }

    /// A value of type `ty`. Whatever begins after about `room` characters is left out.
    pub(super) fn value(&self, value: &Val, ty: TypeId, room: usize) -> String {
        let types = self.program.types();
        let each = |values: &[Val], wanted: &dyn Fn(usize) -> TypeId| {
            listed(values.iter().enumerate(), room.saturating_sub(2), |(at, value), room| {
                self.value(value, wanted(at), room)
            })
        };
        match (value, &types[ty]) {
            (Val::Int(n), _) => n.to_string(),
            (Val::Float(x), _) => format!("{x:?}"),
            (Val::Bool(b), _) => b.to_string(),
            (Val::String(text), _) => format!("{:?}", clip(text.as_str(), room.max(16))),
            (Val::Tuple(parts), Type::Record(fields)) => {
                let field = |((name, ty), part): (&(_, TypeId), &Val), room| {
                    format!("{name} = {}", self.value(part, *ty, room))
                };
                format!("{{ {} }}", listed(fields.iter().zip(parts.iter()), room.saturating_sub(4), field))
            }
            (Val::Tuple(parts), Type::Vector(size)) => format!("vec{size}({})", each(parts, &|_| TypeId::FLOAT)),
            (Val::Tuple(parts), Type::Tuple(wanted)) => format!("({})", each(parts, &|at| wanted[at])),
            (Val::Tuple(columns), _) => format!("mat4({})", each(columns, &|_| TypeId::VEC4)),
            (Val::List(items), _) => format!("[{}]", each(items, &|_| types.inner(ty))),
            (Val::Variant(tag, payload), _) => {
                let variant = &types.variants(ty)[*tag];
                match variant.payload.zip(payload.first()) {
                    Some(_) if room == 0 => format!("{}(…)", variant.name),
                    Some((ty, payload)) => {
                        variant.name.to_string() + &self.arguments(payload, ty, room.saturating_sub(variant.name.len()))
                    }
                    None => variant.name.to_string(),
                }
            }
            (Val::Closure(function, _), _) => self.program.written(*function, room.max(16)),
            (&Val::Signal(id), &Type::Signal(kind, _)) if self.store.get(id).is_none() => symbol(kind, id),
            (Val::Signal(id), _) => self.name(*id),
            (Val::Group(members), _) => format!("({})", listed(members.iter(), room, |&id, _| self.name(id))),
        }
    }

    /// A value in brackets, as it is given to a function. Each of a few arguments has a share of the room.
    fn arguments(&self, value: &Val, ty: TypeId, room: usize) -> String {
        match &self.program.types()[ty] {
            Type::Tuple(types) if (2..=6).contains(&types.len()) && room >= WIDTH / 2 => {
                let each = value
                    .parts()
                    .iter()
                    .zip(types)
                    .map(|(part, &ty)| self.value(part, ty, 2 * room / (types.len() + 1)));
                format!("({})", each.collect::<Vec<_>>().join(", "))
            }
            Type::Tuple(_) => self.value(value, ty, room),
            _ => format!("({})", self.value(value, ty, room)),
        }
    }

    /// A function by its name, or else by its text.
    pub(super) fn function(&self, function: &Val, room: usize) -> String {
        let Val::Closure(expr, _) = *function else { unreachable!("it is a function") };
        self.program.name_of_function(expr).map_or_else(|| self.program.written(expr, room), str::to_owned)
    }

    /// A function, as it may stand before its argument.
    pub(super) fn callee(&self, function: &Val, room: usize) -> String {
        let text = self.function(function, room);
        if text.starts_with(char::is_alphabetic) && !text.contains(' ') { text } else { format!("({text})") }
    }

    pub(super) fn call(&self, function: &Val, argument: &Val, room: usize) -> String {
        self.callee(function, room.min(WIDTH)) + &self.arguments(argument, self.parameter_type(function), room)
    }

    pub(super) fn result_type(&self, function: &Val) -> TypeId {
        let Val::Closure(expr, _) = *function else { unreachable!("only functions are called") };
        self.program.types().inner(self.program[expr].ty)
    }

    /// A signal's letter, number and name. One that has been freed is only a number.
    pub(super) fn name(&self, id: SignalId) -> String {
        match self.store.get(id) {
            // `foldp` of a discrete signal is spelt out as `foldpE` of its changes.
            Some(&Signal { term: Term::Changes(input), origin, .. }) if origin.is_made_up() => {
                format!("changes({})", self.name(input))
            }
            Some(_) => self.label(id).to_string(),
            None => format!("α{}", id.0),
        }
    }

    /// A signal's name and term, such as `γ1:speed = INTEGRAL(0.0, γ0)`.
    fn term(&self, id: SignalId) -> String {
        let signal = &self.store[id];
        let show = |value| Some(self.value(value, signal.item, WIDTH / 2));
        let state = match (&signal.previous, &signal.start, &signal.term) {
            (Previous::Known(Ok(value)), Some(_), _) | (_, Some(value), _) => show(value),
            (.., Term::Constant(value) | Term::Pre(Some(value), _)) => show(value),
            (.., Term::After { delay, armed }) => Some(format!("{delay:?}, {armed}")),
            (.., Term::Every { interval, count }) => Some(format!("{interval:?}, {count}")),
            (.., Term::When { held, .. }) => Some(held.to_string()),
            (.., Term::External(input)) => Some(self.program.inputs()[input.0].name.to_string()),
            (.., Term::Link(group, _)) => Some(self.value(&Val::Group(group.clone()), TypeId::GROUP, WIDTH / 2)),
            (.., Term::Until { current, .. }) => Some(self.name(*current)),
            _ => None,
        };
        let functions = match signal.term {
            Term::Constant(_) | Term::Pre(..) => &[][..],
            Term::CollectD { .. } | Term::CollectWith { .. } => &["f", "g"],
            _ if signal.term.values().iter().any(|value| matches!(value, Val::Closure(..))) => &["f"],
            _ => &[],
        };
        let inputs = signal.inputs().chain(signal.term.delayed_input(signal.kind)).collect::<Vec<_>>();
        let inputs = (!inputs.is_empty()).then(|| listed(inputs.into_iter(), WIDTH, |input, _| self.name(input)));
        let parts = Vec::from_iter(state.into_iter().chain(functions.iter().map(|&f| f.to_owned())).chain(inputs));
        format!("{} = {}({})", self.name(id), signal.constructor().to_uppercase(), parts.join(", "))
    }
}

/// Items with commas between them, for as long as there is room. `each` is told how much is left.
pub(super) fn listed<T>(
    items: impl ExactSizeIterator<Item = T>,
    mut room: usize,
    each: impl Fn(T, usize) -> String,
) -> String {
    let (count, mut shown) = (items.len(), Vec::new());
    for item in items {
        if room == 0 {
            let left = count - shown.len();
            shown.push(if left > 3 { format!("… {left} more") } else { "…".to_owned() });
            break;
        }
        room = room.saturating_sub(shown.push_mut(each(item, room)).chars().count() + 2);
    }
    shown.join(", ")
}
