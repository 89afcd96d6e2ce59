//! Which period a step belongs to.

use std::fmt;

use tesel_lang::formats::seconds;

use crate::state::{Redex, Rule, State};

/// Tables give times to the microsecond, so a time that is asked for may be out by half of one.
const TOLERANCE: f64 = 5e-7;

/// A period. `Display` gives its number and time.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Moment {
    /// Periods from outside are counted from the start period, which is 0. What follows from one has its number.
    pub number: usize,
    pub t: f64,
    pub samples: bool,
    /// Its path, if it is a child period.
    pub child: Vec<usize>,
    pub is_changeover: bool,
}

impl Moment {
    /// The period that this step begins, if it begins one. `last` is `None` while the program is being evaluated.
    pub(super) fn begun(state: &State, rule: Rule, redex: &Redex, last: Option<&Moment>) -> Option<Self> {
        let child = match redex {
            Redex::Period(path) => path.to_vec(),
            Redex::Changeover => Vec::new(),
            _ => return None,
        };
        let number = last.map_or(0, |last| last.number + usize::from(rule == Rule::UpdatePeriod));
        Some(Self { number, t: state.psi.t, samples: state.psi.sample, child, is_changeover: rule == Rule::Changeover })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { number, t, child, .. } = self;
        let path = Vec::from_iter(child.iter().map(usize::to_string)).join(".");
        match number {
            _ if self.is_changeover => write!(f, "a changeover of ")?,
            _ if !child.is_empty() => write!(f, "child {path} of ")?,
            _ => {}
        }
        if *number == 0 { write!(f, "the start period") } else { write!(f, "period {number} (t = {})", seconds(*t)) }
    }
}

/// Which periods are asked for.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Time(f64),
    Period(usize),
}

impl When {
    /// Whether the period of this number and time comes after all that are asked for.
    pub fn is_before(self, number: usize, t: f64) -> bool {
        match self {
            Self::Time(wanted) => wanted + TOLERANCE < t,
            Self::Period(wanted) => wanted < number,
        }
    }

    pub fn includes(self, moment: &Moment) -> bool {
        match self {
            Self::Time(wanted) => (wanted - moment.t).abs() <= TOLERANCE,
            Self::Period(wanted) => wanted == moment.number,
        }
    }
}
