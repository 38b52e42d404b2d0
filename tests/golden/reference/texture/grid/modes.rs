//! The modes of each format in the grid coding.

use super::Format;
use super::head::Guard::{Inside, Outside};
use super::head::{ALPHA, BLUE, GREEN, Head, RED};
use super::tail::{Grid, Tail};
use crate::reference::met;

pub const BC4: usize = 3;
pub const BC5: usize = 4;
pub const BC7: usize = 5;
pub const BC6H: usize = 7;
pub const ETC2: usize = 8;
pub const ETC2_RGBA: usize = 9;
pub const EAC_R11: usize = 10;
pub const EAC_RG11: usize = 11;
pub const UASTC: usize = 12;

const RGBA: [usize; 4] = [RED, GREEN, BLUE, ALPHA];

#[derive(Default)]
pub struct Mode {
    pub fixed: u128,
    pub head: Head,
    pub tail: Tail,
}

pub fn mode(format: &Format, number: usize) -> Option<Mode> {
    match (format.number, number) {
        (_, 0) => {
            let tail = Tail { family: 19, spare: (0..8 * format.unit_size).collect(), ..Tail::default() };
            Some(Mode { tail, ..Mode::default() })
        }
        (BC4 | BC5, _) if number <= format.period => Some(bc4(number)),
        (EAC_R11 | EAC_RG11, _) if number <= format.period => Some(eac(number, number - 1)),
        (ETC2_RGBA, 6) => Some(eac(1, 2)),
        (ETC2 | ETC2_RGBA, 1..=5) => Some(etc(number)),
        (BC7, _) => bc7(number),
        (BC6H, _) => bc6h(number - 1),
        (UASTC, 1..=19) => Some(uastc(number - 1)),
        _ => None,
    }
}

/// Records that a unit in this mode copies nothing.
pub fn meet(format: &Format, number: usize, grid_flags: usize) {
    match (format.number, number) {
        (_, 0) => met("grid unit is raw", true),
        (BC7, _) => met("BC7 header in the grid coding", number),
        (BC6H, _) => met("BC6H mode", number),
        (ETC2 | ETC2_RGBA, _) => met("ETC mode", number),
        (UASTC, _) => met("UASTC mode", number),
        _ => {}
    }
    let family = mode(format, number).unwrap().tail.family;
    met(["grid format in bytes", "grid format in grids"][grid_flags >> family & 1], format.number);
}

/// The bits of ranges, each a start and a length.
fn ranges(ranges: &[(usize, usize)]) -> Vec<usize> {
    ranges.iter().flat_map(|&(start, len)| start..start + len).collect()
}

/// The same, counted in the big-endian number.
fn swapped(list: &[(usize, usize)]) -> Vec<usize> {
    ranges(list).into_iter().map(|bit| 56 - bit / 8 * 8 + bit % 8).collect()
}

fn one_grid(family: usize, grid: Grid) -> Tail {
    Tail { family, grids: vec![grid], ..Tail::default() }
}

fn bc4(number: usize) -> Mode {
    let channel = [ALPHA, GREEN][number - 1];
    let head = Head {
        values: [((0, channel), ranges(&[(0, 8)])), ((1, channel), ranges(&[(8, 8)]))].into(),
        ..Head::default()
    };
    Mode { fixed: 0, head, tail: one_grid(number - 1, Grid::new(3, [0, 0], &mut (16..))) }
}

fn eac(number: usize, family: usize) -> Mode {
    let values = [((0, [ALPHA, GREEN][number - 1]), swapped(&[(56, 8)]))].into();
    let head = Head { values, fields: vec![(2 + number, swapped(&[(48, 8)]))], ..Head::default() };
    Mode { fixed: 0, head, tail: one_grid(family, Grid::new(3, [0, 0], &mut swapped(&[(0, 48)]).into_iter())) }
}

fn etc(number: usize) -> Mode {
    type Ranges = &'static [(usize, usize)];
    // The red, green and blue of each slot in turn.
    let values: &[Ranges] = match number {
        1 => &[&[(60, 4)], &[(52, 4)], &[(44, 4)], &[(56, 4)], &[(48, 4)], &[(40, 4)]],
        2 => &[&[(59, 5)], &[(51, 5)], &[(43, 5)], &[(56, 3)], &[(48, 3)], &[(40, 3)]],
        3 => &[&[(56, 2), (59, 2)], &[(52, 4)], &[(48, 4)], &[(44, 4)], &[(40, 4)], &[(36, 4)]],
        4 => &[&[(59, 4)], &[(52, 1), (56, 3)], &[(47, 3), (51, 1)], &[(43, 4)], &[(39, 4)], &[(35, 4)]],
        _ => &[
            &[(32, 1), (34, 5)],
            &[(25, 7)],
            &[(19, 6)],
            &[(13, 6)],
            &[(6, 7)],
            &[(0, 6)],
            &[(57, 6)],
            &[(49, 6), (56, 1)],
            &[(39, 3), (43, 2), (48, 1)],
        ],
    };
    let (fields, guards): (&[(usize, Ranges)], _) = match number {
        1 | 2 => (&[(0, &[(34, 6), (32, 1)])], vec![]),
        3 => (&[(1, &[(32, 1), (34, 2)]), (2, &[(58, 1), (61, 3)])], vec![Outside]),
        4 => (&[(1, &[(32, 1), (34, 1)]), (2, &[(50, 1), (53, 3), (63, 1)])], vec![Inside, Outside]),
        _ => (&[(2, &[(42, 1), (45, 3), (55, 1), (63, 1)])], vec![Inside, Inside, Outside]),
    };
    let head = Head {
        values: values.iter().enumerate().map(|(i, list)| ((i / 3, RGBA[i % 3]), swapped(list))).collect(),
        fields: fields.iter().map(|&(number, list)| (number, swapped(list))).collect(),
        is_relative: number == 2,
        digits: None,
        guards,
    };
    let grid = Grid { width: 2, indices: (0..16).map(|i| swapped(&[(i, 1), (16 + i, 1)])).collect() };
    let tail = if number == 5 { Tail::default() } else { Tail { is_by_bit: true, ..one_grid((number - 1) / 2, grid) } };
    Mode { fixed: u128::from(number > 1) << swapped(&[(33, 1)])[0], head, tail }
}

fn bc7(header: usize) -> Option<Mode> {
    // The bits of the header and the partition, the slots, the widths of a colour and an alpha, the P-bits in the head,
    // the spare bits, and the widths of the grids.
    const MODES: [([usize; 7], &[usize]); 8] = [
        ([1, 4, 6, 4, 0, 3, 3], &[3]),
        ([2, 6, 4, 6, 0, 0, 2], &[3]),
        ([3, 6, 6, 5, 0, 0, 0], &[2]),
        ([4, 6, 4, 7, 0, 2, 2], &[2]),
        ([8, 0, 2, 5, 6, 0, 0], &[2, 3]),
        ([8, 0, 2, 7, 8, 0, 0], &[2, 2]),
        ([7, 0, 2, 7, 7, 1, 1], &[4]),
        ([8, 6, 4, 5, 5, 2, 2], &[2]),
    ];
    let family = header.trailing_zeros() as usize;
    let ([header_bits, partition_bits, slots, colour, alpha, p_bits, spare], widths) = MODES[family];
    if header >> header_bits != 0 {
        return None;
    }
    let channels = match if matches!(family, 4 | 5) { header >> (family + 1) & 3 } else { 0 } {
        0 => RGBA,
        1 => [ALPHA, GREEN, BLUE, RED],
        2 => [RED, ALPHA, BLUE, GREEN],
        _ => [RED, GREEN, ALPHA, BLUE],
    };
    let (mut head, bits) = (Head::default(), &mut (header_bits..));
    let partition: Vec<_> = bits.take(partition_bits).collect();
    for (channel, width) in channels.into_iter().zip([colour, colour, colour, alpha]).filter(|it| it.1 > 0) {
        head.values.extend((0..slots).map(|slot| ((slot, channel), bits.take(width).collect())));
    }
    let field = [partition, bits.take(p_bits).collect()].concat();
    head.fields.extend((!field.is_empty()).then_some((0, field)));
    let (spare, missing) = (bits.take(spare).collect(), [[1, 0], [1, 1], [2, 1]][slots / 2 - 1]);
    let grids = widths.iter().map(|&width| Grid::new(width, missing, bits)).collect();
    Some(Mode { fixed: header as u128, head, tail: Tail { family, spare, grids, is_by_bit: false } })
}

fn bc6h(code: usize) -> Option<Mode> {
    let (base, others, scattered): (usize, [usize; 3], &[usize]) = match code {
        0 => (10, [5, 5, 5], &[2, 3, 40, 50, 60, 70, 76, 4]),
        1 => (7, [6, 6, 6], &[24, 2, 14, 22, 3, 4, 12, 13, 23, 32, 34, 33]),
        2 => (11, [5, 4, 4], &[50, 60, 70, 76]),
        6 => (11, [4, 5, 4], &[75, 40, 69, 60, 70, 76]),
        10 => (11, [4, 4, 5], &[40, 50, 69, 70, 76, 75]),
        14 => (9, [5, 5, 5], &[24, 14, 40, 50, 60, 70, 76, 34]),
        18 => (8, [6, 5, 5], &[24, 14, 13, 50, 60, 23, 33, 34]),
        22 => (8, [5, 6, 5], &[24, 23, 14, 40, 33, 13, 60, 70, 76, 34]),
        26 => (8, [5, 5, 6], &[24, 14, 23, 40, 50, 13, 70, 76, 34, 33]),
        30 => (6, [6, 6, 6], &[24, 21, 14, 22, 11, 31, 12, 13, 23, 32, 34, 33]),
        3 => (10, [10, 10, 10], &[]),
        7 => (11, [9, 9, 9], &[]),
        11 => (12, [8, 8, 8], &[]),
        15 => (16, [4, 4, 4], &[]),
        _ => return None,
    };
    let (mut head, has_two_subsets) = (Head { is_relative: !matches!(code, 3 | 30), ..Head::default() }, code % 4 != 3);
    for (i, other) in others.into_iter().enumerate() {
        let high = (10..base).map(|bit| if has_two_subsets { 35 + 10 * i + other } else { 54 + 10 * i - bit });
        head.values.insert((0, RGBA[i]), (5 + 10 * i..).take(base.min(10)).chain(high).collect());
        head.values.insert((1, RGBA[i]), ranges(&[(35 + 10 * i, other)]));
    }
    if !has_two_subsets {
        return Some(Mode { fixed: code as u128, head, tail: one_grid(0, Grid::new(4, [1, 0], &mut (65..))) });
    }
    head.values.extend([(2, 65), (3, 71)].map(|(slot, start)| ((slot, RED), ranges(&[(start, others[0])]))));
    let scattered = &mut scattered.iter().copied();
    for (slot, i, nibble) in [(2, 1, 41..45), (2, 2, 61..65), (3, 1, 51..55), (3, 2, 0..0)] {
        head.values.insert((slot, RGBA[i]), nibble.chain(&mut *scattered).take(others[i]).collect());
    }
    head.fields.push((0, ranges(&[(77, 5)])));
    Some(Mode { fixed: code as u128, head, tail: one_grid(1, Grid::new(3, [1, 1], &mut (82..))) })
}

fn uastc(index: usize) -> Mode {
    const SOLID: usize = 8;
    // The code and its bits; fields 0 to 4; the slots, channels, bits and base of the values; the grid's width and gaps.
    type Row = ([usize; 2], [usize; 5], [usize; 4], [usize; 3]);
    const MODES: [Row; 19] = [
        ([0x01, 4], [4, 6, 5, 0, 0], [2, 3, 6, 3], [4, 1, 0]),
        ([0x35, 6], [4, 6, 5, 0, 0], [2, 3, 8, 0], [2, 1, 0]),
        ([0x1D, 5], [4, 6, 5, 0, 5], [4, 3, 4, 0], [3, 2, 0]),
        ([0x03, 5], [4, 6, 5, 0, 4], [6, 3, 2, 3], [2, 2, 1]),
        ([0x13, 5], [4, 6, 5, 0, 5], [4, 3, 3, 5], [2, 2, 0]),
        ([0x0B, 5], [4, 6, 5, 0, 0], [2, 3, 8, 0], [3, 1, 0]),
        ([0x1B, 5], [4, 6, 5, 0, 2], [2, 3, 5, 5], [4, 2, 0]),
        ([0x07, 5], [4, 6, 5, 0, 5], [4, 3, 3, 5], [2, 2, 0]),
        ([0x17, 5], [6, 5, 5, 5, 0], [1, 4, 8, 0], [0, 0, 0]),
        ([0x0F, 5], [4, 6, 5, 8, 5], [4, 4, 4, 0], [2, 2, 0]),
        ([0x02, 3], [3, 6, 0, 8, 0], [2, 4, 4, 3], [4, 1, 0]),
        ([0x00, 2], [3, 6, 0, 8, 2], [2, 4, 4, 3], [4, 2, 0]),
        ([0x06, 3], [3, 6, 0, 8, 0], [2, 4, 6, 3], [3, 1, 0]),
        ([0x1F, 5], [4, 6, 5, 8, 2], [2, 4, 8, 0], [2, 2, 0]),
        ([0x0D, 5], [4, 6, 5, 8, 0], [2, 4, 8, 0], [2, 1, 0]),
        ([0x05, 7], [4, 6, 5, 8, 0], [2, 2, 8, 0], [4, 1, 0]),
        ([0x15, 6], [4, 6, 5, 8, 5], [4, 2, 8, 0], [2, 2, 0]),
        ([0x25, 6], [4, 6, 5, 8, 0], [2, 2, 8, 0], [4, 2, 0]),
        ([0x09, 4], [4, 6, 5, 0, 0], [2, 3, 5, 0], [5, 1, 0]),
    ];
    let ([code, code_bits], fields, [slots, channels, width, base], [index_width, first, last]) = MODES[index];
    let channels = if channels == 2 { &[GREEN, ALPHA][..] } else { &RGBA[..channels] };
    let slots: Vec<_> = (0..slots).collect();
    let by_channel =
        |pair: &[usize]| channels.iter().flat_map(|&it| pair.iter().map(move |&slot| (slot, it))).collect::<Vec<_>>();
    let order: Vec<_> = slots.chunks(2).flat_map(by_channel).collect();

    let (mut head, bits) = (Head::default(), &mut (code_bits..));
    if index == SOLID {
        head.values.extend(order.iter().map(|&name| (name, bits.take(width).collect())));
    }
    head.fields.extend(
        fields.into_iter().enumerate().filter(|it| it.1 > 0).map(|(number, len)| (number, bits.take(len).collect())),
    );
    if index == SOLID {
        return Mode { fixed: code as u128, head, tail: Tail::default() };
    }
    if base > 0 {
        let lens: &[usize] = if base == 3 { &[2, 4, 5, 7, 8] } else { &[3, 5, 7] };
        head.fields.extend(order.chunks(lens.len()).map(|group| (5, bits.take(lens[group.len() - 1]).collect())));
        head.digits = Some((base as i64, order.clone()));
    }
    head.values.extend(order.iter().map(|&name| (name, bits.take(width).collect())));
    Mode { fixed: code as u128, head, tail: one_grid(index, Grid::new(index_width, [first, last], bits)) }
}
