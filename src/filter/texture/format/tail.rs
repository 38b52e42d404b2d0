//! The indices of a unit as planes, and their contexts.

use recip_kernels::texture::Recipe;

/// A family is the symbols that share statistics. Families 0 to 6 take the symbols of 1 to 7 bits that are cut short.
const RAW_FAMILY: u8 = 7;
/// From here on, families belong to the texture format.
pub(crate) const FIRST_FAMILY: u8 = 8;
pub(crate) const FAMILIES: u8 = 20;

/// A stream's contexts must be known before it is read, so a family may come in waves: second rows alone; then first
/// and third rows, given the second; then fourth rows, given the third. Row after row would take one more set of tables.
pub(crate) const WAVES: u8 = 3;

/// A plane's stream, and the plane of the same part that holds its contexts. That matters only after the first wave.
pub(crate) type Place = [u8; 2];

/// The top bits of a unit, cut into symbols from the top down. The last may be short.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tail {
    pub(crate) family: u8,
    pub(crate) bits: u32,
    /// The bits in a symbol. Plain bytes show the indices' skew as well as whole indices do, in fewer symbols that can
    /// also be stored. Only contexts need symbols that line up with the rows.
    pub(crate) width: u32,
    /// The symbols in a row of indices.
    pub(crate) lag: u32,
    pub(crate) in_waves: bool,
}

impl Tail {
    /// A tail of bytes. `wave_flags` has a bit for each family that comes in waves.
    pub(crate) fn new(family: u8, bits: u32, lag: u32, wave_flags: u32) -> Self {
        Self { family, bits, width: 8, lag, in_waves: wave_flags >> family & 1 == 1 }
    }

    pub(crate) fn raw(bits: u32) -> Self {
        Self::new(RAW_FAMILY, bits, 1, 0)
    }

    pub(crate) fn planes(self) -> usize {
        self.bits.div_ceil(self.width) as usize
    }

    fn width_of(self, plane: usize) -> u32 {
        self.width.min(self.bits - plane as u32 * self.width)
    }

    /// Adds the planes to a recipe for units of `unit_len` bytes, numbering them from `first`.
    pub(crate) fn place(self, unit_len: usize, first: usize, recipe: &mut Recipe) {
        let mut start = 8 * unit_len as u32;
        for plane in 0..self.planes() {
            start -= self.width_of(plane);
            recipe.place(first + plane, 0, start, self.width_of(plane));
        }
    }

    /// The place of each plane.
    pub(crate) fn places(self) -> impl Iterator<Item = Place> {
        let (lag, planes) = (self.lag as usize, self.planes());
        (0..planes).map(move |plane| {
            let (wave, context) = match self.in_waves.then(|| plane / lag % 4) {
                Some(0) if plane + lag < planes => (1, plane + lag),
                Some(2) => (1, plane - lag),
                Some(3) => (2, plane - lag),
                _ => (0, 0),
            };
            let width = self.width_of(plane);
            [if width < self.width { width as u8 - 1 } else { wave * FAMILIES + self.family }, context as u8]
        })
    }
}
