//! Choosing the instruction set that the codecs run on.

use core::{fmt, str::FromStr};

use crate::{Error, ErrorKind, Result};

/// A set of SIMD routines that this CPU can run. Every kernel reads and writes the same bytes.
///
/// The names are `avx512`, `avx2`, `neon`, `portable` and `scalar`.
///
/// ```
/// let scalar: recip::Kernel = "scalar".parse()?;
/// assert!(recip::Kernel::usable().any(|kernel| kernel == scalar));
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kernel(pub(crate) recip_kernels::Kernel);

impl Kernel {
    /// The kernels that this CPU can run, best first.
    pub fn usable() -> impl Iterator<Item = Self> + Clone {
        recip_kernels::Kernel::usable().map(Self)
    }

    /// The kernel that runs unless the caller picks one: the best, or with the `std` feature the one that the
    /// variable `RECIP_KERNEL` names. The variable is read once.
    ///
    /// # Errors
    ///
    /// If `RECIP_KERNEL` names no kernel, or one that this CPU cannot run. Also if the build has left out every
    /// kernel that this CPU can run.
    pub fn select() -> Result<Self> {
        let best = || Self::usable().next().ok_or(ErrorKind::KernelUnavailable.into());
        #[cfg(feature = "std")]
        {
            static SELECTED: std::sync::OnceLock<Result<Kernel>> = std::sync::OnceLock::new();
            *SELECTED.get_or_init(|| match std::env::var_os("RECIP_KERNEL") {
                Some(name) if !name.is_empty() => name.to_string_lossy().parse(),
                _ => best(),
            })
        }
        #[cfg(not(feature = "std"))]
        best()
    }

    /// The kernel's name, which [`str::parse`] accepts.
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = recip_kernels::Kernel::NAMES.contains(&name);
        let kind = if known { ErrorKind::KernelUnavailable } else { ErrorKind::UnknownKernel };
        Self::usable().find(|kernel| kernel.name() == name).ok_or(kind.into())
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
