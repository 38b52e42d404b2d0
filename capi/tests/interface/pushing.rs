//! Streams that the caller pushes, and the progress callback.

use std::ffi::c_int;

use super::*;

/// Calls `step` with at most 700 bytes of input and 300 of room, until it `is_done` with a status and the input left.
fn drive(
    input: &mut &[u8],
    step: impl Fn(*mut recip_buffers) -> i64,
    is_done: impl Fn(i64, &[u8]) -> bool,
) -> Result<Vec<u8>, i64> {
    let (mut all, mut room) = (Vec::new(), [0; 300]);
    loop {
        let piece = &input[..input.len().min(700)];
        let mut buffers = recip_buffers { src: src(piece), src_len: piece.len(), dst: dst(&mut room), dst_cap: 300 };
        let status = step(&raw mut buffers);
        let (read, written) = (piece.len() - buffers.src_len, room.len() - buffers.dst_cap);
        assert_eq!((buffers.src, buffers.dst), (src(&piece[read..]), dst(&mut room[written..])));
        all.extend(&room[..written]);
        *input = &input[read..];
        if status < 0 || is_done(status, input) {
            return if status < 0 { Err(status) } else { Ok(all) };
        }
    }
}

fn at_frame_end(status: i64, _: &[u8]) -> bool {
    status == RECIP_FRAME_END
}

#[test]
fn pushed_streams_give_the_same_frames_and_stop_at_their_ends() {
    let content = assets::text(5000, 1);
    let encoder = created(|stream| c!(recip_stream_encoder_create(stream, &seekable()))).unwrap();
    assert_eq!(c!(recip_stream_encoder_set_content_size(encoder, 5000)), RECIP_OK);
    let (mut first, mut last) = content.split_at(4500);
    let start = drive(&mut first, |buffers| c!(recip_stream_encoder_push(encoder, buffers)), |_, left| left.is_empty());
    assert_eq!(c!(recip_stream_encoder_set_content_size(encoder, 1)), RECIP_ERROR_INVALID_ARGUMENT);
    let end = drive(&mut last, |buffers| c!(recip_stream_encoder_finish(encoder, buffers)), at_frame_end);
    let frame = [start.unwrap(), end.unwrap()].concat();
    assert_eq!(frame, compress(&seekable(), &content).unwrap());
    let flushed = drive(&mut &content[..600], |buffers| c!(recip_stream_encoder_flush(encoder, buffers)), at_frame_end);
    assert_eq!(c!(recip_stream_encoder_push(encoder, null_mut())), RECIP_ERROR_NULL_POINTER);
    assert_eq!(c!(recip_stream_encoder_reset(encoder)), RECIP_OK);
    c!(recip_stream_encoder_destroy(encoder));

    let decoder = created(|stream| c!(recip_stream_decoder_create(stream, &Default::default()))).unwrap();
    let push = |buffers| c!(recip_stream_decoder_push(decoder, buffers));
    let finish = |mut left: &[u8]| drive(&mut left, |all| c!(recip_stream_decoder_finish(decoder, all)), at_frame_end);
    let input = [&frame[..], &flushed.unwrap(), b"junk"].concat();
    let mut left = &input[..];
    assert_eq!(drive(&mut left, push, at_frame_end).unwrap(), content);
    assert_eq!(drive(&mut left, push, at_frame_end).unwrap(), content[..600]);
    assert_eq!((left, finish(left), finish(&[])), (&b"junk"[..], Err(RECIP_ERROR_INVALID_ARGUMENT), Ok(Vec::new())));
    assert_eq!(drive(&mut left, push, at_frame_end), Err(RECIP_ERROR_TRAILING_JUNK));

    assert_eq!(c!(recip_stream_decoder_reset(decoder)), RECIP_OK);
    assert_eq!(drive(&mut &frame[..frame.len() - 1], push, |_, left| left.is_empty()).map(drop), Ok(()));
    assert_eq!(finish(&[]), Err(RECIP_ERROR_TRUNCATED));
    c!(recip_stream_decoder_destroy(decoder));
}

#[test]
fn a_stream_refuses_buffers_that_overlap_each_other_or_its_scratch() {
    let mut memory = [0; 100];
    let at = dst(&mut memory);
    let options = recip_decode_options { scratch: at, scratch_size: 50, ..Default::default() };
    let decoder = created(|stream| c!(recip_stream_decoder_create(stream, &options))).unwrap();
    for (from, to) in [(60, 65), (45, 80), (80, 45)] {
        let (src, dst) = (at.wrapping_byte_add(from), at.wrapping_byte_add(to));
        let mut buffers = recip_buffers { src, src_len: 10, dst, dst_cap: 10 };
        assert_eq!(c!(recip_stream_decoder_push(decoder, &raw mut buffers)), RECIP_ERROR_INVALID_ARGUMENT);
    }
    c!(recip_stream_decoder_destroy(decoder));
}

#[test]
fn progress_cancels_on_any_workers_and_leaves_the_objects_usable() {
    /// `user` is the count to stop at, and then the latest count.
    unsafe extern "C" fn report(user: *mut c_void, done: u64) -> c_int {
        let [limit, latest] = c!(&*user.cast::<[AtomicUsize; 2]>());
        latest.store(done as usize, Ordering::SeqCst);
        (done as usize >= limit.load(Ordering::SeqCst)).into()
    }
    let (content, state) = (assets::text(9000, 1), [0, 0].map(AtomicUsize::new));
    let (frame, len) = (compress(&seekable(), &content).unwrap(), content.len());
    let progress = recip_progress { report: Some(report), user: (&raw const state).cast_mut().cast() };
    for workers in [1, 3] {
        let jobs = recip_jobs { workers, ..Default::default() };
        let options = recip_options { progress, jobs, ..seekable() };
        let encoder = created(|encoder| c!(recip_encoder_create(encoder, &options))).unwrap();
        let options = recip_decode_options { progress, jobs, ..Default::default() };
        let decoder = created(|decoder| c!(recip_decoder_create(decoder, &options))).unwrap();
        for (limit, latest) in [(2000, 2000..len), (usize::MAX, len..len + 1)] {
            state[0].store(limit, Ordering::SeqCst);
            let expected = |bytes: &[u8]| if limit < len { Err(RECIP_ERROR_CANCELLED) } else { Ok(bytes.to_vec()) };
            let encoded = output(len, |out, cap| c!(recip_encoder_compress(encoder, out, cap, src(&content), len)));
            assert!(encoded == expected(&frame) && latest.contains(&state[1].swap(0, Ordering::SeqCst)));
            let decoded =
                output(len, |out, cap| c!(recip_decoder_decompress(decoder, out, cap, src(&frame), frame.len())));
            assert!(decoded == expected(&content) && latest.contains(&state[1].swap(0, Ordering::SeqCst)));
        }
        c!(recip_encoder_destroy(encoder));
        c!(recip_decoder_destroy(decoder));
    }
}
