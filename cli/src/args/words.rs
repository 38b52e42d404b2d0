//! Splitting joined short options, such as `-19T0q`, into words that clap reads.

use std::ffi::OsString;

use clap::{Arg, Command};

/// The short options whose value is a size, which may end in a unit.
const SIZES: [char; 2] = ['M', 'B'];
/// Those whose value is a plain number.
const NUMBERS: [char; 3] = ['T', 'e', 'i'];

/// Gives each short option of `command` a word of its own, and turns digits into `--level`. The first word is the
/// command's name.
pub fn split_joined(words: impl IntoIterator<Item = OsString>, command: &Command) -> Vec<OsString> {
    let with_value = command.get_arguments().filter(|arg| arg.get_action().takes_values());
    let with_value: Vec<char> = with_value.filter_map(Arg::get_short).collect();
    let mut words = words.into_iter();
    let mut split = Vec::from_iter(words.next());
    for word in words.by_ref() {
        let ends_options = word == "--";
        let cluster = word.to_str().and_then(|text| text.strip_prefix('-')).filter(|cluster| !cluster.is_empty());
        match cluster.and_then(|cluster| split_cluster(cluster, &with_value)) {
            Some(options) => split.extend(options.into_iter().map(OsString::from)),
            None => split.push(word),
        }
        if ends_options {
            break;
        }
    }
    split.extend(words);
    split
}

/// Gives `None` for anything but short options, which leaves it to clap.
fn split_cluster(mut cluster: &str, with_value: &[char]) -> Option<Vec<String>> {
    let mut options = Vec::new();
    while let Some(first) = cluster.chars().next() {
        let rest = cluster.strip_prefix(|c: char| c.is_ascii_alphanumeric())?;
        let after = match first {
            '0'..='9' => rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-' || c == ','),
            _ if SIZES.contains(&first) => after_number(rest).map_or("", after_unit),
            _ if NUMBERS.contains(&first) => after_number(rest).unwrap_or(""),
            _ if with_value.contains(&first) => "",
            _ => rest,
        };
        let option = &cluster[..cluster.len() - after.len()];
        options.push(match first {
            '0'..='9' => format!("--level={option}"),
            'H' => "--help".into(),
            _ => format!("-{option}"),
        });
        cluster = after;
    }
    Some(options)
}

/// What follows the number that `text` starts with, if it does.
fn after_number(text: &str) -> Option<&str> {
    let after = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    // In `-i1e-3` the `e` is an exponent, and not the option `-e`.
    let after = after.strip_prefix("e-").and_then(after_number).unwrap_or(after);
    (after.len() < text.len()).then_some(after)
}

/// What follows a unit such as `K`, `MB` or `GiB`.
fn after_unit(text: &str) -> &str {
    let Some(rest) = text.strip_prefix(['K', 'M', 'G', 'k', 'm', 'g']) else { return text };
    let rest = rest.strip_prefix('i').unwrap_or(rest);
    rest.strip_prefix(['B', 'b']).unwrap_or(rest)
}
