//! How a value of each type is laid out: as a flat run of 64-bit words, in registers and in memory alike.
//!
//! | Type | Words |
//! |---|---|
//! | `Int`, `Float`, `Bool`, a signal | one |
//! | tuple, record, vector, matrix | those of its parts |
//! | list, `String`, `SignalGroup` | a [`List`] |
//! | function | its code, and an object that holds what it captures |
//! | enum | a tag, and enough words of each class for any payload; the unused ones are zero |
//! | recursive or wide enum | a tag, and an object that holds the payload |
//!
//! A word keeps its class whatever the tag is, so references are counted and traced without knowing types.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tesel_lang::core::{Type, TypeId, Types, Variant};

use super::List;

/// An enum with a payload of more words than this keeps its payloads in objects.
const WIDE: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    /// Also a tag, a length, or an address that owns nothing.
    Int,
    Float,
    Bool,
    /// An [`Object`](super::Object), or null.
    Ref,
    /// A node of the graph, or zero.
    Signal,
}

pub(crate) struct Layout {
    pub words: Vec<Class>,
    /// In bytes.
    pub size: usize,
    /// The positions of the words of class `Ref`.
    pub references: Vec<usize>,
    /// Where each part lies among the words, if the type is a tuple, a record, a vector or a matrix.
    pub parts: Vec<Range<usize>>,
    pub payloads: Payloads,
    /// Whether a signal may be reached from such a value.
    pub holds_signals: bool,
    /// Whether such a value may hold a list of its own type, and so must not be added to that list in place.
    pub may_hold_itself: bool,
}

pub(crate) enum Payloads {
    /// For each constructor, where each word of its payload lies. Empty if the type is no enum.
    InPlace(Vec<Vec<usize>>),
    Boxed,
}

/// The items of a string.
pub(super) static BYTE: Layout = Layout {
    words: Vec::new(),
    size: 1,
    references: Vec::new(),
    parts: Vec::new(),
    payloads: Payloads::InPlace(Vec::new()),
    holds_signals: false,
    may_hold_itself: false,
};

impl Layout {
    /// The layout of some words of which nothing else is known.
    pub fn of_words(words: Vec<Class>) -> Self {
        let references: Vec<usize> = (0..words.len()).filter(|&position| words[position] == Class::Ref).collect();
        let holds_signals = !references.is_empty() || words.contains(&Class::Signal);
        let payloads = Payloads::InPlace(Vec::new());
        Self {
            size: 8 * words.len(),
            words,
            references,
            parts: Vec::new(),
            payloads,
            holds_signals,
            may_hold_itself: true,
        }
    }

    /// The layout of each type, by its index.
    pub(super) fn of_all(types: &Types) -> Vec<Arc<Layout>> {
        let mut known = vec![None; types.ids().count()];
        let (signals, code) = (
            holding(types, |ty| matches!(ty, Type::Signal(..) | Type::Group | Type::Function(..))),
            holding(types, is_open),
        );
        types
            .ids()
            .map(|id| Self::of(id, types, &mut known, &|id| (signals.contains(&id), code.contains(&id))))
            .collect()
    }

    fn of(
        id: TypeId,
        types: &Types,
        known: &mut [Option<Arc<Layout>>],
        holds: &dyn Fn(TypeId) -> (bool, bool),
    ) -> Arc<Layout> {
        if let Some(layout) = &known[id.index()] {
            return layout.clone();
        }
        let mut words_of = |part| Self::of(part, types, known, holds).words.clone();
        let (mut payloads, mut parts) = (Payloads::InPlace(Vec::new()), Vec::new());
        let words = match &types[id] {
            Type::Int => vec![Class::Int],
            Type::Float => vec![Class::Float],
            Type::Bool => vec![Class::Bool],
            Type::Signal(..) => vec![Class::Signal],
            Type::String | Type::List(_) | Type::Group => List::WORDS.to_vec(),
            Type::Function(..) => vec![Class::Int, Class::Ref],
            Type::Tuple(_) | Type::Record(_) | Type::Vector(_) | Type::Matrix => {
                let mut words = Vec::new();
                for part in types.parts(id).into_iter().map(words_of) {
                    parts.push(words.len()..words.len() + part.len());
                    words.extend(part);
                }
                words
            }
            Type::Enum(declared) => {
                let mut words = vec![Class::Int];
                let place = |variant: &Variant| {
                    let payload = variant.payload.map(&mut words_of).unwrap_or_default();
                    (payload.len() <= WIDE).then(|| overlay(&mut words, &payload))
                };
                let places = if declared.recursive { None } else { types.variants(id).iter().map(place).collect() };
                (payloads, words) = match places {
                    Some(places) => (Payloads::InPlace(places), words),
                    None => (Payloads::Boxed, vec![Class::Int, Class::Ref]),
                };
                words
            }
        };
        let (holds_signals, may_hold_itself) = holds(id);
        known[id.index()]
            .insert(Arc::new(Self { parts, payloads, holds_signals, may_hold_itself, ..Self::of_words(words) }))
            .clone()
    }
}

/// Finds each word of a payload a place of its class after the tag, adding places as needed.
pub(crate) fn overlay(words: &mut Vec<Class>, payload: &[Class]) -> Vec<usize> {
    let mut searched = [1; 5];
    let place = |&class: &Class| {
        let from = searched[class as usize];
        let place = words[from..].iter().position(|&other| other == class).map_or(words.len(), |offset| from + offset);
        words.extend((place == words.len()).then_some(class));
        searched[class as usize] = place + 1;
        place
    };
    payload.iter().map(place).collect()
}

/// Whether a value of this type can hold values of any depth.
fn is_open(ty: &Type) -> bool {
    matches!(ty, Type::Function(..)) || matches!(ty, Type::Enum(declared) if declared.recursive)
}

/// The types that pass `test`, and those whose values can hold one that does.
fn holding(types: &Types, test: fn(&Type) -> bool) -> FxHashSet<TypeId> {
    let mut holders = vec![Vec::new(); types.ids().count()];
    for id in types.ids() {
        let item = matches!(types[id], Type::List(_)).then(|| types.inner(id));
        let payloads = types.variants(id).iter().filter_map(|variant| variant.payload);
        types.parts(id).into_iter().chain(item).chain(payloads).for_each(|part| holders[part.index()].push(id));
    }
    let (mut found, mut waiting) =
        (FxHashSet::default(), types.ids().filter(|&id| test(&types[id])).collect::<Vec<_>>());
    while let Some(id) = waiting.pop() {
        if found.insert(id) {
            waiting.append(&mut holders[id.index()]);
        }
    }
    found
}
