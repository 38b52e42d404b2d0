//! The `recip` command. `docs/cli.md` is its manual.
#![forbid(unsafe_code)]

mod args;
mod benchmark;
mod codec;
mod convert;
mod descriptor;
mod destination;
mod dictionary;
mod explain;
mod filelist;
mod files;
mod input;
mod list;
mod memory;
mod output;
mod progress;
mod report;
mod signals;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::CommandFactory;
use recip::Kernel;

use crate::args::Args;
use crate::report::{About, Result, Status};

fn main() -> ExitCode {
    memory::fail_cleanly();
    signals::survive_size_limit();
    let status = Status::default();
    status.check(match Args::from_words(std::env::args_os()) {
        Ok(args) => run(args, &status),
        // The help and the version. clap would ignore a failure to write them.
        Err(text) if !text.use_stderr() && !io::stdout().is_terminal() => report::print(text.to_string()),
        Err(usage) => usage.exit(),
    });
    status.exit_code()
}

/// A failure that concerns one file goes to `status`, and the work goes on. One that is returned ends it.
fn run(mut args: Args, status: &Status) -> Result<()> {
    for warning in args.warnings.iter().filter(|_| !args.quiet) {
        report::note(format_args!("recip: warning: {warning}"));
    }
    for list in &args.files.filelist {
        args.names.extend(filelist::read(list)?);
    }
    if !(args.list || args.explain) {
        args.history.load()?;
    }
    let args = &args;
    let mut text = Vec::new();
    if args.kernels {
        text.extend(Kernel::usable().flat_map(|kernel| format!("{kernel}\n").into_bytes()));
    } else if let Some(shell) = args.completions {
        clap_complete::generate(shell, &mut Args::command(), "recip", &mut text);
    } else if args.manual {
        clap_mangen::Man::new(Args::command()).render(&mut text).about("the manual page")?;
    } else if args.benchmark {
        return benchmark::run(args, status);
    } else if args.explain {
        return explain::run(args, status);
    } else if args.train {
        return dictionary::train(args);
    } else if args.list {
        return list::run(args, status);
    } else {
        return convert::run(args, status);
    }
    report::print(text)
}
