//! The entry points.

use super::format::{X86_CALL, X86_CALL_LEN, X86_RIP_LEN};
use crate::dispatch::{Kernel, dispatch};
use crate::scalar;

/// The bytes that [`x86_sites`] reports on: one for each bit of its result.
const SCAN_LEN: usize = u64::BITS as usize;

/// Replaces each 4-byte operand of x86 code by `convert(end, operand)`, where `end` is the offset after it.
///
/// Operands are those of `call`, and if `rip_relative` is set those of the commonest instructions that address memory
/// from the instruction pointer. The scan skips each operand, so converting does not change what it finds.
#[inline]
pub fn convert_x86(kernel: Kernel, code: &mut [u8], rip_relative: bool, mut convert: impl FnMut(usize, u32) -> u32) {
    let mut next = 0;
    for start in (0..code.len()).step_by(SCAN_LEN) {
        let mut sites = x86_sites(kernel, &code[start..], rip_relative);
        while sites != 0 {
            let site = start + sites.trailing_zeros() as usize;
            sites &= sites - 1;
            let end = site + if code[site] == X86_CALL { X86_CALL_LEN } else { X86_RIP_LEN };
            if let Some(operand) = code.get_mut(..end).and_then(|code| code.last_chunk_mut()).filter(|_| site >= next) {
                *operand = convert(end, u32::from_le_bytes(*operand)).to_le_bytes();
                next = end;
            }
        }
    }
}

/// Bit `i` says whether `code[i]` starts an instruction with an operand to convert, for `i` below 64.
#[inline]
pub fn x86_sites(kernel: Kernel, code: &[u8], rip_relative: bool) -> u64 {
    dispatch!(kernel, code::x86_sites(code, rip_relative))
}

/// Adds each word's number to the operand of an AArch64 `bl`, and its page's to that of an `adrp`; or with `undo`,
/// subtracts them.
pub fn convert_arm64(kernel: Kernel, code: &mut [u8], undo: bool) {
    let done = dispatch!(kernel, code::convert_arm64(code, undo), Scalar => 0);
    scalar::code::convert_arm64(code, done, undo);
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use fastrand::Rng;

    use super::*;
    use crate::testing::agree;

    #[test]
    fn machine_code_agrees() {
        let mut rng = Rng::with_seed(5);
        for len in (0..200).chain([9000]) {
            let mut byte = || [0xE8, 0x8D, 0xFF, 0x05, 0x3D, 0x94, 0x90, 0xF0, rng.u8(..)][rng.usize(..9)];
            let code: Vec<_> = (0..len).map(|_| byte()).collect();
            let converted = agree(|kernel| {
                let mut copies = [(); 4].map(|()| code.clone());
                for (flag, [x86, arm64]) in [false, true].into_iter().zip(copies.as_chunks_mut().0) {
                    convert_x86(kernel, x86, flag, |end, operand| operand ^ end as u32);
                    convert_arm64(kernel, arm64, flag);
                }
                copies
            });
            assert!(len < 9000 || !converted.contains(&code));
        }
    }
}
