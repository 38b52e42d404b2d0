//! What the controls, lengths and offsets of a block mean. Frozen: see "LZNIB blocks" in `docs/format.md`.

/// The shortest match that carries an offset.
pub const MIN_MATCH: u32 = 3;

/// The shortest repeat match.
pub const MIN_REPEAT: u32 = 2;

/// The largest offset that every block can express: all the far heads, with their two-byte tails.
pub const MAX_OFFSET: u32 = 255 << 16;

/// The values of a control nibble.
pub const CONTROLS: u32 = 16;

/// The values of an offset's 12-bit head.
pub const HEADS: u32 = 1 << 12;

/// The header counts near heads in units of this many, so that the count fits a nibble.
pub const NEAR_UNIT: u32 = 256;

/// The encodemod threshold: a length byte below it is the last of its number.
pub const LENGTH_STOP: u32 = 192;

/// The byte values that say that more follow, and so the weight of each next byte.
pub const LENGTH_MOD: u32 = 256 - LENGTH_STOP;

/// The lengths that one action's share of the control nibble stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lengths {
    /// The first control of the share.
    pub first_control: u32,
    /// The length that the first control stands for.
    pub min: u32,
    /// The length that the last control stands for. A number from the length stream is added to it.
    pub escape: u32,
}

impl Lengths {
    const fn new(first_control: u32, end_control: u32, min: u32) -> Self {
        Self { first_control, min, escape: min + end_control - first_control - 1 }
    }

    /// The length that a control of this share stands for.
    #[inline(always)]
    pub const fn of(self, control: u32) -> u32 {
        self.min + control - self.first_control
    }
}

/// How a block divides the control nibble between the two actions that are possible in each state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Controls {
    literals: u32,
    repeats: u32,
}

impl Controls {
    /// After a match, the first `literals` controls start a literal run. After a literal run, the first `repeats`
    /// controls are repeat matches. Each must be 1 to 15, so that both actions have a share.
    pub const fn new(literals: u32, repeats: u32) -> Option<Self> {
        if 0 < literals && literals < CONTROLS && 0 < repeats && repeats < CONTROLS {
            Some(Self { literals, repeats })
        } else {
            None
        }
    }

    /// The two thresholds, in the order that [`Controls::new`] takes them.
    pub const fn thresholds(self) -> (u32, u32) {
        (self.literals, self.repeats)
    }

    /// A literal run, which can only follow a match or start the block.
    pub const fn literal_run(self) -> Lengths {
        Lengths::new(0, self.literals, 1)
    }

    /// A match that follows a match or starts the block.
    pub const fn match_after_match(self) -> Lengths {
        Lengths::new(self.literals, CONTROLS, MIN_MATCH)
    }

    /// A repeat match, which can only follow a literal run.
    pub const fn repeat(self) -> Lengths {
        Lengths::new(0, self.repeats, MIN_REPEAT)
    }

    /// A match that follows a literal run.
    pub const fn match_after_literals(self) -> Lengths {
        Lengths::new(self.repeats, CONTROLS, MIN_MATCH)
    }
}

/// How a block divides the heads between near offsets, middle ones with a tail byte, and far ones with two.
///
/// This is encodemod with both of its thresholds in the first word, so that the heads alone say where each tail is and
/// a vector of offsets decodes at once. Near offsets count in steps of a power of two, so they reach further in data of
/// aligned words, pixels or texture blocks. The middle ones start again from 1, for the offsets in between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offsets {
    first_middle: u32,
    first_far: u32,
    near_shift: u32,
}

impl Offsets {
    /// The first `near` × [`NEAR_UNIT`] heads are near, in steps of 2^`near_shift`, and the last `far` are far. Only
    /// the low nibbles of `near` and `near_shift` count, so the two kinds never overlap.
    pub const fn new(near: u8, near_shift: u8, far: u8) -> Self {
        let (near, near_shift) = (near as u32 & 0xF, near_shift as u32 & 0xF);
        Self { first_middle: near * NEAR_UNIT, first_far: HEADS - far as u32, near_shift }
    }

    /// The three values, in the order that [`Offsets::new`] takes them.
    pub const fn thresholds(self) -> (u8, u8, u8) {
        ((self.first_middle / NEAR_UNIT) as u8, self.near_shift as u8, (HEADS - self.first_far) as u8)
    }

    /// The first head whose tail has 0, 1 and 2 bytes.
    #[inline(always)]
    pub const fn first_heads(self) -> [u32; 3] {
        [0, self.first_middle, self.first_far]
    }

    /// For a tail of each length, how far the head is shifted. An offset is the shifted head, its tail and its bias.
    #[inline(always)]
    pub const fn shifts(self) -> [u32; 3] {
        [self.near_shift, 8, 16]
    }

    /// For a tail of each length, what is added to the shifted head and the tail, modulo 2^32.
    #[inline(always)]
    pub const fn biases(self) -> [u32; 3] {
        let far = (1 + self.middle_reach()).wrapping_sub(self.first_far << 16);
        [1 << self.near_shift, 1u32.wrapping_sub(self.first_middle << 8), far]
    }

    /// The bytes in the shortest tail that `offset` can have.
    #[inline(always)]
    pub const fn tail_len(self, offset: u32) -> usize {
        // The rotation makes an offset that is off the steps too large to be near.
        let is_near = offset.rotate_right(self.near_shift) <= self.first_middle;
        !is_near as usize * (1 + (offset > self.middle_reach()) as usize)
    }

    #[inline(always)]
    const fn middle_reach(self) -> u32 {
        (self.first_far - self.first_middle) << 8
    }
}

/// The bytes that `count` heads fill.
pub const fn heads_len(count: usize) -> usize {
    count + count.div_ceil(2)
}
