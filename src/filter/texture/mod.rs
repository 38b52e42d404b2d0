//! Block-compressed textures: BC1 to BC7, ETC, EAC, ASTC and UASTC.
//!
//! A *unit* is a block that has one mode, or an 8-byte half of a block that has two. Its *header* (the mode) fixes its *shape*:
//! where its *head* (the endpoints) and its *tail* (the indices) lie. Each unit gets a token that names its *class*: a
//! header, and whether the head or the tail is copied from an earlier unit. All heads of one layout form a *part*, as do
//! all tails of one layout, and each field of a part becomes a plane of symbols. So a vector holds one field of many units, whatever
//! the mix of modes, and ASTC's hundreds of modes share a few dozen sets of statistics.
//!
//! There are two codings of heads and tails. The *byte coding* is that of format 1, and the [*grid coding*](format::grids)
//! takes over in format 2 for all formats but BC1 to BC3 and ASTC.
//!
//! Endpoints are predicted from the previous head of the same part. The block above is not used: it would save about
//! one bit in fifty on BC1 to BC5 and less on the others, and needs the width of every mip level. Copies find it by
//! themselves. Nor is the block before, if it has another mode: that would save one bit in a hundred, for a pass over all
//! units in their order.
//!
//! In the byte coding, indices take the next row of the same block as their context, which gains twice as much on BC4 as subtracting that row, and does not lose
//! on BC1. ASTC's weights stay plain bytes, since unpacking them gains only one percent, for more symbols.

pub(super) mod decode;
pub(super) mod encode;
mod format;
