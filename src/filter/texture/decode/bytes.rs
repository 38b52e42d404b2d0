//! The heads and the tails of the byte coding.

use recip_kernels::Kernel;
use recip_kernels::texture::{MAX_PLANES, PLANE_PADDING, Planes, Recipe, Target, assemble};

use super::Header;
use crate::bytes::ByteReader;
use crate::entropy::decode::BundleReader;
use crate::filter::texture::format::classes::Routes;
use crate::filter::texture::format::head::Head;
use crate::filter::texture::format::plan::{Plan, Source};
use crate::filter::texture::format::tail::WAVES;
use crate::filter::texture::format::{Format, HEAD, TAIL};
use crate::scratch::Scratch;
use crate::{Damage, Result};

/// Builds the units. Unless the classes are fused, they already hold their fixed bits.
pub(super) fn decode<const U: usize>(
    (kernel, format): (Kernel, Format),
    (header, routes): (&mut Header, &Routes),
    bundle: &mut BundleReader,
    units: &mut [[u8; U]],
    mut scratch: Scratch,
) -> Result<()> {
    let Header { ref classes, tail_flags: wave_flags, ref mut predictors, .. } = *header;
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

/// A head with the steps of its predictors.
fn read_head(format: Format, header: u32, predictors: &mut ByteReader) -> Result<Head> {
    let mut head = format.head(header);
    head.predict(predictors.take(head.value_count / 2).map_err(|_| Damage::Filter)?)?;
    Ok(head)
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
