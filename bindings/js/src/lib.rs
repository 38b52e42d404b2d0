//! The WebAssembly module that `lib/session.js` drives.
//!
//! JavaScript writes bytes where [`input`] says, makes a call, and copies the result from [`output`]. After a call that
//! gives [`FAILED`], that result is three lines of text: a code, an offset and a message.
#![no_std]

extern crate alloc;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::mem;

use recip::{Damage, DecodeOptions, Decoder, Dictionary, Error, ErrorKind, Result, Status, StreamDecoder};

#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

/// Only a bug in recip panics. JavaScript sees a `WebAssembly.RuntimeError`.
#[panic_handler]
fn trap(_: &core::panic::PanicInfo) -> ! {
    core::arch::wasm32::unreachable()
}

// What a call returns.
const FAILED: i32 = -1;
const DONE: i32 = 0;
const NEEDS_INPUT: i32 = 1;
const GOES_ON: i32 = 2;

/// The most content that a stream gives at once.
const PIECE_LEN: usize = 256 << 10;

/// All the state of an instance.
#[derive(Default)]
pub struct Session {
    options: DecodeOptions,
    decoder: Option<Decoder<'static>>,
    stream: Option<StreamDecoder<'static>>,
    input: Vec<u8>,
    /// How much of the input the stream has taken.
    taken: usize,
    output: Vec<u8>,
}

impl Session {
    fn answer(&mut self, call: impl FnOnce(&mut Self) -> Result<i32>) -> i32 {
        call(self).unwrap_or_else(|error| self.fail(error))
    }

    fn fail(&mut self, error: Error) -> i32 {
        let offset = error.offset().map(|offset| offset.to_string()).unwrap_or_default();
        self.output = format!("{}\n{offset}\n{error}", code(error.kind())).into_bytes();
        FAILED
    }
}

/// One of the values of `RecipErrorCode`.
fn code(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Truncated => "truncated",
        ErrorKind::Damaged(Damage::Checksum) => "checksum",
        ErrorKind::Unsupported { .. } => "unsupported",
        ErrorKind::NotRecip { .. } => "not-recip",
        ErrorKind::TrailingJunk { .. } => "trailing-junk",
        ErrorKind::OutputLimit { .. } => "output-limit",
        ErrorKind::WindowLimit { .. } => "window-limit",
        ErrorKind::WrongDictionary { .. } => "wrong-dictionary",
        ErrorKind::OutOfMemory => "out-of-memory",
        _ => "damaged",
    }
}

/// Makes the state that every other call takes.
#[unsafe(no_mangle)]
pub extern "C" fn create() -> Box<Session> {
    Box::default()
}

/// Makes room for `len` bytes of input, in place of the last.
#[unsafe(no_mangle)]
pub extern "C" fn reserve(session: &mut Session, len: usize) -> i32 {
    session.answer(|session| {
        (session.input, session.taken) = Default::default();
        session.input.try_reserve_exact(len)?;
        session.input.resize(len, 0);
        Ok(DONE)
    })
}

/// Where the input goes.
#[unsafe(no_mangle)]
pub extern "C" fn input(session: &mut Session) -> *mut u8 {
    session.input.as_mut_ptr()
}

/// Where the latest call's result is.
#[unsafe(no_mangle)]
pub extern "C" fn output(session: &Session) -> *const u8 {
    session.output.as_ptr()
}

/// The length of that result.
#[unsafe(no_mangle)]
pub extern "C" fn output_len(session: &Session) -> usize {
    session.output.len()
}

/// Starts afresh, with no dictionary and with these limits. A negative one means the default.
#[unsafe(no_mangle)]
pub extern "C" fn configure(session: &mut Session, max_output: f64, max_window: f64) {
    *session = Session::default();
    if max_output >= 0.0 {
        session.options = mem::take(&mut session.options).max_output(max_output as u64);
    }
    if max_window >= 0.0 {
        session.options = mem::take(&mut session.options).max_window(max_window as usize);
    }
}

/// Takes the input as the dictionary, or as the file that frames patch. It must come straight after [`configure`].
#[unsafe(no_mangle)]
pub extern "C" fn set_dictionary(session: &mut Session, is_patched: bool) -> i32 {
    session.answer(|session| {
        let bytes = mem::take(&mut session.input);
        let dictionary = if is_patched { Dictionary::from_content(bytes) } else { Dictionary::new(bytes) }?;
        session.options = mem::take(&mut session.options).dictionary(&dictionary);
        Ok(DONE)
    })
}

/// Decompresses all of the input.
#[unsafe(no_mangle)]
pub extern "C" fn decompress(session: &mut Session) -> i32 {
    session.answer(|Session { options, decoder, input, output, .. }| {
        let decoder = match decoder {
            Some(decoder) => decoder,
            None => decoder.insert(Decoder::new(options)?),
        };
        // Freed first, so that two results never add up.
        *output = Vec::new();
        *output = decoder.decompress(input)?;
        Ok(DONE)
    })
}

/// Gives the next piece of a stream's content, which may be empty. If the input `has_ended`, the last gives [`DONE`].
#[unsafe(no_mangle)]
pub extern "C" fn step(session: &mut Session, has_ended: bool) -> i32 {
    session.answer(|Session { options, stream, input, taken, output, .. }| {
        let stream = match stream {
            Some(stream) => stream,
            None => stream.insert(StreamDecoder::new(Decoder::new(options)?)),
        };
        // The buffer is lengthened only for a stream that has content to give, since clearing it takes time.
        let mut run = |dst: &mut [u8]| {
            let step = if has_ended { stream.finish(dst) } else { stream.push(&input[*taken..], dst) }?;
            *taken += step.read;
            Ok::<_, Error>(step)
        };
        output.clear();
        let mut step = run(&mut [])?;
        if step.status == Status::HasOutput {
            output.try_reserve_exact(PIECE_LEN)?;
            output.resize(PIECE_LEN, 0);
            step = run(output)?;
            output.truncate(step.written);
        }
        Ok(match step.status {
            Status::FrameEnd if has_ended => DONE,
            Status::NeedsInput => NEEDS_INPUT,
            Status::FrameEnd | Status::HasOutput => GOES_ON,
        })
    })
}
