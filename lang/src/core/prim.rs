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
