//! Runs oracle and engine on the same periods, and compares all that they give.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use tesel_engine::{Counts, Engine, Options, Threads, Width};
use tesel_lang::formats::Chronogram;
use tesel_lang::{Failure, Period, Program, Row, Run};
use tesel_semantics::{Oracle, Rule};

/// All that a run gave in one period and its child periods.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Observed {
    pub rows: Vec<Row>,
    pub failure: Option<Failure>,
}

impl Observed {
    /// `None` is the start period.
    pub fn of(run: &mut dyn Run, period: Option<&Period>) -> Self {
        let mut rows = Vec::new();
        let mut emit = |row| rows.push(row);
        let result = match period {
            Some(period) => run.step(period, &mut emit),
            None => run.start(&mut emit),
        };
        Self { rows, failure: result.err() }
    }
}

/// What a run gives in the start period and then in each of `periods`, up to its first failure.
pub(crate) fn trace(run: &mut dyn Run, periods: &[Period]) -> Vec<Observed> {
    let mut observed = vec![Observed::of(run, None)];
    for period in periods {
        if observed.last().is_some_and(|last| last.failure.is_some()) {
            break;
        }
        observed.push(Observed::of(run, Some(period)));
    }
    observed
}

/// The rows of the start period and of each of `periods`, with exact times and events.
pub(crate) fn table(names: Option<Vec<String>>, periods: &[Period], rows: &[Vec<Row>]) -> String {
    let count = rows.iter().flatten().next().map_or(0, |row| row.values.len());
    let mut table = Chronogram::new(names, periods.iter().any(|period| !period.events.is_empty())).exact();
    for (period, rows) in [None].into_iter().chain(periods.iter().map(Some)).zip(rows) {
        rows.iter().for_each(|row| table.push(period, row));
        // A period in which the run fails has no row.
        if let (Some(period), true) = (period, rows.is_empty()) {
            table.push(Some(period), &Row::new(period.t, Vec::new(), vec![None; count]));
        }
    }
    table.take()
}

/// How a comparison ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// Oracle and engine gave the same bits in every period.
    Agreed,
    /// Oracle and engine agreed up to this failure, which both had in the same period and at the same place.
    FailedAlike(Failure),
    /// Oracle and engine agreed until one of them reached this limit.
    Inconclusive(Failure),
    /// Oracle and engine differ.
    Differed(Difference),
}

/// The first thing on which oracle and engine differ. `Display` names it.
#[derive(Clone, Debug)]
pub struct Difference {
    period: usize,
    what: String,
    oracle: String,
    engine: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { period, what, oracle, engine } = self;
        write!(f, "oracle and engine differ in period {period}, {what}\n  oracle: {oracle}\n  engine: {engine}")
    }
}

/// The verdict after one period, unless the comparison can go on.
pub(crate) fn judge(program: &Program, period: usize, oracle: &Observed, engine: &Observed) -> Option<Verdict> {
    let differ = |what, oracle, engine| Some(Verdict::Differed(Difference { period, what, oracle, engine }));
    if let Some((a, b)) = oracle.rows.iter().zip(&engine.rows).find(|(a, b)| a != b) {
        let when =
            if a.child.is_empty() { format!("at t = {}", a.t) } else { format!("at t = {}, child {:?}", a.t, a.child) };
        let Some(member) = a.values.iter().zip(&b.values).position(|(x, y)| x != y).filter(|_| a.child == b.child)
        else {
            return differ(when, a.to_json(), b.to_json());
        };
        let (which, [oracle, engine]) = differing_member(program, member, [a, b]);
        return differ(format!("{when}, on {which}"), oracle, engine);
    }
    if let Some(limit) =
        [oracle, engine].iter().filter_map(|observed| observed.failure.as_ref()).find(|failure| failure.is_limit())
    {
        return Some(Verdict::Inconclusive(limit.clone()));
    }
    if oracle != engine {
        let common = oracle.rows.len().min(engine.rows.len());
        let next = |observed: &Observed| match (observed.rows.get(common), &observed.failure) {
            (Some(row), _) => row.to_json(),
            (None, Some(failure)) => format!("{failure}, at {}", failure.explain(program).place()),
            (None, None) => "the period ends".to_owned(),
        };
        return differ("on how it goes on".to_owned(), next(oracle), next(engine));
    }
    oracle.failure.clone().map(Verdict::FailedAlike)
}

/// A member by its number and name, and its values in two rows.
pub(crate) fn differing_member(program: &Program, member: usize, rows: [&Row; 2]) -> (String, [String; 2]) {
    let name = program.member_names().and_then(|names| names.into_iter().nth(member)).filter(|name| name.len() < 40);
    let values = rows.map(|row| row.values[member].as_ref().map_or("nothing".to_owned(), ToString::to_string));
    (format!("member {member}{}", name.map(|name| format!(" ({name})")).unwrap_or_default()), around_difference(values))
}

/// Two long texts, cut down to where they first differ.
fn around_difference(texts: [String; 2]) -> [String; 2] {
    const CONTEXT: usize = 60;
    let start = texts[0].chars().zip(texts[1].chars()).take_while(|(a, b)| a == b).count().saturating_sub(CONTEXT);
    texts.map(|text| {
        let (part, is_cut) = (
            text.chars().skip(start).take(2 * CONTEXT).collect::<String>(),
            text.chars().count() > start + 2 * CONTEXT,
        );
        format!("{}{part}{}", if start > 0 { "…" } else { "" }, if is_cut { "…" } else { "" })
    })
}

/// One program, compiled at several widths.
#[doc(hidden)]
pub struct Engines(Vec<(Width, Engine)>);

impl Engines {
    /// Once a width gives no vector code, the narrower ones would give the same code, and are left out. The error is a
    /// limit of the compiler.
    pub fn new(program: &Program, options: &Options, widths: &[Width]) -> Result<Self, Failure> {
        let mut engines: Vec<(Width, Engine)> = Vec::new();
        for &width in widths {
            if engines.last().is_none_or(|(_, engine)| engine.has_vector_code()) {
                engines.push((width, Engine::with_options(program, Options { width, ..options.clone() })?));
            }
        }
        Ok(Self(engines))
    }

    #[must_use]
    pub(crate) fn restart(self, options: &Options) -> Self {
        Self(self.0.into_iter().map(|(width, engine)| (width, engine.restart(options.clone()))).collect())
    }

    /// Steps each engine, and gives the verdict unless the comparison can go on. A difference outranks all others.
    pub(crate) fn judge(
        &mut self,
        program: &Program,
        index: usize,
        period: Option<&Period>,
        expected: &Observed,
    ) -> Option<Verdict> {
        let mut verdict = None;
        for (width, engine) in &mut self.0 {
            match judge(program, index, expected, &Observed::of(engine, period)) {
                Some(Verdict::Differed(mut difference)) => {
                    difference.what += &format!(", with --lanes {width}");
                    return Some(Verdict::Differed(difference));
                }
                Some(limit @ Verdict::Inconclusive(_)) => verdict = Some(limit),
                other => verdict = verdict.or(other),
            }
        }
        verdict
    }
}

/// Compares a run of any length, one period at a time, and keeps no rows.
#[doc(hidden)]
pub struct SideBySide<'p> {
    program: &'p Program,
    oracle: Oracle<'p>,
    engines: Engines,
    periods: usize,
}

impl<'p> SideBySide<'p> {
    pub fn new(program: &'p Program, oracle: Oracle<'p>, engines: Engines) -> Self {
        Self { program, oracle, engines, periods: 0 }
    }

    /// Runs `period`, or the start period for `None`. Gives the verdict if the comparison ends there.
    pub fn step(&mut self, period: Option<&Period>) -> Option<Verdict> {
        let oracle = Observed::of(&mut self.oracle, period);
        // What the oracle cannot finish may never end on the engine.
        if let Some(limit) = oracle.failure.clone().filter(Failure::is_limit) {
            return Some(Verdict::Inconclusive(limit));
        }
        self.periods += 1;
        self.engines.judge(self.program, self.periods - 1, period, &oracle)
    }
}

/// Compares oracle and engine on 1, 2 and 4 threads, and with each width of vectors that the processor has.
///
/// ```
/// use tesel_conformance::{Comparer, Verdict};
/// use tesel_lang::{NoFiles, Period, Source, compile};
///
/// let program = compile(Source::new("clock.tesel", "mkGroup(integral(time()))"), &NoFiles)?;
/// let verdict = Comparer::new().compare(&program, &[Period::sampled(0.1), Period::sampled(0.3)]);
/// assert!(matches!(verdict, Verdict::Agreed));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Comparer {
    pub(crate) threads: [Threads; 3],
    pub(crate) widths: Vec<Width>,
    budget: u64,
}

/// How readily the engine takes its batched, vector and threaded paths.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    /// The run on one thread has the options of real use. The run on two threads is forced in either mode.
    Usual,
    /// The run on one thread takes those paths wherever it can. The run on four threads is usual in either mode.
    Forced,
}

/// A verdict, and which paths were taken on the way to it.
pub(crate) struct Comparison {
    pub verdict: Verdict,
    /// The oracle's uses of each rule, in the order of [`Rule::ALL`].
    pub rules: Vec<u64>,
    /// One for each run of the engine.
    pub counts: Vec<Counts>,
    /// Whether the oracle did not get past the start period, so that no other periods can make a difference.
    pub is_over_at_start: bool,
}

impl Default for Comparer {
    fn default() -> Self {
        Self::new()
    }
}

impl Comparer {
    /// A comparer that gives the oracle its default budget.
    pub fn new() -> Self {
        Self {
            threads: [1, 2, 4].map(Threads::exactly),
            widths: Width::available().to_vec(),
            budget: Oracle::DEFAULT_BUDGET,
        }
    }

    /// Sets how many steps the oracle may take in one period.
    #[must_use]
    pub fn with_budget(self, steps: u64) -> Self {
        Self { budget: steps, ..self }
    }

    /// Compares only at these widths, which go from the widest down.
    #[doc(hidden)]
    #[must_use]
    pub fn at_widths(self, widths: Vec<Width>) -> Self {
        Self { widths, ..self }
    }

    /// Compares every root value in every period by its bits, and failures by period, kind and place.
    /// The engine is tried as it is in real use, and also forced onto its vector and threaded paths.
    pub fn compare(&self, program: &Program, periods: &[Period]) -> Verdict {
        self.examine(program, periods, &[Mode::Usual, Mode::Forced]).verdict
    }

    pub(crate) fn oracle<'p>(&self, program: &'p Program) -> Oracle<'p> {
        Oracle::new(program).with_budget(self.budget)
    }

    pub(crate) fn examine(&self, program: &Program, periods: &[Period], modes: &[Mode]) -> Comparison {
        let mut oracle = self.oracle(program);
        let mut expected = trace(&mut oracle, periods);
        let rules = Rule::ALL.iter().map(|&rule| oracle.uses(rule)).collect();
        let is_over_at_start = expected[0].failure.is_some();
        // What the oracle cannot finish may never end on the engine.
        let limit =
            expected.pop_if(|last| last.failure.as_ref().is_some_and(Failure::is_limit)).and_then(|last| last.failure);
        let mut comparison = Comparison {
            verdict: limit.map_or(Verdict::Agreed, Verdict::Inconclusive),
            rules,
            counts: Vec::new(),
            is_over_at_start,
        };
        for &mode in modes {
            let run = AssertUnwindSafe(|| self.replay(program, periods, &expected, mode, &mut comparison));
            if let Err(panic) = catch_unwind(run) {
                let message =
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                let (oracle, engine) = ("no panic".to_owned(), message.unwrap_or("a panic").to_owned());
                comparison.verdict = Verdict::Differed(Difference {
                    period: 0,
                    what: "or later, by a panic".to_owned(),
                    oracle,
                    engine,
                });
            }
            if matches!(comparison.verdict, Verdict::Differed(_)) {
                break;
            }
        }
        comparison
    }

    fn replay(
        &self,
        program: &Program,
        periods: &[Period],
        expected: &[Observed],
        mode: Mode,
        comparison: &mut Comparison,
    ) {
        let [one, two, four] = self.threads.clone();
        let first = if mode == Mode::Forced { Options::forced(one) } else { Options::usual(one) };
        let all = [(1, first), (2, Options::forced(two)), (4, Options::usual(four))];
        let mut engines = match Engines::new(program, &all[0].1, &self.widths) {
            Ok(engines) => engines,
            Err(limit) => return comparison.verdict = Verdict::Inconclusive(limit),
        };
        for (count, options) in all {
            engines = engines.restart(&options);
            let mut steps = [None].into_iter().chain(periods.iter().map(Some)).zip(expected).enumerate();
            let verdict = steps.find_map(|(index, (period, expected))| engines.judge(program, index, period, expected));
            comparison.counts.extend(engines.0.iter().map(|(_, engine)| engine.counts()));
            match (verdict, &comparison.verdict) {
                (Some(Verdict::Differed(mut difference)), _) => {
                    difference.what += &format!(" and {count} thread{}", if count == 1 { "" } else { "s" });
                    return comparison.verdict = Verdict::Differed(difference);
                }
                (None, _) | (_, Verdict::Inconclusive(_)) => {}
                (Some(verdict), _) => comparison.verdict = verdict,
            }
        }
    }
}
