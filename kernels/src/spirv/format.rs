//! Which words of an instruction are ids, and how they are converted. Frozen: see "SPIR-V" in `docs/format.md`. The
//! opcodes and their operands are those of Khronos's SPIR-V specification.

/// The first bytes of a little-endian module.
pub(crate) const MAGIC: [u8; 4] = 0x0723_0203u32.to_le_bytes();

/// The bytes before a module's first instruction.
pub const HEADER_LEN: usize = 20;

const OP_LINE: u16 = 8;
const OP_FUNCTION: u16 = 54;
const OP_FUNCTION_END: u16 = 56;

/// The ids about the latest result that become relative, and how many of them come after it. Others are mostly types,
/// constants and variables, which repeat better as they are.
const NEAR: u32 = 48;
const AHEAD: u32 = 8;

/// A little-endian word.
pub(crate) type Word = [u8; 4];

/// The words of an instruction that a [`Shape`] describes. Later ones are like the last.
pub(crate) const SHAPE_LEN: usize = 8;

/// What the words of an instruction are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// All ones for each word that is an id. The first word, with the opcode, is none.
    pub(crate) ids: [u8; SHAPE_LEN],
    /// The word that holds the result, or 0. A name or a decoration counts its target as one.
    pub(crate) result: u8,
}

/// The operands of an opcode: `R` is the result, `I` an id, and `L` anything that stays as it is, the result's type
/// included. The last letter stands for all further operands.
const fn operands(opcode: usize) -> &'static str {
    match opcode {
        0 | 2..=4 | 10 | 14 | 15 | 17 | 330 => "L",
        8 | 16 | 39 | 247 => "IL",
        62 | 63 | 246 | 251 => "IIL",
        5..=7 | 11 | 19..=22 | 26 | 31 | 34..=38 | 71..=73 | 248 => "RL",
        27..=30 | 33 => "RI",
        23..=25 => "RIL",
        32 => "RLI",
        1 | 41..=43 | 45 | 46 | 48..=50 | 52 | 55 => "LRL",
        44 | 51 | 57 | 60 | 65..=67 | 69 | 70 | 77 | 78 | 80 | 83..=86 | 100..=215 | 227 | 229..=245 => "LRI",
        333..=341 | 343..=348 | 365 | 366 | 400..=403 => "LRI",
        54 | 59 => "LRLI",
        61 | 68 | 81 => "LRIL",
        12 | 342 | 349..=364 => "LRILI",
        79 | 82 => "LRIIL",
        87 | 88 | 91 | 92 | 95 | 98 => "LRIILI",
        89 | 90 | 93 | 94 | 96 | 97 => "LRIIILI",
        _ => "I",
    }
}

/// Every opcode from this on has the same operands.
const LAST_OPCODE: usize = 404;

static SHAPES: [Shape; LAST_OPCODE + 1] = {
    let mut shapes = [Shape { ids: [0; SHAPE_LEN], result: 0 }; LAST_OPCODE + 1];
    let mut i = 0;
    while i < shapes.len() * SHAPE_LEN {
        let (opcode, word) = (i / SHAPE_LEN, i % SHAPE_LEN);
        let letters = operands(opcode).as_bytes();
        match if word == 0 { b'L' } else { letters[if word < letters.len() { word } else { letters.len() } - 1] } {
            b'I' => shapes[opcode].ids[word] = u8::MAX,
            b'R' => shapes[opcode].result = word as u8,
            _ => {}
        }
        i += 1;
    }
    shapes
};

/// The walk over a module's instructions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Walk {
    /// The place of the next instruction, in words.
    pub(crate) at: usize,
    /// The id of the latest result.
    pub(crate) latest: u32,
    is_between_functions: bool,
}

impl Walk {
    /// The shape of the next instruction and its number of words, unless the module has ended. Nothing gives a module's
    /// length, but after a function there can only be another.
    #[inline(always)]
    pub(crate) fn peek(&self, words: &[Word]) -> Option<(&'static Shape, usize)> {
        let first = u32::from_le_bytes(*words.get(self.at)?);
        let (opcode, len) = (first as u16, (first >> 16) as usize);
        let is_foreign = self.is_between_functions && opcode != OP_FUNCTION && opcode != OP_LINE;
        (len > 0 && len <= words.len() - self.at && !is_foreign).then(|| (&SHAPES[LAST_OPCODE.min(opcode.into())], len))
    }

    /// Passes over the next instruction, of `len` words.
    #[inline(always)]
    pub(crate) fn skip(&mut self, words: &[Word], len: usize) {
        self.is_between_functions = u32::from_le_bytes(words[self.at]) as u16 == OP_FUNCTION_END;
        self.at += len;
    }

    /// The word of a result as the step from the latest, folded so that small steps are small numbers; or with `undo`, the
    /// reverse. Also gives the result's id.
    #[inline(always)]
    pub(crate) fn convert_result(&self, word: u32, undo: bool) -> (u32, u32) {
        if undo {
            let id = self.latest.wrapping_add(word >> 1 ^ (word & 1).wrapping_neg());
            return (id, id);
        }
        let step = word.wrapping_sub(self.latest) as i32;
        ((step << 1 ^ step >> 31) as u32, word)
    }
}

/// Moves the ids near `latest` to the first numbers, and makes room for them there; or with `undo`, the reverse.
#[inline(always)]
pub(crate) fn convert_id(word: u32, latest: u32, undo: bool) -> u32 {
    let top = latest.wrapping_add(AHEAD);
    // While the near ids reach below zero, they wrap around, and the room is taken from above them.
    let lift = if word <= top { NEAR } else { (NEAR - 1).saturating_sub(top) };
    let distance = top.wrapping_sub(word);
    match undo {
        false if distance < NEAR => distance,
        false => word.wrapping_add(lift),
        true if word < NEAR => distance,
        true => word.wrapping_sub(lift),
    }
}
