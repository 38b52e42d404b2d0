//! The contestants, behind one interface. None writes or verifies a checksum.

use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Encoder, Options};

use crate::hts::htscodecs;
use crate::peers::{brotli, lz4, xz, zstd};

/// Codes its input into the start of the buffer, and returns the bytes written or `None` for a failure. A decoder's
/// buffer has the content's exact length.
pub type Call = Box<dyn FnMut(&[u8], &mut [u8]) -> Option<usize> + Send>;

/// What a codec is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Compressor,
    EntropyCoder,
}

impl Class {
    pub const ALL: [Self; 2] = [Self::Compressor, Self::EntropyCoder];

    pub fn title(self) -> &'static str {
        match self {
            Self::Compressor => "Compressors",
            Self::EntropyCoder => "Entropy coders alone",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub class: Class,
    pub family: &'static str,
    pub setting: String,
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.family, self.setting)
    }
}

pub struct Codec {
    pub label: Label,
    pub encode: Call,
    pub decode: Call,
}

/// A library's version, and its codecs from the quickest encoder to the slowest.
pub type Family = Result<(String, Vec<Codec>), Box<dyn std::error::Error>>;

/// Loads the codecs of the family whose name it is given.
pub type Loader = fn(&'static str) -> Family;

pub const FAMILIES: [(&str, Loader); 6] =
    [("recip", recip), ("LZ4", lz4), ("htscodecs", htscodecs), ("zstd", zstd), ("xz", xz), ("Brotli", brotli)];

pub fn compressor(family: &'static str, level: impl std::fmt::Display, encode: Call, decode: Call) -> Codec {
    Codec { label: Label { class: Class::Compressor, family, setting: format!("-{level}") }, encode, decode }
}

pub fn entropy_coder(family: &'static str, model: &str, encode: Call, decode: Call) -> Codec {
    Codec { label: Label { class: Class::EntropyCoder, family, setting: model.into() }, encode, decode }
}

fn recip(family: &'static str) -> Family {
    let calls = |options: Options| -> recip::Result<(Call, Call)> {
        let (mut encoder, mut decoder) =
            (Encoder::new(&options.checksum(false))?, Decoder::new(&DecodeOptions::new())?);
        let encode: Call = Box::new(move |src, dst| encoder.compress_into(src, dst).ok());
        Ok((encode, Box::new(move |src, dst| decoder.decompress_into(src, dst).ok())))
    };
    let mut codecs = Vec::new();
    for (name, model) in [("static", Model::Static), ("context", Model::Context), ("adaptive", Model::Adaptive)] {
        let (encode, decode) = calls(Options::new().entropy_only(model))?;
        codecs.push(entropy_coder(family, name, encode, decode));
    }
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        let (encode, decode) = calls(Options::new().level(level))?;
        codecs.push(compressor(family, level, encode, decode));
    }
    Ok((format!("{} on its {} kernel", env!("CARGO_PKG_VERSION"), recip::Kernel::select()?), codecs))
}
