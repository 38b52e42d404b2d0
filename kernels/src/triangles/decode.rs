//! The entry point.

use super::tile::{Indices, TILE_TRIANGLES};
use crate::bits::reader::Bits;
use crate::dispatch::{Kernel, dispatch};

/// Fills `indices` with three for each triangle, after the history, modulo 2^32.
///
/// # Panics
///
/// If the three corners' symbols differ in number, or are more than [`TILE_TRIANGLES`].
pub fn rebuild_triangles(
    kernel: Kernel,
    symbols: [&[u8]; 3],
    bits: &mut Bits,
    counter: &mut u32,
    indices: &mut Indices,
) {
    assert!(symbols.iter().all(|corner| corner.len() == symbols[0].len() && corner.len() <= TILE_TRIANGLES));
    dispatch!(kernel, triangles::rebuild_triangles(symbols, bits, counter, indices));
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::{agree, bytes};
    use crate::triangles::format::corner;

    #[test]
    fn triangles_agree() {
        let mut rng = Rng::with_seed(3);
        for count in (0..40).chain([TILE_TRIANGLES - 1, TILE_TRIANGLES]) {
            let symbols = [(); 3].map(|()| bytes(&mut rng, count));
            let raw = bytes(&mut rng, count * 3);
            let (indices, counter): (Indices, _) = (core::array::from_fn(|_| rng.u32(..)), rng.u32(..));
            agree(|kernel| {
                let (mut indices, mut counter, mut bits) = (indices, counter, Bits::new(&raw));
                rebuild_triangles(
                    kernel,
                    symbols.each_ref().map(|corner| &corner[..]),
                    &mut bits,
                    &mut counter,
                    &mut indices,
                );
                (indices, counter, bits)
            });
        }
        for (nudge, number) in corner::NUDGES.into_iter().zip(0..) {
            assert_eq!(i32::from(corner::nudge(corner::NUDGED | number << 4)), nudge);
        }
    }
}
