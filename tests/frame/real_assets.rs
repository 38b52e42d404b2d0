//! Round trips of the corpus. Without `--release`, they have overflow checks.

use recip::{DecodeOptions, Encoder, Kernel, Options};

use crate::assets::Rng;
use crate::{KIB, corpus, decoder, encode, kernels};

fn check(name: &str, frame: &[u8], content: &[u8], kernel: Kernel) {
    let decoded = decoder(&DecodeOptions::new().kernel(kernel)).decompress(frame);
    assert_eq!(decoded.map(|decoded| decoded == content), Ok(true), "{name}, on {kernel}");
}

fn check_every_file(levels: &[u8]) {
    let (files, mut kernels) = (corpus::files(""), kernels().cycle());
    for &level in levels {
        let mut encoder = Encoder::new(&Options::new().level(level)).unwrap();
        for (path, content) in &files {
            let name = format!("{} at level {level}", path.display());
            check(&name, &encoder.compress(content).unwrap(), content, kernels.next().unwrap());
        }
    }
}

#[test]
#[ignore = "needs RECIP_CORPUS"]
fn every_file_comes_back_at_levels_1_to_8() {
    check_every_file(&[1, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
#[ignore = "needs RECIP_CORPUS"]
fn every_file_comes_back_at_level_9() {
    check_every_file(&[9]);
}

#[test]
#[ignore = "needs RECIP_CORPUS"]
fn random_pieces_and_splices_come_back() {
    let (mut files, mut kernels, mut rng) = (corpus::files(""), kernels().cycle(), Rng(1));
    files.retain(|(_, content)| content.len() > 32 * KIB);
    for round in 0..1000 {
        let mut content = Vec::new();
        for _ in 0..1 << rng.below(4) {
            let (file, most) = (&files[rng.below(files.len())].1, 1 << (8 + rng.below(11)));
            content.extend(file[rng.below(file.len())..].iter().take(rng.below(most)));
        }
        let options = Options::new().level(1 + rng.below(9) as u8);
        let options = match rng.below(8) {
            0 => options.format(1),
            1 => options.space_speed(rng.below(3) as u32 * 5000),
            2 => options.chunk_size(32 * KIB).long_window(KIB * KIB),
            _ => options,
        };
        check(&format!("round {round}"), &encode(&options, &content), &content, kernels.next().unwrap());
    }
}
