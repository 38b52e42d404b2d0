//! What a coder does when its range straddles a byte boundary, so that the next byte is not yet known.

use super::MAX_TOTAL;

/// How an [`Encoder`](super::Encoder) deals with carries. This trait is sealed.
pub trait Carry: Refill {}

/// A [`Carry`] scheme that never changes a byte once written, so [`Encoder::drain`](super::Encoder::drain) can hand
/// bytes out while coding goes on. This trait is sealed.
pub trait Streaming: Carry {}

/// How a [`Decoder`](super::Decoder) reads its input: the stream's [`Carry`] scheme, or [`Wide`]. This trait is
/// sealed.
pub trait Refill: Scheme {}

/// The working part of [`Carry`] and [`Refill`], which users cannot name.
pub trait Scheme {
    /// Whether a byte waits until the whole range agrees on it.
    const CARRYLESS: bool = false;
    /// Whether a range that is cut keeps its larger side, and not always the lower.
    const KEEPS_LARGER: bool = false;
    /// Whether binary decisions make do with any range.
    const BINARY: bool = false;
    /// Whether the encoder holds back the bytes that a carry could reach.
    const QUEUES: bool = false;
    /// Whether the decoder reads four bytes at a time.
    const WIDE: bool = false;
}

/// Writes each byte at once, and adds a carry to the bytes already written. It loses nothing.
#[derive(Clone, Copy, Debug)]
pub struct Propagate;

/// A virtual queue: counts the bytes that a carry could still reach, and writes them when they are settled. The stream
/// is the same as that of [`Propagate`].
#[derive(Clone, Copy, Debug)]
pub struct Queue;

/// Rubin's and Subbotin's carryless coder: a range that gets too small while it straddles a byte boundary loses the
/// part above the boundary.
#[derive(Clone, Copy, Debug)]
pub struct Carryless;

/// As [`Carryless`], but the range keeps its larger side, which loses less.
#[derive(Clone, Copy, Debug)]
pub struct CarrylessLarger;

/// Guazzo's carryless binary coder, known from fpaq0p: a binary decision needs a range of only two, so it never cuts
/// the range. Any other symbol first cuts it as [`CarrylessLarger`] does.
#[derive(Clone, Copy, Debug)]
pub struct Binary;

/// Decodes a stream of [`Propagate`] or [`Queue`] with a 64-bit state. See [`Decoder64`](super::Decoder64).
#[derive(Clone, Copy, Debug)]
pub struct Wide;

macro_rules! schemes {
    ($($name:ident: [$($flag:ident),*] $($role:ident),*;)*) => {$(
        impl Scheme for $name {
            $(const $flag: bool = true;)*
        }
        $(impl $role for $name {})*
    )*};
}

schemes! {
    Propagate: [] Refill, Carry;
    Queue: [QUEUES] Refill, Carry, Streaming;
    Carryless: [CARRYLESS] Refill, Carry, Streaming;
    CarrylessLarger: [CARRYLESS, KEEPS_LARGER] Refill, Carry, Streaming;
    Binary: [CARRYLESS, KEEPS_LARGER, BINARY] Refill, Carry, Streaming;
    Wide: [WIDE] Refill;
}

/// Below this range the top byte of a 32-bit state is known, but for a carry.
const BYTE_UNIT: u64 = 1 << 24;

/// The distance from `low` to the next change of its top byte.
#[inline(always)]
fn room(low: u64) -> u64 {
    BYTE_UNIT - low % BYTE_UNIT
}

/// Whether the state is due to shift.
#[inline(always)]
pub(super) fn shifts<S: Scheme>(low: u64, range: u64) -> bool {
    range < BYTE_UNIT && (!S::CARRYLESS || range <= room(low))
}

/// The part to keep of a range that cannot shift and is too small for a symbol, if it is.
#[inline(always)]
pub(super) fn cut<S: Scheme>(low: u64, range: u64) -> Option<[u64; 2]> {
    (S::CARRYLESS && range < MAX_TOTAL.into()).then(|| {
        let below = room(low);
        if S::KEEPS_LARGER && range - below > below { [below, range] } else { [0, below] }
    })
}
