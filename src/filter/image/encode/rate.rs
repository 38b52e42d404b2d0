//! What an image would cost under a layout, from the errors of a fixed predictor in a few snippets.

use recip_kernels::signal::survey::{SNIPPET_LEN, SNIPPETS};
use recip_kernels::signal::{MAX_WASTED_FLOAT_BITS, Packing};

use super::sample::Sample;
use super::{Depth, Layout};
use crate::filter::image::format::MAX_COLOURS;
use crate::filter::shared::residuals::encode::Residual;
use crate::format::MAX_BLOCK_LEN;
use crate::matcher::hash::{self, scattered};

/// Rates are in 1024ths of a bit for each byte.
pub(super) const RATE_BIT: u32 = 1024;

/// Samples that cost less than this many bits gain too little from a palette of their levels to look for one.
const MIN_BITS_FOR_LEVELS: u32 = 4;

/// The samples that are searched for their levels: enough that few are missed, and that an image with more shows it.
const LEVEL_SAMPLES: usize = 4 * MAX_COLOURS;

/// One sample in this many may have a level that those missed.
const MISSED_SHARE: usize = 8;

/// The bytes that those are spread over. Over less, the vertices of a mesh may have as few values.
const LEVEL_SPAN: usize = MAX_BLOCK_LEN / 2;

const WORDS: usize = SNIPPET_LEN / 2;
const LONGS: usize = SNIPPET_LEN / 4;

type Snippet = [u8; SNIPPET_LEN];

/// The entropy of a geometric distribution, as a rate, from its mean bit length. The constants are a fit.
fn entropy_of_mean_length(mean: u32) -> u32 {
    const MOST_ADDED: u32 = 1650;
    const HALF_WAY: u32 = 460;
    mean + MOST_ADDED * mean / (mean + HALF_WAY)
}

/// The exponent of a float gives a bit length, and can be vectorised.
#[inline(always)]
fn bit_length(error: i32) -> u32 {
    let folded = error.fold().unsigned().min(i32::MAX as u32);
    ((folded as i32 as f32 + 0.5).to_bits() >> 23).wrapping_sub(126)
}

#[inline(always)]
fn word(snippet: &Snippet, i: usize) -> i32 {
    u16::from_le_bytes(snippet.as_chunks().0[i]).into()
}

#[inline(always)]
fn long(snippet: &Snippet, i: usize) -> i32 {
    i32::from_le_bytes(snippet.as_chunks().0[i])
}

#[inline(always)]
fn field(packing: Packing, snippet: &Snippet, i: usize) -> i32 {
    packing.sample(long(snippet, i / packing.channels()) as u32, i % packing.channels()).into()
}

/// The position `at`, and those of W, N and NW.
fn corners(layout: Layout, at: usize) -> [usize; 4] {
    let (size, row_len) = (layout.pixel_size(), layout.row_len());
    [at, at - size, at - row_len, at - row_len - size]
}

#[inline(always)]
fn gradient_error(x: i32, w: i32, n: i32, nw: i32) -> i32 {
    x.wrapping_sub(w).wrapping_sub(n).wrapping_add(nw)
}

/// The different samples of an image that has few, in order.
pub(super) struct Levels {
    sorted: [i32; MAX_COLOURS],
    len: usize,
}

impl Levels {
    fn of(samples: impl Iterator<Item = i32>) -> Option<Self> {
        const SLOT_BITS: u32 = MAX_COLOURS.ilog2() + 2;
        let (mut levels, mut slots) = (Self { sorted: [0; MAX_COLOURS], len: 0 }, [None::<u8>; 1 << SLOT_BITS]);
        for sample in samples {
            let mut slot = hash::bytes(sample as u64, 4, SLOT_BITS);
            while slots[slot].is_some_and(|index| levels.sorted[usize::from(index)] != sample) {
                slot = (slot + 1) % slots.len();
            }
            if slots[slot].is_none() {
                slots[slot] = Some(u8::try_from(levels.len).ok()?);
                (levels.sorted[levels.len], levels.len) = (sample, levels.len + 1);
            }
        }
        levels.sorted[..levels.len].sort_unstable();
        Some(levels)
    }

    /// The number of levels below `sample`, as an error if it is none of them.
    fn rank(&self, sample: i32) -> Result<usize, usize> {
        self.sorted[..self.len].binary_search(&sample)
    }
}

impl Sample<'_> {
    /// The rate under `layout`.
    pub(super) fn rate(&self, layout: Layout) -> u32 {
        let channels = usize::from(layout.channels);
        match layout.depth {
            Depth::Byte => self.plain_rate::<SNIPPET_LEN>(layout, channels, 8, |snippet, i| snippet[i].into()),
            Depth::Word => {
                self.or_by_levels::<WORDS>(layout, self.plain_rate::<WORDS>(layout, channels, 16, word), word)
            }
            Depth::Float => self.or_by_levels::<LONGS>(layout, self.float_rate(layout), long),
            Depth::Packed(Packing::Rgb9e5) => {
                self.plain_rate::<{ 4 * LONGS }>(layout, 4, 16, |snippet, i| field(Packing::Rgb9e5, snippet, i))
            }
            Depth::Packed(Packing::R11g11b10) => {
                self.plain_rate::<{ 3 * LONGS }>(layout, 3, 16, |snippet, i| field(Packing::R11g11b10, snippet, i))
            }
        }
    }

    /// Floats may be so smooth that the gradient of the gradient serves them far better.
    fn float_rate(&self, layout: Layout) -> u32 {
        let snippets = self.survey.starts.map(|at| self.snippet(at + usize::from(layout.phase)));
        let used = snippets.iter().flat_map(|snippet| (0..LONGS).map(|i| long(snippet, i))).fold(0, |a, b| a | b);
        let wasted_bits = used.trailing_zeros().min(MAX_WASTED_FLOAT_BITS);
        let (channels, bits) = (usize::from(layout.channels), i32::BITS - wasted_bits);
        let once = |at: usize| self.errors::<LONGS>(layout, at, false, |snippet, i| long(snippet, i) >> wasted_bits);
        let twice = |at: usize| {
            let [x, w, n, nw] = corners(layout, at).map(once);
            core::array::from_fn(|i| gradient_error(x[i], w[i], n[i], nw[i]))
        };
        let rate = self.rate_of(layout, channels, bits, once);
        if 2 * layout.row_len() <= self.reach {
            rate.min(self.rate_of::<LONGS>(layout, channels, bits, twice))
        } else {
            rate
        }
    }

    fn snippet(&self, at: usize) -> &Snippet {
        self.survey.bytes[at..].first_chunk().expect("a survey leaves a margin")
    }

    /// The lesser of `rate` and of the rate with a palette of levels, if the samples have few enough.
    fn or_by_levels<const LEN: usize>(&self, layout: Layout, rate: u32, load: impl Fn(&Snippet, usize) -> i32) -> u32 {
        if rate * (layout.depth.size() as u32) < MIN_BITS_FOR_LEVELS * RATE_BIT {
            return rate;
        }
        // A palette serves a whole block, so the samples come from far before the snippets, or else from far after them.
        let (here, end) = (self.survey.starts[0] / SNIPPET_LEN, self.survey.bytes.len() / SNIPPET_LEN - 1);
        let span = end.min(LEVEL_SPAN / SNIPPET_LEN);
        let levels_from = |first: usize| {
            let at = |i: usize| (first + scattered(i, span)) * SNIPPET_LEN + usize::from(layout.phase);
            Levels::of((0..LEVEL_SAMPLES.min(span * LEN / 2)).map(|i| load(self.snippet(at(i / 2)), i % LEN)))
        };
        let find = || {
            let (before, after) = (here.saturating_sub(span), here.min(end - span));
            levels_from(before).or_else(|| (after != before).then(|| levels_from(after))?)
        };
        let (key, known) = self.levels.get_or_init(|| ((layout.depth, layout.phase), find()));
        let found;
        let Some(levels) = (if *key == (layout.depth, layout.phase) {
            known
        } else {
            found = find();
            &found
        }) else {
            return rate;
        };
        // Bytes that were doubled to fill words do better as two channels, which see the rows before the block.
        let is_doubled = |&level: &i32| level >> 8 == level & 0xFF;
        if layout.pixel_size() <= 4 && levels.sorted.iter().all(is_doubled) {
            return rate;
        }
        let snippets = self.survey.starts.map(|at| self.snippet(at + usize::from(layout.phase)));
        let samples = snippets.iter().flat_map(|snippet| (0..LEN).map(|i| load(snippet, i)));
        if samples.filter(|&sample| levels.rank(sample).is_err()).count() > SNIPPETS * LEN / MISSED_SHARE {
            return rate;
        }
        let rank = |snippet: &Snippet, i: usize| levels.rank(load(snippet, i)).unwrap_or_else(|place| place) as i32;
        rate.min(self.plain_rate::<LEN>(layout, layout.channels.into(), 8, rank))
    }

    /// The errors of the median, or else of the gradient, in the snippet at `at`. `load` gives each of a snippet's samples.
    #[inline(always)]
    fn errors<const LEN: usize>(
        &self,
        layout: Layout,
        at: usize,
        by_median: bool,
        load: impl Fn(&Snippet, usize) -> i32,
    ) -> [i32; LEN] {
        let ([x, w, n, nw], mut errors) = (corners(layout, at).map(|at| self.snippet(at)), [0; LEN]);
        for (i, error) in errors.iter_mut().enumerate() {
            let (w, n, nw) = (load(w, i), load(n, i), load(nw, i));
            *error = gradient_error(load(x, i), w, n, if by_median { nw.max(w.min(n)).min(w.max(n)) } else { nw });
        }
        errors
    }

    /// The median suits bytes. Longer samples are mostly smooth, and get the gradient.
    #[inline(always)]
    fn plain_rate<const LEN: usize>(
        &self,
        layout: Layout,
        channels: usize,
        bits: u32,
        load: impl Fn(&Snippet, usize) -> i32,
    ) -> u32 {
        self.rate_of(layout, channels, bits, |at| self.errors::<LEN>(layout, at, bits == 8, &load))
    }

    /// The rate of `channels` channels of `bits` bits, each perhaps relative to the one before, from the errors of each snippet.
    #[inline(always)]
    fn rate_of<const LEN: usize>(
        &self,
        layout: Layout,
        channels: usize,
        bits: u32,
        errors_at: impl Fn(usize) -> [i32; LEN],
    ) -> u32 {
        let wrapped = |error: i32| error << (i32::BITS - bits) >> (i32::BITS - bits);
        let (mut alone, mut relative, mut busy) = ([0u32; LEN], [0u32; LEN], 0);
        for at in self.survey.starts {
            let errors = errors_at(at + usize::from(layout.phase));
            // Runs of zeros are free, and do not thin out the others.
            busy += usize::from(errors.iter().fold(0, |bits, error| bits | error) != 0);
            let mut before = [errors[LEN - 1]; LEN];
            before[1..].copy_from_slice(&errors[..LEN - 1]);
            for i in 0..LEN {
                alone[i] = alone[i].wrapping_add(bit_length(wrapped(errors[i])));
                relative[i] = relative[i].wrapping_add(bit_length(wrapped(errors[i].wrapping_sub(before[i]))));
            }
        }
        let (mut sum, mut least_gain) = (0, u32::MAX);
        for channel in 0..channels {
            let [alone, relative] = [&alone, &relative].map(|lengths| {
                let mean = lengths[channel..].iter().step_by(channels).sum::<u32>() * RATE_BIT
                    / (busy.max(1) * LEN / channels) as u32;
                entropy_of_mean_length(mean).min(bits * RATE_BIT)
            });
            sum += alone.min(relative);
            least_gain = least_gain.min(alone.saturating_sub(relative));
        }
        // One channel must go first.
        (sum + least_gain) * busy as u32 / (SNIPPETS * layout.pixel_size()) as u32
    }
}
