//! What signals are called, and which signals a name means.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use tesel_lang::core::{InputId, Kind, Pattern, Program, Type, TypeId, Var};
use tesel_lang::{Span, closest};

use super::moment::Moment;
use super::words::{WIDTH, listed};
use crate::state::{Env, Redex, SignalId, State, Term, Val, Work};

/// A signal as people know it. `Display` gives its letter in the rules, its number and its name, as in `γ2:height`.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Label {
    pub number: usize,
    pub kind: Kind,
    pub item: TypeId,
    pub name: Option<Arc<str>>,
    pub constructor: String,
    /// The user's expression that made it, which may be a call of the library.
    pub span: Span,
    /// Whether the constructor's call is not the user's own, but lies within that expression's meaning.
    pub is_inner: bool,
    /// The period in which it was made, if a journal has seen that and it was not the start.
    pub made: Option<Rc<Moment>>,
}

impl Label {
    pub fn symbol(&self) -> String {
        symbol(self.kind, SignalId(self.number))
    }

    pub fn ty(&self, program: &Program) -> String {
        format!("{}<{}>", self.kind.type_name(), program.types().show(self.item))
    }

    /// The text that made it.
    pub fn source(&self, program: &Program, most: usize) -> String {
        let text = program.sources().excerpt(self.span, most);
        match &*self.constructor {
            "rec" => format!("let rec {text}"),
            constructor if self.is_inner && !constructor.starts_with("external") => {
                format!("{constructor} within {text}")
            }
            constructor if self.is_inner => constructor.to_owned(),
            _ => text,
        }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.symbol()).and_then(|()| self.name.iter().try_for_each(|name| write!(f, ":{name}")))
    }
}

pub(super) fn symbol(kind: Kind, id: SignalId) -> String {
    let letter = match kind {
        Kind::Event => 'κ',
        Kind::Discrete => 'ω',
        Kind::Continuous => 'γ',
    };
    format!("{letter}{}", id.0)
}

impl State<'_> {
    /// Whether the program is being evaluated, and nothing waits for the present step.
    pub(super) fn is_at_top_level(&self) -> bool {
        self.root.is_none() && self.stack.is_empty()
    }

    pub(super) fn label(&self, id: SignalId) -> Label {
        let (program, signal) = (self.program, &self.store[id]);
        let (constructor, own_name) = match signal.term {
            Term::External(input) => {
                let name = &program.inputs()[input.0].name;
                (format!("external({name})"), Some(name.clone()))
            }
            Term::Reference(var, _) => (signal.constructor(), Some(program[var].name.clone())),
            _ => (signal.constructor(), None),
        };
        let name = signal.notes.name.borrow().as_ref().map(|(name, _)| name.clone()).or(own_name);
        let is_inner = !program.is_users(signal.origin) || program.drives_node();
        Label {
            number: id.0,
            kind: signal.kind,
            item: signal.item,
            name,
            constructor,
            span: signal.span,
            is_inner,
            made: None,
        }
    }
}

/// How many records, tuples and constructors a signal may lie within, and still be named by a `let` of the whole.
const DEPTH: usize = 3;

/// Gives each signal that this step binds its name, and shows it to `bound` with that name.
///
/// A signal is called what the outermost `let` around its making calls it, so two calls of one function give two names.
/// A later `let` only makes an alias.
#[inline]
pub(super) fn note_names(state: &State, redex: &Redex, mut bound: impl FnMut(&str, SignalId)) {
    let (program, depth) = (state.program, state.stack.len());
    let mut note = |var: Var, value: &Val| {
        if !program.is_users(program[var].origin) || program.drives_node() {
            return;
        }
        each_signal(program, program[var].ty, Some(value), &program[var].name, DEPTH, &mut |name, value| {
            let id = value.expect("the walk has values").signal();
            let (signal, mut own) = (&state.store[id], state.store[id].notes.name.borrow_mut());
            if own.as_ref().is_none_or(|&(_, deeper)| signal.is_newborn && depth < deeper) {
                *own = Some((name.into(), depth));
            }
            bound(name, id);
        });
    };
    match *redex {
        Redex::Let(_, _, value, _) if !has_a_signal(value, 2 * DEPTH) => {}
        Redex::Let(&Pattern::Var(var), _, value, _) => note(var, value),
        Redex::Let(pattern, _, value, _) => {
            let env = Env::default().matching(pattern, value, &Work::default()).expect("a `let` always matches");
            pattern.variables().into_iter().for_each(|var| note(var, &env.get(var)));
        }
        Redex::Term(id) if let Term::Reference(var, _) = state.store[id].term => note(var, &Val::Signal(id)),
        _ => {}
    }
}

fn has_a_signal(value: &Val, depth: usize) -> bool {
    match value {
        Val::Tuple(parts) | Val::Variant(_, parts) => {
            depth > 0 && parts.iter().any(|part| has_a_signal(part, depth - 1))
        }
        _ => matches!(value, Val::Signal(_)),
    }
}

/// Finds the signals in a value called `name`, or in any value of its type, and names them as in `button.presses`.
fn each_signal(
    program: &Program,
    ty: TypeId,
    value: Option<&Val>,
    name: &str,
    depth: usize,
    found: &mut dyn FnMut(&str, Option<&Val>),
) {
    let types = program.types();
    let parts: Vec<(String, TypeId, usize)> = match (&types[ty], value) {
        (Type::Signal(..), _) => return found(name, value),
        _ if depth == 0 => return,
        (Type::Record(fields), _) => {
            (0..).zip(fields).map(|(at, (field, ty))| (format!("{name}.{field}"), *ty, at)).collect()
        }
        (Type::Tuple(parts), _) => (0..).zip(parts).map(|(at, &ty)| (format!("{name}.{at}"), ty, at)).collect(),
        // What a constructor carries has the name of the whole.
        (_, Some(Val::Variant(tag, _))) => {
            Vec::from_iter(types.variants(ty)[*tag].payload.map(|ty| (name.to_owned(), ty, 0)))
        }
        _ => types.variants(ty).iter().filter_map(|variant| Some((name.to_owned(), variant.payload?, 0))).collect(),
    };
    for (name, ty, at) in parts {
        each_signal(program, ty, value.map(|value| &value.parts()[at]), &name, depth - 1, found);
    }
}

/// Finds the signals that somebody means by a word.
pub(super) enum Search {
    Number(SignalId),
    /// A name, the signals that have been given it, and whether each was given it at the top level.
    Name(String, Vec<(SignalId, bool)>),
    Input(InputId),
    Member(usize),
}

impl Search {
    /// `word` is a name that a `let` gives, an input, a heading of `eval`'s table, or a number as in `γ2`.
    pub fn new(program: &Program, word: &str) -> Result<Self, String> {
        let own = || program.variables().filter(|&var| program.is_users(program[var].origin) && !program.drives_node());
        let names_within = |var: Var| {
            let mut names = Vec::new();
            each_signal(program, program[var].ty, None, &program[var].name, DEPTH, &mut |name, _| {
                names.push(name.to_owned())
            });
            names
        };
        let variables: Vec<Var> = own().filter(|&var| word.split('.').next() == Some(&program[var].name)).collect();
        let within: Vec<String> = variables.iter().flat_map(|&var| names_within(var)).collect();
        let members = program.member_names().unwrap_or_default();
        let member = members.iter().position(|member| member == word).or_else(|| word.strip_prefix('#')?.parse().ok());
        let number =
            word.split(':').next().and_then(|symbol| symbol.trim_start_matches(['κ', 'ω', 'γ', 's']).parse().ok());
        Ok(match (member, program.input(word), number) {
            _ if within.iter().any(|name| name == word) => Self::Name(word.to_owned(), Vec::new()),
            (Some(member), ..) => Self::Member(member),
            (_, Some(input), _) => Self::Input(input),
            (.., Some(number)) => Self::Number(SignalId(number)),
            _ if !within.is_empty() => {
                return Err(format!("`{word}` is no signal, but these are: {}", within.join(", ")));
            }
            _ if let Some(&var) = variables.first() => {
                return Err(format!(
                    "`{word}` is no signal: it has the type {}",
                    program.types().show(program[var].ty)
                ));
            }
            // The name of an imported file's signal, after that of its module.
            _ if let Some(Ok(search @ Self::Name(..))) =
                word.split_once('.').map(|(_, name)| Self::new(program, name)) =>
            {
                search
            }
            _ => {
                let signals: Vec<String> = own().flat_map(names_within).collect();
                let names = signals.iter().chain(&members).map(|name| &**name);
                let hint = closest(word, names.chain(program.inputs().iter().map(|input| &*input.name)))
                    .map(|near| format!("did you mean `{near}`?"));
                let some = || format!("it has {}", listed(signals.iter(), WIDTH, |name, _| name.clone()));
                let hint = hint
                    .or((!signals.is_empty()).then(some))
                    .unwrap_or("`tesel graph` shows those that it has".to_owned());
                return Err(format!("the program has no signal called `{word}`; {hint}"));
            }
        })
    }

    /// Takes note of a binding. What is bound at the top level is kept alive, whether or not anything reads it.
    pub fn bound(&mut self, state: &State, name: &str, id: SignalId) {
        let Self::Name(wanted, found) = self else { return };
        if name == wanted {
            let is_top_level = state.is_at_top_level();
            state.store[id].notes.is_watched.update(|was| was || is_top_level);
            if found.len() == found.capacity() {
                found.retain(|&(id, _)| state.store.get(id).is_some());
                found.reserve(found.len());
            }
            found.push((id, is_top_level));
        }
    }

    /// The live signals that are meant, with the likeliest last.
    pub fn signals(&self, state: &State) -> Vec<SignalId> {
        let mut all = match self {
            Self::Number(id) => vec![*id],
            Self::Name(_, found) => {
                let (top_level, local): (Vec<_>, Vec<_>) = found.iter().partition(|(_, is_top_level)| *is_top_level);
                local.into_iter().chain(top_level).map(|(id, _)| id).collect()
            }
            Self::Input(input) => Vec::from_iter(state.store.externals.get(input).copied()),
            Self::Member(index) => Vec::from_iter(state.root.iter().filter_map(|root| root.get(*index).copied())),
        };
        all.retain(|&id| state.store.get(id).is_some());
        all.dedup();
        all
    }

    pub fn likeliest(&self, state: &State) -> Option<SignalId> {
        let Self::Name(_, found) = self else { return self.signals(state).pop() };
        let alive = found.iter().filter(|&&(id, _)| state.store.get(id).is_some());
        alive.max_by_key(|(_, is_top_level)| *is_top_level).map(|&(id, _)| id)
    }

    pub fn includes(&self, state: &State, id: SignalId) -> bool {
        match self {
            Self::Name(_, found) => found.iter().any(|&(other, _)| other == id),
            _ => self.signals(state).contains(&id),
        }
    }
}
