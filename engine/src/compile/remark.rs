//! What the compiler has made of a program, for a profile and for tests.

use std::fmt;

use tesel_lang::Span;

#[derive(Clone, Copy)]
pub(crate) enum Remark {
    /// A loop was merged into an earlier one over the same list.
    Fused(Span),
    /// A lift was merged into the one that reads it.
    Chained(Span),
    Lanes(Span, Result<(), Obstacle>),
    /// A list was fused into what reads it.
    NeverBuilt(Span),
    Unrolled(Span),
    StopsEarly(Span),
    /// A function was copied for the closures that it is given.
    Specialised(Span),
    /// A map is shared among threads whenever it is costly enough.
    Shareable(Span),
    TailCall,
    MathBatched,
    RecursionInlined,
    /// A box is changed in place, or the references in it are moved out, if it has one owner.
    BoxReused,
}

/// Why code does not run in lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Calls,
    StoresReferences,
    TooLarge,
    NoGain,
    Disabled,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Calls => {
                "it builds a list, string, closure or signal, compares strings, or calls a function that is not inlined"
            }
            Self::StoresReferences => "it returns a list, string or closure",
            Self::TooLarge => "it is too large",
            Self::NoGain => "it has too little arithmetic that vectors speed up",
            Self::Disabled => "lanes are turned off",
        })
    }
}
