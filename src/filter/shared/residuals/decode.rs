//! Reading the classes and the symbols of runs. A kernel then expands them.

use recip_kernels::signal::{MAX_TABLES, RUN_LEN, RunReader};

use super::format::{STREAMS, max_shift, stream_lengths};
use crate::bytes::ByteReader;
use crate::entropy::decode::BundleReader;
use crate::format::Decoding;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Result};

/// The scratch that [`open`] keeps for `runs` runs. It also borrows a bundle's.
pub(crate) const fn scratch_size(runs: usize) -> usize {
    runs * (1 + RUN_LEN) + 2 * SCRATCH_ALIGN
}

/// Decodes the classes and symbols of the `count` runs of `R` that are the whole of `src`. `lag` is not zero if `count` is
/// not.
pub(crate) fn open<'a, R>(
    decoding: Decoding,
    src: &'a [u8],
    count: usize,
    lag: usize,
    scratch: &mut Scratch<'a>,
) -> Result<RunReader<'a>> {
    let mut src = ByteReader::new(src);
    let tables = src.byte()?;
    if !(2..=MAX_TABLES).contains(&tables) {
        return Err(Damage::Filter.into());
    }
    let bits = src.prefixed()?;
    let classes = scratch.take::<u8>(count)?;
    let mut free = scratch.take::<[u8; RUN_LEN]>(count)?;
    let mut bundle = BundleReader::open(decoding, src.rest(), scratch.lend())?;
    if count > 0 {
        bundle.read(classes)?;
    }
    for start in (lag..count).step_by(lag.max(1)) {
        let (before, after) = classes.split_at_mut(start);
        after.iter_mut().zip(&before[start - lag..]).for_each(|(class, before)| *class = class.wrapping_add(*before));
    }
    if classes.iter().fold(0, |highest, &class| class.max(highest)) > tables + 2 * max_shift::<R>() {
        return Err(Damage::Filter.into());
    }
    let mut streams: [&[_]; STREAMS] = [&[]; STREAMS];
    for (stream, len) in streams.iter_mut().zip(stream_lengths(classes, tables)).filter(|&(_, len)| len > 0) {
        let symbols = free.split_off_mut(..len).ok_or(Damage::Filter)?;
        bundle.read(symbols.as_flattened_mut())?;
        *stream = symbols;
    }
    bundle.finish(&mut [])?;
    Ok(RunReader { tables, classes, streams, bits, overrun: false })
}

/// Checks, once every run is read, that the raw bits were exactly used up.
pub(crate) fn close(reader: &RunReader) -> Result<()> {
    if reader.overrun || !reader.bits.is_empty() { Err(Damage::Filter.into()) } else { Ok(()) }
}
