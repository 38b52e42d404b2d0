//! The state of 32-bit x86: the x87 unit, and MXCSR if the target has SSE.
//!
//! Even with SSE2, the C calling convention returns floats in an x87 register, and loading one there can trap.

use core::arch::asm;

/// All exceptions masked and round to nearest, at the precision that the system starts a thread with.
const DEFAULT_CONTROL: u16 = if cfg!(windows) { 0x027F } else { 0x037F };
/// The status word's sticky flags, with the stack fault and the summary bit.
const FLAGS: u16 = 0x00FF;

/// What `fnstenv` stores in 32-bit mode.
#[derive(Default)]
#[repr(C)]
struct Environment {
    control: u32,
    status: u32,
    tags_and_last_operation: [u32; 5],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State {
    control: u16,
    flags: u16,
    #[cfg(target_feature = "sse")]
    sse: super::mxcsr::State,
}

impl State {
    #[inline]
    pub(super) fn read() -> Self {
        let mut control = 0u16;
        let status: u16;
        // SAFETY: the target has an x87 unit, and the instructions write only `control` and `ax`.
        unsafe {
            asm!("fnstcw [{}]", "fnstsw ax", in(reg) &raw mut control, out("ax") status, options(nostack));
        }
        Self {
            control,
            flags: status & FLAGS,
            #[cfg(target_feature = "sse")]
            sse: super::mxcsr::State::read(),
        }
    }

    #[inline]
    pub(super) fn with_default_modes(self) -> Self {
        Self {
            control: DEFAULT_CONTROL,
            flags: self.flags,
            #[cfg(target_feature = "sse")]
            sse: self.sse.with_default_modes(),
        }
    }

    /// # Safety
    ///
    /// No float operation of Rust's may run while the modes are not the default.
    pub(super) unsafe fn write(self) {
        // The flags can be written only as part of the whole environment.
        let mut environment = Environment::default();
        // SAFETY: the instruction writes the 28 bytes of `environment`, and masks every exception.
        unsafe { asm!("fnstenv [{}]", in(reg) &raw mut environment, options(nostack)) };
        environment.control = self.control.into();
        environment.status = environment.status & !u32::from(FLAGS) | u32::from(self.flags);
        // SAFETY: the register stack is as `fnstenv` found it, and the caller answers for the modes.
        unsafe {
            asm!("fldenv [{}]", in(reg) &raw const environment, options(nostack));
            #[cfg(target_feature = "sse")]
            self.sse.write();
        }
    }
}
