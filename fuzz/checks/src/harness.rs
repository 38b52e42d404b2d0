//! What the targets share: reading settings, and decoding in buffers that have no slack.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;

use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Error, ErrorKind, Jobs, Kernel, Result};

use crate::wire::MAX_BLOCK_LEN;

/// The most content that a target decodes: room for the largest block and some history.
pub(crate) const MAX_OUTPUT: usize = MAX_BLOCK_LEN + (80 << 10);

pub(crate) const MODELS: [Model; 3] = [Model::Static, Model::Context, Model::Adaptive];

/// The fuzzer's bytes that are still unread. Past their end, all settings are zero.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a>(pub(crate) &'a [u8]);

impl<'a> Input<'a> {
    pub(crate) fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    /// A little-endian number of `len` bytes.
    pub(crate) fn number(&mut self, len: usize) -> usize {
        (0..len).map(|index| usize::from(self.byte()) << (8 * index)).sum()
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        usize::from(self.byte()) % bound
    }

    pub(crate) fn flag(&mut self) -> bool {
        self.below(2) == 1
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// At most `len` bytes.
    pub(crate) fn take(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len.min(self.0.len())).unwrap()
    }

    /// A length from two bytes. Long outputs are slow, so only one setting in 256 gives one: up to the largest block.
    pub(crate) fn output_len(&mut self) -> usize {
        match self.number(2) {
            setting @ 0xFF00.. => MAX_BLOCK_LEN - (setting & 0xFF) * 1021,
            setting => setting % SHORT_OUTPUTS,
        }
    }

    pub(crate) fn kernel(&mut self) -> Kernel {
        Kernel::usable().cycle().nth(self.byte().into()).unwrap()
    }

    /// Options with any kernel and up to three workers, that ignore checksums and keep outputs small.
    pub(crate) fn decode_options(&mut self) -> DecodeOptions {
        lenient(self.kernel()).jobs(Arc::new(InTurn(1 + self.below(3))))
    }
}

/// The bound of the usual [`Input::output_len`].
const SHORT_OUTPUTS: usize = 16 << 10;

/// The setting for which [`Input::output_len`] gives `len`.
pub(crate) fn output_len_setting(len: usize) -> [u8; 2] {
    assert!(len < SHORT_OUTPUTS);
    (len as u16).to_le_bytes()
}

/// Runs its jobs one after another, which takes the paths of threads and stays repeatable.
pub(crate) struct InTurn(pub(crate) usize);

impl Jobs for InTurn {
    fn workers(&self) -> usize {
        self.0
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        (0..count).for_each(|_| job());
    }
}

pub(crate) fn lenient(kernel: Kernel) -> DecodeOptions {
    DecodeOptions::new().kernel(kernel).ignore_checksums(true).max_output(MAX_OUTPUT as u64)
}

pub(crate) fn decoder(options: &DecodeOptions) -> Decoder<'static> {
    Decoder::new(options).unwrap()
}

/// The bytes before the scratch that are checked for writes.
const GUARD: usize = 64;

thread_local! {
    /// Allocations whose ends serve as scratch, each with another alignment. Mapping a new one would take far longer than
    /// most decodes do.
    static SCRATCHES: RefCell<[Vec<u8>; 4]> =
        RefCell::new([0, 1, 24, 63].map(|skew| vec![0; GUARD + skew + Decoder::scratch_size(MAX_OUTPUT)]));
}

/// Decodes with input, output and scratch each at the very end of an allocation, so that AddressSanitizer sees any overrun.
/// Output and scratch start as bytes of `fill`, whose low bits also set the alignment of the scratch.
pub(crate) fn decode_exactly(options: &DecodeOptions, src: &[u8], fill: u8) -> Result<Vec<u8>> {
    let len = recip::decompressed_len(src)?;
    if len > MAX_OUTPUT as u64 {
        return Err(ErrorKind::OutputLimit { limit: MAX_OUTPUT as u64 }.into());
    }
    let (src, mut dst) = (Box::<[u8]>::from(src), vec![fill; len as usize]);
    let outcome = SCRATCHES.with_borrow_mut(|scratches| {
        let memory = &mut scratches[usize::from(fill) % scratches.len()];
        let start = memory.len() - Decoder::scratch_size(dst.len());
        memory[start - GUARD..].fill(fill);
        let outcome = Decoder::with_scratch(options, &mut memory[start..])?.decompress_into(&src, &mut dst);
        assert!(memory[start - GUARD..start] == [fill; GUARD], "a write before the scratch");
        outcome
    });
    let written = outcome.inspect_err(|error| {
        assert!(!matches!(error.kind(), ErrorKind::ScratchTooSmall | ErrorKind::OutputTooSmall), "{error}");
        assert!(error.offset().is_none_or(|offset| offset <= src.len() as u64), "{error}");
    })?;
    assert_eq!(written, dst.len());
    Ok(dst)
}

/// Runs `decode` on `kernel` and on the scalar one, each with its own fill for buffers, and requires one outcome.
pub(crate) fn as_scalar<T: PartialEq>(kernel: Kernel, mut decode: impl FnMut(Kernel, u8) -> Result<T>) -> Result<T> {
    let (outcome, reference) = (decode(kernel, 0xFF), decode("scalar".parse().unwrap(), 0));
    assert_same(&outcome, &reference, kernel.name());
    outcome
}

/// As `assert_eq`, but prints errors only, since contents are long.
#[track_caller]
pub(crate) fn assert_same<T: PartialEq>(left: &Result<T>, right: &Result<T>, what: &str) {
    assert!(left == right, "{what} differs: {:?} and {:?}", left.as_ref().err(), right.as_ref().err());
}

/// The error of recip that an adapter wrapped.
pub(crate) fn unwrapped(error: io::Error) -> Error {
    error.downcast().unwrap()
}
