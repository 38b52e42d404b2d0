//! Compressing, decompressing and testing files.

use std::io::{self, BufRead, IsTerminal, Read, Seek, SeekFrom, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::thread;

use recip::{DecodeOptions, Decoder, Encoder, ErrorKind, Options, Reader, SeekReader};

use crate::args::{Args, Method, STANDARD};
use crate::input::{self, EXTENSION, Exactly, Input};
use crate::output::Output;
use crate::progress::{self, Counted};
use crate::report::{self, About, Failure, Name, Result, Status};

/// The kernel's own files claim a size of zero or of one page, so a size up to this is found by reading.
const UNTRUSTED_SIZE: u64 = 64 << 10;

/// A file up to this size is one chunk by default, so threads can only share the work by taking a file each.
const SMALL_FILE: u64 = 16 << 20;

/// What is done to each input. Encoders and decoders keep their memory from one file to the next.
enum Codec {
    Compress(Box<Encoder>),
    Decompress(Decoder<'static>),
    Range { options: DecodeOptions, offset: u64, len: u64 },
}

pub fn run(args: &Args, status: &Status) -> Result<()> {
    let mut codec = Codec::new(args, args.threads)?;
    let compresses = matches!(codec, Codec::Compress(_));
    // All inputs are found before any output is written, so that none is taken for an input.
    let wanted = |path: &Path| input::is_compressed(path) != compresses;
    let paths = args.inputs().into_iter().flat_map(|named| input::expand(named, args.recursive, wanted));
    let mut paths: Vec<_> = paths.filter_map(|path| status.check(path)).collect();

    let threads = NonZero::new(args.threads).or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let order_matters = args.stdout || args.output.is_some() || args.range.is_some();
    if threads > 1 && paths.len() > 1 && !order_matters {
        let is_small = |path: &mut PathBuf| {
            path.as_os_str() != STANDARD && path.metadata().is_ok_and(|file| file.is_file() && file.len() <= SMALL_FILE)
        };
        convert_side_by_side(args, &Vec::from_iter(paths.extract_if(.., is_small)), threads, status)?;
    }
    for path in paths {
        status.check(convert(args, &mut codec, &path, true));
    }
    Ok(())
}

/// Gives each of up to `threads` threads one file at a time.
fn convert_side_by_side(args: &Args, paths: &[PathBuf], threads: usize, status: &Status) -> Result<()> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut codec = Codec::new(args, 1)?;
        while let Some(path) = paths.get(next.fetch_add(1, Ordering::Relaxed)) {
            status.check(convert(args, &mut codec, path, false));
        }
        Ok(())
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(paths.len()) {
            // The share of a thread that cannot start falls to the others.
            let _ = thread::Builder::new().spawn_scoped(scope, || status.check(work()));
        }
        work()
    })
}

/// Only work that is `alone` may show a progress bar, since the reports of other files would tear it.
fn convert(args: &Args, codec: &mut Codec, path: &Path, alone: bool) -> Result<()> {
    let compresses = matches!(codec, Codec::Compress(_));
    let input = if compresses { Input::open(path)? } else { Input::open_compressed(path, args.force)? };
    let mut output = open_output(args, &input, compresses)?;
    if compresses && !args.force && output.is_terminal() {
        return Err(Failure::refusal(output.name, "will not write compressed data to a terminal; use -f to force"));
    }

    // Someone is watching, and the command is no link of a pipeline.
    let watched = !args.quiet && io::stderr().is_terminal() && input.metadata.is_file() && !output.is_stream();
    let read = AtomicU64::new(0);
    let mut work = || codec.apply(&input, &read, &mut output);
    let written =
        if watched && alone { progress::with_bar(input.name, &read, input.metadata.len(), work) } else { work() };
    let written = if output.failed { written.about(&output.name)? } else { written.about(input.name)? };

    let (read, output_name) = (read.into_inner(), output.name.clone());
    let whole_file = input.is_named_file() && args.range.is_none();
    let removes = args.rm && whole_file && !args.test && !output.is_stream();
    output.finish(whole_file.then_some(&input.metadata), removes)?;
    if args.verbose || watched {
        let ratio = if compresses { report::ratio(read, written) } else { report::ratio(written, read) };
        let sizes = if args.range.is_some() {
            format!("{written} bytes")
        } else {
            format!("{read} -> {written} bytes, ratio {ratio:.3}")
        };
        report::note(format_args!("{}: {sizes} ({output_name})", input.name));
    }
    if removes {
        return input.remove();
    }
    if args.rm && !args.quiet && !input.is_standard() {
        report::note(format_args!("recip: {}: kept, since --rm only replaces a file with a file", input.name));
    }
    Ok(())
}

fn open_output(args: &Args, input: &Input, compresses: bool) -> Result<Output> {
    let Name(path) = input.name;
    match &args.output {
        _ if args.test => Ok(Output::nowhere()),
        Some(named) if named.as_os_str() == STANDARD => Output::standard(input, args.force),
        Some(named) => Output::named(named, input, args.force),
        // A range is not the original, so it does not take the original's name.
        None if args.stdout || input.is_standard() || args.range.is_some() => Output::standard(input, args.force),
        None if !input.is_named_file() => Err(Failure::refusal(input.name, "is not a regular file; use -c or -o")),
        None if compresses => Output::file(&path.with_added_extension(EXTENSION), input, args.force),
        None if input::is_compressed(path) => Output::file(&path.with_extension(""), input, args.force),
        None => {
            // If it is not ours at all, what it seems to be says more than its name does.
            SeekReader::frames(&input.file).and_then(|mut frames| frames.next().transpose()).about(input.name)?;
            Err(Failure::refusal(input.name, "does not end in .rcp; use -c or -o"))
        }
    }
}

impl Codec {
    fn new(args: &Args, threads: usize) -> Result<Self> {
        let kernel = args.kernel()?;
        let options = args.decode_options(kernel).threads(threads);
        Ok(match args.range {
            Some((offset, len)) => Self::Range { options, offset, len },
            None if args.decompress || args.test => Self::Decompress(Decoder::new(&options)?),
            None => {
                let method = args.methods().pop().unwrap_or(Method::Level(Options::DEFAULT_LEVEL));
                Self::Compress(Box::new(Encoder::new(&args.options(method, kernel).threads(threads))?))
            }
        })
    }

    /// Returns the bytes written, and adds those that it reads to `read`.
    fn apply(&mut self, input: &Input, read: &AtomicU64, output: &mut Output) -> io::Result<u64> {
        let mut src = Counted(&input.file, read);
        match *self {
            Self::Compress(ref mut encoder) => {
                let mut start = Vec::new();
                src.by_ref().take(UNTRUSTED_SIZE + 1).read_to_end(&mut start)?;
                match (start.len() as u64, input.metadata.len()) {
                    (whole @ ..=UNTRUSTED_SIZE, _) => encoder.compress_stream(&start[..], output, Some(whole)),
                    (_, len) if input.is_named_file() && len > UNTRUSTED_SIZE => {
                        encoder.compress_stream(Exactly { src: start.chain(src), left: len }, output, Some(len))
                    }
                    _ => encoder.compress_stream(start.chain(src), output, None),
                }
            }
            Self::Decompress(ref mut decoder) => decoder.decompress_stream(src, output),
            Self::Range { ref options, offset, len } if input.metadata.is_file() => {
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
                copy_exactly(&mut reader, len, output)
            }
        }
    }
}

fn copy_exactly(src: &mut impl BufRead, len: u64, dst: &mut impl Write) -> io::Result<u64> {
    let copied = io::copy(&mut src.take(len), dst)?;
    if copied < len { Err(recip::Error::from(ErrorKind::OutOfRange).into()) } else { Ok(copied) }
}
