//! The caller's allocator.
//!
//! Rust has one allocator for each linked whole. So the hooks are in force only under `--cfg recip_own_allocator`, which
//! the builds of the C libraries give to this crate alone. A Rust program that depends on it keeps its own allocator.
//!
//! Each block is followed by a note of where it came from. So hooks can be changed at any time, on any thread.

use core::alloc::{GlobalAlloc, Layout};
use core::ffi::c_void;
use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicPtr, AtomicUsize};
use core::{hint, mem, ptr};
#[cfg(not(recip_decode_only))]
use std::alloc::System;

use crate::error::{Failure, RECIP_ERROR_NOT_BUILT, RECIP_OK, guard};
#[cfg(recip_decode_only)]
use crate::runtime::System;

/// Returns `size` bytes at a multiple of `alignment`, or null to refuse. The size is never 0, and need not be a multiple
/// of the alignment, which is a power of two.
pub type recip_alloc_fn = Option<unsafe extern "C" fn(user: *mut c_void, size: usize, alignment: usize) -> *mut c_void>;

/// Takes back a block, with the size and the alignment that were asked for.
pub type recip_free_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, block: *mut c_void, size: usize, alignment: usize)>;

/// Makes all later allocations, on every thread, go to `alloc`. Two null functions mean the system's allocator again. It
/// may be called at any time: each block goes back to the `free` and the `user` that were set when it was made.
///
/// The functions may run on many threads at once, and must not call recip. To get all memory back, destroy every object
/// and then set null functions, which frees the scratch that the library keeps. Once recip's own threads have run, a few
/// kilobytes stay until the process ends; your `jobs.run` leaves none.
///
/// A library that is built without `--cfg recip_own_allocator` gives `RECIP_ERROR_NOT_BUILT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_set_allocator(alloc: recip_alloc_fn, free: recip_free_fn, user: *mut c_void) -> i64 {
    guard(|| {
        if alloc.is_some() != free.is_some() {
            return Err(Failure::NULL);
        }
        if !cfg!(recip_own_allocator) {
            return Err(Failure::Code(RECIP_ERROR_NOT_BUILT));
        }
        ALLOCATOR.set(alloc, Origin { free, user });
        recip::Decoder::free_spare_scratch();
        Ok(RECIP_OK)
    })
}

#[cfg_attr(recip_own_allocator, global_allocator)]
static ALLOCATOR: Hooked =
    Hooked { version: AtomicUsize::new(0), hooks: [const { AtomicPtr::new(ptr::null_mut()) }; 3] };

/// The note after a block, at any alignment. Without `free`, the block is the system's.
#[derive(Clone, Copy)]
struct Origin {
    free: recip_free_fn,
    user: *mut c_void,
}

impl Origin {
    const SYSTEM: Self = Self { free: None, user: ptr::null_mut() };

    /// The layout of a block of `size` bytes with its note.
    fn widen(size: usize, align: usize) -> Option<Layout> {
        Layout::from_size_align(size.checked_add(size_of::<Self>())?, align).ok()
    }

    /// Writes this after the first `size` bytes of `block`, which is null or has room for that. Returns `block`.
    unsafe fn mark(self, block: *mut u8, size: usize) -> *mut u8 {
        if !block.is_null() {
            // SAFETY: the caller's promise.
            unsafe { block.add(size).cast::<Self>().write_unaligned(self) };
        }
        block
    }

    /// The note and the whole layout of a live `block` that was made for `layout`.
    unsafe fn of(block: *mut u8, layout: Layout) -> (Self, Layout) {
        // SAFETY: such a block has been marked, and `widen` has accepted its layout.
        unsafe {
            let whole = Layout::from_size_align_unchecked(layout.size() + size_of::<Self>(), layout.align());
            (block.add(layout.size()).cast::<Self>().read_unaligned(), whole)
        }
    }

    /// Gives back a `block` that came from here with the layout `whole`.
    unsafe fn release(self, block: *mut u8, whole: Layout) {
        // SAFETY: the caller's promise, and the host vouches for its callback.
        unsafe {
            match self.free {
                Some(free) => free(self.user, block.cast(), whole.size(), whole.align()),
                None => System.dealloc(block, whole),
            }
        }
    }
}

/// The hooks in force, behind a sequence lock. One of `std` might allocate, and a fork could find it held by a reader.
struct Hooked {
    /// Odd while the hooks are being changed.
    version: AtomicUsize,
    /// `alloc`, `free` and `user`.
    hooks: [AtomicPtr<c_void>; 3],
}

impl Hooked {
    fn set(&self, alloc: recip_alloc_fn, Origin { free, user }: Origin) {
        while self.version.fetch_or(1, SeqCst) % 2 == 1 {
            hint::spin_loop();
        }
        let alloc = alloc.map_or(ptr::null_mut(), |alloc| alloc as *mut c_void);
        let free = free.map_or(ptr::null_mut(), |free| free as *mut c_void);
        self.hooks.iter().zip([alloc, free, user]).for_each(|(hook, value)| hook.store(value, SeqCst));
        self.version.fetch_add(1, SeqCst);
    }

    fn get(&self) -> (recip_alloc_fn, Origin) {
        loop {
            let version = self.version.load(SeqCst);
            let [alloc, free, user] = self.hooks.each_ref().map(|hook| hook.load(SeqCst));
            if version.is_multiple_of(2) && version == self.version.load(SeqCst) {
                // SAFETY: each is null, or a function of that type which `set` has stored.
                return unsafe {
                    let free = mem::transmute::<*mut c_void, recip_free_fn>(free);
                    (mem::transmute::<*mut c_void, recip_alloc_fn>(alloc), Origin { free, user })
                };
            }
            hint::spin_loop();
        }
    }

    fn allocate(&self, layout: Layout, is_zeroed: bool) -> *mut u8 {
        let Some(whole) = Origin::widen(layout.size(), layout.align()) else { return ptr::null_mut() };
        let (alloc, origin) = self.get();
        // SAFETY: `whole` is not empty, the host vouches for its callback, and a block that is not null has that size.
        unsafe {
            let block = match alloc {
                Some(alloc) => alloc(origin.user, whole.size(), whole.align()).cast::<u8>(),
                None if is_zeroed => System.alloc_zeroed(whole),
                None => System.alloc(whole),
            };
            if !block.addr().is_multiple_of(whole.align()) {
                origin.release(block, whole);
                return ptr::null_mut();
            }
            if is_zeroed && alloc.is_some() && !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            origin.mark(block, layout.size())
        }
    }
}

// SAFETY: each block has the size and the alignment asked for, and goes back whole to where it came from. Nothing unwinds.
unsafe impl GlobalAlloc for Hooked {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.allocate(layout, false)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.allocate(layout, true)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: by the trait's contract, the block is live and was made here for `layout`.
        unsafe {
            let (origin, whole) = Origin::of(block, layout);
            origin.release(block, whole);
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let Some(wanted) = Origin::widen(size, layout.align()) else { return ptr::null_mut() };
        // SAFETY: as in `dealloc`, and the trait's contract makes `size` valid at this alignment.
        unsafe {
            let (origin, whole) = Origin::of(block, layout);
            if origin.free.is_none() && self.get().0.is_none() {
                return Origin::SYSTEM.mark(System.realloc(block, whole, wanted.size()), size);
            }
            let moved = self.allocate(Layout::from_size_align_unchecked(size, layout.align()), false);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                origin.release(block, whole);
            }
            moved
        }
    }
}
