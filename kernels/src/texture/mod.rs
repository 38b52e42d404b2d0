//! Building the blocks of compressed textures from planes of symbols, and taking them apart.
//!
//! A *unit* is 8 or 16 bytes of texture. A *plane* holds one byte for each of a list of units. A [`Recipe`] says which
//! bits of a unit go to which plane, and how the planes are then decorrelated. It knows no texture format, so one loop
//! serves every mode of every format.

pub mod contexts;
mod decode;
mod encode;
pub(crate) mod format;
pub(crate) mod recipe;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

pub use decode::assemble;
pub use format::{Guard, Number, Radix, Scale, Step, WHOLE_WEIGHT, load, store, weighted_sum};
pub use recipe::{MAX_PLANES, PLANE_PADDING, Planes, Recipe, Target};
