//! Parsers for the values of options.

use std::time::Duration;

use recip::{Kernel, Options};

pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let shift = match &*unit.to_ascii_uppercase() {
        "" => 0,
        "K" | "KI" | "KB" | "KIB" => 10,
        "M" | "MI" | "MB" | "MIB" => 20,
        "G" | "GI" | "GB" | "GIB" => 30,
        _ => return Err("a size is a whole number, perhaps followed by K, M or G"),
    };
    let count: Option<u64> = text[..text.len() - unit.len()].parse().ok();
    count.and_then(|count| count.checked_mul(1 << shift)).ok_or("a size is a whole number of bytes below 2^64")
}

pub fn parse_chunk_size(text: &str) -> Result<usize, &'static str> {
    let sizes = Options::MIN_CHUNK_SIZE..=Options::MAX_CHUNK_SIZE;
    usize::try_from(parse_size(text)?).ok().filter(|size| sizes.contains(size)).ok_or("a chunk holds 1K to 64M")
}

pub fn parse_range(text: &str) -> Result<(u64, u64), &'static str> {
    let (offset, len) = text.split_once(':').ok_or("a range is OFFSET:LENGTH")?;
    let (offset, len) = (parse_size(offset)?, parse_size(len)?);
    offset.checked_add(len).map(|_| (offset, len)).ok_or("a range ends below 2^64")
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("a time is a number of seconds, 0 or more")
}

/// A name that no kernel has is bad usage. A kernel that this CPU lacks is a failure, reported later.
pub fn parse_kernel_name(name: &str) -> recip::Result<String> {
    match name.parse::<Kernel>() {
        Err(error) if error.kind() == recip::ErrorKind::UnknownKernel => Err(error),
        _ => Ok(name.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units_and_do_not_wrap() {
        assert_eq!(["0", "7", "3k", "2MiB", "5G"].map(parse_size), [0, 7, 3 << 10, 2 << 20, 5 << 30].map(Ok));
        for bad in ["", "K", "-1", "1.5M", "1X", "17179869184G", "18446744073709551616"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
