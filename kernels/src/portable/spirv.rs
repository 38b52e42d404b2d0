//! The passes over a module of SPIR-V, compiled for the baseline, which on AArch64 is NEON.

pub(crate) use crate::spirv::vector::convert_module;
