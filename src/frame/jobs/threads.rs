//! The library's own job system, on rayon.

use std::sync::OnceLock;
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Jobs, MAX_WORKERS};

/// The calling thread and a private pool, which starts when it first has work.
pub(super) struct Threads {
    count: usize,
    /// `None` if the system refused the threads. The calling thread then does all the work.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(super) fn new(count: usize) -> Self {
        let count = if count == 0 { thread::available_parallelism().map_or(1, usize::from) } else { count };
        Self { count: count.min(MAX_WORKERS), pool: OnceLock::new() }
    }
}

impl Jobs for Threads {
    fn workers(&self) -> usize {
        self.count
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        let builder = || ThreadPoolBuilder::new().num_threads(self.count - 1).thread_name(|_| "recip".into());
        let Some(pool) = self.pool.get_or_init(|| builder().build().ok()) else { return job() };
        pool.in_place_scope(|scope| {
            (1..count).for_each(|_| scope.spawn(|_| job()));
            job();
        });
    }
}
