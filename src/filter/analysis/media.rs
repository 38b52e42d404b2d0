//! Finds images, audio and textures, from their families' opinions of each cell.

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use super::Region;
use super::lz_estimate::LzEstimate;
use crate::cost::Tuning;
use crate::filter::{CELL_LEN, Guess, Layout, image, pcm, texture};

/// LZ, and the three families.
const STATES: usize = 4;

/// The cells on either side that a layout may reach over where its family has no opinion: a header, a blank, a tail.
const BRIDGE_CELLS: usize = 2;

/// The bytes that a change of layout must save. It pays for a block's tables, and for noise in the estimates.
const TOLL: usize = 400;

/// Each state's layout for one cell, and its estimated size.
type Cell = [Option<Guess<Option<Layout>>>; STATES];

fn cell_range(index: usize, len: usize) -> Range<usize> {
    index * CELL_LEN..len.min((index + 1) * CELL_LEN)
}

fn probe_cells(kernel: Kernel, tuning: Tuning, lz: &LzEstimate, src: &[u8]) -> Vec<Cell> {
    fn keep<L: Copy>(
        guess: Option<Guess<L>>,
        previous: &mut Option<L>,
        wrap: fn(L) -> Layout,
    ) -> Option<Guess<Option<Layout>>> {
        *previous = guess.map(|guess| guess.layout);
        guess.map(|Guess { layout, size }| Guess { layout: Some(wrap(layout)), size })
    }
    let (mut image, mut pcm, mut texture) = (None, None, None);
    let probe = |cell: Range<usize>| {
        [
            // A block that its filter codes badly still goes to LZ later, so the filters get the benefit of the doubt.
            Some(Guess { layout: None, size: lz.size(cell.clone()) * 21 / 20 }),
            keep(image::probe(kernel, tuning, src, cell.clone(), image), &mut image, Layout::Image),
            keep(pcm::probe(kernel, tuning, src, cell.clone(), pcm), &mut pcm, Layout::Pcm),
            keep(texture::probe(kernel, tuning, src, cell, texture), &mut texture, Layout::Texture),
        ]
    };
    (0..src.len().div_ceil(CELL_LEN)).map(|index| cell_range(index, src.len())).map(probe).collect()
}

/// Regions that cover `src`, each with its estimated size: the cheapest path through the cells, with a toll on each
/// change of layout.
pub(super) fn regions(kernel: Kernel, tuning: Tuning, lz: &LzEstimate, src: &[u8]) -> Vec<(Region, usize)> {
    let cells = probe_cells(kernel, tuning, lz, src);
    let guess = |index: usize, state: usize| {
        let mut near = (1..=BRIDGE_CELLS).flat_map(|step| [index.wrapping_sub(step), index + step]);
        cells[index][state].or_else(|| {
            let layout = near.find_map(|index| cells.get(index)?[state])?.layout;
            Some(Guess { layout, size: cells[index][0]?.size * 17 / 16 })
        })
    };

    // For each state, the cost of the best path that ends in it, with its last region: layout, first cell and size.
    let mut paths = [(0, (None, 0, 0)); STATES];
    let mut trail = Vec::new();
    for index in 0..cells.len() {
        let fresh = paths.iter().map(|path| path.0).min().unwrap_or(0) + TOLL;
        for (state, (cost, (layout, first, size))) in paths.iter_mut().enumerate() {
            let Some(guess) = guess(index, state) else {
                *cost = usize::MAX;
                continue;
            };
            if index == 0 || *cost > fresh || *layout != guess.layout {
                (*cost, *layout, *first, *size) = (fresh, guess.layout, index, 0);
            }
            *cost += guess.size;
            *size += guess.size;
        }
        trail.extend(paths.iter().min_by_key(|path| path.0).map(|path| path.1));
    }

    let mut regions = Vec::new();
    while let Some(&(layout, first, size)) = trail.last() {
        regions.push((Region { range: first * CELL_LEN..src.len().min(trail.len() * CELL_LEN), layout }, size));
        trail.truncate(first);
    }
    regions.reverse();
    regions
}
