//! Finds images, audio and textures, from their families' opinions of each cell.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::Region;
use super::lz_estimate::LzEstimate;
use crate::Result;
use crate::buffer::Grow;
use crate::cost::Tuning;
use crate::filter::{CELL_LEN, Guess, Layout, image, pcm, texture};

/// LZ, and the three families.
const STATES: usize = 4;

/// The cells on either side that a layout may reach over where its family has no opinion: a header, a blank, a tail.
const BRIDGE_CELLS: usize = 2;

/// What a change of layout must save. It pays for a block's tables, and for noise in the estimates.
const TOLL_BYTES: usize = 300;
const TOLL_CYCLES: u64 = 25_000;

/// The cycles that a family is taken to need for a byte.
const FILTER_CYCLES: u64 = 2;

/// A layout for one cell, and its estimated cost.
type Offer = Option<(Option<Layout>, u64)>;

/// Turns a family's guess for `len` bytes into an offer, and remembers its layout.
fn offer<L: Copy>(
    tuning: Tuning,
    len: usize,
    guess: Option<Guess<L>>,
    previous: &mut Option<L>,
    wrap: fn(L) -> Layout,
) -> Offer {
    *previous = guess.map(|guess| guess.layout);
    guess.map(|Guess { layout, size }| (Some(wrap(layout)), tuning.cost(size, FILTER_CYCLES * len as u64)))
}

fn probe_cells(kernel: Kernel, tuning: Tuning, lz: &LzEstimate, src: &[u8]) -> Result<Vec<[Offer; STATES]>> {
    let (mut image, mut pcm, mut texture) = (None, None, None);
    let mut probe = |cell: Range<usize>| -> Result<_> {
        let len = cell.len();
        Ok([
            // A block that its filter codes badly still goes to LZ later, so the filters get the benefit of the doubt.
            Some((None, lz.cost(cell.clone()) / 16 * 17)),
            offer(tuning, len, image::probe(kernel, tuning, src, cell.clone(), image), &mut image, Layout::Image),
            offer(tuning, len, pcm::probe(kernel, tuning, src, cell.clone(), pcm)?, &mut pcm, Layout::Pcm),
            offer(tuning, len, texture::probe(kernel, tuning, src, cell, texture), &mut texture, Layout::Texture),
        ])
    };
    let mut cells = Vec::new();
    for start in (0..src.len()).step_by(CELL_LEN) {
        cells.try_push(probe(start..src.len().min(start + CELL_LEN))?)?;
    }
    Ok(cells)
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

/// Regions that cover `src`, each with its estimated cost: the cheapest path through the cells, with a toll on each
/// change of layout.
pub(super) fn regions(kernel: Kernel, tuning: Tuning, lz: &LzEstimate, src: &[u8]) -> Result<Vec<(Region, u64)>> {
    let cells = probe_cells(kernel, tuning, lz, src)?;
    let bridged = |index: usize, state: usize| {
        let mut near = (1..=BRIDGE_CELLS).flat_map(|step| [index.wrapping_sub(step), index + step]);
        let cost = cells[index][0]?.1;
        cells[index][state].or_else(|| Some((near.find_map(|index| cells.get(index)?[state])?.0, cost + cost / 16)))
    };

    let (mut paths, mut trail) = ([None::<Path>; STATES], Vec::<Path>::new());
    for index in 0..cells.len() {
        let fresh = trail.last().map_or(0, |path| path.cost + tuning.cost(TOLL_BYTES, TOLL_CYCLES));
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
        regions.try_push((
            Region { range: first * CELL_LEN..src.len().min(trail.len() * CELL_LEN), layout },
            region_cost,
        ))?;
        trail.truncate(first);
    }
    regions.reverse();
    Ok(regions)
}
