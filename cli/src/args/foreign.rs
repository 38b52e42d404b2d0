//! The options of zstd and gzip that have no meaning in recip.
//!
//! One that only tunes how the work is done is ignored with a warning, so that a script goes on working. One that asks
//! for a result that recip cannot give is bad usage.

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};

#[derive(Clone, Copy)]
enum Value {
    Absent,
    /// Given only after `=`.
    Optional,
    Required,
}

/// Options that share the reason why they mean nothing.
struct Family {
    names: &'static [&'static str],
    value: Value,
    reason: &'static str,
}

const fn family(names: &'static [&'static str], value: Value, reason: &'static str) -> Family {
    Family { names, value, reason }
}

const IGNORED: &[Family] = &[
    family(&["--adapt"], Value::Optional, "the output never depends on the speed of I/O"),
    family(&["--asyncio", "--no-asyncio"], Value::Absent, "I/O overlaps the coding whenever -T gives several threads"),
    family(&["--auto-threads"], Value::Required, "-T0 counts logical cores"),
    family(&["-B", "--block-size", "--jobsize"], Value::Required, "threads share chunks; see --chunk-size"),
    family(&["--target-compressed-block-size"], Value::Required, "see --chunk-size"),
    family(&["--size-hint", "--stream-size"], Value::Required, "the encoder sizes itself to each chunk that it reads"),
    family(&["--compress-literals", "--no-compress-literals"], Value::Absent, "the level chooses the coding"),
    family(&["--row-match-finder", "--no-row-match-finder"], Value::Absent, "the level chooses the search"),
    family(&["--zstd"], Value::Required, "see --level, --space-speed and --chunk-size"),
    family(&["--no-dictID", "--mmap-dict", "--no-mmap-dict"], Value::Absent, "it concerns zstd's dictionaries"),
    family(&["--priority"], Value::Required, "run the benchmark under nice or chrt"),
];

const REFUSED: &[Family] = &[
    family(&["--train-cover", "--train-fastcover", "--train-legacy"], Value::Optional, "it names a trainer of zstd's"),
    family(&["--dictID"], Value::Required, "it concerns zstd's dictionaries"),
    family(&["--trace"], Value::Required, "-v reports on each file"),
    family(&["--show-default-cparams"], Value::Absent, "it lists zstd's parameters"),
    family(&["-S", "--suffix"], Value::Optional, "the suffix is .rcp, and -bv times each file"),
    family(&["-N", "--name"], Value::Absent, "a frame holds no name or time"),
];

/// Makes `command` accept all these options, and show none.
pub fn add_to(command: Command) -> Command {
    let hidden = |name: &'static str, value: Value| {
        let arg = Arg::new(name).hide(true).action(ArgAction::Set);
        let arg = match name.strip_prefix("--") {
            Some(long) => arg.long(long),
            None => arg.short(name.chars().next_back()),
        };
        match value {
            Value::Absent => arg.action(ArgAction::SetTrue),
            Value::Optional => arg.num_args(0..=1).require_equals(name.starts_with("--")),
            Value::Required => arg,
        }
    };
    let families = IGNORED.iter().chain(REFUSED);
    command.args(families.flat_map(|family| family.names.iter().map(|name| hidden(name, family.value))))
}

/// A warning for each option given that is ignored.
pub fn warnings(matches: &ArgMatches) -> Vec<String> {
    given(IGNORED, matches)
        .map(|(name, reason)| format!("zstd's {name} has no meaning here, and is ignored: {reason}"))
        .collect()
}

/// The error for the first option given that is refused.
pub fn refusal(matches: &ArgMatches) -> Option<String> {
    given(REFUSED, matches)
        .next()
        .map(|(name, reason)| format!("{name}, from zstd or gzip, has no meaning here: {reason}"))
}

fn given(families: &[Family], matches: &ArgMatches) -> impl Iterator<Item = (&'static str, &'static str)> {
    let all = families.iter().flat_map(|family| family.names.iter().map(|&name| (name, family.reason)));
    all.filter(|(name, _)| matches.value_source(name) == Some(ValueSource::CommandLine))
}
