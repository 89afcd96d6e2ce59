//! Compares a combinator that is written with the Rust API to its definition in Tesel.

use std::cell::RefCell;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use tesel_engine::Threads;
use tesel_engine::signal::{self, Builder, CSignal, DSignal, Data, ESignal, Input, Instant, Runtime};
use tesel_lang::{NoFiles, Period, Program, Row, Source, Value, compile};
use tesel_semantics::Oracle;

use crate::campaign::seed_of_case;
use crate::compare::{Observed, table, trace};
use crate::generate::{self, Dice, length_of_run};
use crate::property::difference;
use crate::shrink::minimise_by;

const RUNS: u64 = 1_000;

/// Checks that what `build` makes gives the same bits as the one member of the Tesel program `model`, on the same 1,000
/// generated runs each time. The error is a shrunk timeline.
///
/// ```
/// let model = "input key : Int  mkGroup(foldp(0, max, external(key)))";
/// tesel_conformance::matches_model(model, |b, inputs| inputs.get(b, "key").fold(b, 0, |most: &i64, key: &i64| *most.max(key)))?;
/// # Ok::<(), tesel_conformance::Mismatch>(())
/// ```
pub fn matches_model<O: Output>(model: &str, build: impl Fn(&mut Builder, &ModelInputs) -> O) -> Result<(), Mismatch> {
    let program = compile(Source::new("the model", model), &NoFiles).map_err(|wrong| Mismatch(wrong.to_string()))?;
    let inputs = generate::Inputs::of(&program);
    for run in 0..RUNS {
        let mut dice = Dice::new(seed_of_case(0, run)).with_edges(if run < RUNS / 4 { 0 } else { 7 });
        let periods = inputs.periods(length_of_run(&mut dice), &mut dice);
        if let Some((length, _)) = mismatch(&program, &periods, &build) {
            let is_wrong = |periods: &Vec<Period>| mismatch(&program, periods, &build).is_some();
            let least = minimise_by(periods[..length].to_vec(), |periods| inputs.simpler(periods), is_wrong);
            let (_, text) =
                mismatch(&program, &least, &build).unwrap_or((0, "they differed once, and not again".to_owned()));
            return Err(Mismatch(text));
        }
    }
    Ok(())
}

/// How a combinator differs from its model. `Display` and `Debug` both show it.
pub struct Mismatch(String);

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Mismatch {}

/// The inputs of a model.
pub struct ModelInputs {
    all: Vec<(Arc<str>, Input<Value>)>,
    unknown: RefCell<Option<String>>,
}

impl ModelInputs {
    /// The occurrences of the input called `name`. `T` may be [`Value`] itself.
    pub fn get<T>(&self, b: &mut Builder, name: &str) -> ESignal<T>
    where
        T: Data + TryFrom<Value, Error: fmt::Display>,
    {
        let Some((name, input)) = self.all.iter().find(|(known, _)| **known == *name).cloned() else {
            self.unknown.replace(Some(format!("the model has no input called `{name}`")));
            return b.never();
        };
        input
            .signal()
            .map(b, move |value| T::try_from(value.clone()).unwrap_or_else(|wrong| panic!("`{name}`: {wrong}")))
    }
}

/// A signal of any kind, whose values convert to [`Value`]s.
pub trait Output: Copy {
    #[doc(hidden)]
    const KEEPS_ITS_VALUE: bool = false;

    #[doc(hidden)]
    fn read(self, now: &Instant) -> Result<Option<Value>, signal::Error>;
}

impl<T: Data + Into<Value>> Output for ESignal<T> {
    fn read(self, now: &Instant) -> Result<Option<Value>, signal::Error> {
        Ok(now.occurrence(self)?.cloned().map(Into::into))
    }
}

impl<T: Data + Into<Value>> Output for DSignal<T> {
    const KEEPS_ITS_VALUE: bool = true;

    fn read(self, now: &Instant) -> Result<Option<Value>, signal::Error> {
        Ok(Some(now.value(self)?.clone().into()))
    }
}

impl<T: Data + Into<Value>> Output for CSignal<T> {
    fn read(self, now: &Instant) -> Result<Option<Value>, signal::Error> {
        Ok(now.sample(self)?.cloned().map(Into::into))
    }
}

/// If they differ: after how many periods, and the timeline up to there.
fn mismatch<O: Output>(
    program: &Program,
    periods: &[Period],
    build: impl Fn(&mut Builder, &ModelInputs) -> O,
) -> Option<(usize, String)> {
    let mut rt = Runtime::with_threads(Threads::exactly(1));
    let all = program.inputs().iter().map(|input| (input.name.clone(), rt.input())).rev().collect();
    let inputs = ModelInputs { all, unknown: RefCell::default() };
    let output = build(&mut rt, &inputs);
    if let Some(unknown) = inputs.unknown.take() {
        return Some((0, unknown));
    }
    let (start, mut shown) = (Period::sampled(0.0), Vec::new());
    for (index, (period, expected)) in
        [&start].into_iter().chain(periods).zip(trace(&mut Oracle::new(program), periods)).enumerate()
    {
        let found = catch_unwind(AssertUnwindSafe(|| step(&mut rt, &inputs, period, output))).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(message.unwrap_or("a panic").to_owned())
        });
        let (rows, complaint) =
            side_by_side(Observed { rows: with_news::<O>(expected.rows), ..expected }, found.map(with_news::<O>));
        shown.push(rows);
        match complaint {
            Ending::GoesOn => {}
            Ending::Over => return None,
            Ending::Wrong(complaint) => {
                let table = table(Some(vec!["Tesel".to_owned(), "Rust".to_owned()]), &periods[..index], &shown);
                return Some((index, format!("{table}\n{complaint}")));
            }
        }
    }
    None
}

/// The output in a period and in each of its children.
fn step(rt: &mut Runtime, inputs: &ModelInputs, period: &Period, output: impl Output) -> Result<Vec<Row>, String> {
    for (name, value) in &period.events {
        let (_, input) = inputs.all.iter().find(|(known, _)| known == name).expect("the periods are the model's");
        rt.send(*input, value.clone()).map_err(|error| error.to_string())?;
    }
    let (mut rows, t) = (Vec::new(), period.t);
    let when = if period.sample { signal::Period::sampled(t) } else { signal::Period::unsampled(t) };
    let result = rt.step_with(when, |now| {
        rows.push(output.read(&now).map(|value| Row::new(t, now.child().to_vec(), vec![value])))
    });
    result.and(rows.into_iter().collect()).map_err(|error| error.to_string())
}

enum Ending {
    GoesOn,
    /// Both have failed, or the model has met a limit.
    Over,
    Wrong(String),
}

fn side_by_side(Observed { rows, failure }: Observed, found: Result<Vec<Row>, String>) -> (Vec<Row>, Ending) {
    let found = match (failure, found) {
        (Some(failure), found) if found.is_err() || failure.is_limit() => return (Vec::new(), Ending::Over),
        (Some(failure), _) => return (Vec::new(), Ending::Wrong(format!("only the model fails: {failure}"))),
        (None, Err(error)) => return (Vec::new(), Ending::Wrong(format!("only the Rust fails: {error}"))),
        _ if rows[0].values.len() != 1 => {
            return (Vec::new(), Ending::Wrong("the model's group must have one member".to_owned()));
        }
        (None, Ok(found)) => found,
    };
    let mut both = Vec::new();
    for at in 0..rows.len().max(found.len()) {
        let [ours, theirs] = [&rows, &found].map(|rows| rows.get(at).and_then(|row| row.values[0].clone()));
        let (row, how) = (rows.get(at).unwrap_or_else(|| &found[at]), difference(ours.as_ref(), theirs.as_ref(), None));
        both.push(Row::new(row.t, row.child.clone(), vec![ours, theirs]));
        if let Some(how) = how {
            return (both, Ending::Wrong(format!("they differ in the last period{how}")));
        }
    }
    (both, Ending::GoesOn)
}

/// The two may have different child periods, so only those count that give an occurrence or another value, in order.
fn with_news<O: Output>(mut rows: Vec<Row>) -> Vec<Row> {
    rows.dedup_by(|child, before| {
        child.values.iter().all(Option::is_none) || O::KEEPS_ITS_VALUE && child.values == before.values
    });
    rows
}
