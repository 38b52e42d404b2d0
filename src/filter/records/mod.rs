//! The filter for records of a fixed stride: vertices, keyframes, arrays of numbers.
//!
//! A record is cut into fields of one to four numbers, such as a position or a normal. Each value of a field has a
//! token that names an earlier record and a predictor. The value is a copy of that record's, or differs from the
//! prediction by residuals, each a magnitude class in the bundle and raw bits. So one scheme holds both what LZ finds in
//! a mesh (repeated positions) and what it cannot (neighbours, mirror images, the same vertex a frame ago). The last
//! number of a normal or a quaternion is predicted from the others, which saves most of its bits.
//!
//! A field of bytes with equal tokens is plain byte planes, each in the context of the more significant one.

pub(super) mod decode;
pub(super) mod encode;
mod format;
