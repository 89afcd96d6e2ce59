//! Runs a case on the oracle, and reads the verdict from its rows.
//!
//! A row has the claim's sides, and then the check that `library/signals.tesel` calls `_Check`.

use std::cell::RefCell;
use std::rc::Rc;

use tesel_lang::{Diagnostic, Failure, FailureKind, Period, Program, Properties, Row, Value};
use tesel_semantics::Probe;

use super::Tester;
use super::timeline::difference;
use crate::compare::{Mode, Observed, Verdict};

/// The words with which `claim.assume` fails.
const ASSUMPTION: &str = "an assumption does not hold";

/// A run of this many periods is never cut short. A longer one ends once the oracle has taken `COSTLY` steps.
pub(super) const SHORT: usize = 32;
const COSTLY: u64 = 1_000_000;

/// A compiled case.
pub(super) struct Case {
    pub text: String,
    pub program: Program,
    /// Whether its sides are `Optional`s, which are `None` until its birth.
    pub is_late: bool,
}

pub(super) enum End {
    Held,
    /// An assumption did not hold, or an argument failed.
    Discarded,
    Limit(Failure),
    Failed(Failure),
    /// The claim is false, in this way.
    False(String),
    /// It holds on the oracle, but the engine differs so.
    Differed(String),
}

pub(super) struct Outcome {
    pub end: End,
    /// For the start period and each later one that was run: its rows, with the sides alone.
    pub rows: Vec<Vec<Row>>,
    pub check: Check,
    pub has_value: bool,
    pub is_undecided: bool,
    /// The oracle's steps, and after how many periods the probe last saw something new.
    pub steps: u64,
    pub novel: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Check {
    #[default]
    Same,
    Close(f64),
    Always,
    Verdicts,
    /// The side is close to what it is in a run without the periods that only sample.
    Steady(f64),
}

impl End {
    pub fn is_wrong(&self) -> bool {
        matches!(self, End::Failed(_) | End::False(_) | End::Differed(_))
    }
}

impl Tester<'_> {
    pub(super) fn compile(&self, text: String) -> Result<Case, Diagnostic> {
        let is_late = text.lines().any(|line| line.starts_with(&format!("{}.born", self.harness.file.claim)));
        Ok(Case { program: self.harness.file.compile(&text)?, is_late, text })
    }

    /// With no `modes`, only the oracle is run.
    pub(super) fn attempt(
        &self,
        case: &Case,
        periods: &[Period],
        modes: &[Mode],
        probe: Option<&Rc<RefCell<Probe>>>,
    ) -> Outcome {
        let mut outcome = self.run(case, periods, probe);
        let periods = &periods[..outcome.rows.len() - 1];
        if let (Check::Steady(tolerance), End::Held) = (outcome.check, &outcome.end) {
            self.compare_with_fewer_samples(case, periods, tolerance, &mut outcome);
        }
        if matches!(outcome.end, End::Held) && !modes.is_empty() {
            match self.comparer.examine(&case.program, periods, modes).verdict {
                Verdict::Differed(difference) => outcome.end = End::Differed(difference.to_string()),
                Verdict::Inconclusive(limit) => outcome.end = End::Limit(limit),
                _ => {}
            }
        }
        outcome
    }

    fn run(&self, case: &Case, periods: &[Period], probe: Option<&Rc<RefCell<Probe>>>) -> Outcome {
        let (rows, check, has_value, is_undecided, steps, novel) = Default::default();
        let mut outcome = Outcome { end: End::Held, rows, check, has_value, is_undecided, steps, novel };
        let mut oracle = self.comparer.oracle(&case.program);
        if let Some(probe) = probe {
            probe.borrow_mut().begin_run();
            oracle = oracle.with_probe(probe.clone());
        }
        let novelty = || probe.map(|probe| probe.borrow().novelty());
        for (index, period) in [None].into_iter().chain(periods.iter().map(Some)).enumerate() {
            let (before, Observed { mut rows, failure }) = (novelty(), Observed::of(&mut oracle, period));
            outcome.novel = (novelty() != before).then_some(index).or(outcome.novel);
            let wrong = rows.iter_mut().enumerate().find_map(|(at, row)| Some((at, outcome.judge(row, case.is_late)?)));
            let end = match (wrong, failure) {
                (Some((at, complaint)), _) => {
                    rows.truncate(at + 1);
                    End::False(complaint)
                }
                (None, Some(failure)) if failure.is_limit() => End::Limit(failure),
                (None, Some(failure)) if is_no_fault(&failure, &case.program) => End::Discarded,
                (None, Some(failure)) => End::Failed(failure),
                (None, None) => End::Held,
            };
            outcome.rows.push(rows);
            if !matches!(end, End::Held) || index >= SHORT && oracle.steps_taken() > COSTLY {
                outcome.end = end;
                break;
            }
        }
        outcome.steps = oracle.steps_taken();
        outcome
    }

    /// Runs again without the periods that only sample, but for the last. Each row that is left gains the side's value then.
    fn compare_with_fewer_samples(&self, case: &Case, periods: &[Period], tolerance: f64, outcome: &mut Outcome) {
        let is_kept = |&index: &usize| {
            let Period { sample, events, .. } = &periods[index];
            index + 1 == periods.len() || !sample || events.iter().any(|(name, _)| &**name != "renderEvt")
        };
        let kept: Vec<usize> = (0..periods.len()).filter(is_kept).collect();
        let sparse = self.run(case, &Vec::from_iter(kept.iter().map(|&index| periods[index].clone())), None);
        outcome.rows.iter_mut().flatten().for_each(|row| row.values.push(None));
        (outcome.has_value, outcome.steps) = (false, outcome.steps + sparse.steps);
        for (position, (&index, rows)) in kept.iter().zip(sparse.rows.iter().skip(1)).enumerate() {
            let (Some(often), Some(seldom)) = (outcome.rows[index + 1].last_mut(), rows.last()) else { continue };
            often.values[1].clone_from(&seldom.values[0]);
            outcome.has_value |= position < index && often.values[0].is_some();
            if let Some(how) = difference(often.values[0].as_ref(), often.values[1].as_ref(), Some(tolerance)) {
                outcome.rows.truncate(index + 2);
                outcome.end = End::False(format!("they differ in the last period{how}"));
                return;
            }
        }
    }
}

fn is_no_fault(failure: &Failure, program: &Program) -> bool {
    match failure.kind() {
        FailureKind::Explicit(message) if **message == *ASSUMPTION => true,
        FailureKind::Period(_) => true,
        _ => *failure.explain(program).place().file == *Properties::CASE,
    }
}

impl Outcome {
    /// Leaves only the sides in a row, and says how it is wrong if it is.
    fn judge(&mut self, row: &mut Row, is_late: bool) -> Option<String> {
        let Some(Some(Value::Variant(check, tolerance))) = row.values.pop() else {
            unreachable!("a claim has its check")
        };
        self.check = match (&*check, tolerance.as_deref()) {
            ("_Close", Some(&Value::Float(tolerance))) => Check::Close(tolerance),
            ("_Steady", Some(&Value::Float(tolerance))) => Check::Steady(tolerance),
            ("_Always", _) => Check::Always,
            ("_Verdicts", _) => Check::Verdicts,
            _ => Check::Same,
        };
        for side in row.values.iter_mut().filter(|_| is_late) {
            *side = if let Some(Value::Variant(_, Some(value))) = side.take() { Some(*value) } else { None };
        }
        let tolerance = if let Check::Close(tolerance) = self.check { Some(tolerance) } else { None };
        match (self.check, &row.values[..]) {
            (Check::Verdicts, [Some(Value::Variant(verdict, _))]) => {
                self.has_value |= matches!(&**verdict, "Kept" | "Broken");
                self.is_undecided = &**verdict == "Undecided";
                (&**verdict == "Broken").then(|| "it is broken in the last period".to_owned())
            }
            (_, [left, right]) => {
                self.has_value |= left.is_some();
                difference(left.as_ref(), right.as_ref(), tolerance)
                    .map(|how| format!("they differ in the last period{how}"))
            }
            (check, sides) => {
                self.has_value |= sides[0].is_some();
                (check == Check::Always && sides[0] == Some(false.into()))
                    .then(|| "it is false in the last period".to_owned())
            }
        }
    }
}
