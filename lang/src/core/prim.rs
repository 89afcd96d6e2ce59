//! The function constants of Core, and their names. Their types are in the table of primitives.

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
    Library(Library),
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

impl Prim {
    /// Whether it is written between or before its operands.
    pub fn is_operator(self) -> bool {
        self != Self::Index && !self.name().starts_with(|first: char| first.is_alphabetic() || first == '_')
    }

    /// The name that programs use. In an operator's name, an underscore marks the operand of a prefix or an index.
    pub const fn name(self) -> &'static str {
        match self {
            Self::MkGroup => "mkGroup",
            Self::Sample => "sample",
            Self::Now => "now",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Negate => "-_",
            Self::Not => "!_",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::Append => "++",
            Self::Index => "_[_]",
            Self::Abs => "abs",
            Self::Min => "min",
            Self::Max => "max",
            Self::ToFloat => "float",
            Self::ToInt => "int",
            Self::Len => "len",
            Self::Range => "range",
            Self::Slice => "slice",
            Self::Map => "map",
            Self::Fold => "fold",
            Self::Concat => "concat",
            Self::ToString => "toString",
            Self::Fail => "fail",
            Self::Compare(comparison) => comparison.name(),
            Self::Math(function) => function.name(),
            Self::Library(function) => function.name(),
            Self::Signal(constructor) => constructor.name(),
        }
    }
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

impl Comparison {
    const fn name(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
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

impl Math {
    const fn name(self) -> &'static str {
        match self {
            Self::Sqrt => "sqrt",
            Self::Floor => "floor",
            Self::Ceil => "ceil",
            Self::Round => "round",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Atan2 => "atan2",
            Self::Pow => "pow",
        }
    }
}

/// What the standard library cannot write in Tesel. None of these fails. Their names are for printed Core, not for programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Library {
    /// A string's code points.
    Codes,
    /// The string of these code points, with U+FFFD for each number that is none.
    FromCodes,
    Upper,
    Lower,
    /// A string as a literal.
    Quote,
    /// The `Float` that a string spells as Rust reads it, or else NaN.
    ParseFloat,
    /// A `Float` with so many decimals, which are kept from 0 to [`Library::MOST_DECIMALS`].
    Fixed,
    /// An `Int` for each `Float`, in the same order. The zeros share one, and the NaNs share the greatest.
    Rank,
    /// The indices of a list of `Int`s, by ascending item and then by index.
    SortedPlaces,
}

impl Library {
    pub const MOST_DECIMALS: i64 = 340;

    const fn name(self) -> &'static str {
        match self {
            Self::Codes => "_codes",
            Self::FromCodes => "_fromCodes",
            Self::Upper => "_upper",
            Self::Lower => "_lower",
            Self::Quote => "_quote",
            Self::ParseFloat => "_parseFloat",
            Self::Fixed => "_fixed",
            Self::Rank => "_rank",
            Self::SortedPlaces => "_sortedPlaces",
        }
    }
}

/// A constructor of signals. If it serves several kinds of signal, the result's type gives the kind.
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

impl SignalPrim {
    const fn name(self) -> &'static str {
        match self {
            Self::External(_) => "external",
            Self::After => "after",
            Self::Merge => "merge",
            Self::Lift => "lift",
            Self::Filter => "filter",
            Self::Link => "group",
            Self::FoldpD => "foldpD",
            Self::FoldpE => "foldpE",
            Self::Constant => "constant",
            Self::Integral => "integral",
            Self::CollectS => "collectS",
            Self::CollectD => "collectD",
            Self::CollectWith => "collectWith",
            Self::MergeWith => "mergeWith",
            Self::Snapshot => "snapshot",
            Self::Updates => "updates",
            Self::Changes => "changes",
            Self::SampleWith => "sampleWithC",
            Self::When => "when",
            Self::Every => "every",
            Self::Split => "split",
            Self::Join => "join",
            Self::Time => "time",
            Self::Continuous => "continuous",
            Self::Pre => "pre",
            Self::Switch => "switch",
            Self::Until => "until",
        }
    }
}
