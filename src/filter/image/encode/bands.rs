//! From the pixels of a block to its residuals, band after band.

use alloc::vec::Vec;

use bytemuck::Zeroable;
use recip_kernels::Kernel;
use recip_kernels::signal::{Direction, RUN_LEN};

use crate::Result;
use crate::buffer::Grow;
use crate::filter::image::format::planes::{Planes, bands};
use crate::filter::image::format::{Header, Pixels, TILE_ROWS, TILE_WIDTH};

/// Fills a band of `rows` rows of `residuals`.
pub(super) fn predict(kernel: Kernel, header: &Header, rows: usize, values: &mut Planes, residuals: &mut Planes) {
    for (i, predictor, _) in header.predicted() {
        header.band(rows).predict(kernel, predictor, values.plane(i), residuals.plane(i));
    }
    residuals.mix(Direction::Forward, header.band(rows));
}

/// Calls `take` for each band of `window[start..]`, with its offset, its number of rows, its values, and room for as many.
pub(super) fn for_each_band<F: Pixels>(
    kernel: Kernel,
    header: &Header<F>,
    window: &[u8],
    start: usize,
    memory: &mut Vec<F::Value>,
    mut take: impl FnMut(usize, usize, &mut Planes<F>, &mut Planes<F>),
) -> Result<()> {
    memory.try_refill(2 * Planes::len(header), Zeroable::zeroed())?;
    let (values, residuals) = memory.split_at_mut(Planes::len(header));
    let (mut values, mut residuals) = (Planes::new(kernel, header, values), Planes::new(kernel, header, residuals));
    let (before, body) = window.split_at(start + header.lead);
    values.start(before);
    for (offset, rows) in bands(header) {
        if offset > 0 {
            values.advance();
        }
        values.split(header.format, &body[offset..header.body_len()]);
        take(offset, rows, &mut values, &mut residuals);
    }
    Ok(())
}

/// Appends the tiles of the band of `rows` rows at `offset`. Residuals that no pixel needs become zero.
pub(super) fn gather_tiles<F: Pixels>(
    header: &Header<F>,
    offset: usize,
    rows: usize,
    residuals: &mut Planes<F>,
    runs: &mut Vec<[F::Value; RUN_LEN]>,
) {
    let (pitch, width, padded) = (residuals.pitch, header.width, header.tiles_across() * TILE_WIDTH);
    let pixels = if header.seam == 0 { header.pixels - offset / header.format.size() } else { rows * width };
    for top in (0..rows).step_by(TILE_ROWS) {
        for i in header.coded() {
            let rows = residuals.rows_from(i, top);
            for (y, row) in (top..top + TILE_ROWS).zip(rows.chunks_mut(pitch)) {
                row[pixels.saturating_sub(y * width).min(width)..padded].fill(Zeroable::zeroed());
            }
            runs.extend((0..padded).step_by(TILE_WIDTH).map(|x| {
                let mut run = [Zeroable::zeroed(); RUN_LEN];
                for (y, quarter) in run.chunks_exact_mut(TILE_WIDTH).enumerate() {
                    quarter.copy_from_slice(&rows[y * pitch + x..][..TILE_WIDTH]);
                }
                run
            }));
        }
    }
}
