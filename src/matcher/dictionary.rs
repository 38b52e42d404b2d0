//! An index of a dictionary's content. It never changes once built, so every frame and every thread can share it.
//!
//! Each *tier* lists positions by a hash of their first bytes. A string that is too common for its bucket to be searched
//! through is listed again in the next tier, under a longer key.

use alloc::vec::Vec;

use super::{Match, common_len, hash, index_bits, load};
use crate::Result;
use crate::buffer::Grow;

/// The bytes that each tier hashes. A shorter match cannot pay for an offset that reaches a dictionary.
const KEY_LENS: [usize; 3] = [4, 8, 16];
/// The positions of a larger bucket go on to the next tier.
const SMALL_BUCKET: usize = 4;
/// An entry has a position in these low bits, and above them more bits of the hash, which spare a look at the content.
const POSITION_BITS: u32 = 24;
const POSITION_MASK: u32 = (1 << POSITION_BITS) - 1;

#[derive(Debug, Default)]
struct Tier {
    bits: u32,
    /// Where each bucket starts, and where the last one ends.
    starts: Vec<u32>,
    /// Latest first within a bucket.
    entries: Vec<u32>,
}

impl Tier {
    /// The bucket and the tag of the `key_len` bytes at `at`.
    #[inline(always)]
    fn locate(&self, data: &[u8], at: usize, key_len: usize) -> (usize, u32) {
        let word = load(data, at);
        let key = match key_len {
            ..=8 => word << (64 - 8 * key_len),
            _ => hash::chain(word.wrapping_mul(hash::SECOND), 29, load(data, at + 8), hash::THIRD),
        };
        let hash = hash::bytes(key, 8, self.bits + u32::BITS - POSITION_BITS);
        (hash >> (u32::BITS - POSITION_BITS), (hash as u32) << POSITION_BITS)
    }

    #[inline(always)]
    fn bucket(&self, bucket: usize) -> &[u32] {
        &self.entries[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }

    /// Lists `positions`, which ascend.
    fn build(&mut self, content: &[u8], positions: &[u32], key_len: usize) -> Result<()> {
        self.bits = index_bits(positions.len() / 2).max(1);
        self.starts.try_zero((1 << self.bits) + 1)?;
        self.entries.try_zero(positions.len())?;
        for &at in positions {
            let (bucket, _) = self.locate(content, at as usize, key_len);
            self.starts[bucket] += 1;
        }
        let mut end = 0;
        for start in &mut self.starts {
            end += *start;
            *start = end;
        }
        for &at in positions {
            let (bucket, tag) = self.locate(content, at as usize, key_len);
            self.starts[bucket] -= 1;
            self.entries[self.starts[bucket] as usize] = tag | at;
        }
        Ok(())
    }
}

/// The positions of some content, by their first bytes.
#[derive(Debug, Default)]
pub(crate) struct DictionaryIndex {
    tiers: [Tier; KEY_LENS.len()],
}

impl DictionaryIndex {
    /// The most content that can be indexed.
    pub(crate) const MAX_LEN: usize = 1 << POSITION_BITS;

    /// An upper bound on the heap bytes held for `len` bytes, also while it is built.
    pub(crate) fn memory_bound(len: usize) -> usize {
        size_of::<u32>() * (len + 4) * (2 * KEY_LENS.len() + 1)
    }

    /// Forgets everything, and indexes `content`.
    pub(crate) fn build(&mut self, content: &[u8]) -> Result<()> {
        let mut positions = Vec::new();
        positions.try_extend(0..content.len().saturating_sub(KEY_LENS[0] - 1) as u32)?;
        for (tier, key_len) in self.tiers.iter_mut().zip(KEY_LENS) {
            tier.build(content, &positions, key_len)?;
            if key_len < KEY_LENS[KEY_LENS.len() - 1] {
                positions.retain(|&at| tier.bucket(tier.locate(content, at as usize, key_len).0).len() > SMALL_BUCKET);
            }
        }
        Ok(())
    }

    /// Calls `visit` with ever longer matches for `at`, all longer than `known_len`. `window` starts with the content. It
    /// looks at `depth` positions of a tier at most.
    #[inline(always)]
    pub(crate) fn search(
        &self,
        window: &[u8],
        at: usize,
        depth: usize,
        known_len: usize,
        mut visit: impl FnMut(Match),
    ) {
        let mut best_len = known_len.max(KEY_LENS[0] - 1);
        for (tier, key_len) in self.tiers.iter().zip(KEY_LENS) {
            let (bucket, tag) = tier.locate(window, at, key_len);
            let (entries, depth) = (tier.bucket(bucket), depth.max(SMALL_BUCKET));
            for &entry in entries.iter().take(depth).filter(|&entry| entry & !POSITION_MASK == tag) {
                let source = (entry & POSITION_MASK) as usize;
                let len = common_len(window, source, at);
                if len > best_len {
                    best_len = len;
                    visit(Match { len: len as u32, offset: (at - source) as u32 });
                }
            }
            if entries.len() <= depth {
                break;
            }
        }
    }

    /// The longest match that [`Self::search`] finds, or one of no length.
    #[inline(always)]
    pub(crate) fn longest(&self, window: &[u8], at: usize, depth: usize, known_len: usize) -> Match {
        let mut longest = Match::default();
        self.search(window, at, depth, known_len, |found| longest = found);
        longest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_longest_match_of_a_common_string() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut window: Vec<u8> = (0..20_000).map(|_| rng.u8(..2)).collect();
        let mut index = DictionaryIndex::default();
        index.build(&window).unwrap();
        window.extend_from_within(700..900);
        assert_eq!(index.longest(&window, 20_000, 8, 0), Match { len: 200, offset: 19_300 });
        assert_eq!(index.longest(&window, 20_000, 8, 200), Match::default());
        index.build(&[]).unwrap();
        assert_eq!(index.longest(&window, 0, 8, 0), Match::default());
    }
}
