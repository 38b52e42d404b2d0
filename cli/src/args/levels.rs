//! Levels, and the mapping of zstd's onto recip's.

use recip::Options;

/// zstd's highest level, with `--ultra`.
const MAX_NUMBER: u8 = 22;

/// The levels of one option, each once. Only `-b` takes several.
#[derive(Clone, Debug)]
pub struct Levels(pub Vec<u8>);

/// 1 to 9 are recip's own. As in zstd, 0 is the default. A higher number never does less, so those above 9 are 9.
fn level_of(number: u8) -> u8 {
    if number == 0 { Options::DEFAULT_LEVEL } else { number.min(Options::MAX_LEVEL) }
}

fn parse_number(text: &str) -> Result<u8, &'static str> {
    text.parse().ok().filter(|&number| number <= MAX_NUMBER).ok_or("a level is 1 to 9, or one of zstd's, 0 to 22")
}

pub fn parse_level(text: &str) -> Result<u8, &'static str> {
    parse_number(text).map(level_of)
}

pub fn parse_levels(text: &str) -> Result<Levels, &'static str> {
    let mut levels = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let numbers = parse_number(first)?..=parse_number(last)?;
        if numbers.is_empty() {
            return Err("a range of levels starts with the lower one");
        }
        for level in numbers.map(level_of) {
            if !levels.contains(&level) {
                levels.push(level);
            }
        }
    }
    Ok(Levels(levels))
}
