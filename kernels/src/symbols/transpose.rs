//! Transposing a matrix of symbols.

use super::group::TILE_SIDE;
use crate::dispatch::{Kernel, dispatch};

/// Sets `dst[column * dst_stride + row]` to `src[row * src_stride + column]` for `rows` rows of `columns` bytes.
///
/// # Panics
///
/// If either slice is too short.
pub fn transpose(
    kernel: Kernel,
    src: &[u8],
    src_stride: usize,
    dst: &mut [u8],
    dst_stride: usize,
    rows: usize,
    columns: usize,
) {
    let (whole_rows, whole_columns) = (rows - rows % TILE_SIDE, columns - columns % TILE_SIDE);
    let (tiled_rows, tiled_columns) = if whole_rows > 0 && whole_columns > 0 {
        dispatch!(kernel, symbols::transpose_tiles(src, src_stride, dst, dst_stride, whole_rows, whole_columns),
            Scalar => (0, 0))
    } else {
        (0, 0)
    };
    for column in if tiled_rows == rows { tiled_columns } else { 0 }..columns {
        for row in if column < tiled_columns { tiled_rows } else { 0 }..rows {
            dst[column * dst_stride + row] = src[row * src_stride + column];
        }
    }
}
