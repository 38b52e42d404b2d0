//! The golden files, their manifest, and the two decoders' verdicts on them.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use recip::entropy::{Coder, Table};
use recip::{DecodeOptions, Decoder, Dictionary, Kernel, Options};
use twox_hash::XxHash3_64;

use crate::reference::{self, Features, Refusal};

pub const FOLDERS: [&str; 2] = ["valid", "invalid"];
pub const MANIFEST: &str = "manifest.tsv";
/// A `.symbols` file holds `SYMBOL_COUNT` symbols under the table with these frequencies.
pub const FREQUENCIES: [u32; 6] = [500, 2000, 0, 500, 1095, 1];
pub const SYMBOL_COUNT: usize = 3001;
/// More than any blob here holds.
const MAX_BLOB_LEN: u64 = 4 << 20;

pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

/// The length and the hash of some bytes.
pub fn digest(bytes: &[u8]) -> String {
    format!("{} {:016x}", bytes.len(), XxHash3_64::oneshot(bytes))
}

/// Input for a decoder. Its name ends in `.rcp` for frames, `.with` for a dictionary and frames, `.blob` or `.symbols`.
#[derive(Clone)]
pub struct Golden {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Golden {
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    pub fn extension(&self) -> &str {
        self.name.rsplit('.').next().unwrap()
    }

    /// The dictionary and the frames of a `.with` file, which starts with the length of the first as a varint.
    fn halves(&self) -> (&[u8], &[u8]) {
        let (len, rest) = self.bytes.split_at(self.bytes.iter().position(|&byte| byte < 0x80).map_or(0, |end| end + 1));
        let len = len.iter().rfold(0, |len, &byte| len << 7 | usize::from(byte & 0x7F));
        rest.split_at(len.min(rest.len()))
    }

    pub fn reference(&self) -> reference::Result<Vec<u8>> {
        match self.extension() {
            "rcp" => reference::decode_file(&self.bytes),
            "with" => reference::decode_file_with(self.halves().0, self.halves().1),
            "blob" => reference::decode_blob(&self.bytes),
            _ => reference::decode_symbols(&self.bytes, &[0; SYMBOL_COUNT], |_, symbol| {
                *FREQUENCIES.get(usize::from(symbol)).unwrap_or(&0)
            }),
        }
    }

    pub fn features(&self) -> reference::Result<Features> {
        let (content, features) = reference::recording(|| self.reference());
        content.map(|_| features)
    }

    pub fn library(&self, kernel: Kernel) -> recip::Result<Vec<u8>> {
        let options = DecodeOptions::new().kernel(kernel).max_window(Options::MAX_LONG_WINDOW);
        match self.extension() {
            "rcp" => Decoder::new(&options)?.decompress(&self.bytes),
            "with" => {
                let (dictionary, frames) = self.halves();
                Decoder::new(&options.dictionary(&Dictionary::new(dictionary.to_vec())?))?.decompress(frames)
            }
            "blob" => {
                let mut content = vec![0; recip::entropy::decoded_len(&self.bytes)?.min(MAX_BLOB_LEN) as usize];
                Coder::with_kernel(kernel).decode(&self.bytes, &mut content).map(|_| content)
            }
            _ => {
                let (table, mut symbols) = (Table::from_counts(&FREQUENCIES)?, vec![0; SYMBOL_COUNT]);
                Coder::with_kernel(kernel).decode_symbols(&table, &self.bytes, &mut symbols).map(|()| symbols)
            }
        }
    }
}

/// What each decoder makes of a file: the digest of its content, or why it is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub reference: String,
    pub library: String,
}

impl Outcome {
    pub fn of_reference(golden: &Golden) -> String {
        match golden.reference() {
            Ok(content) => digest(&content),
            Err(Refusal::Invalid(fault)) => fault.into(),
            Err(Refusal::Reserved(field)) => format!("reserved {field}"),
        }
    }

    pub fn of_library(golden: &Golden, kernel: Kernel) -> String {
        golden.library(kernel).map_or_else(|error| format!("{:?}", error.kind()), |content| digest(&content))
    }

    /// The line of the manifest. Where the decoders say the same, it is said once.
    pub fn line(&self, name: &str) -> String {
        let Self { reference, library } = self;
        if reference == library { format!("{name}\t{library}\n") } else { format!("{name}\t{reference}\t{library}\n") }
    }
}

/// The files that the manifest lists.
pub fn load() -> Vec<(Golden, Outcome)> {
    let entry = |line: &str| {
        let fields: Vec<_> = line.split('\t').collect();
        let outcome = Outcome { reference: fields[1].into(), library: fields[fields.len() - 1].into() };
        (Golden::new(fields[0], fs::read(path(fields[0])).expect(fields[0])), outcome)
    };
    fs::read_to_string(path(MANIFEST)).unwrap().lines().map(entry).collect()
}

pub fn on_disk() -> BTreeSet<String> {
    let names = |folder| {
        fs::read_dir(path(folder))
            .unwrap()
            .map(move |entry| format!("{folder}/{}", entry.unwrap().file_name().display()))
    };
    FOLDERS.into_iter().flat_map(names).collect()
}
