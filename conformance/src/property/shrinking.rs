//! Makes a counterexample what a person would write.

use std::cell::RefCell;
use std::mem::discriminant;
use std::rc::Rc;

use tesel_lang::{Diagnostic, Value};
use tesel_semantics::Probe;

use super::arguments::{Birth, Trial, restricted};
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
        let is_wrong = |trial: &Trial| {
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
        let trial = minimise_by(trial, |trial| self.simpler(trial, &inputs), is_wrong);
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

    fn describe(&self, case: &Case, trial: &Trial, modes: &[Mode]) -> Counterexample {
        let (harness, periods, probe) =
            (&self.harness, restricted(&trial.periods, &case.program), Rc::<RefCell<Probe>>::default());
        probe.borrow_mut().bindings = Some(harness.property.generated.iter().map(|&span| (span, None)).collect());
        let outcome = self.attempt(case, &periods, modes, Some(&probe));
        let Probe { bindings, comparison, .. } = &*probe.borrow();
        let mut text = String::new();
        for (parameter, argument) in harness.parameters.iter().zip(&trial.arguments) {
            let mut generated =
                bindings.iter().flatten().filter(|(span, _)| harness.file.sources().text(**span) == parameter.name);
            let (name, written) = (
                &parameter.name,
                harness.written(parameter, argument).replace(&format!("{}.", harness.file.tested), ""),
            );
            text += &match generated.next() {
                Some((_, Some(value))) if *value == written => format!("{name} = {value}\n"),
                Some((_, Some(value))) => format!("{name} = {value}, from {written}\n"),
                Some((_, None)) => format!("{name} comes from {written}\n"),
                None => format!("{name} = {written}\n"),
            };
        }
        text += match trial.birth {
            Birth::AtStart => String::new(),
            Birth::Late => format!("The claim's signals are made inside a switch, when `{}` fires.\n", harness.birth),
            Birth::InChild => {
                format!("The claim's signals are made in a child period, when `{}` fires.\n", harness.birth)
            }
        }
        .as_str();
        let beneath = comparison.as_ref().filter(|_| harness.property.is_bool && matches!(outcome.end, End::False(_)));
        text += &format!("{}{}", if text.is_empty() { "" } else { "\n" }, self.timeline(case, &periods, outcome));
        text.extend(beneath.map(|comparison| format!("\nlast, {comparison}")));

        let lines = periods.iter().map(|period| format!("{MARK} {}\n", period.to_json().replace("=>", "=\\u003e")));
        let imports = harness.file.imports_for(&case.text);
        let title = format!("// A case of the property `{}`. `tesel test` tries it first.", harness.property.name);
        Counterexample {
            case: 0,
            text,
            file: format!("{title}\n{imports}{}\n{MARK} start\n{}", case.text, lines.collect::<String>()),
        }
    }
}
