//! How the coders of a chunk tell of their progress, and learn that they are to stop.

use crate::Result;

/// Takes the bytes of a chunk that are done. A later pass may give a lower number. An error ends the work.
pub(crate) type Reach<'a> = &'a (dyn Fn(usize) -> Result<()> + Sync);

/// For work that nobody watches.
pub(crate) const UNWATCHED: Reach = &|_| Ok(());
