//! What can go wrong.

use std::fmt;
use std::panic::Location;

/// Why a signal has no value, or a call was refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The handle that was used at this place belongs to another runtime.
    Foreign(&'static Location<'static>),
    /// The handle that was used at this place is to a signal that has been freed.
    Freed(&'static Location<'static>),
    /// The signals that were made at these places depend on each other with no delay.
    Cycle(Vec<&'static Location<'static>>),
    /// The interval that was given to `every` at this place is not positive.
    Interval(&'static Location<'static>),
    /// The signal has not taken part in a period yet.
    Unborn,
    /// The input has already been sent a value for the next period.
    AlreadySent,
    /// A period's time is not finite, or is before the previous period's time.
    Time(f64),
    /// A limit of the runtime was passed. The runtime cannot be stepped again.
    Limit(String),
    /// A closure has panicked. The runtime cannot be used again.
    Panicked,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Foreign(at) => write!(f, "the signal used at {at} belongs to another runtime"),
            Self::Freed(at) => write!(f, "the signal used at {at} has been freed; `Builder::keep` keeps one alive"),
            Self::Cycle(places) => {
                let places: Vec<String> = places.iter().map(ToString::to_string).collect();
                write!(f, "a cycle with no delay passes through the signals made at {}", places.join(", "))
            }
            Self::Interval(at) => write!(f, "`every` at {at} needs a positive interval"),
            Self::Unborn => f.write_str("this signal has not taken part in a period yet"),
            Self::AlreadySent => f.write_str("this input has already been sent a value for the next period"),
            Self::Time(t) => write!(f, "a period's time must be finite and must not decrease, but it is {t}"),
            Self::Limit(what) => f.write_str(what),
            Self::Panicked => f.write_str("a closure has panicked, so this runtime cannot be used any more"),
        }
    }
}

impl std::error::Error for Error {}
