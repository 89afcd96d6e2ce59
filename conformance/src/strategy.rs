//! The generators as proptest strategies and as quickcheck's `Arbitrary`.

use std::fmt;

use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use quickcheck::{Arbitrary, Gen};
use tesel_lang::{Period, Program};

use crate::generate::{Case, Dice, Inputs, PERIODS};
use crate::shrink::Shrink;

/// A proptest strategy for well-typed programs with periods. Both shrink.
pub fn cases() -> impl Strategy<Value = Case> {
    Seeded(Case::generate)
}

/// A proptest strategy for periods that feed the inputs which `program` reads.
pub fn periods(program: &Program) -> impl Strategy<Value = Vec<Period>> + use<> {
    let inputs = Inputs::of(program);
    Seeded(move |seed| inputs.periods(PERIODS, &mut Dice::new(seed)))
}

impl Arbitrary for Case {
    fn arbitrary(source: &mut Gen) -> Self {
        // Quickcheck favours edge numbers, so several are mixed to keep seeds from repeating.
        Case::generate((0..4).fold(0, |seed: u64, _| seed.rotate_left(17) ^ u64::arbitrary(source)))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(self.simpler().filter(Shrink::is_sound))
    }
}

/// Draws a seed from proptest, and generates from that.
struct Seeded<F>(F);

impl<F> fmt::Debug for Seeded<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a generator of Tesel")
    }
}

impl<T: Shrink + fmt::Debug + 'static, F: Fn(u64) -> T> Strategy for Seeded<F> {
    type Tree = Search<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let start = self.0(runner.rng().next_u64());
        Ok(Search { current: start.clone(), wrong: start, untried: Box::new(std::iter::empty()) })
    }
}

/// Proptest calls `simplify` after a value that failed its test, and `complicate` after one that passed.
struct Search<T> {
    current: T,
    /// The simplest value that is known to fail the test.
    wrong: T,
    untried: Box<dyn Iterator<Item = T>>,
}

impl<T: Shrink + fmt::Debug + 'static> ValueTree for Search<T> {
    type Value = T;

    fn current(&self) -> T {
        self.current.clone()
    }

    fn simplify(&mut self) -> bool {
        (self.wrong, self.untried) = (self.current.clone(), Box::new(self.current.simpler().filter(Shrink::is_sound)));
        self.complicate()
    }

    fn complicate(&mut self) -> bool {
        let next = self.untried.next();
        self.current = next.clone().unwrap_or_else(|| self.wrong.clone());
        next.is_some()
    }
}
