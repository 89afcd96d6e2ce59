//! Between values in memory and values outside the program.

#![expect(unsafe_code, reason = "values are known only by their words")]

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tesel_lang::core::{Type, TypeId};
use tesel_lang::{Limit, Opaque, Value, limits};

use super::compare::payload;
use super::{Heap, Image, Layout, List, Object, Payloads, Retained, Sites};
use crate::graph::Threads;

fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, level)
}

/// The owned words of a value that has been checked against `ty`.
pub(super) fn import(value: &Value, ty: TypeId, sites: &Sites, heap: &Heap) -> Result<Vec<u64>, Limit> {
    let mut words = vec![0; sites.layout(ty).words.len()];
    // SAFETY: the words are zero and have the type's layout, and so are fit to release at any point.
    unsafe {
        write(value, ty, &mut words, sites, heap)
            .inspect_err(|_| sites.layout(ty).release(words.as_ptr().cast(), 1, heap))
    }
    .map(|()| words)
}

/// Writes over words that are zero. On failure they hold what has been allocated so far.
///
/// # Safety
/// The words have the layout of `ty`.
unsafe fn write(value: &Value, ty: TypeId, mut words: &mut [u64], sites: &Sites, heap: &Heap) -> Result<(), Limit> {
    let types = sites.program.types();
    // SAFETY: lists are written where the layout has them, and items into the new objects that have room for them.
    unsafe {
        let fill = |list: List, items: &[Value], item| {
            let layout = sites.layout(item);
            list.data.write_bytes(0, items.len() * layout.size);
            items.iter().enumerate().try_for_each(|(index, value)| {
                deeper(|| {
                    write(
                        value,
                        item,
                        std::slice::from_raw_parts_mut(list.at(layout, index).cast(), layout.words.len()),
                        sites,
                        heap,
                    )
                })
            })
        };
        let mut each = |values: &mut dyn Iterator<Item = &Value>| {
            values.zip(types.parts(ty)).try_for_each(|(value, part)| {
                let own = words.split_off_mut(..sites.layout(part).words.len()).unwrap_or_default();
                deeper(|| write(value, part, own, sites, heap))
            })
        };
        match value {
            Value::Tuple(parts) => each(&mut parts.iter())?,
            Value::Record(fields) => each(&mut fields.iter().map(|(_, value)| value))?,
            Value::Int(n) => words[0] = *n as u64,
            Value::Float(x) => words[0] = x.to_bits(),
            Value::Bool(b) => words[0] = u64::from(*b),
            Value::String(text) => words.as_mut_ptr().cast::<List>().write(List::of_text(text, heap)?),
            Value::List(items) => {
                let list = List::new(sites.layout(types.inner(ty)), items.len(), heap)?;
                words.as_mut_ptr().cast::<List>().write(list);
                fill(list, items, types.inner(ty))?;
            }
            Value::Variant(name, inner) => {
                let tag =
                    types.variants(ty).iter().position(|variant| variant.name == *name).expect("the value was checked");
                words[0] = tag as u64;
                match (inner.as_deref().zip(types.variants(ty)[tag].payload), &sites.layout(ty).payloads) {
                    (None, _) => {}
                    (Some((inner, ty)), Payloads::InPlace(places)) => {
                        places[tag]
                            .iter()
                            .zip(deeper(|| import(inner, ty, sites, heap))?)
                            .for_each(|(&place, word)| words[place] = word);
                    }
                    (Some((inner, ty)), Payloads::Boxed) => {
                        let layout: &Layout = sites.layout(ty);
                        let owner =
                            Object::new(layout, Object::DATA + layout.size, heap).ok_or(Limit::Memory)?.as_ptr();
                        words[1] = owner.expose_provenance() as u64;
                        fill(List { owner, data: Object::data(owner), length: 1 }, std::slice::from_ref(inner), ty)?;
                    }
                }
            }
            _ => unreachable!("an input carries only data"),
        }
    }
    Ok(())
}

/// Exports values. A list that was exported for this row or the last is given again as the same `Arc`, so a
/// mesh that many entities share, or a texture that has not changed, is converted once and known by its address.
pub(super) struct Exporter {
    rows: [FxHashMap<ListKey, Exported>; 2],
    /// How many parts this row has so far.
    size: usize,
    image: Arc<Image>,
}

const LONG: usize = 1 << 18;

/// A list's address, length and type of item.
type ListKey = (usize, usize, TypeId);

struct Exported {
    /// Keeps the list alive and shared, so that it is not changed in place, and no other has its address.
    owner: Retained,
    /// A long list's are kept only once it has come twice, since most are new in each row, and take much memory.
    items: Option<Arc<[Value]>>,
    size: usize,
    /// How much deeper than the list its deepest part is.
    height: usize,
}

impl Exporter {
    pub fn new(image: Arc<Image>) -> Self {
        Self { rows: Default::default(), size: 0, image }
    }

    /// Forgets the lists that the program no longer has, so that their values do not take memory beside the new ones.
    pub fn begin_row(&mut self) {
        self.rows[1].retain(|_, exported| exported.owner.is_shared());
    }

    pub fn end_row(&mut self) {
        self.rows.swap(0, 1);
        self.rows[0].clear();
        self.size = 0;
    }

    /// # Safety
    /// The address holds a live value of type `ty`.
    pub unsafe fn export(&mut self, at: *const u64, ty: TypeId, threads: &Threads) -> Result<Value, Limit> {
        let (rows, sites) = (&mut self.rows, &self.image.sites);
        let mut walk = Walk { rows, sites, threads, size: self.size, depth: 0, limit: None };
        // SAFETY: the address holds a live value of this type.
        let value = unsafe { walk.value(at, ty, 0) };
        self.size = walk.size;
        walk.limit.map_or(Ok(value), Err)
    }
}

/// The export of one value. Once that is past a limit, it gives `()` for everything.
struct Walk<'w> {
    rows: &'w mut [FxHashMap<ListKey, Exported>; 2],
    sites: &'w Sites,
    threads: &'w Threads,
    /// How many parts the row has, counting a shared list each time.
    size: usize,
    /// The greatest depth that it has reached in the current list.
    depth: usize,
    limit: Option<Limit>,
}

impl Walk<'_> {
    #[inline]
    fn count(&mut self, parts: usize) {
        self.size += parts;
        if self.size > limits::VALUE_SIZE {
            self.limit.get_or_insert(Limit::ValueSize);
        }
    }

    #[inline]
    fn reach(&mut self, depth: usize) {
        self.depth = self.depth.max(depth);
        if depth > limits::VALUE_DEPTH {
            self.limit.get_or_insert(Limit::ValueDepth);
        }
    }

    /// # Safety
    /// The address holds a live value of type `ty`.
    #[inline]
    unsafe fn value(&mut self, at: *const u64, ty: TypeId, depth: usize) -> Value {
        self.count(1);
        self.reach(depth);
        // SAFETY: the address holds a value of this type.
        unsafe {
            match ty {
                TypeId::INT => Value::Int(at.read() as i64),
                TypeId::FLOAT => Value::Float(f64::from_bits(at.read())),
                TypeId::BOOL => Value::Bool(at.read() != 0),
                _ if self.limit.is_some() => Value::UNIT,
                _ if depth.is_multiple_of(8) => deeper(|| self.compound(at, ty, depth + 1)),
                _ => self.compound(at, ty, depth + 1),
            }
        }
    }

    /// # Safety
    /// The address holds a live value of type `ty`.
    unsafe fn compound(&mut self, at: *const u64, ty: TypeId, depth: usize) -> Value {
        let (sites, mut next) = (self.sites, at);
        let types = sites.program.types();
        // SAFETY: the address holds a value of this type, whose parts lie one after the other.
        unsafe {
            let mut part = |ty| {
                let own = next;
                next = own.add(sites.layout(ty).words.len());
                self.value(own, ty, depth)
            };
            match &types[ty] {
                Type::Record(fields) => {
                    Value::Record(fields.iter().map(|(name, ty)| (name.clone(), part(*ty))).collect())
                }
                Type::Tuple(parts) => Value::Tuple(parts.iter().copied().map(part).collect()),
                Type::Vector(size) => Value::Tuple((0..*size).map(|_| part(TypeId::FLOAT)).collect()),
                Type::Matrix => Value::Tuple((0..4).map(|_| part(TypeId::VEC4)).collect()),
                Type::String => {
                    let text = at.cast::<List>().read();
                    self.count(text.length / size_of::<Value>());
                    text.text().into()
                }
                Type::List(item) => Value::List(self.list(at.cast::<List>().read(), *item, depth)),
                Type::Enum(_) => {
                    let words = std::slice::from_raw_parts(at, sites.layout(ty).words.len());
                    let variant = &types.variants(ty)[words[0] as usize];
                    let inner = variant
                        .payload
                        .map(|inner| Box::new(self.value(payload(words, ty, sites).as_ptr(), inner, depth)));
                    Value::Variant(variant.name.clone(), inner)
                }
                Type::Function(..) => Value::Opaque(Opaque::Function),
                Type::Signal(..) => Value::Opaque(Opaque::Signal),
                Type::Group => Value::Opaque(Opaque::Group),
                Type::Int | Type::Float | Type::Bool => unreachable!("these are not compound"),
            }
        }
    }

    /// # Safety
    /// The list is alive, and has items of this type.
    unsafe fn list(&mut self, list: List, item: TypeId, depth: usize) -> Arc<[Value]> {
        let (key, layout, before) = ((list.data.addr(), list.length, item), self.sites.layout(item), self.size);
        if let Some(last) = self.rows[1].remove(&key) {
            self.rows[0].insert(key, last);
        }
        let known = self.rows[0].get(&key);
        let is_kept = list.length < LONG || known.is_some();
        if let Some(&Exported { items: Some(ref items), size, height, .. }) = known {
            let items = items.clone();
            self.count(size);
            self.reach(depth - 1 + height);
            return items;
        }
        if self.size + list.length > limits::VALUE_SIZE {
            self.count(list.length);
            return Arc::default();
        }
        let outer = std::mem::replace(&mut self.depth, depth - 1);
        // SAFETY: the list is alive, and has this many items of this type.
        let items: Arc<[Value]> = unsafe {
            match item {
                TypeId::INT => self.numbers(list, depth, |word| Value::Int(word as i64)),
                TypeId::FLOAT => self.numbers(list, depth, |word| Value::Float(f64::from_bits(word))),
                _ => (0..list.length).map(|index| self.value(list.at(layout, index).cast(), item, depth)).collect(),
            }
        };
        let (size, height) = (self.size - before, self.depth - (depth - 1));
        // SAFETY: the list is alive, and the exporter holds the image.
        let owner = unsafe { Retained::new(list.owner) };
        self.rows[0].insert(key, Exported { owner, items: is_kept.then(|| items.clone()), size, height });
        self.reach(outer);
        items
    }

    /// # Safety
    /// The list is alive, and each of its items is one word.
    unsafe fn numbers(&mut self, list: List, depth: usize, number: impl Fn(u64) -> Value + Sync) -> Arc<[Value]> {
        self.count(list.length);
        self.reach(if list.length > 0 { depth } else { 0 });
        // SAFETY: the list is alive, and each of its items is one word. Every value is written.
        unsafe {
            let (words, mut values) = (list.items::<u64>(), Arc::new_uninit_slice(list.length));
            self.threads.fill(Arc::get_mut(&mut values).expect("it is new"), |index| number(words[index]));
            values.assume_init()
        }
    }
}
