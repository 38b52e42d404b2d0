//! The tails of the grid coding, as bytes and as grids.

use super::{Contexts, Plane};
use crate::reference::met;

const ALONE: usize = 1;

/// For each of the 16 indices, the bits of the unit that hold it, lowest first. It may lack its top bits.
pub struct Grid {
    pub width: usize,
    pub indices: Vec<Vec<usize>>,
}

impl Grid {
    /// Takes its bits from `places`. The first and the last index lack so many.
    pub fn new(width: usize, [first, last]: [usize; 2], places: &mut impl Iterator<Item = usize>) -> Self {
        let lens = (0..16).map(|i| width - if i == 0 { first } else { 0 } - if i == 15 { last } else { 0 });
        Self { width, indices: lens.map(|len| places.take(len).collect()).collect() }
    }
}

#[derive(Default)]
pub struct Tail {
    pub family: usize,
    pub spare: Vec<usize>,
    pub grids: Vec<Grid>,
    /// Whether a symbol holds the low bits of its indices and then their high bits, as in ETC.
    pub is_by_bit: bool,
}

pub fn context(kind: usize, left: usize, above: usize) -> usize {
    met("kind of grid symbols in contexts", kind);
    match kind {
        2 | 3 => above,
        4 => 32 * (left / 8 % 8) + 8 * (above / 16 % 4) + above % 8,
        5 => 16 * (left % 16) + above % 16,
        _ => 16 * (left / 2 % 16) + above / 2 % 16,
    }
}

impl Tail {
    pub fn bits(&self) -> Vec<usize> {
        let mut bits: Vec<_> =
            self.grids.iter().flat_map(|grid| grid.indices.concat()).chain(self.spare.clone()).collect();
        bits.sort();
        bits
    }

    /// The planes that are sent. They place none of the `borrowed` bits.
    pub(super) fn planes(&self, grid_flags: usize, borrowed: u128) -> Vec<Plane> {
        let (in_grids, mut planes) = (grid_flags >> self.family & 1 == 1, Vec::new());
        let mut add = |kind, step, contexts, places: Vec<Option<usize>>| {
            let places: Vec<_> = places.into_iter().map(|place| place.filter(|bit| borrowed >> bit & 1 == 0)).collect();
            places.iter().any(Option::is_some).then(|| {
                planes.push(Plane::new(7 * self.family + kind, step, contexts, places));
                planes.len() - 1
            })
        };
        let loose = if in_grids { self.spare.clone() } else { self.bits() };
        for bits in loose.chunk_by(|a, b| a / 8 == b / 8) {
            add(0, bits[0] / 8, Contexts::None, bits.iter().copied().map(Some).collect());
        }
        for Grid { width, indices } in self.grids.iter().filter(|_| in_grids) {
            let (count, mut sent) = ([4, 2, 1, 1][width - 2], Vec::<Option<usize>>::new());
            for (step, group) in indices.chunks(count).enumerate() {
                let (columns, column) = (4 / count, step % (4 / count));
                let place = |k: usize| if self.is_by_bit { (k % count, k / count) } else { (k / width, k % width) };
                let places = (0..count * width).map(place).map(|(index, bit)| group[index].get(bit).copied()).collect();
                let left = if column > 0 { sent[step - 1] } else { None };
                let above = step.checked_sub(columns).and_then(|step| sent[step]);
                let kind = [2, 3 + column, 5, 6][width - 2];
                sent.push(match (left.or(above), above.or(left)) {
                    (Some(left), Some(above)) => add(kind, step, Contexts::Neighbours { kind, left, above }, places),
                    _ => add(ALONE, step, Contexts::None, places),
                });
            }
        }
        planes
    }
}
