//! The state of 32-bit Arm: the register FPSCR.

use core::arch::asm;

/// Alternative half precision, default NaN, flush-to-zero in both widths, the rounding mode and the trap enables.
const MODES: u32 = 0x07C8_9F00;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State(u32);

impl State {
    #[inline]
    pub(super) fn read() -> Self {
        let fpscr;
        // SAFETY: the target has a floating-point unit, whose register any program may read.
        unsafe { asm!("vmrs {}, fpscr", out(reg) fpscr, options(nostack, preserves_flags)) };
        Self(fpscr)
    }

    #[inline]
    pub(super) fn with_default_modes(self) -> Self {
        Self(self.0 & !MODES)
    }

    /// # Safety
    ///
    /// No float operation of Rust's may run while the modes are not the default.
    #[inline]
    pub(super) unsafe fn write(self) {
        // SAFETY: any program may write this register, and writing a flag does not trap.
        unsafe { asm!("vmsr fpscr, {}", in(reg) self.0, options(nostack)) };
    }
}
