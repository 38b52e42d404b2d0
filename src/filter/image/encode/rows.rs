//! Where the rows of a block lie, whatever its pixels are.

use crate::filter::image::format::{Header, MIN_WIDTH, Pixels, max_width};
use crate::matcher::hash::scattered;

/// The rows sampled to find the seam.
const SEAM_ROWS: usize = 16;

/// A header with no seam for `len` bytes that start with `lead` others. It keeps as much as it can of rows of `width`. With
/// half the width, the pixel above is still a neighbour: NN.
pub(super) fn plain_header<F: Pixels>(format: F, plane: F::Plane, width: u32, lead: usize, len: usize) -> Header<F> {
    let (width, lead) = (width as usize, lead.min(len));
    let pixels = (len - lead) / format.size();
    let most = max_width(format.channels(), pixels);
    let width = if width > most { width / 2 } else { MIN_WIDTH.next_multiple_of(width.max(1)) };
    Header { format, lead, pixels, width: width.clamp(MIN_WIDTH, most), seam: 0, lz: false, planes: [plane; 4] }
}

/// The positions of up to `count` scattered pixels whose neighbours are in the window. The block's first is at `first`.
pub(super) fn scatter<F: Pixels>(
    header: &Header<F>,
    first: usize,
    count: usize,
) -> impl ExactSizeIterator<Item = usize> + Clone + use<F> {
    let size = header.format.size();
    let skipped = (2 * header.row_len()).saturating_sub(first).div_ceil(size);
    let pixels = header.pixels.saturating_sub(skipped);
    (0..count.min(pixels)).map(move |i| first + (skipped + scattered(i, pixels)) * size)
}

/// The column at which the image's rows really start, if it is worth rotating them to there. `step` gives the size of the
/// change from a pixel of the block to the next.
pub(super) fn find_seam<F: Pixels>(header: &Header<F>, step: impl Fn(usize) -> u32) -> usize {
    let Header { width, pixels, .. } = *header;
    let rows = pixels.saturating_sub(1) / width;
    let sampled = SEAM_ROWS.min(rows / 4);
    let jump = |x: usize, y: usize| u64::from(u32::BITS - step(y * rows / sampled * width + x).leading_zeros());
    let (mut total, mut best) = (0, (0, 0));
    for x in 0..width {
        let bits = (0..sampled).map(|y| jump(x, y)).sum();
        (total, best) = (total + bits, best.max((bits, (x + 1) % width)));
    }
    // With a seam, the pixels that the last row lacks must be coded too.
    let (mean, missing) = (total / width as u64, (pixels.next_multiple_of(width) - pixels) as u64);
    if (best.0 - mean) * 2 * rows as u64 > (mean + sampled as u64) * missing { best.1 } else { 0 }
}
