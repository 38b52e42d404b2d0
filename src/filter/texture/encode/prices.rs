//! What a copy's token and distance cost, in eighths of a bit: first by rule, and then as a parse has shown.

use super::matcher::{BOTH, Repeat};
use crate::cost::{BIT, entropy, log2};
use crate::filter::texture::format::copies::{FIRST_NEW, Recent, WIDE};
use crate::filter::texture::format::grids::Borrow;
use crate::tuning::estimate::{EIGHTHS, ROUGH_BIT};

/// The short codes for the block before and for the last distance. Where distances are few and small, each is better
/// sent as itself than by its changing place among the recent ones.
const FEW_CODES: u8 = 2;

/// By rule, a short code costs this and more for its place. A new distance costs this beyond its logarithm, which
/// includes the recent distance that it pushes out; and a distance of at most [`NEAR`] costs less.
const SHORT_CODE: i32 = 3 * ROUGH_BIT;
const NEW_DISTANCE: i32 = 10 * ROUGH_BIT;
const NEAR_DISTANCE: i32 = 5 * ROUGH_BIT;
const NEAR: u32 = 32;

/// By rule, what it costs to say which bytes are borrowed.
const RANGE: i32 = 8 * ROUGH_BIT;

/// What is added to learned prices, since a copy also spoils the prediction of the units after it.
const TOKEN_MARGIN: i32 = ROUGH_BIT / 2;
const NEW_DISTANCE_MARGIN: i16 = ROUGH_BIT as i16;

/// Something for each symbol that describes copies.
#[derive(Clone, Debug)]
struct Symbols<T> {
    codes: [T; 256],
    lows: [T; 256],
    /// By the sides that a token copies; then by what it borrows, or by the length of a run.
    tokens: [[T; 256]; 4],
}

impl Repeat {
    fn token(self) -> (usize, usize) {
        (self.sides.into(), if self.sides == BOTH { self.len - 1 } else { self.borrow.0.into() })
    }
}

fn count(copies: &[Repeat], period: usize, short_codes: u8) -> Symbols<u32> {
    let (mut counts, mut recent) =
        (Symbols { codes: [0; 256], lows: [0; 256], tokens: [[0; 256]; 4] }, Recent::new(period));
    for copy in copies {
        let (code, (sides, detail)) = (recent.code(copy.distance, short_codes), copy.token());
        recent.note(code, copy.distance);
        counts.codes[usize::from(code)] += 1;
        counts.lows[usize::from((copy.distance - 1) as u8)] += u32::from(code >= FIRST_NEW);
        counts.tokens[sides][detail] += 1;
    }
    counts
}

/// How many of the short codes are worth using for these copies.
pub(super) fn short_codes(copies: &[Repeat], period: usize) -> u8 {
    let cost = |&short_codes: &u8| {
        let counts = count(copies, period, short_codes);
        entropy(&counts.codes) + entropy(&counts.lows) + u64::from(counts.codes[usize::from(WIDE)]) * 16 * BIT
    };
    [FIRST_NEW, FEW_CODES].into_iter().min_by_key(cost).unwrap_or(FIRST_NEW)
}

#[derive(Clone, Debug)]
pub(super) struct Prices {
    pub(super) short_codes: u8,
    learned: Option<Symbols<i16>>,
}

impl Prices {
    pub(super) fn by_rule() -> Self {
        Self { short_codes: FIRST_NEW, learned: None }
    }

    /// The prices that suit a parse of `units` units.
    pub(super) fn learn(copies: &[Repeat], period: usize, units: usize) -> Self {
        let short_codes = short_codes(copies, period);
        let counts = count(copies, period, short_codes);
        // A symbol that has not occurred counts as half of one.
        let against = |total: u32, counts: [u32; 256]| {
            counts.map(|count| {
                EIGHTHS.of(log2(2 * total + 1).into()) as i16 - EIGHTHS.of(log2(2 * count + 1).into()) as i16
            })
        };
        let among = |counts: [u32; 256]| against(counts.iter().sum::<u32>() + 64, counts);
        // A token is priced by how much more it costs than one that copies nothing.
        let literals = units - copies.iter().map(|copy| copy.len).sum::<usize>();
        let tokens = counts.tokens.map(|counts| against(literals.max(copies.len() / 4) as u32, counts));
        Self { short_codes, learned: Some(Symbols { codes: among(counts.codes), lows: among(counts.lows), tokens }) }
    }

    #[inline]
    pub(super) fn distance(&self, code: u8, distance: u32) -> i32 {
        let Some(learned) = &self.learned else {
            return match code {
                0 => SHORT_CODE,
                1..FIRST_NEW => SHORT_CODE + ROUGH_BIT + code.ilog2() as i32 * ROUGH_BIT * 5 / 4,
                _ => distance.ilog2() as i32 * ROUGH_BIT + if distance <= NEAR { NEAR_DISTANCE } else { NEW_DISTANCE },
            };
        };
        let low =
            if code >= FIRST_NEW { learned.lows[usize::from((distance - 1) as u8)] + NEW_DISTANCE_MARGIN } else { 0 };
        let high = if code == WIDE { (distance >> 8).ilog2() as i32 * ROUGH_BIT } else { 0 };
        i32::from(learned.codes[usize::from(code)] + low) + high
    }

    /// By rule, most of this is part of the distance's price.
    #[inline]
    pub(super) fn token(&self, copy: Repeat) -> i32 {
        let (sides, detail) = copy.token();
        let by_rule = if copy.borrow == Borrow::NONE { 0 } else { RANGE };
        self.learned.as_ref().map_or(by_rule, |learned| i32::from(learned.tokens[sides][detail]) + TOKEN_MARGIN)
    }
}
