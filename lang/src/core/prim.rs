//! The function constants of Core. Their names and types are in the table of primitives.

use super::InputId;

/// A function constant. Arithmetic is on two `Int`s or two `Float`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prim {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Abs,
    /// `if b < a then b else a`.
    Min,
    /// `if b > a then b else a`.
    Max,
    Not,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Compare(Comparison),
    Math(Math),
    ToFloat,
    /// Rounds towards zero and saturates; NaN gives 0.
    ToInt,
    ToString,
    Append,
    Len,
    Index,
    Slice,
    Range,
    Map,
    Fold,
    Concat,
    Fail,
    MkGroup,
    Sample,
    /// The time of the current period.
    Now,
    Signal(SignalPrim),
}

/// Tuples and lists are compared part by part, from the left. A NaN is unordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// A function on `Float`s, as the `libm` crate computes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Sqrt,
    Floor,
    Ceil,
    Round,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Exp,
    Log,
    Pow,
}

/// A constructor of signals. Where it serves several kinds, the result's type says which.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SignalPrim {
    External(InputId),
    Constant,
    /// A function and one to five signals.
    Lift,
    Link,
    Merge,
    Filter,
    After,
    FoldpE,
    FoldpD,
    Integral,
    CollectS,
    CollectD,
    CollectWith,
    MergeWith,
    Snapshot,
    Updates,
    Changes,
    SampleWith,
    When,
    Every,
    Split,
    Join,
    Time,
    Continuous,
    Pre,
    Switch,
    Until,
}
