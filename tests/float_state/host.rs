//! A host that changes the floating-point state. It shares no code with the guard that it tests.

use std::arch::asm;
use std::hint::black_box;

/// The modes and the sticky flags: MXCSR, or FPCR with FPSR in the high half.
#[derive(Clone, Copy)]
pub struct State {
    pub name: &'static str,
    bits: u64,
}

/// The states that trap come last, so that a wrong result is reported before the process dies.
#[cfg(target_arch = "x86_64")]
pub const STATES: [State; 6] = [
    State { name: "rounding down", bits: 0x3F80 },
    State { name: "rounding up, and a sticky flag", bits: 0x5F84 },
    State { name: "rounding towards zero", bits: 0x7F80 },
    State { name: "flush-to-zero and denormals-are-zero", bits: 0x9FC0 },
    State { name: "traps on invalid operations, division by zero and overflow", bits: 0x1900 },
    State { name: "traps on every exception", bits: 0 },
];

#[cfg(target_arch = "aarch64")]
pub const STATES: [State; 6] = [
    State { name: "rounding down", bits: 2 << 22 },
    State { name: "rounding up, and a sticky flag", bits: 1 << 22 | 2 << 32 },
    State { name: "rounding towards zero", bits: 3 << 22 },
    State { name: "flush-to-zero", bits: 1 << 24 | 1 << 19 },
    State { name: "default NaNs and alternative half precision", bits: 3 << 25 },
    State { name: "traps on every exception", bits: 0x9F00 },
];

#[cfg(target_arch = "x86_64")]
fn read() -> u64 {
    let mut mxcsr = 0u32;
    // SAFETY: the instruction writes the four bytes of `mxcsr`.
    unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr) };
    mxcsr.into()
}

#[cfg(target_arch = "aarch64")]
fn read() -> u64 {
    let (fpcr, fpsr): (u64, u64);
    // SAFETY: any program may read these registers.
    unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) fpcr, out(reg) fpsr) };
    fpcr | fpsr << 32
}

fn write(bits: u64) {
    // SAFETY: this breaks Rust's assumption about floats on purpose, as a host does. The tests' own code computes with
    // none until the state is back.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("ldmxcsr [{}]", in(reg) &raw const bits);
        #[cfg(target_arch = "aarch64")]
        asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) bits & 0xFFFF_FFFF, in(reg) bits >> 32);
    }
}

/// Gives the test harness its state back, also after a panic.
struct Restore(u64);

impl Drop for Restore {
    fn drop(&mut self) {
        write(self.0);
    }
}

impl State {
    /// Calls `call` in this state, and checks that it changes neither a mode nor a flag.
    #[track_caller]
    pub fn run<T>(self, what: &str, call: &dyn Fn() -> T) -> T {
        let restore = Restore(read());
        write(self.bits);
        // A CPU ignores the bits that it does not implement.
        let before = read();
        let result = black_box(call)();
        let after = read();
        drop(restore);
        assert!(after == before, "{what} changes the state from {before:#x} ({}) to {after:#x}", self.name);
        result
    }
}

#[test]
fn the_states_take_effect() {
    let divide = |bits: u32, by: f32| (black_box(f32::from_bits(bits)) / black_box(by)).to_bits();
    // A third of 1 and of -1, a 25th of 1, and half of a denormal.
    let quotients =
        || [(0x3F80_0000, 3.0), (0xBF80_0000, 3.0), (0x3F80_0000, 25.0), (8, 2.0)].map(|(a, b)| divide(a, b));
    let mut seen = vec![quotients()];
    for state in &STATES[..4] {
        let results = state.run("division", &|| {
            // Dividing raises flags, which are not the subject here.
            let _flags = Restore(read());
            quotients()
        });
        assert!(!seen.contains(&results), "{}", state.name);
        seen.push(results);
    }
}
