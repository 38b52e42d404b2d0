//! Timing every codec on one file.

use std::ops::AddAssign;
use std::slice::{Chunks, ChunksMut};
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use crate::codecs::{Call, Codec};

/// An encoder slower than this many bytes a second is timed only once, while the others run on the other cores.
pub const SLOW_ENCODE: f64 = 10e6;

/// Each decoder runs this many times, in turns with the others, so that a change in the machine's speed hits all alike.
pub const DECODES: usize = 5;

/// The result of one codec, for a file or summed over several.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub size: usize,
    pub compressed_size: usize,
    encode: Duration,
    decode: Duration,
}

impl Score {
    /// The compressed size, as a percentage of the original.
    pub fn percent(&self) -> f64 {
        self.compressed_size as f64 * 100.0 / self.size as f64
    }

    /// In millions of original bytes a second.
    pub fn encode_speed(&self) -> f64 {
        self.speed(self.encode)
    }

    /// In millions of original bytes a second.
    pub fn decode_speed(&self) -> f64 {
        self.speed(self.decode)
    }

    fn speed(&self, time: Duration) -> f64 {
        self.size as f64 * 1e3 / time.as_nanos().max(1) as f64
    }
}

impl AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        self.size += other.size;
        self.compressed_size += other.compressed_size;
        self.encode += other.encode;
        self.decode += other.decode;
    }
}

/// The frame of each piece, and the time that they took.
fn encode_all(call: &mut Call, pieces: Chunks<u8>, room: &mut [u8]) -> Option<(Vec<Vec<u8>>, Duration)> {
    let (mut frames, mut time) = (Vec::new(), Duration::ZERO);
    for piece in pieces {
        let start = Instant::now();
        let len = call(piece, room)?;
        time += start.elapsed();
        frames.push(room[..len].to_vec());
    }
    Some((frames, time))
}

/// The time that it takes to fill each of `pieces` from its frame.
fn decode_all(call: &mut Call, frames: &[Vec<u8>], pieces: ChunksMut<u8>) -> Option<Duration> {
    let start = Instant::now();
    frames.iter().zip(pieces).all(|(frame, piece)| call(frame, piece) == Some(piece.len())).then(|| start.elapsed())
}

/// Room for what any codec can make of `content`, with its pages already mapped. htscodecs asks for the most, since an
/// order-1 model may send 256 tables.
fn room_for(content: &[u8]) -> Vec<u8> {
    vec![1; content.len() + content.len() / 8 + (1 << 20)]
}

/// Scores each codec on the pieces of `content`, using `jobs` threads for the first encodes. A failure names the codec.
pub fn race(codecs: &mut [Codec], content: &[u8], piece_len: usize, jobs: usize) -> Result<Vec<Score>, String> {
    let mut encoded: Vec<Option<(Vec<Vec<u8>>, Duration)>> = vec![None; codecs.len()];
    // The slowest encoders are listed last. They start first, so that the threads end together.
    let queue = Mutex::new(codecs.iter_mut().zip(&mut encoded).rev());
    let work = || {
        let mut room = room_for(content);
        let next = || queue.lock().ok()?.next();
        while let Some((codec, result)) = next() {
            *result = encode_all(&mut codec.encode, content.chunks(piece_len), &mut room);
        }
    };
    thread::scope(|scope| (0..jobs).for_each(|_| drop(scope.spawn(work))));

    let (mut room, mut frames, mut scores) = (room_for(content), Vec::new(), Vec::new());
    for (codec, result) in codecs.iter_mut().zip(encoded) {
        let failure = || format!("{} cannot encode it", codec.label);
        let (frame, mut encode) = result.ok_or_else(failure)?;
        if content.len() as f64 >= SLOW_ENCODE * encode.as_secs_f64() {
            encode =
                encode.min(encode_all(&mut codec.encode, content.chunks(piece_len), &mut room).ok_or_else(failure)?.1);
        }
        let compressed_size = frame.iter().map(Vec::len).sum();
        scores.push(Score { size: content.len(), compressed_size, encode, decode: Duration::MAX });
        frames.push(frame);
    }
    let decoded = &mut room[..content.len()];
    for _ in 0..DECODES {
        for ((codec, frame), score) in codecs.iter_mut().zip(&frames).zip(&mut scores) {
            decoded.iter_mut().zip(content).for_each(|(byte, right)| *byte = !right);
            match decode_all(&mut codec.decode, frame, decoded.chunks_mut(piece_len)) {
                Some(time) if decoded == content => score.decode = score.decode.min(time),
                _ => return Err(format!("{} does not round-trip it", codec.label)),
            }
        }
    }
    Ok(scores)
}
