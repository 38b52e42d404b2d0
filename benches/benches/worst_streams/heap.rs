//! An allocator with a cap, for one thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static CAP: AtomicUsize = AtomicUsize::new(usize::MAX);

struct Capped;

#[global_allocator]
static ALLOCATOR: Capped = Capped;

fn counted(layout: Layout, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let held = HELD.load(Relaxed) + layout.size();
    if held > CAP.load(Relaxed) {
        return null_mut();
    }
    HELD.store(held, Relaxed);
    PEAK.fetch_max(held, Relaxed);
    allocate()
}

// SAFETY: a request is refused, or goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(layout, || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        counted(layout, || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// Runs `body` with `cap` more bytes of heap. Returns its result, and the most KiB of them that it held.
pub fn peak_within<T>(cap: usize, body: impl FnOnce() -> T) -> (T, usize) {
    // The library keeps one spare scratch buffer. While this decoder holds it, `body` has to allocate its own.
    let _spare = super::decoder();
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    CAP.store(before + cap, Relaxed);
    let result = body();
    CAP.store(usize::MAX, Relaxed);
    (result, (PEAK.load(Relaxed) - before).div_ceil(1024))
}
