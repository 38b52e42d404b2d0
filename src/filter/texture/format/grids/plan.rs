//! Where each plane of one side lies among its streams, and what its contexts are.

use core::ops::Range;

use recip_kernels::texture::{MAX_PLANES, contexts};

use super::tail::{Kind, Symbols};
use super::{head, split_header, tail};
use crate::Result;
use crate::filter::texture::format::classes::{Classes, Routes};
use crate::filter::texture::format::{Format, HEAD};
use crate::scratch::{SCRATCH_ALIGN, Scratch};

/// A plane's stream, its step in that stream, and the two planes of its part that its contexts come from.
pub(crate) type Place = [u8; 4];

pub(crate) const NO_PLANE: u8 = u8::MAX;

/// The stream of a plane that is not sent.
const NO_STREAM: u8 = u8::MAX;

/// The parts that the contexts of heads tell apart. The rest of a context is the size of a residual.
const PART_CONTEXTS: usize = 16;

/// A plane's stream, step, part and number, as the bytes of a big-endian number. Planes lie in this order.
pub(crate) type Key = u32;

/// The symbols of the last mode asked for. Parts that differ only in what they borrow usually follow one another.
#[derive(Default)]
pub(crate) struct TailCache(Option<(u32, Symbols)>);

impl TailCache {
    pub(crate) fn symbols(&mut self, format: Format, header: u32, grid_flags: u32) -> &Symbols {
        let mode = split_header(header).0;
        self.0.take_if(|cached| cached.0 != mode);
        &self.0.get_or_insert_with(|| (mode, tail(format, mode).symbols(grid_flags))).1
    }
}

/// The planes of all the parts of one side, one after another in a buffer.
pub(crate) struct Plan<'a> {
    side: usize,
    /// Those of the planes that are not empty, in order.
    keys: &'a [Key],
    /// These three are by part.
    units: &'a [u32],
    places: &'a [[Place; MAX_PLANES]],
    starts: &'a [[u32; MAX_PLANES]],
    len: usize,
}

/// Sorts `keys`, which are in the order of their two low bytes, by counting each of the two high ones.
fn sort_by_place<'a>(mut keys: &'a mut [Key], mut spare: &'a mut [Key]) {
    for shift in [16, 24] {
        let (byte, mut next) = (|key: Key| usize::from((key >> shift) as u8), [0u16; 256]);
        keys.iter().for_each(|&key| next[byte(key)] += 1);
        next.iter_mut().fold(0, |start, count| start + core::mem::replace(count, start));
        for &key in &*keys {
            spare[usize::from(next[byte(key)])] = key;
            next[byte(key)] += 1;
        }
        (keys, spare) = (spare, keys);
    }
}

impl<'a> Plan<'a> {
    pub(crate) const fn scratch_size(parts: usize) -> usize {
        parts * (4 + 12 * MAX_PLANES) + 4 * SCRATCH_ALIGN
    }

    /// `grid_flags` has a bit for each family of tails that is read as grids.
    pub(crate) fn new(
        (format, side, grid_flags): (Format, usize, u32),
        classes: &Classes,
        routes: &Routes,
        scratch: &mut Scratch<'a>,
    ) -> Result<Self> {
        let (headers, mut cache) = (classes.headers(side), TailCache::default());
        let parts = headers.len();
        let (units, keys) = (scratch.take(parts)?, scratch.take(parts * MAX_PLANES)?);
        let (places, starts) = (scratch.take(parts)?, scratch.take::<[u32; MAX_PLANES]>(parts)?);
        let mut count = 0;
        for (part, (&header, places)) in headers.iter().zip(&mut *places).enumerate() {
            let (mode, borrow) = split_header(header);
            (*places, units[part]) = ([[NO_STREAM; 4]; MAX_PLANES], routes.range(side, part).len() as u32);
            if side == HEAD {
                head(format, mode).places(places);
            } else {
                cache.symbols(format, header, grid_flags).places(borrow.bytes(), places);
            }
            for (plane, place) in (0..).zip(places).filter(|(_, place)| place[0] != NO_STREAM && units[part] > 0) {
                keys[count] = Key::from_be_bytes([place[0], place[1], part as u8, plane]);
                count += 1;
            }
        }
        let (keys, mut len) = (&mut keys[..count], 0);
        sort_by_place(keys, &mut starts.as_flattened_mut()[..count]);
        starts.fill([0; MAX_PLANES]);
        for [_, _, part, plane] in keys.iter().map(|key| key.to_be_bytes().map(usize::from)) {
            starts[part][plane] = len;
            len += units[part];
        }
        Ok(Self { side, keys, units, places, starts, len: len as usize })
    }

    /// The symbols in all the streams.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Where each plane of a part starts. One that is not sent starts at 0: all its bits are copied over later.
    pub(crate) fn starts(&self, part: usize) -> &[u32; MAX_PLANES] {
        &self.starts[part]
    }

    /// The number and the planes of each stream that is not empty.
    pub(crate) fn streams(&self) -> impl Iterator<Item = (u8, &'a [Key])> + use<'a> {
        self.keys.chunk_by(|a, b| a >> 24 == b >> 24).map(|keys| (keys[0].to_be_bytes()[0], keys))
    }

    /// The planes of each step of a stream.
    pub(crate) fn steps(stream: &[Key]) -> impl Iterator<Item = &[Key]> {
        stream.chunk_by(|&a, &b| Self::is_one_step(a, b))
    }

    pub(crate) fn is_one_step(a: Key, b: Key) -> bool {
        a >> 16 == b >> 16
    }

    pub(crate) fn is_sent(&self, part: usize, plane: usize) -> bool {
        self.places[part][plane][0] != NO_STREAM
    }

    /// Whether any of the planes has contexts that come from symbols.
    pub(crate) fn has_sources(&self, keys: &[Key]) -> bool {
        keys.iter().copied().map(Self::locate).any(|(part, plane)| self.places[part][plane][2] != NO_PLANE)
    }

    /// The part and the number of a plane.
    fn locate(key: Key) -> (usize, usize) {
        let [_, _, part, plane] = key.to_be_bytes().map(usize::from);
        (part, plane)
    }

    fn plane_range(&self, (part, plane): (usize, usize)) -> Range<usize> {
        let start = self.starts[part][plane] as usize;
        start..start + self.units[part] as usize
    }

    /// The symbols of some planes that follow one another.
    pub(crate) fn range(&self, keys: &[Key]) -> Range<usize> {
        let [first, last] = [keys[0], keys[keys.len() - 1]].map(|key| self.plane_range(Self::locate(key)));
        first.start..last.end
    }

    pub(crate) fn has_contexts(&self, stream: u8) -> bool {
        self.side == HEAD || Kind::of_stream(stream).has_contexts()
    }

    /// Fills `out` with the contexts of some planes that follow one another. `earlier` holds all the symbols before their step.
    pub(crate) fn contexts(&self, keys: &[Key], earlier: &[u8], mut out: &mut [u8]) {
        for (part, plane) in keys.iter().copied().map(Self::locate) {
            let [stream, _, sources @ ..] = self.places[part][plane];
            let sources = sources.map(|it| (it != NO_PLANE).then(|| &earlier[self.plane_range((part, it.into()))]));
            let contexts;
            (contexts, out) = out.split_at_mut(self.units[part] as usize);
            let high = (part % PART_CONTEXTS * PART_CONTEXTS) as u8;
            match sources {
                [Some(left), Some(above)] => Kind::of_stream(stream).contexts([left, above], contexts),
                [Some(residuals), None] => contexts::by_size(high, residuals, contexts),
                _ => contexts.fill(high),
            }
        }
    }
}
