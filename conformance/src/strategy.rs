//! The generators as proptest strategies and as quickcheck's `Arbitrary`.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use quickcheck::{Arbitrary, Gen};
use tesel_lang::{NoFiles, Period, Program, Source, compile};
use tesel_semantics::Oracle;

use crate::compare::{table, trace};
use crate::generate::{Case, Dice, Inputs, length_of_run};
use crate::shrink::Shrink;

/// A proptest strategy for well-typed programs with periods. Both shrink.
pub fn cases() -> impl Strategy<Value = Case> {
    Seeded(Case::generate, |case: &Case| Box::new(case.simpler().filter(Shrink::is_sound)) as Candidates<Case>)
}

/// A proptest strategy for periods that feed the inputs which `program` reads. They are made and shrunk as those of
/// `tesel test` are, with the program's own constants among their values and gaps.
pub fn periods(program: &Program) -> impl Strategy<Value = Vec<Period>> + use<> {
    let inputs = Arc::new(Inputs::of(program));
    let same = inputs.clone();
    Seeded(
        move |seed| a_run(&inputs, seed),
        move |periods: &Vec<Period>| Box::new(same.simpler(periods).into_iter()) as Candidates<_>,
    )
}

fn a_run(inputs: &Inputs, seed: u64) -> Vec<Period> {
    let mut dice = Dice::new(seed);
    inputs.periods(length_of_run(&mut dice), &mut dice)
}

/// A Tesel program that is known from a type, as quickcheck needs it to be.
pub trait Model: 'static {
    /// The program's text.
    const SOURCE: &'static str;
}

/// Periods for the program `M`, as quickcheck's `Arbitrary`. `Debug` shows them as a timeline, with the program's outputs.
///
/// ```
/// use tesel_conformance::{Model, Periods};
///
/// struct Keys;
/// impl Model for Keys {
///     const SOURCE: &str = "input key : Int  mkGroup(external(key))";
/// }
///
/// fn time_never_runs_backwards(periods: Periods<Keys>) -> bool {
///     periods.is_sorted_by(|a, b| a.t <= b.t)
/// }
/// quickcheck::quickcheck(time_never_runs_backwards as fn(Periods<Keys>) -> bool);
/// ```
///
/// # Panics
/// When one is generated, if the program is wrong.
pub struct Periods<M> {
    periods: Vec<Period>,
    program: Program,
    model: PhantomData<M>,
}

impl<M> Periods<M> {
    /// The program, checked.
    pub fn program(&self) -> &Program {
        &self.program
    }

    fn with(&self, periods: Vec<Period>) -> Self {
        Self { periods, program: self.program.clone(), model: PhantomData }
    }
}

impl<M> Clone for Periods<M> {
    fn clone(&self) -> Self {
        self.with(self.periods.clone())
    }
}

impl<M> Deref for Periods<M> {
    type Target = [Period];

    fn deref(&self) -> &[Period] {
        &self.periods
    }
}

impl<M> fmt::Debug for Periods<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{}", timeline(&self.program, self))
    }
}

/// A table of some periods, with exact times and events, and what the oracle gives in each.
pub fn timeline(program: &Program, periods: &[Period]) -> String {
    let observed = trace(&mut Oracle::new(program), periods);
    let rows = Vec::from_iter(observed.iter().map(|one| one.rows.clone()));
    let failure = observed.last().and_then(|last| last.failure.as_ref());
    table(program.member_names(), periods, &rows)
        + &failure.map(|it| it.explain(program).to_string()).unwrap_or_default()
}

impl<M: Model> Arbitrary for Periods<M> {
    fn arbitrary(source: &mut Gen) -> Self {
        let program = compile(Source::new("the model", M::SOURCE), &NoFiles).unwrap_or_else(|wrong| panic!("{wrong}"));
        Self { periods: a_run(&Inputs::of(&program), seed_from(source)), program, model: PhantomData }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let this = self.with(Vec::new());
        Box::new(Inputs::of(&self.program).simpler(self).into_iter().map(move |periods| this.with(periods)))
    }
}

impl Arbitrary for Case {
    fn arbitrary(source: &mut Gen) -> Self {
        Case::generate(seed_from(source))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(self.simpler().filter(Shrink::is_sound))
    }
}

/// Quickcheck favours edge numbers, so several are mixed to keep seeds from repeating.
fn seed_from(source: &mut Gen) -> u64 {
    (0..4).fold(0, |seed: u64, _| seed.rotate_left(17) ^ u64::arbitrary(source))
}

type Candidates<T> = Box<dyn Iterator<Item = T>>;

/// Draws a seed from proptest and generates from that. The second function gives what is simpler than a value.
struct Seeded<F, S>(F, S);

impl<F, S> fmt::Debug for Seeded<F, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a generator of Tesel")
    }
}

impl<T: Clone + fmt::Debug, F: Fn(u64) -> T, S: Fn(&T) -> Candidates<T> + Clone> Strategy for Seeded<F, S> {
    type Tree = Search<T, S>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let wrong = self.0(runner.rng().next_u64());
        Ok(Search { wrong, trying: None, untried: None, position: 0, has_skipped: false, simpler: self.1.clone() })
    }
}

/// Proptest calls `simplify` after a value that failed its test, and `complicate` after one that passed or that a filter
/// refused. Each must say whether it changed anything, so going back to the last wrong value counts too.
struct Search<T, S> {
    /// The simplest value that is known to fail the test, and the one that is being tried.
    wrong: T,
    trying: Option<T>,
    /// What is left of the simpler versions of `wrong`, once they have been asked for.
    untried: Option<Candidates<T>>,
    /// After a success the search goes on from the same position, and comes back to those that it has skipped.
    position: usize,
    has_skipped: bool,
    simpler: S,
}

impl<T: Clone + fmt::Debug, S: Fn(&T) -> Candidates<T>> Search<T, S> {
    fn next(&mut self) -> Option<T> {
        if self.untried.is_none() {
            self.has_skipped = self.position > 0;
            let mut all = (self.simpler)(&self.wrong);
            all.by_ref().take(self.position).for_each(drop);
            self.untried = Some(all);
        }
        match self.untried.as_mut()?.next() {
            None if self.has_skipped => {
                (self.untried, self.position) = (None, 0);
                self.next()
            }
            next => next.inspect(|_| self.position += 1),
        }
    }
}

impl<T: Clone + fmt::Debug, S: Fn(&T) -> Candidates<T>> ValueTree for Search<T, S> {
    type Value = T;

    fn current(&self) -> T {
        self.trying.as_ref().unwrap_or(&self.wrong).clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(simpler) = self.trying.take() {
            (self.wrong, self.untried, self.position) = (simpler, None, self.position - 1);
        }
        self.trying = self.next();
        self.trying.is_some()
    }

    fn complicate(&mut self) -> bool {
        let was_trying = self.trying.is_some();
        self.trying = was_trying.then(|| self.next()).flatten();
        was_trying
    }
}
