//! The indices of a unit as planes, and their neighbours.

use recip_kernels::texture::{MAX_PLANES, Recipe, contexts};

use super::plan::{NO_PLANE, Place};
use crate::filter::texture::format::bit_range;

/// A family is the tails that share statistics. Each but the last may be read as grids.
pub(crate) const FAMILIES: u8 = 20;
pub(crate) const RAW_FAMILY: u8 = FAMILIES - 1;

const SIDE: u32 = 4;
const TEXELS: u32 = SIDE * SIDE;

/// A family has a stream for each kind of symbol. A kind's neighbours are of the same kind or an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The tail's bits in one byte of the unit. Beside grids, the bits that come before them.
    Bytes,
    /// A symbol of a grid that has no neighbour.
    Alone,
    /// Four 2-bit indices.
    Row,
    /// Two 3-bit indices, on the left and on the right.
    LeftPair,
    RightPair,
    /// One index of 4 bits, and of 5.
    Nibble,
    Five,
}

impl Kind {
    pub(crate) const ALL: [Self; 7] =
        [Self::Bytes, Self::Alone, Self::Row, Self::LeftPair, Self::RightPair, Self::Nibble, Self::Five];

    pub(crate) const fn of_stream(stream: u8) -> Self {
        Self::ALL[stream as usize % Self::ALL.len()]
    }

    pub(crate) const fn family_of_stream(stream: u8) -> u8 {
        stream / Self::ALL.len() as u8
    }

    const fn stream(self, family: u8) -> u8 {
        family * Self::ALL.len() as u8 + self as u8
    }

    pub(crate) const fn has_contexts(self) -> bool {
        !matches!(self, Self::Bytes | Self::Alone)
    }

    /// Makes contexts from the symbols to the left and above.
    pub(crate) fn contexts(self, neighbours: [&[u8]; 2], out: &mut [u8]) {
        match self {
            Self::Bytes | Self::Alone => {}
            Self::Row | Self::LeftPair => out.copy_from_slice(neighbours[1]),
            Self::RightPair => contexts::of_pairs(neighbours, out),
            Self::Nibble => contexts::of_nibbles(neighbours, out),
            Self::Five => contexts::of_fives(neighbours, out),
        }
    }
}

/// Sixteen indices of `bits` bits, one after another.
///
/// A subset's first index lacks its top bit. Which that is depends on the partition, and a vector must treat all units
/// alike. So the first and the last index are taken to lack them all, which is right for most partitions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub(crate) bits: u32,
    /// The bits that the first and the last index lack.
    pub(crate) missing: [u32; 2],
}

impl Grid {
    pub(crate) const fn len(self) -> u32 {
        TEXELS * self.bits - self.missing[0] - self.missing[1]
    }

    /// The indices in a symbol, and the kinds of symbol in the first column and in the others.
    const fn symbols(self) -> (u32, [Kind; 2]) {
        match self.bits {
            2 => (4, [Kind::Row; 2]),
            3 => (2, [Kind::LeftPair, Kind::RightPair]),
            4 => (1, [Kind::Nibble; 2]),
            _ => (1, [Kind::Five; 2]),
        }
    }

    /// Where the index of `texel` starts, from the start of the grid.
    fn offset(self, texel: u32) -> u32 {
        (texel * self.bits).saturating_sub(self.missing[0]).min(self.len())
    }
}

/// How the bits of the indices lie in a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    LittleEndian,
    /// EAC: bits count in the big-endian number that the unit makes.
    BigEndian,
    /// ETC: the same, but all the low bits of the indices come before all the high bits.
    BitPlanes,
}

/// The bits from `start`: first `spare` bits, then the grids.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tail {
    pub(crate) family: u8,
    pub(crate) start: u32,
    pub(crate) spare: u32,
    pub(crate) grids: [Option<Grid>; 2],
    pub(crate) order: Order,
}

/// The planes of a tail, before any are borrowed.
#[derive(Clone, Debug)]
pub(crate) struct Symbols {
    pub(crate) recipe: Recipe,
    pub(crate) planes: usize,
    family: u8,
    /// For each plane, its kind, its step, and the planes to its left and above it.
    members: [(Kind, u8, [u8; 2]); MAX_PLANES],
}

impl Tail {
    /// A tail that is one grid.
    pub(crate) const fn new(family: u8, start: u32, grid: Grid) -> Self {
        Self { family, start, spare: 0, grids: [Some(grid), None], order: Order::LittleEndian }
    }

    /// The low `bits` of a unit, with no grid.
    pub(crate) const fn raw(bits: u32) -> Self {
        Self { family: RAW_FAMILY, start: 0, spare: bits, grids: [None; 2], order: Order::LittleEndian }
    }

    /// Its bits in the unit.
    pub(crate) fn mask(self) -> u128 {
        let mask = bit_range(self.start, self.spare + self.grids.iter().flatten().map(|grid| grid.len()).sum::<u32>());
        if self.order == Order::LittleEndian { mask } else { (mask as u64).swap_bytes().into() }
    }

    /// `grid_flags` has a bit for each family that is read as grids. The others are read as bytes.
    pub(crate) fn symbols(self, grid_flags: u32) -> Symbols {
        let members = [(Kind::Bytes, 0, [NO_PLANE; 2]); MAX_PLANES];
        let mut symbols = Symbols { recipe: Recipe::default(), planes: 0, family: self.family, members };
        if grid_flags >> self.family & 1 == 0 || self.family == RAW_FAMILY {
            symbols.add_bytes(self.mask());
            return symbols;
        }
        symbols.add_bytes(bit_range(self.start, self.spare));
        symbols.recipe.is_big_endian = self.order != Order::LittleEndian;
        let mut start = self.start + self.spare;
        for grid in self.grids.into_iter().flatten() {
            symbols.add_grid(grid, start, self.order);
            start += grid.len();
        }
        symbols
    }
}

impl Symbols {
    /// Adds a plane for each byte that `mask` has bits in. They are adjacent.
    fn add_bytes(&mut self, mask: u128) {
        for (byte, bits) in (0..).zip(mask.to_le_bytes()).filter(|&(_, bits)| bits != 0) {
            self.recipe.place(self.planes, 0, 8 * byte + bits.trailing_zeros(), bits.count_ones());
            self.members[self.planes].1 = byte as u8;
            self.planes += 1;
        }
    }

    fn add_grid(&mut self, grid: Grid, start: u32, order: Order) {
        let (group, kinds) = grid.symbols();
        let columns = (SIDE / group) as u8;
        for (step, first) in (0..).zip((0..TEXELS).step_by(group as usize)) {
            for (i, texel) in (0..group).zip(first..).filter(|_| order != Order::BitPlanes) {
                let (from, to) = (grid.offset(texel), grid.offset(texel + 1));
                self.recipe.place(self.planes, i * grid.bits, start + from, to - from);
            }
            for bit in (0..grid.bits).filter(|_| order == Order::BitPlanes) {
                self.recipe.place(self.planes, bit * group, start + bit * TEXELS + first, group);
            }
            let (plane, is_inside) = (self.planes as u8, step % columns > 0);
            let left = if is_inside { plane - 1 } else { NO_PLANE };
            let above = if step >= columns { plane - columns } else { NO_PLANE };
            self.members[self.planes] = (kinds[usize::from(is_inside)], step, [left, above]);
            self.planes += 1;
        }
    }

    /// The place of each plane that has a bit outside the `borrowed` bytes. The other places stay as they are.
    pub(crate) fn places(&self, borrowed: u16, places: &mut [Place; MAX_PLANES]) {
        let bytes = self.recipe.bytes_of_planes();
        let is_sent = |plane: &u8| bytes.get(usize::from(*plane)).is_some_and(|bytes| bytes & !borrowed != 0);
        for plane in (0..self.planes as u8).filter(is_sent) {
            let (kind, step, neighbours) = self.members[usize::from(plane)];
            let [left, above] = neighbours.map(|plane| Some(plane).filter(is_sent));
            // Either neighbour stands in for the other.
            places[usize::from(plane)] = match left.or(above).zip(above.or(left)) {
                Some((left, above)) => [kind.stream(self.family), step, left, above],
                None if kind == Kind::Bytes => [kind.stream(self.family), step, NO_PLANE, NO_PLANE],
                None => [Kind::Alone.stream(self.family), step, NO_PLANE, NO_PLANE],
            };
        }
    }
}
