//! Builds a long content from a short recipe of parts.

use crate::assets::{self, Generator};
use crate::harness::Input;

/// The ways to make a part, beyond the generators: a stretch of what came before, the same with edits, and a pattern.
pub(crate) const REPEAT: u8 = 0;
pub(crate) const EDITED: u8 = 1;
const PATTERN: u8 = 2;
pub(crate) const FIRST_GENERATOR: u8 = 3;

/// The bytes of one part's settings: its kind, two for its length, and one that varies it.
pub(crate) type Part = [u8; 4];

pub(crate) fn generators() -> impl Iterator<Item = Generator> + Clone {
    assets::KINDS.into_iter().chain(assets::TEXTURE_KINDS).chain(assets::NUMERIC_KINDS).map(|kind| kind.2)
}

/// Appends parts to `content` until the input ends, `count` are made, or it has `most` bytes.
pub(crate) fn append(input: &mut Input, count: usize, most: usize, content: &mut Vec<u8>) {
    for _ in 0..count {
        let Ok::<Part, _>([kind, mantissa, exponent, variant]) = input.take(4).try_into() else { return };
        let len = ((1 + usize::from(mantissa)) << (exponent % 15)).min(most.saturating_sub(content.len()));
        let (start, variant) = (content.len(), usize::from(variant));
        match kind {
            REPEAT | EDITED => {
                let source = start * variant / 256;
                content.extend_from_within(source..start.min(source + len));
                let edits = content[start..].iter_mut().step_by(1 + variant * variant).filter(|_| kind == EDITED);
                edits.for_each(|byte| *byte = byte.wrapping_add(mantissa | 1));
            }
            PATTERN => content.extend(input.take(1 + variant % 64).iter().cycle().take(len)),
            _ => {
                let generate = generators().cycle().nth((kind - FIRST_GENERATOR).into()).unwrap();
                content.extend(generate(len, variant as u64).into_iter().take(len));
            }
        }
    }
}
