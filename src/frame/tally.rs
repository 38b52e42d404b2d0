//! Adding up the progress of all workers, for the caller's callback.

#[cfg(feature = "std")]
use alloc::sync::Arc;
use core::fmt;
#[cfg(feature = "std")]
use core::ops::ControlFlow;
#[cfg(feature = "std")]
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
#[cfg(feature = "std")]
use std::sync::Mutex;

use crate::Result;
use crate::progress::{Reach, UNWATCHED};

/// The caller's callback, if there is one.
#[derive(Clone, Default)]
pub(super) struct Watcher {
    #[cfg(feature = "std")]
    callback: Option<Arc<dyn Fn(u64) -> ControlFlow<()> + Send + Sync>>,
}

#[cfg(feature = "std")]
impl Watcher {
    pub(super) fn new(callback: impl Fn(u64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { callback: Some(Arc::new(callback)) }
    }
}

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watcher").finish_non_exhaustive()
    }
}

/// The progress of one operation.
#[derive(Debug)]
pub(super) struct Tally {
    watcher: Watcher,
    /// The content that is done, or `None` once the work is cancelled. The callback runs under this lock.
    #[cfg(feature = "std")]
    done: Mutex<Option<u64>>,
}

impl Tally {
    pub(super) fn new(watcher: &Watcher) -> Self {
        Self {
            watcher: watcher.clone(),
            #[cfg(feature = "std")]
            done: Mutex::new(Some(0)),
        }
    }

    /// Starts the count of another operation.
    pub(super) fn restart(&mut self) {
        *self = Self::new(&self.watcher);
    }

    /// Does the `work` on a chunk of `len` bytes, on any thread. The callback hears of its start, its steps and its end.
    #[cfg_attr(not(feature = "std"), expect(unused_variables, reason = "there is no callback"))]
    pub(super) fn track(&self, len: usize, work: &mut dyn FnMut(Reach) -> Result<()>) -> Result<()> {
        #[cfg(feature = "std")]
        if let Some(callback) = &self.watcher.callback {
            let reached = AtomicUsize::new(0);
            let reach = |position: usize| {
                let gain = position.saturating_sub(reached.fetch_max(position, Relaxed));
                // If the callback has panicked on another worker, this one stops, and the panic is passed on.
                let mut done = self.done.lock().or(Err(crate::ErrorKind::Cancelled))?;
                // Whatever the callback does to the floating-point state is undone before the coder goes on.
                let goes_on = |&done: &u64| recip_kernels::float_env::with_default(|| callback(done)).is_continue();
                *done = done.map(|done| done + gain as u64).filter(goes_on);
                done.map(drop).ok_or(crate::ErrorKind::Cancelled.into())
            };
            reach(0)?;
            work(&reach)?;
            return if reached.load(Relaxed) < len { reach(len) } else { Ok(()) };
        }
        work(UNWATCHED)
    }
}
