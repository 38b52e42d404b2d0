//! Regions of SPIR-V.

use super::{little_endian, met, unzigzag};

const MAGIC: [u8; 4] = [0x03, 0x02, 0x23, 0x07];

/// The page's table: operands, and the opcodes that have them.
const OPERANDS: [(&str, &str); 15] = [
    ("L", "0 2-4 10 14 15 17 330"),
    ("IL", "8 16 39 247"),
    ("IIL", "62 63 246 251"),
    ("RL", "5-7 11 19-22 26 31 34-38 71-73 248"),
    ("RI", "27-30 33"),
    ("RIL", "23-25"),
    ("RLI", "32"),
    ("LRL", "1 41-43 45 46 48-50 52 55"),
    ("LRI", "44 51 57 60 65-67 69 70 77 78 80 83-86 100-215 227 229-245 333-341 343-348 365 366 400-403"),
    ("LRLI", "54 59"),
    ("LRIL", "61 68 81"),
    ("LRILI", "12 342 349-364"),
    ("LRIIL", "79 82"),
    ("LRIILI", "87 88 91 92 95 98"),
    ("LRIIILI", "89 90 93 94 96 97"),
];

fn operands(opcode: u32) -> &'static [u8] {
    let holds = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        (first.parse().unwrap()..=last.parse().unwrap()).contains(&opcode)
    };
    let row = OPERANDS.iter().position(|(_, opcodes)| opcodes.split(' ').any(holds));
    met("row of SPIR-V operands", row.unwrap_or(OPERANDS.len()));
    row.map_or("I", |row| OPERANDS[row].0).as_bytes()
}

pub fn restore(code: &mut [u8]) {
    let mut i = 0;
    while let Some(found) = code.get(i..).and_then(|rest| rest.windows(4).position(|word| word == MAGIC)) {
        met("SPIR-V module follows other bytes", found > 0);
        i += found + 20;
        let (mut latest, mut previous) = (0u32, 0);
        while i + 4 <= code.len() {
            let (opcode, count) = (little_endian(&code[i..i + 2]) as u32, little_endian(&code[i + 2..i + 4]) as usize);
            if count == 0 || i + 4 * count > code.len() || previous == 56 && opcode != 54 && opcode != 8 {
                break;
            }
            let letters = operands(opcode);
            for (k, bytes) in code[i + 4..i + 4 * count].as_chunks_mut().0.iter_mut().enumerate() {
                let (w, top) = (u32::from_le_bytes(*bytes), latest.wrapping_add(8));
                let restored = match letters[k.min(letters.len() - 1)] {
                    b'R' => {
                        latest = latest.wrapping_add(unzigzag(w as usize) as u32);
                        latest
                    }
                    b'I' => {
                        let cases = [
                            (w < 48, top.wrapping_sub(w)),
                            (w <= top, w.wrapping_sub(48)),
                            (top < 47, w.wrapping_add(top).wrapping_sub(47)),
                        ];
                        let case = cases.iter().position(|case| case.0);
                        met("case of a SPIR-V id", case.unwrap_or(cases.len()));
                        case.map_or(w, |case| cases[case].1)
                    }
                    _ => w,
                };
                *bytes = restored.to_le_bytes();
            }
            (i, previous) = (i + 4 * count, opcode);
        }
    }
}
