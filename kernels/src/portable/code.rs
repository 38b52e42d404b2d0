//! Machine code, sixteen bytes at a time.

use bytemuck::cast;
use wide::{u8x16, u32x4};

use crate::code::format::*;
use crate::scalar;

#[inline]
pub(crate) fn x86_sites(code: &[u8], rip_relative: bool) -> u64 {
    // The last of the 64 opcodes needs the byte after it.
    let Some(code) = code.first_chunk::<65>() else { return scalar::code::x86_sites(code, rip_relative) };
    let is = |bytes: u8x16, value| bytes.simd_eq(u8x16::splat(value));
    let pairs = code.as_chunks().0.iter().zip(code[1..].as_chunks().0);
    pairs.rev().fold(0, |all, (&opcodes, &modrms)| {
        let opcodes = u8x16::from_array(opcodes);
        let mut sites = is(opcodes, X86_CALL);
        if rip_relative {
            let memory = X86_MEMORY_OPCODES.iter().fold(u8x16::splat(0), |any, &opcode| any | is(opcodes, opcode));
            sites |= memory & is(u8x16::from_array(modrms) & u8x16::splat(X86_RIP_MODRM.0), X86_RIP_MODRM.1);
        }
        all << 16 | u64::from(sites.to_bitmask())
    })
}

/// Converts whole vectors of words, and returns the number of those words.
pub(crate) fn convert_arm64(code: &mut [u8], undo: bool) -> usize {
    let splat = u32x4::splat;
    let moved = |operands: u32x4, by: u32x4| if undo { operands - by } else { operands + by };
    let mut numbers = u32x4::from_array([0, 1, 2, 3]);
    for bytes in code.as_chunks_mut::<16>().0 {
        let words: u32x4 = cast(*bytes);
        let changes =
            |(mask, opcode), converted: u32x4| (words & splat(mask)).simd_eq(splat(opcode)) & (converted ^ words);
        let call = splat(ARM64_BL.1) | moved(words, numbers) & splat(!ARM64_BL.0);
        let page = moved(words >> 3 & splat(ARM64_ADRP_HIGH) | words >> 29 & splat(3), numbers >> ARM64_PAGE_SHIFT);
        let address = words & splat(ARM64_ADRP_KEPT) | (page & splat(ARM64_ADRP_HIGH)) << 3 | (page & splat(3)) << 29;
        *bytes = cast(words ^ changes(ARM64_BL, call) ^ changes(ARM64_ADRP, address));
        numbers += splat(4);
    }
    code.len() / 16 * 4
}
