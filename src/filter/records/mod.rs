//! The filter for records of a fixed stride: vertices, keyframes, arrays of numbers.
//!
//! A record is cut into fields of one to four numbers, such as a position or a normal. Each value of a field has a
//! token that names an earlier record and a predictor. The value is a copy of that record's, or differs from the
//! prediction by residuals, each a magnitude class in the bundle and raw bits. So one scheme holds both what LZ finds in
//! a mesh (repeated positions) and what it cannot (neighbours, mirror images, the same vertex a frame ago). The last
//! number of a normal or a quaternion is predicted from the others, which saves most of its bits.
//!
//! A field of bytes with equal tokens is plain byte planes, each in the context of the more significant one.

mod column;
mod decode;
mod encode;
mod header;
mod parse;
mod plan;
mod sample;
#[cfg(test)]
mod tests;

use recip_kernels::records::{Shape, token};

pub(crate) use self::decode::{decode_block, scratch_size};
pub(crate) use self::encode::Encoder;
use self::parse::Search;

/// What analysis finds out about an array of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// The bytes in one record, 1 to 256.
    pub(crate) stride: usize,
}

/// How a field is to be coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FieldPlan {
    shape: Shape,
    /// The usual predictor. Bytes that are best not predicted have the special one, and constants a copy.
    predictor: u8,
    /// Whether its values may be unit vectors.
    unit: bool,
    /// Whether to search for references. If not, every token is the usual predictor on the record before.
    search: bool,
}

impl FieldPlan {
    /// The same field with a search, which tries gradients by itself.
    fn searched(self) -> Self {
        let predictor = if self.predictor == token::SPECIAL { token::SPECIAL } else { token::DELTA };
        Self { predictor, search: true, ..self }
    }
}

/// How hard the encoder searches.
#[derive(Clone, Copy, Debug)]
struct Effort {
    /// A plan is made from one in this many records, but no fewer and no more than `sample_rows`.
    sample_share: usize,
    sample_rows: (usize, usize),
    /// The fields that get a trial parse, for each four bytes of a record.
    trials_per_word: usize,
    trial_search: Search,
    search: Search,
    /// The logarithm of the most places that the search remembers.
    table_bits: u32,
}

impl Effort {
    const EXACT: Search = Search { nearby: 0, coarse: &[], thorough: false };
    const QUICK: Search = Search { nearby: 0, coarse: &[16], thorough: false };
    const FULL: Search = Search { nearby: 6, coarse: &[10, 18], thorough: true };
    const DEEP: Search = Search { nearby: 48, coarse: &[0, 8, 14, 17, 20], thorough: true };

    const ESTIMATE: Self = Self::of(3);

    const fn of(level: u8) -> Self {
        let (sample_share, sample_rows, trials_per_word, trial_search, search, table_bits) = match level {
            ..=4 => (96, (32, 192), 0, Self::EXACT, Self::EXACT, 15),
            5 => (64, (48, 256), 0, Self::EXACT, Self::QUICK, 16),
            6 => (16, (96, 1024), 0, Self::QUICK, Self::FULL, 18),
            7 => (12, (192, 1024), 2, Self::QUICK, Self::FULL, 19),
            _ => (6, (384, 4096), 4, Self::FULL, Self::DEEP, 20),
        };
        Self { sample_share, sample_rows, trials_per_word, trial_search, search, table_bits }
    }
}

/// The cycles that a field takes to rebuild from its streams, when `inexact` of its `rows` values have residuals.
fn rebuild_cycles(field: FieldPlan, rows: usize, inexact: usize) -> u64 {
    let per_row = if field.search { 9 } else { 2 };
    let numbers = inexact * usize::from(field.shape.lanes);
    (rows * per_row + if field.shape.size == 1 { numbers / 4 } else { numbers * 3 / 2 }) as u64
}
