//! Entropy payloads, blobs, and symbols under the caller's table.

use std::cmp::Reverse;

use super::bundle::Bundle;
use super::input::Input;
use super::lanes::{Lanes, Table};
use super::{Result, met, refuse_if, reserved_if};

/// Joins the segments of `len` symbols. `decode` is given each one's bytes and its number of symbols.
fn segments(payload: &[u8], len: usize, mut decode: impl FnMut(&[u8], usize) -> Result<Vec<u8>>) -> Result<Vec<u8>> {
    let (mut input, mut symbols) = (Input(payload), Vec::new());
    let k = if len > 131_072 { input.byte()? } else { 17 };
    refuse_if(!(17..=20).contains(&k), "length of segments")?;
    let segment_len = 1 << k;
    met("segments", len.div_ceil(segment_len).min(2));
    while symbols.len() < len {
        let left = len - symbols.len();
        let size = if left > segment_len { input.number(3)? } else { input.0.len() };
        symbols.extend(decode(input.take(size)?, left.min(segment_len))?);
    }
    refuse_if(!input.is_empty(), "a payload for no bytes")?;
    Ok(symbols)
}

/// A bundle of one stream, with no given contexts and no raw bytes.
pub fn decode_segment(bytes: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut bundle = Bundle::new(bytes)?;
    let symbols = bundle.stream(len, None)?;
    bundle.finish(0).map(|_| symbols)
}

pub fn decode_payload(payload: &[u8], len: usize) -> Result<Vec<u8>> {
    segments(payload, len, decode_segment)
}

pub fn decode_blob(blob: &[u8]) -> Result<Vec<u8>> {
    let mut input = Input(blob);
    let tag = input.byte()?;
    reserved_if(tag > 1, "blob tag")?;
    met("blob tag", tag);
    let len = input.varint()?;
    if tag == 1 {
        return decode_payload(input.0, len);
    }
    refuse_if(input.0.len() != len, "size of a stored blob")?;
    Ok(input.0.to_vec())
}

/// Decodes a symbol for each of `contexts`. In context `c`, symbol `s` has the frequency `frequency(c, s)`.
pub fn decode_symbols(coded: &[u8], contexts: &[u8], frequency: impl Fn(u8, u8) -> u32) -> Result<Vec<u8>> {
    let table = |context| {
        let mut entries: Vec<_> = (0..=255).map(|symbol| (symbol, frequency(context, symbol) as usize)).collect();
        entries.retain(|&(_, freq)| freq > 0);
        entries.sort_by_key(|&(symbol, freq)| (Reverse(freq), symbol));
        if let [(symbol, _)] = entries[..] {
            entries.push((symbol, 1));
        }
        Table::new(entries)
    };
    let tables: Vec<_> = (0..=*contexts.iter().max().unwrap_or(&0)).map(table).collect();
    let mut left = contexts;
    segments(coded, contexts.len(), |bytes, n| {
        let (mut input, contexts) = (Input(bytes), left.split_off(..n).unwrap());
        let log2_lanes = input.byte()?;
        reserved_if(log2_lanes > 7, "lane count")?;
        let mut lanes = Lanes::new(log2_lanes.into());
        let symbols = lanes.run(&mut input, n, |before| &tables[usize::from(contexts[before.len()])])?;
        refuse_if(!input.is_empty(), "words left over")?;
        lanes.finish(0).map(|_| symbols)
    })
}
