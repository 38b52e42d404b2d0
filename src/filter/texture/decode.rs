//! Decodes a texture block: tokens, then heads, then tails, then copies.

use recip_kernels::Kernel;
use recip_kernels::symbols::histogram;
use recip_kernels::texture::{MAX_PLANES, PLANE_PADDING, Planes, Recipe, Target, assemble};

use super::format::classes::{Class, Classes, MAX_CLASSES, Routes};
use super::format::copies::{self, Recent, read_padded};
use super::format::head::Head;
use super::format::plan::{Plan, Source};
use super::format::tail::{FAMILIES, FIRST_FAMILY, WAVES};
use super::format::{Format, HEAD, TAIL};
use crate::bytes::ByteReader;
use crate::entropy::decode::{BundleReader, bundle_scratch_size};
use crate::format::Decoding;
use crate::scratch::{SCRATCH_ALIGN, Scratch};
use crate::{Damage, Error, Filter, Result};

/// The scratch that [`decode_block`] takes for a block of at most `len` bytes, with all that it calls.
pub(crate) const fn scratch_size(len: usize) -> usize {
    let (small_units, large_units) = (len / 8, len / 16);
    // A small unit has at most eight planes on a side. Fused, it has ten, but two bytes less of routes. Distances reuse
    // the planes' room.
    let planes = (large_units + 1) * MAX_PLANES;
    let small = Classes::scratch_size(small_units) + 2 * small_units + len;
    let large = Classes::scratch_size(large_units) + 2 * large_units + planes;
    let parts = if large_units < MAX_CLASSES { large_units + 3 } else { MAX_CLASSES };
    let most = if small > large { small } else { large };
    most + 2 * Plan::scratch_size(parts) + PLANE_PADDING + bundle_scratch_size(planes) + 8 * SCRATCH_ALIGN
}

/// Reads the first byte: the format, and the bytes before the first unit.
fn read_format(src: &mut ByteReader) -> Result<(Format, usize)> {
    let first = src.byte()?;
    let format = *Format::ALL.get(usize::from(first & 15)).ok_or(Error::unsupported("texture format", first & 15))?;
    Ok((format, usize::from(first >> 4)))
}

/// The layout of the payload `src`, as a caller would name it.
pub(crate) fn describe(src: &[u8], _len: usize) -> Result<Filter> {
    Ok(match read_format(&mut ByteReader::new(src))?.0 {
        Format::Bc1 => Filter::Bc1,
        Format::Bc2 => Filter::Bc2,
        Format::Bc3 => Filter::Bc3,
        Format::Bc4 => Filter::Bc4,
        Format::Bc5 => Filter::Bc5,
        Format::Bc7 => Filter::Bc7,
        Format::Astc => Filter::Astc,
    })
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
    let (format, lead) = read_format(&mut src)?;
    if lead > window.len() - start {
        return Err(Damage::Filter.into());
    }
    let block = Block { decoding, format, start, lead };
    match format.unit_len() {
        8 => block.decode::<8>(src, window, scratch),
        _ => block.decode::<16>(src, window, scratch),
    }
}

#[derive(Clone, Copy)]
struct Block {
    decoding: Decoding,
    format: Format,
    start: usize,
    /// The bytes before the first unit.
    lead: usize,
}

/// The fields between the first byte and the bundle.
struct Header<'a> {
    classes: Classes<'a>,
    /// Zero if the units take the halves of the format's blocks in turn.
    tokens: usize,
    wave_flags: u32,
    predictors: ByteReader<'a>,
}

impl<'a> Header<'a> {
    fn read(format: Format, units: usize, src: &mut ByteReader<'a>, scratch: &mut Scratch<'a>) -> Result<Self> {
        let mut classes = Classes::new(true, scratch)?;
        let tokens = src.length(units)?;
        if tokens == 0 {
            classes.push_halves(format)?;
        }
        let class_count = if tokens == 0 { 0 } else { src.byte()? };
        if usize::from(class_count) > tokens || (tokens == 0 && format.halves().is_empty()) {
            return Err(Damage::Filter.into());
        }
        for _ in 0..class_count {
            classes.push(format, Class(src.length(u32::MAX as usize)? as u32))?;
        }
        let wave_flags = (src.length((1 << (FAMILIES - FIRST_FAMILY)) - 1)? as u32) << FIRST_FAMILY;
        Ok(Self { classes, tokens, wave_flags, predictors: ByteReader::new(src.prefixed()?) })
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
        let mut header = Header::read(self.format, own.len(), &mut src, &mut scratch)?;
        let bundle_scratch = Scratch::new(scratch.take(bundle_scratch_size(own.len() * MAX_PLANES * U / 16))?);
        let mut bundle = BundleReader::open(self.decoding, src.rest(), bundle_scratch)?;

        let routes = read_tokens(&header, &mut bundle, own, &mut scratch)?;
        let mut parts =
            Parts { kernel: self.decoding.kernel, format: self.format, header: &mut header, routes: &routes };
        parts.decode(&mut bundle, own, scratch.lend())?;
        if !header.predictors.rest().is_empty() {
            return Err(Damage::Filter.into());
        }
        let recent = Recent::new(self.format.period());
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

/// What it takes to turn the streams of the heads and the tails into units.
struct Parts<'a, 'h> {
    kernel: Kernel,
    format: Format,
    header: &'a mut Header<'h>,
    routes: &'a Routes<'a>,
}

impl Parts<'_, '_> {
    fn decode<const U: usize>(
        &mut self,
        bundle: &mut BundleReader,
        units: &mut [[u8; U]],
        mut scratch: Scratch,
    ) -> Result<()> {
        let Header { ref classes, wave_flags, ref mut predictors, .. } = *self.header;
        let (kernel, format, routes) = (self.kernel, self.format, self.routes);
        let heads = Plan::new((format, HEAD, wave_flags), classes, routes, &mut scratch)?;
        let tails = Plan::new((format, TAIL, wave_flags), classes, routes, &mut scratch)?;
        // Unless they are fused, the tails take the heads' room.
        let base = if classes.is_fused { heads.len() } else { 0 };
        let symbols = scratch.take(heads.len().max(base + tails.len()) + PLANE_PADDING)?;
        read_streams(&heads, bundle, symbols)?;
        if !classes.is_fused {
            for (part, &header) in classes.headers(HEAD).iter().enumerate() {
                let target = Target { positions: routes.positions(HEAD, part), fixed: None };
                let head = read_head(format, header, predictors)?;
                assemble(kernel, &head.recipe, Planes { symbols, starts: heads.starts(part) }, target, units);
            }
        }
        read_streams(&tails, bundle, &mut symbols[base..])?;
        let mut fused_heads = classes.headers(HEAD).iter().enumerate().filter(|_| classes.is_fused).peekable();
        for (part, &header) in classes.headers(TAIL).iter().enumerate() {
            let (mut recipe, head_starts) = match fused_heads.next_if(|head| *head.1 == header) {
                Some((part, _)) => (read_head(format, header, predictors)?.recipe, heads.starts(part)),
                None => (Recipe::default(), &[][..]),
            };
            format.tail(header, wave_flags).place(U, head_starts.len(), &mut recipe);
            let mut starts = [0; MAX_PLANES];
            let all = head_starts.iter().copied().chain(tails.starts(part).iter().map(|start| start + base as u32));
            let planes = starts.iter_mut().zip(all).map(|(start, new)| *start = new).count();
            let fixed = classes.is_fused.then(|| format.shape(header).map_or(0, |shape| shape.fixed));
            let target = Target { positions: routes.positions(TAIL, part), fixed };
            assemble(kernel, &recipe, Planes { symbols, starts: &starts[..planes] }, target, units);
        }
        Ok(())
    }
}

/// A head with the steps of its predictors.
fn read_head(format: Format, header: u32, predictors: &mut ByteReader) -> Result<Head> {
    let mut head = format.head(header);
    head.predict(predictors.take(head.value_count / 2).map_err(|_| Damage::Filter)?)?;
    Ok(head)
}

/// Reads the tokens and the run lengths, and routes the units.
fn read_tokens<'a, const U: usize>(
    header: &Header,
    bundle: &mut BundleReader,
    units: &mut [[u8; U]],
    scratch: &mut Scratch<'a>,
) -> Result<Routes<'a>> {
    if header.tokens == 0 {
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

fn read_streams(plan: &Plan, bundle: &mut BundleReader, symbols: &mut [u8]) -> Result<()> {
    for wave in 0..usize::from(WAVES) {
        let mut has_contexts = false;
        for (_, range) in plan.streams(wave) {
            if !plan.has_contexts(wave) {
                bundle.read(&mut symbols[range])?;
                continue;
            }
            // The contexts of the whole wave are made when the first stream needs them.
            if !has_contexts && bundle.needs_contexts() {
                has_contexts = true;
                for plane in plan.planes(wave).filter(|plane| plane.range.start >= range.start) {
                    match plane.contexts {
                        Source::None => {}
                        Source::Part(part) => symbols[plane.range].fill(part),
                        Source::Symbols(source) => symbols.copy_within(source, plane.range.start),
                    }
                }
            }
            bundle.read_over_contexts(&mut symbols[range])?;
        }
    }
    Ok(())
}
