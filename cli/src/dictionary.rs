//! Training a dictionary, and keeping the one in use from harm.

use std::io::{Read, Write};
use std::path::Path;

use recip::{Dictionary, Options};
use same_file::is_same_file;

use crate::args::{Args, STANDARD};
use crate::input::{self, Input};
use crate::output::Output;
use crate::report::{self, About, Failure, Name, Result};

/// As in zstd.
const DEFAULT_NAME: &str = "dictionary";
/// Training uses no more of a sample.
const MAX_SAMPLE_LEN: u64 = 128 << 10;
/// With fewer bytes of samples for each of the dictionary, much of it is only what single samples happened to hold.
const AMPLE_RATIO: usize = 4;

pub fn train(args: &Args) -> Result<()> {
    let default = if args.files.stdout { STANDARD } else { DEFAULT_NAME };
    let target = args.files.output.as_deref().unwrap_or(Path::new(default));
    let mut samples = Vec::new();
    for path in args.names.iter().flat_map(|named| input::expand(named, true, |_| true)) {
        let path = path?;
        if is_same_file(&path, target).unwrap_or(false) {
            return Err(Failure::refusal(Name(target), "is one of the samples; will not overwrite it"));
        }
        let (input, mut sample) = (Input::open(&path)?, Vec::new());
        input.file.take(MAX_SAMPLE_LEN).read_to_end(&mut sample).about(input.name)?;
        samples.push(sample);
    }
    // No one sample lends the dictionary its times and permissions.
    let (source, force) = (Input::open(Path::new(STANDARD))?, args.files.force);
    let mut output =
        if target.as_os_str() == STANDARD { Output::standard(&source) } else { Output::named(target, &source, force) }?;
    if !force && output.is_terminal() {
        return Err(Failure::refusal(output.name, "will not write a dictionary to a terminal; use -f to force"));
    }
    let level = args.compression.levels().last().copied().unwrap_or(Options::DEFAULT_LEVEL);
    let dictionary = Dictionary::new(Dictionary::train(&samples, args.history.max_dictionary_len(), level)?)?;
    let (name, len, total) =
        (output.name.clone(), dictionary.as_bytes().len(), samples.iter().map(Vec::len).sum::<usize>());
    output.write_all(dictionary.as_bytes()).about(&name)?;
    output.finish(None, false)?;
    let count = samples.len();
    if total < AMPLE_RATIO * len && !args.quiet {
        report::note(format_args!(
            "recip: warning: {count} samples of {total} bytes in all are too few for a good dictionary of {len}; give more, or \
             lower --maxdict"
        ));
    }
    if args.verbose {
        report::note(format_args!("{name}: dictionary {:08x}, {len} bytes, from {count} samples", dictionary.id()));
    }
    Ok(())
}

/// Refuses to compress in a way that would remove or replace the dictionary, without which nothing could be decoded.
pub fn protect(args: &Args, input: &Input, output: Option<&Path>) -> Result<()> {
    let Some(dictionary) = args.history.path().filter(|_| args.compresses()) else { return Ok(()) };
    let removed = args.files.rm.then_some(input.name.0);
    match removed
        .into_iter()
        .chain(output)
        .find(|path| path.is_file() && is_same_file(path, dictionary).unwrap_or(false))
    {
        Some(path) => {
            Err(Failure::refusal(Name(path), "is needed to decode the output; will not remove or overwrite it"))
        }
        None => Ok(()),
    }
}
