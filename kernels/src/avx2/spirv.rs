//! The passes over a module of SPIR-V, compiled for AVX2.

use crate::spirv::format::Word;
use crate::spirv::vector;

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(crate) fn convert_module(words: &mut [Word], undo: bool) -> usize {
    vector::convert_module(words, undo)
}
