//! Finding the relative addresses in machine code.
//!
//! Only the baseline's vectors are used: most of the time goes to the addresses found, not to the scan.

use crate::dispatch::{Isa, Kernel};
use crate::{portable, scalar};

/// Replaces each 4-byte operand of x86 code by `convert(end, operand)`, where `end` is the offset after it.
///
/// Operands are those of `call`, and if `rip_relative` is set those of the commonest instructions that address memory
/// from the instruction pointer. The scan skips each operand, so converting does not change what it finds.
#[inline]
pub fn convert_x86(kernel: Kernel, code: &mut [u8], rip_relative: bool, mut convert: impl FnMut(usize, u32) -> u32) {
    let mut next = 0;
    for start in (0..code.len()).step_by(64) {
        let mut sites = x86_sites(kernel, &code[start..], rip_relative);
        while sites != 0 {
            let site = start + sites.trailing_zeros() as usize;
            sites &= sites - 1;
            let end = site + if code[site] == X86_CALL { 5 } else { 6 };
            if let Some(operand) = code.get_mut(..end).and_then(|code| code.last_chunk_mut()).filter(|_| site >= next) {
                *operand = convert(end, u32::from_le_bytes(*operand)).to_le_bytes();
                next = end;
            }
        }
    }
}

/// The opcode of `call` with a 4-byte operand.
pub const X86_CALL: u8 = 0xE8;

/// `mov` both ways, `lea`, and the group of indirect `call` and `jmp`.
pub(crate) const X86_MEMORY_OPCODES: [u8; 4] = [0x89, 0x8B, 0x8D, 0xFF];

/// A ModR/M byte that addresses from the instruction pointer has the second value under the first as a mask.
pub(crate) const X86_RIP_MODRM: (u8, u8) = (0xC7, 0x05);

/// Bit `i` says whether `code[i]` starts an instruction with an operand to convert, for `i` below 64.
#[inline]
pub fn x86_sites(kernel: Kernel, code: &[u8], rip_relative: bool) -> u64 {
    match code.first_chunk() {
        Some(code) if kernel.isa() != Isa::Scalar => portable::records::x86_sites(code, rip_relative),
        _ => scalar::records::x86_sites(code, rip_relative),
    }
}

/// Adds each word's number to the operand of an AArch64 `bl`, and its page's to that of an `adrp`; or with `undo`,
/// subtracts them.
pub fn convert_arm64(kernel: Kernel, code: &mut [u8], undo: bool) {
    let done = if kernel.isa() == Isa::Scalar { 0 } else { portable::records::convert_arm64(code, undo) };
    scalar::records::convert_arm64(code, done, undo);
}

/// The mask of an opcode, and its value.
pub const ARM64_BL: (u32, u32) = (0xFC00_0000, 0x9400_0000);
pub(crate) const ARM64_ADRP: (u32, u32) = (0x9F00_0000, 0x9000_0000);
