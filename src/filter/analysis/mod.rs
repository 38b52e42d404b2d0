//! Cuts a chunk into regions and finds the layout of each, from the data alone.

mod lz_estimate;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use self::lz_estimate::LzEstimate;
use super::{CELL_LEN, Layout, image, pcm, texture};
use crate::cost::Tuning;

/// A part of a chunk, and the layout to code it by. LZ needs none.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub(crate) range: Range<usize>,
    pub(crate) layout: Option<Layout>,
}

/// Analyses chunks, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Analysis {
    lz: LzEstimate,
}

impl Analysis {
    /// Regions that cover `src`, in order.
    pub(crate) fn regions(&mut self, kernel: Kernel, tuning: Tuning, src: &[u8]) -> Vec<Region> {
        self.lz.measure(src);
        let mut regions: Vec<Region> = Vec::new();
        let (mut image, mut pcm, mut texture) = (None, None, None);
        for start in (0..src.len()).step_by(CELL_LEN) {
            let cell = start..src.len().min(start + CELL_LEN);
            let guesses = (
                image::probe(kernel, tuning, src, cell.clone(), image),
                pcm::probe(kernel, tuning, src, cell.clone(), pcm),
                texture::probe(kernel, tuning, src, cell.clone(), texture),
            );
            image = guesses.0.map(|guess| guess.layout);
            pcm = guesses.1.map(|guess| guess.layout);
            texture = guesses.2.map(|guess| guess.layout);
            let choices = [
                Some((self.lz.size(cell.clone()), None)),
                guesses.0.map(|guess| (guess.size, Some(Layout::Image(guess.layout)))),
                guesses.1.map(|guess| (guess.size, Some(Layout::Pcm(guess.layout)))),
                guesses.2.map(|guess| (guess.size, Some(Layout::Texture(guess.layout)))),
            ];
            let layout = choices.into_iter().flatten().min_by_key(|choice| choice.0).and_then(|choice| choice.1);
            match regions.last_mut() {
                Some(region) if region.layout == layout => region.range.end = cell.end,
                _ => regions.push(Region { range: cell, layout }),
            }
        }
        regions
    }
}
