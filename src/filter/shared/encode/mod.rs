//! What the encoders of several families use.

pub(crate) mod least_squares;
pub(crate) mod snippets;
pub(crate) mod tally;
