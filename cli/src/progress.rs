//! One progress bar for the work on all files.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use crate::report::{self, Name};

/// Work that ends sooner shows no bar, which would only flicker.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
/// A log keeps every line, so it gets few.
const LOG_TICK: Duration = Duration::from_secs(1);
const TEMPLATE: &str = "{wide_msg} [{bar:20}] {prefix} {elapsed:>3}";

/// The bar that is on the screen.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `write`, which writes whole lines to standard error, so that they do not tear the bar.
pub fn above_bar<T>(write: impl FnOnce() -> T) -> T {
    match &*lock(&BAR) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// How far the work on all files has come, in bytes of input.
#[derive(Debug, Default)]
pub struct Progress {
    files: u64,
    files_done: AtomicU64,
    bytes: AtomicU64,
    bytes_done: AtomicU64,
    /// The name of the latest file to be announced. Until there is one, no bar appears unless it is forced.
    latest: Mutex<Option<String>>,
}

impl Progress {
    /// For inputs of these sizes. One that is not known counts as 0, and grows as it is read.
    pub fn new(sizes: impl ExactSizeIterator<Item = u64>) -> Self {
        Self { files: sizes.len() as u64, bytes: sizes.fold(0, u64::saturating_add).into(), ..Self::default() }
    }

    /// Starts the work on the input that was counted with `size`.
    pub fn task(self: &Arc<Self>, size: u64) -> Task {
        Task { progress: self.clone(), size, read: 0.into(), reached: 0.into() }
    }

    /// Does `work` while standard error shows its progress. The bar is gone when this returns.
    ///
    /// If it is `forced`, the bar appears at once, and where there is no terminal, lines of text take its place.
    pub fn show_during<T>(&self, forced: bool, work: impl FnOnce() -> T) -> T {
        let (working, ended) = mpsc::channel::<()>();
        let draw = move || {
            let start = Instant::now();
            let goes_on = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid").progress_chars("=> ");
            let bar = ProgressBar::no_length().with_style(style);
            if bar.is_hidden() {
                let mut is_working = forced;
                while is_working {
                    is_working = goes_on(LOG_TICK);
                    report::note(format_args!("recip: {}", self.figures()));
                }
                return;
            }
            while goes_on(TICK) {
                let latest = lock(&self.latest).clone();
                if forced || (latest.is_some() && start.elapsed() >= DELAY) {
                    self.draw(lock(&BAR).insert(bar.clone()), latest.unwrap_or_default());
                }
            }
            lock(&BAR).take().inspect(|bar| bar.finish_and_clear());
        };
        thread::scope(|scope| {
            // The work matters more than its bar, so it goes on if no thread can start.
            let _ = thread::Builder::new().spawn_scoped(scope, draw);
            let _working = working;
            work()
        })
    }

    fn draw(&self, bar: &ProgressBar, name: String) {
        bar.update(|state| {
            // A bar of no length would be drawn full.
            state.set_len(self.bytes.load(Relaxed).max(1));
            state.set_pos(self.bytes_done.load(Relaxed));
        });
        bar.set_prefix(self.figures());
        bar.set_message(name);
    }

    fn figures(&self) -> String {
        let [done, all] = [&self.bytes_done, &self.bytes].map(|bytes| HumanBytes(bytes.load(Relaxed)));
        match self.files {
            1 => format!("{done} of {all}"),
            files => format!("{}/{files} files, {done} of {all}", self.files_done.load(Relaxed)),
        }
    }
}

/// The work on one input. Dropping it counts the whole input as done, whether or not it failed.
#[derive(Debug)]
pub struct Task {
    progress: Arc<Progress>,
    size: u64,
    read: AtomicU64,
    reached: AtomicU64,
}

impl Task {
    /// Puts the input's name on the bar, and lets the bar appear.
    pub fn announce(&self, name: Name) {
        *lock(&self.progress.latest) = Some(name.to_string());
    }

    pub fn bytes_read(&self) -> u64 {
        self.read.load(Relaxed)
    }

    /// Says that the input is done up to `position`.
    pub fn reach(&self, position: u64) {
        let before = self.reached.fetch_max(position, Relaxed);
        self.progress.bytes.fetch_add(position.saturating_sub(before.max(self.size)), Relaxed);
        self.progress.bytes_done.fetch_add(position.saturating_sub(before), Relaxed);
    }

    /// Wraps the task's reader or writer. A chunk is read long before it is coded, so what has been read counts as done
    /// only when something is written.
    pub fn watch<T>(&self, stream: T) -> Watched<'_, T> {
        Watched { task: self, stream }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.reach(self.size.max(self.bytes_read()));
        self.progress.files_done.fetch_add(1, Relaxed);
    }
}

/// Passes the progress of an encoder, which serves one input after another, to the task that it is on.
#[derive(Clone, Debug, Default)]
pub struct Follower(Arc<Mutex<Weak<Task>>>);

impl Follower {
    pub fn follow(&self, task: &Arc<Task>) {
        *lock(&self.0) = Arc::downgrade(task);
    }

    /// For [`recip::Options::progress`].
    pub fn callback(&self) -> impl Fn(u64) -> ControlFlow<()> + use<> {
        let current = self.0.clone();
        move |done| {
            lock(&current).upgrade().inspect(|task| task.reach(done));
            ControlFlow::Continue(())
        }
    }
}

/// A reader or a writer that moves a task along.
pub struct Watched<'a, T> {
    task: &'a Task,
    stream: T,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        let len = self.stream.read(dst)?;
        self.task.read.fetch_add(len as u64, Relaxed);
        Ok(len)
    }
}

impl<W: Write> Write for Watched<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.task.reach(self.task.bytes_read());
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_count_once_they_are_coded_and_add_up_across_files() {
        let progress = Arc::new(Progress::new([100, 200, 0].into_iter()));
        let work = |task: &Task, len| io::copy(&mut task.watch(io::repeat(0).take(len)), &mut task.watch(io::sink()));
        let first = progress.task(100);
        first.watch(io::repeat(0)).read_exact(&mut [0; 40]).unwrap();
        assert_eq!(progress.figures(), "0/3 files, 0 B of 300 B");
        work(&first, 20).unwrap();
        assert_eq!(progress.figures(), "0/3 files, 60 B of 300 B");
        drop(progress.task(200));
        assert_eq!(progress.figures(), "1/3 files, 260 B of 300 B");
        work(&progress.task(0), 7).unwrap();
        drop(first);
        assert_eq!(progress.figures(), "3/3 files, 307 B of 307 B");
    }

    #[test]
    fn an_encoder_moves_the_task_that_it_is_on_before_it_writes() {
        let (progress, follower) = (Arc::new(Progress::new([100, 200].into_iter())), Follower::default());
        let mut encoder = recip::Encoder::new(&recip::Options::new().progress(follower.callback())).unwrap();
        for (size, figures) in [(100, "0/2 files, 50 B of 300 B"), (200, "1/2 files, 150 B of 300 B")] {
            let task = Arc::new(progress.task(size));
            follower.follow(&task);
            encoder.compress_into(&[0; 50], &mut []).unwrap_err();
            assert_eq!(progress.figures(), figures);
        }
    }
}
