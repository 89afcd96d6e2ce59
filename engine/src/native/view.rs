//! The latest values of some members of the root group, which a host reads where they lie.

#![expect(unsafe_code, reason = "values are known only by their words")]

use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use tesel_lang::core::{Type, TypeId};
use tesel_lang::view::{Address, Identity, Schema, View};

use super::{Class, Heap, Image, List, Object, Payloads, Retained, Sites};

type Identities = FxHashMap<(Address, TypeId), (Arc<()>, Retained)>;

pub(super) struct Viewed {
    /// By their positions in the root group.
    members: Vec<Option<Member>>,
    /// The lists whose identities have been given out. Being shared, none is changed in place or has its address reused.
    identities: Mutex<Identities>,
    /// It is last, so that it is dropped last.
    image: Arc<Image>,
}

struct Member {
    /// An owned value of the type of `place`.
    words: Box<[u64]>,
    place: Place,
}

/// Where one part of a value lies among the words of the member, item or box that it is in. It is worked out once, so
/// that reading the part from each item of a long list takes a few loads.
struct Place {
    ty: TypeId,
    form: Form,
    /// The position of each of its words. An enum's payload is scattered among the enum's words.
    words: Box<[usize]>,
    is_all_floats: bool,
    /// The constructor whose payload it is, if it is one.
    constructor: Arc<str>,
    /// Its parts, its payloads or its item. They are made when first read, since a type may be recursive.
    inner: OnceLock<Box<[Place]>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Parts,
    List,
    Enum,
    BoxedEnum,
    Other,
}

impl Viewed {
    pub fn new(image: Arc<Image>) -> Self {
        Self { members: Vec::new(), identities: Mutex::default(), image }
    }

    /// Keeps a value as the latest of the member at `position`.
    ///
    /// # Safety
    /// The address holds a live value of type `ty`.
    pub unsafe fn keep(&mut self, position: usize, at: *const u64, ty: TypeId) {
        let (sites, layout) = (&self.image.sites, self.image.sites.layout(ty));
        self.members.resize_with(self.members.len().max(position + 1), || None);
        let blank = || Member { words: vec![0; layout.words.len()].into(), place: Place::whole(ty, sites) };
        let Member { words, place } = self.members[position].get_or_insert_with(blank);
        assert_eq!(place.ty, ty, "a member keeps its type");
        // SAFETY: the words are zero or an owned value. The new value has an owner of its own, so it outlives the old.
        Heap::with(|heap| unsafe {
            layout.release(words.as_ptr().cast(), 1, heap);
            layout.copy(at.cast(), words.as_mut_ptr().cast(), 1, heap);
        });
    }

    /// Lets go of the lists whose identities the host no longer holds.
    pub fn forget_unheld(&mut self) {
        let identities = self.identities.get_mut().unwrap_or_else(PoisonError::into_inner);
        identities.retain(|_, (token, _)| Arc::strong_count(token) > 1);
    }

    pub fn members(&self) -> impl DoubleEndedIterator<Item = Words<'_>> {
        let members = self.members.iter().flatten();
        members.map(|member| Words { base: member.words.as_ptr(), place: &member.place, viewed: self })
    }
}

impl Drop for Viewed {
    fn drop(&mut self) {
        for Member { words, place } in self.members.iter().flatten() {
            // SAFETY: the words are an owned value of this type.
            Heap::with(|heap| unsafe { self.image.sites.layout(place.ty).release(words.as_ptr().cast(), 1, heap) });
        }
    }
}

impl Place {
    fn whole(ty: TypeId, sites: &Sites) -> Self {
        Self::new(ty, (0..sites.layout(ty).words.len()).collect(), sites)
    }

    fn new(ty: TypeId, words: Box<[usize]>, sites: &Sites) -> Self {
        let layout = sites.layout(ty);
        let form = match (&sites.program.types()[ty], &layout.payloads) {
            (Type::Tuple(_) | Type::Record(_) | Type::Vector(_) | Type::Matrix, _) => Form::Parts,
            (Type::List(_), _) => Form::List,
            (Type::Enum(_), Payloads::InPlace(_)) => Form::Enum,
            (Type::Enum(_), Payloads::Boxed) => Form::BoxedEnum,
            _ => Form::Other,
        };
        let is_all_floats = layout.words.iter().all(|&class| class == Class::Float);
        Self { ty, form, words, is_all_floats, constructor: Arc::default(), inner: OnceLock::new() }
    }

    #[cold]
    fn find_inner(&self, sites: &Sites) -> Box<[Self]> {
        let (types, layout) = (sites.program.types(), sites.layout(self.ty));
        match self.form {
            Form::Parts => {
                let parts = types.parts(self.ty).into_iter().zip(&layout.parts);
                parts.map(|(ty, range)| Self::new(ty, self.words[range.clone()].into(), sites)).collect()
            }
            Form::List => [Self::whole(types.inner(self.ty), sites)].into(),
            Form::Enum | Form::BoxedEnum | Form::Other => (types.variants(self.ty).iter().enumerate())
                .map(|(tag, variant)| {
                    let ty = variant.payload.unwrap_or(TypeId::UNIT);
                    let payload = match &layout.payloads {
                        Payloads::InPlace(at) => Self::new(ty, at[tag].iter().map(|&n| self.words[n]).collect(), sites),
                        Payloads::Boxed => Self::whole(ty, sites),
                    };
                    Self { constructor: variant.name.clone(), ..payload }
                })
                .collect(),
        }
    }
}

/// A value in the engine's memory. `viewed` keeps it alive, and no kernel runs while that is borrowed.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a> {
    /// The words that `place` counts from.
    base: *const u64,
    place: &'a Place,
    viewed: &'a Viewed,
}

impl<'a> Words<'a> {
    #[inline]
    fn words<const N: usize>(self) -> Option<[u64; N]> {
        let positions: &[usize; N] = self.place.words.as_array()?;
        // SAFETY: the value is alive, and has its words at these positions.
        Some(std::array::from_fn(|index| unsafe { self.base.add(positions[index]).read() }))
    }

    #[inline]
    fn inner(self) -> &'a [Place] {
        self.place.inner.get_or_init(|| self.place.find_inner(&self.viewed.image.sites))
    }

    /// The words of a list or a string, as the caller has checked this to be.
    #[inline]
    fn sequence(self) -> Option<List> {
        let [owner, data, length] = self.words()?.map(|word| word as usize);
        let (owner, data) = (std::ptr::with_exposed_provenance_mut(owner), std::ptr::with_exposed_provenance_mut(data));
        Some(List { owner, data, length })
    }

    #[inline]
    fn list(self) -> Option<List> {
        if self.place.form == Form::List { self.sequence() } else { None }
    }
}

impl<'a> View<'a> for Words<'a> {
    fn is(self, schema: &Schema) -> bool {
        schema.describes(self.place.ty, self.viewed.image.sites.program.types())
    }

    #[inline]
    fn is_plainly(self, other: Self) -> bool {
        // SAFETY: both are alive, and have their words at the positions of their place.
        let is_equal = |&position: &usize| unsafe { self.base.add(position).read() == other.base.add(position).read() };
        std::ptr::eq(self.place, other.place) && self.place.words.iter().all(is_equal)
    }

    #[inline]
    fn int(self) -> Option<i64> {
        self.words().filter(|_| self.place.ty == TypeId::INT).map(|[word]| word as i64)
    }

    #[inline]
    fn bool(self) -> Option<bool> {
        self.words().filter(|_| self.place.ty == TypeId::BOOL).map(|[word]| word != 0)
    }

    #[inline]
    fn text(self) -> Option<&'a str> {
        // SAFETY: it is a string, and is alive for `'a`.
        self.sequence().filter(|_| self.place.ty == TypeId::STRING).map(|text| unsafe { text.text() })
    }

    #[inline]
    fn floats<const N: usize>(self) -> Option<[f64; N]> {
        self.words().filter(|_| self.place.is_all_floats).map(|words| words.map(f64::from_bits))
    }

    #[inline]
    fn parts<const N: usize>(self) -> Option<[Self; N]> {
        let parts: &[Place; N] = self.inner().as_array().filter(|_| self.place.form == Form::Parts)?;
        Some(std::array::from_fn(|index| Self { place: &parts[index], ..self }))
    }

    #[inline]
    fn variant(self) -> Option<(&'a str, Self)> {
        let (tag, base) = match self.place.form {
            // SAFETY: an enum's first word is its tag.
            Form::Enum => (unsafe { self.base.add(*self.place.words.first()?).read() }, self.base),
            Form::BoxedEnum => {
                let [tag, object] = self.words()?;
                (tag, Object::data(std::ptr::with_exposed_provenance_mut(object as usize)).cast_const().cast())
            }
            _ => return None,
        };
        let place = self.inner().get(tag as usize)?;
        Some((&place.constructor, Self { base, place, ..self }))
    }

    #[inline]
    fn items(self) -> Option<impl ExactSizeIterator<Item = Self>> {
        let (list, place) = (self.list()?, self.inner().first()?);
        let (first, width) = (list.data.cast_const().cast::<u64>(), place.words.len());
        Some((0..list.length).map(move |index| Self { base: first.wrapping_add(index * width), place, ..self }))
    }

    #[inline]
    fn numbers(self) -> Option<Cow<'a, [f64]>> {
        let (list, item) = (self.list()?, self.inner().first().filter(|item| item.is_all_floats)?);
        // SAFETY: the list is alive for `'a`, and each of its items is that many `Float`s.
        Some(unsafe { List { length: list.length * item.words.len(), ..list }.items::<f64>() }.into())
    }

    #[inline]
    fn address(self) -> Option<Address> {
        self.list().map(|list| (list.data.addr(), list.length))
    }

    fn identity(self) -> Option<Identity> {
        let (key, owner) = ((self.address()?, self.place.ty), self.list()?.owner);
        let mut identities = self.viewed.identities.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the list is alive, and `viewed` holds the image. The lock keeps other viewers from counting at once.
        let (token, _) = identities.entry(key).or_insert_with(|| (Arc::new(()), unsafe { Retained::new(owner) }));
        Some(Identity::Token(token.clone()))
    }
}
