//! The raw bits that go with the symbols of records and triangles.

pub(crate) mod format;
pub(crate) mod reader;

pub use reader::Bits;
