//! The table of primitives: each one's name, typing rule, type and meaning in Core.
//!
//! `Signal<k, a>` is a signal of kind `k`. Whatever can be written in Tesel is in `library/` instead.

use crate::core::{Comparison, Math, Prim, SignalPrim as S};
use crate::shader::Operation;
use crate::types::{Need, Sorts};

pub(crate) struct Primitive {
    pub name: &'static str,
    /// The printed typing rule that gives it its type.
    pub rule: &'static str,
    pub signature: &'static str,
    /// What it needs of the variables in its signature.
    pub needs: &'static [Need<&'static str>],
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
    /// A collection, which in Core is always of a list.
    Collection(S),
    /// Its argument is an external's name, not an expression.
    External,
    Graphics(Form),
    /// The interval form of a function, which lowering derives.
    IntervalForm,
}

/// What graphics needs of the compiler. None of it is left in Core.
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
    /// Its last argument, or in a shader the GPU's own operation on the others.
    Native(Operation),
}

impl Primitive {
    /// Whether a run can report a failure at this primitive's place.
    pub fn can_fail(&self) -> bool {
        match self.lowering {
            Lowering::Direct(prim) | Lowering::Componentwise(prim) => matches!(
                prim,
                Prim::Divide | Prim::Remainder | Prim::Index | Prim::Range | Prim::Fail | Prim::Signal(_)
            ),
            Lowering::Assemble | Lowering::Dot | Lowering::Graphics(_) => false,
            Lowering::Foldp | Lowering::Collection(_) | Lowering::External | Lowering::IntervalForm => true,
        }
    }

    const fn needing(self, needs: &'static [Need<&'static str>]) -> Self {
        Self { needs, ..self }
    }

    const fn by(self, rule: &'static str) -> Self {
        Self { rule, ..self }
    }
}

const fn special(name: &'static str, signature: &'static str, lowering: Lowering) -> Primitive {
    Primitive { name, rule: "τ-constant", signature, needs: &[], lowering }
}

const fn pure(name: &'static str, signature: &'static str, prim: Prim) -> Primitive {
    special(name, signature, Lowering::Direct(prim))
}

const fn numeric(name: &'static str, signature: &'static str, prim: Prim) -> Primitive {
    special(name, signature, Lowering::Componentwise(prim))
}

const fn math(name: &'static str, function: Math) -> Primitive {
    pure(name, "Float -> Float", Prim::Math(function))
}

const fn compare(name: &'static str, comparison: Comparison) -> Primitive {
    pure(name, "(a, a) -> Bool", Prim::Compare(comparison))
}

const fn signal(name: &'static str, signature: &'static str, prim: S) -> Primitive {
    pure(name, signature, Prim::Signal(prim))
}

const fn collection(name: &'static str, signature: &'static str, prim: S) -> Primitive {
    special(name, signature, Lowering::Collection(prim))
}

type Needs = &'static [Need<&'static str>];
/// Its types multiply in either order, which leaves out a matrix over a vector.
const QUOTIENT: &[Need<&str>] =
    &[Need::OneOf("b", Sorts::NUMERIC), Need::Product("a", "b", "c"), Need::Product("b", "a", "c")];
const LINEAR: Needs = &[Need::OneOf("a", Sorts::LINEAR)];
const NUMERIC: Needs = &[Need::OneOf("a", Sorts::NUMERIC)];
const BITS: Needs = &[Need::OneOf("a", Sorts::BITS)];
const SEQUENCE: Needs = &[Need::OneOf("a", Sorts::SEQUENCE)];
const DATA: Needs = &[Need::Data("a")];
const ORDERED: Needs = &[Need::Ordered("a")];
const HAS_VALUE: Needs = &[Need::OneOf("k", Sorts::HAS_VALUE)];
const ELEMENTS: Needs = &[Need::Elements("c", "a")];
const CHANGING: &str = "(c, (a, c) -> a, (c, b) -> c, ESignal<b>) -> CSignal<c>";

#[rustfmt::skip]
pub(crate) static PRIMITIVES: &[Primitive] = &[
    // Figure 5.3: event primitives. `after` carries `()`, as its evaluation rule says.
    signal("after", "Time -> ESignal<Unit>", S::After).by("τ-after"),
    signal("merge", "s -> ESignal<a>", S::Merge).by("τ-merge").needing(&[Need::Events("s", "a")]),
    signal("liftE", "(a -> b, ESignal<a>) -> ESignal<b>", S::Lift).by("τ-lifte"),
    signal("filter", "(a -> Bool, ESignal<a>) -> ESignal<a>", S::Filter).by("τ-filter"),
    signal("groupE", "(SignalGroup, ESignal<a>) -> ESignal<a>", S::Link).by("τ-groupe"),
    special("external", "a -> ESignal<a>", Lowering::External).by("τ-external"),

    // Figure 5.4: discrete primitives. A fold's function takes a pair.
    signal("foldpD", "(b, (b, a) -> b, DSignal<a>) -> DSignal<b>", S::FoldpD).by("τ-foldpD"),
    signal("foldpE", "(b, (b, a) -> b, ESignal<a>) -> DSignal<b>", S::FoldpE).by("τ-foldpE"),
    signal("liftD", "(a -> b, DSignal<a>) -> DSignal<b>", S::Lift).by("τ-liftd"),
    signal("constantD", "a -> DSignal<a>", S::Constant).by("τ-constantd"),
    signal("groupD", "(SignalGroup, DSignal<a>) -> DSignal<a>", S::Link).by("τ-groupd"),

    // Figure 5.5: continuous primitives. `groupC` links a continuous signal.
    signal("integral", "CSignal<a> -> CSignal<a>", S::Integral).by("τ-integral").needing(&[Need::OneOf("a", Sorts::REAL)]),
    collection("collectS", "(c, (a, c) -> a) -> CSignal<c>", S::CollectS).by("τ-collects").needing(ELEMENTS),
    collection("collectD", CHANGING, S::CollectD).by("τ-collectd").needing(ELEMENTS),
    signal("liftC", "(a -> b, CSignal<a>) -> CSignal<b>", S::Lift).by("τ-liftc"),
    signal("constantC", "a -> CSignal<a>", S::Constant).by("τ-constantc"),
    signal("groupC", "(SignalGroup, CSignal<a>) -> CSignal<a>", S::Link).by("τ-groupc"),

    pure("mkGroup", "s -> SignalGroup", Prim::MkGroup).needing(&[Need::Members("s")]),

    // Added signals.
    signal("constant", "a -> Signal<k, a>", S::Constant).needing(HAS_VALUE),
    signal("lift", "(a -> z, Signal<k, a>) -> Signal<k, z>", S::Lift),
    signal("lift2", "((a, b) -> z, Signal<k, a>, Signal<k, b>) -> Signal<k, z>", S::Lift).needing(HAS_VALUE),
    signal("lift3", "((a, b, c) -> z, Signal<k, a>, Signal<k, b>, Signal<k, c>) -> Signal<k, z>", S::Lift).needing(HAS_VALUE),
    signal("lift4", "((a, b, c, d) -> z, Signal<k, a>, Signal<k, b>, Signal<k, c>, Signal<k, d>) -> Signal<k, z>", S::Lift).needing(HAS_VALUE),
    signal("lift5", "((a, b, c, d, e) -> z, Signal<k, a>, Signal<k, b>, Signal<k, c>, Signal<k, d>, Signal<k, e>) -> Signal<k, z>", S::Lift).needing(HAS_VALUE),
    signal("group", "(SignalGroup, Signal<k, a>) -> Signal<k, a>", S::Link),
    special("foldp", "(b, (b, a) -> b, Signal<k, a>) -> DSignal<b>", Lowering::Foldp).needing(&[Need::OneOf("k", Sorts::HAS_STEPS), Need::Foldable("k", "a")]),
    collection("collectWith", CHANGING, S::CollectWith).needing(ELEMENTS),
    signal("mergeWith", "((a, a) -> a, ESignal<a>, ESignal<a>) -> ESignal<a>", S::MergeWith),
    signal("snapshot", "((a, b) -> c, ESignal<a>, DSignal<b>) -> ESignal<c>", S::Snapshot),
    pure("sample", "DSignal<a> -> a", Prim::Sample),
    pure("now", "() -> Time", Prim::Now),
    signal("updates", "DSignal<a> -> ESignal<a>", S::Updates),
    signal("changes", "DSignal<a> -> ESignal<a>", S::Changes).needing(DATA),
    signal("sampleWithC", "((a, b) -> c, CSignal<a>, ESignal<b>) -> ESignal<c>", S::SampleWith),
    signal("when", "(a -> Bool, CSignal<a>) -> ESignal<a>", S::When),
    signal("every", "Time -> ESignal<Int>", S::Every),
    signal("split", "ESignal<[a]> -> ESignal<a>", S::Split),
    signal("join", "[DSignal<a>] -> DSignal<[a]>", S::Join),
    signal("time", "() -> CSignal<Time>", S::Time),
    signal("continuous", "DSignal<a> -> CSignal<a>", S::Continuous),
    signal("pre", "(a, CSignal<a>) -> CSignal<a>", S::Pre),
    signal("switch", "DSignal<Signal<k, a>> -> Signal<k, a>", S::Switch),
    signal("until", "(Signal<k, a>, ESignal<b>, b -> Signal<k, a>) -> Signal<k, a>", S::Until),

    // Operators. An underscore marks the operand of a prefix or an index.
    numeric("+", "(a, a) -> a", Prim::Add).needing(LINEAR),
    numeric("-", "(a, a) -> a", Prim::Subtract).needing(LINEAR),
    numeric("*", "(a, b) -> c", Prim::Multiply).needing(&[Need::Product("a", "b", "c")]),
    numeric("/", "(a, b) -> c", Prim::Divide).needing(QUOTIENT),
    numeric("%", "(a, a) -> a", Prim::Remainder).needing(NUMERIC),
    numeric("-_", "a -> a", Prim::Negate).needing(LINEAR),
    pure("!_", "a -> a", Prim::Not).needing(BITS),
    pure("&", "(a, a) -> a", Prim::And).needing(BITS),
    pure("|", "(a, a) -> a", Prim::Or).needing(BITS),
    pure("^", "(a, a) -> a", Prim::Xor).needing(BITS),
    pure("<<", "(Int, Int) -> Int", Prim::ShiftLeft),
    pure(">>", "(Int, Int) -> Int", Prim::ShiftRight),
    compare("==", Comparison::Equal).needing(DATA),
    compare("!=", Comparison::NotEqual).needing(DATA),
    compare("<", Comparison::Less).needing(ORDERED),
    compare("<=", Comparison::LessOrEqual).needing(ORDERED),
    compare(">", Comparison::Greater).needing(ORDERED),
    compare(">=", Comparison::GreaterOrEqual).needing(ORDERED),
    pure("++", "(a, a) -> a", Prim::Append).needing(SEQUENCE),
    pure("_[_]", "([a], Int) -> a", Prim::Index),

    // Numbers and vectors.
    numeric("abs", "a -> a", Prim::Abs).needing(NUMERIC),
    numeric("min", "(a, a) -> a", Prim::Min).needing(NUMERIC),
    numeric("max", "(a, a) -> a", Prim::Max).needing(NUMERIC),
    pure("float", "Int -> Float", Prim::ToFloat),
    pure("int", "Float -> Int", Prim::ToInt),
    math("sqrt", Math::Sqrt),
    math("floor", Math::Floor),
    math("ceil", Math::Ceil),
    math("round", Math::Round),
    math("sin", Math::Sin),
    math("cos", Math::Cos),
    math("tan", Math::Tan),
    math("asin", Math::Asin),
    math("acos", Math::Acos),
    math("atan", Math::Atan),
    math("exp", Math::Exp),
    math("log", Math::Log),
    pure("atan2", "(Float, Float) -> Float", Prim::Math(Math::Atan2)),
    pure("pow", "(Float, Float) -> Float", Prim::Math(Math::Pow)),
    special("vec2", "(Float, Float) -> Vec2", Lowering::Assemble),
    special("vec3", "(Float, Float, Float) -> Vec3", Lowering::Assemble),
    special("vec4", "(Float, Float, Float, Float) -> Vec4", Lowering::Assemble),
    special("mat4", "(Vec4, Vec4, Vec4, Vec4) -> Mat4", Lowering::Assemble),
    special("dot", "(a, a) -> Float", Lowering::Dot).needing(&[Need::OneOf("a", Sorts::VECTOR)]),

    // Lists and strings.
    pure("len", "a -> Int", Prim::Len).needing(SEQUENCE),
    pure("range", "(Int, Int) -> [Int]", Prim::Range),
    pure("slice", "(Int, Int, [a]) -> [a]", Prim::Slice),
    pure("map", "(a -> b, [a]) -> [b]", Prim::Map),
    pure("fold", "((b, a) -> b, b, [a]) -> b", Prim::Fold),
    pure("concat", "[[a]] -> [a]", Prim::Concat),
    pure("toString", "a -> String", Prim::ToString).needing(&[Need::OneOf("a", Sorts::PRINTABLE)]),
    pure("fail", "String -> a", Prim::Fail),
];

/// Only the prelude sees these.
pub(crate) static WITHIN_PRELUDE: &[Primitive] = &[
    special("_numbers", "a -> [Float]", Lowering::Graphics(Form::Numbers)),
    special("_lists", "a -> [[Float]]", Lowering::Graphics(Form::Lists)),
    special("_textures", "a -> [t]", Lowering::Graphics(Form::Textures)),
    special("_texel", "(t, Vec2, Vec4) -> Vec4", Lowering::Graphics(Form::Native(Operation::Texel))),
    special("_textureSize", "(t, Vec2) -> Vec2", Lowering::Graphics(Form::Native(Operation::TextureSize))),
];

/// Only bundled files see these.
pub(crate) static WITHIN_LIBRARY: &[Primitive] = &[special("_intervalForm", "f -> g", Lowering::IntervalForm)];

/// These have types that the prelude declares.
pub(crate) static AFTER_PRELUDE: &[Primitive] =
    &[special("shader", "((a, u) -> v, (v, u) -> Vec4) -> Shader<a, u>", Lowering::Graphics(Form::Shader))];

/// The first name that the table has for `prim`.
pub(crate) fn name_of(prim: Prim) -> &'static str {
    let lowers_to_it = |primitive: &&Primitive| match primitive.lowering {
        Lowering::Direct(other) | Lowering::Componentwise(other) => other == prim,
        Lowering::Collection(other) => Prim::Signal(other) == prim,
        Lowering::External => matches!(prim, Prim::Signal(S::External(_))),
        Lowering::Assemble | Lowering::Dot | Lowering::Foldp | Lowering::Graphics(_) | Lowering::IntervalForm => false,
    };
    PRIMITIVES.iter().find(lowers_to_it).expect("every function constant is in the table").name
}

/// The names of all primitives.
#[doc(hidden)]
pub fn primitive_names() -> impl Iterator<Item = &'static str> {
    PRIMITIVES.iter().map(|primitive| primitive.name)
}
