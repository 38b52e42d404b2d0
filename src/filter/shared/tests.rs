//! What the tests of all filter families check.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use fastrand::Rng;
use recip_kernels::Kernel;

use crate::entropy::encode::BundleWriter;
use crate::filter::encode::Tools;
use crate::format::Decoding;
use crate::scratch::Scratch;
use crate::tuning::tuning;
use crate::{ErrorKind, Result, lz};

type Decode = fn(Decoding, &[u8], &mut [u8], usize, Scratch) -> Result<()>;

/// A family's `decode_block` and `scratch_size`.
pub(crate) struct Family {
    pub(crate) decode: Decode,
    pub(crate) scratch_size: fn(usize) -> usize,
}

impl Family {
    /// Decodes a block of `len` bytes after `before`, into memory that starts out full of `junk`.
    pub(crate) fn decode(
        &self,
        kernel: Kernel,
        payload: &[u8],
        before: &[u8],
        len: usize,
        junk: u8,
    ) -> Result<Vec<u8>> {
        let mut window = [before, &vec![junk; len]].concat();
        let mut memory = vec![junk; (self.scratch_size)(len)];
        (self.decode)(kernel.into(), payload, &mut window, before.len(), Scratch::new(&mut memory))?;
        assert!(window.starts_with(before));
        Ok(window)
    }

    /// Checks that `kernels` all write the same payload for `window[block]` and read it back. Returns it.
    pub(crate) fn round_trip(
        &self,
        kernels: impl IntoIterator<Item = Kernel>,
        level: u8,
        window: &[u8],
        block: Range<usize>,
        mut encode: impl FnMut(&mut Tools, &mut Vec<u8>) -> Result<Option<u64>>,
    ) -> Vec<u8> {
        let (bundle, lz) = (&mut BundleWriter::default(), &mut lz::encode::Encoder::default());
        let mut first = None;
        for (kernel, junk) in kernels.into_iter().zip((1..).step_by(47)) {
            let mut payload = Vec::new();
            encode(&mut Tools { kernel, tuning: tuning(level), bundle, lz }, &mut payload).unwrap().unwrap();
            let decoded = self.decode(kernel, &payload, &window[..block.start], block.len(), junk);
            assert!(decoded.as_deref() == Ok(&window[..block.end]), "{} {:?}", kernel.name(), decoded.err());
            assert!(*first.get_or_insert(payload.clone()) == payload, "{}", kernel.name());
        }
        first.unwrap()
    }

    /// Checks that every kernel makes the same of damaged copies of `payload`. Returns how many were refused.
    pub(crate) fn damage(&self, rng: &mut Rng, payload: &[u8], before: &[u8], len: usize, copies: usize) -> usize {
        let is_refused = |_: &usize| {
            let mut damaged = payload.to_vec();
            let reach = if rng.bool() { payload.len().min(24) } else { payload.len() };
            match rng.u8(..8) {
                0 => damaged.truncate(rng.usize(..payload.len())),
                1 => damaged[rng.usize(..reach)] = rng.u8(..),
                _ => damaged[rng.usize(..reach)] ^= 1 << rng.u8(..8),
            }
            let expected = self.decode(Kernel::SCALAR, &damaged, before, len, 0);
            for kernel in Kernel::usable() {
                assert!(self.decode(kernel, &damaged, before, len, rng.u8(..)) == expected, "{}", kernel.name());
            }
            assert_ne!(expected.as_ref().err().map(crate::Error::kind), Some(ErrorKind::ScratchTooSmall));
            expected.is_err()
        };
        (0..copies).filter(is_refused).count()
    }
}
