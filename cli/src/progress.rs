//! Counting the bytes read, and showing that count as a bar while work takes long.

use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::report::Name;

/// Work that ends sooner shows no bar, which would only flicker.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const TEMPLATE: &str = "{wide_msg} [{bar:30}] {bytes:>10} of {total_bytes} {elapsed:>3}";

/// A reader that adds what it gives to a count.
pub struct Counted<'a, R>(pub R, pub &'a AtomicU64);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, dst: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(dst)?;
        self.1.fetch_add(len as u64, Ordering::Relaxed);
        Ok(len)
    }
}

/// Does `work` while a bar on standard error follows `count` towards `total`. The bar is gone when this returns.
pub fn with_bar<T>(name: Name, count: &AtomicU64, total: u64, work: impl FnOnce() -> T) -> T {
    let (working, ended) = mpsc::channel::<()>();
    let start = Instant::now();
    let draw = move || {
        let goes_on = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        if goes_on(DELAY) {
            let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid").progress_chars("=> ");
            let bar = ProgressBar::new(total).with_style(style).with_message(name.to_string());
            let bar = bar.with_elapsed(start.elapsed());
            while goes_on(TICK) {
                bar.set_position(count.load(Ordering::Relaxed));
            }
            bar.finish_and_clear();
        }
    };
    thread::scope(|scope| {
        // The work matters more than its bar, so it goes on if no thread can start.
        let _ = thread::Builder::new().spawn_scoped(scope, draw);
        let _working = working;
        work()
    })
}
