//! What runs of the oracle have reached in the user's own code, for a tester to steer by and to report.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use tesel_lang::core::{ExprId, ExprKind, Origin, Pattern, Prim, Program, Role};
use tesel_lang::{Properties, Span, Value};

use super::words::WIDTH;
use crate::machine::Oracle;
use crate::state::{Observer, Outcome, Redex, Rule, State, Val, Work};

/// How often an operand must have had one value, and no other, to count as a constant.
const CONSTANT: u32 = 8;
/// Operands up to this size each count as a state of their own, so that a counter that gets further is news.
const SMALL: i64 = 24;

/// A thing that may happen at a place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sight {
    Entered,
    Compared(Option<std::cmp::Ordering>),
    Operand(usize, i64),
    Took(Rule),
}

/// It follows any number of runs, of programs that share all files but a generated case.
#[doc(hidden)]
#[derive(Default)]
pub struct Probe {
    /// How often each thing has happened in this run, and the powers of two that such counts have ever reached.
    counts: HashMap<(Span, Sight), u32>,
    seen: HashSet<(Span, Sight, u32)>,
    /// How many runs have given each operand of a comparison its value, unless it has had several.
    operands: BTreeMap<(Span, usize), Option<(Value, u32)>>,
    pub labels: BTreeSet<String>,
    /// If it is `Some`, the variables whose values are to be noted, with those values.
    pub bindings: Option<BTreeMap<Span, Option<String>>>,
    /// With `bindings`: the last comparison, and its operands.
    pub comparison: Option<String>,
}

impl Probe {
    pub fn begin_run(&mut self) {
        self.counts.clear();
    }

    /// It grows whenever a run does what none has done.
    pub fn novelty(&self) -> usize {
        self.seen.len()
    }

    /// The branches and the bodies of functions that have been entered.
    pub fn entered(&self) -> impl Iterator<Item = Span> {
        self.seen.iter().filter(|(_, sight, _)| *sight == Sight::Entered).map(|&(span, ..)| span)
    }

    /// Those that there are to enter. One that only fails is not meant to be.
    pub fn branches(program: &Program) -> impl Iterator<Item = Span> {
        let branches = program.exprs().flat_map(|expr| match &program[expr].kind {
            ExprKind::If(_, yes, no) => vec![*yes, *no],
            ExprKind::Match(_, arms) => arms.iter().map(|arm| arm.body).collect(),
            ExprKind::Fun(_, body) if program[expr].origin.role == Role::Written => vec![*body],
            _ => Vec::new(),
        });
        let branches = branches.filter(|&branch| !matches!(program[branch].kind, ExprKind::Prim(Prim::Fail, _)));
        branches.filter_map(|branch| own(program, program[branch].origin))
    }

    /// The numbers that are compared with, although no literal may spell them.
    pub fn constants(&self) -> impl Iterator<Item = &Value> {
        self.operands.values().flatten().filter(|(_, count)| *count >= CONSTANT).map(|(value, _)| value)
    }

    fn see(&mut self, place: Span, sight: Sight) {
        let count = self.counts.entry((place, sight)).or_default();
        *count = count.saturating_add(1);
        if count.is_power_of_two() && (*count == 1 || !matches!(sight, Sight::Operand(..))) && *count <= 256 {
            self.seen.insert((place, sight, *count));
        }
    }

    fn enter(&mut self, program: &Program, branch: ExprId) {
        if let Some(place) = own(program, program[branch].origin) {
            self.see(place, Sight::Entered);
        }
    }

    fn compare(&mut self, place: Span, operands: &[Val]) {
        let (Val::Int(_) | Val::Float(_)) = operands[0] else { return };
        self.see(place, Sight::Compared(operands[0].compare(&operands[1], &Work::default())));
        for (side, operand) in operands.iter().enumerate() {
            let value = if let Val::Int(n) = *operand { Value::Int(n) } else { Value::Float(operand.float()) };
            if let Value::Int(n @ 0..=SMALL) = value {
                self.see(place, Sight::Operand(side, n));
            }
            let known = self.operands.entry((place, side)).or_insert_with(|| Some((value.clone(), 0)));
            *known = known.take().filter(|(old, _)| *old == value).map(|(old, count)| (old, count.saturating_add(1)));
        }
    }
}

/// The place of code that the user wrote.
fn own(program: &Program, origin: Origin) -> Option<Span> {
    (program.is_users(origin) && program.sources().file_name(origin.text) != Properties::CASE).then_some(origin.text)
}

impl Observer for Rc<RefCell<Probe>> {
    fn step(&mut self, state: &State, rule: Rule, redex: &Redex) {
        let (program, probe) = (state.program, &mut *self.borrow_mut());
        match *redex {
            Redex::Branch(_, _, branch) => probe.enter(program, branch),
            Redex::Call(&Val::Closure(function, _), Val::String(text))
                if program.is_bundled(program[function].origin)
                    && program.name_of_function(function) == Some("label") =>
            {
                probe.labels.insert(text.to_string());
            }
            Redex::Call(function, _) => probe.enter(program, function.function(program).1),
            Redex::Value(expr, operands @ [_, _], _)
                if let ExprKind::Prim(Prim::Compare(_), ref parts) = program[expr].kind =>
            {
                let Some(place) = own(program, program[expr].origin) else { return };
                probe.compare(place, operands);
                if probe.bindings.is_some() {
                    let [a, b] = [0, 1].map(|side| state.value(&operands[side], program[parts[side]].ty, 4 * WIDTH));
                    let text = program.written(expr, WIDTH);
                    probe.comparison = Some(format!("`{text}`, with {a} on the left and {b} on the right"));
                }
            }
            Redex::Let(&Pattern::Var(var), _, value, _) => {
                if let Some(slot) = probe.bindings.as_mut().and_then(|all| all.get_mut(&program[var].origin.text)) {
                    *slot = (!matches!(value, Val::Signal(_)))
                        .then(|| state.value(value, program[var].ty, usize::from(u16::MAX)));
                }
            }
            Redex::Signal(id, Outcome::New(_)) => {
                // A signal within the library has the place of the user's call.
                if let Some(place) = own(program, Origin { text: state.store[id].span, role: Role::Written }) {
                    probe.see(place, Sight::Took(rule));
                }
            }
            _ => {}
        }
    }
}

impl<'p> Oracle<'p> {
    #[doc(hidden)]
    #[must_use]
    pub fn with_probe(self, probe: Rc<RefCell<Probe>>) -> Self {
        self.observed_by(probe)
    }
}
