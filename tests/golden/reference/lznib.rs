//! LZNIB blocks.

use super::input::{Bits, Input};
use super::{Refusal, Result, bits_of, copy_match, met, refuse_if};

const HEAD_BITS: usize = 12;

pub fn decode(mut input: Input, len: usize, window: &mut Vec<u8>) -> Result<()> {
    let (thresholds, near, far_heads) = (input.byte()?, input.byte()?, input.number(1)?);
    let (literal_threshold, repeat_threshold) = (bits_of(thresholds, 4, 4), bits_of(thresholds, 0, 4));
    refuse_if(literal_threshold == 0 || repeat_threshold == 0, "LZNIB threshold of zero")?;
    let (near_heads, near_shift) = (256 * bits_of(near, 4, 4), bits_of(near, 0, 4));
    let middle_heads = (1 << HEAD_BITS) - near_heads - far_heads;
    let sizes = [input.varint()?, input.varint()?, input.varint()?, input.varint()?];
    let mut literals = Input(input.take(sizes[0])?);
    let mut lengths = Input(input.take(sizes[1])?);
    let mut tails = Input(input.take(sizes[2])?);
    let mut heads = Bits::new(input.take(sizes[3].saturating_mul(3).div_ceil(2))?.to_vec());
    let mut controls = Bits::new(input.0.iter().map(|byte| byte.rotate_left(4)).collect());

    let end = window.len() + len;
    let (mut offset, mut after_literals) = (1, false);
    while window.len() < end {
        let c = controls.bits(4)?;
        let threshold = if after_literals { repeat_threshold } else { literal_threshold };
        let is_match = c >= threshold;
        let is_literals = !is_match && !after_literals;
        let mut length = if is_match { 3 + c - threshold } else { 1 + usize::from(after_literals) + c };
        if c == 15 || c == threshold - 1 {
            length += number(&mut lengths)?;
        }
        met("LZNIB action", 2 * usize::from(after_literals) + usize::from(is_match));
        refuse_if(length > end - window.len(), "LZNIB action past the block")?;
        if is_match {
            let h = heads.bits(HEAD_BITS)?;
            let tail_len = usize::from(h >= near_heads) + usize::from(h >= near_heads + middle_heads);
            let t = tails.number(tail_len)?;
            met("bytes in an LZNIB tail", tail_len);
            offset = match tail_len {
                0 => {
                    met("LZNIB near offsets are scaled", near_shift > 0);
                    (1 + h) << near_shift
                }
                1 => 1 + 256 * (h - near_heads) + t,
                _ => 1 + 256 * middle_heads + 65_536 * (h - near_heads - middle_heads) + t,
            };
        }
        if is_literals {
            window.extend(literals.take(length)?);
        } else {
            copy_match(window, offset, length)?;
        }
        after_literals = is_literals;
    }
    let left = [literals.0.len(), lengths.0.len(), tails.0.len(), heads.align()?, controls.align()?];
    refuse_if(left != [0; 5], "LZNIB stream left over")
}

fn number(lengths: &mut Input) -> Result<usize> {
    let mut value = 0;
    for index in 0..3usize {
        let byte = lengths.number(1)?;
        value += byte << (6 * index);
        if byte < 192 {
            met("bytes in an LZNIB number", index + 1);
            return Ok(value);
        }
    }
    Err(Refusal::Invalid("LZNIB number too long"))
}
