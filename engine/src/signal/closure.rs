//! Rust closures as kernels.

#![expect(unsafe_code, reason = "kernels take addresses")]

use std::any::TypeId;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Arc;

use super::handle::Raw;
use super::registry::{Family, Graph, Place};
use super::shape::shape_of;
use super::{Builder, Data, Kind, Signal};
use crate::graph::{self, Call, ElementLoop, Env, Fault, Kernel, Ptr, Tracer};

type Host<'h> = graph::Host<'h, Graph>;

/// A closure that takes the addresses of its arguments and of room for its result.
pub(super) trait Erased: Fn(&[Ptr], Ptr, &mut Host) -> Result<(), Fault> + Send + Sync + 'static {}

impl<F: Fn(&[Ptr], Ptr, &mut Host) -> Result<(), Fault> + Send + Sync + 'static> Erased for F {}

pub(super) type NoBody = fn(&[Ptr], Ptr, &mut Host) -> Result<(), Fault>;

/// A user's closure, with the types that it was made for. Only its kernel can call it, and a node gets that kernel only
/// if the signature suits the node. The `unsafe` blocks in this file rely on that check.
pub(super) struct Body<F> {
    erased: F,
    signature: Signature,
}

/// A closure's parameter and result types, each as [`shape_of`] gives it.
#[derive(Clone, Copy)]
pub(super) struct Signature {
    parameters: &'static [TypeId],
    /// Whether the closure takes any number of arguments, all of its one parameter type.
    is_variadic: bool,
    result: TypeId,
}

impl Signature {
    pub fn accepts(self, mut arguments: impl Iterator<Item = TypeId>, result: TypeId) -> bool {
        result == self.result
            && match self.is_variadic {
                true => arguments.all(|argument| self.parameters == [argument]),
                false => arguments.eq(self.parameters.iter().copied()),
            }
    }
}

macro_rules! signature {
    ($($parameter:ty),* => $result:ty) => {
        Signature { parameters: const { &[$(shape_of::<$parameter>()),*] }, is_variadic: false, result: shape_of::<$result>() }
    };
}

impl<F> Body<F> {
    pub fn signature(&self) -> Signature {
        self.signature
    }
}

/// The kernel of all nodes whose closures have type `F`. Each node has its own captures as its environment.
pub(super) struct Closure<F>(PhantomData<fn(F)>);

struct Captured<F> {
    body: F,
    family: Option<Arc<Family>>,
}

impl<F: Erased> Closure<F> {
    const IS_EMPTY: bool = size_of::<F>() == 0 && !std::mem::needs_drop::<F>();

    pub fn new() -> Self {
        Self(PhantomData)
    }

    pub fn environment(Body { erased: body, .. }: Body<F>, family: Option<&Arc<Family>>) -> Env {
        if Self::IS_EMPTY {
            return Env::NULL;
        }
        // A closure that is smaller than a handle, and owns no box, has captured no handle.
        let family = family.filter(|_| size_of::<F>() >= size_of::<Raw>() || std::mem::needs_drop::<F>()).cloned();
        Ptr::to_mut(Box::into_raw(Box::new(Captured { body, family })))
    }
}

impl<F: Erased> Kernel<Graph> for Closure<F> {
    #[inline]
    unsafe fn call(&self, Call { env, arguments, out, .. }: Call, host: &mut Host) -> Result<(), Fault> {
        // SAFETY: the environment was made by `environment`, which was given an `F` even if it stored none.
        let body: &F =
            unsafe { if Self::IS_EMPTY { NonNull::dangling().as_ref() } else { &env.get::<Captured<F>>().body } };
        body(arguments, out, host)
    }

    unsafe fn drop_env(&self, env: Env) {
        // SAFETY: `env` is the box that `environment` made.
        drop(unsafe { Box::from_raw(env.cast::<Captured<F>>()) });
    }

    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer) {
        // SAFETY: `env` is the box that `environment` made, and has not been dropped.
        unsafe { env.get::<Captured<F>>() }.family.iter().for_each(|family| family.trace(tracer));
    }
}

macro_rules! pure {
    ($($name:ident($($argument:ident $index:tt),*))*) => {$(
        pub(super) fn $name<$($argument: Data,)* R: 'static>(
            f: impl Fn($(&$argument),*) -> R + Send + Sync + 'static,
        ) -> Body<impl Erased> {
            let erased = move |arguments: &[Ptr], out: Ptr, _: &mut Host| {
                // SAFETY: the arguments and the result have the types in the signature.
                unsafe { out.cast::<R>().write(f($(arguments[$index].get()),*)) };
                Ok(())
            };
            Body { erased, signature: signature!($($argument),* => R) }
        }
    )*};
}

pure! {
    unary(A 0)
    binary(A 0, B 1)
    ternary(A 0, B 1, C 2)
    quaternary(A 0, B 1, C 2, D 3)
    quinary(A 0, B 1, C 2, D 3, E 4)
}

macro_rules! with_builder {
    ($($name:ident($($argument:ident $index:tt),*))*) => {$(
        /// A closure that is given a [`Builder`]. The call fails if the builder notes a fault during it.
        pub(super) fn $name<$($argument: Data,)* R: 'static>(
            f: impl Fn(&mut Builder, $(&$argument),*) -> R + Send + Sync + 'static,
        ) -> Body<impl Erased> {
            let erased = move |arguments: &[Ptr], out: Ptr, host: &mut Host| {
                // SAFETY: the arguments and the result have the types in the signature.
                unsafe {
                    let result = Builder::of(host.graph()?).call(|builder| f(builder, $(arguments[$index].get()),*))?;
                    out.cast::<R>().write(result);
                }
                Ok(())
            };
            Body { erased, signature: signature!($($argument),* => R) }
        }
    )*};
}

with_builder! {
    unary_with_builder(A 0)
    binary_with_builder(A 0, B 1)
}

/// Gathers any number of values.
pub(super) fn gathering<T: Data>() -> Body<impl Erased> {
    let erased = |arguments: &[Ptr], out: Ptr, _: &mut Host| {
        // SAFETY: by the signature each argument is a `T`, and the result is a `Vec<T>`.
        unsafe { out.cast::<Vec<T>>().write(arguments.iter().map(|value| value.get::<T>().clone()).collect()) };
        Ok(())
    };
    Body { erased, signature: Signature { is_variadic: true, ..signature!(T => Vec<T>) } }
}

/// Steps every element of a `Vec`, on several threads if that pays.
pub(super) fn stepping<T: Data>(step: impl Fn(&T, &[T]) -> T + Send + Sync + 'static) -> Body<impl Erased> {
    let elements = ElementLoop::default();
    let erased = move |arguments: &[Ptr], out: Ptr, host: &mut Host| {
        // SAFETY: by the signature the argument is a `Vec<T>`.
        let old: &Vec<T> = unsafe { arguments[0].get() };
        let mut new = Vec::<T>::with_capacity(old.len());
        let items = Ptr::to_mut(new.as_mut_ptr());
        elements.run(old.len(), host, &|range, _| {
            // SAFETY: the ranges do not overlap and lie within the capacity. None fails, so none is given twice.
            range.for_each(|index| unsafe { items.cast::<T>().add(index).write(step(&old[index], old)) });
            Ok(())
        })?;
        // SAFETY: every element has been written, and by the signature the result is a `Vec<T>`.
        unsafe {
            new.set_len(old.len());
            out.cast::<Vec<T>>().write(new);
        }
        Ok(())
    };
    Body { erased, signature: signature!(Vec<T> => Vec<T>) }
}

/// The body of a switch: it resolves a handle to the word that names the chosen node.
pub(super) fn choosing<K: Kind, T: Data>(place: Place) -> Body<impl Erased> {
    let erased = move |arguments: &[Ptr], out: Ptr, host: &mut Host| {
        // SAFETY: by the signature the argument is a `Signal<K, T>`.
        let signal = unsafe { arguments[0].get::<Signal<K, T>>() };
        let node = Builder::of(host.graph()?).resolve(signal.raw, place).map_err(|error| Fault::raise(error, false))?;
        // SAFETY: by the signature the result is a `u64`.
        unsafe { out.cast::<u64>().write(node.to_word()) };
        Ok(())
    };
    Body { erased, signature: signature!(Signal<K, T> => u64) }
}
