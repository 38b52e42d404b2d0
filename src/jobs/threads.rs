//! The library's own job system, on rayon.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicU32, Ordering};
use std::sync::OnceLock;
use std::thread::{self, JoinHandle};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Jobs, MAX_WORKERS};

/// The calling thread and a private pool, which starts when it first has work.
pub(super) struct Threads {
    count: usize,
    /// The process that started the pool, or [`NO_PROCESS`]. A forked child has a copy of the pool and none of its threads.
    owner: AtomicU32,
    /// `None` if the system refused the threads. The calling thread then does all the work.
    pool: OnceLock<Option<Pool>>,
}

const NO_PROCESS: u32 = 0;

/// Tells a forked child from its parent. Other systems cannot fork, and some of them have no process numbers.
fn this_process() -> u32 {
    if cfg!(unix) { std::process::id() } else { 1 }
}

/// The fields are dropped in order: the first tells the threads to end, and the second waits until they have.
struct Pool {
    rayon: ThreadPool,
    _threads: JoinOnDrop,
}

/// Once this is dropped, none of the library's code runs on its threads, so a plugin that holds it may be unloaded.
struct JoinOnDrop(Vec<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Pool {
    fn start(count: usize) -> Option<Self> {
        let mut threads = JoinOnDrop(Vec::new());
        let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
            threads.0.push(thread::Builder::new().name("recip".into()).spawn(|| worker.run())?);
            Ok(())
        });
        Some(Self { rayon: builder.build().ok()?, _threads: threads })
    }
}

impl Threads {
    pub(super) fn new(count: usize) -> Self {
        let count = if count == 0 { thread::available_parallelism().map_or(1, usize::from) } else { count };
        Self { count: count.min(MAX_WORKERS), owner: AtomicU32::new(NO_PROCESS), pool: OnceLock::new() }
    }

    /// The pool, unless it cannot start or belongs to another process.
    fn pool(&self) -> Option<&Pool> {
        // The owner is settled first, so that a child never waits for a start that was under way when it forked.
        let process = this_process();
        let owner = self.owner.compare_exchange(NO_PROCESS, process, Ordering::AcqRel, Ordering::Acquire).err();
        if owner.is_some_and(|owner| owner != process) {
            return None;
        }
        self.pool.get_or_init(|| Pool::start(self.count - 1)).as_ref()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        // In a forked child there is nothing to join, and the pool's locks may be held for ever.
        if *self.owner.get_mut() != this_process() {
            core::mem::forget(self.pool.take());
        }
    }
}

impl Jobs for Threads {
    fn workers(&self) -> usize {
        self.count
    }

    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        let Some(pool) = self.pool() else { return job() };
        pool.rayon.in_place_scope(|scope| {
            (1..count).for_each(|_| scope.spawn(|_| job()));
            job();
        });
    }
}
