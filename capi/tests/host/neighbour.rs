//! Another Rust library in the same program as recip, with a runtime of its own.

/// Returns 1 if unwinding works.
#[unsafe(no_mangle)]
pub extern "C" fn neighbour_catches_a_panic() -> i32 {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err().into()
}
