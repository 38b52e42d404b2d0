//! What one block says for a format, in eighths of a bit.
//!
//! In a picture the channels move together. So three fields at just a format's places, whose differences agree, are
//! evidence that tables of numbers and blank stretches do not give.

use core::ops::Add;

use crate::filter::texture::encode::estimate::{difference, residual};
use crate::filter::texture::format::grids::{self, Bc6hMode, etc, uastc};
use crate::filter::texture::format::{Format, bc7};
use crate::tuning::estimate::ROUGH_BIT;

/// What it counts for that red or blue moves with green, or against it.
const AGREEMENT: i32 = 4 * ROUGH_BIT;

/// What the difference between two colours says.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Likeness {
    /// What it saves to send the difference.
    pub(super) saving: i32,
    /// How well its channels agree. That is negative in noise, and zero where nothing changes.
    pub(super) agreement: i32,
}

impl Add for Likeness {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { saving: self.saving + other.saving, agreement: self.agreement + other.agreement }
    }
}

impl Likeness {
    const INVALID: Self = Self { saving: -16 * ROUGH_BIT, agreement: 0 };

    /// For channels of `bits` bits.
    #[inline]
    fn of([red, green, blue]: [i32; 3], bits: u32) -> Self {
        let agreement = |value: i32| {
            let is_near = (value - green).abs() <= 1 + green.abs() / 2;
            i32::from(value * green > 0 && is_near) - i32::from(value * green < 0)
        };
        let saving = 3 * bits as i32 * ROUGH_BIT - difference([red, green, blue], 0);
        Self { saving, agreement: AGREEMENT * (agreement(red) + agreement(blue)) }
    }
}

/// The likeness of two colours within a block, and of a colour to that of the block before.
pub(super) type Evidence = [Likeness; 2];

fn within(likeness: Likeness) -> Evidence {
    [likeness, Likeness::default()]
}

/// The low `bits` of `value`, as a signed number.
#[inline]
fn wrap(value: i32, bits: u32) -> i32 {
    value << (32 - bits) >> (32 - bits)
}

#[inline]
fn field(unit: u128, start: u32, bits: u32) -> i32 {
    (unit >> start) as i32 & ((1 << bits) - 1)
}

#[inline]
pub(super) fn bc7(unit: u128, _previous: u128) -> Evidence {
    let Some(mode) = bc7::Mode::of(bc7::header(unit)) else { return within(Likeness::INVALID) };
    let spread = [0, 1, 2].map(|channel| {
        let start = mode.endpoints() + channel * 2 * mode.subsets * mode.colour;
        field(unit, start + mode.colour, mode.colour) - field(unit, start, mode.colour)
    });
    within(Likeness::of(spread, mode.colour))
}

#[inline]
pub(super) fn bc6h(unit: u128, previous: u128) -> Evidence {
    let [number, before] = [unit, previous].map(|unit| grids::mode(Format::Bc6h, unit, 0));
    let Some(mode) = Bc6hMode::of(number) else { return within(Likeness::INVALID) };
    let [(first_start, first_bits), (second_start, second_bits)] = mode.first_reds();
    let colour = |unit, start| [0, 1, 2].map(|i| field(unit, start + i * Bc6hMode::STRETCH, Bc6hMode::STRETCH));
    let between = |a: [i32; 3], b: [i32; 3], bits| Likeness::of([0, 1, 2].map(|i| wrap(a[i] - b[i], bits)), bits);
    let first = colour(unit, first_start);
    let spread = between(colour(unit, second_start), if mode.is_relative() { [0; 3] } else { first }, second_bits);
    [
        spread,
        if number == before { between(first, colour(previous, first_start), first_bits) } else { Likeness::default() },
    ]
}

/// The digits of the values are left out.
#[inline]
pub(super) fn uastc(unit: u128, _previous: u128) -> Evidence {
    let mode = uastc::Mode::of(grids::mode(Format::Uastc, unit, 0));
    let Some(mode) = mode.filter(|mode| unit.unbounded_shr(mode.end()) == 0) else { return within(Likeness::INVALID) };
    if mode.is_solid() {
        return Evidence::default();
    }
    // Beside a digit, the lowest bit mirrors the range.
    let mirror = if mode.radix.is_some() { (1 << mode.bits) - 1 } else { 0 };
    let rank = |value: i32| if mirror == 0 { value } else { (value >> 1) ^ ((value & 1) * mirror) };
    let spread = [0, 1, 2].map(|channel| {
        // Luminance stands for all three.
        let start = mode.values_start() + if mode.channels.len() < 3 { 0 } else { channel * 2 * mode.bits };
        rank(field(unit, start + mode.bits, mode.bits)) - rank(field(unit, start, mode.bits))
    });
    let likeness = Likeness::of(spread, mode.bits);
    within(if mode.channels.len() < 3 { Likeness { agreement: 0, ..likeness } } else { likeness })
}

/// For the colour half in the low bytes of `unit`.
#[inline]
pub(super) fn etc(unit: u128, previous: u128) -> Evidence {
    let [colour, before] = [unit, previous].map(|unit| [0, 8, 16].map(|start| field(unit, start, 8)));
    let [mode, mode_before] = [unit, previous].map(|unit| etc::colour_mode(unit as u64));
    let spread = match mode {
        etc::INDIVIDUAL => Likeness::of(colour.map(|byte| (byte >> 4) - (byte & 15)), 4),
        etc::DIFFERENTIAL => Likeness::of(colour.map(|byte| wrap(byte, 3)), 3),
        // The top five bits of the two far corners.
        etc::PLANAR => {
            let top = |start| field((unit as u64).swap_bytes().into(), start, 5);
            Likeness::of([(34, 14), (27, 8), (20, 1)].map(|(across, down)| 2 * (top(across) - top(down))), 6)
        }
        _ => Likeness::default(),
    };
    // The planar mode has its colours in other places.
    let is_comparable = (mode == etc::PLANAR) == (mode_before == etc::PLANAR);
    let moves = [0, 1, 2].map(|i| (colour[i] >> 3) - (before[i] >> 3));
    [spread, if is_comparable { Likeness::of(moves, 5) } else { Likeness::default() }]
}

/// What the base and the multiplier of an EAC half save, after those of `previous`.
#[inline]
pub(super) fn eac_saving(unit: u64, previous: u64) -> i32 {
    let change = |start, bits| wrap(field(unit.into(), start, bits) - field(previous.into(), start, bits), 8);
    12 * ROUGH_BIT - residual(change(0, 8)) - residual(change(12, 4))
}
