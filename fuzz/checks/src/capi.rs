//! The C interface, called as C calls it, with any options and buffer sizes.

use std::ffi::{CString, c_int, c_void};
use std::ptr::{self, null, null_mut};

use recip_c::*;

use crate::harness::{Input, MAX_OUTPUT, decoder, lenient};
use crate::{assets, samples};

/// Calls a function of the interface. A panic cannot cross it, so the code for one counts as a crash.
macro_rules! c {
    ($call:expr) => {{
        // SAFETY: every call passes live buffers of the lengths given, live objects, or null.
        let result = unsafe { $call };
        assert_ne!(result, RECIP_ERROR_INTERNAL);
        result
    }};
}

/// An object of the interface, which is null if it could not be made. Null must be an error wherever it goes.
struct Object<T>(*mut T, unsafe extern "C" fn(*mut T));

impl<T> Object<T> {
    fn new(create: impl FnOnce(*mut *mut T) -> i64, destroy: unsafe extern "C" fn(*mut T)) -> Self {
        let mut object = ptr::dangling_mut();
        assert_eq!(create(&raw mut object) != RECIP_OK, object.is_null());
        Self(object, destroy)
    }
}

impl<T> Drop for Object<T> {
    fn drop(&mut self) {
        // SAFETY: the pointer is null or is from the matching `_create`.
        unsafe { self.1(self.0) }
    }
}

/// What `call` writes to a buffer of `cap` bytes, or its error code.
fn output(cap: usize, call: impl FnOnce(*mut c_void, usize) -> i64) -> Result<Vec<u8>, i64> {
    let mut buffer = vec![0xA5; cap];
    let result = call(buffer.as_mut_ptr().cast(), cap);
    usize::try_from(result).map(|len| buffer[..len].to_vec()).map_err(|_| result)
}

/// A file behind a read callback, which gives short reads and fails from some offset on.
struct File<'a> {
    bytes: &'a [u8],
    step: usize,
    bad_from: u64,
}

unsafe extern "C" fn read(user: *mut c_void, dst: *mut c_void, cap: usize, offset: u64) -> i64 {
    // SAFETY: `user` is a `File` that outlives its reader.
    let file = unsafe { &*user.cast::<File>() };
    let rest = file.bytes.get(offset as usize..).unwrap_or_default();
    let len = rest.len().min(cap).min(file.step);
    // SAFETY: `dst` has `cap` bytes.
    unsafe { ptr::copy(rest.as_ptr(), dst.cast(), len) };
    if offset < file.bad_from { len as i64 } else { -1 }
}

unsafe extern "C" fn write(user: *mut c_void, src: *const c_void, len: usize) -> i64 {
    let len = len.div_ceil(2);
    // SAFETY: `user` is a vector that outlives its writer, and `src` has at least `len` bytes.
    unsafe { (*user.cast::<Vec<u8>>()).extend_from_slice(std::slice::from_raw_parts(src.cast(), len)) };
    len as i64
}

unsafe extern "C" fn run(_: *mut c_void, count: usize, job: unsafe extern "C" fn(*mut c_void), context: *mut c_void) {
    // SAFETY: this is how a job is to be called.
    (0..count).for_each(|_| unsafe { job(context) });
}

fn jobs(input: &mut Input) -> recip_jobs {
    input.pick(&[0, 0, 2, 3, -1].map(|workers| recip_jobs {
        workers,
        run: (workers != 0).then_some(run),
        user: null_mut(),
    }))
}

/// The first byte picks the functions to call.
pub fn check(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (action, cap) = (input.below(4), input.number(2) % 8192);
    match action {
        0 | 1 => decode(input, cap),
        2 => encode(input, cap),
        _ => entropy(input, cap),
    }
    let message = output(cap % 300, |dst, cap| c!(recip_last_error(dst.cast(), cap)));
    assert!(!message.unwrap_or_default().contains(&0));
}

/// Every function that reads frames gives the library's content, or an error.
fn decode(mut input: Input, cap: usize) {
    let mut scratch = vec![0x5A_u8; input.number(1).pow(2) * 4];
    let options = recip_decode_options {
        max_output: MAX_OUTPUT as u64,
        max_window: 32 << 10,
        scratch: if scratch.is_empty() { null_mut() } else { scratch.as_mut_ptr().cast() },
        scratch_size: scratch.len(),
        jobs: jobs(&mut input),
        flags: input.pick(&[RECIP_IGNORE_CHECKSUMS, RECIP_IGNORE_CHECKSUMS, RECIP_IGNORE_CHECKSUMS, 0, 1]),
        ..Default::default()
    };
    let (offset, step, bad_from) = (input.number(2), 1 + input.number(1).pow(2), !input.number(2) as u16);
    let mut file = File { bytes: input.0, step, bad_from: bad_from.into() };
    let (src, len, user) = (input.0.as_ptr().cast(), input.0.len(), (&raw mut file).cast());

    let content = decoder(&lenient(recip::Kernel::select().unwrap())).decompress(input.0).ok();
    let is_whole = |got: Result<Vec<u8>, i64>| assert!(got.is_err() || got.ok() == content);
    let is_range = |got: Result<Vec<u8>, i64>| {
        if let (Ok(got), Some(content)) = (got, &content) {
            assert!(got.iter().eq(content.iter().skip(offset).take(cap)));
        }
    };

    let size = c!(recip_decompressed_size(src, len));
    assert!(content.as_ref().is_none_or(|content| size == content.len() as i64));
    let mut info = recip_frame_info::default();
    let (peeked, measured) =
        (c!(recip_peek_frame(&raw mut info, src, len)), c!(recip_measure_frame(&raw mut info, src, len)));
    assert!(measured < 0 || (peeked == RECIP_OK && info.compressed_size <= len as i64));
    is_whole(output(cap, |dst, cap| c!(recip_decompress(dst, cap, src, len))));
    is_whole(output(cap, |dst, cap| c!(recip_decompress_with(dst, cap, src, len, &raw const options))));
    {
        let decoder = Object::new(|out| c!(recip_decoder_create(out, &raw const options)), recip_decoder_destroy);
        is_whole(output(cap, |dst, cap| c!(recip_decoder_decompress(decoder.0, dst, cap, src, len))));
        is_range(output(cap, |dst, cap| {
            c!(recip_decoder_decompress_range(decoder.0, dst, cap, src, len, offset as u64))
        }));
    }
    {
        let reader =
            Object::new(|out| c!(recip_reader_create(out, &raw const options, Some(read), user)), recip_reader_destroy);
        let mut all = Vec::new();
        is_whole(loop {
            match output(cap + 64, |dst, cap| c!(recip_reader_read(reader.0, dst, cap))) {
                Ok(piece) if !piece.is_empty() => all.extend(piece),
                ending => break ending.map(|_| all),
            }
        });
    }
    let create = |out| c!(recip_seek_reader_create(out, &raw const options, len as u64, Some(read), user));
    let reader = Object::new(create, recip_seek_reader_destroy);
    is_range(output(cap, |dst, cap| c!(recip_seek_reader_read(reader.0, dst, cap, offset as u64))));
    let seen = c!(recip_seek_reader_content_size(reader.0));
    assert!(content.is_none() || seen < 0 || seen == size);
}

/// An encoder and a writer accept the same options, and then give the same frame.
fn encode(mut input: Input, cap: usize) {
    let name_len = input.below(24);
    let filter = CString::new(input.take(name_len)).ok().filter(|name| !name.is_empty());
    let options = recip_options {
        level: c_int::from(input.byte() as i8),
        flags: input.below(9) as u32,
        model: input.below(4) as c_int,
        space_speed: (input.number(2) as i32).rotate_right(input.byte().into()),
        chunk_size: input.number(1) * 64,
        filter: filter.as_ref().map_or(null(), |name| name.as_ptr()),
        jobs: jobs(&mut input),
        ..Default::default()
    };
    let (src, len) = (input.0.as_ptr().cast(), input.0.len());
    let encoder = Object::new(|out| c!(recip_encoder_create(out, &raw const options)), recip_encoder_destroy);
    let frame = output(cap, |dst, cap| c!(recip_encoder_compress(encoder.0, dst, cap, src, len)));

    let mut written = Vec::<u8>::new();
    let create =
        |out| c!(recip_writer_create(out, &raw const options, len as i64, Some(write), (&raw mut written).cast()));
    let writer = Object::new(create, recip_writer_destroy);
    let results = [c!(recip_writer_write(writer.0, src, len)), c!(recip_writer_finish(writer.0))];
    if encoder.0.is_null() {
        return assert_eq!((frame, results), (Err(RECIP_ERROR_NULL_POINTER), [RECIP_ERROR_NULL_POINTER; 2]));
    }
    assert_eq!(results, [len as i64, RECIP_OK]);
    assert!(written.len() as i64 <= c!(recip_encoder_compress_bound(encoder.0, len)));
    assert!(recip::decompress(&written).unwrap() == input.0);
    assert!(frame == if written.len() <= cap { Ok(written) } else { Err(RECIP_ERROR_OUTPUT_TOO_SMALL) });
}

/// The input serves as a blob, as symbols, as counts and as a stream under them.
fn entropy(mut input: Input, cap: usize) {
    let (model, symbol_count) = (input.below(4) as c_int, input.number(2) % 258);
    let (bytes, src, len) = (input.0, input.0.as_ptr().cast(), input.0.len());
    if let Ok(symbols) = output(cap, |dst, cap| c!(recip_entropy_decode(dst, cap, src, len))) {
        assert_eq!(c!(recip_entropy_decoded_size(src, len)), symbols.len() as i64);
    }
    let coder = Object::new(|out| c!(recip_entropy_coder_create(out, null())), recip_entropy_coder_destroy);
    if let Ok(blob) = output(cap, |dst, cap| c!(recip_entropy_coder_encode(coder.0, dst, cap, src, len, model))) {
        let decode = |dst, cap| c!(recip_entropy_coder_decode(coder.0, dst, cap, blob.as_ptr().cast(), blob.len()));
        assert!(output(len, decode).unwrap() == bytes);
    }

    let mut counts = vec![0_u32; symbol_count];
    bytes.iter().for_each(|&byte| _ = counts.get_mut(usize::from(byte)).map(|count| *count += 1));
    let table = Object::new(|out| c!(recip_table_create(out, counts.as_ptr(), symbol_count)), recip_table_destroy);
    let decode = |src: &[u8], count| {
        let (len, src) = (src.len(), src.as_ptr().cast());
        output(count, |dst, _| {
            c!(recip_entropy_coder_decode_symbols(coder.0, dst.cast(), count, src, len, table.0, null()))
        })
    };
    drop(decode(bytes, cap));
    let encode = |dst, cap| c!(recip_entropy_coder_encode_symbols(coder.0, dst, cap, src.cast(), len, table.0, null()));
    match output(2 * len + 2048, encode) {
        Ok(coded) => assert!(decode(&coded, len).unwrap() == bytes),
        Err(code) => assert_ne!(code, RECIP_ERROR_OUTPUT_TOO_SMALL),
    }
}

/// Every layout to decode, named filters to encode with, and blobs.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = samples::with_settings(&*samples::LAYOUTS, |n| [0, 0, 30, n % 2 * 200, n, n % 4, n, 1, n, 0, 0]);
    for (n, (filter, content)) in (0..).zip(samples::contents(1100).step_by(3)) {
        let name = filter.to_string();
        let settings = [n, n % 8, n % 3, 0, 0, 0, n % 2 * 16, n % 4];
        seeds.push([&[2, 0, 8, name.len() as u8][..], name.as_bytes(), &settings, &content].concat());
    }
    for (n, model) in (0..).zip(crate::harness::MODELS) {
        seeds.push([&[3, 0, 8, n, 0, 1][..], &recip::entropy::encode(&assets::text(1000, 1), model).unwrap()].concat());
    }
    seeds
}
