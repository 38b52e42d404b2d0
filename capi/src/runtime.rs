//! What `std` would provide, for the decode-only library: the system's allocator, and an end for a panic.

use core::alloc::{GlobalAlloc, Layout};

#[cfg_attr(all(unix, not(target_vendor = "apple")), link(name = "c"))]
#[cfg_attr(target_vendor = "apple", link(name = "System"))]
#[cfg_attr(all(target_env = "msvc", not(target_feature = "crt-static")), link(name = "msvcrt"))]
#[cfg_attr(all(target_env = "msvc", target_feature = "crt-static"), link(name = "libcmt"))]
unsafe extern "C" {
    safe fn malloc(size: usize) -> *mut u8;
    safe fn calloc(count: usize, size: usize) -> *mut u8;
    fn free(block: *mut u8);
    #[cfg(recip_own_allocator)]
    safe fn abort() -> !;
}

/// Only a bug in recip panics. It ends the process, since nothing here can unwind.
#[cfg(recip_own_allocator)]
#[panic_handler]
fn end_process(_: &core::panic::PanicInfo) -> ! {
    abort()
}

/// C's allocator. That has no portable way to align, so each block lies within a larger one, whose address precedes it.
pub(crate) struct System;

impl System {
    fn aligned(layout: Layout, allocate: impl FnOnce(usize) -> *mut u8) -> *mut u8 {
        // A layout's size, rounded up to its alignment, is at most half the address space.
        let outer = allocate(size_of::<*mut u8>() + (layout.align() - 1) + layout.size());
        if outer.is_null() {
            return outer;
        }
        let first_free = outer.wrapping_add(size_of::<*mut u8>());
        let block = first_free.map_addr(|address| address.next_multiple_of(layout.align()));
        // SAFETY: `block` is within the outer block, and at least a pointer's size after its start.
        unsafe { block.cast::<*mut u8>().sub(1).write_unaligned(outer) };
        block
    }
}

// SAFETY: each block has the size and the alignment asked for, and its outer block is freed once.
unsafe impl GlobalAlloc for System {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::aligned(layout, |size| malloc(size))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        Self::aligned(layout, |size| calloc(1, size))
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: by the trait's contract, the block came from `aligned`.
        unsafe { free(block.cast::<*mut u8>().sub(1).read_unaligned()) }
    }
}
