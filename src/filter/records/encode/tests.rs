use alloc::vec::Vec;

use fastrand::Rng;
use recip_kernels::Kernel;

use super::*;
use crate::assets::{arbitrary, mesh, noise};
use crate::filter::records::decode::{decode_block, scratch_size};
use crate::filter::shared::tests::Family;
use crate::tuning::tuning;
use crate::{Damage, Error};

const RECORDS: Family = Family { decode: decode_block, scratch_size };

fn round_trip(level: u8, stride: usize, window: &[u8], start: usize) -> Vec<u8> {
    let mut encoder = Encoder::default();
    RECORDS.round_trip(Kernel::usable(), level, window, start..window.len(), |tools, out| {
        encoder.reset(window.len());
        encoder.encode(tools, Layout { stride }, window, start..window.len(), u64::MAX, out)
    })
}

#[test]
fn any_fields_invert_on_arbitrary_bytes() {
    let (mut rng, mut encoder) = (Rng::with_seed(1), Encoder::default());
    for round in 0..150 {
        let field = |_| {
            let size = 1 << rng.u8(..3);
            let shape = Shape { size, components: rng.u8(1..=4), step: if size == 1 { 0 } else { rng.u8(..8) } };
            let plain = FieldPlan { shape, predictor: rng.u8(..4), unit: shape.may_be_unit(), search: false };
            if rng.bool() && shape.width() > 1 { plain.searched() } else { plain }
        };
        let fields: Vec<_> = (0..1 + round % 4).map(field).collect();
        let stride: usize = fields.iter().map(|field| field.shape.width()).sum();
        let start = rng.usize(..300);
        let first = start.max(2 * stride + column::LOAD_MARGIN) + rng.usize(..16);
        let len = first + rng.usize(1..if round % 8 == 0 { 700 } else { 60 } * stride);
        let mut window = arbitrary(len, rng.u64(..));
        // A repeat at a distance that is no multiple of the stride.
        window.copy_within(..len / 4, len - len / 4);
        let (plan, level) = (Plan { first, stride, fields, cost: 0 }, [3, 5, 9][round % 3]);
        RECORDS.round_trip(Kernel::usable(), level, &window, start..len, |tools, out| {
            encoder.reset(len);
            encoder.encode_plan(tools, tuning(level).level.records, &plan, &window, start, out)
        });
    }
}

#[test]
fn any_stride_gets_a_plan_that_inverts() {
    let mut rng = Rng::with_seed(2);
    for stride in (1..=20).chain([31, 56, 255, 256]) {
        let len = 12 * stride + rng.usize(40..400);
        round_trip(if stride < 32 { rng.u8(3..=9) } else { 5 }, stride, &arbitrary(len, rng.u64(..)), stride % 5);
    }
}

#[test]
fn a_whole_block_of_noise_fits_the_scratch() {
    let (window, mut encoder) = (noise(MAX_BLOCK_LEN, 1), Encoder::default());
    RECORDS.round_trip([Kernel::best()], 3, &window, 0..window.len(), |tools, out| {
        encoder.reset(window.len());
        encoder.encode(tools, Layout { stride: 1 }, &window, 0..window.len(), u64::MAX, out)
    });
}

#[test]
fn normals_are_found_whatever_precedes_them() {
    for header in [0, 5, 18] {
        let window = [noise(header, 1), mesh(2000 * 32, 3)].concat();
        let plans = Planner::default().plans(tuning(6), tuning(6).level.records, 32, &window, 0..window.len());
        let plan = plans.unwrap().remove(0);
        let before = plan.fields.iter().take_while(|field| !field.unit).map(|field| field.shape.width());
        assert_eq!((plan.first - header + before.sum::<usize>()) % 32, 12, "{plan:?}");
        let len = round_trip(6, 32, &window, 0).len();
        assert!(len < 2000 * 16, "{len} by {plan:?}");
    }
}

#[test]
fn a_mirror_image_costs_little() {
    let half = mesh(600 * 32, 4);
    let mut mirrored = half.clone();
    mirrored.chunks_mut(32).for_each(|vertex| [3, 15].into_iter().for_each(|sign| vertex[sign] ^= 0x80));
    let [one, both] = [half.clone(), [half, mirrored].concat()].map(|window| round_trip(7, 32, &window, 0).len());
    assert!(one < 600 * 17 && both < one + one / 5, "{one} {both}");
}

#[test]
fn a_grid_is_predicted_from_the_row_above() {
    // Each column starts anywhere and then drifts, so no two records are equal.
    let mut rng = Rng::with_seed(7);
    let mut columns: Vec<u32> = (0..3 * 150).map(|_| rng.u32(1 << 20..1 << 30)).collect();
    let mut window = Vec::new();
    for _ in 0..40 {
        columns.iter_mut().for_each(|number| *number += rng.u32(..1 << 20));
        window.extend(columns.iter().flat_map(|number| number.to_le_bytes()));
    }
    for level in [6, 7, 9] {
        let len = round_trip(level, 12, &window, 0).len();
        assert!(len < window.len() * 23 / 32, "{len} of {} at level {level}", window.len());
    }
}

#[test]
fn damage_gets_one_verdict() {
    let mut rng = Rng::with_seed(5);
    let window = mesh(300 * 32, 5);
    let payload = round_trip(7, 32, &window, 640);
    assert!(RECORDS.damage(&mut rng, &payload, &window[..640], window.len() - 640, 300) > 100);
}

#[test]
fn bad_headers_are_refused() {
    let refusal = |payload: &[u8]| RECORDS.decode(Kernel::best(), payload, &[], 1000, 0).unwrap_err();
    for byte in [0x03, 0x10, 0x82] {
        assert_eq!(refusal(&[0, byte, 8, 0]), Error::unsupported("field of records", byte));
    }
    let too_wide = [&[16][..], &[0x0E; 17]].concat();
    assert_eq!(refusal(&too_wide), Damage::Filter.into());
    assert_eq!(refusal(&[0, 0x02, 7, 0]), Damage::Filter.into(), "the first record has only one before it");
    assert_eq!(refusal(&[0, 0x02, 0x81, 6, 0]), Damage::Header.into(), "the head is too long");
}
