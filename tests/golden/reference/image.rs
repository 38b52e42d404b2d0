//! Image blocks.

use super::input::Input;
use super::residuals::{self, ONE, weighted_sum};
use super::{Result, bits_of, floats, little_endian, lz, met, refuse_if, reserved_if, version, wrap};

const PALETTE: u8 = 64;
const PATCHES: usize = 32;
const RGB9E5: u8 = 0x80;
const R11G11B10: u8 = 0x81;
const MIN_WIDTH: usize = 32;
const MAX_ROW_SAMPLES: usize = 16_384;
const TILE_WIDTH: usize = 8;
const TILE_HEIGHT: usize = 4;

enum Kind {
    Constant(i64),
    Median,
    /// The weights of N, NW, NE, WW and NN.
    Linear(Vec<i64>),
}

struct Plane {
    channel: usize,
    kind: Kind,
    relative: bool,
    /// The weights `first` and `latest`.
    mix: Option<Vec<i64>>,
}

struct Image {
    sample_size: usize,
    /// The shape without its base, if pixels are packed.
    packing: Option<u8>,
    /// The bytes in a pixel.
    size: usize,
    width: usize,
    seam: usize,
    pixels: usize,
    planes: Vec<Plane>,
}

pub fn decode(input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    match input.0.first() {
        Some(shape) if shape & PALETTE != 0 => with_palette(input, len, window),
        Some(0x84..=0x87) if version() >= 2 => floats::decode(input, len, window),
        _ => without_palette(input, len, window, version() >= 2),
    }
}

fn with_palette(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let shape = input.number(1)?;
    let has_patches = version() >= 2 && shape & PATCHES != 0;
    let size = shape - 63 - if has_patches { PATCHES } else { 0 };
    reserved_if(!matches!(size, 1..=4 | 6 | 8), "image format")?;
    met("bytes in a colour", size);
    let count = input.number(1)? + 1;
    let mut colours = input.take(count * size)?.to_vec();
    colours.resize(256 * size, 0);
    let lead = input.varint().and_then(|len| input.take(len))?;
    let trail = input.varint().and_then(|len| input.take(len))?;
    let ends = lead.len() + trail.len();
    refuse_if(ends > len || !(len - ends).is_multiple_of(size), "pixels of a palette do not fit")?;
    let mut patches = Input(if has_patches { input.varint().and_then(|len| input.take(len))? } else { &[] });
    let mut indices = Vec::new();
    without_palette(input, (len - ends) / size, &mut indices, false)?;
    window.extend(lead);
    let mut next = window.len();
    for index in indices.into_iter().map(usize::from) {
        met("index has a colour", index < count);
        window.extend(&colours[index * size..][..size]);
    }
    while !patches.is_empty() {
        let gap = patches.varint()?;
        refuse_if(gap >= (window.len() - next) / size, "patch past the pixels")?;
        met("patch has a gap", gap > 0);
        next += (gap + 1) * size;
        window[next - size..next].copy_from_slice(patches.take(size)?);
    }
    window.extend(trail);
    Ok(())
}

/// Refuses a width or a seam that is out of range.
pub fn check_rows(channels: usize, pixels: usize, width: usize, seam: usize) -> Result<()> {
    refuse_if(width < MIN_WIDTH || width > MAX_ROW_SAMPLES / channels || width > pixels.max(MIN_WIDTH), "image width")?;
    refuse_if(seam >= width, "seam outside the row")
}

/// The residuals of each of `n` planes, row by row, from runs whose values have `size` bytes.
pub fn residuals_in_runs(input: Input, size: usize, n: usize, width: usize, rows: usize) -> Result<Vec<Vec<i64>>> {
    let across = width.div_ceil(TILE_WIDTH);
    let runs = residuals::decode(input, size, across * n * rows.div_ceil(TILE_HEIGHT), across * n)?;
    let residual = |k: usize, x: usize, y: usize| {
        runs[(y / TILE_HEIGHT * n + k) * across + x / TILE_WIDTH][y % TILE_HEIGHT * TILE_WIDTH + x % TILE_WIDTH]
    };
    Ok((0..n).map(|k| (0..rows * width).map(|at| residual(k, at % width, at / width)).collect()).collect())
}

fn without_palette(mut input: Input, len: usize, window: &mut Vec<u8>, may_be_packed: bool) -> Result<()> {
    let (shape, lead) = (input.byte()?, input.number(1)?);
    let packing = Some(shape & !0x18).filter(|&packing| may_be_packed && matches!(packing, RGB9E5 | R11G11B10));
    reserved_if(shape >= PALETTE && packing.is_none(), "image format")?;
    let (channels, sample_size) = match packing {
        Some(packing) => (if packing == RGB9E5 { 4 } else { 3 }, 2),
        None => (bits_of(shape, 0, 2) + 1, bits_of(shape, 2, 1) + 1),
    };
    let (base, by_lz) = (bits_of(shape, 3, 2), bits_of(shape, 5, 1) == 1);
    let (size, width, seam) = (packing.map_or(channels * sample_size, |_| 4), input.varint()?, input.varint()?);
    refuse_if(base >= channels, "base is no channel")?;
    refuse_if(lead >= size || lead > len, "lead of an image too long")?;
    let pixels = (len - lead) / size;
    check_rows(channels, pixels, width, seam)?;
    refuse_if(by_lz && (seam != 0 || pixels == 0), "image unfit for LZ")?;
    met(if packing.is_some() { "packing" } else { "shape of a pixel" }, bits_of(shape, 0, 3));
    met("base channel", base);
    met("image residuals by LZ", by_lz);
    met("image has a seam", seam > 0);
    met("image has a lead", lead > 0);

    let mut image = Image { sample_size, packing, size, width, seam, pixels, planes: Vec::new() };
    for p in 0..channels {
        image.read_plane(&mut input, (base + p) % channels)?;
    }
    window.extend(input.take(lead)?);
    let trail = input.take((len - lead) % size)?;
    let mut errors = if by_lz {
        image.residuals_by_lz(input)?
    } else {
        residuals_in_runs(input, 2, image.predicted().count(), width, image.rows())?
    };
    image.mix(&mut errors);
    let mut errors = errors.iter();
    let values: Vec<_> = (image.planes.iter())
        .map(|plane| match plane.kind {
            Kind::Constant(value) => vec![value; image.rows() * width],
            _ => image.predict(plane, errors.next().unwrap(), window),
        })
        .collect();

    for pixel in 0..pixels {
        let place = pixel / width * width + (pixel + width - seam) % width;
        let mut samples = vec![0; channels];
        for (plane, values) in image.planes.iter().zip(&values) {
            samples[plane.channel] = values[place] + if plane.relative { samples[base] } else { image.middle() };
        }
        window.extend(image.pixel(&samples));
    }
    window.extend(trail);
    Ok(())
}

fn weights(input: &mut Input, count: usize) -> Result<Vec<i64>> {
    Ok(input.take(count)?.iter().map(|&byte| 32 * wrap(byte.into(), 8)).collect())
}

impl Image {
    fn rows(&self) -> usize {
        self.pixels.div_ceil(self.width)
    }

    fn middle(&self) -> i64 {
        1 << (8 * self.sample_size - 1)
    }

    fn wrap(&self, value: i64) -> i64 {
        wrap(value, 8 * self.sample_size)
    }

    fn sample(&self, pixel: &[u8], channel: usize) -> i64 {
        let field = |start: usize, count: usize| bits_of(little_endian(&pixel[..4]) as usize, start, count) as i64;
        match self.packing {
            Some(RGB9E5) if channel == 3 => field(27, 5),
            Some(RGB9E5) => field(9 * channel, 9) + 256 * field(27, 5),
            Some(_) => field(11 * channel, [11, 11, 10][channel]),
            None => little_endian(&pixel[channel * self.sample_size..][..self.sample_size]) as i64,
        }
    }

    fn pixel(&self, samples: &[i64]) -> Vec<u8> {
        let word = match self.packing {
            Some(RGB9E5) => (0..3)
                .fold(samples[3] << 27, |word, c| word | (samples[c] - 256 * samples[3]).rem_euclid(512) << (9 * c)),
            Some(_) => (0..3).fold(0, |word, c| word | samples[c].rem_euclid(2048) << (11 * c)),
            None => {
                return samples.iter().flat_map(|sample| sample.to_le_bytes()[..self.sample_size].to_vec()).collect();
            }
        };
        word.to_le_bytes()[..4].to_vec()
    }

    fn predicted(&self) -> impl Iterator<Item = &Plane> {
        self.planes.iter().filter(|plane| !matches!(plane.kind, Kind::Constant(_)))
    }

    fn read_plane(&mut self, input: &mut Input, channel: usize) -> Result<()> {
        let mode = input.byte()?;
        let (kind, relative, mixed) = (mode & 3, mode & 4 != 0, mode & 8 != 0);
        reserved_if(kind == 3 || mode >= 16, "image predictor")?;
        refuse_if(relative && self.planes.is_empty(), "first plane is relative")?;
        refuse_if(mixed && (kind == 0 || self.predicted().count() == 0), "plane cannot be mixed")?;
        met("plane mode", mode);
        let kind = match kind {
            0 => Kind::Constant(self.wrap(input.number(self.sample_size)? as i64)),
            1 => Kind::Median,
            _ => Kind::Linear(weights(input, 5)?),
        };
        let mix = if mixed { Some(weights(input, 2)?) } else { None };
        self.planes.push(Plane { channel, kind, relative, mix });
        Ok(())
    }

    /// The residuals of each predicted plane, row by row.
    fn residuals_by_lz(&self, input: Input) -> Result<Vec<Vec<i64>>> {
        let mut bytes = Vec::new();
        lz::decode(input, self.pixels * self.size, &mut bytes)?;
        let residual = |pixel, plane: &Plane| self.wrap(self.sample(pixel, plane.channel) - self.middle());
        Ok(self
            .predicted()
            .map(|plane| bytes.chunks(self.size).map(|pixel| residual(pixel, plane)).collect())
            .collect())
    }

    /// Turns residuals into errors.
    fn mix(&self, errors: &mut [Vec<i64>]) {
        for (k, plane) in self.predicted().enumerate() {
            let Some(weights) = &plane.mix else { continue };
            for at in 0..errors[k].len() {
                let sum = weighted_sum([(errors[0][at], weights[0]), (errors[k - 1][at], weights[1])]);
                errors[k][at] = self.wrap(errors[k][at] + sum);
            }
        }
    }

    /// The values of the row that is `back` rows before the end of `window`.
    fn earlier_row(&self, plane: &Plane, window: &[u8], back: usize) -> Vec<i64> {
        let Some(start) = window.len().checked_sub(back * self.width * self.size) else { return vec![0; self.width] };
        met("image predicts from an earlier row", back);
        let value = |x: usize| {
            let pixel = &window[start + (x + self.seam) % self.width * self.size..];
            let origin = if plane.relative { self.sample(pixel, self.planes[0].channel) } else { self.middle() };
            self.wrap(self.sample(pixel, plane.channel) - origin)
        };
        (0..self.width).map(value).collect()
    }

    /// Turns the errors of a plane into its values.
    fn predict(&self, plane: &Plane, errors: &[i64], window: &[u8]) -> Vec<i64> {
        let width = self.width;
        let mut v = [self.earlier_row(plane, window, 2), self.earlier_row(plane, window, 1)].concat();
        for error in errors {
            let (at, x) = (v.len(), v.len() % width);
            let (n, nn, row_above) = (v[at - width], v[at - 2 * width], v[at - width - x]);
            let w = if x < 1 { row_above } else { v[at - 1] };
            let ww = if x < 2 { row_above } else { v[at - 2] };
            let nw = if x < 1 { n } else { v[at - width - 1] };
            let ne = if x == width - 1 { n } else { v[at - width + 1] };
            let prediction = if let Kind::Linear(weights) = &plane.kind {
                let others = [n, nw, ne, ww, nn].into_iter().zip(weights.iter().copied());
                weighted_sum(others.chain([(w, ONE - weights.iter().sum::<i64>())]))
            } else {
                (w + n - nw).clamp(w.min(n), w.max(n))
            };
            v.push(self.wrap(error + prediction));
        }
        v.split_off(2 * width)
    }
}
