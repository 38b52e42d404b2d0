use alloc::vec::Vec;

use fastrand::Rng;
use recip_kernels::Kernel;

use super::decode::{decode_block, scratch_size};
use super::encode::Encoder;
use super::format::{Layout, MAX_GAP};
use crate::assets::{arbitrary, noise, strip};
use crate::filter::encode::FamilyEncoder;
use crate::filter::shared::tests::Family;
use crate::tuning::tuning;
use crate::{Damage, Error};

const TRIANGLES: Family = Family { decode: decode_block, scratch_size };

fn round_trip(layout: Layout, window: &[u8], start: usize) -> Vec<u8> {
    let mut encoder = Encoder::default();
    TRIANGLES.round_trip(Kernel::usable(), 7, window, start..window.len(), |tools, out| {
        encoder.encode(tools, layout, window, start..window.len(), u64::MAX, out)
    })
}

#[test]
fn any_layout_inverts_on_arbitrary_bytes() {
    let mut rng = Rng::with_seed(1);
    for round in 0..120 {
        let len = if round < 40 { round + 1 } else { rng.usize(1..5000) };
        let window = if round % 7 == 0 { noise(len, 1) } else { arbitrary(len, rng.u64(..)) };
        round_trip(Layout { size: 2 << (round % 2), gap: round / 2 % (MAX_GAP + 1) }, &window, rng.usize(..len));
    }
}

#[test]
fn a_strip_costs_under_three_bits_a_triangle_at_any_phase() {
    for (size, gap, header) in [(2, 0, 0), (2, 0, 3), (4, 0, 8), (4, 1, 6)] {
        let window = [noise(header, 1), strip(4000 * (3 * size + gap), 2, size, gap)].concat();
        let len = round_trip(Layout { size, gap }, &window, 0).len();
        assert!(len < 4000 * 3 / 8, "{size} {gap} {header}: {len}");
    }
}

#[test]
fn noise_is_no_list_of_triangles() {
    assert_eq!(Encoder::default().estimate(tuning(5), Layout { size: 2, gap: 0 }, &noise(6000, 1)), Ok(u64::MAX));
}

#[test]
fn damage_gets_one_verdict() {
    let mut rng = Rng::with_seed(3);
    let window = [strip(400 * 7, 3, 2, 1), noise(140, 1)].concat();
    let payload = round_trip(Layout { size: 2, gap: 1 }, &window, 0);
    assert!(TRIANGLES.damage(&mut rng, &payload, &[], window.len(), 300) > 100);
    let refusal = |payload: &[u8]| TRIANGLES.decode(Kernel::best(), payload, &[], 9, 0).unwrap_err();
    assert_eq!(refusal(&[5 << 1, 0]), Error::unsupported("gap between triangles", 5u8));
    assert_eq!(refusal(&[10 << 4, 0]), Damage::Filter.into());
}
