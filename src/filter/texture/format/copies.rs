//! The distances of copies, in units, and the copying itself.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use recip_kernels::texture::{load, store};

use crate::entropy::decode::BundleReader;
use crate::scratch::Scratch;
use crate::{Damage, Result};

/// The most units in one run.
pub(crate) const MAX_RUN: usize = 256;

/// The distances that are remembered. An atlas or a tiled texture alternates among many.
const RECENT: usize = 16;

/// Code 0 is the block before, and codes 1 to 16 are recent distances. From here on a code is the high part of a new
/// distance, whose low byte has a stream of its own: in a texture of 256 or more blocks a row, that is a column.
pub(crate) const FIRST_NEW: u8 = 1 + RECENT as u8;

/// The high part follows in two bytes.
pub(crate) const WIDE: u8 = 255;

/// The distances that have short codes.
#[derive(Clone, Debug)]
pub(crate) struct Recent {
    period: u32,
    ring: [u32; RECENT],
    newest: usize,
}

impl Recent {
    pub(crate) fn new(period: usize) -> Self {
        Self { period: period as u32, ring: [period as u32; RECENT], newest: 0 }
    }

    /// The distance of a code below [`FIRST_NEW`].
    #[inline]
    pub(crate) fn distance(&self, code: u8) -> u32 {
        select_unpredictable(code == 0, self.period, self.ring[(self.newest + 1).wrapping_sub(code.into()) % RECENT])
    }

    /// The first of the `short_codes` that gives `distance`, or else its code as a new distance.
    pub(crate) fn code(&self, distance: u32, short_codes: u8) -> u8 {
        let new = || ((distance - 1) >> 8).min((WIDE - FIRST_NEW).into()) as u8 + FIRST_NEW;
        (0..short_codes).find(|&code| self.distance(code) == distance).unwrap_or_else(new)
    }

    /// A ring with duplicates takes no branch, unlike a move to the front.
    #[inline]
    pub(crate) fn note(&mut self, code: u8, distance: u32) {
        let newest = self.ring[self.newest % RECENT];
        self.newest += usize::from(code > 1);
        self.ring[self.newest % RECENT] = select_unpredictable(code > 1, distance, newest);
    }
}

/// Appends a distance of at most 2^24 to the streams of codes, low bytes and wide bytes.
pub(crate) fn put_distance(code: u8, distance: u32, [codes, lows, wides]: &mut [Vec<u8>; 3]) {
    let [low, wide @ .., _] = (distance - 1).to_le_bytes();
    codes.push(code);
    lows.extend((code >= FIRST_NEW).then_some(low));
    if code == WIDE {
        wides.extend(wide);
    }
}

/// Reads a stream of `len` symbols, unless it is empty, into a buffer with one more byte.
pub(crate) fn read_padded<'a>(bundle: &mut BundleReader, len: usize, scratch: &mut Scratch<'a>) -> Result<&'a [u8]> {
    let buffer = scratch.take(len + 1)?;
    if len > 0 {
        bundle.read(&mut buffer[..len])?;
    }
    buffer[len] = 0;
    Ok(buffer)
}

/// The distances of a block's copies, still in their streams.
pub(crate) struct Distances<'a> {
    codes: &'a [u8],
    lows: &'a [u8],
    wides: &'a [[u8; 2]],
}

impl<'a> Distances<'a> {
    pub(crate) fn read(bundle: &mut BundleReader, len: usize, scratch: &mut Scratch<'a>) -> Result<Self> {
        let codes = read_padded(bundle, len, scratch)?;
        let count = |least| codes.iter().map(|&code| u32::from(code >= least)).sum::<u32>() as usize;
        let lows = read_padded(bundle, count(FIRST_NEW), scratch)?;
        Ok(Self { codes, lows, wides: read_padded(bundle, 2 * count(WIDE), scratch)?.as_chunks().0 })
    }

    /// Does the copies, whose positions count from `units[first]`. `masks` holds the bits that each token copies.
    pub(crate) fn copy<const U: usize>(
        self,
        mut recent: Recent,
        (copies, masks): (&[u32], &[u128; 256]),
        units: &mut [[u8; U]],
        first: usize,
    ) -> Result<()> {
        let (mut low, mut wide) = (0, 0);
        for (&copy, &code) in copies.iter().zip(self.codes) {
            let mut high = u32::from(code.wrapping_sub(FIRST_NEW));
            if code == WIDE {
                high = u16::from_le_bytes(self.wides[wide]).into();
                wide += 1;
            }
            let new = (high << 8 | u32::from(self.lows[low])) + 1;
            let distance = select_unpredictable(code >= FIRST_NEW, new, recent.distance(code));
            low += usize::from(code >= FIRST_NEW);
            recent.note(code, distance);

            let (to, token, more) = (first + usize::from(copy as u16), (copy >> 16) as u8, (copy >> 24) as usize);
            let from = to.checked_sub(distance as usize).ok_or(Damage::Filter)?;
            let mask = masks[usize::from(token)];
            let bits = load(&units[to]) & !mask | load(&units[from]) & mask;
            store(&mut units[to], bits);
            if more > 0 {
                continue_run(&mut units[from + 1..=to + more], distance as usize);
            }
        }
        Ok(())
    }
}

/// Each unit from `units[distance]` on becomes the one `distance` before it.
#[inline]
fn continue_run<const U: usize>(units: &mut [[u8; U]], distance: usize) {
    if distance == 1 {
        let unit = units[0];
        return units.fill(unit);
    }
    // What is done doubles each time, and stays a whole number of periods.
    let mut done = distance;
    while done < units.len() {
        let len = done.min(units.len() - done);
        units.copy_within(..len, done);
        done += len;
    }
}
