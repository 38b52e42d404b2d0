//! The forms of `Workers::for_each` and `Workers::pipeline` for several workers.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::Jobs;
use crate::buffer::try_collect;
use crate::{Error, Result};

/// Poison needs no handling here: [`run`] passes the panic on.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `worker` once with each state. A job system that drops calls costs time and never data.
fn run<W>(jobs: &dyn Jobs, states: impl ExactSizeIterator<Item = W> + Send, worker: impl Fn(W) + Sync) {
    let count = states.len();
    let shared = Mutex::new((states, 0));
    let job = || {
        let state = lock(&shared).0.next();
        if let Some(state) = state {
            worker(state);
            lock(&shared).1 += 1;
        }
    };
    jobs.run(count, &job);
    (0..count).for_each(|_| job());
    assert!(lock(&shared).1 == count, "a job panicked");
}

pub(super) fn for_each<W, T>(
    jobs: &dyn Jobs,
    states: impl ExactSizeIterator<Item = W> + Send,
    tasks: impl Iterator<Item = T> + Send,
    work: impl Fn(&mut W, T) -> Result<()> + Sync,
) -> Result<()> {
    let tasks = Mutex::new(tasks.fuse().enumerate());
    // Tasks start in order and all that start finish, so the earliest failure is always among those seen.
    let failure = Mutex::new(None);
    run(jobs, states, |mut state| {
        while lock(&failure).is_none() {
            let Some((index, task)) = lock(&tasks).next() else { return };
            if let Err(error) = work(&mut state, task) {
                let mut failure = lock(&failure);
                if failure.is_none_or(|(earliest, _)| index < earliest) {
                    *failure = Some((index, error));
                }
            }
        }
    });
    lock(&failure).map_or(Ok(()), |(_, error)| Err(error))
}

/// A task that waits for its turn to be committed, and its slot.
type Finished<'a, S, T, E> = (&'a mut S, Result<T, E>);

/// The slots of a pipeline that no worker holds.
struct Ring<'a, S, T, E> {
    /// In the order in which they came free, so that the peak of memory does not depend on timing.
    free: VecDeque<&'a mut S>,
    /// Task `i` waits at `i` modulo the number of slots.
    finished: Vec<Option<Finished<'a, S, T, E>>>,
    committed: usize,
    stopped: bool,
    outcome: Result<(), E>,
}

/// Runs a closure if it is dropped by a panic.
struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0();
        }
    }
}

pub(super) fn pipeline<W, S: Send, T: Send, E: From<Error> + Send>(
    jobs: &dyn Jobs,
    states: impl ExactSizeIterator<Item = W> + Send,
    slots: &mut [S],
    fill: impl FnMut(&mut S) -> Result<Option<T>, E> + Send,
    work: impl Fn(&mut W, &mut S, &T) -> Result<(), E> + Sync,
    commit: impl FnMut(&mut S, T) -> Result<(), E> + Send,
) -> Result<(), E> {
    let slot_count = slots.len();
    let finished = try_collect(slots.iter().map(|_| None))?;
    let free = try_collect(slots)?.into();
    let ring = Mutex::new(Ring { free, finished, committed: 0, stopped: false, outcome: Ok(()) });
    let slot_freed = Condvar::new();
    // The index of the next task, or `None` after the last.
    let (producer, commit) = (Mutex::new((fill, Some(0))), Mutex::new(commit));

    let next_task = || {
        let (fill, next) = &mut *lock(&producer);
        let index: usize = next.take()?;
        let waiting = slot_freed.wait_while(lock(&ring), |ring| ring.free.is_empty() && !ring.stopped);
        let slot = waiting.ok().filter(|ring| !ring.stopped)?.free.pop_front()?;
        let task = fill(slot).transpose()?;
        *next = task.is_ok().then_some(index + 1);
        Some((index, slot, task))
    };
    // While one worker commits a task, its place in `finished` is empty, which keeps the others out.
    let commit_finished = || {
        loop {
            let mut guard = lock(&ring);
            let place = guard.committed % slot_count;
            let Some((slot, task)): Option<Finished<S, T, E>> = guard.finished[place].take() else { return };
            drop(guard);
            let outcome = task.and_then(|task| lock(&commit)(slot, task));
            let mut guard = lock(&ring);
            if outcome.is_ok() {
                guard.committed += 1;
                guard.free.push_back(slot);
            } else {
                (guard.stopped, guard.outcome) = (true, outcome);
            }
            slot_freed.notify_all();
        }
    };
    run(jobs, states, |mut state| {
        let _release_others = OnPanic(|| {
            lock(&ring).stopped = true;
            slot_freed.notify_all();
        });
        while let Some((index, slot, task)) = next_task() {
            let task = task.and_then(|task| work(&mut state, slot, &task).map(|()| task));
            lock(&ring).finished[index % slot_count] = Some((slot, task));
            commit_finished();
        }
    });
    ring.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}
