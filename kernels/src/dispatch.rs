//! Which instruction sets this CPU can run, and the one place that chooses between their kernels.

/// An instruction set that has kernels. Only the sets of the target architecture exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Isa {
    Scalar,
    #[cfg(portable_kernels)]
    Portable,
    /// Proves `avx2,fma,bmi1,bmi2,popcnt`.
    #[cfg(avx_kernels)]
    Avx2,
    /// Proves all of `Avx2`, and `avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2`.
    #[cfg(avx_kernels)]
    Avx512,
    #[cfg(neon_kernels)]
    Neon,
}

// Without an operating system (`target_os` "none" or "uefi", and SGX) nothing promises that the vector registers are
// saved, whatever the CPU has. There these checks hold only if the features are enabled at compile time.
//
// `avx` is listed because its check includes whether the system saves the vector registers.
#[cfg(avx_kernels)]
cpufeatures::new!(has_avx2, "avx", "avx2", "fma", "bmi1", "bmi2", "popcnt");
#[cfg(avx_kernels)]
cpufeatures::new!(has_avx512, "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl", "avx512vbmi", "avx512vbmi2");

impl Isa {
    /// Best first.
    const ALL: &[Self] = &[
        #[cfg(avx_kernels)]
        Self::Avx512,
        #[cfg(avx_kernels)]
        Self::Avx2,
        #[cfg(neon_kernels)]
        Self::Neon,
        #[cfg(portable_kernels)]
        Self::Portable,
        Self::Scalar,
    ];

    /// False for a set that `RECIP_WITHOUT_KERNELS` named when the crate was built.
    #[inline(always)]
    const fn is_built(self) -> bool {
        match self {
            Self::Scalar => !cfg!(without = "scalar"),
            #[cfg(portable_kernels)]
            Self::Portable => !cfg!(without = "portable"),
            #[cfg(avx_kernels)]
            Self::Avx2 => !cfg!(without = "avx2"),
            #[cfg(avx_kernels)]
            Self::Avx512 => !cfg!(without = "avx512"),
            #[cfg(neon_kernels)]
            Self::Neon => !cfg!(without = "neon"),
        }
    }

    /// Stands in for a set that is not built: of those that are, the one that asks the least of a CPU.
    #[inline(always)]
    fn fallback() -> Self {
        let isa = cfg_select! {
            fallback = "scalar" => Self::Scalar,
            fallback = "portable" => Self::Portable,
            fallback = "neon" => Self::Neon,
            fallback = "avx2" => Self::Avx2,
        };
        assert!(isa.is_usable(), "this build has no kernel for this CPU");
        isa
    }

    #[inline]
    fn is_usable(self) -> bool {
        match self {
            Self::Scalar => true,
            #[cfg(portable_kernels)]
            Self::Portable => true,
            #[cfg(avx_kernels)]
            Self::Avx2 => has_avx2::get(),
            #[cfg(avx_kernels)]
            Self::Avx512 => has_avx2::get() && has_avx512::get(),
            #[cfg(neon_kernels)]
            Self::Neon => true,
        }
    }
}

/// A set of kernels that this CPU can run. Holding one is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kernel(Isa);

impl Kernel {
    /// The reference kernel, which runs everywhere.
    pub const SCALAR: Self = Self(Isa::Scalar);

    /// The name of every kernel on every architecture.
    pub const NAMES: [&str; 5] = ["avx512", "avx2", "neon", "portable", "scalar"];

    /// The kernels that this CPU can run, best first. Only `RECIP_WITHOUT_KERNELS` can leave it with none.
    pub fn usable() -> impl Iterator<Item = Self> + Clone {
        Isa::ALL.iter().filter(|isa| isa.is_built() && isa.is_usable()).map(|&isa| Self(isa))
    }

    /// The fastest kernel that this CPU can run.
    pub fn best() -> Self {
        Self::usable().next().unwrap_or(Self::SCALAR)
    }

    /// One of [`Kernel::NAMES`].
    pub fn name(self) -> &'static str {
        match self.0 {
            Isa::Scalar => "scalar",
            #[cfg(portable_kernels)]
            Isa::Portable => "portable",
            #[cfg(avx_kernels)]
            Isa::Avx2 => "avx2",
            #[cfg(avx_kernels)]
            Isa::Avx512 => "avx512",
            #[cfg(neon_kernels)]
            Isa::Neon => "neon",
        }
    }

    /// The set that runs for this kernel. The compiler sees that it is never one that is left out, and drops that code.
    #[inline(always)]
    pub(crate) fn isa(self) -> Isa {
        if self.0.is_built() { self.0 } else { Isa::fallback() }
    }

    /// Whether this kernel is written for one instruction set, and so is neither scalar nor portable.
    #[inline(always)]
    pub(crate) fn has_own_vectors(self) -> bool {
        match self.isa() {
            Isa::Scalar => false,
            #[cfg(portable_kernels)]
            Isa::Portable => false,
            #[cfg(avx_kernels)]
            Isa::Avx2 | Isa::Avx512 => true,
            #[cfg(neon_kernels)]
            Isa::Neon => true,
        }
    }

    /// Runs `job`, compiled for this kernel's instruction set. That reaches only the code that is inlined into `job`, which
    /// should be marked `#[inline(always)]` itself. The result is the same on every kernel.
    #[inline(always)]
    pub fn specialised<T>(self, job: impl FnOnce() -> T) -> T {
        #[cfg(avx_kernels)]
        if matches!(self.0, Isa::Avx2 | Isa::Avx512) {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn on_avx2<T>(job: impl FnOnce() -> T) -> T {
                job()
            }
            // SAFETY: both sets prove these features.
            return unsafe { on_avx2(job) };
        }
        job()
    }

    /// The set that runs `function`. The scalar lane encoder is never left out, since it alone takes fewer lanes than a
    /// vector has.
    #[inline(always)]
    pub(crate) fn isa_for(self, function: &str) -> Isa {
        let encodes_lanes = matches!(function, "forward" | "forward_symbols" | "backward");
        if encodes_lanes && self.0 == Isa::Scalar { self.0 } else { self.isa() }
    }
}

/// Calls the function `job::name` in the folder of a [`Kernel`]'s instruction set.
///
/// ```text
/// dispatch!(kernel, job::name(arguments))
/// dispatch!(kernel, job::name(arguments), Scalar => instead)
/// dispatch!(kernel, job::name(arguments), Scalar | Portable => instead)
/// ```
///
/// The longer forms are for a pass that does whole vectors and leaves the rest to its caller, which not every set has.
///
/// The functions must need nothing but their instruction set. For an `unsafe fn`, use [`dispatch_unchecked`].
macro_rules! dispatch {
    ($($call:tt)*) => {{
        #[allow(unused_unsafe, reason = "on some targets no kernel needs more than the baseline")]
        // SAFETY: a `Kernel` proves that the CPU has its instruction set.
        unsafe { $crate::dispatch::dispatch_unchecked!($($call)*) }
    }};
}
pub(crate) use dispatch;

/// As [`dispatch`], for functions with conditions of their own. The caller's `unsafe` block answers for those, and the
/// [`Kernel`] for the instruction set.
macro_rules! dispatch_unchecked {
    ($kernel:expr, $job:ident::$name:ident $arguments:tt) => {
        $crate::dispatch::dispatch_unchecked!($kernel, $job::$name $arguments,
            Scalar => $crate::scalar::$job::$name $arguments)
    };
    ($kernel:expr, $job:ident::$name:ident $arguments:tt, Scalar => $scalar:expr) => {
        $crate::dispatch::dispatch_unchecked!($kernel, $job::$name $arguments,
            Scalar => $scalar, Portable => $crate::portable::$job::$name $arguments)
    };
    ($kernel:expr, $job:ident::$name:ident $arguments:tt, Scalar | Portable => $both:expr) => {
        $crate::dispatch::dispatch_unchecked!($kernel, $job::$name $arguments, Scalar => $both, Portable => $both)
    };
    ($kernel:expr, $job:ident::$name:ident $arguments:tt, Scalar => $scalar:expr, Portable => $portable:expr) => {
        match $crate::dispatch::Kernel::isa_for($kernel, stringify!($name)) {
            $crate::dispatch::Isa::Scalar => $scalar,
            #[cfg(portable_kernels)]
            $crate::dispatch::Isa::Portable => $portable,
            #[cfg(avx_kernels)]
            $crate::dispatch::Isa::Avx2 => $crate::avx2::$job::$name $arguments,
            #[cfg(avx_kernels)]
            $crate::dispatch::Isa::Avx512 => $crate::avx512::$job::$name $arguments,
            #[cfg(neon_kernels)]
            $crate::dispatch::Isa::Neon => $crate::neon::$job::$name $arguments,
        }
    };
}
pub(crate) use dispatch_unchecked;
