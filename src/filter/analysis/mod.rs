//! Cuts a chunk into regions and finds the layout of each, from the data alone.
//!
//! A quick greedy parse says what LZ would make of every part, repeats of earlier assets included. Images, audio and
//! textures are found next, cell by cell. What remains is cut more finely by stride, since meshes and animations hold
//! arrays of a few kilobytes. A layout here is only a proposal: a block that it codes badly goes to LZ after all.

mod lz_estimate;
mod media;
mod strides;

use alloc::vec::Vec;
use core::ops::Range;

use recip_kernels::Kernel;

use self::lz_estimate::LzEstimate;
use self::strides::{Segment, Strides};
use super::encode::{CELL_LEN, Encoders, Layout};
use super::records::encode as records;
use super::triangles::format as triangles;
use crate::Result;
use crate::buffer::Grow;
use crate::format::MIN_BLOCK_LEN;
use crate::tuning::{Tuning, settings};

/// The layouts of triangles to try: bare lists, and faces with a count of corners as in PLY files.
const TRIANGLE_LAYOUTS: [(usize, usize); 6] = [(2, 0), (4, 0), (2, 1), (4, 1), (2, 2), (4, 4)];

/// A region of media is short if it has fewer cells than this. It is then a likelier mistake, and cuts up whatever it lies
/// in, so an array may cost one part in [`SHORT_MARGIN`] more and still win. A long one must lose by one in [`LONG_MARGIN`].
const SHORT_CELLS: usize = 8;
const SHORT_MARGIN: u64 = 16;
const LONG_MARGIN: u64 = 8;

/// The estimate for a cell or more of sound falls short by this many times less than other estimates do.
const SOUND_CERTAINTY: u64 = 8;

/// The bytes sampled to tell text from an array.
const TEXT_SAMPLES: usize = 64;

/// A part of a chunk, and the layout to code it by. LZ needs none.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub(crate) range: Range<usize>,
    pub(crate) layout: Option<Layout>,
    /// Another layout, whose estimate is too close to tell the two apart.
    pub(crate) rival: Option<Layout>,
}

impl Region {
    pub(crate) fn new(range: Range<usize>, layout: Option<Layout>) -> Self {
        Self { range, layout, rival: None }
    }
}

/// Analyses chunks, and keeps its buffers.
#[derive(Debug, Default)]
pub(crate) struct Analysis {
    lz: LzEstimate,
    strides: Strides,
}

/// The search for arrays in one chunk.
struct Arrays<'a> {
    analysis: &'a mut Analysis,
    encoders: &'a mut Encoders,
    kernel: Kernel,
    tuning: Tuning,
    src: &'a [u8],
}

impl Analysis {
    /// An upper bound on the heap bytes that an analysis holds for chunks of at most `len` bytes: its tables, and a few
    /// words for each slice.
    pub(crate) fn memory_bound(len: usize) -> usize {
        (2 << 20) + len / 2
    }

    /// The estimated cost under LZ of `range` of the chunk last analysed, decode time included.
    pub(crate) fn lz_cost(&self, range: Range<usize>) -> u64 {
        self.lz.cost(range)
    }

    /// What analysis expects all of `src` to cost under `layout`, if it has an opinion of all of it.
    #[cfg(feature = "calibration")]
    pub(crate) fn estimate(tuning: Tuning, encoders: &mut Encoders, layout: Layout, src: &[u8]) -> Result<Option<u64>> {
        let cost = match layout {
            Layout::Records(layout) => encoders.records.estimate(tuning, layout, src, 0..src.len())?,
            Layout::Triangles(layout) => encoders.triangles.estimate(tuning, layout, src)?,
            _ => return media::estimate(tuning, layout, src),
        };
        Ok((cost < u64::MAX).then_some(cost))
    }

    /// Regions that cover `src`, in order. If there are several, each is at least [`MIN_BLOCK_LEN`] long.
    pub(crate) fn regions(
        &mut self,
        kernel: Kernel,
        tuning: Tuning,
        encoders: &mut Encoders,
        src: &[u8],
    ) -> Result<Vec<Region>> {
        self.lz.measure(tuning, src)?;
        let media = media::regions(tuning, &self.lz, src)?;
        let mut arrays = Arrays { analysis: self, encoders, kernel, tuning, src };
        let (mut regions, mut start) = (Vec::new(), 0);
        for (mut region, cost) in media {
            if region.layout.is_some() && !arrays.beats(&mut region, cost)? {
                arrays.find(start..region.range.start, &mut regions)?;
                start = region.range.end;
                regions.try_push(region)?;
            }
        }
        arrays.find(start..src.len(), &mut regions)?;

        // Arrays of records were cut on purpose.
        regions.dedup_by(|next, region| {
            let alike = region.layout == next.layout && !matches!(region.layout, Some(Layout::Records(_)));
            let joins = alike || region.range.len().min(next.range.len()) < MIN_BLOCK_LEN;
            if joins {
                region.layout = if region.range.len() < next.range.len() { next.layout } else { region.layout };
                region.range.end = next.range.end;
            }
            joins
        });
        for index in 1..regions.len() {
            if let [before, after] = &mut regions[index - 1..=index] {
                refine(src, before, after);
            }
        }
        Ok(regions)
    }
}

/// Moves the boundary between two regions to where an array starts or ends.
fn refine(src: &[u8], before: &mut Region, after: &mut Region) {
    let strides = [before.layout, after.layout].map(|layout| layout?.stride());
    if strides != [None; 2] && before.range.len().min(after.range.len()) >= 2 * MIN_BLOCK_LEN {
        before.range.end = strides::refine(src, before.range.end, strides);
        after.range.start = before.range.end;
    }
}

impl Arrays<'_> {
    /// Whether the middle of a region of media costs less as an array than the family's estimate of `cost`. Vertices
    /// and indices can pass for images or audio. Where the two are close, the array becomes the region's rival.
    fn beats(&mut self, region: &mut Region, cost: u64) -> Result<bool> {
        let Range { start, end } = region.range;
        let is_short = end - start < self.src.len().min(SHORT_CELLS * CELL_LEN);
        if !is_short && matches!(region.layout, Some(Layout::Texture(_))) {
            return Ok(false);
        }
        let doubt = cost / 100 * self.tuning.level.analysis.rival_percent;
        // A few small arrays in a row can pass for one image.
        if is_short && doubt > 0 && self.cost_as_series(start..end)? < cost - cost / SHORT_MARGIN {
            return Ok(true);
        }
        let middle = start.midpoint(end).saturating_sub(CELL_LEN / 4).max(start);
        let mut segments = Vec::new();
        self.analysis.strides.segment(
            self.kernel,
            self.tuning,
            self.src,
            middle..end.min(middle + CELL_LEN / 2),
            &mut segments,
        )?;
        let Some(stride) = segments.iter().max_by_key(|segment| segment.range.len()).and_then(|segment| segment.stride)
        else {
            return Ok(false);
        };
        let records = records::Layout { stride };
        let records =
            (self.encoders.records.estimate(self.tuning, records, self.src, start..end)?, Layout::Records(records));
        let triangles = self.triangle_layout(start..end, stride)?;
        let (array_cost, array) = triangles.filter(|choice| choice.0 < records.0).unwrap_or(records);
        let is_sound = matches!(region.layout, Some(Layout::Pcm(_))) && end - start >= CELL_LEN;
        let excess = if is_sound { doubt / SOUND_CERTAINTY } else { doubt };
        if !is_short && doubt > 0 && (cost.saturating_sub(doubt)..=cost + excess).contains(&array_cost) {
            // The region may be a series of arrays, which no one layout suits.
            region.rival = Some(array);
            let least = cost.min(array_cost);
            return Ok(self.cost_as_series(start..end)? < least - least / SHORT_MARGIN);
        }
        Ok(array_cost < if is_short { cost + cost / SHORT_MARGIN } else { cost - cost / LONG_MARGIN })
    }

    /// The estimated cost of the regions into which [`Self::find`] cuts `range`.
    fn cost_as_series(&mut self, range: Range<usize>) -> Result<u64> {
        let mut regions = Vec::new();
        self.find(range, &mut regions)?;
        regions.into_iter().try_fold(0, |total, Region { range, layout, .. }| {
            let lz_cost = self.analysis.lz.cost(range.clone());
            let cost = match layout {
                Some(Layout::Records(layout)) => {
                    self.encoders.records.estimate(self.tuning, layout, self.src, range)?
                }
                Some(Layout::Triangles(layout)) => {
                    self.encoders.triangles.estimate(self.tuning, layout, &self.src[range])?
                }
                _ => lz_cost,
            };
            Ok(total + cost.min(lz_cost))
        })
    }

    /// Appends regions that cover `range`.
    fn find(&mut self, range: Range<usize>, regions: &mut Vec<Region>) -> Result<()> {
        let mut segments = Vec::new();
        self.analysis.strides.segment(self.kernel, self.tuning, self.src, range, &mut segments)?;
        for Segment { range, stride } in segments {
            let Some(stride) = stride.filter(|&stride| self.has_room(range.clone(), stride)) else {
                regions.try_push(Region::new(range, None))?;
                continue;
            };
            let mut cuts = Vec::new();
            self.analysis.strides.cuts(self.tuning, self.src, range.clone(), stride, &mut cuts)?;
            let mut start = range.start;
            for end in cuts.into_iter().chain([range.end]) {
                let range = core::mem::replace(&mut start, end)..end;
                let has_room = self.has_room(range.clone(), stride);
                regions.try_push(if has_room { self.array(range, stride)? } else { Region::new(range, None) })?;
            }
        }
        Ok(())
    }

    /// Whether LZ leaves enough of `range` for a filter to pay for a block of its own.
    fn has_room(&self, range: Range<usize>, stride: usize) -> bool {
        let settings::Analysis { min_records, min_size, max_ratio, .. } = self.tuning.level.analysis;
        // Lines of equal length pass for records, but the quick parse underrates what LZ makes of text.
        let mut some_bytes = self.src[range.clone()].iter().step_by((range.len() / TEXT_SAMPLES) | 1);
        !some_bytes.all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
            && range.len() / stride >= min_records
            && self.analysis.lz.cost(range.clone())
                >= self.tuning.cost(min_size.max(range.len() / max_ratio), range.len() as u64)
    }

    /// The cheapest layout of triangles that suits `stride`, with its cost.
    fn triangle_layout(&mut self, range: Range<usize>, stride: usize) -> Result<Option<(u64, Layout)>> {
        let layouts = TRIANGLE_LAYOUTS.into_iter().map(|(size, gap)| triangles::Layout { size, gap });
        let suited =
            layouts.filter(|layout| stride.is_multiple_of(if layout.gap == 0 { layout.size } else { layout.stride() }));
        let mut best = (u64::MAX, None);
        for layout in suited {
            let cost = self.encoders.triangles.estimate(self.tuning, layout, &self.src[range.clone()])?;
            if cost < best.0 {
                best = (cost, Some(Layout::Triangles(layout)));
            }
        }
        Ok(best.1.map(|layout| (best.0, layout)))
    }

    /// The region for bytes that resemble themselves at `stride`. The true stride may be a part or a multiple.
    fn array(&mut self, range: Range<usize>, stride: usize) -> Result<Region> {
        let as_records = |stride| Layout::Records(records::Layout { stride });
        let triangles = self.triangle_layout(range.clone(), stride)?;
        let multiples = [3, 2, 4].into_iter().filter(|_| stride <= 4).map(|times| times * stride);
        let parts = [2, 3, 4, 6]
            .into_iter()
            .filter(|&part| stride.is_multiple_of(part) && stride / part >= 4)
            .map(|part| stride / part);
        let others: Vec<_> =
            multiples.chain(parts).take(range.len() / self.tuning.level.analysis.bytes_per_estimate).collect();
        if triangles.is_none() && others.is_empty() {
            return Ok(Region::new(range, Some(as_records(stride))));
        }
        let mut best = (u64::MAX, as_records(stride));
        for stride in [stride].into_iter().chain(others) {
            let cost =
                self.encoders.records.estimate(self.tuning, records::Layout { stride }, self.src, range.clone())?;
            if cost < best.0 {
                best = (cost, as_records(stride));
            }
        }
        let Some((cost, triangles)) = triangles.filter(|choice| choice.0 < best.0) else {
            return Ok(Region::new(range, Some(best.1)));
        };
        // Small coordinates pass for indices, and the estimate for records does not search as their encoder does.
        let is_close = best.0 - cost <= cost / 100 * self.tuning.level.analysis.rival_percent;
        Ok(Region { range, layout: Some(triangles), rival: is_close.then_some(best.1) })
    }
}
