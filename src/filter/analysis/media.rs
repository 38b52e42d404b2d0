//! Finds images, audio and textures, from their families' opinions of each cell.

use alloc::vec::Vec;
use core::ops::Range;

use super::Region;
use super::lz_estimate::LzEstimate;
use crate::Result;
use crate::buffer::Grow;
use crate::filter::encode::{CELL_LEN, FAMILIES, Guess, Layout, Probes};
use crate::tuning::{Tuning, cycles};

/// LZ, and each family.
const STATES: usize = 1 + FAMILIES;

/// The cells on either side that a layout may reach over where its family has no opinion: a header, a blank, a tail.
const BRIDGE_CELLS: usize = 2;

/// What a change of layout must save. It pays for a block's tables, and for noise in the estimates.
const CHANGE_BYTES: usize = 300;

/// A block that its filter codes badly still goes to LZ later, so the filters get the benefit of the doubt: LZ counts as
/// dearer by one part in this many. A cell that a layout only reaches over costs as much more again.
const DOUBT_SHARE: u64 = 16;

/// A layout for one cell, and its estimated cost.
type Offer = Option<(Option<Layout>, u64)>;

fn probe_cells(tuning: Tuning, lz_cost: impl Fn(Range<usize>) -> u64, src: &[u8]) -> Result<Vec<[Offer; STATES]>> {
    let (mut probes, mut cells) = (Probes::default(), Vec::new());
    for cell in (0..src.len()).step_by(CELL_LEN).map(|start| start..src.len().min(start + CELL_LEN)) {
        let time = cycles::analysis::FILTERED_BYTE * cell.len() as u64;
        let mut offers = [Some((None, lz_cost(cell.clone()) / DOUBT_SHARE * (DOUBT_SHARE + 1))); STATES];
        for (offer, guess) in offers[1..].iter_mut().zip(probes.probe(tuning, src, cell)?) {
            *offer = guess.map(|Guess { layout, size }| (Some(layout), tuning.cost(size, time)));
        }
        cells.try_push(offers)?;
    }
    Ok(cells)
}

/// The sum of what the family of `layout` offers for each cell of `src`, if it offers for all.
#[cfg(feature = "calibration")]
pub(super) fn estimate(tuning: Tuning, layout: Layout, src: &[u8]) -> Result<Option<u64>> {
    let of_family = |offer: &(Option<Layout>, u64)| offer.0.is_some_and(|other| other.family() == layout.family());
    let cells = probe_cells(tuning, |_| 0, src)?;
    Ok(cells.iter().map(|offers| Some(offers.iter().flatten().copied().find(of_family)?.1)).sum())
}

/// The cheapest way through the cells so far that ends in one state.
#[derive(Clone, Copy)]
struct Path {
    cost: u64,
    /// The layout of its last region, that region's first cell, and its cost alone.
    layout: Option<Layout>,
    first: usize,
    region_cost: u64,
}

/// Regions that cover `src`, each with its estimated cost: the cheapest path through the cells, with a cost for each
/// change of layout.
pub(super) fn regions(tuning: Tuning, lz: &LzEstimate, src: &[u8]) -> Result<Vec<(Region, u64)>> {
    let cells = probe_cells(tuning, |cell| lz.cost(cell), src)?;
    let bridged = |index: usize, state: usize| {
        let mut near = (1..=BRIDGE_CELLS).flat_map(|step| [index.wrapping_sub(step), index + step]);
        let cost = cells[index][0]?.1;
        cells[index][state]
            .or_else(|| Some((near.find_map(|index| cells.get(index)?[state])?.0, cost + cost / DOUBT_SHARE)))
    };

    let (mut paths, mut trail) = ([None::<Path>; STATES], Vec::<Path>::new());
    for index in 0..cells.len() {
        let fresh =
            trail.last().map_or(0, |path| path.cost + tuning.cost(CHANGE_BYTES, cycles::analysis::FILTERED_BLOCK));
        for (state, path) in paths.iter_mut().enumerate() {
            *path = bridged(index, state).map(|(layout, cost)| {
                let kept = path.filter(|path| path.layout == layout && path.cost <= fresh);
                let path = kept.unwrap_or(Path { cost: fresh, layout, first: index, region_cost: 0 });
                Path { cost: path.cost + cost, region_cost: path.region_cost + cost, ..path }
            });
        }
        trail.try_extend(paths.into_iter().flatten().min_by_key(|path| path.cost))?;
    }

    let mut regions = Vec::new();
    while let Some(&Path { layout, first, region_cost, .. }) = trail.last() {
        regions
            .try_push((Region::new(first * CELL_LEN..src.len().min(trail.len() * CELL_LEN), layout), region_cost))?;
        trail.truncate(first);
    }
    regions.reverse();
    Ok(regions)
}
