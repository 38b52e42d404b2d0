//! An allocator that counts the heap bytes of chosen threads, and refuses chosen requests.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::{ptr, thread};

/// Of the requests for at least `least` bytes, refuses number `index`, and perhaps all after it.
#[derive(Clone, Copy)]
pub struct Refusal {
    pub least: usize,
    pub index: usize,
    pub also_later: bool,
}

/// Counts the heap bytes of the threads that use it, and refuses those over a budget.
#[derive(Default)]
pub struct Meter {
    budget: usize,
    refusal: Option<Refusal>,
    requests: AtomicUsize,
    held: AtomicIsize,
    peak: AtomicIsize,
    refused: AtomicUsize,
}

thread_local! {
    static METER: Cell<Option<&'static Meter>> = const { Cell::new(None) };
}

impl Meter {
    pub fn current() -> Option<&'static Self> {
        METER.get()
    }

    pub fn with<T>(meter: Option<&'static Self>, body: impl FnOnce() -> T) -> T {
        let outer = METER.replace(meter);
        let result = body();
        METER.set(outer);
        result
    }

    fn is_chosen(&self, size: usize) -> bool {
        self.refusal.filter(|refusal| size >= refusal.least).is_some_and(|refusal| {
            let index = self.requests.fetch_add(1, Relaxed);
            index == refusal.index || (refusal.also_later && index > refusal.index)
        })
    }

    /// Records that a block of `old` bytes gets `size`, unless that is refused.
    fn admits(old: usize, size: usize) -> bool {
        let change = size as isize - old as isize;
        let Some(meter) = Self::current().filter(|_| !thread::panicking()) else { return true };
        if change > 0 && (meter.is_chosen(size) || (meter.held.load(Relaxed).max(0) + change) as usize > meter.budget) {
            meter.refused.fetch_add(1, Relaxed);
            return false;
        }
        meter.peak.fetch_max(meter.held.fetch_add(change, Relaxed) + change, Relaxed);
        true
    }
}

struct Metered;

// SAFETY: every call goes to the system's allocator unchanged, or fails.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        if Meter::admits(0, layout.size()) { unsafe { System.alloc(layout) } } else { ptr::null_mut() }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        if Meter::admits(0, layout.size()) { unsafe { System.alloc_zeroed(layout) } } else { ptr::null_mut() }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let admitted = Meter::admits(layout.size(), size);
        // SAFETY: the caller's promise.
        if admitted { unsafe { System.realloc(old, layout, size) } } else { ptr::null_mut() }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        Meter::admits(layout.size(), 0);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(old, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Metered = Metered;

/// Runs `body` with `budget` bytes of heap. Returns its result, the most that it held, and the requests refused.
pub fn within<T>(budget: usize, body: impl FnOnce() -> T) -> (T, usize, usize) {
    recip::Kernel::select().unwrap();
    let meter = Box::leak(Box::new(Meter { budget, ..Meter::default() }));
    (Meter::with(Some(meter), body), meter.peak.load(Relaxed) as usize, meter.refused.load(Relaxed))
}

pub fn peak_of(body: impl FnOnce()) -> usize {
    within(usize::MAX, body).1
}

/// Runs `body` under `refusal`. Returns its result, and whether a request was refused.
pub fn refusing<T>(refusal: Refusal, body: impl FnOnce() -> T) -> (T, bool) {
    recip::Kernel::select().unwrap();
    let meter = Box::leak(Box::new(Meter { budget: usize::MAX, refusal: Some(refusal), ..Meter::default() }));
    (Meter::with(Some(meter), body), meter.refused.load(Relaxed) > 0)
}
