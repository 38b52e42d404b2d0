//! The state of AArch64 and ARM64EC: the modes in FPCR, and the sticky flags in FPSR.

use core::arch::asm;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) fpcr: u64,
    pub(super) fpsr: u64,
}

impl State {
    #[inline]
    pub(super) fn read() -> Self {
        let (fpcr, fpsr);
        // SAFETY: the target has a floating-point unit, whose registers any program may read.
        unsafe {
            asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) fpcr, out(reg) fpsr, options(nostack, preserves_flags))
        };
        Self { fpcr, fpsr }
    }

    /// Every bit of FPCR asks for a departure from IEEE 754's defaults.
    #[inline]
    pub(super) fn with_default_modes(self) -> Self {
        Self { fpcr: 0, ..self }
    }

    /// # Safety
    ///
    /// No float operation of Rust's may run while the modes are not the default.
    #[inline]
    pub(super) unsafe fn write(self) {
        // SAFETY: any program may write these registers, and writing a flag does not trap.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.fpcr, in(reg) self.fpsr, options(nostack)) };
    }
}
