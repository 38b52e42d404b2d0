//! The adaptive model: deferred summation, after Charles Bloom. The table stands still for a batch of symbols, so that
//! all lanes can share it, and is then rebuilt from counts that fade.

use recip_kernels::lanes::{CDF_TOTAL, Entry};

/// The symbols in a batch, once the model has warmed up.
const BATCH_LEN: usize = 512;
/// The symbols in the first batches. Later ones are as long as all before them, up to [`BATCH_LEN`].
const FIRST_BATCH_LEN: usize = 64;

/// With each batch, the two sets of weights lose `2^-rate` of themselves.
const FAST_RATE: u32 = 1;
const SLOW_RATE: u32 = 4;
/// A set of weights tends to its count in one batch, shifted by this.
const WEIGHT_SHIFT: u32 = 10;

/// A symbol whose share is less than `2^-ESCAPE_SHIFT` slots gets none, and is sent through the escape.
const ESCAPE_SHIFT: u32 = 3;

#[derive(Clone, Debug)]
pub(super) struct Adaptive {
    fast: [u32; 256],
    slow: [u32; 256],
    seen: usize,
    table: [Entry; 256],
    table_len: usize,
    escape: Option<u8>,
}

impl Adaptive {
    /// Starts with all symbols equally likely.
    pub(super) fn new() -> Self {
        let freq = CDF_TOTAL / 256;
        let table = core::array::from_fn(|symbol| Entry::new(symbol as u8, symbol as u32 * freq, freq));
        Self { fast: [0; 256], slow: [0; 256], seen: 0, table, table_len: 256, escape: None }
    }

    /// The symbols in the next batch, if the stream has that many left.
    pub(super) fn batch_len(&self) -> usize {
        self.seen.clamp(FIRST_BATCH_LEN, BATCH_LEN)
    }

    pub(super) fn table(&self) -> &[Entry] {
        &self.table[..self.table_len]
    }

    /// The lowest symbol without slots of its own, if there is one. Its entry, the last, stands for all such symbols.
    pub(super) fn escape(&self) -> Option<u8> {
        self.escape
    }

    /// Learns from a batch, of which `escaped` symbols went through the escape.
    pub(super) fn learn(&mut self, batch: &[u8], escaped: usize) {
        let mut counts = [[0u16; 256]; 2];
        for pair in batch.as_chunks::<2>().0 {
            counts[0][usize::from(pair[0])] += 1;
            counts[1][usize::from(pair[1])] += 1;
        }
        self.seen += batch.len();
        let mut weights = [0u32; 256];
        for symbol in 0..256 {
            let count = u32::from(counts[0][symbol] + counts[1][symbol]) << WEIGHT_SHIFT;
            let (fast, slow) = (&mut self.fast[symbol], &mut self.slow[symbol]);
            *fast = *fast - (*fast >> FAST_RATE) + (count >> FAST_RATE);
            *slow = *slow - (*slow >> SLOW_RATE) + (count >> SLOW_RATE);
            weights[symbol] = *fast + *slow;
        }
        // Every listed symbol gets one slot outright, so one slot's worth comes off its weight.
        let slot = weights.iter().sum::<u32>() / CDF_TOTAL;
        let floor = slot >> ESCAPE_SHIFT;
        let listed: u32 = weights.iter().map(|&weight| u32::from(weight > floor)).sum();
        let escape_weight = if listed < 256 { (escaped as u32) << (WEIGHT_SHIFT - 1) } else { 0 };
        let spread = escape_weight + weights.iter().map(|&weight| weight.saturating_sub(slot)).sum::<u32>();
        let free = CDF_TOTAL - listed - u32::from(listed < 256);
        let factor = (u64::from(free) << 32).div_ceil(u64::from(spread.max(1)));

        let (mut len, mut cdf, mut scaled) = (0, 0, 0);
        for (symbol, &weight) in weights.iter().enumerate() {
            scaled += u64::from(weight.saturating_sub(slot)) * factor;
            let is_listed = u32::from(weight > floor);
            let end = (scaled >> 32) as u32 + len + is_listed;
            self.table[len as usize % 256] = Entry::new(symbol as u8, cdf, end - cdf);
            (len, cdf) = (len + is_listed, end);
        }
        self.escape = (listed < 256).then(|| weights.iter().take_while(|&&weight| weight > floor).count() as u8);
        self.table_len = len as usize;
        if let Some(escape) = self.escape {
            self.table[self.table_len] = Entry::new(escape, cdf, CDF_TOTAL - cdf);
            self.table_len += 1;
        }
    }
}
