//! Turning C's pointers into Rust's references. Every function here relies on the contract in `preamble.h`.

use alloc::alloc::{Layout, alloc};
use alloc::boxed::Box;
use core::ffi::{CStr, c_char, c_void};
use core::slice;
use core::str::FromStr;

use crate::error::{Failure, RECIP_OK, Result, guard, without_unwinding};

/// Checks that a slice may have this address and length, and says whether it has any bytes.
fn check(start: *const c_void, len: usize) -> Result<bool> {
    if start.is_null() && len > 0 {
        return Err(Failure::NULL);
    }
    if len > isize::MAX as usize || start.addr().checked_add(len).is_none() {
        return Err(Failure::invalid("a buffer must fit in the address space"));
    }
    Ok(len > 0)
}

/// Refuses buffers, each an address and a length, that share a byte.
pub(crate) fn check_disjoint(a: (*const c_void, usize), b: (*const c_void, usize)) -> Result<()> {
    let end = |(start, len): (*const c_void, usize)| start.addr().saturating_add(len);
    let overlap = check(a.0, a.1)? & check(b.0, b.1)? && a.0.addr() < end(b) && b.0.addr() < end(a);
    if overlap { Err(Failure::invalid("buffers must not overlap")) } else { Ok(()) }
}

pub(crate) unsafe fn array<'a, T>(start: *const T, len: usize) -> Result<&'a [T]> {
    if !start.is_aligned() {
        return Err(Failure::invalid("an array must be aligned for its type"));
    }
    let filled = check(start.cast(), len.saturating_mul(size_of::<T>()))?;
    // SAFETY: the pointer is aligned and not null, and by the contract it has `len` values that nothing changes.
    Ok(if filled { unsafe { slice::from_raw_parts(start, len) } } else { &[] })
}

pub(crate) unsafe fn input<'a>(src: *const c_void, len: usize) -> Result<&'a [u8]> {
    // SAFETY: the contract.
    unsafe { array(src.cast(), len) }
}

pub(crate) unsafe fn output<'a>(dst: *mut c_void, len: usize) -> Result<&'a mut [u8]> {
    // SAFETY: the pointer is not null, and by the contract it has `len` bytes that nothing else uses.
    Ok(if check(dst, len)? { unsafe { slice::from_raw_parts_mut(dst.cast(), len) } } else { &mut [] })
}

/// The body of a call that reads one buffer and writes another.
pub(crate) unsafe fn transcode(
    (dst, dst_cap): (*mut c_void, usize),
    (src, src_len): (*const c_void, usize),
    body: impl FnOnce(&[u8], &mut [u8]) -> Result<usize>,
) -> i64 {
    guard(|| {
        check_disjoint((dst, dst_cap), (src, src_len))?;
        // SAFETY: the contract, and they are disjoint.
        unsafe { body(input(src, src_len)?, output(dst, dst_cap)?) }
    })
}

/// Parses a string, unless it is null.
pub(crate) unsafe fn parse<T: FromStr<Err = recip::Error>>(text: *const c_char) -> Result<Option<T>> {
    if text.is_null() {
        return Ok(None);
    }
    // SAFETY: by the contract, it ends with a NUL. No name is empty, so one that is not UTF-8 is refused as unknown.
    Ok(Some(unsafe { CStr::from_ptr(text) }.to_str().unwrap_or_default().parse()?))
}

pub(crate) unsafe fn shared<'a, T>(object: *const T) -> Result<&'a T> {
    // SAFETY: by the contract, it is null or a live object that no call is changing.
    unsafe { object.as_ref() }.ok_or(Failure::NULL)
}

pub(crate) unsafe fn exclusive<'a, T>(object: *mut T) -> Result<&'a mut T> {
    // SAFETY: by the contract, it is null or a live object that no other call is using.
    unsafe { object.as_mut() }.ok_or(Failure::NULL)
}

/// The body of a call that fills in `*out`.
pub(crate) unsafe fn give<T>(out: *mut T, make: impl FnOnce() -> Result<T>) -> i64 {
    guard(|| {
        if out.is_null() {
            return Err(Failure::NULL);
        }
        let value = make()?;
        // SAFETY: it is not null, and by the contract it has room for a `T`.
        unsafe { out.write(value) };
        Ok(RECIP_OK)
    })
}

/// The body of a `_create` call. `*out` is null after a failure.
pub(crate) unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> i64 {
    // SAFETY: the contract.
    unsafe {
        give(out, || {
            out.write(core::ptr::null_mut());
            to_heap(make()?)
        })
    }
}

/// As `Box::into_raw(Box::new(value))`, but reports a refusal.
fn to_heap<T>(value: T) -> Result<*mut T> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout's size is not zero.
    let object = unsafe { alloc(Layout::new::<T>()) }.cast::<T>();
    if object.is_null() {
        return Err(recip::ErrorKind::OutOfMemory.into());
    }
    // SAFETY: the memory is fresh, and has the layout of a `T`. That also lets a `Box` own it.
    unsafe { object.write(value) };
    Ok(object)
}

/// The body of a `_destroy` call.
pub(crate) unsafe fn destroy<T>(object: *mut T) {
    if !object.is_null() {
        // SAFETY: by the contract, it came from `create` and is not used again.
        let object = unsafe { Box::from_raw(object) };
        without_unwinding(|| drop(object));
    }
}
