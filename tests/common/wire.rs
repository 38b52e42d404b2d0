//! Writes frames field by field, for streams that no encoder would make.
#![allow(dead_code, reason = "each user takes only some of it")]

/// The magic, and a descriptor of the newest version with no checksums that still lacks its frame type.
pub const FRAME_START: [u8; 3] = [0xAE, 0x52, 0x40];
/// The chunk type of a sequence of blocks.
pub const BLOCKS_CHUNK: u8 = 1;
/// The chunk type of an entropy payload.
pub const ENTROPY_CHUNK: u8 = 2;
/// The type of a chunk of copies and a rest.
pub const COPIES_CHUNK: u8 = 3;
/// The shortest copy.
pub const MIN_COPY_LEN: usize = 8;
/// Marks the last chunk of a frame, or the last block of a chunk.
pub const LAST: u8 = 0x80;

/// The numbers of the block types.
pub mod block_type {
    pub const STORED: u8 = 0;
    pub const RUN: u8 = 1;
    pub const ENTROPY: u8 = 2;
    pub const LZ: u8 = 3;
    pub const LZNIB: u8 = 4;
    pub const RECORDS: u8 = 5;
    pub const INDEX: u8 = 6;
    pub const IMAGE: u8 = 7;
    pub const PCM: u8 = 8;
    pub const TEXTURE: u8 = 9;
}

/// The fewest bytes in a block that is not the last of its chunk.
pub const MIN_BLOCK_LEN: usize = 512;
/// The most bytes in a block.
pub const MAX_BLOCK_LEN: usize = 256 << 10;

/// Seven bits in each byte, lowest first.
pub fn varint(mut value: u64) -> Vec<u8> {
    let mut out = Vec::new();
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
    out
}

/// A frame of one coded chunk of `len` bytes, with no checksum.
pub fn short_frame(chunk_type: u8, len: usize, payload: &[u8]) -> Vec<u8> {
    let mut start = FRAME_START;
    start[2] |= chunk_type;
    [&start[..], &varint(len as u64), &varint(payload.len() as u64), payload].concat()
}

/// The chunk type and the payload of a short frame with no checksum, unless its chunk is stored.
pub fn payload_of(frame: &[u8]) -> Option<(u8, &[u8])> {
    let chunk_type = frame[2] ^ FRAME_START[2];
    let payload = frame[FRAME_START.len()..].splitn(3, |&byte| byte < 0x80).nth(2);
    Some((chunk_type, payload.filter(|_| chunk_type != 0)?))
}

/// Appends a block of `len` bytes to a chunk's payload.
pub fn put_block(out: &mut Vec<u8>, kind: u8, len: usize, payload: &[u8], last: bool) {
    out.push(kind | if last { LAST } else { 0 });
    if !last {
        out.extend(varint(len as u64));
        if kind > block_type::RUN {
            out.extend(varint(payload.len() as u64));
        }
    }
    out.extend(payload);
}

/// The header bits of a bundle.
#[derive(Clone, Debug, Default)]
pub struct HeaderBits(Vec<bool>);

impl HeaderBits {
    /// Starts the header of a bundle with 2 to this power lanes.
    pub fn new(log2_lanes: u32) -> Self {
        let mut header = Self::default();
        header.bits(log2_lanes, 3);
        header
    }

    /// Adds a field of `count` bits.
    pub fn bits(&mut self, value: u32, count: u32) -> &mut Self {
        self.0.extend((0..count).map(|bit| value >> bit & 1 != 0));
        self
    }

    /// Adds `value` zeros and a one.
    pub fn unary(&mut self, value: u32) -> &mut Self {
        self.bits(1 << value, value + 1)
    }

    /// Adds a positive number in Elias's gamma code.
    pub fn gamma(&mut self, value: u32) -> &mut Self {
        self.unary(value.ilog2()).bits(value, value.ilog2())
    }

    /// Starts a stream that is one piece with this coding: 0 stored, 1 run, 2 table or 3 pairs.
    pub fn whole_piece(&mut self, coding: u32) -> &mut Self {
        self.unary(0).bits(1, 1).bits(coding, 2)
    }

    /// The bundle of `forward` bytes and this header.
    pub fn after(&self, forward: &[u8]) -> Vec<u8> {
        let byte = |bits: &[bool]| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit));
        forward.iter().copied().chain(self.0.chunks(8).rev().map(byte)).collect()
    }
}

/// The payload of a chunk with copies, whose rest is stored. Each copy is its gap, its length and its distance.
pub fn copies_payload(copies: &[[u64; 3]], rest: &[u8], dictionary_len: usize) -> Vec<u8> {
    use recip::coder::{Cacm87, Encoder, Queue};
    use recip::model::{Ladder, Model};

    let (mut coder, mut last) = (Encoder::<Cacm87, Queue>::new(), dictionary_len as u64);
    let mut models = [[[Ladder::<62>::new(); 256]; 3]; 3];
    for &[gap, len, distance] in copies {
        let change = distance.wrapping_sub(std::mem::replace(&mut last, distance)) as i64;
        let fields = [gap, len - MIN_COPY_LEN as u64, (change << 1 ^ change >> 63) as u64];
        for (trees, field) in models.iter_mut().zip(fields) {
            for (index, byte) in varint(field).into_iter().enumerate() {
                let mut node = 1;
                for bit in (0..8).rev().map(|bit| byte >> bit & 1) {
                    trees[index.min(2)][node].encode(&mut coder, bit == 1).unwrap();
                    node = 2 * node + usize::from(bit);
                }
            }
        }
    }
    let mut payload = [rest.len(), 0, copies.len()].map(|field| varint(field as u64)).concat();
    if !copies.is_empty() {
        let list = coder.finish();
        payload.extend(varint(list.len() as u64).into_iter().chain(list));
    }
    if !rest.is_empty() {
        payload.extend([0].iter().chain(rest));
    }
    payload
}
