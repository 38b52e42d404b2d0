//! Primitives of match finders. They use only the target's baseline, so they inline and need no dispatch.

use super::copy::load;
use crate::baseline::u8x16;

/// Asks for the cache line of `items[index]`. Any index is allowed.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    prefetch_address(items.as_ptr().wrapping_add(index).cast());
}

#[inline(always)]
fn prefetch_address(address: *const u8) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(any(target_arch = "aarch64", target_arch = "arm64ec"))]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Bit `i` says whether `bytes[i] == byte`.
#[inline(always)]
pub fn equal_bytes(bytes: [u8; 16], byte: u8) -> u32 {
    u8x16::from_array(bytes).simd_eq(u8x16::splat(byte)).to_bitmask()
}

/// The length of the common prefix of `data[earlier..]` and `data[later..]`. Zero unless `earlier <= later`.
#[inline(always)]
pub fn common_len(data: &[u8], earlier: usize, later: usize) -> usize {
    if earlier > later {
        return 0;
    }
    let limit = data.len().saturating_sub(later);
    let mut len = 0;
    while len + 16 <= limit {
        // SAFETY: `earlier + len + 16 <= later + len + 16 <= data.len()`.
        let (a, b) = unsafe { (load(data.as_ptr().add(earlier + len)), load(data.as_ptr().add(later + len))) };
        let differing = a.simd_eq(b).to_bitmask() ^ 0xFFFF;
        if differing != 0 {
            return len + differing.trailing_zeros() as usize;
        }
        len += 16;
    }
    while len < limit && data[earlier + len] == data[later + len] {
        len += 1;
    }
    len
}

/// Bit `i` says whether the two bytes at `at` equal those `offsets[i]` before them, inside `data`.
#[inline(always)]
pub fn matching_pairs(data: &[u8], at: usize, offsets: &[u32]) -> u32 {
    let Some(&pair) = data.get(at..).and_then(<[u8]>::first_chunk::<2>) else { return 0 };
    let all = offsets.iter().fold(0, |all, offset| all | offset);
    let matches = |offset: u32| {
        // SAFETY: both callers see that `offset <= at`, and `data` has two bytes at `at`.
        u32::from(unsafe { data.as_ptr().add(at - offset as usize).cast::<[u8; 2]>().read() } == pair)
    };
    if all as usize <= at {
        offsets.iter().rev().fold(0, |bits, &offset| bits << 1 | matches(offset))
    } else {
        offsets
            .iter()
            .rev()
            .fold(0, |bits, &offset| bits << 1 | if offset as usize <= at { matches(offset) } else { 0 })
    }
}

/// Which of up to eight `offsets` has the longest match at `at`, and its length up to 7. The first of equals wins.
/// An offset outside `data` has none, and nor has any when `at` is within eight bytes of the end.
#[inline(always)]
pub fn longest_of<const COUNT: usize>(data: &[u8], at: usize, offsets: &[u32; COUNT]) -> (usize, usize) {
    let Some(&word) = data.get(at..).and_then(<[u8]>::first_chunk::<8>) else { return (0, 0) };
    /// The lowest bit of each byte.
    const ONES: u64 = u64::MAX / 255;
    let mut sources = [[0; 8]; 8];
    if offsets.iter().fold(0, |most, &offset| most.max(offset)) as usize <= at {
        for (source, &offset) in sources.iter_mut().zip(offsets) {
            // SAFETY: the offset is at most `at`, and `data` has eight bytes at `at`.
            *source = unsafe { data.as_ptr().add(at - offset as usize).cast::<[u8; 8]>().read() };
        }
    } else {
        core::hint::cold_path();
        return longest_near_start(data, at, offsets);
    }
    // A byte for each offset, with a bit for each of its first seven bytes that is equal.
    let mut equal = 0u64;
    for (index, &pair) in sources.as_chunks::<2>().0[..COUNT.div_ceil(2)].iter().enumerate() {
        let same = bytemuck::cast::<_, u8x16>(pair).simd_eq(bytemuck::cast::<_, u8x16>([word; 2]));
        equal |= u64::from(same.to_bitmask()) << (16 * index);
    }
    equal &= (0x7F * ONES) >> (64 - 8 * COUNT);
    let prefixes = equal & !(equal + ONES);
    let longest = [32, 16, 8].into_iter().fold(prefixes, |any, shift| any | any >> shift) as u8;
    let reaching = ((prefixes << 1 | ONES) >> longest.trailing_ones()) & ONES;
    (reaching.trailing_zeros() as usize / 8, longest.trailing_ones() as usize)
}

/// [`longest_of`], when some offsets are outside `data`.
#[cold]
fn longest_near_start(data: &[u8], at: usize, offsets: &[u32]) -> (usize, usize) {
    let len =
        |&offset: &u32| at.checked_sub(offset as usize).map_or(0, |source| common_len(&data[..at + 7], source, at));
    offsets.iter().map(len).enumerate().rev().max_by_key(|&(_, len)| len).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_len_stops_at_the_first_difference_or_the_end() {
        for len in 0..50 {
            let mut data = [7; 100];
            assert_eq!(common_len(&data[..50 + len], 3, 50), len);
            data[50 + len] = 8;
            assert_eq!(common_len(&data, 0, 50), len);
        }
        assert_eq!(common_len(&[0; 40], 1, 99), 0);
        assert_eq!(common_len(&[0; 40], 99, 1), 0);
    }

    #[test]
    fn matching_pairs_ignores_offsets_outside_the_data() {
        assert_eq!(matching_pairs(b"abxabab", 5, &[2, 1, 5]), 0b101);
        assert_eq!(matching_pairs(b"abxabab", 5, &[6, 2, u32::MAX]), 0b010);
        assert_eq!(matching_pairs(b"abxabab", 6, &[2]), 0);
    }

    #[test]
    fn longest_of_prefers_length_then_order() {
        let data = b"abc.abcd.abcd.abcd......";
        assert_eq!(longest_of(data, 14, &[14, 15, 10, 5]), (2, 5));
        assert_eq!(longest_of(data, 14, &[1, 14]), (1, 3));
        assert_eq!(longest_of(data, 20, &[1]).1, 0);
    }

    #[test]
    fn longest_of_agrees_with_comparing_each() {
        let mut rng = fastrand::Rng::with_seed(1);
        let data: std::vec::Vec<u8> = (0..3000).map(|_| u8::from(rng.u8(..4) == 0)).collect();
        for at in 100..data.len() - 8 {
            let offsets = [(); 7].map(|()| rng.u32(1..100));
            assert_eq!(longest_of(&data, at, &offsets), longest_near_start(&data, at, &offsets));
            let few = offsets.first_chunk::<3>().unwrap();
            assert_eq!(longest_of(&data, at, few), longest_near_start(&data, at, few));
        }
    }

    #[test]
    fn equal_bytes_sets_one_bit_for_each() {
        assert_eq!(equal_bytes(*b"abcabcabcabcabca", b'a'), 0b1001_0010_0100_1001);
    }
}
