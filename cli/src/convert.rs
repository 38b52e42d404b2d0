//! Compressing, decompressing and testing files.

use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::args::{Args, STANDARD};
use crate::codec::Codec;
use crate::destination;
use crate::input::{self, Input};
use crate::progress::Progress;
use crate::report::{self, About, Failure, Result, Status};

/// A file up to this size is one chunk by default, so threads share the work best by taking a file each.
const SMALL_FILE: u64 = 16 << 20;

/// An input that is yet to be opened.
struct Job {
    path: PathBuf,
    /// Known for a regular file.
    size: Option<u64>,
}

/// What the work on all files shares.
struct Batch<'a> {
    args: &'a Args,
    status: &'a Status,
    progress: Arc<Progress>,
    /// Whether someone sees standard error, and wants to hear of more than errors.
    attended: bool,
}

pub fn run(args: &Args, status: &Status) -> Result<()> {
    let mut codec = Codec::new(args, args.threads)?;
    let jobs = find_jobs(args, status);
    let progress = Arc::new(Progress::new(jobs.iter().map(|job| job.size.unwrap_or(0))));
    let batch = Batch { args, status, progress, attended: !args.quiet && io::stderr().is_terminal() };
    let work = || batch.convert_all(jobs, &mut codec);
    if args.progress().unwrap_or(batch.attended) {
        batch.progress.show_during(args.progress().is_some(), work)
    } else {
        work()
    }
}

/// All inputs are found before any output is written, so that none is taken for an input.
fn find_jobs(args: &Args, status: &Status) -> Vec<Job> {
    let wanted = |path: &Path| input::is_compressed(path) != args.compresses();
    let paths = args.names.iter().flat_map(|named| input::expand(named, args.files.recursive, wanted));
    let mut paths: Vec<_> = paths.filter_map(|path| status.check(path)).collect();
    if args.files.exclude_compressed && args.compresses() {
        for path in paths.extract_if(.., |path| input::seems_compressed(path) && path.is_file()) {
            if args.verbose {
                report::note(format_args!("{}: skipped, since it is compressed already", report::Name(&path)));
            }
        }
    }
    destination::drop_clashes(args, &mut paths, status);
    let job = |path: PathBuf| {
        let file = path.metadata().ok().filter(|file| file.is_file() && path.as_os_str() != STANDARD);
        Job { path, size: file.map(|file| file.len()) }
    };
    paths.into_iter().map(job).collect()
}

impl Batch<'_> {
    fn convert_all(&self, mut jobs: Vec<Job>, codec: &mut Codec) -> Result<()> {
        let args = self.args;
        let threads =
            NonZero::new(args.threads).or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let order_matters = args.files.stdout || args.files.output.is_some() || args.decompression.range.is_some();
        if threads > 1 && jobs.len() > 1 && !order_matters {
            let small = jobs.extract_if(.., |job| job.size.is_some_and(|size| size <= SMALL_FILE));
            self.convert_side_by_side(&Vec::from_iter(small), threads)?;
        }
        for job in &jobs {
            self.status.check(self.convert(job, codec));
        }
        Ok(())
    }

    /// Gives each of up to `threads` threads one file at a time.
    fn convert_side_by_side(&self, jobs: &[Job], threads: usize) -> Result<()> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut codec = Codec::new(self.args, 1)?;
            while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
                self.status.check(self.convert(job, &mut codec));
            }
            Ok(())
        };
        thread::scope(|scope| {
            for _ in 1..threads.min(jobs.len()) {
                // The share of a thread that cannot start falls to the others.
                let _ = thread::Builder::new().spawn_scoped(scope, || self.status.check(work()));
            }
            work()
        })
    }

    fn convert(&self, job: &Job, codec: &mut Codec) -> Result<()> {
        let args = self.args;
        let (compresses, force, is_range) = (args.compresses(), args.files.force, args.decompression.range.is_some());
        let task = Arc::new(self.progress.task(job.size.unwrap_or(0)));
        let input = if compresses { Input::open(&job.path)? } else { Input::open_compressed(&job.path, force)? };
        let mut output = destination::open(args, &input)?;
        if compresses && !force && output.is_terminal() {
            return Err(Failure::refusal(output.name, "will not write compressed data to a terminal; use -f to force"));
        }
        if !compresses && args.decompression.sparse().unwrap_or(!output.is_stream()) {
            output.make_sparse();
        }
        // A link of a pipeline stays silent.
        let watched = self.attended && input.is_regular() && !output.is_stream();
        if watched {
            task.announce(input.name);
        }

        let pass_through = !args.test && args.decompression.pass_through().unwrap_or(force && output.is_standard());
        let written = codec.apply(&input, &task, &mut output, pass_through);
        let written = if output.failed { written.about(&output.name)? } else { written.about(input.name)? };

        let (read, output_name) = (task.bytes_read(), output.name.clone());
        let whole_file = input.named_file().filter(|_| !is_range);
        let removes = args.files.rm && whole_file.is_some() && !args.test && !output.is_stream();
        output.finish(whole_file, removes)?;
        if args.verbose || watched {
            let ratio = if compresses { report::ratio(read, written) } else { report::ratio(written, read) };
            let sizes = if is_range {
                format!("{written} bytes")
            } else {
                format!("{read} -> {written} bytes, ratio {ratio:.3}")
            };
            report::note(format_args!("{}: {sizes} ({output_name})", input.name));
        }
        if removes {
            return input.remove();
        }
        if args.files.rm && !args.quiet && !input.is_standard() {
            report::note(format_args!("recip: {}: kept, since --rm only replaces a file with a file", input.name));
        }
        Ok(())
    }
}
