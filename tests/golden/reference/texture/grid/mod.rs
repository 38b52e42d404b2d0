//! Texture blocks in the grid coding.

mod head;
mod modes;
mod tail;

use std::collections::BTreeMap;

use head::Head;

use super::{RUN_CLASS, append_and_copy, read_classes, read_distances, read_tokens};
use crate::reference::bundle::Bundle;
use crate::reference::input::Input;
use crate::reference::{Refusal, Result, met, refuse_if};

pub struct Format {
    pub number: usize,
    pub unit_size: usize,
    pub period: usize,
    pub needs_tokens: bool,
}

impl Format {
    pub fn new(number: usize) -> Result<Self> {
        let (unit_size, period, needs_tokens) = match number {
            modes::BC4 | modes::EAC_R11 => (8, 1, false),
            modes::BC5 | modes::EAC_RG11 => (8, 2, false),
            modes::ETC2 => (8, 1, true),
            modes::ETC2_RGBA => (8, 2, true),
            modes::BC7 | modes::BC6H | modes::UASTC => (16, 1, true),
            _ => return Err(Refusal::Reserved("grid texture format")),
        };
        Ok(Self { number, unit_size, period, needs_tokens })
    }
}

/// Where a plane's contexts come from. The numbers are those of planes of the same part.
#[derive(Clone, Copy)]
enum Contexts {
    None,
    Size(Option<usize>),
    Neighbours { kind: usize, left: usize, above: usize },
}

struct Plane {
    stream: usize,
    step: usize,
    contexts: Contexts,
    /// For each bit of a symbol, the bit of the unit that it goes to, if any.
    places: Vec<Option<usize>>,
    symbols: Vec<u8>,
}

impl Plane {
    fn new(stream: usize, step: usize, contexts: Contexts, places: Vec<Option<usize>>) -> Self {
        Self { stream, step, contexts, places, symbols: Vec::new() }
    }

    fn bits(&self, symbol: u8) -> u128 {
        self.places.iter().enumerate().filter_map(|(bit, place)| Some(u128::from(symbol >> bit & 1) << (*place)?)).sum()
    }
}

/// The head parts or the tail parts.
#[derive(Default)]
pub struct Side {
    keys: Vec<usize>,
    planes: Vec<Vec<Plane>>,
    units: Vec<Vec<usize>>,
}

/// The part and the number of each plane of a step.
type Step = Vec<(usize, usize)>;

impl Side {
    fn number(&mut self, key: usize, planes: Vec<Plane>) -> usize {
        self.keys.iter().position(|&known| known == key).unwrap_or_else(|| {
            self.keys.push(key);
            self.planes.push(planes);
            self.units.push(Vec::new());
            self.keys.len() - 1
        })
    }

    /// The steps of each stream, without the planes that are empty.
    fn streams(&self) -> Vec<Vec<Step>> {
        let mut streams = BTreeMap::<_, BTreeMap<_, Step>>::new();
        for (part, planes) in self.planes.iter().enumerate().filter(|&(part, _)| !self.units[part].is_empty()) {
            for (p, plane) in planes.iter().enumerate() {
                streams.entry(plane.stream).or_default().entry(plane.step).or_default().push((part, p));
            }
        }
        streams.into_values().map(|steps| steps.into_values().collect()).collect()
    }

    /// For each stream, whether it has given contexts, and the length of each step.
    pub fn stream_shapes(&self) -> Vec<(bool, Vec<usize>)> {
        let shape = |steps: Vec<Step>| {
            let (part, p) = steps[0][0];
            let lens = steps.iter().map(|step| step.iter().map(|&(part, _)| self.units[part].len()).sum());
            (!matches!(self.planes[part][p].contexts, Contexts::None), lens.collect())
        };
        self.streams().into_iter().map(shape).collect()
    }

    fn contexts(&self, step: &Step) -> Vec<u8> {
        let context = |part: usize, p: usize, i: usize| {
            let symbol = |plane: usize| usize::from(self.planes[part][plane].symbols[i]);
            match self.planes[part][p].contexts {
                Contexts::None => unreachable!(),
                Contexts::Size(source) => head::context(part, source.map(symbol)),
                Contexts::Neighbours { kind, left, above } => tail::context(kind, symbol(left), symbol(above)),
            }
        };
        step.iter().flat_map(|&(part, p)| (0..self.units[part].len()).map(move |i| context(part, p, i) as u8)).collect()
    }

    /// Deals out the symbols of some steps to their planes.
    fn deal(&mut self, steps: &[Step], symbols: &[u8]) {
        let mut symbols = symbols.iter().copied();
        for &(part, p) in steps.iter().flatten() {
            self.planes[part][p].symbols = symbols.by_ref().take(self.units[part].len()).collect();
        }
    }

    fn read(&mut self, bundle: &mut Bundle) -> Result<()> {
        for (steps, (has_contexts, lens)) in self.streams().into_iter().zip(self.stream_shapes()) {
            let (n, mut done) = (lens.iter().sum(), 0);
            let contexts_after = |so_far: &[u8]| {
                self.deal(&steps[..done], so_far);
                done += 1;
                self.contexts(&steps[done - 1])
            };
            let symbols = if has_contexts { bundle.stream_in_steps(n, contexts_after) } else { bundle.stream(n, None) };
            self.deal(&steps, &symbols?);
        }
        Ok(())
    }
}

pub struct Class {
    pub value: usize,
    fixed: u128,
    /// The bits of the unit that are copied.
    pub copied: u128,
    parts: [Option<usize>; 2],
}

/// The classes of a block, and their parts.
#[derive(Default)]
pub struct Classes {
    pub classes: Vec<Class>,
    pub sides: [Side; 2],
    /// For each head part.
    heads: Vec<Head>,
}

impl Classes {
    pub fn add(&mut self, format: &Format, grid_flags: usize, value: usize) -> Result<()> {
        const INVALID: Refusal = Refusal::Invalid("invalid header of a grid unit");
        let (header, number) = (value / 4, value / 4 % 256);
        let mode = modes::mode(format, number).filter(|_| header < 1 << 16).ok_or(INVALID)?;
        let bytes = header / 256 % 16..header / 256 % 16 + header / 4096;
        let tail_bits = mode.tail.bits();
        let borrowed: u128 = tail_bits.iter().filter(|&bit| bytes.contains(&(bit / 8))).map(|bit| 1 << bit).sum();
        if header >= 256 && (number == 0 || borrowed == 0) {
            return Err(INVALID);
        }
        let masks = [mode.head.mask(), tail_bits.iter().map(|bit| 1 << bit).sum::<u128>() - borrowed];
        let is_copied = [value & 1 != 0, value & 2 != 0];
        refuse_if((0..2).any(|side| is_copied[side] && masks[side] == 0), "copy of a missing head or tail")?;
        let mut class = Class { value, fixed: mode.fixed, copied: borrowed, parts: [None; 2] };
        let planes = [(number, mode.head.planes()), (header, mode.tail.planes(grid_flags, borrowed))];
        for (side, (key, planes)) in planes.into_iter().enumerate() {
            if is_copied[side] {
                class.copied |= masks[side];
            } else if masks[side] != 0 {
                class.parts[side] = Some(self.sides[side].number(key, planes));
            }
        }
        self.heads.extend((self.heads.len() < self.sides[0].keys.len()).then_some(mode.head));
        self.classes.push(class);
        Ok(())
    }

    /// Puts a unit in the parts of its class.
    pub fn route(&mut self, token: usize, unit: usize) {
        for (side, part) in self.sides.iter_mut().zip(self.classes[token].parts) {
            part.inspect(|&part| side.units[part].push(unit));
        }
    }

    /// The number of weights in each head part's predictor.
    pub fn weight_counts(&self) -> Vec<usize> {
        self.heads.iter().map(|head| head.references().len()).collect()
    }
}

pub fn decode(mut input: Input, lead: usize, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let format = Format::new(input.number(1)?)?;
    refuse_if(lead > len, "lead of a texture too long")?;
    let (unit_count, trail) = ((len - lead) / format.unit_size, (len - lead) % format.unit_size);
    let token_count = input.varint()?;
    refuse_if(token_count > unit_count || (token_count == 0 && format.needs_tokens), "number of texture tokens")?;
    met("grid texture format", format.number);
    met("grid texture has tokens", token_count > 0);

    let values =
        if token_count == 0 { [4, 8][..format.period].to_vec() } else { read_classes(&mut input, token_count)? };
    let grid_flags = input.varint()?;
    refuse_if(grid_flags >= 1 << 19, "grid family that does not exist")?;
    let mut block = Classes::default();
    values.iter().try_for_each(|&value| block.add(&format, grid_flags, value))?;
    let predictor_size = input.varint()?;
    let mut fields = Input(input.take(predictor_size)?);
    let predictors = block.heads.iter().map(|head| head.read_predictor(&mut fields)).collect::<Result<Vec<_>>>()?;
    refuse_if(!fields.is_empty(), "texture predictors left over")?;

    let mut bundle = Bundle::new(input.0)?;
    let tokens = match token_count {
        0 => (0..unit_count).map(|unit| (unit % format.period, 1)).collect(),
        _ => read_tokens(&mut bundle, token_count, &values)?,
    };
    refuse_if(tokens.iter().map(|token| token.1).sum::<usize>() != unit_count, "tokens do not match the units")?;
    let (mut units, mut copies) = (Vec::new(), Vec::new());
    for (token, span) in tokens {
        block.route(token, units.len());
        let Class { value, fixed, copied, .. } = block.classes[token];
        if value >= 1024 {
            met("what a class that borrows copies", value % 4);
        } else if value != RUN_CLASS && copied == 0 {
            modes::meet(&format, value / 4, grid_flags);
        }
        copies.extend((copied != 0).then_some((units.len()..units.len() + span, copied)));
        units.resize(units.len() + span, fixed);
    }
    block.sides.iter_mut().try_for_each(|side| side.read(&mut bundle))?;
    let distances = read_distances(&mut bundle, copies.len(), format.period)?;
    let raw = bundle.finish(lead + trail)?;

    let [heads, tails] = &block.sides;
    for (part, (head, mut predictor)) in block.heads.iter().zip(predictors).enumerate() {
        for (i, &unit) in heads.units[part].iter().enumerate() {
            let symbols: Vec<_> = heads.planes[part].iter().map(|plane| plane.symbols[i]).collect();
            units[unit] |= head.restore(&mut predictor, &symbols);
        }
    }
    for (planes, members) in tails.planes.iter().zip(&tails.units) {
        for (i, &unit) in members.iter().enumerate() {
            units[unit] |= planes.iter().map(|plane| plane.bits(plane.symbols[i])).sum::<u128>();
        }
    }
    append_and_copy(window, raw.split_at(lead), (&units, format.unit_size), copies.into_iter().zip(distances))
}
