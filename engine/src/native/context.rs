//! Calling compiled code, and learning why it failed.

#![expect(unsafe_code, reason = "it calls machine code")]

use std::mem::offset_of;
use std::sync::atomic::Ordering::Relaxed;

use tesel_lang::{FailureKind, Limit, Span};

use super::{Account, Heap, Host, Image, Site, SiteId, raise, stack};
use crate::graph::{Env, Fault, Width};

/// What compiled code leaves free for routines, and for the graph if they call back into it.
const RESERVE: usize = 96 << 10;

/// Compiled code: given an environment and the address of its arguments, it writes its result at the last
/// address, or else returns `true`.
pub(super) type Entry = unsafe extern "C" fn(&mut Context, Env, *const u64, *mut u64) -> bool;

/// What one call of compiled code and its routines share.
#[repr(C)]
pub(crate) struct Context<'c, 'h> {
    stack_limit: usize,
    pub(super) heap: &'c Heap,
    /// The site of the check that failed, and its details.
    failed_check: [u64; 3],
    /// The [`Width`] of the latest lanes, as a number.
    used_lanes: usize,
    /// A `Bool`: whether it may be worth asking to share a map among threads.
    pub(super) may_share: u64,
    pub(super) account: Option<&'c Account>,
    /// Why a routine failed.
    pub(super) fault: Option<Fault>,
    pub(super) image: &'c Image,
    pub(super) host: &'c mut Host<'h>,
}

impl Context<'_, '_> {
    pub const STACK_LIMIT: usize = offset_of!(Context, stack_limit);
    pub const HEAP: usize = offset_of!(Context, heap);
    pub const FAILED_CHECK: usize = offset_of!(Context, failed_check);
    pub const USED_LANES: usize = offset_of!(Context, used_lanes);
    pub const MAY_SHARE: usize = offset_of!(Context, may_share);
}

/// A call of an entry.
#[derive(Clone, Copy)]
pub(super) struct Invocation<'a> {
    pub entry: Entry,
    pub env: Env,
    pub arguments: *const u64,
    pub out: *mut u64,
    /// What its allocations are charged to.
    pub account: Option<&'a Account>,
}

enum Stop {
    Fault(Fault),
    OutOfStack(Span),
}

impl Image {
    /// Calls an entry. One that runs out of stack is called again on a deep one: it is pure but for the signals that it
    /// made, and nothing can reach those. `prepare` runs before each call.
    ///
    /// # Safety
    /// The entry is of this image. After `prepare`, it has what it was compiled for, and what it may overwrite owns nothing.
    #[inline]
    pub(super) unsafe fn run(&self, call: Invocation, host: &mut Host, prepare: impl Fn(&Heap)) -> Result<(), Fault> {
        // SAFETY: each attempt is prepared.
        let mut attempt = || unsafe { self.attempt(call, true, host, &prepare) };
        match attempt() {
            Some(Ok(())) => Ok(()),
            Some(Err(Stop::Fault(fault))) => Err(fault),
            None | Some(Err(Stop::OutOfStack(_))) => {
                self.conclude(stack::deep(self.reserve(), false, attempt).flatten())
            }
        }
    }

    /// Calls an entry that uses up its arguments, and so cannot be called again. It has a deep stack from the start,
    /// and is not called if the system has no room for one.
    ///
    /// # Safety
    /// The entry is of this image, and has what it was compiled for after `prepare`, which runs at most once.
    pub(super) unsafe fn run_once(
        &self,
        call: Invocation,
        host: &mut Host,
        prepare: impl Fn(&Heap),
    ) -> Option<Result<(), Fault>> {
        // SAFETY: the one attempt is prepared.
        let attempt = stack::deep(self.reserve(), true, || unsafe { self.attempt(call, true, host, &prepare) })?;
        Some(self.conclude(attempt))
    }

    /// Calls the entry for a piece of a map. It may overwrite what it reads, so it has one attempt, on a deep stack if the
    /// system has room for one. The maps within it stay on its thread.
    ///
    /// # Safety
    /// The entry is of this image, and has what it was compiled for.
    pub(super) unsafe fn run_piece(&self, call: Invocation, host: &mut Host) -> Result<(), Fault> {
        // SAFETY: `stack::deep` gives `None` only if it has not called this.
        let mut attempt = || unsafe { self.attempt(call, false, host, &|_| {}) };
        let on_new_stack = if stack::is_deep() { None } else { stack::deep(self.reserve(), true, &mut attempt) };
        self.conclude(on_new_stack.unwrap_or_else(attempt))
    }

    fn reserve(&self) -> usize {
        RESERVE + 2 * self.code.largest_frame
    }

    /// `None` if the current stack is too small to begin on, or its size is not known.
    ///
    /// # Safety
    /// The entry is of this image, and has what it was compiled for after `prepare`.
    #[inline]
    unsafe fn attempt(
        &self,
        call: Invocation,
        may_share: bool,
        host: &mut Host,
        prepare: &impl Fn(&Heap),
    ) -> Option<Result<(), Stop>> {
        let stack_limit = stack::limit(self.reserve())?;
        Heap::with(|heap| {
            prepare(heap);
            let mut context = Context {
                stack_limit,
                heap,
                failed_check: [0; 3],
                used_lanes: Width::None as usize,
                may_share: may_share.into(),
                account: call.account,
                fault: None,
                image: self,
                host,
            };
            // SAFETY: the entry has what it was compiled for, and the context leaves it enough stack.
            let failed = unsafe { (call.entry)(&mut context, call.env, call.arguments, call.out) };
            if context.used_lanes != Width::None as usize {
                let is_wide = context.used_lanes == Width::Avx2 as usize;
                (if is_wide { &self.uses.wide_lanes } else { &self.uses.narrow_lanes }).fetch_add(1, Relaxed);
            }
            if let updates @ 1.. = heap.usage.updates_in_place.take() {
                self.uses.updates_in_place.fetch_add(updates, Relaxed);
            }
            call.account.inspect(|account| account.take_usage(heap));
            Some(if failed { Err(self.stop(context)) } else { Ok(()) })
        })
    }

    /// What the last attempt comes to.
    fn conclude(&self, attempt: Option<Result<(), Stop>>) -> Result<(), Fault> {
        match attempt {
            Some(Ok(())) => Ok(()),
            Some(Err(Stop::Fault(fault))) => Err(fault),
            Some(Err(Stop::OutOfStack(span))) => Err(raise(FailureKind::Limit(Limit::Recursion), span)),
            None => Err(self.exceeds(Limit::Recursion)),
        }
    }

    #[cold]
    fn stop(&self, Context { fault, failed_check: [site, index, length], .. }: Context) -> Stop {
        if let Some(fault) = fault {
            return Stop::Fault(fault);
        }
        Stop::Fault(match self.sites.get(SiteId(site as usize)) {
            Site::Stack(span) => return Stop::OutOfStack(*span),
            Site::Failure(FailureKind::Limit(Limit::Rounds), span) if self.interrupter.is_interrupted() => {
                raise(FailureKind::Limit(Limit::Interrupted), *span)
            }
            Site::Failure(kind, span) => raise(kind.clone(), *span),
            Site::Index(span) => raise(FailureKind::Index { index: index as i64, length: length as usize }, *span),
            Site::Typed { .. } | Site::Signal(_) | Site::Map(..) => unreachable!("this site is no check"),
        })
    }
}
