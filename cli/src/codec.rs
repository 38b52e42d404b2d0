//! What is done to the bytes of one input.

use std::fs::Metadata;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use recip::{DecodeOptions, Decoder, Encoder, ErrorKind, FrameHeader, Reader, SeekReader};

use crate::args::Args;
use crate::input::{Exactly, Input};
use crate::progress::{Follower, Task};
use crate::report::Result;

/// The kernel's own files claim a size of zero or of one page, so a size up to this is found by reading.
const UNTRUSTED_SIZE: u64 = 64 << 10;

/// Encoders and decoders keep their memory from one file to the next.
pub enum Codec {
    Compress { encoder: Box<Encoder>, follower: Follower },
    Decompress { decoder: Decoder<'static>, max_output: u64 },
    Range { options: DecodeOptions, offset: u64, len: u64 },
}

impl Codec {
    pub fn new(args: &Args, threads: usize) -> Result<Self> {
        let kernel = args.kernel()?;
        let options = args.decode_options(kernel).threads(threads);
        Ok(match args.decompression.range {
            Some((offset, len)) => Self::Range { options, offset, len },
            None if args.compresses() => {
                let follower = Follower::default();
                let options = args.options(args.method(), kernel).threads(threads).progress(follower.callback());
                Self::Compress { encoder: Box::new(Encoder::new(&options)?), follower }
            }
            None => {
                let max_output = args.decompression.max_output.unwrap_or(u64::MAX);
                Self::Decompress { decoder: Decoder::new(&options)?, max_output }
            }
        })
    }

    /// Returns the bytes written. It reads `input` from its start. With `pass_through`, decompressing copies an input
    /// that is not compressed.
    pub fn apply(
        &mut self,
        input: &Input,
        task: &Arc<Task>,
        mut output: impl Write + Send,
        pass_through: bool,
    ) -> io::Result<u64> {
        let (mut src, output, mut start) = (task.watch(&input.file), &mut output, Vec::new());
        match *self {
            Self::Compress { ref mut encoder, ref follower } => {
                follower.follow(task);
                (&mut src).take(UNTRUSTED_SIZE + 1).read_to_end(&mut start)?;
                match (start.len() as u64, input.named_file().map(Metadata::len)) {
                    (whole @ ..=UNTRUSTED_SIZE, _) => encoder.compress_stream(&start[..], output, Some(whole)),
                    (_, Some(len)) if len > UNTRUSTED_SIZE => {
                        encoder.compress_stream(Exactly { src: start.chain(src), left: len }, output, Some(len))
                    }
                    _ => encoder.compress_stream(start.chain(src), output, None),
                }
            }
            Self::Decompress { ref mut decoder, max_output } => {
                let output = &mut task.watch(output);
                if pass_through {
                    (&mut src).take(FrameHeader::MAX_LEN as u64).read_to_end(&mut start)?;
                    if is_plain(&start) {
                        return copy_at_most(start.chain(src), max_output, output);
                    }
                }
                decoder.decompress_stream(start.chain(src), output)
            }
            Self::Range { ref options, offset, len } if input.is_regular() => {
                let mut reader = SeekReader::new(&input.file, Decoder::new(options)?)?;
                if len == 0 && offset > reader.content_size()? {
                    return Err(recip::Error::from(ErrorKind::OutOfRange).into());
                }
                reader.seek(SeekFrom::Start(offset))?;
                copy_exactly(&mut reader, len, output)
            }
            Self::Range { ref options, offset, len } => {
                let mut reader = Reader::new(src, Decoder::new(options)?);
                copy_exactly(&mut reader, offset, &mut io::sink())?;
                copy_exactly(&mut reader, len, &mut task.watch(output))
            }
        }
    }
}

fn copy_exactly(src: &mut impl BufRead, len: u64, dst: &mut impl Write) -> io::Result<u64> {
    let copied = io::copy(&mut src.take(len), dst)?;
    if copied < len { Err(recip::Error::from(ErrorKind::OutOfRange).into()) } else { Ok(copied) }
}

/// Whether an input that begins with `start` is no frame at all, as against a damaged one.
fn is_plain(start: &[u8]) -> bool {
    start.is_empty() || FrameHeader::parse(start).is_err_and(|error| matches!(error.kind(), ErrorKind::NotRecip { .. }))
}

fn copy_at_most(mut src: impl Read, limit: u64, dst: &mut impl Write) -> io::Result<u64> {
    let copied = io::copy(&mut src.by_ref().take(limit), dst)?;
    let has_more = copied == limit && io::copy(&mut src.take(1), &mut io::sink())? > 0;
    if has_more { Err(recip::Error::from(ErrorKind::OutputLimit { limit }).into()) } else { Ok(copied) }
}
