//! Streams and files, through the caller's callbacks.

use std::ffi::c_void;
use std::io::{self, Read, Seek, SeekFrom, Write};

use recip::{Reader, SeekReader, Writer};

use crate::args;
use crate::basic::RECIP_UNKNOWN_SIZE;
use crate::encode::recip_options;
use crate::error::{Failure, RECIP_ERROR_IO, RECIP_ERROR_OUT_OF_MEMORY, RECIP_OK, Result, guard};
use crate::options::recip_decode_options;

/// Writes up to `len` bytes. Returns how many, at least 1, or a negative value for a failure.
pub type recip_write_fn = Option<unsafe extern "C" fn(user: *mut c_void, src: *const c_void, len: usize) -> i64>;

/// Reads up to `cap` bytes of the compressed input, from `offset` on. Returns how many, or 0 at the end, or a negative
/// value for a failure. A `recip_reader` reads in order, so its callback may ignore `offset`.
pub type recip_read_fn =
    Option<unsafe extern "C" fn(user: *mut c_void, dst: *mut c_void, cap: usize, offset: u64) -> i64>;

/// Compresses a stream of any length into one frame, in constant memory. The frame does not depend on the sizes of writes.
pub struct recip_writer(Option<Writer<Sink>>);

/// Decompresses a stream of frames of any length, in constant memory.
pub struct recip_reader(Reader<'static, Source>);

/// Reads ranges of the content of a compressed file. It decodes and verifies only the chunks that hold them.
pub struct recip_seek_reader(SeekReader<'static, Source>);

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        // A callback's failure never has this kind.
        let bare = if error.kind() == io::ErrorKind::OutOfMemory { RECIP_ERROR_OUT_OF_MEMORY } else { RECIP_ERROR_IO };
        error.downcast().map_or(Self::Code(bare), Self::Codec)
    }
}

/// What a callback returned, if it is a count of at most `max`.
fn count(returned: i64, max: usize) -> io::Result<usize> {
    usize::try_from(returned).ok().filter(|&count| count <= max).ok_or(io::ErrorKind::Other.into())
}

struct Sink {
    write: unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> i64,
    user: *mut c_void,
}

impl Write for Sink {
    fn write(&mut self, src: &[u8]) -> io::Result<usize> {
        // SAFETY: the caller vouches for its callback.
        count(unsafe { (self.write)(self.user, src.as_ptr().cast(), src.len()) }, src.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Source {
    read: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, u64) -> i64,
    user: *mut c_void,
    position: u64,
    len: u64,
}

impl Source {
    fn new(read: recip_read_fn, user: *mut c_void, len: u64) -> Result<Self> {
        Ok(Self { read: read.ok_or(Failure::NULL)?, user, position: 0, len })
    }
}

impl Read for Source {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        let cap = self.len.saturating_sub(self.position).min(dst.len() as u64) as usize;
        if cap == 0 {
            return Ok(0);
        }
        // SAFETY: the caller vouches for its callback.
        let len = count(unsafe { (self.read)(self.user, dst.as_mut_ptr().cast(), cap, self.position) }, cap)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.len.saturating_add_signed(step),
        };
        Ok(self.position)
    }
}

/// Reads until `dst` is full or the content ends.
fn fill(reader: &mut impl Read, dst: &mut [u8]) -> Result<usize> {
    let mut filled = 0;
    while let len @ 1.. = reader.read(&mut dst[filled..])? {
        filled += len;
    }
    Ok(filled)
}

const FINISHED: &str = "the writer must not be finished";

/// Starts a frame, whose bytes go to `write`. `content_size` is `RECIP_UNKNOWN_SIZE`, or exactly the bytes to come; the
/// frame is then the one that `recip_encoder_compress` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_writer_create(
    writer: *mut *mut recip_writer,
    options: *const recip_options,
    content_size: i64,
    write: recip_write_fn,
    user: *mut c_void,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(writer, || {
            let (sink, encoder) = (Sink { write: write.ok_or(Failure::NULL)?, user }, recip_options::encoder(options)?);
            Ok(recip_writer(Some(match content_size {
                RECIP_UNKNOWN_SIZE => Writer::new(sink, encoder),
                0.. => Writer::with_content_size(sink, encoder, content_size as u64),
                _ => return Err(Failure::invalid("the content size must not be negative")),
            })))
        })
    }
}

/// Adds all of `src` to the frame, and returns `src_len`. Once a callback has failed, every later call does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_writer_write(writer: *mut recip_writer, src: *const c_void, src_len: usize) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        let (writer, src) = unsafe { (args::exclusive(writer)?, args::input(src, src_len)?) };
        writer.0.as_mut().ok_or(Failure::invalid(FINISHED))?.write_all(src)?;
        Ok(src_len)
    })
}

/// Ends the frame. Without this call, decoders refuse it as truncated. The writer must still be destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_writer_finish(writer: *mut recip_writer) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        unsafe { args::exclusive(writer) }?.0.take().ok_or(Failure::invalid(FINISHED))?.finish()?;
        Ok(RECIP_OK)
    })
}

/// Frees a writer. It writes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_writer_destroy(writer: *mut recip_writer) {
    // SAFETY: the contract.
    unsafe { args::destroy(writer) }
}

/// Makes a reader of the frames that `read` gives. It allocates room for the content and the payload of one chunk for
/// each worker.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_reader_create(
    reader: *mut *mut recip_reader,
    options: *const recip_decode_options,
    read: recip_read_fn,
    user: *mut c_void,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(reader, || {
            Ok(recip_reader(Reader::new(Source::new(read, user, u64::MAX)?, args::shared(options)?.decoder()?)))
        })
    }
}

/// Gives the next bytes of the content, all verified. Returns how many: at least 1, perhaps fewer than `dst_cap`, or 0 if
/// the input ended just after a frame. After an error, every later call gives it again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_reader_read(reader: *mut recip_reader, dst: *mut c_void, dst_cap: usize) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        let (reader, dst) = unsafe { (args::exclusive(reader)?, args::output(dst, dst_cap)?) };
        Ok(reader.0.read(dst)?)
    })
}

/// Frees a reader.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_reader_destroy(reader: *mut recip_reader) {
    // SAFETY: the contract.
    unsafe { args::destroy(reader) }
}

/// Opens the `compressed_size` bytes that `read` gives. Any frames will do; in one seekable frame it finds a range in
/// constant time. It allocates room for the content and the payload of one chunk, and decodes on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_seek_reader_create(
    reader: *mut *mut recip_seek_reader,
    options: *const recip_decode_options,
    compressed_size: u64,
    read: recip_read_fn,
    user: *mut c_void,
) -> i64 {
    // SAFETY: the contract.
    unsafe {
        args::create(reader, || {
            let source = Source::new(read, user, compressed_size)?;
            Ok(recip_seek_reader(SeekReader::new(source, args::shared(options)?.decoder()?)?))
        })
    }
}

/// The length of the content, as the seek table or the headers claim.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_seek_reader_content_size(reader: *mut recip_seek_reader) -> i64 {
    // SAFETY: the contract.
    guard(|| Ok(unsafe { args::exclusive(reader) }?.0.content_size()?))
}

/// Reads the content from `offset` on. Returns the bytes written, which are fewer than `dst_cap` only where the content
/// ends. After an error, other ranges can still be read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_seek_reader_read(
    reader: *mut recip_seek_reader,
    dst: *mut c_void,
    dst_cap: usize,
    offset: u64,
) -> i64 {
    guard(|| {
        // SAFETY: the contract.
        let (recip_seek_reader(reader), dst) = unsafe { (args::exclusive(reader)?, args::output(dst, dst_cap)?) };
        reader.seek(SeekFrom::Start(offset))?;
        fill(reader, dst)
    })
}

/// Frees a seek reader.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn recip_seek_reader_destroy(reader: *mut recip_seek_reader) {
    // SAFETY: the contract.
    unsafe { args::destroy(reader) }
}
