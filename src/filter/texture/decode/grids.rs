//! The heads and the tails of the grid coding.

use recip_kernels::Kernel;
use recip_kernels::texture::{PLANE_PADDING, Planes, Recipe, Target, assemble};

use super::Header;
use crate::Result;
use crate::entropy::decode::BundleReader;
use crate::filter::texture::format::classes::Routes;
use crate::filter::texture::format::grids::head::Predictor;
use crate::filter::texture::format::grids::plan::{Plan, TailCache};
use crate::filter::texture::format::grids::{self, split_header};
use crate::filter::texture::format::{Format, HEAD, TAIL};
use crate::scratch::Scratch;

/// Adds the heads and the tails to units that hold their fixed bits.
pub(super) fn decode<const U: usize>(
    (kernel, format): (Kernel, Format),
    (header, routes): (&mut Header, &Routes),
    bundle: &mut BundleReader,
    units: &mut [[u8; U]],
    mut scratch: Scratch,
) -> Result<()> {
    let Header { ref classes, tail_flags, ref mut predictors, .. } = *header;
    for side in [HEAD, TAIL] {
        let mut scratch = scratch.lend();
        let plan = Plan::new((format, side, tail_flags), classes, routes, &mut scratch)?;
        // A part whose planes are all borrowed reads the start of the buffer, for as many units as it has.
        let symbols = scratch.take(plan.len().max(units.len()) + PLANE_PADDING)?;
        read_streams(&plan, bundle, symbols)?;
        let mut cache = TailCache::default();
        for (part, &header) in classes.headers(side).iter().enumerate() {
            let mut build = |recipe: &Recipe, planes: usize| {
                let target = Target { positions: routes.positions(side, part), fixed: None };
                assemble(kernel, recipe, Planes { symbols, starts: &plan.starts(part)[..planes] }, target, units);
            };
            if side == HEAD {
                let mut head = grids::head(format, split_header(header).0);
                head.predict(&Predictor::read(&head, predictors)?);
                build(&head.recipe, head.planes);
            } else {
                let tail = cache.symbols(format, header, tail_flags);
                build(&tail.recipe, tail.planes);
            }
        }
    }
    Ok(())
}

fn read_streams(plan: &Plan, bundle: &mut BundleReader, symbols: &mut [u8]) -> Result<()> {
    for (stream, planes) in plan.streams() {
        let whole = plan.range(planes);
        if !(plan.has_contexts(stream) && bundle.needs_contexts()) {
            bundle.read(&mut symbols[whole])?;
            continue;
        }
        let mut steps = Plan::steps(planes);
        bundle.read_in_steps(whole.len(), symbols, &mut |symbols| {
            let step = steps.next()?;
            let range = plan.range(step);
            let (earlier, contexts) = symbols[..range.end].split_at_mut(range.start);
            plan.contexts(step, earlier, contexts);
            Some(range)
        })?;
    }
    Ok(())
}
