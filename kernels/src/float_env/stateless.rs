//! For targets that have no floating-point state, or one that recip does not know how to switch.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State;

impl State {
    #[inline]
    pub(super) fn read() -> Self {
        Self
    }

    #[inline]
    pub(super) fn with_default_modes(self) -> Self {
        self
    }

    /// # Safety
    ///
    /// Always safe. The signature is that of the other targets.
    #[inline]
    pub(super) unsafe fn write(self) {}
}
