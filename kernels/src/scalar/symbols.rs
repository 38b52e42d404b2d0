//! The reference for skipping symbols that are counted already.

use crate::symbols::group::{Absent, GROUP_LEN};

/// The length of the whole groups at the start of `bytes` that hold no absent value.
pub(crate) fn skip_present(absent: &Absent, bytes: &[u8]) -> usize {
    let is_clean =
        |group: &&[u8; GROUP_LEN]| group.iter().fold(0, |any, &byte| any | absent.flags[usize::from(byte)]) == 0;
    GROUP_LEN * bytes.as_chunks().0.iter().take_while(is_clean).count()
}
