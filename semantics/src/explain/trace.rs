//! Chooses the steps that `tesel step` shows, and folds others into their results.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;
use std::rc::Rc;

use serde_json::json;
use tesel_lang::core::{ExprId, ExprKind, Origin, Prim, Role, TypeId};
use tesel_lang::{Place, Span};

use super::moment::{Moment, When};
use super::naming::{Label, Search, note_names};
use super::places::Places;
use super::term::Terms;
use super::words::WIDTH;
use crate::machine::Oracle;
use crate::state::{Frame, Observer, Outcome, Redex, Rule, SignalId, State, Val};

/// Which steps to show, and how. By default they are all but those of what lowering made up.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Selection {
    /// It is shared, since the last period before a time is known only as the run reaches it.
    pub when: Rc<Cell<Option<When>>>,
    /// A signal, whose own steps and those of its functions are wanted.
    pub signal: Option<String>,
    /// The rules that are wanted, or none for all.
    pub rules: Vec<Rule>,
    /// Whether a signal's call of its function is one line, and the program's evaluation only its names and signals.
    pub folds_pure: bool,
    /// Whether a call of the library is one line, and the signals that it keeps to itself are left out.
    pub folds_library: bool,
    /// Whether a step of an expression is shown as the whole term.
    pub shows_terms: bool,
}

/// A step, or a value that steps have come to.
#[doc(hidden)]
pub struct Line {
    pub rule: Option<Rule>,
    depth: usize,
    text: String,
    term: Option<String>,
    period: Option<Rc<Moment>>,
    /// The signal whose step this is, or whose function is being evaluated.
    signal: Option<Label>,
    /// For a signal's own step: whether it has anything new, and its place in brief.
    conclusion: Option<(bool, String)>,
    place: Option<Place>,
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (text, depth) = self.term.as_ref().map_or((&self.text, self.depth), |term| (term, 0));
        write!(f, "{:<20}{:indent$}{text}", self.rule.map_or("", Rule::name), "", indent = 2 * depth.min(20))?;
        self.conclusion.iter().try_for_each(|(_, place)| write!(f, "   ({place})"))
    }
}

impl Line {
    pub fn to_json(&self) -> String {
        let (period, place) = (self.period.as_deref(), self.place.as_ref());
        let fields = [
            ("period", json!(period.map(|period| period.number))),
            ("t", json!(period.map(|period| period.t))),
            ("child", json!(period.map(|period| &period.child).filter(|path| !path.is_empty()))),
            ("rule", json!(self.rule.map(Rule::name))),
            ("depth", json!(self.depth)),
            ("signal", json!(self.signal.as_ref().map(Label::symbol))),
            ("name", json!(self.signal.as_ref().and_then(|signal| signal.name.as_deref()))),
            ("new", json!(self.conclusion.as_ref().map(|(is_new, _)| is_new))),
            ("text", json!(self.text)),
            ("term", json!(self.term)),
            ("file", json!(place.map(|place| &*place.file))),
            ("line", json!(place.map(|place| place.line))),
        ];
        let given = fields.iter().filter(|(_, value)| !value.is_null());
        format!("{{{}}}", Vec::from_iter(given.map(|(name, value)| format!("\"{name}\":{value}"))).join(","))
    }
}

impl<'p> Oracle<'p> {
    /// Shows the selected steps to `show`. The error says why the selection names no signal.
    #[doc(hidden)]
    pub fn with_trace(self, selection: Selection, show: impl FnMut(Line) + 'p) -> Result<Self, String> {
        let program = self.state.program;
        let search = selection.signal.as_deref().map(|word| Search::new(program, word)).transpose()?;
        let (places, wrapper) = (Places::new(program.sources()), program.wrapper());
        let (terms, period, owner, calls, returned, read, is_over) = Default::default();
        Ok(self.observed_by(Tracer {
            selection,
            show,
            search,
            places,
            wrapper,
            terms,
            period,
            owner,
            calls,
            returned,
            read,
            is_over,
        }))
    }
}

struct Tracer<'p, F> {
    selection: Selection,
    show: F,
    search: Option<Search>,
    places: Places<'p>,
    /// The constant signal that shows a term which is no signal.
    wrapper: Option<ExprId>,
    terms: Terms,
    period: Option<Rc<Moment>>,
    /// The signal whose function is being evaluated, or `None` if that has to be looked up again.
    owner: Option<Option<SignalId>>,
    /// The open calls that a signal made, or that cross the border of the library.
    calls: Vec<Call>,
    /// The signals that the library has given to the user's code.
    returned: HashSet<SignalId>,
    /// The variables and definitions that were shown last. Core repeats an operand, and a polymorphic definition.
    read: Vec<Span>,
    /// Whether a plain term has its value, so that what follows is only the wrapper's.
    is_over: bool,
}

struct Call {
    depth: usize,
    is_library: bool,
    result: TypeId,
    /// The function and its argument, if the call is to be shown when it ends.
    folded: Option<String>,
}

impl<F: FnMut(Line)> Observer for Tracer<'_, F> {
    fn step(&mut self, state: &State, rule: Rule, redex: &Redex) {
        note_names(state, redex, |name, id| self.search.iter_mut().for_each(|search| search.bound(state, name, id)));
        self.period = Moment::begun(state, rule, redex, self.period.as_deref()).map(Rc::new).or(self.period.take());
        // A failure ends calls with no value.
        while self.calls.pop_if(|call| call.depth > state.stack.len()).is_some() {}
        if self.selection.shows_terms {
            self.terms.note(state, redex);
        }
        let signal = self.signal(state, redex);
        match *redex {
            Redex::Call(function, argument) => self.enter(state, function, argument),
            Redex::Value(expr, [value], &Val::Signal(wrapper)) if self.wrapper == Some(expr) => {
                self.show_value(state, None, state.value(value, state.store[wrapper].item, usize::from(u16::MAX)));
                self.is_over = true;
            }
            _ => {}
        }
        let origin = origin(state, redex);
        if self.is_selected(state, Some(rule), signal) && self.is_shown(state, redex, origin) {
            let term = self.selection.shows_terms.then(|| self.terms.marked(state, redex)).flatten();
            let mut line = Line { rule: Some(rule), term, ..self.line(state, signal, state.describe(rule, redex)) };
            line.place = origin.map(|origin| self.places.of(origin.text));
            if let Redex::Signal(id, outcome) = *redex {
                line.place = Some(self.places.of(state.store[id].span));
                line.conclusion = Some((matches!(outcome, Outcome::New(_)), self.places.brief(state.store[id].span)));
            }
            (self.show)(line);
        }
    }

    fn returned(&mut self, state: &State, value: &Val) {
        while let Some(call) = self.calls.pop_if(|call| call.depth >= state.stack.len()) {
            if let (&Val::Signal(id), true) = (value, call.is_library) {
                self.returned.insert(id);
            }
            let result = || state.value(value, call.result, WIDTH);
            let Selection { shows_terms, folds_pure, folds_library, .. } = self.selection;
            let ends_a_term = caller(state).is_some() && self.calls.last().is_none_or(|outer| outer.depth < call.depth);
            match call.folded {
                Some(text) => self.show_value(state, Some(Rule::FunctionApp), format!("{text} ⟶ {}", result())),
                None if shows_terms && ends_a_term && !folds_pure && !(folds_library && call.is_library) => {
                    self.show_value(state, None, result());
                }
                None => {}
            }
        }
    }
}

impl<F: FnMut(Line)> Tracer<'_, F> {
    /// The signal that a step belongs to.
    fn signal(&mut self, state: &State, redex: &Redex) -> Option<SignalId> {
        match *redex {
            Redex::Signal(id, _) | Redex::Term(id) => {
                self.owner = None;
                return Some(id);
            }
            Redex::Call(..) if caller(state).is_some() => self.owner = None,
            Redex::Group(_) | Redex::Program(_) | Redex::Period(_) | Redex::Changeover => return None,
            _ => {}
        }
        self.owner(state)
    }

    fn owner(&mut self, state: &State) -> Option<SignalId> {
        *self.owner.get_or_insert_with(|| state.stack.iter().rev().find_map(Frame::signal))
    }

    fn enter(&mut self, state: &State, function: &Val, argument: &Val) {
        let (program, depth, Selection { folds_pure, folds_library, .. }) =
            (state.program, state.stack.len(), &self.selection);
        let is_library = program.is_bundled(program[function.function(program).1].origin);
        // Only the first of a row of tail calls is the signal's own.
        let caller = caller(state).filter(|_| self.calls.last().is_none_or(|call| call.depth < depth));
        let is_from_library = match caller {
            Some(signal) => program.is_bundled(state.store[signal].origin),
            None => self.calls.last().is_some_and(|call| call.is_library),
        };
        if caller.is_some() || is_library != is_from_library {
            let is_shown = !(*folds_library && is_library && is_from_library);
            let is_folded = if *folds_pure { caller.is_some() } else { *folds_library && is_library };
            let folded = (is_shown && is_folded).then(|| state.call(function, argument, WIDTH));
            self.calls.push(Call { depth, is_library, result: state.result_type(function), folded });
        }
    }

    fn is_selected(&self, state: &State, rule: Option<Rule>, signal: Option<SignalId>) -> bool {
        let Selection { when, rules, .. } = &self.selection;
        // The lines that begin periods stay, since they say when the others happen.
        let begins_a_period = matches!(rule, Some(Rule::UpdatePeriod | Rule::ChildPeriod | Rule::Changeover));
        !self.is_over
            && when.get().is_none_or(|when| when.includes(self.period.as_deref().unwrap_or(&Moment::default())))
            && (rules.is_empty() || rule.is_some_and(|rule| rules.contains(&rule)))
            && self.search.iter().all(|search| begins_a_period || signal.is_some_and(|id| search.includes(state, id)))
    }

    fn is_shown(&mut self, state: &State, redex: &Redex, origin: Option<Origin>) -> bool {
        let (program, Selection { folds_pure, folds_library, shows_terms, .. }) = (state.program, &self.selection);
        let is_variable = matches!(*redex, Redex::Value(expr, ..) if matches!(program[expr].kind, ExprKind::Var(_)));
        let is_definition = matches!(redex, Redex::Let(.., Val::Closure(..), _) | Redex::LetRec(_));
        let is_top_level = state.is_at_top_level() && self.calls.is_empty();
        let Some(origin) = origin else { return true };
        let is_shown = match *redex {
            Redex::Failure(..) => true,
            _ if origin.is_made_up() => false,
            Redex::Signal(id, _) => {
                let is_own = program.is_users(origin) || state.label(id).name.is_some() || self.returned.contains(&id);
                !folds_library || is_own || state.root.iter().any(|root| root.has(id))
            }
            _ if program.is_bundled(origin) && (*folds_library || is_definition && is_top_level) => false,
            Redex::Value(expr, ..) if matches!(program[expr].kind, ExprKind::Prim(Prim::Signal(_), _)) => true,
            Redex::Let(..) | Redex::Term(_) if *folds_pure => is_top_level && !is_definition,
            _ if *folds_pure => false,
            Redex::Call(..) => origin.role == Role::Written,
            // The whole term has no place for the value of an operand that Core reads part by part.
            _ if is_variable && *shows_terms => {
                !matches!(state.stack.last(), Some(Frame::Parts { expr, .. }) if program[*expr].origin.is_made_up())
            }
            _ => true,
        };
        if !is_shown || self.read.contains(&origin.text) && (is_variable || is_definition) {
            return false;
        }
        if is_variable || is_definition && self.read.len() < WIDTH {
            self.read.push(origin.text)
        } else {
            self.read.clear()
        }
        true
    }

    fn show_value(&mut self, state: &State, rule: Option<Rule>, text: String) {
        let signal = self.owner(state);
        if self.is_selected(state, rule, signal) {
            let line = Line { rule, ..self.line(state, signal, text) };
            self.read.clear();
            (self.show)(if rule.is_none() || self.selection.shows_terms { Line { depth: 0, ..line } } else { line });
        }
    }

    fn line(&self, state: &State, signal: Option<SignalId>, text: String) -> Line {
        // The frames of a wrapper and of its group are always there.
        let wrapper = if self.wrapper.is_some() { 2 } else { 0 };
        let (depth, signal) = (state.stack.len().saturating_sub(wrapper), signal.map(|id| state.label(id)));
        Line { rule: None, depth, text, term: None, period: self.period.clone(), signal, conclusion: None, place: None }
    }
}

/// The signal that waits directly for the value that is being computed.
fn caller(state: &State) -> Option<SignalId> {
    state.stack.last().and_then(Frame::signal)
}

/// Where the code of a step comes from. The steps of periods have none.
fn origin(state: &State, redex: &Redex) -> Option<Origin> {
    let program = state.program;
    Some(match *redex {
        Redex::Value(expr, ..) | Redex::Failure(expr, ..) | Redex::Branch(expr, ..) => program[expr].origin,
        Redex::Let(pattern, bound, _, rest) => match pattern.variables().first() {
            Some(&var) => program[var].origin,
            None if program[rest.body].origin.role == Role::SpeltOut => {
                Origin { role: Role::MadeUp, ..program[bound].origin }
            }
            None => program[bound].origin,
        },
        Redex::LetRec(definitions) => program[definitions[0].0].origin,
        Redex::Call(&Val::Closure(function, _), _) => program[function].origin,
        Redex::Term(signal) | Redex::Signal(signal, _) => state.store[signal].origin,
        Redex::Call(..) | Redex::Group(_) | Redex::Program(_) | Redex::Period(_) | Redex::Changeover => return None,
    })
}
