//! Makes a counterexample what a person would write.

use std::cell::RefCell;
use std::mem::discriminant;
use std::rc::Rc;

use tesel_lang::{Diagnostic, Period, Value};
use tesel_semantics::Probe;

use super::arguments::{Birth, Parameter, Trial, restricted};
use super::judge::{Case, End, Outcome};
use super::{Counterexample, Tester};
use crate::case_file::MARK;
use crate::compare::Mode;
use crate::generate::Inputs;
use crate::shrink::{minimise_by, replaced, scalars, simpler_values, with_scaled_times};

/// The oracle's steps after which shrinking ends. Compiling a case, and running it on the engine, count as so many.
const STEPS: u64 = 150_000_000;
const COMPILING: u64 = 20_000;
const ON_ENGINE: u64 = 500_000;

impl Tester<'_> {
    /// The plainest trial that ends as `first` did, and when its claim is born.
    pub(super) fn shrink(&self, mut trial: Trial, first: Outcome) -> Result<(Birth, Counterexample), Diagnostic> {
        let mut case = self.compile(self.harness.text(&trial))?;
        let is_the_engines = matches!(self.attempt(&case, &trial.periods, &[], None).end, End::Held);
        let modes: &[Mode] = if is_the_engines { &[Mode::Usual, Mode::Forced] } else { &[] };
        if !is_the_engines {
            trial.periods.truncate(first.rows.len() - 1);
        }
        let (inputs, mut spent) = (Inputs::of(&case.program), 0);
        let mut is_wrong = |trial: &Trial| {
            let text = self.harness.text(trial);
            if spent < STEPS && text != case.text {
                spent += COMPILING;
                match self.compile(text) {
                    Ok(other) => case = other,
                    Err(_) => return false,
                }
            }
            // A claim that is false must not shrink to a run that fails, nor the other way round.
            spent < STEPS && {
                let outcome = self.attempt(&case, &restricted(&trial.periods, &case.program), modes, None);
                spent += outcome.steps + 100 * trial.periods.len() as u64 + ON_ENGINE * modes.len() as u64;
                discriminant(&outcome.end) == discriminant(&first.end)
            }
        };
        let mut trial = minimise_by(trial, |trial| self.simpler(trial, &inputs), &mut is_wrong);
        for index in 0..trial.arguments.len() {
            let shorter = |trial: &Trial| {
                let with = |argument| {
                    let mut other = trial.clone();
                    other.arguments[index] = argument;
                    other
                };
                Vec::from_iter(trial.arguments[index].with_fewer_lets().into_iter().map(with))
            };
            trial = minimise_by(trial, shorter, &mut is_wrong);
        }
        let case = self.compile(self.harness.text(&trial))?;
        Ok((trial.birth, self.describe(&case, &trial, modes)))
    }

    fn simpler(&self, trial: &Trial, inputs: &Inputs) -> Vec<Trial> {
        let births = [Birth::AtStart, Birth::Late].into_iter().take_while(|&birth| birth != trial.birth);
        let mut all = Vec::from_iter(births.map(|birth| Trial { birth, ..trial.clone() }));
        all.extend(inputs.simpler(&trial.periods).into_iter().map(|periods| Trial {
            periods,
            arguments: trial.arguments.clone(),
            ..*trial
        }));
        for (index, argument) in trial.arguments.iter().enumerate() {
            for simpler in self.harness.simpler(index, argument) {
                all.push_mut(trial.clone()).arguments[index] = simpler;
            }
        }
        // An argument may have to stay equal to another, to what an event carries, or to a gap of time.
        let mut arguments = trial.arguments.clone();
        for old in arguments.iter_mut().filter_map(|argument| argument.data()).flat_map(|value| scalars(value)).take(16)
        {
            for new in simpler_values(old, None) {
                let mut other = trial.clone();
                let carried = other.periods.iter_mut().flat_map(|period| &mut period.events).map(|(_, value)| value);
                let values = other.arguments.iter_mut().filter_map(|argument| argument.data()).chain(carried);
                values.for_each(|value| *value = replaced(value, old, &new));
                if let (&Value::Float(old), &Value::Float(new)) = (old, &new)
                    && (1e-12..1e12).contains(&(new / old))
                    && !trial.periods.is_empty()
                {
                    all.push(Trial { periods: with_scaled_times(&other.periods, new / old), ..other.clone() });
                }
                all.push(other);
            }
        }
        all
    }

    /// Runs a case, and notes what its generators give and what it last compares.
    pub(super) fn observe(&self, case: &Case, periods: &[Period], modes: &[Mode]) -> (Outcome, Probe) {
        let probe = Rc::<RefCell<Probe>>::default();
        probe.borrow_mut().bindings = Some(self.harness.property.generated.iter().map(|&span| (span, None)).collect());
        (self.attempt(case, periods, modes, Some(&probe)), probe.take())
    }

    /// A line for each argument, from how it is `written` and from what any generator has made of that.
    pub(super) fn arguments(&self, written: &[String], probe: &Probe) -> Vec<String> {
        let file = self.harness.file;
        let line = |(index, Parameter { name, .. }): (usize, &Parameter)| {
            let generated = probe.bindings.iter().flatten().find(|(span, _)| file.sources().text(**span) == *name);
            let written = written.get(index).map(|text| text.replace(&format!("{}.", file.tested), ""));
            Some(match (generated.map(|(_, value)| value), written) {
                (Some(Some(value)), Some(written)) if *value != written => {
                    format!("{name} = {value}, from {written}\n")
                }
                (Some(Some(value)), _) => format!("{name} = {value}\n"),
                (Some(None), written) => format!("{name} comes from {}\n", written?),
                (None, written) => format!("{name} = {}\n", written?),
            })
        };
        self.harness.parameters.iter().enumerate().filter_map(line).collect()
    }

    /// The lines of the arguments, and then the birth, the timeline and what is wrong.
    pub(super) fn account(
        &self,
        case: &Case,
        (arguments, birth, periods): (&[String], Birth, &[Period]),
        (outcome, probe): (Outcome, Probe),
    ) -> String {
        let (harness, mut text) = (&self.harness, arguments.concat());
        text += match birth {
            Birth::AtStart => String::new(),
            Birth::Late => format!("The claim's signals are made inside a switch, when `{}` fires.\n", harness.birth),
            Birth::InChild => {
                format!("The claim's signals are made in a child period, when `{}` fires.\n", harness.birth)
            }
        }
        .as_str();
        let beneath = probe.comparison.filter(|_| harness.property.is_bool && matches!(outcome.end, End::False(_)));
        text += &format!("{}{}", if text.is_empty() { "" } else { "\n" }, self.timeline(case, periods, outcome));
        text.extend(beneath.map(|comparison| format!("\nthe last comparison was {comparison}")));
        text
    }

    fn describe(&self, case: &Case, trial: &Trial, modes: &[Mode]) -> Counterexample {
        let (harness, periods) = (&self.harness, restricted(&trial.periods, &case.program));
        let (outcome, probe) = self.observe(case, &periods, modes);
        let written = harness.parameters.iter().zip(&trial.arguments).map(|(one, given)| harness.written(one, given));
        let arguments = self.arguments(&Vec::from_iter(written), &probe);
        let text = self.account(case, (&arguments, trial.birth, &periods), (outcome, probe));

        let lines = periods.iter().map(|period| format!("{MARK} {}\n", period.to_json().replace("=>", "=\\u003e")));
        let imports = harness.file.imports_for(&case.text);
        let mut title = format!("// A case of the property `{}`. `tesel test` tries it first.", harness.property.name);
        let sources = harness.file.sources();
        title.extend(harness.property.generated.iter().map(|&name| {
            format!(
                "\n// `{}` below is what its generator is given, and not what the property gets.",
                sources.text(name)
            )
        }));
        Counterexample {
            case: 0,
            text,
            file: format!("{title}\n{imports}{}\n{MARK} start\n{}", case.text, lines.collect::<String>()),
        }
    }
}
