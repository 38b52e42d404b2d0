//! Each entropy model and caller-supplied tables, in both directions.

use recip::entropy::{self, Coder, Table};
use recip::{ErrorKind, Kernel};

use crate::harness::{Input, MODELS, as_scalar, output_len_setting};
use crate::{assets, samples};

/// A little more than one segment of a payload.
const MAX_SYMBOLS: usize = (1 << 20) + 1000;

/// The first byte picks what to do with the rest.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (action, kernel) = (input.below(3), input.kernel());
    match action {
        0 => drop(decode_blob(kernel, input.0)),
        1 => round_trip_blob(kernel, input),
        _ => use_table(kernel, input),
    }
}

fn decode_blob(kernel: Kernel, blob: &[u8]) -> recip::Result<Vec<u8>> {
    let len = usize::try_from(entropy::decoded_len(blob)?).ok().filter(|&len| len <= MAX_SYMBOLS).unwrap_or(0);
    as_scalar(kernel, |kernel, fill| {
        let mut symbols = vec![fill; len];
        assert_eq!(Coder::with_kernel(kernel).decode(blob, &mut symbols)?, len);
        Ok(symbols)
    })
}

fn round_trip_blob(kernel: Kernel, mut input: Input) {
    let (model, mask) = (input.pick(&MODELS), input.byte());
    let symbols: Vec<_> = input.0.iter().map(|byte| byte & mask).collect();
    let blob = as_scalar(kernel, |kernel, _| {
        let mut blob = Vec::new();
        Coder::with_kernel(kernel).encode(&symbols, model, &mut blob);
        Ok(blob.into_boxed_slice())
    });
    let blob = blob.unwrap();
    assert!(blob.len() <= entropy::encode_bound(symbols.len()));
    assert!(decode_blob(kernel, &blob).unwrap() == symbols);
}

/// Builds a table from arbitrary counts. The rest of the input serves both as a stream and as symbols.
fn use_table(kernel: Kernel, mut input: Input) {
    let (context_count, len) = (input.below(5), input.output_len());
    let mut counts = vec![[0; 256]; context_count.max(1)];
    for row in &mut counts {
        let (start, stride, count) = (input.byte(), input.byte(), input.byte());
        for index in 0..=count {
            let symbol = start.wrapping_add(index.wrapping_mul(stride));
            let weight = input.byte();
            row[usize::from(symbol)] = u32::from(weight % 8) << (weight / 8);
        }
    }
    let table = if context_count == 0 { Table::from_counts(&counts[0]) } else { Table::from_context_counts(&counts) };
    let Ok(table) = table else { return };
    let context = |index: usize| (index * index / 3 % counts.len()) as u8;

    let decode = |src: &[u8], len: usize| {
        let contexts: Vec<_> = (0..len).map(context).collect();
        as_scalar(kernel, |kernel, fill| {
            let (mut coder, mut symbols) = (Coder::with_kernel(kernel), vec![fill; len]);
            match context_count {
                0 => coder.decode_symbols(&table, src, &mut symbols)?,
                _ => coder.decode_in_contexts(&table, &contexts, src, &mut symbols)?,
            }
            assert!(contexts.iter().zip(&symbols).all(|(&context, &symbol)| table.frequency(context, symbol) > 0));
            Ok(symbols)
        })
    };
    drop(decode(input.0, len));

    // Nearly always symbols that have a count, but a byte 255 stays as it is.
    let present = |row: &[u32; 256]| (0..=255).filter(|&symbol| row[usize::from(symbol)] > 0).collect();
    let present: Vec<Vec<u8>> = counts.iter().map(present).collect();
    let contexts: Vec<_> = (0..input.0.len()).map(context).collect();
    let symbol = |(&context, &byte): (&u8, &u8)| match &present[usize::from(context)][..] {
        choices @ [_, ..] if byte != 255 => choices[usize::from(byte) % choices.len()],
        _ => byte,
    };
    let symbols: Vec<_> = contexts.iter().zip(input.0).map(symbol).collect();
    let coded = as_scalar(kernel, |kernel, _| {
        let (mut coder, mut coded) = (Coder::with_kernel(kernel), Vec::new());
        match context_count {
            0 => coder.encode_symbols(&table, &symbols, &mut coded)?,
            _ => coder.encode_in_contexts(&table, &contexts, &symbols, &mut coded)?,
        }
        Ok(coded.into_boxed_slice())
    });
    match coded {
        Ok(coded) => assert!(decode(&coded, symbols.len()).unwrap() == symbols),
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::ZeroFrequency);
            assert!(contexts.iter().zip(&symbols).any(|(&context, &symbol)| table.frequency(context, symbol) == 0));
        }
    }
}

/// Blobs of every model over large and small alphabets, their contents, and tables of several shapes.
pub fn seeds() -> Vec<Vec<u8>> {
    let two_segments = entropy::encode(&vec![7; MAX_SYMBOLS], MODELS[0]).unwrap();
    let mut seeds = vec![[&[0, 0][..], &two_segments].concat()];
    for (index, (_, content)) in (0..).zip(samples::contents(5000).take(12)) {
        let (model, mask) = (index % 3, [0xFF, 0xFF, 0x0F, 0x03][usize::from(index % 4)]);
        let symbols: Vec<_> = content.iter().map(|byte| byte & mask).collect();
        seeds.push([&[0, index][..], &entropy::encode(&symbols, MODELS[usize::from(model)]).unwrap()].concat());
        seeds.push([&[1, index, model, mask][..], &content].concat());
    }
    for (index, last) in (0..).zip([0, 1, 7, 15, 40, 255]) {
        let (contexts, weights) = (index % 5, assets::skewed(usize::from(last) + 1, 2));
        let row: Vec<_> = [index, 1, last].into_iter().chain(weights.iter().map(|weight| weight & 63 | 1)).collect();
        let rows = row.repeat(contexts.max(1).into());
        seeds.push(
            [&[2, index, contexts][..], &output_len_setting(900), &rows, &[index], &assets::text(900, 3)].concat(),
        );
    }
    seeds
}
