//! What a unit's header says about its bits, and the layouts of BC1 to BC5 and BC7.

use crate::reference::Features;

pub const RED: usize = 0;
pub const GREEN: usize = 1;
pub const BLUE: usize = 2;
pub const ALPHA: usize = 3;

pub const PARTITION_STREAM: usize = 12;
pub const SPARE_STREAM: usize = 13;
pub const CODE_STREAM: usize = 14;

pub const RAW_FAMILY: usize = 7;
/// The first of the families that can come in waves.
pub const FIRST_WAVED_FAMILY: usize = 8;

/// Heads or tails with equal keys form a part.
pub type Key = Vec<usize>;

pub struct Layout {
    pub fixed: u128,
    pub head: Option<Head>,
    pub tail: Tail,
    /// What is met by a unit that has this layout and copies nothing.
    pub features: Features,
}

#[derive(Default)]
pub struct Head {
    pub key: Key,
    /// The slot and the channel of each value. The values are the first planes.
    pub values: Vec<(usize, usize)>,
    pub planes: Vec<HeadPlane>,
    pub pairs: Vec<(usize, usize)>,
    /// Whether reds and blues come in waves of their own.
    pub is_colour_half: bool,
    /// The base of the values' digits, if they have any.
    pub base: Option<usize>,
}

pub struct HeadPlane {
    pub stream: usize,
    /// The bits of the unit that the plane's low bits go to.
    pub places: Vec<usize>,
}

pub struct Tail {
    pub key: Key,
    pub bits: usize,
    pub symbol_bits: usize,
    pub family: usize,
    pub lag: usize,
}

impl Head {
    pub fn add_value(&mut self, slot: usize, channel: usize, start: usize, width: usize) {
        let stream = channel + if slot == 0 { 0 } else { 8 - 4 * (slot % 2) };
        self.values.push((slot, channel));
        self.add_plane(stream, start..start + width);
    }

    pub fn add_plane(&mut self, stream: usize, places: impl IntoIterator<Item = usize>) {
        self.planes.push(HeadPlane { stream, places: places.into_iter().collect() });
    }

    /// Adds a pair, unless the head lacks one of its values.
    pub fn add_pair(&mut self, channel: usize, (a, b): (usize, usize)) {
        self.pairs.extend(self.find(a, channel).zip(self.find(b, channel)));
    }

    /// The plane of a value.
    pub fn find(&self, slot: usize, channel: usize) -> Option<usize> {
        self.values.iter().position(|&value| value == (slot, channel))
    }
}

pub fn raw(unit_bits: usize) -> Layout {
    let tail = Tail { key: Key::new(), bits: unit_bits, symbol_bits: 8, family: RAW_FAMILY, lag: 1 };
    Layout { fixed: 0, head: None, tail, features: Features::new() }
}

/// The layout of a header other than 0 in BC1 to BC5, which are the formats 0 to 4.
pub fn half(format: usize, header: usize, is_waved: impl Fn(usize) -> bool) -> Option<Layout> {
    // Each kind of half is known by its family.
    const COLOUR_HALF: usize = 8;
    const ALPHA_HALF: usize = 9;
    const GREEN_HALF: usize = 10;
    const EXPLICIT_HALF: usize = 11;
    const HALVES: [&[usize]; 5] = [
        &[COLOUR_HALF],
        &[EXPLICIT_HALF, COLOUR_HALF],
        &[ALPHA_HALF, COLOUR_HALF],
        &[ALPHA_HALF],
        &[ALPHA_HALF, GREEN_HALF],
    ];
    let family = *HALVES[format].get(header - 1)?;
    // A channel, the places of its two values, and their width.
    let (channels, bits, lag): (&[_], _, _) = match family {
        COLOUR_HALF => (&[(RED, [11, 27], 5), (GREEN, [5, 21], 6), (BLUE, [0, 16], 5)], 32, 1),
        ALPHA_HALF => (&[(ALPHA, [0, 8], 8)], 48, 2),
        GREEN_HALF => (&[(GREEN, [0, 8], 8)], 48, 2),
        _ => (&[], 64, 2),
    };
    let mut head = Head { key: vec![header], is_colour_half: family == COLOUR_HALF, ..Head::default() };
    for &(channel, starts, width) in channels {
        (0..2).for_each(|slot| head.add_value(slot, channel, starts[slot], width));
        head.add_pair(channel, (0, 1));
    }
    let features = [(if is_waved(family) { "family of a half in waves" } else { "family of a half" }, family)].into();
    let symbol_bits = if matches!(family, ALPHA_HALF | GREEN_HALF) && is_waved(family) { 6 } else { 8 };
    let tail = Tail { key: vec![header], bits, symbol_bits, family, lag };
    Some(Layout { fixed: 0, head: (!channels.is_empty()).then_some(head), tail, features })
}

pub fn bc7(header: usize) -> Option<Layout> {
    const MODES: [[usize; 7]; 8] = [
        [1, 4, 6, 4, 0, 3, 48],
        [2, 6, 4, 6, 0, 0, 48],
        [3, 6, 6, 5, 0, 5, 24],
        [4, 6, 4, 7, 0, 2, 32],
        [8, 0, 2, 5, 6, 6, 72],
        [8, 0, 2, 7, 8, 6, 56],
        [7, 0, 2, 7, 7, 1, 64],
        [8, 6, 4, 5, 5, 2, 32],
    ];
    let mode = header.trailing_zeros() as usize;
    let [header_bits, partition_bits, slots, colour_width, alpha_width, spare_bits, bits] = *MODES.get(mode)?;
    if header >> header_bits != 0 {
        return None;
    }

    let mut head = Head { key: vec![header], ..Head::default() };
    let mut at = header_bits + partition_bits;
    for channel in RED..=if alpha_width > 0 { ALPHA } else { BLUE } {
        let width = if channel == ALPHA { alpha_width } else { colour_width };
        for slot in 0..slots {
            head.add_value(slot, channel, at, width);
            at += width;
        }
        [(0, 1), (2, 3), (4, 5), (0, 2), (0, 4)].into_iter().for_each(|pair| head.add_pair(channel, pair));
    }
    let (partition, spare) = (header_bits..header_bits + partition_bits, at..at + spare_bits);
    if matches!(mode, 0 | 1 | 3 | 7) {
        head.add_plane(PARTITION_STREAM, partition.chain(spare));
    } else {
        if partition_bits > 0 {
            head.add_plane(PARTITION_STREAM, partition);
        }
        head.add_plane(SPARE_STREAM, spare);
    }
    let lag = if mode == 6 { 2 } else { 1 };
    let tail = Tail { key: vec![header], bits, symbol_bits: 8, family: FIRST_WAVED_FAMILY + mode, lag };
    Some(Layout { fixed: header as u128, head: Some(head), tail, features: [("BC7 mode", mode)].into() })
}
