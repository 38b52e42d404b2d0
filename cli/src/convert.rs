//! Compressing, decompressing and testing files.

use std::io::{self, BufRead, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::atomic::AtomicU64;

use recip::{DecodeOptions, Decoder, Encoder, ErrorKind, Options, Reader, SeekReader};

use crate::args::{Args, Method, STANDARD};
use crate::input::{self, EXTENSION, Input};
use crate::output::Output;
use crate::progress::{self, Counted};
use crate::report::{self, About, Failure, Name, Result, Status};

/// The kernel's own files claim a size of zero or of one page, so a size up to this is found by reading.
const UNTRUSTED_SIZE: u64 = 64 << 10;

/// What is done to each input. Encoders and decoders keep their memory from one file to the next.
enum Codec {
    Compress(Box<Encoder>),
    Decompress(Decoder<'static>),
    Range { options: DecodeOptions, offset: u64, len: u64 },
}

pub fn run(args: &Args, status: &mut Status) -> Result<()> {
    let (kernel, decodes) = (args.kernel()?, args.decompress || args.test);
    let mut codec = match args.range {
        Some((offset, len)) => Codec::Range { options: args.decode_options(kernel), offset, len },
        None if decodes => Codec::Decompress(Decoder::new(&args.decode_options(kernel))?),
        None => {
            let method = args.methods().pop().unwrap_or(Method::Level(Options::DEFAULT_LEVEL));
            Codec::Compress(Box::new(Encoder::new(&args.options(method, kernel))?))
        }
    };
    for named in args.inputs() {
        for path in input::expand(named, args.recursive, |path| input::is_compressed(path) == decodes) {
            status.check(path.and_then(|path| convert(args, &mut codec, &path)));
        }
    }
    Ok(())
}

fn convert(args: &Args, codec: &mut Codec, path: &Path) -> Result<()> {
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
    let written = if watched { progress::with_bar(input.name, &read, input.metadata.len(), work) } else { work() };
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
        Some(named) if named.as_os_str() == STANDARD => Output::standard(input),
        Some(named) => Output::named(named, input, args.force),
        // A range is not the original, so it does not take the original's name.
        None if args.stdout || input.is_standard() || args.range.is_some() => Output::standard(input),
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
    /// Returns the bytes written, and adds those that it reads to `read`.
    fn apply(&mut self, input: &Input, read: &AtomicU64, output: &mut Output) -> io::Result<u64> {
        let mut src = Counted(&input.file, read);
        match *self {
            Self::Compress(ref mut encoder) => {
                let mut start = Vec::new();
                src.by_ref().take(UNTRUSTED_SIZE + 1).read_to_end(&mut start)?;
                let size = match start.len() as u64 {
                    whole @ ..=UNTRUSTED_SIZE => return encoder.compress_stream(&start[..], output, Some(whole)),
                    _ => Some(input.metadata.len()).filter(|&len| input.is_named_file() && len > UNTRUSTED_SIZE),
                };
                encoder.compress_stream(start.chain(src), output, size)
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
