//! Spreading chunks, or the blocks of one, over workers. Whatever their number, the results and the first error are those of one worker.

#[cfg(feature = "std")]
mod parallel;
#[cfg(feature = "threads")]
mod threads;

#[cfg(feature = "std")]
use alloc::sync::Arc;
use core::fmt;

use crate::{Error, Result};

/// More workers than this would only waste their buffers.
#[cfg(feature = "std")]
const MAX_WORKERS: usize = 256;

/// A job system on which recip may encode or decode several chunks at once. At levels 7 to 9 it also shares out the
/// blocks of an input that is one chunk.
///
/// ```
/// use std::{sync::Arc, thread};
///
/// struct Scoped(usize);
///
/// impl recip::Jobs for Scoped {
///     fn workers(&self) -> usize {
///         self.0
///     }
///
///     fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
///         thread::scope(|scope| (0..count).for_each(|_| drop(scope.spawn(job))));
///     }
/// }
///
/// let options = recip::Options::new().chunk_size(4096).jobs(Arc::new(Scoped(4)));
/// let frame = recip::Encoder::new(&options)?.compress(&[7; 20_000])?;
/// assert_eq!(recip::decompress(&frame)?, [7; 20_000]);
/// # Ok::<(), recip::Error>(())
/// ```
#[cfg(feature = "std")]
pub trait Jobs: Send + Sync {
    /// The most jobs worth running at once. Each needs its own working memory. It is asked once.
    fn workers(&self) -> usize;

    /// Calls `job` `count` times, on any threads, and returns when all the calls have.
    ///
    /// Each call takes work until none is left, so the calls may also run one after another. A call may wait for
    /// another that has begun, never for one that has not.
    fn run(&self, count: usize, job: &(dyn Fn() + Sync));
}

/// The job system and its number of workers, if there is more than one.
#[derive(Clone, Default)]
pub(crate) struct Workers {
    #[cfg(feature = "std")]
    jobs: Option<(Arc<dyn Jobs>, usize)>,
}

impl Workers {
    /// The calling thread alone.
    pub(crate) const ONE: &Self = &Self {
        #[cfg(feature = "std")]
        jobs: None,
    };

    #[cfg(feature = "std")]
    pub(crate) fn new(jobs: Arc<dyn Jobs>) -> Self {
        let count = jobs.workers().min(MAX_WORKERS);
        Self { jobs: (count > 1).then_some((jobs, count)) }
    }

    #[cfg(feature = "threads")]
    pub(crate) fn threads(count: usize) -> Self {
        Self::new(Arc::new(threads::Threads::new(count)))
    }

    pub(crate) fn count(&self) -> usize {
        #[cfg(feature = "std")]
        if let Some((_, count)) = self.jobs {
            return count;
        }
        1
    }

    /// The buffers that keep `workers` busy: with two each, one that finishes early need not wait for its turn.
    pub(crate) const fn slots_for(workers: usize) -> usize {
        if workers > 1 { 2 * workers } else { 1 }
    }

    /// Does `work` on each task, with one worker for each of the `states`, of which there is at least one. It allocates
    /// nothing. Tasks after one that fails may be left undone.
    pub(crate) fn for_each<W, T>(
        &self,
        mut states: impl ExactSizeIterator<Item = W> + Send,
        mut tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut W, T) -> Result<()> + Sync,
    ) -> Result<()> {
        #[cfg(feature = "std")]
        if let Some((jobs, _)) = self.jobs.as_ref().filter(|_| states.len() > 1) {
            return parallel::for_each(&**jobs, states, tasks, work);
        }
        let mut state = states.next().expect("there is a state for one worker");
        tasks.try_for_each(|task| work(&mut state, task))
    }

    /// Runs tasks through three stages, each task in one of the `slots`. `fill` makes the next task and `commit` takes
    /// the results in order, both one at a time; `work` runs on one worker for each of the `states`.
    pub(crate) fn pipeline<W, S: Send, T: Send, E: From<Error> + Send>(
        &self,
        mut states: impl ExactSizeIterator<Item = W> + Send,
        slots: &mut [S],
        mut fill: impl FnMut(&mut S) -> Result<Option<T>, E> + Send,
        work: impl Fn(&mut W, &mut S, &T) -> Result<(), E> + Sync,
        mut commit: impl FnMut(&mut S, T) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        #[cfg(feature = "std")]
        if let Some((jobs, _)) = self.jobs.as_ref().filter(|_| states.len() > 1) {
            return parallel::pipeline(&**jobs, states, slots, fill, work, commit);
        }
        let (mut state, slot) = (states.next().expect("there is a state for one worker"), &mut slots[0]);
        while let Some(task) = fill(slot)? {
            work(&mut state, slot, &task)?;
            commit(slot, task)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.count().fmt(f)
    }
}
