//! Compares values that are too deep, or too much shared, for the code that is compiled for their type.

#![expect(unsafe_code, reason = "values are known only by their words")]

use std::cmp::Ordering;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use tesel_lang::core::{Comparison, Type, TypeId};

use super::{Image, List, Object, Payloads, Sites};

/// How many parts are compared before any pair is remembered.
const UNRECORDED: usize = 1 << 16;
/// After that, one in this many is. More would take more memory than the values do.
const SPARSE: usize = 32;

/// How two values stand. Each is one bit, so that a comparison is a mask.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    Less = 1,
    Equal = 2,
    Greater = 4,
    Unordered = 8,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Strictness {
    /// As `==` and `<` do.
    Numbers,
    /// As `changes` does: the zeros differ, and all NaNs are one.
    Bits,
}

type Words = SmallVec<[u64; 8]>;

enum Task {
    Values(Words, Words, TypeId),
    /// The items of two lists from this index on.
    Items(List, List, TypeId, usize),
}

impl From<Option<Ordering>> for Order {
    fn from(ordering: Option<Ordering>) -> Self {
        match ordering {
            Some(Ordering::Less) => Self::Less,
            Some(Ordering::Equal) => Self::Equal,
            Some(Ordering::Greater) => Self::Greater,
            None => Self::Unordered,
        }
    }
}

impl Order {
    pub fn accepted_by(comparison: Comparison) -> usize {
        let orders: &[Order] = match comparison {
            Comparison::Equal => &[Self::Equal],
            Comparison::NotEqual => &[Self::Less, Self::Greater, Self::Unordered],
            Comparison::Less => &[Self::Less],
            Comparison::LessOrEqual => &[Self::Less, Self::Equal],
            Comparison::Greater => &[Self::Greater],
            Comparison::GreaterOrEqual => &[Self::Greater, Self::Equal],
        };
        orders.iter().map(|&order| order as usize).sum()
    }

    /// The order of two runs of bytes, as a word.
    ///
    /// # Safety
    /// Each address holds that many bytes.
    pub unsafe extern "C" fn of_bytes(a: *mut u8, a_length: usize, b: *mut u8, b_length: usize) -> u64 {
        // SAFETY: the bytes are there.
        let bytes = |data, length| unsafe { List { owner: std::ptr::null_mut(), data, length }.items::<u8>() };
        Self::from(Some(bytes(a, a_length).cmp(bytes(b, b_length)))) as u64
    }

    /// The order of the first parts that are not equal.
    ///
    /// # Safety
    /// Both addresses hold live values of type `ty`.
    pub(super) unsafe fn of(a: *const u64, b: *const u64, ty: TypeId, strictness: Strictness, image: &Image) -> Self {
        let (sites, types) = (&image.sites, image.sites.program.types());
        // SAFETY: each value that is read is a part, an item or a payload of the caller's, with its own type.
        unsafe {
            let read = |at: *const u64, ty| {
                (0..sites.layout(ty).words.len()).map(|word| at.add(word).read()).collect::<Words>()
            };
            let mut tasks: SmallVec<[Task; 4]> = smallvec![Task::Values(read(a, ty), read(b, ty), ty)];
            let (mut visits, mut new_pairs, mut met) = (0, 0_usize, FxHashSet::default());
            // After an interruption no result is used.
            while let Some(task) = tasks.pop().filter(|_| !image.interrupter.is_interrupted()) {
                let (a, b, ty) = match task {
                    Task::Values(a, b, ty) => (a, b, ty),
                    Task::Items(a, b, item, index) if index < a.length.min(b.length) => {
                        tasks.push(Task::Items(a, b, item, index + 1));
                        let at = |list: List| read(list.at(sites.layout(item), index).cast(), item);
                        (at(a), at(b), item)
                    }
                    Task::Items(a, b, ..) => (smallvec![a.length as u64], smallvec![b.length as u64], TypeId::INT),
                };
                // Sharing can make a value exponentially larger than its memory. A pair that is met again was equal.
                visits += 1;
                let may_be_shared = matches!(types[ty], Type::Enum(_) | Type::List(_)) && visits > UNRECORDED;
                if may_be_shared && !sites.layout(ty).references.is_empty() {
                    let pair = (ty, a.clone(), b.clone());
                    if met.contains(&pair) {
                        continue;
                    }
                    new_pairs += 1;
                    met.extend(new_pairs.is_multiple_of(SPARSE).then_some(pair));
                }
                let list = |words: &Words| words.as_ptr().cast::<List>().read();
                let order = match (&types[ty], strictness) {
                    (Type::Float, Strictness::Numbers) => f64::from_bits(a[0]).partial_cmp(&f64::from_bits(b[0])),
                    (Type::Float, Strictness::Bits)
                        if f64::from_bits(a[0]).is_nan() && f64::from_bits(b[0]).is_nan() =>
                    {
                        continue;
                    }
                    (Type::Int | Type::Bool | Type::Float, _) => (a[0] as i64).partial_cmp(&(b[0] as i64)),
                    (Type::String, _) => list(&a).text().partial_cmp(list(&b).text()),
                    (Type::Enum(_), _) if a[0] != b[0] => a[0].partial_cmp(&b[0]),
                    (Type::Enum(_), _) => {
                        let inner = types.variants(ty)[a[0] as usize].payload;
                        tasks.extend(
                            inner.map(|inner| Task::Values(payload(&a, ty, sites), payload(&b, ty, sites), inner)),
                        );
                        continue;
                    }
                    (Type::List(item), _) => {
                        tasks.push(Task::Items(list(&a), list(&b), *item, 0));
                        continue;
                    }
                    _ => {
                        types.parts(ty).into_iter().rev().fold(a.len(), |end, part| {
                            let start = end - sites.layout(part).words.len();
                            tasks.push(Task::Values(a[start..end].into(), b[start..end].into(), part));
                            start
                        });
                        continue;
                    }
                };
                if order != Some(Ordering::Equal) {
                    return order.into();
                }
            }
        }
        Self::Equal
    }
}

/// The words of the payload of an enum's value.
///
/// # Safety
/// `words` are a live value of the enum `ty`, whose constructor has a payload.
pub(super) unsafe fn payload(words: &[u64], ty: TypeId, sites: &Sites) -> Words {
    let tag = words[0] as usize;
    match &sites.layout(ty).payloads {
        Payloads::InPlace(places) => places[tag].iter().map(|&place| words[place]).collect(),
        Payloads::Boxed => {
            let inner = sites.program.types().variants(ty)[tag].payload.expect("the constructor has a payload");
            let data = Object::data(std::ptr::with_exposed_provenance_mut(words[1] as usize)).cast::<u64>();
            // SAFETY: the object holds the payload.
            unsafe { std::slice::from_raw_parts(data, sites.layout(inner).words.len()) }.into()
        }
    }
}
