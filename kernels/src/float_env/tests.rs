#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use core::hint::black_box;
use std::panic::{catch_unwind, resume_unwind};

use super::*;

/// The default, each other rounding mode, flushed denormals, traps, and the default with a sticky flag.
#[cfg(target_arch = "x86_64")]
fn host_states() -> [State; 7] {
    [0x1F80, 0x3F80, 0x5F80, 0x7F80, 0x9FC0, 0x0000, 0x1F84].map(State)
}

#[cfg(target_arch = "aarch64")]
fn host_states() -> [State; 7] {
    [(0, 0), (1 << 22, 0), (2 << 22, 0), (3 << 22, 0), (3 << 24, 0), (0x9F00, 0), (0, 2)]
        .map(|(fpcr, fpsr)| State { fpcr, fpsr })
}

/// Runs `f` as a host in `state` would, and checks that it leaves the state alone.
fn as_host<R>(state: State, f: impl FnOnce() -> R) -> R {
    let original = State::read();
    // SAFETY: the tests' closures use floats only inside `with_default`.
    unsafe { state.write() };
    // A CPU ignores the bits that it does not implement.
    let before = State::read();
    let result = call_opaquely(f);
    let after = State::read();
    // SAFETY: these are the default modes.
    unsafe { original.write() };
    assert_eq!(after, before);
    result
}

/// One third rounds up and 25ths round down. Then come a denormal, an overflow and a NaN with a payload.
fn sensitive_results() -> [u32; 5] {
    let divide = |a: u32, b: f32| (black_box(f32::from_bits(a)) / black_box(b)).to_bits();
    let one = 0x3F80_0000;
    [divide(one, 3.0), divide(one, 25.0), divide(8, 2.0), divide(0x7F00_0000, 0.25), divide(0x7F80_0001, 1.0)]
}

const DEFAULT_RESULTS: [u32; 5] = [0x3EAA_AAAB, 0x3D23_D70A, 4, 0x7F80_0000, 0x7FC0_0001];

#[test]
fn results_are_those_of_the_default_state() {
    for state in host_states() {
        assert_eq!(as_host(state, || with_default(sensitive_results)), DEFAULT_RESULTS, "{state:x?}");
    }
}

#[test]
fn an_inner_call_leaves_the_outer_one_in_the_default_state() {
    for state in host_states() {
        let nested = || with_default(|| [with_default(sensitive_results), sensitive_results()]);
        assert_eq!(as_host(state, nested), [DEFAULT_RESULTS; 2], "{state:x?}");
    }
}

#[test]
fn unwinding_restores_the_state() {
    for state in host_states() {
        let unwind = || with_default(|| resume_unwind(std::boxed::Box::new(sensitive_results())));
        assert!(as_host(state, || catch_unwind::<_, ()>(unwind)).is_err());
    }
}
