//! Texture blocks: classes, tokens and copies.

mod astc;
pub mod grid;
pub mod layout;
mod parts;

use std::ops::Range;

use layout::{FIRST_WAVED_FAMILY, Key, Layout};
use parts::Part;

use super::bundle::Bundle;
use super::input::{Bits, Input};
use super::{Refusal, Result, bits_of, met, refuse_if, reserved_if, version};

const BC7: usize = 5;
const ASTC: usize = 6;
const GRID_CODING: usize = 7;
/// The period of each format.
const PERIODS: [usize; 7] = [1, 2, 2, 1, 2, 1, 1];
const RUN_CLASS: usize = 2;
const RECENT: usize = 16;
const WIDE_CODE: u8 = 255;

pub struct Class {
    value: usize,
    pub layout: Layout,
    pub head_part: Option<usize>,
    pub tail_part: Option<usize>,
    /// The bits of the unit that are copied.
    copied: u128,
}

/// The head parts or the tail parts, with their keys.
#[derive(Default)]
pub struct Parts {
    keys: Vec<Key>,
    pub parts: Vec<Part>,
}

impl Parts {
    /// The number of the part with this key. It is `part` if there is none yet.
    fn number(&mut self, key: &Key, part: Part) -> usize {
        self.keys.iter().position(|known| known == key).unwrap_or_else(|| {
            self.keys.push(key.clone());
            self.parts.push(part);
            self.parts.len() - 1
        })
    }
}

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let first_byte = input.byte()?;
    let (format, lead) = (bits_of(first_byte, 0, 4), bits_of(first_byte, 4, 4));
    if format == GRID_CODING && version() >= 2 {
        return grid::decode(input, lead, len, window);
    }
    reserved_if(format > ASTC, "texture format")?;
    refuse_if(lead > len, "lead of a texture too long")?;
    let (unit_size, period) = (if format >= BC7 { 16 } else { 8 }, PERIODS[format]);
    let (unit_count, trail) = ((len - lead) / unit_size, (len - lead) % unit_size);
    let token_count = input.varint()?;
    refuse_if(token_count > unit_count || (token_count == 0 && format >= BC7), "number of texture tokens")?;
    met("texture format", format);
    met("texture has a lead", lead > 0);
    met("texture has tokens", token_count > 0);

    let values = if token_count == 0 { [4, 8][..period].to_vec() } else { read_classes(&mut input, token_count)? };
    let waved = input.varint()?;
    refuse_if(waved >= 1 << 12, "waved family that does not exist")?;
    let (mut heads, mut tails) = (Parts::default(), Parts::default());
    let class = |value| Class::new(value, format, 8 * unit_size, waved, &mut heads, &mut tails);
    let classes = values.iter().copied().map(class).collect::<Result<Vec<_>>>()?;
    let (mut heads, mut tails) = (heads.parts, tails.parts);
    let head_of =
        |part| classes.iter().find(|class| class.head_part == Some(part)).unwrap().layout.head.as_ref().unwrap();

    let predictor_size = input.varint()?;
    let mut nibbles = Bits::new(input.take(predictor_size)?.to_vec());
    let predictors = (0..heads.len()).map(|part| parts::read_predictors(head_of(part), &mut nibbles));
    let predictors = predictors.collect::<Result<Vec<_>>>()?;
    refuse_if(nibbles.align()? != 0, "texture predictors left over")?;

    let mut bundle = Bundle::new(input.0)?;
    let tokens = match token_count {
        0 => (0..unit_count).map(|unit| (unit % period, 1)).collect(),
        _ => read_tokens(&mut bundle, token_count, &values)?,
    };
    refuse_if(tokens.iter().map(|token| token.1).sum::<usize>() != unit_count, "tokens do not match the units")?;
    let (mut units, mut copies) = (Vec::new(), Vec::new());
    for (class, span) in tokens.into_iter().map(|(token, span)| (&classes[token], span)) {
        met("class is raw, plus twice what it copies", usize::from(class.value < 4) + 2 * (class.value % 4));
        if class.copied == 0 {
            class.layout.features.iter().for_each(|&(choice, alternative)| met(choice, alternative));
        }
        class.head_part.inspect(|&part| heads[part].units.push(units.len()));
        class.tail_part.inspect(|&part| tails[part].units.push(units.len()));
        if class.copied != 0 {
            copies.push((units.len()..units.len() + span, class.copied));
        }
        units.resize(units.len() + span, class.layout.fixed);
    }
    parts::read_planes(&mut bundle, &mut heads, ["contexts of ASTC heads", "contexts of reds", "contexts of blues"])?;
    parts::read_planes(&mut bundle, &mut tails, ["", "contexts of wave 1", "contexts of wave 2"])?;
    let distances = read_distances(&mut bundle, copies.len(), period)?;
    let raw = bundle.finish(lead + trail)?;

    for (number, (part, mut predictors)) in heads.iter().zip(predictors).enumerate() {
        let head = head_of(number);
        part.place(&mut units, |bytes| parts::restore_head(head, &mut predictors, bytes));
    }
    for part in &tails {
        part.place(&mut units, |_| part.planes.iter().for_each(|plane| met("tail family", plane.stream)));
    }
    append_and_copy(window, raw.split_at(lead), (&units, unit_size), copies.into_iter().zip(distances))
}

/// Appends the block, whose copied bits are zero, and does its copies. Each has its units, its bits and its distance.
fn append_and_copy(
    window: &mut Vec<u8>,
    (lead, trail): (&[u8], &[u8]),
    (units, unit_size): (&[u128], usize),
    copies: impl Iterator<Item = ((Range<usize>, u128), usize)>,
) -> Result<()> {
    window.extend(lead);
    let first = window.len();
    units.iter().for_each(|unit| window.extend(&unit.to_le_bytes()[..unit_size]));
    window.extend(trail);

    for ((span, mask), distance) in copies {
        let (back, start) = (distance * unit_size, first + span.start * unit_size);
        refuse_if(back > start, "texture copy from outside the window")?;
        met("texture copy from before the block", distance > span.start);
        for (at, mask) in (start..first + span.end * unit_size).zip(mask.to_le_bytes()[..unit_size].iter().cycle()) {
            window[at] |= window[at - back] & mask;
        }
    }
    Ok(())
}

fn read_classes(input: &mut Input, token_count: usize) -> Result<Vec<usize>> {
    let count = input.number(1)?;
    refuse_if(count > token_count, "more classes than tokens")?;
    (0..count).map(|_| input.varint()).collect()
}

impl Class {
    pub fn new(
        value: usize,
        format: usize,
        unit_bits: usize,
        waved: usize,
        heads: &mut Parts,
        tails: &mut Parts,
    ) -> Result<Self> {
        let is_waved = |family: usize| family >= FIRST_WAVED_FAMILY && waved >> (family - FIRST_WAVED_FAMILY) & 1 != 0;
        let layout = match (value / 4, format) {
            _ if value > u32::MAX as usize => None,
            (0, _) => Some(layout::raw(unit_bits)),
            (header, ASTC) => astc::layout(header),
            (header, BC7) => layout::bc7(header),
            (header, _) => layout::half(format, header, is_waved),
        };
        let layout = layout.ok_or(Refusal::Invalid("invalid header of a unit"))?;
        let (copies_head, copies_tail) = (value & 1 != 0, value & 2 != 0);
        refuse_if(copies_head && layout.head.is_none(), "copy of a missing head")?;

        let (mut head_part, mut tail_part, mut copied) = (None, None, 0);
        if let Some(head) = &layout.head {
            let part = Part::of_head(head, format == ASTC);
            if copies_head { copied |= part.mask() } else { head_part = Some(heads.number(&head.key, part)) }
        }
        let part = Part::of_tail(&layout.tail, unit_bits, is_waved(layout.tail.family));
        if copies_tail {
            copied |= part.mask()
        } else {
            tail_part = Some(tails.number(&layout.tail.key, part))
        }
        Ok(Self { value, layout, head_part, tail_part, copied })
    }
}

/// Each token, and the units that it stands for.
fn read_tokens(bundle: &mut Bundle, count: usize, classes: &[usize]) -> Result<Vec<(usize, usize)>> {
    let tokens: Vec<_> = bundle.stream(count, None)?.into_iter().map(usize::from).collect();
    refuse_if(tokens.iter().any(|&token| token >= classes.len()), "token with no class")?;
    let runs = tokens.iter().filter(|&&token| classes[token] == RUN_CLASS).count();
    let mut lengths = bundle.stream(runs, None)?.into_iter().map(usize::from);
    let mut span = |token: usize| 1 + if classes[token] == RUN_CLASS { lengths.next().unwrap() } else { 0 };
    Ok(tokens.into_iter().map(|token| (token, span(token))).collect())
}

fn read_distances(bundle: &mut Bundle, count: usize, period: usize) -> Result<Vec<usize>> {
    let codes = bundle.stream(count, None)?;
    let low = bundle.stream(codes.iter().filter(|&&code| usize::from(code) > RECENT).count(), None)?;
    let wide = bundle.stream(2 * codes.iter().filter(|&&code| code == WIDE_CODE).count(), None)?;
    let (mut low, mut wide, mut recent, mut distances) = (Input(&low), Input(&wide), [period; RECENT], Vec::new());
    for code in codes {
        met("texture distance code", if code == WIDE_CODE { code } else { code.min(18) });
        let distance = match usize::from(code) {
            0 => period,
            entry @ 1..=RECENT => recent[entry - 1],
            _ if code == WIDE_CODE => 256 * wide.number(2)? + low.number(1)? + 1,
            code => 256 * (code - RECENT - 1) + low.number(1)? + 1,
        };
        if code > 1 {
            recent.rotate_right(1);
            recent[0] = distance;
        }
        distances.push(distance);
    }
    Ok(distances)
}
