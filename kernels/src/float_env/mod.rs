//! Runs code in the default floating-point state, whatever state the host has put the thread in.
//!
//! Engines change the rounding mode, flush denormals to zero and unmask exceptions. Each of these changes the result
//! of a float operation or turns it into a trap, and recip's bytes must depend on none of them.
//!
//! # Why this is sound
//!
//! Rust assumes the default state everywhere, so the compiler feels free to evaluate a float operation early, late or
//! at compile time. Code that switches *away* from the default is therefore wrong. This module switches *to* it: a
//! host that calls in with another state has already broken the assumption, and [`with_default`] makes it true again
//! for as long as its closure runs. Constant folding inside the closure then agrees with the hardware.
//!
//! What remains is to keep the closure's float operations between the two switches:
//!
//! - The closure is called through a function pointer that comes from a volatile read. The compiler cannot know the
//!   callee, so it can neither inline it nor move any of its operations into the caller.
//! - An unknown callee may have any side effect, and so may the `asm!` blocks that read and write the state, which are
//!   neither `pure` nor `nomem`. The three keep their order.
//!
//! The code here that runs in the host's state uses only integers. Callers must do likewise: outside the closure they
//! may move floats, but not compare, convert or compute with them.
//!
//! Integer loops belong inside too. To vectorise a shift or a count of leading zeros, a compiler may go through
//! floats, which is right in the default state and can trap in another.

// Each of these modules has a `State`, with the methods `read`, `with_default_modes` and `write`.
cfg_select! {
    all(target_arch = "x86_64", target_feature = "sse") => {
        mod mxcsr;
        use mxcsr::State;
    }
    // The 32-bit targets without an operating system are soft-float, unless they enable SSE.
    all(target_arch = "x86", any(target_feature = "sse", not(any(target_os = "none", target_os = "uefi")))) => {
        #[cfg(target_feature = "sse")]
        mod mxcsr;
        mod x86;
        use x86::State;
    }
    all(any(target_arch = "aarch64", target_arch = "arm64ec"), target_feature = "neon") => {
        mod aarch64;
        use aarch64::State;
    }
    all(target_arch = "arm", target_abi = "eabihf") => {
        mod arm;
        use arm::State;
    }
    all(target_arch = "riscv64", any(target_os = "linux", target_os = "android")) => {
        mod riscv;
        use riscv::State;
    }
    _ => {
        mod stateless;
        use stateless::State;
    }
}

/// Runs `f` in the default floating-point state: round to nearest, denormals kept, NaNs propagated, no traps.
///
/// The caller's state, with its sticky exception flags, is put back when `f` returns or unwinds. Calls may nest. If
/// the modes are the default already and `f` raises no new flag, the cost is two reads of the state and an indirect
/// call.
///
/// The state is switched on x86, x86-64, AArch64, ARM64EC, hard-float Arm, and 64-bit RISC-V under Linux. WebAssembly
/// and soft-float targets have none. On any other target the host must call in the default state.
#[inline]
pub fn with_default<R>(f: impl FnOnce() -> R) -> R {
    let callers = Restore(State::read());
    let default = callers.0.with_default_modes();
    if default != callers.0 {
        // SAFETY: these are the modes that Rust assumes.
        unsafe { default.write() };
    }
    call_opaquely(f)
}

/// Puts a state back when dropped.
struct Restore(State);

impl Drop for Restore {
    #[inline]
    fn drop(&mut self) {
        // Writing the state stalls the pipeline, and reading it does not.
        if State::read() != self.0 {
            // SAFETY: the thread was in this state when it called `with_default`, and no float operation of the
            // closure can come after this point. See the module's documentation.
            unsafe { self.0.write() };
        }
    }
}

/// Calls `f` in such a way that the compiler cannot tell what is called.
#[inline]
fn call_opaquely<R, F: FnOnce() -> R>(f: F) -> R {
    let call: fn(F) -> R = |f| f();
    // SAFETY: the pointer is to a live local. Unlike `black_box`, a volatile read is guaranteed to happen.
    let call = unsafe { (&raw const call).read_volatile() };
    call(f)
}

#[cfg(test)]
mod tests;
