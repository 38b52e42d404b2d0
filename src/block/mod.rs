//! The payload of a compressed chunk: a sequence of blocks that share one window.

pub(crate) mod decode;
pub(crate) mod encode;
pub(crate) mod explain;
mod format;
#[cfg(test)]
mod tests;
