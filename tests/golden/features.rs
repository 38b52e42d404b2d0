//! Every choice that the format offers, as the reference decoder names it, with all its alternatives.

use std::ops::RangeInclusive;

use crate::reference::Features;

/// Each is 1 in some file.
const USED: &[&str] = &[
    "adaptive escape",
    "contexts of LZ runs",
    "contexts of LZ lengths",
    "contexts of LZ offsets",
    "contexts of LZ remainders",
    "contexts of LZ literals",
    "contexts of record tokens",
    "contexts of a first component",
    "contexts of a later component",
    "contexts of second indices",
    "contexts of third indices",
    "contexts of ASTC heads",
    "contexts of reds",
    "contexts of blues",
    "contexts of wave 1",
    "contexts of wave 2",
];

/// Each is 0 in some file, and 1 in some file.
const EITHER: &[&str] = &[
    "several frames",
    "checksums",
    "empty frame",
    "block of the greatest length",
    "x86 address is near",
    "AArch64 instruction is adrp",
    "blob tag",
    "parity of a partial row",
    "table of one symbol",
    "piece is the last",
    "parity of a piece of pairs",
    "earlier symbol is the previous",
    "several adaptive models",
    "match overlaps itself",
    "LZ has sequences",
    "LZNIB near offsets are scaled",
    "records have a trail",
    "unit prediction has a root",
    "triangles have a lead",
    "residual run is zero",
    "residual is escaped",
    "weighted sum is clamped",
    "PCM lead",
    "PCM wastes bits",
    "several PCM segments",
    "image residuals by LZ",
    "image has a seam",
    "image has a lead",
    "index has a colour",
    "texture has a lead",
    "texture has tokens",
    "texture copy from before the block",
    "ASTC dual",
];

const RANGES: &[(&str, RangeInclusive<usize>)] = &[
    ("format version", 1..=2),
    ("frame flags", 0..=3),
    ("type of an earlier chunk", 0..=2),
    ("type of a last chunk", 0..=2),
    ("code regions", 0..=2),
    ("block type", 0..=9),
    ("segments", 0..=2),
    ("log2 of the lanes", 0..=7),
    ("raw bytes in final states, plus 2 if forward", 0..=3),
    ("stream kind", 0..=4),
    ("piece coding", 0..=3),
    ("table shift", 0..=3),
    ("table predictor", 0..=3),
    ("low bits of a table's residuals", 0..=3),
    ("LZ mantissa", 0..=3),
    ("LZ flag", 2..=6),
    ("LZ slot", 0..=7),
    ("LZ has a long run, plus 2 if a long match", 0..=3),
    ("shifts past a binary code", 2..=3),
    ("LZNIB action", 0..=3),
    ("bytes in an LZNIB number", 1..=3),
    ("bytes in an LZNIB tail", 0..=2),
    ("prediction of bytes", 0..=3),
    ("prediction of halves", 0..=3),
    ("prediction of words", 0..=4),
    ("steps and sign of a residual", 0..=7),
    ("triangle gap", 0..=4),
    ("index symbol over 16", 0..=15),
    ("shift of a residual run", 0..=11),
    ("PCM channels", 1..=8),
    ("PCM pairs", 1..=3),
    ("shape of a pixel", 0..=7),
    ("base channel", 0..=3),
    ("image predicts from an earlier row", 1..=2),
    ("texture format", 0..=6),
    ("family of a half", 8..=11),
    ("family of a half in waves", 8..=11),
    ("tail family", 0..=19),
    ("value is narrower, as wide or wider than its reference", 0..=2),
    ("BC7 mode", 0..=7),
    ("ASTC grid", 0..=8),
    ("range of ASTC weights", 0..=11),
    ("range of ASTC values", 4..=20),
    ("ASTC partitions", 1..=4),
    ("mixed ASTC partitions", 2..=4),
    ("ASTC endpoint mode", 0..=15),
];

const LISTS: &[(&str, &[usize])] = &[
    ("frame type", &[0, 1, 2, 7]),
    ("x86 opcode", &[0xE8]),
    ("x86-64 opcode", &[0x89, 0x8B, 0x8D, 0xE8, 0xFF]),
    ("shape of a field", &[0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14]),
    ("record selector", &[0, 1, 2, 3, 4, 40]),
    ("bytes in an index", &[2, 4]),
    ("bytes in a colour", &[1, 2, 3, 4, 6, 8]),
    ("plane mode", &[0, 1, 2, 4, 5, 6, 9, 10, 13, 14]),
    ("class is raw, plus twice what it copies", &[0, 1, 2, 4, 5, 6]),
    ("texture predictor", &[0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13]),
    ("texture distance code", &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 255]),
];

pub fn all() -> Features {
    let mut all: Features = USED.iter().map(|&name| (name, 1)).collect();
    all.extend(EITHER.iter().flat_map(|&name| [(name, 0), (name, 1)]));
    all.extend(RANGES.iter().flat_map(|(name, range)| range.clone().map(|value| (*name, value))));
    all.extend(LISTS.iter().flat_map(|&(name, list)| list.iter().map(move |&value| (name, value))));
    all
}
