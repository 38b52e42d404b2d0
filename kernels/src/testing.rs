//! What the tests of all jobs share.

use std::io::{Write, stderr};
use std::sync::Once;
use std::vec::Vec;

use fastrand::Rng;

use crate::dispatch::Kernel;

/// The kernels that this CPU can run. The first call says which they are, and which are skipped.
pub(crate) fn kernels() -> impl Iterator<Item = Kernel> {
    static REPORT: Once = Once::new();
    REPORT.call_once(|| {
        let (run, skipped): (Vec<_>, Vec<_>) =
            Kernel::NAMES.into_iter().partition(|&name| Kernel::usable().any(|kernel| kernel.name() == name));
        let line = std::format!("\nkernels run: {run:?}; SKIPPED, since this CPU lacks them: {skipped:?}\n");
        // The test harness would hide what `eprintln` writes.
        stderr().write_all(line.as_bytes()).unwrap();
    });
    Kernel::usable()
}

/// Checks that every kernel gives the scalar one's result, and returns it.
#[track_caller]
pub(crate) fn agree<T: PartialEq>(run: impl Fn(Kernel) -> T) -> T {
    let expected = run(Kernel::SCALAR);
    for kernel in kernels() {
        assert!(run(kernel) == expected, "{} differs from scalar", kernel.name());
    }
    expected
}

pub(crate) fn bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    (0..len).map(|_| rng.u8(..)).collect()
}
