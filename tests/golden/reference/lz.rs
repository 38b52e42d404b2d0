//! LZ blocks.

use super::binary::BinaryCode;
use super::bundle::{Bundle, Given, Prepared};
use super::dictionary::History;
use super::input::{Bits, Input};
use super::{Refusal, Result, bits_of, copy_match, entropy, met, refuse_if, reserved_if};

const FIRST_OFFSETS: [usize; 7] = [1, 4, 2, 8, 16, 12, 32];
const SLOTS: usize = FIRST_OFFSETS.len();
const MIN_MATCH: usize = 2;
const MAX_STRIDE: usize = 128;
/// The run or length that has a long length added to it.
const LONG: usize = 255;

/// Where the streams and the raw bytes come from.
enum Source<'a> {
    Bundle(Bundle<'a>),
    Binary(BinaryCode<'a>),
    /// With the tables of the streams still to come.
    Prepared(Bundle<'a>, &'a [Prepared]),
}

impl Source<'_> {
    fn stream(&mut self, n: usize, given: Option<Given>) -> Result<Vec<u8>> {
        match self {
            Self::Bundle(bundle) => bundle.stream(n, given),
            Self::Binary(code) => code.stream(n),
            Self::Prepared(bundle, tables) => bundle.prepared(n, given, tables.split_off_first().unwrap()),
        }
    }

    /// The values of a field of the tokens, and the symbols of the stream that replaces some.
    fn field(&mut self, name: &'static str, tokens: &[u8], start: usize, bits: usize) -> Result<(Vec<usize>, Vec<u8>)> {
        let is_replaced = |token: &u8| bits_of(*token, start, bits) == (1 << bits) - 1;
        let contexts: Vec<_> = tokens.iter().copied().filter(is_replaced).collect();
        let symbols = self.stream(contexts.len(), Some((name, &contexts)))?;
        let mut next = symbols.iter();
        let value =
            |token| if is_replaced(token) { (*next.next().unwrap()).into() } else { bits_of(*token, start, bits) };
        Ok((tokens.iter().map(value).collect(), symbols))
    }

    fn finish(self, raw_len: usize) -> Result<Vec<u8>> {
        match self {
            Self::Bundle(bundle) | Self::Prepared(bundle, _) => bundle.finish(raw_len),
            Self::Binary(code) => code.finish(raw_len),
        }
    }
}

struct Header {
    mantissa: usize,
    differences: bool,
    scale: usize,
    stride: Option<usize>,
    long_lengths: Vec<usize>,
    adaptive: bool,
}

impl Header {
    fn read(input: &mut Input, len: usize) -> Result<Self> {
        let flags = input.byte()?;
        let flag = |bit| bits_of(flags, bit, 1) == 1;
        reserved_if(flag(7), "LZ flags")?;
        (2..7).filter(|&bit| flag(bit)).for_each(|bit| met("LZ flag", bit));
        met("LZ mantissa", flags & 3);
        let scale = if flag(3) { input.number(1)? + 1 } else { 1 };
        refuse_if(flag(3) && scale == 1, "LZ scale")?;
        let stride = if flag(4) { Some(input.number(1)?) } else { None };
        refuse_if(stride.is_some_and(|stride| stride == 0 || stride > MAX_STRIDE), "LZ stride")?;
        let long_lengths = long_lengths(input, flag(5), len)?;
        Ok(Self {
            mantissa: bits_of(flags, 0, 2),
            differences: flag(2),
            scale,
            stride,
            long_lengths,
            adaptive: flag(6),
        })
    }

    /// The number of raw bits in a new offset.
    fn bits(&self, class: usize) -> usize {
        (class >> self.mantissa).max(1) - 1
    }
}

fn long_lengths(input: &mut Input, are_present: bool, len: usize) -> Result<Vec<usize>> {
    let count = if are_present { input.varint()? } else { 0 };
    refuse_if(count > len / LONG, "too many long lengths")?;
    let long_lengths = (0..count).map(|_| input.varint()).collect::<Result<Vec<_>>>()?;
    refuse_if(long_lengths.iter().any(|&long| long > len), "long length past the block")?;
    Ok(long_lengths)
}

pub fn decode(input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    decode_after(input, len, &[], window)
}

pub fn decode_prepared(mut input: Input, len: usize, history: History, window: &mut Vec<u8>) -> Result<()> {
    let model = history.model.ok_or(Refusal::Invalid("no tables are prepared"))?;
    let field = input.varint()?;
    refuse_if(field / 2 > len / MIN_MATCH, "too many sequences")?;
    met("prepared block has long lengths", field % 2);
    met("prepared block has a stride", model.stride > 0);
    let header = Header {
        mantissa: bits_of(model.flags, 0, 2),
        differences: bits_of(model.flags, 2, 1) == 1,
        scale: model.scale,
        stride: Some(model.stride).filter(|&stride| stride > 0),
        long_lengths: long_lengths(&mut input, field % 2 == 1, len)?,
        adaptive: false,
    };
    sequences(Source::Prepared(Bundle::new(input.0)?, &model.streams), &header, field / 2, len, history.content, window)
}

pub fn decode_after(mut input: Input, len: usize, history: &[u8], window: &mut Vec<u8>) -> Result<()> {
    let count = input.varint()?;
    refuse_if(count > len / MIN_MATCH, "too many sequences")?;
    met("LZ has sequences", count > 0);
    if count == 0 {
        return entropy::decode_segment(input.0, len).map(|symbols| window.extend(symbols));
    }
    let header = Header::read(&mut input, len)?;
    let source =
        if header.adaptive { Source::Binary(BinaryCode::new(input.0)?) } else { Source::Bundle(Bundle::new(input.0)?) };
    sequences(source, &header, count, len, history, window)
}

/// Reads the streams of `count` sequences, and rebuilds the block.
fn sequences(
    mut source: Source,
    header: &Header,
    count: usize,
    len: usize,
    history: &[u8],
    window: &mut Vec<u8>,
) -> Result<()> {
    let tokens = source.stream(count, None)?;
    let (mut runs, run_symbols) = source.field("contexts of LZ runs", &tokens, 4, 2)?;
    let (mut lengths, length_symbols) = source.field("contexts of LZ lengths", &tokens, 0, 4)?;
    let (slots, offset_symbols) = source.field("contexts of LZ offsets", &tokens, 6, 2)?;
    let new: Vec<_> = offset_symbols.iter().copied().filter(|&symbol| usize::from(symbol) >= SLOTS).collect();
    let remainders =
        source.stream(if header.scale > 1 { new.len() } else { 0 }, Some(("contexts of LZ remainders", &new)))?;

    met(
        "LZ has a long run, plus 2 if a long match",
        usize::from(runs.contains(&LONG)) + 2 * usize::from(lengths.contains(&LONG)),
    );
    let long: Vec<_> = runs.iter_mut().chain(&mut lengths).filter(|value| **value == LONG).collect();
    refuse_if(long.len() != header.long_lengths.len(), "wrong number of long lengths")?;
    long.into_iter().zip(&header.long_lengths).for_each(|(value, long)| *value += long);
    lengths.iter_mut().for_each(|length| *length += MIN_MATCH);
    let covered = runs.iter().chain(&lengths).fold(0, |sum: usize, &value| sum.saturating_add(value));
    runs.push(len.checked_sub(covered).ok_or(Refusal::Invalid("sequences past the block"))?);

    let (mut contexts, mut p) = (Vec::new(), 0);
    for (&run, length) in runs.iter().zip(lengths.iter().chain([&0])) {
        contexts.extend((0..run).map(|i| (2 * ((p + i) % header.stride.unwrap_or(1)) + usize::from(i == 0)) as u8));
        p += run + length;
    }
    let literals = source.stream(contexts.len(), header.stride.map(|_| ("contexts of LZ literals", &contexts[..])))?;

    let classes = new.iter().map(|&symbol| usize::from(symbol) - SLOTS);
    refuse_if(classes.clone().any(|class| class >= (31 - header.mantissa) << header.mantissa), "class of an offset")?;
    let raw_len = classes.map(|class| header.bits(class)).sum::<usize>().div_ceil(8);
    let streams = [&tokens, &run_symbols, &length_symbols, &offset_symbols, &remainders, &literals];
    let total = raw_len + streams.iter().map(|stream| stream.len()).sum::<usize>();
    refuse_if(total > len + len / 2 + len / 8 + 64, "LZ streams too long")?;
    let mut raw = Bits::new(source.finish(raw_len)?);

    window.splice(..0, history.iter().copied());
    let (mut recent, mut literals, mut remainders) = (FIRST_OFFSETS.to_vec(), Input(&literals), remainders.into_iter());
    for (index, run) in runs.into_iter().enumerate() {
        for &literal in literals.take(run)? {
            let base = if header.differences && index > 0 { window[window.len() - recent[0]] } else { 0 };
            window.push(literal.wrapping_add(base));
        }
        let Some(&slot) = slots.get(index) else { break };
        met("LZ slot", slot.min(SLOTS));
        let offset = if let Some(class) = slot.checked_sub(SLOTS) {
            let bits = header.bits(class);
            let quotient = ((class - (bits << header.mantissa)) << bits) + raw.bits(bits)?;
            recent.pop();
            quotient.wrapping_mul(header.scale).wrapping_add(usize::from(remainders.next().unwrap_or(0)) + 1) as u32
                as usize
        } else {
            recent.remove(slot)
        };
        recent.insert(0, offset);
        if let Some(source) = window.len().checked_sub(offset).filter(|&source| source < history.len()) {
            met("match from the dictionary runs into the window", source + lengths[index] > history.len());
            met("match from the dictionary, with differences", header.differences);
        }
        copy_match(window, offset, lengths[index])?;
    }
    window.drain(..history.len());
    Ok(())
}
