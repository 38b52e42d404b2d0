//! Dictionaries, and the older files of patches.

use alloc::vec::Vec;
use core::ffi::c_void;

use recip::Dictionary;

use crate::args;
use crate::error::{Result, guard};

/// History that an encoder and a decoder both hold. It never changes, so unlike other objects it may serve many threads at
/// once. An object that is given it shares its memory, and keeps that even after `recip_dictionary_destroy`.
#[derive(Debug)]
pub struct recip_dictionary(Dictionary);

impl recip_dictionary {
    /// Sets `dictionary` on options of either kind, unless it is null.
    pub(crate) unsafe fn apply<O>(dictionary: *const Self, options: O, set: fn(O, &Dictionary) -> O) -> O {
        // SAFETY: by the contract, it is null or a live object.
        unsafe { dictionary.as_ref() }.map(|dictionary| &dictionary.0).into_iter().fold(options, set)
    }

    unsafe fn create(
        out: *mut *mut Self,
        src: *const c_void,
        len: usize,
        prepare: fn(Vec<u8>) -> recip::Result<Dictionary>,
    ) -> i64 {
        // SAFETY: the contract.
        unsafe { args::create(out, || Ok(Self(prepare(collect(args::input(src, len)?.iter().copied())?)?))) }
    }
}

/// As `Iterator::collect`, but reports a refusal.
pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut all = Vec::new();
    all.try_reserve_exact(items.len()).map_err(recip::Error::from)?;
    all.extend(items);
    Ok(all)
}

/// Prepares a copy of what `recip_dictionary_train` wrote. Any other bytes, under 2 GiB, become a dictionary of plain
/// content. They need not be trusted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_dictionary_create(
    dictionary: *mut *mut recip_dictionary,
    src: *const c_void,
    src_len: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe { recip_dictionary::create(dictionary, src, src_len, Dictionary::new) }
}

/// The same, but takes the bytes as plain content however they start. With an older version of a file as the dictionary,
/// the frame of the newer one is a patch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_dictionary_create_from_content(
    dictionary: *mut *mut recip_dictionary,
    src: *const c_void,
    src_len: usize,
) -> i64 {
    // SAFETY: the contract.
    unsafe { recip_dictionary::create(dictionary, src, src_len, Dictionary::from_content) }
}

/// The 32-bit hash by which frames name this dictionary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_dictionary_id(dictionary: *const recip_dictionary) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(unsafe { args::shared(dictionary) }?.0.id()))
}

/// Frees a dictionary, once no object that was given it is left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_dictionary_destroy(dictionary: *mut recip_dictionary) {
    // SAFETY: the contract.
    unsafe { args::destroy(dictionary) }
}
