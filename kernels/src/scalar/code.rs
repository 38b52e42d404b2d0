//! The reference for machine code.

use crate::code::format::*;

pub(crate) fn x86_sites(code: &[u8], rip_relative: bool) -> u64 {
    let is_site = |&at: &usize| match code[at..] {
        [X86_CALL, ..] => true,
        [opcode, modrm, ..] => {
            rip_relative && X86_MEMORY_OPCODES.contains(&opcode) && modrm & X86_RIP_MODRM.0 == X86_RIP_MODRM.1
        }
        _ => false,
    };
    (0..code.len().min(u64::BITS as usize)).filter(is_site).map(|at| 1 << at).sum()
}

/// Converts the words from number `first` on.
pub(crate) fn convert_arm64(code: &mut [u8], first: usize, undo: bool) {
    for (number, bytes) in code.as_chunks_mut().0.iter_mut().enumerate().skip(first) {
        let word = u32::from_le_bytes(*bytes);
        let moved = |operand: u32, by: usize| {
            if undo { operand.wrapping_sub(by as u32) } else { operand.wrapping_add(by as u32) }
        };
        if word & ARM64_BL.0 == ARM64_BL.1 {
            *bytes = (ARM64_BL.1 | moved(word, number) & !ARM64_BL.0).to_le_bytes();
        } else if word & ARM64_ADRP.0 == ARM64_ADRP.1 {
            let page = moved(word >> 3 & ARM64_ADRP_HIGH | word >> 29 & 3, number >> ARM64_PAGE_SHIFT);
            *bytes = (word & ARM64_ADRP_KEPT | (page & ARM64_ADRP_HIGH) << 3 | (page & 3) << 29).to_le_bytes();
        }
    }
}
