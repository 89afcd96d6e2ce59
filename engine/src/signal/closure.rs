//! Rust closures as kernels.

use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Arc;

use super::handle::Raw;
use super::registry::{Family, Place};
use super::{Builder, Data, Kind, Signal};
use crate::graph::{Call, Env, Fault, Host, Kernel, Loop, Ptr, Tracer};

/// A user's closure, wrapped to take addresses. It may be called only with those of the types that it was made for.
pub(super) trait Body: Fn(&[Ptr], Ptr, &mut Host) -> Result<(), Fault> + Send + Sync + 'static {}

impl<F: Fn(&[Ptr], Ptr, &mut Host) -> Result<(), Fault> + Send + Sync + 'static> Body for F {}

/// The kernel of all nodes whose closures have type `F`. Each node has its own captures as its environment.
pub(super) struct Closure<F>(PhantomData<fn(F)>);

struct Captured<F> {
    body: F,
    family: Option<Arc<Family>>,
}

impl<F: Body> Closure<F> {
    const IS_EMPTY: bool = size_of::<F>() == 0 && !std::mem::needs_drop::<F>();

    pub fn new() -> Self {
        Self(PhantomData)
    }

    pub fn environment(body: F, family: Option<&Arc<Family>>) -> Env {
        if Self::IS_EMPTY {
            return Env::NULL;
        }
        // One that is smaller than a handle, and owns no box, has captured none.
        let family = family.filter(|_| size_of::<F>() >= size_of::<Raw>() || std::mem::needs_drop::<F>()).cloned();
        Ptr::to_mut(Box::into_raw(Box::new(Captured { body, family })))
    }
}

impl<F: Body> Kernel for Closure<F> {
    #[inline]
    unsafe fn call(&self, Call { env, arguments, out }: Call, host: &mut Host) -> Result<(), Fault> {
        // SAFETY: the environment was made by `environment`, which was given an `F` even if it stored none.
        let body: &F =
            unsafe { if Self::IS_EMPTY { NonNull::dangling().as_ref() } else { &env.get::<Captured<F>>().body } };
        body(arguments, out, host)
    }

    unsafe fn drop_env(&self, env: Env) {
        // SAFETY: it is the box that `environment` made.
        drop(unsafe { Box::from_raw(env.cast::<Captured<F>>()) });
    }

    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer) {
        // SAFETY: as in `drop_env`.
        unsafe { env.get::<Captured<F>>() }.family.iter().for_each(|family| family.trace(tracer));
    }
}

macro_rules! pure {
    ($($name:ident($($argument:ident $index:tt),*))*) => {$(
        pub(super) fn $name<$($argument: Data,)* R>(f: impl Fn($(&$argument),*) -> R + Send + Sync + 'static) -> impl Body {
            move |arguments: &[Ptr], out: Ptr, _: &mut Host| {
                // SAFETY: a body is called only with the types that it was made for.
                unsafe { out.cast::<R>().write(f($(arguments[$index].get()),*)) };
                Ok(())
            }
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

/// A closure that is given a [`Builder`], and that fails if anything that it asks of it does.
pub(super) fn making<R>(f: impl Fn(&mut Builder, &[Ptr]) -> R + Send + Sync + 'static) -> impl Body {
    move |arguments: &[Ptr], out: Ptr, host: &mut Host| {
        let result = Builder::of(host.graph()?).call(|builder| f(builder, arguments))?;
        // SAFETY: a body is called only with the types that it was made for.
        unsafe { out.cast::<R>().write(result) };
        Ok(())
    }
}

/// Gathers any number of values.
pub(super) fn gathering<T: Data>() -> impl Body {
    |arguments: &[Ptr], out: Ptr, _: &mut Host| {
        // SAFETY: a body is called only with the types that it was made for.
        unsafe { out.cast::<Vec<T>>().write(arguments.iter().map(|value| value.get::<T>().clone()).collect()) };
        Ok(())
    }
}

/// Steps every element of a `Vec`, on several threads if that pays.
pub(super) fn stepping<T: Data>(step: impl Fn(&T, &[T]) -> T + Send + Sync + 'static) -> impl Body {
    let elements = Loop::default();
    move |arguments: &[Ptr], out: Ptr, host: &mut Host| {
        // SAFETY: a body is called only with the types that it was made for.
        let old: &Vec<T> = unsafe { arguments[0].get() };
        let mut new = Vec::<T>::with_capacity(old.len());
        let items = Ptr::to_mut(new.as_mut_ptr());
        elements.run(old.len(), host, &|range, _| {
            // SAFETY: the ranges do not overlap and lie within the capacity. None fails, so none is given twice.
            range.for_each(|index| unsafe { items.cast::<T>().add(index).write(step(&old[index], old)) });
            Ok(())
        })?;
        // SAFETY: every element has been written, and the result is a `Vec<T>`.
        unsafe {
            new.set_len(old.len());
            out.cast::<Vec<T>>().write(new);
        }
        Ok(())
    }
}

/// Takes a handle, and gives it as a choice.
pub(super) fn choosing<K: Kind, T: Data>(place: Place) -> impl Body {
    move |arguments: &[Ptr], out: Ptr, host: &mut Host| {
        // SAFETY: a body is called only with the types that it was made for.
        let signal = unsafe { arguments[0].get::<Signal<K, T>>() };
        let node = Builder::of(host.graph()?).resolve(signal.raw, place).map_err(|error| Fault::raise(error, false))?;
        // SAFETY: as above.
        unsafe { out.cast::<u64>().write(node.to_word()) };
        Ok(())
    }
}
