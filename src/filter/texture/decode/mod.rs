//! Decodes a texture block: tokens, then heads, then tails, then copies.

mod bytes;
mod grids;

use recip_kernels::symbols::histogram;
use recip_kernels::texture::{MAX_PLANES, PLANE_PADDING};

use super::format::classes::{Class, Classes, MAX_CLASSES, Routes};
use super::format::copies::{self, Recent, read_padded};
use super::format::grids::plan::Plan as GridPlan;
use super::format::grids::tail::RAW_FAMILY;
use super::format::plan::Plan;
use super::format::tail::{FAMILIES, FIRST_FAMILY};
use super::format::{Coding, Format, GRID_CODING};
use crate::bytes::ByteReader;
use crate::entropy::decode::{BundleReader, bundle_scratch_size};
use crate::format::{Decoding, Version};
use crate::scratch::{SCRATCH_ALIGN, Scratch, largest};
use crate::{Damage, Error, Filter, Result};

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let (small_units, large_units) = (len / 8, len / 16);
    // A small unit has at most eight planes on a side. Fused, it has ten, but two bytes less of routes. ETC2's planar
    // mode has ten too, but then takes no room among the copies. Distances reuse the planes' room.
    let planes = (large_units + 1) * MAX_PLANES;
    let small = Classes::scratch_size(small_units) + 2 * small_units + len;
    let large = Classes::scratch_size(large_units) + 2 * large_units + planes;
    let parts = if large_units < MAX_CLASSES { large_units + 3 } else { MAX_CLASSES };
    let most = if small > large { small } else { large };
    let plans = largest(&[2 * Plan::scratch_size(parts), GridPlan::scratch_size(parts)]);
    most + plans + PLANE_PADDING + bundle_scratch_size(planes) + 8 * SCRATCH_ALIGN
}

/// Reads the coding, and the number of bytes before the first unit.
fn read_coding(src: &mut ByteReader, version: Version) -> Result<(Coding, usize)> {
    let first = src.byte()?;
    let is_grid = first & 15 == GRID_CODING && version >= Version::V2;
    let (number, name) = if is_grid { (src.byte()?, "grid texture format") } else { (first & 15, "texture format") };
    let format = Format::ALL.get(usize::from(number)).map(|entry| entry.0);
    let format = format.filter(|format| if is_grid { format.has_grid_coding() } else { format.has_byte_coding() });
    Ok((Coding { format: format.ok_or(Error::unsupported(name, number))?, is_grid }, usize::from(first >> 4)))
}

/// The layout of the payload `src`, as a caller would name it.
pub(crate) fn describe(src: &[u8], _len: usize) -> Result<Filter> {
    Ok(Format::ALL[read_coding(&mut ByteReader::new(src), Version::NEWEST)?.0.format as usize].1)
}

/// Decodes the payload `src` into `window[start..]`. The bytes before `start` are already decoded.
pub(crate) fn decode_block(
    decoding: Decoding,
    src: &[u8],
    window: &mut [u8],
    start: usize,
    scratch: Scratch,
) -> Result<()> {
    let mut src = ByteReader::new(src);
    let (coding, lead) = read_coding(&mut src, decoding.version)?;
    if lead > window.len() - start {
        return Err(Damage::Filter.into());
    }
    let block = Block { decoding, coding, start, lead };
    match coding.format.unit_len() {
        8 => block.decode::<8>(src, window, scratch),
        _ => block.decode::<16>(src, window, scratch),
    }
}

#[derive(Clone, Copy)]
struct Block {
    decoding: Decoding,
    coding: Coding,
    start: usize,
    /// The bytes before the first unit.
    lead: usize,
}

/// The fields between the first byte and the bundle.
struct Header<'a> {
    classes: Classes<'a>,
    /// Zero if the units take the halves of the format's blocks in turn.
    tokens: usize,
    /// A bit for each family of tails that comes in waves, or is read as grids.
    tail_flags: u32,
    predictors: ByteReader<'a>,
}

impl<'a> Header<'a> {
    fn read(coding: Coding, units: usize, src: &mut ByteReader<'a>, scratch: &mut Scratch<'a>) -> Result<Self> {
        let mut classes = Classes::new(coding.may_fuse(), scratch)?;
        let tokens = src.length(units)?;
        let class_count = if tokens == 0 { 0 } else { src.byte()? };
        if usize::from(class_count) > tokens || (tokens == 0 && coding.format.has_modes()) {
            return Err(Damage::Filter.into());
        }
        if tokens == 0 {
            classes.push_halves(coding)?;
        }
        for _ in 0..class_count {
            classes.push(coding, Class(src.length(u32::MAX as usize)? as u32))?;
        }
        let families = if coding.is_grid { 0..RAW_FAMILY } else { FIRST_FAMILY..FAMILIES };
        let tail_flags = (src.length((1 << families.len()) - 1)? as u32) << families.start;
        Ok(Self { classes, tokens, tail_flags, predictors: ByteReader::new(src.prefixed()?) })
    }
}

impl Block {
    fn decode<'a, const U: usize>(
        self,
        mut src: ByteReader<'a>,
        window: &mut [u8],
        scratch: Scratch<'a>,
    ) -> Result<()> {
        let (first, mut scratch) = (self.start + self.lead, scratch);
        let (units, trail) = window[first % U..].as_chunks_mut::<U>();
        let (own, trail) = (&mut units[first / U..], trail.len());
        let mut header = Header::read(self.coding, own.len(), &mut src, &mut scratch)?;
        let bundle_scratch = Scratch::new(scratch.take(bundle_scratch_size(own.len() * MAX_PLANES * U / 16))?);
        let mut bundle = BundleReader::open(self.decoding, src.rest(), bundle_scratch)?;

        let routes = read_tokens(&header, &mut bundle, own, &mut scratch)?;
        let decode_parts = if self.coding.is_grid { grids::decode } else { bytes::decode };
        decode_parts(
            (self.decoding.kernel, self.coding.format),
            (&mut header, &routes),
            &mut bundle,
            own,
            scratch.lend(),
        )?;
        if !header.predictors.rest().is_empty() {
            return Err(Damage::Filter.into());
        }
        let recent = Recent::new(self.coding.format.period());
        let mut ends = [0; 32];
        // A copy may reach the bytes before the first unit, so they come first.
        let ends = &mut ends[..self.lead + trail];
        let distances = copies::Distances::read(&mut bundle, routes.copies.len(), &mut scratch)?;
        bundle.finish(ends)?;
        let end = window.len();
        window[self.start..first].copy_from_slice(&ends[..self.lead]);
        window[end - trail..].copy_from_slice(&ends[self.lead..]);
        let units = window[first % U..].as_chunks_mut::<U>().0;
        distances.copy(recent, (routes.copies, header.classes.copied), units, first / U)
    }
}

/// Reads the tokens and the run lengths, and routes the units.
fn read_tokens<'a, const U: usize>(
    header: &Header,
    bundle: &mut BundleReader,
    units: &mut [[u8; U]],
    scratch: &mut Scratch<'a>,
) -> Result<Routes<'a>> {
    if header.tokens == 0 {
        if !header.classes.is_fused {
            units.fill([0; U]);
        }
        return header.classes.route_halves(units.len(), scratch);
    }
    let tokens = &read_padded(bundle, header.tokens, scratch)?[..header.tokens];
    let counts = histogram(tokens);
    let runs = read_padded(bundle, header.classes.run_count(&counts)?, scratch)?;
    if tokens.len() + runs.iter().map(|&more| u32::from(more)).sum::<u32>() as usize != units.len() {
        return Err(Damage::Filter.into());
    }
    header.classes.route((tokens, &counts), runs, units, scratch)
}
