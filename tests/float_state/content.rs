//! Assets whose coding involves floats, in the data or in the encoder's estimates.

use recip::{Encoder, Options};

use crate::assets::{self, Rng};

/// Enough for the analysis to find each layout.
pub const ASSET_LEN: usize = 24 << 10;

/// Quiet and signalling NaNs, infinities, denormals, and numbers whose squares overflow or underflow.
const AWKWARD: [u32; 10] = [
    0x7FC0_0000,
    0xFFC1_2345,
    0x7F80_0001,
    0x7F80_0000,
    0xFF80_0000,
    0x0000_0001,
    0x807F_FFFF,
    0x7F7F_FFFF,
    0x1E00_0001,
    0x8000_0000,
];

/// A random vector of length one, whose last number is what the unit prediction gives.
fn unit_vector<const N: usize>(rng: &mut Rng) -> [f32; N] {
    let mut vector = [(); N].map(|()| rng.below(1 << 20) as f32 / 1_000_003.0 - 0.5);
    vector[N - 1] = vector[..N - 1].iter().fold(1.0f32, |rest, value| rest - value * value).sqrt();
    vector
}

/// The floats of each record in turn, with an awkward one in place of about one in 200.
fn records<const N: usize>(mut record: impl FnMut(&mut Rng, f32) -> [f32; N]) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng(1), Vec::new());
    for row in 0..ASSET_LEN / (4 * N) {
        for value in record(&mut rng, row as f32) {
            let bits = if rng.below(200) == 0 { AWKWARD[rng.below(AWKWARD.len())] } else { value.to_bits() };
            bytes.extend(bits.to_le_bytes());
        }
    }
    bytes
}

/// Positions and normals. With a `scale` other than 1, the normals are not unit vectors.
fn mesh(scale: f32) -> Vec<u8> {
    records(|rng, row| {
        let [x, y, z] = unit_vector(rng);
        [row % 32.0, (row / 32.0).floor(), row / 8.0, x, y, z * scale]
    })
}

/// Keys of a time and a quaternion, scaled likewise.
fn animation(scale: f32) -> Vec<u8> {
    records(|rng, row| {
        let [x, y, z, w] = unit_vector(rng);
        [row / 32.0, x, y, z, w * scale]
    })
}

/// Each asset, with its name.
pub fn all() -> [(&'static str, Vec<u8>); 7] {
    [
        ("mesh", mesh(1.0)),
        ("animation", animation(1.0)),
        ("image", assets::image(ASSET_LEN, 1, 64, 3)),
        ("heightmap", assets::heightmap(ASSET_LEN, 1, 64)),
        ("pcm", assets::pcm(ASSET_LEN, 1)),
        ("texture", assets::bc7(ASSET_LEN / 2, 1)),
        ("text", assets::text(ASSET_LEN / 2, 1)),
    ]
}

/// All the assets, one after another.
pub fn pack() -> Vec<u8> {
    all().into_iter().flat_map(|(_, bytes)| bytes).collect()
}

#[test]
fn meshes_and_animations_reach_the_unit_prediction() {
    let len = |content: Vec<u8>| Encoder::new(&Options::new()).unwrap().compress(&content).unwrap().len();
    for make in [mesh, animation] {
        // Halving a float changes only its exponent, so to any other predictor the two are alike.
        let (unit, halved) = (len(make(1.0)), len(make(0.5)));
        assert!(unit < halved * 9 / 10, "{unit} bytes against {halved}");
    }
}
