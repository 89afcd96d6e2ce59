//! Chooses a property's cases, and keeps count.
//!
//! A case is one choice of arguments, which has to be compiled. Runs are far cheaper, so each case has several. A run
//! that does something new is kept up to that period, and later runs go on from there in other ways.

use std::cell::RefCell;
use std::rc::Rc;

use tesel_lang::{Diagnostic, Period, Properties, Source, Value};
use tesel_semantics::Probe;

use super::arguments::{Birth, Trial, restricted};
use super::judge::{Case, Check, End, Outcome, SHORT};
use super::{Counterexample, Report, Tester, Trials};
use crate::campaign::seed_of_case;
use crate::case_file::case_periods;
use crate::compare::Mode;
use crate::generate::{Dice, Inputs, length_of_run};
use crate::shrink::scalars;

/// The most runs of one case. It has only one while the cases have taken more than `STEPS` of the oracle's each, on average.
const RUNS: u64 = 16;
const STEPS: u64 = 50_000;
/// Runs are short while the cases have taken so many steps more than that in all.
const OVERDRAFT: u64 = 500_000;
/// How many cases may be discarded for each that is wanted.
const DISCARDS: u64 = 10;
/// One case in this many is also compiled and run by the engine.
const ON_ENGINE: u64 = 4;

struct Search<'s> {
    tester: &'s Tester<'s>,
    report: Report,
    probe: Rc<RefCell<Probe>>,
    /// The constants of the property's own code, with the enums by the names that arguments must give them.
    source: Inputs,
    /// The trials that did something new, each up to the period in which it did.
    corpus: Vec<Trial>,
    /// Whether the property has signals, and so periods and a birth.
    is_timed: bool,
    check: Check,
    steps: u64,
}

impl Tester<'_> {
    pub(super) fn search(&self, tried: &dyn Fn()) -> Result<Report, Diagnostic> {
        let source =
            Inputs { all: Vec::new(), enums: self.harness.enums.clone(), notable: Vec::new(), are_required: false };
        let (report, probe, corpus, check, steps) = Default::default();
        let mut search = Search {
            tester: self,
            report,
            probe,
            source,
            corpus,
            is_timed: !self.harness.property.is_bool,
            check,
            steps,
        };
        for index in 0..self.trials.cases.saturating_mul(1 + DISCARDS) {
            let Report { cases, refutation, late, endless, .. } = &search.report;
            if *cases == self.trials.cases
                || refutation.is_some()
                || self.trials.is_strict && (late.is_some() || endless.is_some())
            {
                break;
            }
            if search.try_case(index)? {
                tried();
            }
        }
        search.report.entered.extend(search.probe.borrow().entered());
        Ok(search.report)
    }

    /// The report of a saved case, if that still fits the property and still shows something.
    pub(super) fn replay(&self, saved: &Source) -> Option<Report> {
        let lines = saved.text().lines().filter(|line| !line.starts_with("import ") && !line.starts_with("//"));
        let case = self.compile(lines.map(|line| format!("{line}\n")).collect()).ok()?;
        let periods = case_periods(saved, &case.program).ok()?.unwrap_or_default();
        let modes: &[Mode] = if self.trials.is_brief { &[] } else { &[Mode::Usual, Mode::Forced] };
        let (outcome, probe) = self.observe(&case, &periods, modes);
        let counts = self.trials.is_strict && !matches!(outcome.end, End::Held | End::Discarded)
            || outcome.end.is_wrong() && !case.is_late;
        let (written, birth) = self.harness.read(&case.text);
        let text = self.account(&case, (&self.arguments(&written, &probe), birth, &periods), (outcome, probe));
        let refutation = Some(Counterexample { case: 0, text, file: saved.text().to_owned() });
        counts.then(|| Report { cases: 1, runs: 1, refutation, ..Report::default() })
    }
}

impl Search<'_> {
    /// Whether the case counted.
    fn try_case(&mut self, index: u64) -> Result<bool, Diagnostic> {
        let (tester, trials) = (self.tester, self.tester.trials);
        // Ordinary values come first, so that a counterexample has an odd one only if it needs it.
        let edges = if index < 10.min(trials.cases / 4) { 0 } else { [0, 7, 7, 30][index as usize % 4] };
        let mut dice = Dice::new(seed_of_case(trials.seed, index)).with_edges(edges);
        let (mut trial, parent) = self.next_trial(index, &mut dice);
        let case = tester.compile(tester.harness.text(&trial))?;
        let inputs = self.learn(&case);

        let (mut runs, mut has_value, mut has_limit) = (0, false, false);
        for run in 0..if self.is_timed { RUNS } else { 1 } {
            trial.periods = self.next_periods(&case, &inputs, parent, &mut dice);
            let is_on_engine = run == 0 && self.report.cases.is_multiple_of(ON_ENGINE) && !trials.is_brief;
            let mode = [if self.report.cases.is_multiple_of(2 * ON_ENGINE) { Mode::Usual } else { Mode::Forced }];
            let outcome = tester.attempt(&case, &trial.periods, &mode[..usize::from(is_on_engine)], Some(&self.probe));
            let Outcome { novel, ref end, .. } = outcome;
            self.corpus
                .extend(novel.map(|length| Trial { periods: trial.periods[..length].to_vec(), ..trial.clone() }));
            if matches!(end, End::Discarded) && outcome.rows.len() == 1 {
                break;
            }
            self.check = outcome.check;
            runs += u64::from(outcome.has_value || !matches!(end, End::Discarded));
            (has_value, has_limit) = (has_value || outcome.has_value, matches!(end, End::Limit(_)));
            self.steps += if has_limit { STEPS } else { outcome.steps };
            self.report.undecided += u64::from(outcome.is_undecided);
            if has_limit || end.is_wrong() {
                self.note_counterexample(trial, outcome)?;
                break;
            }
            if self.steps > STEPS * (self.report.cases + 1) {
                break;
            }
        }

        let (report, labels) = (&mut self.report, std::mem::take(&mut self.probe.borrow_mut().labels));
        if runs == 0 {
            report.discarded += 1;
            return Ok(false);
        }
        labels.into_iter().for_each(|label| *report.labels.entry(label).or_default() += 1);
        (report.cases, report.runs) = (report.cases + 1, report.runs + runs);
        (report.valued, report.limited) = (report.valued + u64::from(has_value), report.limited + u64::from(has_limit));
        Ok(true)
    }

    /// New arguments, or those of a trial in the corpus with one of them changed, and that trial's position.
    fn next_trial(&mut self, index: u64, dice: &mut Dice) -> (Trial, Option<usize>) {
        let (harness, count) = (&self.tester.harness, self.tester.harness.parameters.len());
        let parent = (!self.corpus.is_empty() && dice.percent(30))
            .then(|| dice.below(self.corpus.len()).max(dice.below(self.corpus.len())));
        let (changed, mut source, mut arguments) =
            (dice.below(count + usize::from(self.is_timed || count == 0)), self.source.clone(), Vec::new());
        for at in 0..count {
            let mut argument = match parent {
                Some(parent) if at != changed => self.corpus[parent].arguments[at].clone(),
                _ => harness.generate(at, &source, dice),
            };
            // One argument may have to equal another, or lie next to it.
            source.note(argument.data().into_iter().flat_map(|value| scalars(value)).take(4).cloned());
            arguments.push(argument);
        }
        let birth = match index % 8 {
            _ if !self.is_timed || self.report.late.is_some() => Birth::AtStart,
            2 | 5 => Birth::Late,
            7 => Birth::InChild,
            _ => Birth::AtStart,
        };
        (Trial { arguments, birth, periods: Vec::new() }, parent)
    }

    /// Takes note of a case's branches and constants, and gives what its periods are to be generated from.
    fn learn(&mut self, case: &Case) -> Inputs {
        let mut inputs = Inputs::of(&case.program);
        if self.report.branches.is_empty() {
            self.report.branches.extend(Probe::branches(&case.program));
        }
        self.source.note(Inputs::constants(&case.program, |file| file != Properties::CASE));
        self.source.note(self.probe.borrow().constants().cloned().collect::<Vec<_>>());
        inputs.notable.splice(
            ..0,
            self.source.notable.iter().filter(|value| !inputs.notable.contains(value)).cloned().collect::<Vec<_>>(),
        );
        inputs.all.retain(|(name, _)| *name != self.tester.harness.birth);
        inputs
    }

    fn next_periods(&self, case: &Case, inputs: &Inputs, parent: Option<usize>, dice: &mut Dice) -> Vec<Period> {
        if !self.is_timed {
            return Vec::new();
        }
        let earlier = match parent.filter(|_| dice.percent(50)) {
            Some(parent) => Some(&self.corpus[parent]),
            None => dice.recent(&self.corpus).filter(|_| dice.percent(35)),
        };
        let mut periods = match earlier.filter(|earlier| !earlier.periods.is_empty()) {
            Some(earlier) => {
                let mut periods = restricted(&earlier.periods, &case.program);
                if dice.percent(30) {
                    // Doing the same again fills buffers and counters.
                    let (from, end) = (dice.below(periods.len()), periods[periods.len() - 1].t);
                    let start = from.checked_sub(1).map_or(0.0, |before| periods[before].t);
                    let again = Vec::from_iter(periods[from..].iter().take(200).cloned());
                    periods.extend(again.into_iter().map(|mut period| {
                        period.t = end + (period.t - start);
                        period
                    }));
                }
                periods.truncate(600);
                inputs.continued(periods, 4 + dice.below(16), dice)
            }
            None => inputs.periods(length_of_run(dice), dice),
        };
        if self.steps > STEPS * self.report.cases + OVERDRAFT {
            periods.truncate(SHORT);
        }
        let birth = &self.tester.harness.birth;
        if case.is_late && !periods.iter().flat_map(|period| &period.events).any(|(name, _)| name == birth) {
            let at = dice.below(periods.len().min(12));
            periods[at].events.push((birth.clone(), Value::UNIT));
        }
        if let Check::Steady(_) = self.check {
            // Frames are the samples of a program that reads them, and the last period is the one that is compared.
            periods.last_mut().expect("a run has periods").sample = true;
            for period in periods.iter_mut().filter(|_| inputs.all.iter().any(|(name, _)| &**name == "renderEvt")) {
                period.events.retain(|(name, _)| &**name != "renderEvt");
                period.events.extend(period.sample.then(|| ("renderEvt".into(), Value::UNIT)));
            }
        }
        periods
    }

    fn note_counterexample(&mut self, trial: Trial, outcome: Outcome) -> Result<(), Diagnostic> {
        let (case, is_limit) = (self.report.cases + 1, matches!(outcome.end, End::Limit(_)));
        if is_limit && self.report.endless.is_some() {
            return Ok(());
        }
        let (birth, counterexample) = match self.tester.trials {
            // A late case counts as any other if it is wrong at the start too, which only shrinking can tell.
            Trials { is_brief: true, is_strict: true, .. } => (trial.birth, Counterexample::default()),
            _ => self.tester.shrink(trial, outcome)?,
        };
        *match birth {
            _ if is_limit => &mut self.report.endless,
            Birth::AtStart => &mut self.report.refutation,
            Birth::Late | Birth::InChild => &mut self.report.late,
        } = Some(Counterexample { case, ..counterexample });
        Ok(())
    }
}
