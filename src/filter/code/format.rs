//! Regions of machine code, and the conversion of their addresses in both directions.

use core::ops::Range;

use recip_kernels::Kernel;
use recip_kernels::code::{convert_arm64, convert_x86};
use recip_kernels::spirv;

/// An x86 operand is converted if it is a signed number of this many bits. Larger ones are seldom addresses.
pub(super) const NEAR_BITS: u32 = 25;

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Machine {
    X86,
    X86_64,
    Arm64,
    /// Modules of SPIR-V, whose ids take the place of addresses and go the other way: from absolute to relative.
    SpirV,
}

/// A part of a chunk that holds machine code. Addresses count from its start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CodeRegion {
    pub(crate) machine: Machine,
    pub(crate) range: Range<usize>,
}

pub(super) fn sign_extend(value: u32, bits: u32) -> u32 {
    ((value << (32 - bits)) as i32 >> (32 - bits)) as u32
}

impl CodeRegion {
    /// Makes the region's addresses absolute.
    pub(crate) fn convert(&self, kernel: Kernel, chunk: &mut [u8]) {
        self.shift_addresses(kernel, chunk, false);
    }

    /// Undoes [`CodeRegion::convert`].
    pub(crate) fn restore(&self, kernel: Kernel, chunk: &mut [u8]) {
        self.shift_addresses(kernel, chunk, true);
    }

    fn shift_addresses(&self, kernel: Kernel, chunk: &mut [u8], undo: bool) {
        let code = &mut chunk[self.range.clone()];
        match self.machine {
            Machine::Arm64 => return convert_arm64(kernel, code, undo),
            Machine::SpirV => return spirv::convert(kernel, code, undo),
            Machine::X86 | Machine::X86_64 => {}
        }
        convert_x86(kernel, code, self.machine == Machine::X86_64, |end, operand| {
            let moved = if undo { operand.wrapping_sub(end as u32) } else { operand.wrapping_add(end as u32) };
            if sign_extend(operand, NEAR_BITS) == operand { sign_extend(moved, NEAR_BITS) } else { operand }
        });
    }
}
