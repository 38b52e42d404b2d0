//! Showing how each part of a compressed file is coded.

mod map;

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::{self, Read, Write as _};
use std::path::Path;

use recip::{Part, Reader};
use serde_json::{Value, json};

use crate::args::{Args, STANDARD};
use crate::input::{self, Input};
use crate::output::Output;
use crate::report::{self, About, Name, Result, Status};

/// Bytes of content, and the compressed bytes that stand for them.
#[derive(Clone, Copy, Debug, Default)]
struct Sizes {
    content: u64,
    compressed: u64,
}

impl Sizes {
    fn of(part: &Part) -> Self {
        Self { content: part.content_size, compressed: part.compressed_size }
    }

    fn add(&mut self, other: Self) {
        self.content += other.content;
        self.compressed += other.compressed;
    }

    fn ratio(self) -> f64 {
        report::ratio(self.content, self.compressed)
    }

    fn columns(self) -> String {
        format!("{:13} {:13} {:9.3}", self.content, self.compressed, self.ratio())
    }

    fn json(self, mut object: Value) -> Value {
        object["size"] = self.content.into();
        object["compressed_size"] = self.compressed.into();
        object["ratio"] = self.ratio().into();
        object
    }
}

/// The coding in the words of `--filter`, with any filter for machine code after a plus.
fn label(part: &Part) -> String {
    part.machine_code.map_or_else(|| part.coding.to_string(), |filter| format!("{}+{filter}", part.coding))
}

/// A part's label without the parameters of its layout.
fn kind(part: &Part) -> String {
    let label = label(part);
    label.split('+').map(|name| name.split(':').next().unwrap_or(name)).collect::<Vec<_>>().join("+")
}

/// Counts the bytes that pass.
struct Counted<R>(R, u64);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        self.0.read(dst).inspect(|&len| self.1 += len as u64)
    }
}

/// All that is said about one file.
struct Explanation {
    parts: Vec<Part>,
    /// By [`kind`], most content first.
    totals: Vec<(String, Sizes)>,
    /// With the headers and checksums that are in no part.
    whole: Sizes,
}

impl Explanation {
    fn read(input: &Input) -> Result<Self> {
        let mut src = Counted(&input.file, 0);
        let parts: Vec<_> = Reader::explain(&mut src).collect::<io::Result<_>>().about(input.name)?;
        let mut totals = BTreeMap::<_, Sizes>::new();
        parts.iter().for_each(|part| totals.entry(kind(part)).or_default().add(Sizes::of(part)));
        let mut totals: Vec<_> = totals.into_iter().collect();
        totals.sort_by_key(|(_, sizes)| std::cmp::Reverse(sizes.content));
        let whole = Sizes { content: parts.iter().map(|part| part.content_size).sum(), compressed: src.1 };
        Ok(Self { parts, totals, whole })
    }

    fn text(&self, name: Name) -> String {
        let mut text = format!("{name}\n         from            to       content    compressed     ratio  coding\n");
        for part in &self.parts {
            let (end, sizes) = (part.offset + part.content_size, Sizes::of(part));
            _ = writeln!(text, "{:13} {end:13} {}  {}", part.offset, sizes.columns(), label(part));
        }
        text += "\n";
        for (kind, sizes) in &self.totals {
            _ = writeln!(text, "{:>27} {}  {kind}", "total", sizes.columns());
        }
        text + &format!("{:>27} {}\n", "whole file", self.whole.columns())
    }

    fn json(&self, name: Name) -> Value {
        let part = |part: &Part| {
            let machine_code = part.machine_code.map(|filter| filter.to_string());
            let coding = part.coding.to_string();
            Sizes::of(part).json(json!({ "offset": part.offset, "coding": coding, "machine_code": machine_code }))
        };
        let total = |(kind, sizes): &(String, Sizes)| sizes.json(json!({ "coding": kind }));
        self.whole.json(json!({
            "name": name.text(),
            "parts": Value::from_iter(self.parts.iter().map(part)),
            "totals": Value::from_iter(self.totals.iter().map(total)),
        }))
    }
}

pub fn run(args: &Args, status: &Status) -> Result<()> {
    // A map on standard output takes the place of the report.
    let reports = args.svg.as_ref().is_none_or(|path| path.as_os_str() != STANDARD);
    let (mut entries, mut separator) = (Vec::new(), "");
    for path in args.names.iter().flat_map(|named| input::expand(named, args.files.recursive, input::is_compressed)) {
        let Some(path) = status.check(path) else { continue };
        let Some(explanation) = status.check(explain(args, &path)) else { continue };
        if args.json {
            entries.push(explanation.json(Name(&path)));
        } else if reports {
            report::print(format!("{}{}", std::mem::replace(&mut separator, "\n"), explanation.text(Name(&path))))?;
        }
    }
    if args.json && reports { report::print_json(&entries.into()) } else { Ok(()) }
}

/// Reads one file, and draws it if that was asked for.
fn explain(args: &Args, path: &Path) -> Result<Explanation> {
    let input = Input::open_compressed(path, args.files.force)?;
    let explanation = Explanation::read(&input)?;
    match args.svg.as_deref().map(|svg| (svg, map::draw(&explanation, input.name))) {
        Some((svg, picture)) if svg.as_os_str() == STANDARD => report::print(picture)?,
        Some((svg, picture)) => {
            let mut output = Output::named(svg, &input, args.files.force)?;
            output.write_all(picture.as_bytes()).about(Name(svg))?;
            output.finish(None, false)?;
        }
        None => {}
    }
    Ok(explanation)
}
