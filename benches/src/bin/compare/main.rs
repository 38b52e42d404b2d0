//! Compares recip with zstd, xz, LZ4, Brotli and htscodecs on a folder of files, each compressed alone.
//!
//! `cargo run --release -p recip-benches --features peers --bin compare -- FOLDER` prints Markdown tables and draws size
//! against decode speed. It needs a C compiler. htscodecs is optional, and is libhtscodecs2 on Debian.

mod chart;
mod codecs;
mod hts;
mod measure;
mod peers;

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, IsTerminal, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, thread};

use clap::Parser;
use walkdir::WalkDir;

use crate::codecs::{Class, Codec, FAMILIES, Label};
use crate::measure::{DECODES, SLOW_ENCODE, Score};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Compare recip with zstd, xz, LZ4, Brotli and htscodecs. The last is left out if the system lacks it.
#[derive(Debug, Parser)]
struct Args {
    /// The files, at any depth. Each subfolder is also reported alone
    folder: PathBuf,
    /// Where to draw size against decode speed
    #[arg(long, value_name = "FILE", default_value = "comparison.svg")]
    svg: PathBuf,
    /// Leave out the codecs whose names start with this, such as "Brotli -11" or "xz"
    #[arg(long, value_name = "NAME")]
    skip: Vec<String>,
    /// Cut each file into pieces of this many KiB, and compress each alone
    #[arg(long, value_name = "KIB")]
    pieces: Option<NonZero<u16>>,
    /// The encoders to run at once; with 1, every timing has the machine to itself [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
}

/// Each codec's score, for each subfolder.
type Scores = BTreeMap<String, Vec<Score>>;

fn main() -> ExitCode {
    run(&Args::parse()).map_or_else(
        |error| {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(args: &Args) -> Result<()> {
    let (mut codecs, mut versions) = (Vec::new(), Vec::new());
    for (name, load) in FAMILIES {
        match load(name) {
            Ok((version, members)) => {
                let wanted = |codec: &Codec| !args.skip.iter().any(|skip| codec.label.to_string().starts_with(skip));
                let members: Vec<_> = members.into_iter().filter(wanted).collect();
                versions.extend((!members.is_empty()).then(|| format!("{name} {version}")));
                codecs.extend(members);
            }
            Err(error) if name == "recip" => return Err(error),
            Err(error) => eprintln!("compare: {name} is left out: {error}"),
        }
    }
    let jobs = args.jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let piece_len = args.pieces.map_or(usize::MAX, |kib| usize::from(kib.get()) << 10);
    let each = args.pieces.map_or("each compressed alone".into(), |kib| format!("in pieces of {kib} KiB"));
    let (files, by_folder) = race_folder(&args.folder, piece_len, &mut codecs, jobs)?;
    let mut totals: Vec<_> = codecs.into_iter().map(|codec| (codec.label, Score::default())).collect();
    for scores in by_folder.values() {
        totals.iter_mut().zip(scores).for_each(|((_, total), score)| *total += *score);
    }
    let size = totals.first().map(|(_, total)| total.size).filter(|&size| size > 0);
    let size = size.ok_or("there is nothing to compare")?;

    let machine = format!("{}, one thread. {}.", cpu_name(), versions.join(", "));
    let title = format!("Size against decode speed: {files} files, {:.1} MB, {each}", size as f64 / 1e6);
    let svg = chart::draw(&title, &machine, &totals)?;
    let drawn = fs::write(&args.svg, svg).map_err(|error| format!("{:?}: {error}", args.svg).into());

    let mut out = io::stdout().lock();
    writeln!(out, "{files} files, {size} bytes, {each}. {machine}\n")?;
    writeln!(
        out,
        "A speed is in millions of original bytes a second, from the sum of each file's best time: of {DECODES} decodes,"
    )?;
    writeln!(
        out,
        "all verified, and of two encodes. An encoder slower than {} MB/s runs once, as one of {jobs} at a time.",
        SLOW_ENCODE / 1e6
    )?;
    writeln!(out, "No codec writes or verifies a checksum.")?;
    print_tables(&mut out, &totals, &by_folder)?;
    drawn
}

/// Scores the codecs on every file that is not empty, and counts those files.
fn race_folder(folder: &Path, piece_len: usize, codecs: &mut [Codec], jobs: usize) -> Result<(usize, Scores)> {
    let (mut files, mut by_folder) = (0, Scores::new());
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        let entry = entry?;
        if !entry.file_type().is_file() || entry.metadata()?.len() == 0 {
            continue;
        }
        let path = entry.path();
        if io::stderr().is_terminal() {
            eprintln!("{path:?}");
        }
        let content = fs::read(path).map_err(|error| format!("{path:?}: {error}"))?;
        let scores = measure::race(codecs, &content, piece_len, jobs).map_err(|error| format!("{path:?}: {error}"))?;
        let subfolder = path.strip_prefix(folder)?.iter().next().filter(|_| entry.depth() > 1);
        let subfolder = subfolder.map_or("(top)".into(), |name| name.to_string_lossy().escape_debug().to_string());
        let sums = by_folder.entry(subfolder.replace('|', "\\|")).or_insert(vec![Score::default(); scores.len()]);
        sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score);
        files += 1;
    }
    Ok((files, by_folder))
}

fn cpu_name() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    name.map_or(std::env::consts::ARCH, |(_, name)| name).into()
}

fn speed_cell(speed: f64) -> String {
    format!("{speed:.*}", usize::from(speed < 100.0))
}

fn percent_cell(score: &Score) -> String {
    format!("{:.1}%", score.percent())
}

fn print_tables(out: &mut impl Write, totals: &[(Label, Score)], by_folder: &Scores) -> io::Result<()> {
    let mut table = |title: &str, columns: &[&str], class: Class, cells: &dyn Fn(usize) -> Vec<String>| {
        let mut rows = totals.iter().enumerate().filter(|(_, (label, _))| label.class == class).peekable();
        if rows.peek().is_some() {
            writeln!(out, "\n### {title}\n\n| | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()))?;
        }
        rows.try_for_each(|(index, (label, _))| writeln!(out, "| {label} | {} |", cells(index).join(" | ")))
    };
    let encode_cell = |score: &Score| speed_cell(score.encode_speed());
    let decode_cell = |score: &Score| speed_cell(score.decode_speed());
    for class in Class::ALL {
        table(class.title(), &["Bytes", "Size", "Encode MB/s", "Decode MB/s"], class, &|index| {
            let total = &totals[index].1;
            vec![total.compressed_size.to_string(), percent_cell(total), encode_cell(total), decode_cell(total)]
        })?;
    }
    let folders: Vec<_> = by_folder.keys().map(String::as_str).collect();
    let figures =
        [("size", percent_cell as fn(&Score) -> String), ("decode MB/s", decode_cell), ("encode MB/s", encode_cell)];
    for class in Class::ALL.into_iter().filter(|_| folders.len() > 1) {
        for (figure, cell) in figures {
            let cells = |index: usize| by_folder.values().map(|scores| cell(&scores[index])).collect();
            table(&format!("{}, by subfolder: {figure}", class.title()), &folders, class, &cells)?;
        }
    }
    Ok(())
}
