//! How a caller says what the data holds.

/// The layout of the data. Naming it skips the analysis. A wrong one costs size, never correctness.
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
