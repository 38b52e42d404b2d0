//! Describing compressed files from their headers.

use std::io;
use std::path::Path;

use recip::{FrameInfo, Reader, SeekReader};
use serde_json::{Value, json};

use crate::args::Args;
use crate::input::{self, Input};
use crate::report::{self, About, Name, Result, Status};

/// The measures of some frames together.
#[derive(Clone, Copy, Debug, Default)]
struct Summary {
    /// Those that are not skippable.
    frames: u64,
    skippable_frames: u64,
    /// The newest version of any frame.
    format: u8,
    /// The first that a frame names.
    dictionary: Option<u32>,
    largest_long_window: usize,
    rsyncable_frames: u64,
    chunks: u64,
    compressed_size: u64,
    content_size: u64,
    largest_chunk_size: usize,
    unchecked_frames: u64,
    /// Frames of several chunks that have no seek table.
    unseekable_frames: u64,
}

impl Summary {
    fn with(self, frame: &FrameInfo) -> Self {
        let header = frame.header;
        let (format, compressed_size) =
            (self.format.max(header.format()), self.compressed_size + frame.compressed_size);
        if header.skippable_kind().is_some() {
            return Self { skippable_frames: self.skippable_frames + 1, format, compressed_size, ..self };
        }
        Self {
            frames: self.frames + 1,
            skippable_frames: self.skippable_frames,
            format,
            dictionary: self.dictionary.or(header.dictionary_id()),
            largest_long_window: self.largest_long_window.max(header.long_window().unwrap_or(0)),
            rsyncable_frames: self.rsyncable_frames + u64::from(header.is_rsyncable()),
            chunks: self.chunks + frame.chunk_count,
            compressed_size,
            content_size: self.content_size.saturating_add(frame.content_size),
            largest_chunk_size: self.largest_chunk_size.max(frame.header.chunk_size()),
            unchecked_frames: self.unchecked_frames + u64::from(!frame.header.has_checksum()),
            unseekable_frames: self.unseekable_frames
                + u64::from(frame.chunk_count > 1 && !frame.header.has_seek_table()),
        }
    }

    fn line(&self, name: impl std::fmt::Display) -> String {
        let Self { frames, chunks, compressed_size, content_size, format, skippable_frames, .. } = self;
        let window = self.largest_chunk_size.max(self.largest_long_window);
        let dictionary = self.dictionary_name().unwrap_or("-".into());
        let ratio = report::ratio(*content_size, *compressed_size);
        let [checked, seekable] = [self.unchecked_frames, self.unseekable_frames].map(|lacking| match lacking {
            0 => "yes",
            _ if lacking == *frames => "no",
            _ => "some",
        });
        format!(
            "{frames:6} {chunks:7} {window:9} {compressed_size:13} {content_size:13} {ratio:9.3} \
             {checked:>5} {seekable:>5} {format:6} {skippable_frames:5} {dictionary:>8}  {name}\n"
        )
    }

    fn dictionary_name(&self) -> Option<String> {
        self.dictionary.map(|id| format!("{id:08x}"))
    }

    fn json(&self, name: Name) -> Value {
        json!({
            "name": name.text(),
            "frames": self.frames,
            "chunks": self.chunks,
            "chunk_size": self.largest_chunk_size,
            "compressed_size": self.compressed_size,
            "size": self.content_size,
            "ratio": report::ratio(self.content_size, self.compressed_size),
            "checksum": self.unchecked_frames == 0,
            "seekable": self.unseekable_frames == 0,
            "format": self.format,
            "skippable_frames": self.skippable_frames,
            "dictionary": self.dictionary_name(),
            "long_window": self.largest_long_window,
            "rsyncable": self.rsyncable_frames > 0,
        })
    }
}

pub fn run(args: &Args, status: &Status) -> Result<()> {
    if !args.json {
        report::print(
            "frames  chunks    window    compressed       content     ratio check  seek format skips     dict  name\n",
        )?;
    }
    let (mut total, mut listed, mut entries) = (Summary::default(), 0, Vec::new());
    for path in args.names.iter().flat_map(|named| input::expand(named, args.files.recursive, input::is_compressed)) {
        let Some(path) = status.check(path) else { continue };
        let Some(summaries) = status.check(summarise(args, &path, total)) else { continue };
        let file;
        (file, total, listed) = (summaries.0, summaries.1, listed + 1);
        if args.json {
            entries.push(file.json(Name(&path)));
        } else {
            report::print(file.line(Name(&path)))?;
        }
    }
    match args.json {
        true => report::print_json(&entries.into()),
        false if listed > 1 => report::print(total.line(format_args!("({listed} files)"))),
        false => Ok(()),
    }
}

/// Returns the summary of one file, and `total` with that file added.
fn summarise(args: &Args, path: &Path, mut total: Summary) -> Result<(Summary, Summary)> {
    let input = Input::open_compressed(path, args.files.force)?;
    let frames: Box<dyn Iterator<Item = io::Result<FrameInfo>>> = if input.is_regular() {
        Box::new(SeekReader::frames(&input.file).about(input.name)?)
    } else {
        Box::new(Reader::frames(&input.file))
    };
    let mut file = Summary::default();
    for frame in frames {
        let frame = frame.about(input.name)?;
        if args.verbose && !args.json {
            report::print(Summary::default().with(&frame).line(format_args!("  frame at {}", file.compressed_size)))?;
        }
        (file, total) = (file.with(&frame), total.with(&frame));
    }
    Ok((file, total))
}
