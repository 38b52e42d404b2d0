//! The C functions, called as C calls them. `check.sh` covers the header and the installed files.

#[path = "../../../tests/common/assets.rs"]
mod assets;

use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{slice, thread};

use recip_c::*;

/// Calls a function of the interface.
macro_rules! c {
    ($call:expr) => {
        // SAFETY: every test passes live buffers of the lengths given, live objects, or null.
        unsafe { $call }
    };
}

mod history;
mod pushing;

fn src(bytes: &[u8]) -> *const c_void {
    bytes.as_ptr().cast()
}

fn dst(bytes: &mut [u8]) -> *mut c_void {
    bytes.as_mut_ptr().cast()
}

/// What `call` writes to a buffer of `cap` bytes, or its error code.
fn output(cap: usize, call: impl FnOnce(*mut c_void, usize) -> i64) -> Result<Vec<u8>, i64> {
    let mut buffer = vec![0; cap];
    let result = call(dst(&mut buffer), cap);
    usize::try_from(result).map(|len| buffer[..len].to_vec()).map_err(|_| result)
}

/// What `call` writes, which must fit in exactly its length and not in a byte less.
fn exact_output(bound: usize, call: impl Fn(*mut c_void, usize) -> i64) -> Vec<u8> {
    let len = output(bound, &call).unwrap().len();
    assert_eq!(output(len - 1, &call), Err(RECIP_ERROR_OUTPUT_TOO_SMALL));
    output(len, &call).unwrap()
}

fn created<T>(create: impl FnOnce(*mut *mut T) -> i64) -> Result<*mut T, i64> {
    let mut object = std::ptr::dangling_mut();
    let result = create(&raw mut object);
    assert_eq!(object.is_null(), result != RECIP_OK);
    if result == RECIP_OK { Ok(object) } else { Err(result) }
}

fn compress(options: &recip_options, content: &[u8]) -> Result<Vec<u8>, i64> {
    let encoder = created(|encoder| c!(recip_encoder_create(encoder, options)))?;
    let bound = c!(recip_encoder_compress_bound(encoder, content.len())) as usize;
    assert!(c!(recip_encoder_memory_bound(encoder, content.len())) > 0);
    let frame = output(bound, |out, cap| c!(recip_encoder_compress(encoder, out, cap, src(content), content.len())));
    c!(recip_encoder_destroy(encoder));
    frame
}

fn decompress(options: &recip_decode_options, frame: &[u8], cap: usize) -> Result<Vec<u8>, i64> {
    output(cap, |out, cap| c!(recip_decompress_with(out, cap, src(frame), frame.len(), options)))
}

fn last_error(cap: usize) -> String {
    String::from_utf8(output(cap, |out, cap| c!(recip_last_error(out.cast(), cap))).unwrap()).unwrap()
}

fn seekable() -> recip_options {
    recip_options { level: 3, flags: RECIP_SEEKABLE, chunk_size: 1024, ..Default::default() }
}

#[test]
fn versions_and_kernels_are_named() {
    let text = |name| c!(CStr::from_ptr(name)).to_str().unwrap();
    let parts = text(recip_version()).split('.').map(|part| part.parse::<u32>().unwrap());
    assert_eq!(parts.fold(0, |sum, part| sum * 100 + part), recip_version_number());
    let names = (0..).map(|index| recip_usable_kernel(index)).take_while(|name| !name.is_null());
    assert!(names.map(text).eq(recip::Kernel::usable().map(recip::Kernel::name)));
    assert_eq!(text(recip_kernel()), recip::Kernel::select().unwrap().name());
}

#[test]
fn a_rust_program_keeps_its_own_allocator() {
    assert_eq!(c!(recip_set_allocator(None, None, null_mut())), RECIP_ERROR_NOT_BUILT);
}

#[test]
fn the_plain_calls_round_trip_at_every_level_and_model() {
    let content = assets::text(3000, 1);
    let (input, len) = (src(&content), content.len());
    for level in 0..=9 {
        let frame = exact_output(recip_compress_bound(len), |out, cap| c!(recip_compress(out, cap, input, len, level)));
        assert_eq!(frame, recip::compress(&content, if level == 0 { 5 } else { level as u8 }).unwrap());
        assert_eq!(c!(recip_decompressed_size(src(&frame), frame.len())), 3000);
        assert_eq!(exact_output(len + 9, |out, cap| c!(recip_decompress(out, cap, src(&frame), frame.len()))), content);
    }
    let coder = created(|coder| c!(recip_entropy_coder_create(coder, c"scalar".as_ptr()))).unwrap();
    for model in [RECIP_MODEL_STATIC, RECIP_MODEL_CONTEXT, RECIP_MODEL_ADAPTIVE] {
        let bound = recip_entropy_encode_bound(len);
        let blob = exact_output(bound, |out, cap| c!(recip_entropy_encode(out, cap, input, len, model)));
        assert_eq!(
            exact_output(bound, |out, cap| c!(recip_entropy_coder_encode(coder, out, cap, input, len, model))),
            blob
        );
        let (coded, coded_len) = (src(&blob), blob.len());
        assert_eq!(c!(recip_entropy_decoded_size(coded, coded_len)), 3000);
        assert_eq!(exact_output(len, |out, cap| c!(recip_entropy_decode(out, cap, coded, coded_len))), content);
        assert_eq!(
            exact_output(len, |out, cap| c!(recip_entropy_coder_decode(coder, out, cap, coded, coded_len))),
            content
        );
    }
    c!(recip_entropy_coder_destroy(coder));
}

#[test]
fn symbols_round_trip_under_the_callers_table_within_the_bound_stated() {
    let coder = created(|coder| c!(recip_entropy_coder_create(coder, null()))).unwrap();
    let mut counts = [0; 512];
    (counts[0], counts[1], counts[256 + 1], counts[256 + 2]) = (1 << 20, 1, 1, 1 << 20);
    let plain = created(|table| c!(recip_table_create(table, counts.as_ptr(), 2))).unwrap();
    let in_contexts = created(|table| c!(recip_table_create_with_contexts(table, counts.as_ptr(), 2))).unwrap();
    assert_eq!(created(|table| c!(recip_table_create(table, counts.as_ptr(), 257))), Err(RECIP_ERROR_INVALID_ARGUMENT));

    // The symbol 1 is as rare as a symbol can be.
    for count in [1, 300, 5000, 100_000] {
        let (symbols, contexts) = (vec![1; count], [0, 1].repeat(count));
        for (table, contexts) in [(plain, null()), (in_contexts, contexts.as_ptr())] {
            let coded = exact_output(2 * count + 2048, |out, cap| {
                c!(recip_entropy_coder_encode_symbols(coder, out, cap, symbols.as_ptr(), count, table, contexts))
            });
            let decoded = output(count, |out, count| {
                c!(recip_entropy_coder_decode_symbols(
                    coder,
                    out.cast(),
                    count,
                    src(&coded),
                    coded.len(),
                    table,
                    contexts
                ))
            });
            assert!(decoded.unwrap() == symbols);
        }
    }
    let absent = |out, cap| c!(recip_entropy_coder_encode_symbols(coder, out, cap, [2].as_ptr(), 1, plain, null()));
    assert_eq!(output(99, absent), Err(RECIP_ERROR_ZERO_FREQUENCY));
    c!((recip_table_destroy(plain), recip_table_destroy(in_contexts), recip_entropy_coder_destroy(coder)));
}

#[test]
fn options_mean_what_they_do_in_rust() {
    let (content, new, zero) = (assets::vertices(5000, 2), recip::Options::new, recip_options::default());
    let cases = [
        (zero, new()),
        (seekable(), new().level(3).seekable(true).chunk_size(1024)),
        (recip_options { flags: RECIP_NO_CHECKSUM, ..zero }, new().checksum(false)),
        (recip_options { space_speed: RECIP_SIZE_ONLY, ..zero }, new().space_speed(0)),
        (recip_options { space_speed: 1 << 20, kernel: c"scalar".as_ptr(), ..zero }, new().space_speed(1 << 20)),
        (recip_options { filter: c"records:16".as_ptr(), ..zero }, new().filter(recip::Filter::Records { stride: 16 })),
        (
            recip_options { flags: RECIP_ENTROPY_ONLY, model: 1, ..zero },
            new().entropy_only(recip::entropy::Model::Context),
        ),
    ];
    for (in_c, in_rust) in cases {
        assert!(
            compress(&in_c, &content).unwrap() == recip::Encoder::new(&in_rust).unwrap().compress(&content).unwrap()
        );
    }
}

#[test]
fn bad_arguments_are_errors() {
    let zero = recip_options::default();
    let invalid = [
        recip_options { level: 10, ..zero },
        recip_options { level: -1, ..zero },
        recip_options { level: 257, ..zero },
        recip_options { flags: RECIP_IGNORE_CHECKSUMS, ..zero },
        recip_options { flags: RECIP_ENTROPY_ONLY, model: 3, ..zero },
        recip_options { space_speed: -2, ..zero },
        recip_options { chunk_size: 1, ..zero },
        recip_options { jobs: recip_jobs { workers: -2, ..zero.jobs }, ..zero },
        recip_options { reserved: [1; _], ..zero },
        recip_options { filter: c"\xFF".as_ptr(), ..zero },
    ];
    for options in invalid {
        assert_eq!(compress(&options, b""), Err(RECIP_ERROR_INVALID_ARGUMENT), "{options:?}");
    }
    assert_eq!(last_error(256), last_error(1000), "the longest message fits in 256 bytes");
    let foreign = if cfg!(target_arch = "aarch64") { c"avx2" } else { c"neon" };
    for (kernel, code) in [(c"mmx", RECIP_ERROR_UNKNOWN_KERNEL), (foreign, RECIP_ERROR_KERNEL_UNAVAILABLE)] {
        assert_eq!(compress(&recip_options { kernel: kernel.as_ptr(), ..zero }, b""), Err(code));
    }

    let mut buffer = [0; 100];
    let start = dst(&mut buffer);
    let middle = start.wrapping_byte_add(50);
    let in_scratch = recip_decode_options { scratch: start, scratch_size: 51, ..Default::default() };
    assert_eq!(c!(recip_compress(start, 51, middle, 10, 1)), RECIP_ERROR_INVALID_ARGUMENT);
    assert_eq!(c!(recip_compress(start, 50, middle, usize::MAX, 1)), RECIP_ERROR_INVALID_ARGUMENT);
    assert_eq!(c!(recip_decompress_with(middle, 50, src(b"a"), 1, &in_scratch)), RECIP_ERROR_INVALID_ARGUMENT);
    assert!(c!(recip_compress(start, 50, middle, 10, 1)) > 0);
    assert_eq!(c!(recip_compress(start, 50, null(), 0, 1)), 8);
    assert_eq!(c!(recip_decompress(null_mut(), 0, start, 8)), 0);
}

#[test]
fn null_pointers_are_errors() {
    let (mut buffer, input) = ([0; 64], src(b"some"));
    let (out, options, decode_options) = (dst(&mut buffer), recip_options::default(), recip_decode_options::default());
    let mut info = recip_frame_info::default();
    let results = c!([
        recip_compress(null_mut(), 64, input, 4, 1),
        recip_compress(out, 64, null(), 4, 1),
        recip_decompress(null_mut(), 64, input, 4),
        recip_decompress(out, 64, null(), 4),
        recip_decompress_with(out, 64, input, 4, null()),
        recip_decompress_with(out, 64, input, 4, &recip_decode_options { scratch_size: 1, ..decode_options }),
        recip_decompressed_size(null(), 4),
        recip_peek_frame(null_mut(), input, 4),
        recip_measure_frame(&raw mut info, null(), 4),
        recip_last_error(null_mut(), 64),
        recip_entropy_encode(null_mut(), 64, input, 4, 0),
        recip_entropy_decode(out, 64, null(), 4),
        recip_entropy_decoded_size(null(), 4),
        recip_entropy_coder_create(null_mut(), null()),
        recip_entropy_coder_encode(null_mut(), out, 64, input, 4, 0),
        recip_entropy_coder_decode(null_mut(), out, 64, input, 4),
        recip_entropy_coder_encode_symbols(null_mut(), out, 64, input.cast(), 4, null(), null()),
        recip_entropy_coder_decode_symbols(null_mut(), out.cast(), 64, input, 4, null(), null()),
        recip_table_create(&mut null_mut(), null(), 4),
        recip_table_create_with_contexts(&mut null_mut(), null(), 4),
        recip_encoder_create(null_mut(), &options),
        recip_encoder_create(&mut null_mut(), null()),
        recip_encoder_compress_bound(null(), 4),
        recip_encoder_memory_bound(null(), 4),
        recip_encoder_compress(null_mut(), out, 64, input, 4),
        recip_decoder_create(&mut null_mut(), null()),
        recip_decoder_decompress(null_mut(), out, 64, input, 4),
        recip_decoder_decompress_range(null_mut(), out, 64, input, 4, 0),
        recip_writer_create(&mut null_mut(), &options, 0, None, null_mut()),
        recip_writer_write(null_mut(), input, 4),
        recip_writer_finish(null_mut()),
        recip_reader_create(&mut null_mut(), &decode_options, None, null_mut()),
        recip_reader_read(null_mut(), out, 64),
        recip_seek_reader_create(&mut null_mut(), &decode_options, 4, None, null_mut()),
        recip_seek_reader_content_size(null_mut()),
        recip_seek_reader_read(null_mut(), out, 64, 0),
    ]);
    assert_eq!(results, results.map(|_| RECIP_ERROR_NULL_POINTER));
    c!(recip_decoder_destroy(null_mut()));
}

#[test]
fn each_fault_has_its_code_and_a_full_message() {
    let content = assets::noise(3000, 3);
    let (frame, zero) = (compress(&seekable(), &content).unwrap(), recip_decode_options::default());
    let altered = |at: usize| [&frame[..at], &[!frame[at]], &frame[at + 1..]].concat();
    let cases = [
        (frame[..100].to_vec(), zero, RECIP_ERROR_TRUNCATED),
        (altered(frame.len() - 1), zero, RECIP_ERROR_DAMAGED),
        (altered(2), zero, RECIP_ERROR_UNSUPPORTED),
        (altered(0), zero, RECIP_ERROR_NOT_RECIP),
        ([&frame, &b"junk"[..]].concat(), zero, RECIP_ERROR_TRAILING_JUNK),
        (frame.clone(), recip_decode_options { max_output: 2999, ..zero }, RECIP_ERROR_OUTPUT_LIMIT),
        (frame.clone(), recip_decode_options { max_window: 1023, ..zero }, RECIP_ERROR_WINDOW_LIMIT),
        (altered(100), zero, RECIP_ERROR_CHECKSUM),
    ];
    cases.iter().for_each(|(frame, options, code)| assert_eq!(decompress(options, frame, 3000), Err(*code)));
    assert_eq!(last_error(256), "the input is damaged: checksum mismatch (at byte 9)");
    assert_eq!(last_error(4), "the");
    assert!(decompress(&recip_decode_options { flags: RECIP_IGNORE_CHECKSUMS, ..zero }, &altered(100), 3000).is_ok());
}

#[test]
fn frames_are_described() {
    let frame = compress(&seekable(), &assets::text(3000, 4)).unwrap();
    let (mut info, unknown) = (recip_frame_info::default(), RECIP_UNKNOWN_SIZE);
    let (compressed_size, flags) = (frame.len() as i64, RECIP_SEEKABLE);
    let whole = recip_frame_info {
        content_size: 3000,
        compressed_size,
        chunk_count: 3,
        chunk_size: 1024,
        flags,
        format: 2,
        ..info
    };
    assert_eq!(c!(recip_peek_frame(&raw mut info, src(&frame), RECIP_MAX_HEADER_SIZE)), RECIP_OK);
    assert_eq!(info, recip_frame_info { compressed_size: unknown, chunk_count: unknown, ..whole });
    assert_eq!((c!(recip_measure_frame(&raw mut info, src(&frame), frame.len())), info), (RECIP_OK, whole));
}

/// A job system that counts its jobs in `user`.
unsafe extern "C" fn spawn(
    user: *mut c_void,
    count: usize,
    job: unsafe extern "C" fn(*mut c_void),
    context: *mut c_void,
) {
    c!(&*user.cast::<AtomicUsize>()).fetch_add(count, Ordering::Relaxed);
    let context = context.expose_provenance();
    let run = move || c!(job(std::ptr::with_exposed_provenance_mut(context)));
    thread::scope(|scope| (0..count).for_each(|_| drop(scope.spawn(run))));
}

#[test]
fn a_decoder_runs_on_the_callers_scratch_and_jobs() {
    let (content, count) = (assets::text(9000, 5), AtomicUsize::new(0));
    let jobs = recip_jobs { workers: 3, run: Some(spawn), user: (&raw const count).cast_mut().cast() };
    let frame = compress(&recip_options { jobs, ..seekable() }, &content).unwrap();
    let threads = recip_jobs { workers: 2, ..Default::default() };
    assert_eq!(compress(&recip_options { jobs: threads, ..seekable() }, &content).unwrap(), frame);

    let mut scratch = vec![0; 2 * recip_scratch_size(1024)];
    assert!(scratch.len() >= recip_range_scratch_size(1024));
    let options =
        recip_decode_options { scratch: dst(&mut scratch), scratch_size: scratch.len(), jobs, ..Default::default() };
    let starved = recip_decode_options { scratch_size: 9, ..options };
    assert_eq!(decompress(&starved, &frame, 9000), Err(RECIP_ERROR_SCRATCH_TOO_SMALL));
    let decoder = created(|decoder| c!(recip_decoder_create(decoder, &options))).unwrap();
    let (input, len) = (src(&frame), frame.len());
    assert_eq!(output(9000, |out, cap| c!(recip_decoder_decompress(decoder, out, cap, input, len))).unwrap(), content);
    assert_eq!(count.load(Ordering::Relaxed), 3 + 2);
    let range =
        |offset| output(2000, |out, cap| c!(recip_decoder_decompress_range(decoder, out, cap, input, len, offset)));
    assert_eq!((range(7000), range(7001)), (Ok(content[7000..].to_vec()), Err(RECIP_ERROR_OUT_OF_RANGE)));
    c!(recip_decoder_destroy(decoder));
}

/// Appends a little at a time to the `Vec` in `user`.
unsafe extern "C" fn append(user: *mut c_void, bytes: *const c_void, len: usize) -> i64 {
    let taken: &[u8] = c!(slice::from_raw_parts(bytes.cast(), len.min(100)));
    c!(&mut *user.cast::<Vec<u8>>()).extend(taken);
    taken.len() as i64
}

/// Reads a little at a time from the `Vec` in `user`.
unsafe extern "C" fn read_at(user: *mut c_void, out: *mut c_void, cap: usize, offset: u64) -> i64 {
    let mut rest = &c!(&*user.cast::<Vec<u8>>())[offset as usize..];
    std::io::Read::read(&mut rest, c!(slice::from_raw_parts_mut(out.cast(), cap.min(100)))).unwrap() as i64
}

#[test]
fn streams_and_files_go_through_callbacks() {
    let (content, mut frame, options) = (assets::text(5000, 6), Vec::<u8>::new(), recip_decode_options::default());
    let file = (&raw mut frame).cast();
    let writer = created(|writer| c!(recip_writer_create(writer, &seekable(), 5000, Some(append), file))).unwrap();
    for part in content.chunks(700) {
        assert_eq!(c!(recip_writer_write(writer, src(part), part.len())), part.len() as i64);
    }
    assert_eq!(
        c!([recip_writer_finish(writer), recip_writer_finish(writer)]),
        [RECIP_OK, RECIP_ERROR_INVALID_ARGUMENT]
    );
    c!(recip_writer_destroy(writer));
    assert_eq!(frame, compress(&seekable(), &content).unwrap());

    let reader = created(|reader| c!(recip_reader_create(reader, &options, Some(read_at), file))).unwrap();
    let parts = std::iter::repeat_with(|| output(333, |out, cap| c!(recip_reader_read(reader, out, cap))).unwrap());
    assert!(parts.take_while(|part| !part.is_empty()).flatten().eq(content.iter().copied()));
    c!(recip_reader_destroy(reader));

    let len = frame.len() as u64;
    let reader = created(|reader| c!(recip_seek_reader_create(reader, &options, len, Some(read_at), file))).unwrap();
    assert_eq!(c!(recip_seek_reader_content_size(reader)), 5000);
    for (offset, end) in [(4000, 5000), (100, 2100), (5000, 5000)] {
        let range = output(2000, |out, cap| c!(recip_seek_reader_read(reader, out, cap, offset as u64)));
        assert_eq!(range.unwrap(), content[offset..end]);
    }
    c!(recip_seek_reader_destroy(reader));
}

#[test]
fn a_callback_that_fails_or_overstates_its_count_is_an_error() {
    extern "C" fn read(user: *mut c_void, _: *mut c_void, _: usize, _: u64) -> i64 {
        user.addr() as isize as i64
    }
    extern "C" fn write(user: *mut c_void, _: *const c_void, _: usize) -> i64 {
        user.addr() as isize as i64
    }
    for user in [usize::MAX, 1 << 30].map(std::ptr::without_provenance_mut) {
        let reader = created(|reader| c!(recip_reader_create(reader, &Default::default(), Some(read), user))).unwrap();
        assert_eq!(output(9, |out, cap| c!(recip_reader_read(reader, out, cap))), Err(RECIP_ERROR_IO));
        let writer = created(|writer| c!(recip_writer_create(writer, &seekable(), 0, Some(write), user))).unwrap();
        assert_eq!(c!(recip_writer_finish(writer)), RECIP_ERROR_IO);
        c!((recip_reader_destroy(reader), recip_writer_destroy(writer)));
    }
}
