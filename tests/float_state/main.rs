//! Whatever floating-point state the host is in, every entry point gives the same bytes, does not trap, and leaves that
//! state as it was.
//!
//! A trap ends the whole run with SIGFPE. Few AArch64 CPUs can trap, and qemu cannot, but there the sticky flags still
//! show any float operation that ran in the host's state.
#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

#[path = "../common/assets.rs"]
mod assets;
mod coders;
mod content;
mod frames;
mod host;
mod workers;

use std::io::{Write, stderr};
use std::sync::Once;

use recip::Kernel;

/// Checks that `run` gives the same result in each of the host's states as in the default one, and returns it.
#[track_caller]
fn same_in_every_state<T: PartialEq>(what: &str, run: impl Fn() -> T) -> T {
    let expected = run();
    for state in host::STATES {
        assert!(state.run(what, &run) == expected, "{what} gives another result with {}", state.name);
    }
    expected
}

/// The kernels that this CPU can run. The first call names them.
fn kernels() -> impl Iterator<Item = Kernel> {
    static REPORT: Once = Once::new();
    let names: Vec<_> = Kernel::usable().map(Kernel::name).collect();
    let line = format!("\nkernels run: {names:?}; any others are SKIPPED\n");
    // The test harness would hide what `eprintln` writes.
    REPORT.call_once(|| stderr().write_all(line.as_bytes()).unwrap());
    Kernel::usable()
}
