//! Calling compiled code, and learning why it failed.

#![expect(unsafe_code, reason = "it calls machine code")]

use std::mem::offset_of;
use std::sync::atomic::Ordering;

use tesel_lang::{FailureKind, Limit, Span};

use super::{Host, Image, Site, SiteId, raise};
use crate::graph::{Env, Fault};

/// The stack for a call that has run out of its thread's. It sets how deep recursion can go.
const DEEP_STACK: usize = 256 << 20;
/// What compiled code leaves free for routines, and for the graph if they call back into it.
const RESERVE: usize = 96 << 10;

/// Compiled code: given an environment and the address of its arguments, it writes its result at the last
/// address, or else returns `true`.
pub(super) type Entry = unsafe extern "C" fn(&mut Context, Env, *const u64, *mut u64) -> bool;

/// What one call of compiled code and its routines share.
#[repr(C)]
pub(crate) struct Context<'c, 'h> {
    stack_limit: usize,
    /// The site of the check that failed, and its details.
    failed_check: [u64; 3],
    used_lanes: usize,
    /// Why a routine failed.
    pub(super) fault: Option<Fault>,
    pub(super) image: &'c Image,
    pub(super) host: &'c mut Host<'h>,
}

impl Context<'_, '_> {
    pub const STACK_LIMIT: usize = offset_of!(Context, stack_limit);
    pub const FAILED_CHECK: usize = offset_of!(Context, failed_check);
    pub const USED_LANES: usize = offset_of!(Context, used_lanes);
}

enum Stop {
    Fault(Fault),
    OutOfStack(Span),
}

impl Image {
    /// Calls an entry. One that runs out of stack is called again on a deep one: it is pure but for the
    /// signals that it made, and nothing can reach those.
    ///
    /// # Safety
    /// The entry is of this image, and is given what it was compiled for. Calling it again overwrites no reference.
    #[inline]
    pub(super) unsafe fn run(
        &self,
        entry: Entry,
        env: Env,
        arguments: *const u64,
        out: *mut u64,
        host: &mut Host,
    ) -> Result<(), Fault> {
        // SAFETY: the entry is given what it was compiled for, and writes nothing before it succeeds.
        unsafe { self.run_again_after(|| {}, entry, env, arguments, out, host) }
    }

    /// As [`Image::run`], for an entry that writes as it goes: `undo` runs before a second call.
    ///
    /// # Safety
    /// The entry is of this image, and is given what it was compiled for. `undo` releases what it has written.
    #[inline]
    pub(super) unsafe fn run_again_after(
        &self,
        undo: impl FnOnce(),
        entry: Entry,
        env: Env,
        arguments: *const u64,
        out: *mut u64,
        host: &mut Host,
    ) -> Result<(), Fault> {
        let reserve = RESERVE + 2 * self.code.largest_frame;
        let mut attempt = || {
            let here = 0u8;
            // Where the stack's size is not known, the deep one is used, whose size is.
            let room = stacker::remaining_stack().and_then(|room| room.checked_sub(reserve))?;
            let stack_limit = (&raw const here).addr().saturating_sub(room);
            let mut context =
                Context { stack_limit, failed_check: [0; 3], used_lanes: 0, fault: None, image: self, host };
            // SAFETY: the entry is given what it was compiled for, and the context leaves it enough stack.
            let failed = unsafe { entry(&mut context, env, arguments, out) };
            if context.used_lanes != 0 {
                self.lane_runs.fetch_add(1, Ordering::Relaxed);
            }
            Some(if failed { Err(self.stop(context)) } else { Ok(()) })
        };
        let result = match attempt() {
            None | Some(Err(Stop::OutOfStack(_))) => {
                undo();
                stacker::grow(DEEP_STACK + reserve, attempt)
            }
            result => result,
        };
        let root = || self.sites.program[self.sites.program.root()].span;
        result.unwrap_or_else(|| Err(Stop::OutOfStack(root()))).map_err(|stop| match stop {
            Stop::Fault(fault) => fault,
            Stop::OutOfStack(span) => raise(FailureKind::Limit(Limit::Recursion), span),
        })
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
            Site::Typed { .. } | Site::Signal(_) => unreachable!("this site is no check"),
        })
    }
}
