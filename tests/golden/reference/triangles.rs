//! Triangles blocks.

use super::bundle::Bundle;
use super::input::{Bits, Input};
use super::{Result, bits_of, met, refuse_if, reserved_if};

const CONTEXTS: [&str; 2] = ["contexts of second indices", "contexts of third indices"];

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let layout = input.byte()?;
    let (size, gap, lead) = (2 << bits_of(layout, 0, 1), bits_of(layout, 1, 3), bits_of(layout, 4, 4));
    reserved_if(gap > 4, "gap between triangles")?;
    let bits_len = input.varint()?;
    refuse_if(lead > len, "lead of triangles too long")?;
    let (triangles, trail) = ((len - lead) / (3 * size + gap), (len - lead) % (3 * size + gap));
    let raw_len = bits_len.saturating_add(lead + trail);
    refuse_if(raw_len > len + 1, "raw bytes of triangles too long")?;
    met("bytes in an index", size);
    met("triangle gap", gap);
    met("triangles have a lead", lead > 0);

    let (mut bundle, mut streams) = (Bundle::new(input.0)?, Vec::<Vec<u8>>::new());
    for index in 0..3 + gap {
        let contexts = matches!(index, 1 | 2).then(|| (CONTEXTS[index - 1], &streams[index - 1][..]));
        streams.push(bundle.stream(triangles, contexts)?);
    }
    let raw = bundle.finish(raw_len)?;
    let mut bits = Bits::new(raw[lead + trail..].to_vec());

    window.extend(&raw[..lead]);
    let (mut indices, mut counter) = (Vec::<u32>::new(), 0);
    for triangle in 0..triangles {
        for stream in &streams[..3] {
            let back = |k: usize| indices.len().checked_sub(k).map_or(0, |at| i64::from(indices[at]));
            let y = usize::from(stream[triangle]);
            met("index symbol over 16", y / 16);
            let index = match y {
                0..32 => counter + bits.signed(y)?,
                32..128 => back(y >> 5) + bits.signed(y & 31)?,
                128..192 => back(y - 127),
                _ => back((y & 15) + 1) + [1, -1, 2, -2][y >> 4 & 3],
            } as u32;
            if y < 32 {
                counter = i64::from(index) + 1;
            }
            indices.push(index);
            window.extend(&index.to_le_bytes()[..size]);
        }
        window.extend(streams[3..].iter().map(|stream| stream[triangle]));
    }
    window.extend(&raw[lead..lead + trail]);
    bits.finish()
}
