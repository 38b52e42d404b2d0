//! Finding and converting the relative addresses in machine code. Both directions share one scan.

mod convert;
pub(crate) mod format;

pub use convert::{convert_arm64, convert_x86, x86_sites};
pub use format::{ARM64_BL, X86_CALL};
