//! Lets Ctrl-C stop a long call. Python runs its signal handlers only when it is asked to, with the GIL held.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Taking the GIL from a busy thread costs 5 ms, so checks are well apart.
const INTERVAL: Duration = Duration::from_millis(100);

struct State {
    last_check: Instant,
    raised: Option<PyErr>,
}

/// Watches for signals during one call.
pub(crate) struct Signals(Arc<Mutex<State>>);

impl Signals {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Mutex::new(State { last_check: Instant::now(), raised: None })))
    }

    /// A progress callback that runs the handlers, and cancels the work if one raises. Workers never take the GIL.
    pub(crate) fn callback(&self) -> impl Fn(u64) -> ControlFlow<()> + Send + Sync + use<> {
        let (state, caller) = (self.0.clone(), thread::current().id());
        move |_| {
            let mut state = state.lock().unwrap_or_else(PoisonError::into_inner);
            if state.raised.is_none() && thread::current().id() == caller && state.last_check.elapsed() >= INTERVAL {
                state.raised = Python::attach(|py| py.check_signals()).err();
                state.last_check = Instant::now();
            }
            if state.raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    /// The exception that a handler raised, or else the call's own `outcome`.
    pub(crate) fn or<T>(self, outcome: PyResult<T>) -> PyResult<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).raised.take().map_or(outcome, Err)
    }
}
