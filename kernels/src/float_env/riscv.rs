//! The state of RISC-V: the register `fcsr`. It has a rounding mode, but neither traps nor flush-to-zero.

use core::arch::asm;

/// The rounding mode, in which zero means round to nearest.
const ROUNDING: usize = 0xE0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State(usize);

impl State {
    #[inline]
    pub(super) fn read() -> Self {
        let fcsr;
        // SAFETY: the system's ABI requires a floating-point unit, whose register any program may read.
        unsafe { asm!("csrr {}, fcsr", out(reg) fcsr, options(nostack, preserves_flags)) };
        Self(fcsr)
    }

    #[inline]
    pub(super) fn with_default_modes(self) -> Self {
        Self(self.0 & !ROUNDING)
    }

    /// # Safety
    ///
    /// No float operation of Rust's may run while the modes are not the default.
    #[inline]
    pub(super) unsafe fn write(self) {
        // SAFETY: any program may write this register.
        unsafe { asm!("csrw fcsr, {}", in(reg) self.0, options(nostack)) };
    }
}
