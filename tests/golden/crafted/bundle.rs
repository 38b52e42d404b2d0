//! Writes bundles without an arithmetic encoder.
//!
//! A stream is either stored, or a function of its given contexts: each context selects a table of one symbol, and all
//! lane words are zero. That is enough to show whether a decoder finds the right contexts.

use super::{bytes, chance};
use crate::assets::Rng;
use crate::wire::HeaderBits;

/// The most that a stream of any length may have.
const TABLES: usize = 8;
/// A table of one symbol takes 1 from a lane's `r`, so this many symbols take one bit.
const SYMBOLS_IN_A_BIT: usize = 128;

pub struct Bundle {
    header: HeaderBits,
    forward: Vec<u8>,
    /// The bits read and the symbols decoded in each lane.
    lanes: Vec<(usize, usize)>,
}

impl Bundle {
    pub fn new(rng: &mut Rng) -> Self {
        let log2_lanes = rng.below(4);
        Self { header: HeaderBits::new(log2_lanes as u32), forward: Vec::new(), lanes: vec![(0, 0); 1 << log2_lanes] }
    }

    pub fn stored(&mut self, symbols: &[u8]) {
        if !symbols.is_empty() {
            self.header.whole_piece(0);
            self.forward.extend(symbols);
        }
    }

    /// Adds a stream of `n` symbols from `draw`, and returns it.
    pub fn random(&mut self, rng: &mut Rng, n: usize, draw: impl Fn(&mut Rng) -> u8) -> Vec<u8> {
        let symbols: Vec<_> = (0..n).map(|_| draw(rng)).collect();
        self.stored(&symbols);
        symbols
    }

    /// The same for a stream that has given contexts. They affect only the result, and not the bundle.
    pub fn given(&mut self, rng: &mut Rng, contexts: &[u8], draw: impl Fn(&mut Rng) -> u8) -> Vec<u8> {
        self.given_in_steps(rng, contexts, &[contexts.len()], draw)
    }

    /// The same for a stream that has steps of these lengths.
    pub fn given_in_steps(
        &mut self,
        rng: &mut Rng,
        contexts: &[u8],
        steps: &[usize],
        draw: impl Fn(&mut Rng) -> u8,
    ) -> Vec<u8> {
        if contexts.len() < TABLES || !chance(rng, 3) {
            return self.random(rng, contexts.len(), draw);
        }
        self.header.unary(1).bits(3, 2).bits(255, 8);
        let mut selected = vec![0];
        for context in 1..256usize {
            let table = if context < TABLES { context } else { rng.below(TABLES) };
            self.header.bits(1, 1).bits(table as u32, context.min(TABLES).ilog2() + 1);
            selected.push(table);
        }
        let symbols = [(); TABLES].map(|()| draw(rng));
        for symbol in symbols.map(u32::from) {
            self.header.bits(symbol, 8).gamma(1);
            if symbol > 0 {
                self.header.gamma(symbol);
            }
        }
        let count = self.lanes.len();
        for (row, symbols) in steps.iter().flat_map(|&len| contexts[..len].chunks(count).enumerate()) {
            for (read, decoded) in &mut self.lanes[..symbols.len()] {
                if (row % 2 == 0 || symbols.len() < count) && *read - *decoded / SYMBOLS_IN_A_BIT < 32 {
                    self.forward.extend([0; 4]);
                    *read += 32;
                }
                *decoded += 1;
            }
        }
        contexts.iter().map(|&context| symbols[selected[usize::from(context)]]).collect()
    }

    /// Ends the bundle with `random_len` random raw bytes and then `raw`. Those in the final states are zero instead.
    pub fn finish(mut self, rng: &mut Rng, random_len: usize, raw: &[u8]) -> Vec<u8> {
        let held: usize = self.lanes.iter().map(|(read, decoded)| (read - decoded / SYMBOLS_IN_A_BIT).max(1) - 1).sum();
        self.forward.extend(bytes(rng, random_len).iter().chain(raw).skip(held / 8));
        self.header.after(&self.forward)
    }
}
