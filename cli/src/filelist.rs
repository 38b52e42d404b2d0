//! Reading the names in a `--filelist`, as `find`, an editor or PowerShell wrote them.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::args::STANDARD;
use crate::input::Input;
use crate::report::{self, About, Failure, Result};

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The names in the file `list`. Blank lines are skipped.
pub fn read(list: &Path) -> Result<Vec<PathBuf>> {
    let (mut input, mut bytes) = (Input::open(list)?, Vec::new());
    input.file.read_to_end(&mut bytes).about(input.name)?;
    let names = parse(&bytes).map_err(|reason| Failure::refusal(input.name, reason))?;
    if names.iter().any(|name| name.to_str().is_none() && !name.exists()) {
        report::note(format_args!(
            "recip: {}: a name that matches no file is not UTF-8; save the list as UTF-8",
            input.name
        ));
    }
    Ok(names.into_iter().map(without_stray_spaces).collect())
}

/// Spaces around a name are part of it only if there is such a file.
fn without_stray_spaces(name: PathBuf) -> PathBuf {
    let name = match name.to_str() {
        Some(text) if text.trim_ascii() != text && name.symlink_metadata().is_err() => text.trim_ascii().into(),
        _ => name,
    };
    // In a list, `-` is a file like any other.
    if name.as_os_str() == STANDARD { Path::new(".").join(name) } else { name }
}

fn parse(bytes: &[u8]) -> Result<Vec<PathBuf>, &'static str> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err("is UTF-32; save the list as UTF-8"),
        [0xFF, 0xFE, units @ ..] => split(from_utf16(units, u16::from_le_bytes)?.as_bytes()),
        [0xFE, 0xFF, units @ ..] => split(from_utf16(units, u16::from_be_bytes)?.as_bytes()),
        _ => split(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (units, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| odd.is_empty()).ok_or("starts as UTF-16, but is not valid")
}

fn split(text: &[u8]) -> Result<Vec<PathBuf>, &'static str> {
    // Taking NUL as a separator would read UTF-16 with no mark as a list of letters.
    if text.contains(&0) {
        return Err("holds a NUL; a list is one name a line, in UTF-8 or in UTF-16 with a byte-order mark");
    }
    let lines = text.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.trim_ascii().is_empty());
    lines.map(path_of).collect()
}

#[cfg(unix)]
fn path_of(line: &[u8]) -> Result<PathBuf, &'static str> {
    Ok(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(line).into())
}

#[cfg(not(unix))]
fn path_of(line: &[u8]) -> Result<PathBuf, &'static str> {
    str::from_utf8(line).map(PathBuf::from).map_err(|_| "is in a legacy code page; save the list as UTF-8")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_marked_encoding_and_line_end_gives_the_same_names() {
        let names = ["a b", "d/é😀", " c "];
        for end in ["\n", "\r\n", "\r", "\n\n", "\n \t\n"] {
            for text in [names.join(end), names.join(end) + end] {
                let marked = format!("\u{FEFF}{text}");
                let utf16 = |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(marked.encode_utf16().flat_map(bytes));
                for list in [text.as_bytes(), marked.as_bytes(), &utf16(u16::to_le_bytes), &utf16(u16::to_be_bytes)] {
                    assert_eq!(parse(list).unwrap(), names.map(PathBuf::from), "{list:?}");
                }
            }
        }
    }

    #[test]
    fn a_list_that_could_be_misread_is_refused() {
        for list in [&b"a\0b\0"[..], b"\xFF\xFEa", b"\xFF\xFE\x00\xD8", b"\xFF\xFE\0\0a\0\0\0"] {
            assert!(parse(list).is_err(), "{list:?}");
        }
    }
}
