//! Blocks of memory. Each thread keeps the small ones that it frees, by size, to hand them out again.
//!
//! The blocks of all compiled programs in the process count towards one limit, so that none can make the machine swap.

#![expect(unsafe_code, reason = "it allocates and frees")]

use std::alloc;
use std::cell::Cell;
use std::mem::offset_of;
use std::ptr::NonNull;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use tesel_lang::limits;

use crate::graph::Section;

/// Sizes are multiples of this, and so are addresses.
const WORD: usize = size_of::<u64>();
/// A thread reserves this much more than it needs, so that threads seldom touch the shared count.
const SLACK: usize = 256 << 10;
/// About what the allocator adds to each block.
const OVERHEAD: usize = 16;
/// The most bytes that a thread keeps in free blocks between calls.
const KEPT: isize = 32 << 20;

static RESERVED: AtomicUsize = AtomicUsize::new(0);

thread_local!(static HEAP: Heap = const { Heap::new() });

/// One thread's part of the heap. Compiled code takes and returns small blocks itself, by the offsets below.
#[repr(C)]
pub(crate) struct Heap {
    /// For each size in words, the first free block. Each holds the address of the next.
    free: [Cell<*mut u8>; Heap::LARGEST_KEPT / WORD + 1],
    /// How many bytes those lists hold.
    kept: Cell<isize>,
    pub(super) section: Cell<Section>,
    /// What this thread has reserved and not yet taken.
    credit: Cell<usize>,
    pub(super) usage: Usage,
}

/// What has been done since someone last took the figures.
pub(super) struct Usage {
    pub allocations: Cell<u64>,
    pub copied_bytes: Cell<u64>,
    /// Those of them that were copied because their list had another owner.
    pub shared_bytes: Cell<u64>,
    /// How often a routine has changed a list in place.
    pub updates_in_place: Cell<u64>,
}

impl Heap {
    pub const LARGEST_KEPT: usize = 512;
    pub const KEPT_BYTES: usize = offset_of!(Heap, kept);
    pub const ALLOCATIONS: usize = offset_of!(Heap, usage) + offset_of!(Usage, allocations);
    pub const FLOOR: usize = offset_of!(Heap, section) + offset_of!(Section, floor);
    pub const STAMP: usize = offset_of!(Heap, section) + offset_of!(Section, stamp);

    /// The offset of the list of free blocks of this size.
    pub const fn free_list(size: usize) -> usize {
        offset_of!(Heap, free) + size / WORD * size_of::<*mut u8>()
    }

    const fn new() -> Self {
        let (allocations, copied_bytes, shared_bytes) = (Cell::new(0), Cell::new(0), Cell::new(0));
        Self {
            free: [const { Cell::new(std::ptr::null_mut()) }; _],
            kept: Cell::new(0),
            section: Cell::new(Section::NONE),
            credit: Cell::new(0),
            usage: Usage { allocations, copied_bytes, shared_bytes, updates_in_place: Cell::new(0) },
        }
    }

    /// Lends this thread's heap. A thread that is ending gets one that lasts only for the call.
    #[inline]
    pub(super) fn with<T>(work: impl FnOnce(&Heap) -> T) -> T {
        let spare;
        // SAFETY: a thread's locals are dropped only once its other code has returned.
        let heap = match HEAP.try_with(|heap| unsafe { &*std::ptr::from_ref(heap) }) {
            Ok(heap) => heap,
            Err(_) => {
                spare = Box::new(Heap::new());
                &*spare
            }
        };
        let outer = heap.section.replace(Section::current());
        let result = work(heap);
        heap.section.set(outer);
        if heap.kept.get() > KEPT {
            heap.return_kept(KEPT / 2);
        }
        result
    }

    /// A block of this many bytes, which is a multiple of 8, unless that would pass the limit.
    #[inline]
    pub(super) fn allocate(&self, size: usize) -> Option<NonNull<u8>> {
        self.usage.allocations.update(|count| count + 1);
        self.take_kept(size).or_else(|| self.allocate_anew(size))
    }

    #[inline]
    fn take_kept(&self, size: usize) -> Option<NonNull<u8>> {
        let list = self.free.get(size / WORD)?;
        let block = NonNull::new(list.get())?;
        // SAFETY: a free block holds the address of the next.
        list.set(unsafe { block.cast::<*mut u8>().read() });
        self.kept.update(|kept| kept - size as isize);
        Some(block)
    }

    #[inline(never)]
    fn allocate_anew(&self, size: usize) -> Option<NonNull<u8>> {
        // SAFETY: no object is empty, so the size is not zero.
        self.charging(size + OVERHEAD, || unsafe { alloc::alloc(layout_of(size)) })
    }

    /// Makes a block larger, and may move it. Without the memory for that, it stays as it is.
    ///
    /// # Safety
    /// The block is from a heap, and has `old` bytes. Nothing else uses it.
    pub(super) unsafe fn enlarge(&self, block: *mut u8, old: usize, new: usize) -> Option<NonNull<u8>> {
        self.usage.allocations.update(|count| count + 1);
        // SAFETY: every block is the global allocator's, with this layout.
        self.charging(new - old, || unsafe { alloc::realloc(block, layout_of(old), new) })
    }

    /// # Safety
    /// The block is from a heap, has this size, and is not used again.
    #[inline]
    pub(super) unsafe fn free(&self, block: *mut u8, size: usize) {
        // SAFETY: the block is ours, and has room for an address.
        unsafe {
            let Some(list) = self.free.get(size / WORD) else { return self.deallocate(block, size) };
            block.cast::<*mut u8>().write(list.replace(block));
        }
        self.kept.update(|kept| kept + size as isize);
    }

    /// # Safety
    /// The block is from a heap, has this size, and is not used again.
    unsafe fn deallocate(&self, block: *mut u8, size: usize) {
        // SAFETY: every block is the global allocator's, with this layout.
        unsafe { alloc::dealloc(block, layout_of(size)) };
        self.refund(size + OVERHEAD);
    }

    /// Gives free blocks back to the system, until at most this many bytes are left.
    #[cold]
    pub(super) fn return_kept(&self, most: isize) {
        for size in (WORD..=Self::LARGEST_KEPT).step_by(WORD) {
            while let Some(block) = (self.kept.get() > most).then(|| self.take_kept(size)).flatten() {
                // SAFETY: it was free, in the list for this size.
                unsafe { self.deallocate(block.as_ptr(), size) };
            }
        }
    }

    /// Runs an allocation of some more bytes, if the limit allows them.
    fn charging(&self, bytes: usize, allocate: impl FnOnce() -> *mut u8) -> Option<NonNull<u8>> {
        if !self.charge(bytes) {
            self.return_kept(0);
            self.charge(bytes).then_some(())?;
        }
        NonNull::new(allocate()).or_else(|| {
            self.refund(bytes);
            None
        })
    }

    fn charge(&self, bytes: usize) -> bool {
        let credit = self.credit.get();
        let reserve =
            |reserved: usize| (reserved + SLACK - credit).checked_add(bytes).filter(|&all| all <= limits::MEMORY);
        let left =
            credit.checked_sub(bytes).or_else(|| RESERVED.fetch_update(Relaxed, Relaxed, reserve).ok().map(|_| SLACK));
        left.inspect(|&left| self.credit.set(left)).is_some()
    }

    fn refund(&self, bytes: usize) {
        let credit = self.credit.get() + bytes;
        if credit > 2 * SLACK {
            RESERVED.fetch_sub(credit - SLACK, Relaxed);
        }
        self.credit.set(if credit > 2 * SLACK { SLACK } else { credit });
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.return_kept(0);
        RESERVED.fetch_sub(self.credit.get(), Relaxed);
    }
}

fn layout_of(size: usize) -> alloc::Layout {
    alloc::Layout::from_size_align(size, WORD).expect("the size is within the limit")
}
