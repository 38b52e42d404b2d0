//! How a caller says what the data holds.

use core::{fmt, str::FromStr};

use crate::{Error, ErrorKind, Result};

/// The layout of the data. Naming it skips the analysis. A wrong one costs size, never correctness.
///
/// Levels 1 and 2 use no filter. As text, a filter is its name in lower case, then its parameters after colons:
/// `auto`, `none`, `records:STRIDE`, `index16`, `index32`, `image8:WIDTH:CHANNELS`, `image16:WIDTH:CHANNELS`,
/// `pcm16:CHANNELS`, `bc1` to `bc5`, `bc7`, `astc`, `x86` or `arm64`.
///
/// ```
/// use recip::Filter;
///
/// assert_eq!("image8:512:4".parse(), Ok(Filter::Image8 { width: 512, channels: 4 }));
/// assert_eq!(Filter::Records { stride: 32 }.to_string(), "records:32");
/// assert!("records:0".parse::<Filter>().is_err());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// Find the layout of each region from the data.
    #[default]
    Auto,
    /// Use no filter.
    None,
    /// Records of `stride` bytes, 1 to 256: vertices, keyframes, arrays of floats.
    Records {
        /// The bytes in one record.
        stride: u16,
    },
    /// A triangle list of 16-bit indices.
    Index16,
    /// A triangle list of 32-bit indices.
    Index32,
    /// An image or heightmap with 8 bits a channel.
    Image8 {
        /// The pixels in one row.
        width: u32,
        /// The channels in one pixel, 1 to 4.
        channels: u8,
    },
    /// An image or heightmap with 16 bits a channel, little-endian integers or half floats.
    Image16 {
        /// The pixels in one row.
        width: u32,
        /// The channels in one pixel, 1 to 4.
        channels: u8,
    },
    /// Little-endian 16-bit PCM audio.
    Pcm16 {
        /// The interleaved channels, 1 to 8.
        channels: u8,
    },
    /// BC1 (DXT1) texture blocks.
    Bc1,
    /// BC2 (DXT3) texture blocks.
    Bc2,
    /// BC3 (DXT5) texture blocks.
    Bc3,
    /// BC4 texture blocks.
    Bc4,
    /// BC5 texture blocks.
    Bc5,
    /// BC7 texture blocks.
    Bc7,
    /// ASTC texture blocks of any footprint.
    Astc,
    /// x86 or x86-64 machine code.
    X86,
    /// AArch64 machine code.
    Arm64,
}

/// The filters that have no parameters.
const PLAIN_NAMES: [(&str, Filter); 13] = [
    ("auto", Filter::Auto),
    ("none", Filter::None),
    ("index16", Filter::Index16),
    ("index32", Filter::Index32),
    ("bc1", Filter::Bc1),
    ("bc2", Filter::Bc2),
    ("bc3", Filter::Bc3),
    ("bc4", Filter::Bc4),
    ("bc5", Filter::Bc5),
    ("bc7", Filter::Bc7),
    ("astc", Filter::Astc),
    ("x86", Filter::X86),
    ("arm64", Filter::Arm64),
];

const BAD_NAME: ErrorKind = ErrorKind::InvalidArgument(
    "a filter is auto, none, records:STRIDE, index16, index32, image8:WIDTH:CHANNELS, image16:WIDTH:CHANNELS, \
     pcm16:CHANNELS, bc1, bc2, bc3, bc4, bc5, bc7, astc, x86 or arm64",
);
const BAD_STRIDE: ErrorKind = ErrorKind::InvalidArgument("a record's stride is 1 to 256 bytes");
const BAD_WIDTH: ErrorKind = ErrorKind::InvalidArgument("an image's width is 1 to 4294967295 pixels");
const BAD_PIXEL: ErrorKind = ErrorKind::InvalidArgument("an image has 1 to 4 channels");
const BAD_FRAME: ErrorKind = ErrorKind::InvalidArgument("PCM audio has 1 to 8 channels");

impl Filter {
    /// Refuses parameters outside their ranges.
    pub(crate) fn validate(self) -> Result<Self> {
        let fault = match self {
            Self::Records { stride: 0 | 257.. } => BAD_STRIDE,
            Self::Image8 { width: 0, .. } | Self::Image16 { width: 0, .. } => BAD_WIDTH,
            Self::Image8 { channels: 0 | 5.., .. } | Self::Image16 { channels: 0 | 5.., .. } => BAD_PIXEL,
            Self::Pcm16 { channels: 0 | 9.. } => BAD_FRAME,
            _ => return Ok(self),
        };
        Err(fault.into())
    }
}

fn parameter<T: FromStr>(text: Option<&str>, fault: ErrorKind) -> Result<T> {
    text.ok_or(BAD_NAME)?.parse().map_err(|_| fault.into())
}

impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parts = text.split(':');
        let filter = match parts.next().unwrap_or_default() {
            "records" => Self::Records { stride: parameter(parts.next(), BAD_STRIDE)? },
            "pcm16" => Self::Pcm16 { channels: parameter(parts.next(), BAD_FRAME)? },
            name @ ("image8" | "image16") => {
                let (width, channels) = (parameter(parts.next(), BAD_WIDTH)?, parameter(parts.next(), BAD_PIXEL)?);
                if name == "image8" { Self::Image8 { width, channels } } else { Self::Image16 { width, channels } }
            }
            name => PLAIN_NAMES.iter().find(|entry| entry.0 == name).ok_or(BAD_NAME)?.1,
        };
        if parts.next().is_some() { Err(BAD_NAME.into()) } else { filter.validate() }
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Records { stride } => write!(f, "records:{stride}"),
            Self::Image8 { width, channels } => write!(f, "image8:{width}:{channels}"),
            Self::Image16 { width, channels } => write!(f, "image16:{width}:{channels}"),
            Self::Pcm16 { channels } => write!(f, "pcm16:{channels}"),
            plain => PLAIN_NAMES.iter().filter(|entry| entry.1 == plain).try_for_each(|entry| f.write_str(entry.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn names_parse_and_print_alike() {
        let with_parameters = ["records:1", "records:256", "image8:1:1", "image16:4096:4", "pcm16:8"];
        for name in PLAIN_NAMES.map(|entry| entry.0).into_iter().chain(with_parameters) {
            assert_eq!(name.parse::<Filter>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn a_bad_name_or_parameter_is_refused_with_its_rule() {
        let cases: [(&[&str], _); 5] = [
            (&["", "bc6", "bc1:1", "records", "records:4:4", "image8:64"], BAD_NAME),
            (&["records:0", "records:257", "records:65540", "records:x"], BAD_STRIDE),
            (&["image8:0:3", "image16:-1:1"], BAD_WIDTH),
            (&["image8:8:0", "image16:8:5"], BAD_PIXEL),
            (&["pcm16:0", "pcm16:9"], BAD_FRAME),
        ];
        for (names, fault) in cases {
            for name in names {
                assert_eq!(name.parse::<Filter>(), Err(fault.into()), "{name}");
            }
        }
    }
}
