//! The caller's job system and progress callback, in the forms that Rust's options take.

use std::ffi::c_void;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use recip::{DecodeOptions, Jobs};

use crate::error::{Failure, Result};
use crate::options::{RECIP_ALL_CORES, recip_decode_options, recip_jobs, recip_progress};

/// A `recip_jobs` that has a `run`.
struct CallerJobs(recip_jobs);

// SAFETY: `user` is only ever passed to `run`, on the thread that is calling with the object that holds it.
unsafe impl Send for CallerJobs {}
// SAFETY: as above.
unsafe impl Sync for CallerJobs {}

impl Jobs for CallerJobs {
    fn workers(&self) -> usize {
        self.0.workers as usize
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        unsafe extern "C" fn call(context: *mut c_void) {
            // SAFETY: `context` points to `job`, which lives until `run` returns, and so until this call has.
            let job = unsafe { *context.cast::<&(dyn Fn() + Sync)>() };
            // recip sees that the job did not finish, and panics on the calling thread, inside the guard.
            drop(catch_unwind(AssertUnwindSafe(job)));
        }
        if let Some(run) = self.0.run {
            // SAFETY: the caller vouches for its callback.
            unsafe { run(self.0.user, count, call, (&raw const job).cast_mut().cast()) }
        }
    }
}

impl recip_jobs {
    /// Sets these on options of either kind.
    pub(crate) fn apply<O>(self, options: O, threads: fn(O, usize) -> O, jobs: fn(O, Arc<dyn Jobs>) -> O) -> Result<O> {
        match (self.run, self.workers) {
            (None, 0 | 1) => Ok(options),
            (None, RECIP_ALL_CORES) => Ok(threads(options, 0)),
            (None, 2..) => Ok(threads(options, self.workers as usize)),
            (Some(_), 1..) => Ok(jobs(options, Arc::new(CallerJobs(self)))),
            _ => Err(Failure::invalid("the number of workers must be positive")),
        }
    }
}

/// A `recip_progress` that may go to the workers.
struct CallerProgress(recip_progress);

// SAFETY: `user` is only ever passed to `report`, which by its contract may run on any worker.
unsafe impl Send for CallerProgress {}
// SAFETY: as above.
unsafe impl Sync for CallerProgress {}

impl CallerProgress {
    fn report(&self, done: u64) -> ControlFlow<()> {
        // SAFETY: the caller vouches for its callback.
        let stops = self.0.report.is_some_and(|report| unsafe { report(self.0.user, done) } != 0);
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl recip_progress {
    pub(crate) fn callback(self) -> Option<impl Fn(u64) -> ControlFlow<()> + Send + Sync> {
        let progress = CallerProgress(self);
        self.report.map(|_| move |done| progress.report(done))
    }
}

impl recip_decode_options {
    pub(crate) fn apply_callbacks(&self, options: DecodeOptions) -> Result<DecodeOptions> {
        let options = self.progress.callback().into_iter().fold(options, DecodeOptions::progress);
        self.jobs.apply(options, DecodeOptions::threads, DecodeOptions::jobs)
    }
}
