//! Whether two programs give the same outputs, as the oracle runs them.

use std::mem::discriminant;

use tesel_lang::{Failure, FailureKind, Period, Program, Row, Value};
use tesel_semantics::Oracle;

use crate::campaign::seed_of_case;
use crate::compare::{Observed, differing_member};
use crate::generate::{Dice, Inputs, PERIODS};
use crate::shrink::minimise;

/// Two programs. Each is given the events of the inputs that it declares.
#[doc(hidden)]
pub struct Pair<'p> {
    programs: [&'p Program; 2],
    budget: u64,
    /// The inputs that the first reads, and those that only the second reads.
    inputs: [Inputs; 2],
}

/// How two programs compare on one sequence of periods.
#[doc(hidden)]
pub enum Likeness {
    /// They gave the same rows. Both may have failed in the same period and way; the flag is whether a row held a
    /// function, a signal or a group, of which only the presence is compared.
    Same { has_failed: bool, has_opaque: bool },
    /// The program at this index reached a limit, or could not take a period.
    Inconclusive(usize, Failure),
    /// After this many periods past the start: where they differ, and what each gives there.
    Different(usize, String, [String; 2]),
}

impl<'p> Pair<'p> {
    /// The error names an input that the two declare with different types.
    pub fn new(programs: [&'p Program; 2], budget: u64) -> Result<Self, String> {
        let [mut first, mut second] = programs.map(Inputs::of);
        for (name, _) in first.all.iter().chain(&second.all) {
            let types = programs.map(|program| Some(program.types().show(program.inputs()[program.input(name)?.0].ty)));
            if let [Some(a), Some(b)] = types
                && a != b
            {
                return Err(format!("the input `{name}` carries {a} in the first program, but {b} in the second"));
            }
        }
        second.all.retain(|(name, _)| first.all.iter().all(|(other, _)| other != name));
        first.note(std::mem::take(&mut second.notable));
        first.are_required |= second.are_required;
        (second.notable, second.are_required) = (first.notable.clone(), first.are_required);
        Ok(Self { programs, budget, inputs: [first, second] })
    }

    /// The periods of one case of a seed.
    pub fn generate(&self, seed: u64, case: u64) -> Vec<Period> {
        let mut dice = Dice::new(seed_of_case(seed, case));
        let mut periods = self.inputs[0].periods(PERIODS, &mut dice);
        self.inputs[1].add_events(&mut periods, &mut dice);
        periods
    }

    /// Calls `done` after each period in which they are alike.
    pub fn compare(&self, periods: &[Period], done: &dyn Fn(Option<&Period>)) -> Likeness {
        let mut oracles = self.programs.map(|program| Oracle::new(program).with_budget(self.budget));
        let mut has_opaque = false;
        for (index, period) in [None].into_iter().chain(periods.iter().map(Some)).enumerate() {
            let observed = [0, 1].map(|side| {
                let mut own = period.cloned();
                own.iter_mut().for_each(|own| own.events.retain(|(name, _)| self.programs[side].input(name).is_some()));
                Observed::of(&mut oracles[side], own.as_ref())
            });
            if let Some(likeness) = self.judge(index, &observed) {
                return likeness;
            }
            has_opaque |= observed[0].rows.iter().flat_map(|row| row.values.iter().flatten()).any(is_opaque);
            if observed[0].failure.is_some() {
                return Likeness::Same { has_failed: true, has_opaque };
            }
            done(period);
        }
        Likeness::Same { has_failed: false, has_opaque }
    }

    /// `None` if they are alike in this period.
    fn judge(&self, index: usize, [a, b]: &[Observed; 2]) -> Option<Likeness> {
        let when = |row: &Row| {
            let child = if row.child.is_empty() { String::new() } else { format!(", child {:?}", row.child) };
            format!("in period {index}, at t = {}{child}", row.t)
        };
        if let Some((a, b)) = a.rows.iter().zip(&b.rows).find(|(a, b)| a != b) {
            let (place, what) = match a.values.iter().zip(&b.values).position(|(x, y)| x != y) {
                _ if a.values.len() != b.values.len() => {
                    ("in the size of their root groups".to_owned(), [a, b].map(|row| row.values.len().to_string()))
                }
                Some(member) if a.child == b.child => {
                    let (which, values) = differing_member(self.programs[0], member, [a, b]);
                    (format!("{}, on {which}", when(a)), values)
                }
                _ => (when(a), [a, b].map(Row::to_json)),
            };
            return Some(Likeness::Different(index, place, what));
        }
        for (side, failure) in
            [a, b].into_iter().enumerate().filter_map(|(side, one)| Some((side, one.failure.clone()?)))
        {
            if matches!(failure.kind(), FailureKind::Limit(_) | FailureKind::Period(_)) {
                return Some(Likeness::Inconclusive(side, failure));
            }
        }
        let fail_alike = match [a, b].map(|one| one.failure.as_ref().map(Failure::kind)) {
            // A cycle is reported with the names on it, which are the program's own affair.
            [Some(a @ FailureKind::Cycle(_)), Some(b)] => discriminant(a) == discriminant(b),
            [a, b] => a == b,
        };
        let common = a.rows.len().min(b.rows.len());
        let next = |one: &Observed| match (one.rows.get(common), &one.failure) {
            (Some(row), _) => row.to_json(),
            (None, Some(failure)) => format!("it fails: {failure}"),
            (None, None) => "the period ends".to_owned(),
        };
        let is_alike = fail_alike && a.rows.len() == b.rows.len();
        (!is_alike)
            .then(|| Likeness::Different(index, format!("in period {index}, on how it goes on"), [a, b].map(next)))
    }

    /// The simplest periods that can be found on which they still differ, while `goes_on`.
    pub fn shrink(&self, periods: Vec<Period>, goes_on: &dyn Fn() -> bool) -> Vec<Period> {
        // A node needs each of its inputs in every period.
        let required =
            if self.inputs[0].are_required { periods.iter().map(|period| period.events.len()).min() } else { None };
        minimise(periods, |periods| {
            goes_on()
                && periods.iter().all(|period| period.events.len() >= required.unwrap_or(0))
                && matches!(self.compare(periods, &|_| {}), Likeness::Different(..))
        })
    }
}

fn is_opaque(value: &Value) -> bool {
    match value {
        Value::Opaque(_) => true,
        Value::Tuple(parts) => parts.iter().any(is_opaque),
        Value::List(items) => items.iter().any(is_opaque),
        Value::Record(fields) => fields.iter().any(|(_, field)| is_opaque(field)),
        Value::Variant(_, Some(payload)) => is_opaque(payload),
        _ => false,
    }
}
