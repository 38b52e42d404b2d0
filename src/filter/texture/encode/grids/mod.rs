//! Lays out the heads and the tails of the grid coding.

pub(super) mod choice;
mod fit;

use core::iter;

use recip_kernels::texture::MAX_PLANES;

use super::streams::{Job, Model, Span, Streams};
use crate::Result;
use crate::buffer::Grow;
use crate::filter::texture::format::grids::plan::{Plan, TailCache};
use crate::filter::texture::format::grids::{self, split_header};
use crate::filter::texture::format::{HEAD, TAIL};
use crate::scratch::Scratch;
use crate::tuning::cycles;

/// Adds the streams of one side.
pub(super) fn add<const U: usize>(streams: &mut Streams, job: Job<U>, side: usize, mut scratch: Scratch) -> Result<()> {
    let Job { format, classes, routes, units, tuning } = job;
    let plan = Plan::new((format, side, streams.tail_flags), classes, routes, &mut scratch)?;
    let (base, mut cache) = (streams.grow(plan.len())?, TailCache::default());
    for (part, &header) in classes.headers(side).iter().enumerate() {
        let positions = routes.positions(side, part);
        let planes = if side == HEAD {
            fit::split_head(streams, grids::head(format, split_header(header).0), units, positions)?
        } else {
            let tail = cache.symbols(format, header, streams.tail_flags);
            streams.part.try_resize(tail.planes * positions.len(), 0)?;
            tail.recipe.split(units, positions, &mut streams.part);
            tail.planes
        };
        for (plane, symbols) in (0..MAX_PLANES).zip(streams.part.chunks(positions.len().max(1))) {
            if plan.is_sent(part, plane) {
                streams.symbols[base + plan.starts(part)[plane] as usize..][..symbols.len()].copy_from_slice(symbols);
            }
        }
        streams.cycles += cycles::texture::grid_part(side == HEAD, planes, positions.len());
    }
    for (number, planes) in plan.streams() {
        let whole = plan.range(planes);
        let model = match side {
            TAIL if plan.has_contexts(number) => Model::InSteps,
            HEAD if !tuning.level.texture.head_contexts => Model::Alone,
            HEAD if plan.has_sources(planes) => Model::Given,
            HEAD => Model::Previous,
            _ => Model::Alone,
        };
        if matches!(model, Model::InSteps | Model::Given) {
            plan.contexts(planes, &streams.symbols[base..], &mut streams.contexts[base..][whole.clone()]);
        }
        // The statistics of heads change from part to part, and those of tails from step to step.
        let starts = iter::zip(planes, &planes[1..]).filter(|(a, b)| side == HEAD || !Plan::is_one_step(**a, **b));
        let first = streams.breaks.len();
        streams.breaks.try_extend(starts.map(|(_, &plane)| (plan.range(&[plane]).start - whole.start) as u32))?;
        let (symbols, breaks) = (base + whole.start..base + whole.end, first..streams.breaks.len());
        streams.spans.push(Span { number, symbols, breaks, model });
    }
    Ok(())
}
