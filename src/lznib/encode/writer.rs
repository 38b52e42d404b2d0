//! Turns a parse into a payload, under the thresholds that make it smallest.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use recip_kernels::lznib::{CONTROLS, Controls, HEADS, LENGTH_MOD, LENGTH_STOP, Lengths, NEAR_UNIT, Offsets};

use super::{FIRST_OFFSET, Sequence, Thresholds};
use crate::Result;
use crate::buffer::Grow;
use crate::bytes::put_varint;

/// The four things that a control can start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    LiteralRun,
    MatchAfterMatch,
    Repeat,
    MatchAfterLiterals,
}

impl Action {
    pub(super) const ALL: [Self; 4] = [Self::LiteralRun, Self::MatchAfterMatch, Self::Repeat, Self::MatchAfterLiterals];

    pub(super) fn lengths(self, controls: Controls) -> Lengths {
        match self {
            Self::LiteralRun => controls.literal_run(),
            Self::MatchAfterMatch => controls.match_after_match(),
            Self::Repeat => controls.repeat(),
            Self::MatchAfterLiterals => controls.match_after_literals(),
        }
    }
}

/// Pairs each sequence with the action that codes its match.
fn with_actions(sequences: &[Sequence]) -> impl Iterator<Item = (Sequence, Action)> {
    sequences.iter().scan(FIRST_OFFSET, |last_offset, &sequence| {
        let repeats = core::mem::replace(last_offset, sequence.offset) == sequence.offset;
        let after_literals = select_unpredictable(repeats, Action::Repeat, Action::MatchAfterLiterals);
        Some((sequence, select_unpredictable(sequence.literals == 0, Action::MatchAfterMatch, after_literals)))
    })
}

/// The thresholds under which `sequences` take the fewest bytes, judging by one run of them in every `step`.
pub(super) fn best_thresholds(sequences: &[Sequence], step: usize) -> Thresholds {
    /// No escape is larger, so longer lengths need not be told apart.
    const LONG: usize = 31;
    const RUN_LEN: usize = 128;

    let mut lengths = [[0u32; LONG + 1]; Action::ALL.len()];
    let mut offsets = OffsetCounts::new(sequences.iter().map(|sequence| sequence.offset).fold(0, u32::max));
    for (Sequence { literals, len, offset }, action) in sequences.chunks(RUN_LEN).step_by(step).flat_map(with_actions) {
        lengths[Action::LiteralRun as usize][(literals as usize).min(LONG)] += 1;
        lengths[action as usize][(len as usize).min(LONG)] += 1;
        offsets.add(offset, (action != Action::Repeat).into());
    }

    // Each threshold moves only the escapes of its own two actions, so the two are chosen apart.
    let best_threshold = |actions: [Action; 2]| {
        let escapes = |controls: &Controls| -> u32 {
            actions
                .iter()
                .flat_map(|&action| &lengths[action as usize][action.lengths(*controls).escape as usize..])
                .sum()
        };
        let best = (1..CONTROLS).filter_map(|threshold| Controls::new(threshold, threshold)).min_by_key(escapes);
        best.map_or(0, |controls| controls.thresholds().0)
    };
    let controls = Controls::new(
        best_threshold([Action::LiteralRun, Action::MatchAfterMatch]),
        best_threshold([Action::Repeat, Action::MatchAfterLiterals]),
    );
    Thresholds { controls: controls.expect("both thresholds are 1 to 15"), offsets: offsets.best() }
}

/// The values of the header's near count.
pub(super) const NEAR_CHOICES: u8 = (HEADS / NEAR_UNIT) as u8;

/// The largest step tried for near offsets is 2^this bytes, which is a texture block.
pub(super) const MAX_NEAR_SHIFT: u8 = 4;

/// A block's offsets, counted finely enough to tell how many are near and how many far under any thresholds.
struct OffsetCounts {
    far_heads: u8,
    /// By trailing zeros, then in units of [`NEAR_UNIT`] bytes. The last of each also holds all that are larger.
    small: [[u32; (NEAR_CHOICES as usize) << MAX_NEAR_SHIFT]; MAX_NEAR_SHIFT as usize + 1],
    /// By the near counts that leave the middle heads too short a reach: entry `i` is far under the `i` largest.
    large: [u32; NEAR_CHOICES as usize + 1],
}

impl OffsetCounts {
    fn new(max_offset: u32) -> Self {
        Self { far_heads: max_offset.div_ceil(1 << 16) as u8, small: [[0; _]; _], large: [0; _] }
    }

    #[inline(always)]
    fn add(&mut self, offset: u32, count: u32) {
        let small = &mut self.small[offset.trailing_zeros().min(MAX_NEAR_SHIFT.into()) as usize];
        small[(((offset - 1) / NEAR_UNIT) as usize).min(small.len() - 1)] += count;
        let middle_heads_needed = (offset - 1) / 256 + u32::from(self.far_heads);
        self.large[(middle_heads_needed / NEAR_UNIT).min(NEAR_CHOICES.into()) as usize] += count;
    }

    /// The thresholds under which the tails are shortest.
    fn best(&self) -> Offsets {
        let mut best = (0, Offsets::new(0, 0, self.far_heads));
        for shift in 0..=MAX_NEAR_SHIFT {
            let mut saved = 0;
            for near in 1..NEAR_CHOICES {
                let reached = usize::from(near - 1) << shift..usize::from(near) << shift;
                let now_near: u32 = self.small[shift.into()..].iter().flat_map(|row| &row[reached.clone()]).sum();
                saved += i64::from(now_near) - i64::from(self.large[usize::from(NEAR_CHOICES - near)]);
                if saved > best.0 {
                    best = (saved, Offsets::new(near, shift, self.far_heads));
                }
            }
        }
        best.1
    }
}

/// The bytes that the length stream takes for `excess`, the part of a length above its escape.
pub(super) fn excess_len(excess: u32) -> u32 {
    1 + u32::from(excess >= LENGTH_STOP) + u32::from(excess >= LENGTH_STOP * (1 + LENGTH_MOD))
}

/// The streams of one block, kept for their capacity.
#[derive(Debug, Default)]
pub(super) struct Writer {
    lengths: Vec<u8>,
    tails: Vec<u8>,
    heads: Vec<u16>,
    /// One nibble in each byte.
    controls: Vec<u8>,
}

impl Writer {
    /// Appends the payload for `src`. What `sequences` leave of it at the end is a last literal run.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        thresholds: Thresholds,
        src: &[u8],
        sequences: &[Sequence],
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let Thresholds { controls, offsets } = thresholds;
        // A sequence has two controls with up to three bytes of length each, a head, and up to two bytes of tail.
        let most = sequences.len() + 1;
        self.lengths.try_resize(self.lengths.len().max(6 * most), 0)?;
        self.tails.try_resize(self.tails.len().max(2 * most), 0)?;
        self.heads.try_resize(self.heads.len().max(most), 0)?;
        self.controls.try_resize(self.controls.len().max(2 * most), 0)?;
        let mut streams = Streams {
            lengths: Cursor::new(&mut self.lengths),
            tails: Cursor::new(&mut self.tails),
            heads: Cursor::new(&mut self.heads),
            controls: Cursor::new(&mut self.controls),
        };
        let shares = Action::ALL.map(|action| action.lengths(controls));
        let (biases, shifts) = (offsets.biases(), offsets.shifts());
        let (mut covered, mut matched) = (0, 0);
        for (Sequence { literals, len, offset }, action) in with_actions(sequences) {
            streams.put_length(controls.literal_run(), literals);
            streams.put_length(shares[action as usize], len);
            let (tail_len, is_sent) = (offsets.tail_len(offset), usize::from(action != Action::Repeat));
            let code = offset.wrapping_sub(biases[tail_len]);
            streams.heads.put([(code >> shifts[tail_len]) as u16], is_sent);
            streams.tails.put((code as u16).to_le_bytes(), tail_len * is_sent);
            covered += (literals + len) as usize;
            matched += len as usize;
        }
        streams.put_length(controls.literal_run(), (src.len() - covered) as u32);
        let (lengths, tails) = (streams.lengths.finish(), streams.tails.finish());
        let (heads, nibbles) = (streams.heads.finish(), streams.controls.finish());

        let ((literals, repeats), (near, near_shift, far)) = (controls.thresholds(), offsets.thresholds());
        out.extend([(literals << 4 | repeats) as u8, near << 4 | near_shift, far]);
        for size in [src.len() - matched, lengths.len(), tails.len(), heads.len()] {
            put_varint(out, size as u64);
        }
        let streams_len = lengths.len() + tails.len() + 2 * heads.len() + nibbles.len();
        out.try_reserve(src.len() - matched + SHORT_RUN + streams_len)?;
        put_literals(src, sequences, src.len() - matched, out);
        out.extend(lengths);
        out.extend(tails);
        let (pairs, odd) = heads.as_chunks();
        out.extend(pairs.iter().flat_map(|&[a, b]| [a as u8, (a >> 8 | b << 4) as u8, (b >> 4) as u8]));
        out.extend(odd.iter().flat_map(|head| head.to_le_bytes()));
        let (pairs, odd) = nibbles.as_chunks();
        out.extend(pairs.iter().map(|&[a, b]| a << 4 | b));
        out.extend(odd.iter().map(|control| control << 4));
        Ok(())
    }
}

/// A stream that is written ahead of its end, so that an item which may be absent needs no branch.
struct Cursor<'a, T> {
    room: &'a mut [T],
    len: usize,
}

impl<'a, T: Copy> Cursor<'a, T> {
    fn new(room: &'a mut [T]) -> Self {
        Self { room, len: 0 }
    }

    /// Appends the first `count` of `items`.
    #[inline(always)]
    fn put<const N: usize>(&mut self, items: [T; N], count: usize) {
        self.room[self.len..self.len + N].copy_from_slice(&items);
        self.len += count;
    }

    fn finish(self) -> &'a [T] {
        &self.room[..self.len]
    }
}

/// The streams of a [`Writer`] at work.
struct Streams<'a> {
    lengths: Cursor<'a, u8>,
    tails: Cursor<'a, u8>,
    heads: Cursor<'a, u16>,
    controls: Cursor<'a, u8>,
}

impl Streams<'_> {
    /// Appends a control and what it needs of the length stream, unless `len` is zero.
    #[inline(always)]
    fn put_length(&mut self, lengths: Lengths, len: u32) {
        let control = (lengths.first_control + len.min(lengths.escape)).wrapping_sub(lengths.min);
        self.controls.put([control as u8], usize::from(len > 0));
        let mut excess = len.saturating_sub(lengths.escape);
        while excess >= LENGTH_STOP {
            excess -= LENGTH_STOP;
            self.lengths.put([(LENGTH_STOP + excess % LENGTH_MOD) as u8], 1);
            excess /= LENGTH_MOD;
        }
        self.lengths.put([excess as u8], usize::from(len >= lengths.escape));
    }
}

/// Most runs are no longer than this, and a copy of fixed size needs no call.
const SHORT_RUN: usize = 16;

/// Appends the `count` bytes of `src` that no match covers.
fn put_literals(src: &[u8], sequences: &[Sequence], count: usize, out: &mut Vec<u8>) {
    let (mut from, mut to) = (0, out.len());
    let end = to + count;
    out.resize(end + SHORT_RUN, 0);
    for sequence in sequences {
        let run = sequence.literals as usize;
        match src[from..].first_chunk::<SHORT_RUN>() {
            Some(short) if run <= SHORT_RUN => out[to..][..SHORT_RUN].copy_from_slice(short),
            _ => out[to..][..run].copy_from_slice(&src[from..][..run]),
        }
        from += run + sequence.len as usize;
        to += run;
    }
    out[to..end].copy_from_slice(&src[from..]);
    out.truncate(end);
}
