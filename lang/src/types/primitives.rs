//! The table of primitives: each one's meaning in Core, type and typing rule. Most have the name that Core gives them.
//!
//! `Signal<k, a>` is a signal of kind `k`. Whatever can be written in Tesel is in `library/` instead.

use super::constraint::{Constraint, Sorts};
use crate::core::{Comparison, GpuOperation, Library, Math, Prim, SignalPrim as S};
use crate::diagnostic::Problem;

#[derive(Debug)]
pub(crate) struct Primitive {
    pub name: &'static str,
    /// The dissertation's typing rule for this primitive, if it has one of its own.
    pub rule: Option<&'static str>,
    pub signature: &'static str,
    /// The constraints on the type variables of `signature`.
    pub constraints: &'static [Constraint<&'static str>],
    pub lowering: Lowering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lowering {
    /// The function constant itself.
    Direct(Prim),
    /// The function constant, on each component of a vector or matrix.
    Componentwise(Prim),
    /// Builds a vector or matrix from its parts.
    Assemble,
    Dot,
    /// `foldpE` of an event signal, or of a discrete one's `changes`.
    Foldp,
    /// Its argument is an external's name, not an expression.
    External,
    Graphics(Form),
    /// Puts a value in an `_Any`, and takes it out.
    Wrap,
    Unwrap,
    /// The interval form of a function, which lowering derives.
    IntervalForm,
    /// What is in the file that the user's call names.
    FileContents,
    Derived(Derived),
    /// The pieces of a string that has `\( )` in it, joined.
    Template,
}

/// The functions on plain data that lowering writes out for each type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derived {
    /// -1, 0 or 1, by a total order that is `==` and `<` wherever those have no NaN.
    Order,
    /// An `Int` that is the same for values whose order is 0.
    Hash,
    /// The text that `tesel eval` prints.
    Show,
    /// As `Show`, but a string stays as it is.
    Splice,
    /// The indices that sort some keys stably: by the engine's own sort if they are numbers, and else by the given function.
    Places,
}

/// The forms that graphics requires of the compiler. None of them is left in Core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// The WGSL of two functions.
    Shader,
    /// The numbers and Bools in a value, from the left. A list gives its length.
    Numbers,
    /// For each list in a value, from the left, the numbers of all its items.
    Lists,
    /// The textures in a value, from the left.
    Textures,
    /// Its last argument; but in a shader, the GPU's own operation on the other arguments.
    Native(GpuOperation),
}

impl Primitive {
    /// Whether a run can report a failure at this primitive's place.
    pub fn can_fail(&self) -> bool {
        match self.lowering {
            Lowering::Direct(prim) | Lowering::Componentwise(prim) => matches!(
                prim,
                Prim::Divide | Prim::Remainder | Prim::Index | Prim::Range | Prim::Fail | Prim::Signal(_)
            ),
            Lowering::Assemble | Lowering::Dot | Lowering::Graphics(_) | Lowering::Wrap | Lowering::Unwrap => false,
            Lowering::Derived(_) | Lowering::Template => false,
            Lowering::Foldp | Lowering::External | Lowering::IntervalForm | Lowering::FileContents => true,
        }
    }

    /// Names this primitive's own rule in a mismatch, if it has one.
    pub(super) fn claim(&self, problem: Problem) -> Problem {
        let Some(rule) = self.rule else { return problem };
        let condition = match self.constraints {
            [Constraint::Events(..)] => ", where s is a tuple or a list of ESignal<a>",
            [Constraint::Elements(..)] => ", where c is a tuple or a list of a",
            [Constraint::OneOf(..)] => ", where a is Float or a vector",
            _ => "",
        };
        problem.by_rule(rule, format_args!("`{}` has the type {}{condition}", self.name, self.signature))
    }

    const fn requiring(self, constraints: &'static [Constraint<&'static str>]) -> Self {
        Self { constraints, ..self }
    }

    /// Gives a row another name than that of its function constant.
    const fn called(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    const fn by(self, rule: &'static str) -> Self {
        Self { rule: Some(rule), ..self }
    }
}

const fn special(name: &'static str, signature: &'static str, lowering: Lowering) -> Primitive {
    Primitive { name, rule: None, signature, constraints: &[], lowering }
}

const fn pure(prim: Prim, signature: &'static str) -> Primitive {
    special(prim.name(), signature, Lowering::Direct(prim))
}

const fn numeric(prim: Prim, signature: &'static str) -> Primitive {
    special(prim.name(), signature, Lowering::Componentwise(prim))
}

const fn math(function: Math) -> Primitive {
    pure(Prim::Math(function), "Float -> Float")
}

const fn library(function: Library, signature: &'static str) -> Primitive {
    pure(Prim::Library(function), signature)
}

const fn derived(name: &'static str, signature: &'static str, function: Derived) -> Primitive {
    special(name, signature, Lowering::Derived(function)).requiring(DATA)
}

const fn compare(comparison: Comparison) -> Primitive {
    pure(Prim::Compare(comparison), "(a, a) -> Bool")
}

const fn signal(prim: S, signature: &'static str) -> Primitive {
    pure(Prim::Signal(prim), signature)
}

type Constraints = &'static [Constraint<&'static str>];
/// The constraints of `/`. The divisor is numeric, and the operand types must multiply in either order, which rules out
/// a matrix over a vector.
const QUOTIENT: &[Constraint<&str>] =
    &[Constraint::OneOf("b", Sorts::NUMERIC), Constraint::Product("a", "b", "c"), Constraint::Product("b", "a", "c")];
const LINEAR: Constraints = &[Constraint::OneOf("a", Sorts::LINEAR)];
const NUMERIC: Constraints = &[Constraint::OneOf("a", Sorts::NUMERIC)];
const BITS: Constraints = &[Constraint::OneOf("a", Sorts::BITS)];
const SEQUENCE: Constraints = &[Constraint::OneOf("a", Sorts::SEQUENCE)];
const DATA: Constraints = &[Constraint::Data("a")];
const ORDERED: Constraints = &[Constraint::Ordered("a")];
const HAS_VALUE: Constraints = &[Constraint::OneOf("k", Sorts::HAS_VALUE)];
const ELEMENTS: Constraints = &[Constraint::Elements("c", "a")];
const CHANGING: &str = "(c, (a, c) -> a, (c, b) -> c, ESignal<b>) -> CSignal<c>";

#[rustfmt::skip]
pub(crate) static PRIMITIVES: &[Primitive] = &[
    // Figure 5.3: event primitives. `after` carries `()`, as its evaluation rule says.
    signal(S::After, "Time -> ESignal<Unit>").by("τ-after"),
    signal(S::Merge, "s -> ESignal<a>").by("τ-merge").requiring(&[Constraint::Events("s", "a")]),
    signal(S::Lift, "(a -> b, ESignal<a>) -> ESignal<b>").called("liftE").by("τ-lifte"),
    signal(S::Filter, "(a -> Bool, ESignal<a>) -> ESignal<a>").by("τ-filter"),
    signal(S::Link, "(SignalGroup, ESignal<a>) -> ESignal<a>").called("groupE").by("τ-groupe"),
    special("external", "a -> ESignal<a>", Lowering::External).by("τ-external"),

    // Figure 5.4: discrete primitives. A fold's function takes a pair.
    signal(S::FoldpD, "(b, (b, a) -> b, DSignal<a>) -> DSignal<b>").by("τ-foldpD"),
    signal(S::FoldpE, "(b, (b, a) -> b, ESignal<a>) -> DSignal<b>").by("τ-foldpE"),
    signal(S::Lift, "(a -> b, DSignal<a>) -> DSignal<b>").called("liftD").by("τ-liftd"),
    signal(S::Constant, "a -> DSignal<a>").called("constantD").by("τ-constantd"),
    signal(S::Link, "(SignalGroup, DSignal<a>) -> DSignal<a>").called("groupD").by("τ-groupd"),

    // Figure 5.5: continuous primitives. `groupC` links a continuous signal.
    signal(S::Integral, "CSignal<a> -> CSignal<a>").by("τ-integral").requiring(&[Constraint::OneOf("a", Sorts::REAL)]),
    signal(S::CollectS, "(c, (a, c) -> a) -> CSignal<c>").by("τ-collects").requiring(ELEMENTS),
    signal(S::CollectD, CHANGING).by("τ-collectd").requiring(ELEMENTS),
    signal(S::Lift, "(a -> b, CSignal<a>) -> CSignal<b>").called("liftC").by("τ-liftc"),
    signal(S::Constant, "a -> CSignal<a>").called("constantC").by("τ-constantc"),
    signal(S::Link, "(SignalGroup, CSignal<a>) -> CSignal<a>").called("groupC").by("τ-groupc"),

    pure(Prim::MkGroup, "s -> SignalGroup").requiring(&[Constraint::Members("s")]),

    // Added signals.
    signal(S::Constant, "a -> Signal<k, a>").requiring(HAS_VALUE),
    signal(S::Lift, "(a -> z, Signal<k, a>) -> Signal<k, z>"),
    signal(S::Lift, "((a, b) -> z, Signal<k, a>, Signal<k, b>) -> Signal<k, z>").called("lift2").requiring(HAS_VALUE),
    signal(S::Lift, "((a, b, c) -> z, Signal<k, a>, Signal<k, b>, Signal<k, c>) -> Signal<k, z>").called("lift3").requiring(HAS_VALUE),
    signal(S::Lift, "((a, b, c, d) -> z, Signal<k, a>, Signal<k, b>, Signal<k, c>, Signal<k, d>) -> Signal<k, z>").called("lift4").requiring(HAS_VALUE),
    signal(S::Lift, "((a, b, c, d, e) -> z, Signal<k, a>, Signal<k, b>, Signal<k, c>, Signal<k, d>, Signal<k, e>) -> Signal<k, z>").called("lift5").requiring(HAS_VALUE),
    signal(S::Link, "(SignalGroup, Signal<k, a>) -> Signal<k, a>"),
    special("foldp", "(b, (b, a) -> b, Signal<k, a>) -> DSignal<b>", Lowering::Foldp).requiring(&[Constraint::OneOf("k", Sorts::HAS_STEPS), Constraint::Foldable("k", "a")]),
    signal(S::CollectWith, CHANGING).requiring(ELEMENTS),
    signal(S::MergeWith, "((a, a) -> a, ESignal<a>, ESignal<a>) -> ESignal<a>"),
    signal(S::Snapshot, "((a, b) -> c, ESignal<a>, DSignal<b>) -> ESignal<c>"),
    pure(Prim::Sample, "DSignal<a> -> a"),
    pure(Prim::Now, "() -> Time"),
    signal(S::Updates, "DSignal<a> -> ESignal<a>"),
    signal(S::Changes, "DSignal<a> -> ESignal<a>").requiring(DATA),
    signal(S::SampleWith, "((a, b) -> c, CSignal<a>, ESignal<b>) -> ESignal<c>"),
    signal(S::When, "(a -> Bool, CSignal<a>) -> ESignal<a>"),
    signal(S::Every, "Time -> ESignal<Int>"),
    signal(S::Split, "ESignal<[a]> -> ESignal<a>"),
    signal(S::Join, "[DSignal<a>] -> DSignal<[a]>"),
    signal(S::Time, "() -> CSignal<Time>"),
    signal(S::Continuous, "DSignal<a> -> CSignal<a>"),
    signal(S::Pre, "(a, CSignal<a>) -> CSignal<a>"),
    signal(S::Switch, "DSignal<Signal<k, a>> -> Signal<k, a>"),
    signal(S::Until, "(Signal<k, a>, ESignal<b>, b -> Signal<k, a>) -> Signal<k, a>"),

    // Operators.
    numeric(Prim::Add, "(a, a) -> a").requiring(LINEAR),
    numeric(Prim::Subtract, "(a, a) -> a").requiring(LINEAR),
    numeric(Prim::Multiply, "(a, b) -> c").requiring(&[Constraint::Product("a", "b", "c")]),
    numeric(Prim::Divide, "(a, b) -> c").requiring(QUOTIENT),
    numeric(Prim::Remainder, "(a, a) -> a").requiring(NUMERIC),
    numeric(Prim::Negate, "a -> a").requiring(LINEAR),
    pure(Prim::Not, "a -> a").requiring(BITS),
    pure(Prim::And, "(a, a) -> a").requiring(BITS),
    pure(Prim::Or, "(a, a) -> a").requiring(BITS),
    pure(Prim::Xor, "(a, a) -> a").requiring(BITS),
    pure(Prim::ShiftLeft, "(Int, Int) -> Int"),
    pure(Prim::ShiftRight, "(Int, Int) -> Int"),
    compare(Comparison::Equal).requiring(DATA),
    compare(Comparison::NotEqual).requiring(DATA),
    compare(Comparison::Less).requiring(ORDERED),
    compare(Comparison::LessOrEqual).requiring(ORDERED),
    compare(Comparison::Greater).requiring(ORDERED),
    compare(Comparison::GreaterOrEqual).requiring(ORDERED),
    pure(Prim::Append, "(a, a) -> a").requiring(SEQUENCE),
    pure(Prim::Index, "([a], Int) -> a"),

    // Numbers and vectors.
    numeric(Prim::Abs, "a -> a").requiring(NUMERIC),
    numeric(Prim::Min, "(a, a) -> a").requiring(NUMERIC),
    numeric(Prim::Max, "(a, a) -> a").requiring(NUMERIC),
    pure(Prim::ToFloat, "Int -> Float"),
    pure(Prim::ToInt, "Float -> Int"),
    math(Math::Sqrt),
    math(Math::Floor),
    math(Math::Ceil),
    math(Math::Round),
    math(Math::Sin),
    math(Math::Cos),
    math(Math::Tan),
    math(Math::Asin),
    math(Math::Acos),
    math(Math::Atan),
    math(Math::Exp),
    math(Math::Log),
    pure(Prim::Math(Math::Atan2), "(Float, Float) -> Float"),
    pure(Prim::Math(Math::Pow), "(Float, Float) -> Float"),
    special("vec2", "(Float, Float) -> Vec2", Lowering::Assemble),
    special("vec3", "(Float, Float, Float) -> Vec3", Lowering::Assemble),
    special("vec4", "(Float, Float, Float, Float) -> Vec4", Lowering::Assemble),
    special("mat4", "(Vec4, Vec4, Vec4, Vec4) -> Mat4", Lowering::Assemble),
    special("dot", "(a, a) -> Float", Lowering::Dot).requiring(&[Constraint::OneOf("a", Sorts::VECTOR)]),

    // Lists and strings.
    pure(Prim::Len, "a -> Int").requiring(SEQUENCE),
    pure(Prim::Range, "(Int, Int) -> [Int]"),
    pure(Prim::Slice, "(Int, Int, [a]) -> [a]"),
    pure(Prim::Map, "(a -> b, [a]) -> [b]"),
    pure(Prim::Fold, "((b, a) -> b, b, [a]) -> b"),
    pure(Prim::Concat, "[[a]] -> [a]"),
    pure(Prim::ToString, "a -> String").requiring(&[Constraint::OneOf("a", Sorts::PRINTABLE)]),
    pure(Prim::Fail, "String -> a"),
    special("\"_\"", "[String] -> String", Lowering::Template),
    derived("\\(_)", "a -> String", Derived::Splice),

    // For the standard library.
    library(Library::Codes, "String -> [Int]"),
    library(Library::FromCodes, "[Int] -> String"),
    library(Library::Upper, "String -> String"),
    library(Library::Lower, "String -> String"),
    library(Library::Quote, "String -> String"),
    library(Library::ParseFloat, "String -> Float"),
    library(Library::Fixed, "(Int, Float) -> String"),
    library(Library::Rank, "Float -> Int"),
    library(Library::SortedPlaces, "[Int] -> [Int]"),
];

/// The primitives that only the prelude sees.
pub(crate) static WITHIN_PRELUDE: &[Primitive] = &[
    special("_toAny", "a -> b", Lowering::Wrap),
    special("_fromAny", "a -> b", Lowering::Unwrap),
    special("_numbers", "a -> [Float]", Lowering::Graphics(Form::Numbers)),
    special("_lists", "a -> [[Float]]", Lowering::Graphics(Form::Lists)),
    special("_textures", "a -> [t]", Lowering::Graphics(Form::Textures)),
    special("_texel", "(t, Vec2, Vec4) -> Vec4", Lowering::Graphics(Form::Native(GpuOperation::Texel))),
    special("_textureSize", "(t, Vec2) -> Vec2", Lowering::Graphics(Form::Native(GpuOperation::TextureSize))),
];

/// The primitives that only bundled files see.
pub(crate) static WITHIN_LIBRARY: &[Primitive] = &[
    special("_intervalForm", "f -> g", Lowering::IntervalForm),
    special("_fileContents", "String -> a", Lowering::FileContents),
    derived("_order", "(a, a) -> Int", Derived::Order),
    derived("_hash", "a -> Int", Derived::Hash),
    derived("_show", "a -> String", Derived::Show),
    derived("_places", "([a], [a] -> [Int]) -> [Int]", Derived::Places),
];

/// The primitives whose signatures use types that the prelude declares.
pub(crate) static AFTER_PRELUDE: &[Primitive] =
    &[special("shader", "((a, u) -> v, (v, u) -> Vec4) -> Shader<a, u>", Lowering::Graphics(Form::Shader))];

/// The names of all primitives.
#[doc(hidden)]
pub fn primitive_names() -> impl Iterator<Item = &'static str> {
    PRIMITIVES.iter().map(|primitive| primitive.name)
}
