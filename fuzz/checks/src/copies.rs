//! The decoders of patches and far repeats, on any list of copies, against a model of the format's page.
//!
//! The harness writes the lists itself, since a mutated arithmetic code nearly never ends right.

use std::io::Read;
use std::sync::{Arc, LazyLock};

use recip::{Dictionary, Reader};

use crate::assets;
use crate::harness::{InTurn, Input, decode_exactly, decoder, lenient};
use crate::wire::{self, COPIES_CHUNK, LAST, MIN_COPY_LEN};

const CHUNK_SIZE: usize = 1024;

static OLD_FILE: LazyLock<Dictionary> = LazyLock::new(|| Dictionary::from_content(assets::noise(3000, 1)).unwrap());
static REST: LazyLock<Vec<u8>> = LazyLock::new(|| assets::noise(CHUNK_SIZE, 2));

/// A frame, and what it must decode to.
struct Case {
    frame: Vec<u8>,
    /// The old file, if any, and then the content.
    history: Vec<u8>,
    old_len: usize,
    /// Zero if the frame has no long window.
    window: usize,
    is_valid: bool,
}

impl Case {
    fn new(old: Option<&Dictionary>, window: usize) -> Self {
        const CHUNKED: u8 = 7;
        const HAS_DICTIONARY: u8 = 0x10;
        const HAS_LONG_WINDOW: u8 = 4;
        let mut frame = wire::FRAME_START.to_vec();
        frame[2] |= CHUNKED | if old.is_some() { HAS_DICTIONARY } else { 0 };
        frame.extend(old.iter().flat_map(|old| old.id().to_le_bytes()));
        frame.push(if window > 0 { HAS_LONG_WINDOW } else { 0 });
        frame
            .extend([CHUNK_SIZE, window].into_iter().filter(|&field| field > 0).flat_map(|it| wire::varint(it as u64)));
        let history = old.map_or(Vec::new(), |old| old.as_bytes().to_vec());
        Self { frame, old_len: history.len(), history, window, is_valid: true }
    }

    /// Appends a copy to the history, in a chunk that began at `start` of it.
    fn copy(&mut self, start: usize, len: usize, distance: usize) {
        for _ in 0..len {
            let source = self.history.len().checked_sub(distance).filter(|_| distance > 0);
            let is_far = source.is_some_and(|source| (self.old_len..start).contains(&source));
            self.is_valid &= source.is_some() && (!is_far || distance <= self.window);
            self.history.push(source.map_or(0, |source| self.history[source]));
        }
    }

    /// Appends a chunk that takes as many copies from `input` as it has room for.
    fn add_chunk(&mut self, input: &mut Input) {
        let (start, mut copies, mut rest) = (self.history.len(), Vec::new(), &REST[..]);
        while !input.0.is_empty() && self.history.len() + MIN_COPY_LEN <= start + CHUNK_SIZE {
            let room = start + CHUNK_SIZE - self.history.len() - MIN_COPY_LEN;
            let gap = input.number(1).min(room);
            let (len, distance) = (MIN_COPY_LEN + (input.number(1) * 3).min(room - gap), input.number(2));
            self.history.extend(rest.split_off(..gap).unwrap());
            self.copy(start, len, distance);
            copies.push([gap, len, distance].map(|field| field as u64));
        }
        let is_last = input.0.is_empty();
        let trail =
            if is_last { usize::from(self.history.len() == start) } else { start + CHUNK_SIZE - self.history.len() };
        self.history.extend(rest.split_off(..trail).unwrap());

        let content = &self.history[start..];
        let payload = wire::copies_payload(&copies, &REST[..REST.len() - rest.len()], self.old_len);
        self.is_valid &= payload.len() < content.len();
        self.frame.push(COPIES_CHUNK | if is_last { LAST } else { 0 });
        let lens = is_last.then_some(content.len()).into_iter().chain([payload.len()]);
        self.frame.extend(lens.flat_map(|len| wire::varint(len as u64)).chain(payload));
    }
}

/// A buffer and a stream both give the model's content, or both refuse just where the model does.
pub fn check(bytes: &[u8]) {
    const MAX_COPIES: usize = 256;
    let mut input = Input(&bytes[..bytes.len().min(4 * MAX_COPIES)]);
    let (old, window) = (input.flag().then_some(&*OLD_FILE), input.number(2));
    let options = lenient(input.kernel()).jobs(Arc::new(InTurn(1 + input.below(3))));
    let (options, mut case) = (old.into_iter().fold(options, |it, old| it.dictionary(old)), Case::new(old, window));
    case.add_chunk(&mut input);
    while !input.0.is_empty() {
        case.add_chunk(&mut input);
    }
    let expected = case.is_valid.then(|| &case.history[case.old_len..]);
    assert!(decode_exactly(&options, &case.frame, 0x5A).ok().as_deref() == expected, "from a buffer");
    let mut streamed = Vec::new();
    let outcome = Reader::new(&case.frame[..], decoder(&options)).read_to_end(&mut streamed);
    assert!(outcome.ok().map(|_| &streamed[..]) == expected, "from a stream");
    let (skipped, mut range) = (window % (case.history.len() - case.old_len), streamed);
    range.resize(case.history.len() - case.old_len - skipped, 0);
    let outcome = decoder(&options).decompress_range(&case.frame, skipped as u64, &mut range);
    assert!(expected.is_none_or(|content| outcome.is_ok() && range == content[skipped..]), "from a range");
}

/// Copies from the chunk itself, from earlier chunks and from the old file, just within each reach and just past it.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |has_old: u8, window: u16, last: u16| {
        let copies = [(40, 1), (9, 30), (0, 700), (3, 1000), (20, 1500), (1, last)];
        let copies = copies.into_iter().flat_map(|(gap, distance)| [[gap, 140], u16::to_le_bytes(distance)]).flatten();
        [has_old].into_iter().chain(window.to_le_bytes()).chain([0, last as u8]).chain(copies).collect()
    };
    vec![
        seed(0, 1600, 1600),
        seed(0, 1600, 1601),
        seed(0, 0, 8),
        seed(1, 1600, 4800),
        seed(1, 9000, 2000),
        seed(1, 9000, 9000),
    ]
}
