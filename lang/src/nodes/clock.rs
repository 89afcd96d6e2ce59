//! Clocks. A clock is a conjunction of tests, each of which asks whether a variable holds one of some constructors.

use super::normal::Var;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Test {
    pub var: Var,
    /// The constructors that pass the test, in ascending order.
    pub tags: Vec<usize>,
    /// How many constructors the variable's type has.
    pub constructor_count: usize,
}

impl Test {
    pub fn whether(var: Var, value: bool) -> Self {
        Self { var, tags: vec![value.into()], constructor_count: 2 }
    }

    fn allows(&self, tag: &usize) -> bool {
        self.tags.binary_search(tag).is_ok()
    }

    fn keeping(&self, keep: impl Fn(&usize) -> bool) -> Self {
        Self { tags: (0..self.constructor_count).filter(keep).collect(), ..*self }
    }
}

/// At most one test of each variable, in the order of the variables, and none that always holds. So equal clocks
/// are equal values. A clock that tests a variable also has the tests of that variable's own clock.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Clock(Vec<Test>);

impl Clock {
    pub fn tests(&self) -> &[Test] {
        &self.0
    }

    pub fn is_base(&self) -> bool {
        self.0.is_empty()
    }

    pub fn never_ticks(&self) -> bool {
        self.0.iter().any(|test| test.tags.is_empty())
    }

    fn position(&self, var: Var) -> Result<usize, usize> {
        self.0.binary_search_by_key(&var, |test| test.var)
    }

    /// The ticks of this clock at which `test` holds.
    pub fn on(mut self, test: &Test) -> Self {
        match self.position(test.var) {
            Ok(index) => self.0[index].tags.retain(|tag| test.allows(tag)),
            Err(index) if test.tags.len() < test.constructor_count => self.0.insert(index, test.clone()),
            Err(_) => {}
        }
        self
    }

    /// The intersection of two clocks.
    pub fn and(self, other: &Clock) -> Self {
        other.0.iter().fold(self, Self::on)
    }

    /// The slowest clock that ticks whenever either of two clocks does.
    pub fn hull(self, other: &Clock) -> Self {
        let shared = self.0.iter().filter_map(|a| Some((a, &other.0[other.position(a.var).ok()?])));
        shared.fold(Self::default(), |hull, (a, b)| hull.on(&a.keeping(|tag| a.allows(tag) || b.allows(tag))))
    }

    /// A test without the constructors that this clock rules out.
    pub fn narrow(&self, test: &Test) -> Test {
        let is_possible = |tag: &usize| self.position(test.var).ok().is_none_or(|index| self.0[index].allows(tag));
        Test { tags: test.tags.iter().copied().filter(is_possible).collect(), ..*test }
    }

    fn ensures(&self, test: &Test) -> bool {
        self.position(test.var).is_ok_and(|index| self.0[index].tags.iter().all(|tag| test.allows(tag)))
    }

    /// Whether `other` ticks whenever this does.
    pub fn implies(&self, other: &Clock) -> bool {
        self.never_ticks() || other.0.iter().all(|test| self.ensures(test))
    }

    /// The ticks of this clock that `other` does not have, as clocks that share no tick.
    pub fn without(mut self, other: &Clock) -> Vec<Clock> {
        if self.clone().and(other).never_ticks() {
            return vec![self];
        }
        let mut pieces = Vec::new();
        for test in &other.0 {
            pieces.push(self.clone().on(&test.keeping(|tag| !test.allows(tag))));
            self = self.on(test);
        }
        pieces.retain(|piece| !piece.never_ticks());
        pieces
    }
}
