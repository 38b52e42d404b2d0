//! Which instruction sets this CPU can run.

/// An instruction set that has kernels. Only the sets of the target architecture exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Isa {
    Scalar,
    Portable,
    /// Proves `avx2,fma,bmi1,bmi2,popcnt`.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// Proves all of `Avx2`, and `avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2`.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
    Neon,
}

// `avx` is listed because its check includes whether the system saves the vector registers.
#[cfg(target_arch = "x86_64")]
cpufeatures::new!(has_avx2, "avx", "avx2", "fma", "bmi1", "bmi2", "popcnt");
#[cfg(target_arch = "x86_64")]
cpufeatures::new!(has_avx512, "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl", "avx512vbmi", "avx512vbmi2");

/// Whether `wide` has vector instructions to use. Without them the scalar kernel is the faster one.
const PORTABLE_IS_VECTOR: bool =
    cfg!(any(target_feature = "sse2", target_feature = "simd128", target_feature = "neon"));

impl Isa {
    /// Best first.
    const ALL: &[Self] = &[
        #[cfg(target_arch = "x86_64")]
        Self::Avx512,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2,
        #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
        Self::Neon,
        Self::Portable,
        Self::Scalar,
    ];

    fn is_usable(self) -> bool {
        match self {
            Self::Scalar => true,
            Self::Portable => PORTABLE_IS_VECTOR && cfg!(target_endian = "little"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has_avx2::get(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => has_avx2::get() && has_avx512::get(),
            #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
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

    /// The kernels that this CPU can run, best first.
    pub fn usable() -> impl Iterator<Item = Self> + Clone {
        Isa::ALL.iter().filter(|isa| isa.is_usable()).map(|&isa| Self(isa))
    }

    /// The fastest kernel that this CPU can run.
    pub fn best() -> Self {
        Self::usable().next().unwrap_or(Self::SCALAR)
    }

    /// One of [`Kernel::NAMES`].
    pub fn name(self) -> &'static str {
        match self.0 {
            Isa::Scalar => "scalar",
            Isa::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512 => "avx512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
            Isa::Neon => "neon",
        }
    }

    pub(crate) fn isa(self) -> Isa {
        self.0
    }
}
