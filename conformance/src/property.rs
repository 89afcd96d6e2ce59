//! Checks the `property` declarations of a file on generated arguments and periods.

use std::fmt;
use std::sync::Arc;

use tesel_lang::core::TypeId;
use tesel_lang::formats::Chronogram;
use tesel_lang::{Diagnostic, Period, Problem, Program, Properties, Property, Row, Value};

use crate::campaign::seed_of_case;
use crate::compare::{Comparer, Mode, Observed, Verdict, trace};
use crate::generate::{Builder, Dialect, Enums, Head, Inputs, PERIODS, Script, Term, Ty, Writer};
use crate::shrink::{Shrink, minimise, simpler_periods};

/// How a property fared.
#[doc(hidden)]
pub enum Judgement {
    /// The property held in every case that ran to its end. `inconclusive` counts the other cases.
    Held {
        inconclusive: u64,
    },
    Refuted(Counterexample),
}

/// The least arguments and periods that were found to refute a property. `Display` shows them.
#[doc(hidden)]
pub struct Counterexample {
    /// The number of the refuting case, counted from 1.
    pub case: u64,
    text: String,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Arguments and periods to try a property on.
#[derive(Clone)]
struct Trial {
    arguments: Script,
    periods: Vec<Period>,
}

impl Shrink for Trial {
    fn simpler(&self) -> impl Iterator<Item = Self> + use<> {
        let Self { arguments, periods } = self.clone();
        let simpler_arguments =
            arguments.simpler().map(move |arguments| Self { periods: arguments.restrict(&periods), arguments });
        simpler_periods(&self.periods)
            .map(move |periods| Self { arguments: arguments.clone(), periods })
            .chain(simpler_arguments)
    }
}

enum Outcome {
    Held,
    Inconclusive,
    /// The run up to the period in which the claim is false, and what is wrong there.
    False(Vec<Observed>, String),
}

struct Tester<'t> {
    file: &'t Properties,
    property: &'t Property,
    comparer: &'t Comparer,
}

impl Comparer {
    /// Tries a property in `count` cases, on oracle and engine. The error says why it cannot be tried.
    #[doc(hidden)]
    pub fn test(
        &self,
        file: &Properties,
        property: &Property,
        count: u64,
        seed: u64,
        tried: &dyn Fn(),
    ) -> Result<Judgement, Diagnostic> {
        let prefix =
            |id: TypeId| property.prefixes.iter().find(|(other, _)| *other == id).map(|(_, prefix)| prefix.clone());
        let enums = Enums::of(&file.types, &prefix);
        let types =
            property.parameters.iter().map(|&(_, id)| Ty::of(id, &file.types, &|id| prefix(id).unwrap_or_default()));
        let types: Vec<Ty> = types.collect();
        if let Some(ty) = types.iter().find(|ty| !enums.is_writable(ty, None)) {
            let problem = Problem::new(property.span, format!("no value of type {ty} can be generated"));
            return Err(file.explain(
                problem.hint("its constructors must be in scope here, and one must not hold the type itself"),
            ));
        }

        let (tester, mut inconclusive) = (Tester { file, property, comparer: self }, 0);
        for index in 0..count {
            let trial = tester.generate(&types, &enums, seed_of_case(seed, index));
            match tester.attempt(&trial, &[if index % 2 == 0 { Mode::Usual } else { Mode::Forced }])? {
                Outcome::Held => {}
                Outcome::Inconclusive => inconclusive += 1,
                Outcome::False(..) => {
                    return Ok(Judgement::Refuted(Counterexample { case: index + 1, text: tester.explain(trial)? }));
                }
            }
            tried();
        }
        Ok(Judgement::Held { inconclusive })
    }
}

impl Tester<'_> {
    fn generate(&self, types: &[Ty], enums: &Enums, seed: u64) -> Trial {
        let mut builder = Builder::new(seed, Dialect::Arguments, enums.clone());
        let results =
            self.property.parameters.iter().zip(types).map(|((name, _), ty)| builder.argument(name, ty)).collect();
        let Builder { mut dice, inputs, .. } = builder;
        let arguments = Script { inputs, definitions: Vec::new(), results, enums: Arc::new(enums.clone()) };
        // A property may also read inputs that its own file declares.
        let count = if dice.percent(10) { 4 * PERIODS } else { PERIODS };
        let periods = self.compile(&arguments).map(|program| Inputs::of(&program).periods(count, &mut dice));
        Trial { arguments, periods: periods.unwrap_or_default() }
    }

    fn compile(&self, arguments: &Script) -> Result<Program, Diagnostic> {
        self.file.compile(self.property, &arguments.text(""))
    }

    /// With no `modes`, only the oracle is run.
    fn attempt(&self, trial: &Trial, modes: &[Mode]) -> Result<Outcome, Diagnostic> {
        let program = self.compile(&trial.arguments)?;
        let mut run = trace(&mut self.comparer.oracle(&program), &trial.periods);
        for period in 0..run.len() {
            let complaint = match (run[period].rows.iter().find_map(fault_in), &run[period].failure) {
                (Some(fault), _) => fault.to_owned(),
                (None, Some(failure)) if failure.is_limit() => return Ok(Outcome::Inconclusive),
                (None, Some(failure)) if *failure.explain(&program).place().file == *Properties::ARGUMENTS => {
                    return Ok(Outcome::Inconclusive);
                }
                (None, Some(failure)) => format!("the run fails:\n{}", failure.explain(&program)),
                (None, None) => continue,
            };
            run.truncate(period + 1);
            return Ok(Outcome::False(run, complaint));
        }
        Ok(match (!modes.is_empty()).then(|| self.comparer.examine(&program, &trial.periods, modes).verdict) {
            Some(Verdict::Differed(difference)) => {
                Outcome::False(run, format!("it holds on the oracle, but {difference}"))
            }
            Some(Verdict::Inconclusive(_)) => Outcome::Inconclusive,
            _ => Outcome::Held,
        })
    }

    fn explain(&self, trial: Trial) -> Result<String, Diagnostic> {
        let is_false_on_oracle = matches!(self.attempt(&trial, &[])?, Outcome::False(..));
        let modes: &[Mode] = if is_false_on_oracle { &[] } else { &[Mode::Usual, Mode::Forced] };
        // A claim that is false must not shrink to a run that fails, nor the other way round.
        let fails = |trial: &Trial| match self.attempt(trial, modes) {
            Ok(Outcome::False(run, _)) => Some(run.iter().any(|observed| observed.failure.is_some())),
            _ => None,
        };
        let at_first = fails(&trial);
        let trial = minimise(trial, |trial| at_first.is_some() && fails(trial) == at_first);
        let Outcome::False(run, complaint) = self.attempt(&trial, modes)? else {
            return Ok("it was false once on the engine, and not when that case was tried again".to_owned());
        };
        let arguments = self.property.parameters.iter().zip(&trial.arguments.results);
        let mut text: String = arguments.map(|((name, _), term)| format!("{name} = {term}\n")).collect();

        let members = run.iter().flat_map(|observed| &observed.rows).map(|row| row.values.len()).next();
        let names: &[&str] = if members == Some(2) { &["left", "right"] } else { &["claim"] };
        let names =
            self.property.subjects.clone().unwrap_or_else(|| names.iter().map(|&name| name.to_owned()).collect());
        let mut table = Chronogram::new(Some(names), trial.periods.iter().any(|period| !period.events.is_empty()));
        for (period, observed) in [None].into_iter().chain(trial.periods.iter().map(Some)).zip(&run) {
            observed.rows.iter().for_each(|row| table.push(period, row));
            if let (Some(period), Some(members), true) = (period, members, observed.rows.is_empty()) {
                table.push(Some(period), &Row::new(period.t, Vec::new(), vec![None; members]));
            }
        }
        text += &format!("{}{}\n{complaint}", if text.is_empty() { "" } else { "\n" }, table.take());
        Ok(text)
    }
}

/// A claim is two members that must be the same, or one that must not be false.
fn fault_in(row: &Row) -> Option<&'static str> {
    match &row.values[..] {
        [left, right] => (left != right).then_some("they differ in the last period"),
        values => values.contains(&Some(Value::Bool(false))).then_some("it is false in the last period"),
    }
}

impl Builder {
    /// A signal of plain data is driven by an input of the parameter's name, so that a chronogram shows it.
    fn argument(&mut self, name: &str, ty: &Ty) -> Term {
        let size = self.dice.below(4);
        let (kind, item) = match (&ty.head, &*ty.arguments) {
            (Head::Signal, [kind, item]) if item.is_data() && !self.enums.holds_code(item) => (kind.name(), item),
            (Head::Signal, _) => {
                let input = (self.input_name("trigger"), Ty::named("Int"));
                self.inputs.push(input);
                return self.term(ty, size);
            }
            _ => {
                return self
                    .without_inputs(|this| this.term(ty, if ty.head == Head::Function { size + 1 } else { size / 3 }));
            }
        };
        let input = self.input_name(name);
        self.inputs.push((input.clone(), item.clone()));
        let mut writer = Writer::default();
        let start = self.without_inputs(|this| this.term(item, 0));
        match kind {
            "ESignal" => writer.text(format_args!("external({input})")),
            "DSignal" => writer.text("hold(").part(start).text(format_args!(", external({input}))")),
            _ if self.dice.percent(50) => {
                writer.text("continuous(hold(").part(start).text(format_args!(", external({input})))"))
            }
            _ => {
                let curve = self.term(&Ty::new(Head::Function, [Ty::named("Float"), item.clone()]), size + 1);
                writer.text("lift(").part(curve).text(", time())")
            }
        }
        .finish(ty)
    }

    fn without_inputs(&mut self, build: impl FnOnce(&mut Self) -> Term) -> Term {
        let inputs = std::mem::take(&mut self.inputs);
        let term = build(self);
        self.inputs = inputs;
        term
    }

    fn input_name(&mut self, wish: &str) -> Arc<str> {
        let is_name = wish.starts_with(char::is_lowercase) && wish.chars().all(char::is_alphanumeric);
        if is_name && self.inputs.iter().all(|(taken, _)| &**taken != wish) {
            wish.into()
        } else {
            self.fresh('i').into()
        }
    }
}
