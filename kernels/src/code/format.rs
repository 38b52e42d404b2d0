//! The instructions whose addresses are converted. Frozen: see "Code regions" in `docs/format.md`.

/// The opcode of `call` with a 4-byte operand.
pub const X86_CALL: u8 = 0xE8;

/// `mov` both ways, `lea`, and the group of indirect `call` and `jmp`.
pub(crate) const X86_MEMORY_OPCODES: [u8; 4] = [0x89, 0x8B, 0x8D, 0xFF];

/// A ModR/M byte that addresses from the instruction pointer has the second value under the first as a mask.
pub(crate) const X86_RIP_MODRM: (u8, u8) = (0xC7, 0x05);

/// The bytes in a `call`: the opcode and the operand.
pub(crate) const X86_CALL_LEN: usize = 5;

/// The bytes in an instruction that addresses from the instruction pointer: the opcode, ModR/M and the operand.
pub(crate) const X86_RIP_LEN: usize = 6;

/// The mask of the opcode of `bl`, and its value. The other bits count words.
pub const ARM64_BL: (u32, u32) = (0xFC00_0000, 0x9400_0000);

/// The mask of the opcode of `adrp`, and its value.
pub(crate) const ARM64_ADRP: (u32, u32) = (0x9F00_0000, 0x9000_0000);

/// The bits of an `adrp` that are not its operand: the opcode and the register.
pub(crate) const ARM64_ADRP_KEPT: u32 = 0x9F00_001F;

/// The bits of the operand of an `adrp` that lie 3 places higher in the word. The low two lie 29 places higher.
pub(crate) const ARM64_ADRP_HIGH: u32 = 0x1F_FFFC;

/// The operand of an `adrp` counts pages, each of two to this power words.
pub(crate) const ARM64_PAGE_SHIFT: u32 = 10;
