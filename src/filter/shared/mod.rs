//! What several families use.

pub(super) mod encode;
pub(super) mod residuals;
#[cfg(test)]
pub(super) mod tests;
