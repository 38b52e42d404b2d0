//! The filter for lists of triangles with 16-bit or 32-bit indices.
//!
//! Each index is the next new vertex, a copy of a recent index, or a difference from one of the last three. Each corner
//! has its own stream, in the context of the corner before, so a shared edge costs little more than its first index.
//! There is no table of each vertex's neighbours, since predicting from one gains only 3% more.

pub(super) mod decode;
pub(super) mod encode;
pub(super) mod format;
#[cfg(test)]
mod tests;
