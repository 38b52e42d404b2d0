//! Interleaving streams of symbols, in a loop that the compiler vectorises for its caller's instruction set.

/// Fills `rows` with a symbol from each of the first `STREAMS` streams in turn.
#[inline(always)]
pub(crate) fn interleave<const STREAMS: usize>(streams: &[&[u8]], rows: &mut [u8]) {
    let rows = rows.as_chunks_mut::<STREAMS>().0;
    let streams: [&[u8]; STREAMS] = core::array::from_fn(|stream| &streams[stream][..rows.len()]);
    for row in 0..rows.len() {
        for stream in 0..STREAMS {
            rows[row][stream] = streams[stream][row];
        }
    }
}
