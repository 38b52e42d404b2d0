//! What raw bits mean. Frozen: see "Records and triangles" in `docs/format.md`.

/// A symbol's low bits that count its raw bits.
pub(crate) const WIDTH_MASK: u8 = 31;

/// The signed number that `width` raw bits stand for: themselves if the top one is set, else their complement negated.
#[inline(always)]
pub(crate) fn signed(raw: u32, width: u8) -> u32 {
    let all = (1u32 << (width & WIDTH_MASK)) - 1;
    if raw as i32 > (all >> 1) as i32 { raw } else { raw.wrapping_sub(all) }
}
