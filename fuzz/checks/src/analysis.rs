//! The encoder's analysis, on any bytes and on the headers of asset files.

use recip::{DecodeOptions, Encoder, Options};

use crate::assets::{self, KINDS};
use crate::harness::{Input, decode_exactly, output_len_setting};

/// The fuzzer's bytes stand between two generated assets, so that short inputs reach the probes, which need kilobytes.
/// Whatever the analysis makes of that, the content comes back.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let options = Options::new().level(input.pick(&[3, 3, 3, 4, 5, 7])).kernel(input.kernel());
    let [before, after] = [(); 2].map(|()| (input.pick(&KINDS).2)(input.output_len().min(40_000), 1));
    let copies = 1 + input.below(8);
    let content = [before, input.0.repeat(copies), after].concat();
    let frame = Encoder::new(&options).unwrap().compress(&content).unwrap();
    assert!(decode_exactly(&DecodeOptions::new(), &frame, 0).unwrap() == content);
}

fn header(parts: &[(&[u8], &[u32])]) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    parts.iter().flat_map(|(text, numbers)| [text.to_vec(), words(numbers)].concat()).collect()
}

/// The header of a file that would hold the generator's data.
fn header_for(kind: &str) -> Vec<u8> {
    let dds = |four_cc| header(&[(b"DDS ", &[124, 0x1007, 128, 128]), (&[0; 56], &[32, 4]), (four_cc, &[0; 10])]);
    match kind {
        "bc1" => dds(b"DXT1"),
        "bc3" => dds(b"DXT5"),
        "bc7" => [dds(b"DX10"), header(&[(b"", &[98, 3, 0, 1, 0])])].concat(),
        "pcm" => header(&[
            (b"RIFF", &[9036]),
            (b"WAVEfmt ", &[16, 0x2_0001, 48_000, 192_000, 0x10_0004]),
            (b"data", &[9000]),
        ]),
        "image" => header(&[(b"BM", &[9054, 0, 54, 40, 64, 47, 0x18_0001, 0, 9000, 0, 0, 0, 0])]),
        "heightmap" => header(&[(b"\xABKTX 20\xBB\r\n\x1A\n", &[70, 2, 64, 70, 0, 0, 1, 1, 0])]),
        "vertices" => header(&[(b"glTF", &[2, 9020, 9000]), (b"BIN\0", &[])]),
        "x86" => header(&[(b"\x7FELF\x02\x01\x01\0", &[0, 0, 0x3E_0002, 1])]),
        "arm64" => header(&[(b"\x7FELF\x02\x01\x01\0", &[0, 0, 0xB7_0002, 1])]),
        _ => assets::text(40, 1),
    }
}

/// Every kind of asset after its header, some of them after another asset.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |(n, (kind, _, generate)): (u8, (&str, &str, assets::Generator))| {
        let [before, after] = [if n % 4 == 1 { 12_000 } else { 0 }, 8000].map(output_len_setting);
        [&[n, n, n + 5][..], &before, &[n], &after, &[0], &header_for(kind), &generate(960, 1)].concat()
    };
    (0..).zip(KINDS).map(seed).collect()
}
