//! Handles to signals.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use crate::graph::{self, NodeId};

/// What a signal can carry: any type that can be cloned and shared between threads.
pub trait Data: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Data for T {}

/// A handle to a signal of kind `K` that carries `T`. Handles are equal if they are to one signal.
pub struct Signal<K, T> {
    pub(super) raw: Raw,
    types: PhantomData<fn(K, T) -> T>,
}

/// An event signal: it has a value only in the periods in which it fires.
pub type ESignal<T> = Signal<Event, T>;
/// A discrete signal: it always has a value, which changes in steps.
pub type DSignal<T> = Signal<Discrete, T>;
/// A continuous signal: it has a value in each period that samples.
pub type CSignal<T> = Signal<Continuous, T>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Raw {
    pub runtime: u64,
    pub node: NodeId,
    pub serial: u32,
}

/// An event signal that is fed from outside, by [`Runtime::send`](super::Runtime::send).
pub struct Input<T>(pub(super) ESignal<T>);

impl<T> Input<T> {
    /// The signal that fires with what is sent.
    pub fn signal(self) -> ESignal<T> {
        self.0
    }
}

mod sealed {
    pub trait Sealed {
        const INDEX: usize;
    }
}

/// A kind of signal: [`Event`], [`Discrete`] or [`Continuous`].
pub trait Kind: sealed::Sealed + 'static {}

/// A kind of signal that has a value at every sample: [`Discrete`] or [`Continuous`].
pub trait HasValue: Kind {}

/// The kind of an [`ESignal`].
#[derive(Debug)]
pub enum Event {}
/// The kind of a [`DSignal`].
#[derive(Debug)]
pub enum Discrete {}
/// The kind of a [`CSignal`].
#[derive(Debug)]
pub enum Continuous {}

impl sealed::Sealed for Event {
    const INDEX: usize = 0;
}
impl sealed::Sealed for Discrete {
    const INDEX: usize = 1;
}
impl sealed::Sealed for Continuous {
    const INDEX: usize = 2;
}
impl Kind for Event {}
impl Kind for Discrete {}
impl Kind for Continuous {}
impl HasValue for Discrete {}
impl HasValue for Continuous {}

pub(super) fn kind_of<K: Kind>() -> graph::Kind {
    [graph::Kind::Event, graph::Kind::Discrete, graph::Kind::Continuous][K::INDEX]
}

/// A value that may hold handles, and so keep their signals alive.
///
/// Implement it for a struct of signals by adding each field, and for plain data by doing nothing.
///
/// ```
/// use tesel_engine::signal::{DSignal, ESignal, Handles, Signals};
///
/// #[derive(Clone)]
/// struct Player {
///     score: DSignal<u32>,
///     died: ESignal<()>,
/// }
///
/// impl Signals for Player {
///     fn add_to(&self, handles: &mut Handles) {
///         (self.score, self.died).add_to(handles);
///     }
/// }
/// ```
pub trait Signals {
    /// Adds the handles that this value holds.
    fn add_to(&self, _handles: &mut Handles) {}
}

/// The handles that a value holds.
#[derive(Debug)]
pub struct Handles(pub(super) Vec<Raw>);

impl Handles {
    pub(super) fn of(value: &(impl Signals + ?Sized)) -> Vec<Raw> {
        let mut handles = Self(Vec::new());
        value.add_to(&mut handles);
        handles.0
    }
}

impl<K, T> Signals for Signal<K, T> {
    fn add_to(&self, handles: &mut Handles) {
        handles.0.push(self.raw);
    }
}

impl<T> Signals for Input<T> {
    fn add_to(&self, handles: &mut Handles) {
        self.0.add_to(handles);
    }
}

macro_rules! containers {
    ($({$($generics:tt)*} $container:ty),*) => {$(
        impl<$($generics)*> Signals for $container {
            fn add_to(&self, handles: &mut Handles) {
                self.iter().for_each(|item| item.add_to(handles));
            }
        }
    )*};
}

containers!({T: Signals} Option<T>, {T: Signals} Vec<T>, {T: Signals} [T], {T: Signals, const N: usize} [T; N]);

macro_rules! tuples {
    ($(($($part:ident $index:tt),*))*) => {$(
        impl<$($part: Signals),*> Signals for ($($part,)*) {
            fn add_to(&self, handles: &mut Handles) {
                $(self.$index.add_to(handles);)*
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));

macro_rules! plain {
    ($($ty:ty),*) => {$(impl Signals for $ty {})*};
}

plain!((), bool, char, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, f32, f64, String, &'static str);

impl<K, T> Signal<K, T> {
    pub(super) fn new(raw: Raw) -> Self {
        Self { raw, types: PhantomData }
    }
}

impl<K, T> Clone for Signal<K, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, T> Copy for Signal<K, T> {}

impl<K, T> PartialEq for Signal<K, T> {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw
    }
}

impl<K, T> Eq for Signal<K, T> {}

impl<K, T> Hash for Signal<K, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.raw.hash(state);
    }
}

impl<K, T> fmt::Debug for Signal<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Signal({})", self.raw.node.index())
    }
}

impl<T> Clone for Input<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Input<T> {}

impl<T> fmt::Debug for Input<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Input({})", self.0.raw.node.index())
    }
}
