//! The state of SSE and AVX: the register MXCSR.

use core::arch::asm;

/// The six sticky exception flags. Every other bit is a mode.
const FLAGS: u32 = 0x003F;
/// All exceptions masked, round to nearest, neither flush-to-zero nor denormals-are-zero.
const DEFAULT_MODES: u32 = 0x1F80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State(pub(super) u32);

impl State {
    #[inline]
    pub(super) fn read() -> Self {
        let mut mxcsr = 0;
        // SAFETY: the target has SSE, and the instruction writes the four bytes of `mxcsr`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr, options(nostack, preserves_flags)) };
        Self(mxcsr)
    }

    #[inline]
    pub(super) fn with_default_modes(self) -> Self {
        Self(self.0 & FLAGS | DEFAULT_MODES)
    }

    /// # Safety
    ///
    /// No float operation of Rust's may run while the modes are not the default.
    #[inline]
    pub(super) unsafe fn write(self) {
        // SAFETY: the target has SSE, and no reserved bit is set. Loading a flag that is unmasked does not trap.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.0, options(nostack)) };
    }
}
