//! The groups of symbols that the kernels take at once.

/// The side of a tile that is transposed: the bytes in a 128-bit vector.
pub(crate) const TILE_SIDE: usize = 16;

/// The symbols that are checked together for an absent value: the bytes in a 256-bit vector.
pub(crate) const GROUP_LEN: usize = 32;

/// The byte values that have no count yet, in two forms.
pub(crate) struct Absent {
    /// 1 for each such value, and 0 for the others.
    pub(crate) flags: [u8; 256],
    /// For byte shuffles: bit `high % 8` of `bitmap[high / 8][low]` is the flag of the value with those nibbles.
    pub(crate) bitmap: [[u8; 16]; 2],
}

impl Absent {
    pub(crate) fn new(counts: &[u32; 256]) -> Self {
        let (mut flags, mut bitmap) = ([0u8; 256], [[0u8; 16]; 2]);
        for (value, flag) in flags.iter_mut().enumerate() {
            *flag = u8::from(counts[value] == 0);
            bitmap[value / 128][value % 16] |= *flag << (value / 16 % 8);
        }
        Self { flags, bitmap }
    }
}
