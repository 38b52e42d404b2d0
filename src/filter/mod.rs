//! Reversible transforms for asset data, and the analysis that picks them.
//!
//! A *family* of filters has a folder, a block type, and an entry in the list below. Its `decode` module has
//! `decode_block`, `describe` and `scratch_size`, and its `encode` module an `Encoder` that implements
//! `FamilyEncoder`. The filter for machine code is no family: it works in place on the whole chunk.

mod image;
mod pcm;
mod records;
mod texture;
mod triangles;

/// Hands the one list of families to the macro `$then`.
///
/// An entry gives the family's name, its folder, its block type, the first version of the format that has it, and the
/// variants that it adds to [`name::Filter`]. A variant has its name as text, then its first version if it came later
/// than its family (`Name = "name" since V2`), and for each parameter its placeholder, its type, its range and the rule
/// that an error states.
macro_rules! families {
    ($then:ident) => {
        $then! {
            Records in records = 5 since V1 {
                /// Records of `stride` bytes, 1 to 256: vertices, keyframes, arrays of floats.
                Records = "records" {
                    /// The bytes in one record.
                    stride "STRIDE": u16 = 1..=256, "a record's stride is 1 to 256 bytes";
                },
            }
            Triangles in triangles = 6 since V1 {
                /// A triangle list of 16-bit indices.
                Index16 = "index16",
                /// A triangle list of 32-bit indices.
                Index32 = "index32",
            }
            Image in image = 7 since V1 {
                /// An image or heightmap with 8 bits a channel.
                Image8 = "image8" {
                    /// The pixels in one row.
                    width "WIDTH": u32 = 1.., "an image's width is 1 to 4294967295 pixels";
                    /// The channels in one pixel, 1 to 4.
                    channels "CHANNELS": u8 = 1..=4, "an image has 1 to 4 channels";
                },
                /// An image or heightmap with 16 bits a channel, little-endian integers or half floats.
                Image16 = "image16" {
                    /// The pixels in one row.
                    width "WIDTH": u32 = 1.., "an image's width is 1 to 4294967295 pixels";
                    /// The channels in one pixel, 1 to 4.
                    channels "CHANNELS": u8 = 1..=4, "an image has 1 to 4 channels";
                },
                /// An image, heightmap or volume of little-endian 32-bit floats.
                Image32F = "image32f" since V2 {
                    /// The pixels in one row.
                    width "WIDTH": u32 = 1.., "an image's width is 1 to 4294967295 pixels";
                    /// The channels in one pixel, 1 to 4.
                    channels "CHANNELS": u8 = 1..=4, "an image has 1 to 4 channels";
                },
                /// An image of RGB9E5 pixels, which share an exponent.
                Rgb9e5 = "rgb9e5" since V2 {
                    /// The pixels in one row.
                    width "WIDTH": u32 = 1.., "an image's width is 1 to 4294967295 pixels";
                },
                /// An image of R11G11B10 pixels, which are three small floats.
                R11g11b10 = "r11g11b10" since V2 {
                    /// The pixels in one row.
                    width "WIDTH": u32 = 1.., "an image's width is 1 to 4294967295 pixels";
                },
            }
            Pcm in pcm = 8 since V1 {
                /// Little-endian 16-bit PCM audio.
                Pcm16 = "pcm16" {
                    /// The interleaved channels, 1 to 8.
                    channels "CHANNELS": u8 = 1..=8, "PCM audio has 1 to 8 channels";
                },
                /// Little-endian 24-bit PCM audio, in three bytes a sample.
                Pcm24 = "pcm24" since V2 {
                    /// The interleaved channels, 1 to 8.
                    channels "CHANNELS": u8 = 1..=8, "PCM audio has 1 to 8 channels";
                },
                /// PCM audio of little-endian 32-bit floats.
                Pcm32F = "pcm32f" since V2 {
                    /// The interleaved channels, 1 to 8.
                    channels "CHANNELS": u8 = 1..=8, "PCM audio has 1 to 8 channels";
                },
            }
            Texture in texture = 9 since V1 {
                /// BC1 (DXT1) texture blocks.
                Bc1 = "bc1",
                /// BC2 (DXT3) texture blocks.
                Bc2 = "bc2",
                /// BC3 (DXT5) texture blocks.
                Bc3 = "bc3",
                /// BC4 texture blocks.
                Bc4 = "bc4",
                /// BC5 texture blocks.
                Bc5 = "bc5",
                /// BC7 texture blocks.
                Bc7 = "bc7",
                /// ASTC texture blocks of any footprint.
                Astc = "astc",
                /// BC6H texture blocks, unsigned or signed.
                Bc6h = "bc6h" since V2,
                /// ETC1 texture blocks, or those of ETC2 with no alpha or with one bit of it.
                Etc2 = "etc2" since V2,
                /// ETC2 texture blocks with EAC alpha.
                Etc2Rgba = "etc2-rgba" since V2,
                /// EAC texture blocks of one channel, unsigned or signed.
                EacR11 = "eac-r11" since V2,
                /// EAC texture blocks of two channels, unsigned or signed.
                EacRg11 = "eac-rg11" since V2,
                /// UASTC texture blocks of low dynamic range.
                Uastc = "uastc" since V2,
            }
        }
    };
}

pub(crate) mod analysis;
pub(crate) mod code;
pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod name;
mod shared;
