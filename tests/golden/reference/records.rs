//! Records blocks.

use super::bundle::Bundle;
use super::input::{Bits, Input};
use super::{Result, bits_of, little_endian, met, refuse_if, reserved_if};

const MAX_STRIDE: usize = 256;
const MAX_LEAD: usize = 768;
const TILE: usize = 256;
const SIGN: i64 = 1 << 31;

struct Field {
    size: usize,
    components: usize,
    step: usize,
    /// Where it starts in a record.
    offset: usize,
    tokens: Vec<u8>,
    /// Those of each component that are still to come.
    symbols: Vec<std::vec::IntoIter<u8>>,
    latest: usize,
    older: usize,
}

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let (mut fields, mut stride) = (Vec::new(), 0);
    for _ in 0..=input.byte()? {
        let field = Field::new(input.byte()?, stride)?;
        stride += field.size * field.components;
        refuse_if(stride > MAX_STRIDE, "stride too long")?;
        fields.push(field);
    }
    let (lead, bits_len) = (input.varint()?, input.varint()?);
    refuse_if(lead > MAX_LEAD.min(len), "lead of records too long")?;
    let (records, trail) = ((len - lead) / stride, (len - lead) % stride);
    let first = window.len() + lead;
    refuse_if(records > 0 && first < 2 * stride, "first record too early")?;
    met("records have a trail", trail > 0);

    let mut bundle = Bundle::new(input.0)?;
    let raw_len = bits_len.saturating_add(lead + trail);
    let (mut total, mut tokens_before) = (raw_len, None);
    for field in &mut fields {
        total = total.saturating_add(field.read_streams(&mut bundle, records, tokens_before.as_deref())?);
        tokens_before = Some(field.tokens.clone());
        (field.latest, field.older) = (stride, stride);
    }
    refuse_if(total > 2 * len + len / 2 + 64, "streams of records too long")?;
    let raw = bundle.finish(raw_len)?;
    window.extend(&raw[..lead]);
    window.resize(first + records * stride, 0);
    window.extend(&raw[lead..lead + trail]);
    let mut bits = Bits::new(raw[lead + trail..].to_vec());

    for tile_start in (0..records).step_by(TILE) {
        let tile = tile_start..records.min(tile_start + TILE);
        let mut distances = vec![stride; tile.len()];
        for field in &mut fields {
            for (record, distance) in tile.clone().zip(&mut distances) {
                *distance = field.distance(record, *distance, stride, &mut bits)?;
            }
            for (record, &distance) in tile.clone().zip(&distances) {
                let start = first + record * stride + field.offset;
                refuse_if(distance + stride > start, "distance of a record too long")?;
                field.restore(field.tokens[record] >> 6, window, start, distance, stride, &mut bits)?;
            }
        }
    }
    bits.finish()
}

impl Field {
    fn new(byte: u8, offset: usize) -> Result<Self> {
        let (size, components, step) = (1 << bits_of(byte, 0, 2), bits_of(byte, 2, 2) + 1, bits_of(byte, 4, 4));
        reserved_if(size > 4 || step > 7 || (size == 1 && step > 0), "field of records")?;
        met("shape of a field", bits_of(byte, 0, 4));
        Ok(Self { size, components, step, offset, tokens: Vec::new(), symbols: Vec::new(), latest: 0, older: 0 })
    }

    /// Returns the number of tokens and symbols.
    fn read_streams(&mut self, bundle: &mut Bundle, records: usize, tokens_before: Option<&[u8]>) -> Result<usize> {
        self.tokens = bundle.stream(records, tokens_before.map(|tokens| ("contexts of record tokens", tokens)))?;
        let mut contexts: Vec<u8> = self.tokens.iter().copied().filter(|&token| token >= 64).collect();
        for index in 0..self.components {
            let name = if index == 0 { "contexts of a first component" } else { "contexts of a later component" };
            contexts = bundle.stream(contexts.len(), Some((name, &contexts)))?;
            self.symbols.push(contexts.clone().into_iter());
        }
        if self.size == 1 {
            self.symbols.reverse();
        }
        Ok(records + self.components * contexts.len())
    }

    fn distance(&mut self, record: usize, of_field_before: usize, stride: usize, bits: &mut Bits) -> Result<usize> {
        let s = bits_of(self.tokens[record], 0, 6);
        met("record selector", if s < 40 { s.min(4) } else { 40 });
        let distance = match s {
            0 => stride,
            1 => self.latest,
            2 => self.older,
            3 => of_field_before,
            4..40 => (((2 + s % 2) << ((s - 4) / 2)) + bits.bits((s - 4) / 2)?) * stride,
            _ => TILE * stride + (1 << (s - 33)) + bits.bits(s - 33)?,
        };
        if s >= 2 {
            (self.older, self.latest) = (self.latest, distance);
        }
        Ok(distance)
    }

    /// Writes the field of one record at `start`.
    fn restore(
        &mut self,
        mode: u8,
        window: &mut [u8],
        start: usize,
        d: usize,
        stride: usize,
        bits: &mut Bits,
    ) -> Result<()> {
        let size = self.size;
        let is_unit = mode == 3 && size == 4 && self.components >= 2;
        met(["prediction of bytes", "prediction of halves", "prediction of words"][size / 2], mode + u8::from(is_unit));
        for component in 0..self.components {
            let at = |q: usize| little_endian(&window[q..q + size]) as i64;
            let p = start + component * size;
            let prediction = match mode {
                2 => at(p - stride) + at(p - d) - at(p - d - stride),
                3 if !is_unit => 0,
                3 if component == self.components - 1 => {
                    let others = (start..p).step_by(size).map(|q| f32::from_bits(at(q) as u32));
                    let r = others.fold(1.0, |r, v| r - v * v);
                    met("unit prediction has a root", r > 0.0);
                    i64::from(if r > 0.0 { r.sqrt().to_bits() } else { 0 }) | at(p - d) & SIGN
                }
                _ => at(p - d),
            };
            let residual = if mode == 0 { 0 } else { self.residual(component, bits)? };
            window[p..p + size].copy_from_slice(&(prediction + residual).to_le_bytes()[..size]);
        }
        Ok(())
    }

    fn residual(&mut self, component: usize, bits: &mut Bits) -> Result<i64> {
        let y = self.symbols[component].next().unwrap();
        if self.size == 1 {
            return Ok(y.into());
        }
        met("steps and sign of a residual", if self.step > 0 { y >> 5 } else { y >> 5 & 1 });
        let magnitude = bits.signed(bits_of(y, 0, 5))? << (bits_of(y, 6, 2) * self.step);
        Ok(magnitude + ((bits_of(y, 5, 1) as i64) << (8 * self.size - 1)))
    }
}
