//! Where each plane of one side lies among its streams. The streams lie one after another in a buffer.

use core::ops::Range;

use recip_kernels::texture::MAX_PLANES;

use super::classes::{Classes, Routes};
use super::tail::{FAMILIES, Place, WAVES};
use super::{Format, HEAD, HeadContexts};
use crate::Result;
use crate::scratch::Scratch;

const MAX_STREAMS: usize = (WAVES * FAMILIES) as usize;

/// The planes of all the parts of one side. In a stream they lie in order of part, then of plane.
pub(crate) struct Plan<'a> {
    /// Whether the contexts of every stream are the numbers of the parts.
    by_part: bool,
    /// The units and the planes of each part.
    sizes: &'a mut [[u32; 2]],
    places: &'a mut [[Place; MAX_PLANES]],
    starts: &'a mut [[u32; MAX_PLANES]],
    ends: [u32; MAX_STREAMS],
}

/// One plane of a [`Plan`].
pub(crate) struct Plane {
    pub(crate) range: Range<usize>,
    pub(crate) contexts: Source,
}

/// Where the contexts of a plane come from.
pub(crate) enum Source {
    None,
    /// They are all this byte.
    Part(u8),
    /// They are these symbols of an earlier wave.
    Symbols(Range<usize>),
}

impl<'a> Plan<'a> {
    pub(crate) const fn scratch_size(parts: usize) -> usize {
        parts * (8 + 6 * MAX_PLANES) + 3 * crate::scratch::SCRATCH_ALIGN
    }

    /// `wave_flags` has a bit for each family of tail symbols that comes in waves.
    pub(crate) fn new(
        (format, side, wave_flags): (Format, usize, u32),
        classes: &Classes,
        routes: &Routes,
        scratch: &mut Scratch<'a>,
    ) -> Result<Self> {
        let headers = classes.headers(side);
        let (sizes, places) = (scratch.take(headers.len())?, scratch.take(headers.len())?);
        let by_part = format.head_contexts() == HeadContexts::Part && side == HEAD;
        let mut plan = Self { by_part, sizes, places, starts: scratch.take(headers.len())?, ends: [0; MAX_STREAMS] };
        for (part, (&header, places)) in headers.iter().zip(&mut *plan.places).enumerate() {
            let planes = if side == HEAD {
                let head = format.head(header);
                for (plane, (place, &stream)) in places.iter_mut().zip(head.streams()).enumerate() {
                    let (context, wave) = head
                        .context(plane)
                        .filter(|_| format.head_contexts() == HeadContexts::Channel)
                        .unwrap_or_default();
                    *place = [wave * FAMILIES + stream, context];
                }
                head.streams().len()
            } else {
                places.iter_mut().zip(format.tail(header, wave_flags).places()).map(|(place, new)| *place = new).count()
            };
            let units = routes.range(side, part).len() as u32;
            plan.sizes[part] = [units, planes as u32];
            places[..planes].iter().for_each(|place| plan.ends[usize::from(place[0])] += units);
        }
        plan.ends.iter_mut().fold(0, |start, end| start + core::mem::replace(end, start));
        for ((&[units, planes], places), starts) in plan.sizes.iter().zip(&*plan.places).zip(&mut *plan.starts) {
            for (place, start) in places.iter().zip(&mut starts[..planes as usize]) {
                *start = plan.ends[usize::from(place[0])];
                plan.ends[usize::from(place[0])] += units;
            }
        }
        Ok(plan)
    }

    /// The symbols in all the streams.
    pub(crate) fn len(&self) -> usize {
        self.ends[MAX_STREAMS - 1] as usize
    }

    pub(crate) fn starts(&self, part: usize) -> &[u32] {
        &self.starts[part][..self.sizes[part][1] as usize]
    }

    /// Whether the streams of a wave have contexts.
    pub(crate) fn has_contexts(&self, wave: usize) -> bool {
        self.by_part || wave > 0
    }

    /// The number and the place of each stream of a wave that is not empty.
    pub(crate) fn streams(&self, wave: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let start = |stream: usize| stream.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        (wave * usize::from(FAMILIES)..(wave + 1) * usize::from(FAMILIES))
            .map(move |stream| (stream, start(stream)..start(stream + 1)))
            .filter(|(_, range)| !range.is_empty())
    }

    /// The planes of a wave.
    pub(crate) fn planes(&self, wave: usize) -> impl Iterator<Item = Plane> {
        (0..self.sizes.len()).flat_map(move |part| {
            let starts = self.starts(part);
            let range = move |start: u32| start as usize..(start + self.sizes[part][0]) as usize;
            let planes = self.places[part].iter().zip(starts);
            planes.filter(move |(place, _)| usize::from(place[0] / FAMILIES) == wave).map(move |(place, &start)| {
                let contexts = match wave {
                    _ if self.by_part => Source::Part(part as u8),
                    0 => Source::None,
                    _ => Source::Symbols(range(starts[usize::from(place[1])])),
                };
                Plane { range: range(start), contexts }
            })
        })
    }
}
