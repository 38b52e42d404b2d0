//! Finds machine code: stretches whose calls repeat more as absolute addresses than as relative ones, and modules of SPIR-V.

use alloc::vec::Vec;

use recip_kernels::Kernel;
use recip_kernels::code::{ARM64_BL, X86_CALL, x86_sites};
use recip_kernels::spirv;

use super::format::{CodeRegion, Machine, NEAR_BITS, sign_extend};
use crate::buffer::Grow;
use crate::filter::encode::CELL_LEN;
use crate::format::{MIN_BLOCK_LEN, Version};
use crate::{Filter, Result};

/// The addresses that the search for code remembers.
const SLOTS: usize = 512;

/// What a repeated address is worth, in bytes of data without one.
const REPEAT_REACH: i64 = 1024;

/// A region needs this many more repeats among its absolute addresses than among its relative ones.
const MIN_REPEATS: i64 = 24;

/// A region ends when it has gone without this many repeats.
const MAX_MISSED_REPEATS: i64 = 64;

/// Modules of SPIR-V that are at most this far apart share a region. A decoder searches the gap faster than it would be worth
/// the bytes of another entry, and a longer gap might hold other code.
const MAX_MODULE_GAP: usize = 4 << 10;

/// Tells whether addresses repeat more as absolute or as relative ones.
struct Repeats {
    absolute: [u32; SLOTS],
    relative: [u32; SLOTS],
}

impl Repeats {
    fn new() -> Self {
        Self { absolute: [0; SLOTS], relative: [0; SLOTS] }
    }

    /// One for a repeat that converting would gain, and minus one for a repeat that it would lose.
    fn gain(&mut self, position: usize, relative: u32) -> i64 {
        // Slots go by a remainder, so two addresses share one wherever the code lies in the chunk.
        let repeats = |seen: &mut [u32; SLOTS], value: u32| {
            i64::from(core::mem::replace(&mut seen[value as usize % (SLOTS - 3)], value) == value)
        };
        repeats(&mut self.absolute, relative.wrapping_add(position as u32)) - repeats(&mut self.relative, relative)
    }
}

/// The stretches over which calls gain most by conversion. They start and end at calls, so that a second copy of a
/// program is converted like the first.
fn stretches(machine: Machine, calls: impl Iterator<Item = (usize, u32)>, regions: &mut Vec<CodeRegion>) -> Result<()> {
    let mut repeats = Repeats::new();
    let (mut range, mut last, mut score, mut peak) = (0..0, 0, 0, 0);
    for (position, relative) in calls.chain([(usize::MAX >> 2, 0)]) {
        score -= (position - core::mem::replace(&mut last, position)) as i64;
        if score <= 0 || score < peak - MAX_MISSED_REPEATS * REPEAT_REACH {
            if peak >= MIN_REPEATS * REPEAT_REACH && range.len() >= MIN_BLOCK_LEN {
                regions.try_push(CodeRegion { machine, range })?;
                repeats = Repeats::new();
            }
            (range, score, peak) = (position..position, 0, 0);
        }
        score += repeats.gain(position, relative) * REPEAT_REACH;
        if score > peak {
            (range.end, peak) = (position, score);
        }
    }
    Ok(())
}

/// The place of each x86 instruction with a near operand, its opcode, and its target's distance from that place.
fn x86_operands(kernel: Kernel, code: &[u8], rip_relative: bool) -> impl Iterator<Item = (usize, u8, u32)> {
    let sites = (0..code.len()).step_by(64).flat_map(move |start| {
        let sites = Some(x86_sites(kernel, &code[start..], rip_relative)).filter(|&sites| sites != 0);
        let rests = core::iter::successors(sites, |sites| Some(sites & (sites - 1)).filter(|&rest| rest != 0));
        rests.map(move |sites| start + sites.trailing_zeros() as usize)
    });
    sites.filter_map(|site| {
        let operand = u32::from_le_bytes(*code.get(site + 1 + usize::from(code[site] != X86_CALL)..)?.first_chunk()?);
        (sign_extend(operand, NEAR_BITS) == operand).then_some((site, code[site], operand))
    })
}

/// The 32-bit set gives absolute addresses where the 64-bit one gives relative ones.
fn x86_machine(kernel: Kernel, code: &[u8]) -> Machine {
    let mut repeats = Repeats::new();
    let memory = x86_operands(kernel, code, true).filter(|site| site.1 != X86_CALL);
    if memory.map(|(site, _, operand)| repeats.gain(site, operand)).sum::<i64>() > 0 {
        Machine::X86_64
    } else {
        Machine::X86
    }
}

/// The place of each near AArch64 call in the cells that have several, and its target's distance.
fn arm64_calls(kernel: Kernel, src: &[u8]) -> impl Iterator<Item = (usize, u32)> {
    // The top byte of a call within 2^22 words is 0x94 or 0x97, and the next byte's top bits repeat its sign.
    let is_near = |next: u8, top: u8| (top == 0x94) & (next < 0x10) | (top == 0x97) & (next >= 0xF0);
    src.chunks(CELL_LEN).enumerate().flat_map(move |(index, cell)| {
        let count = |phase: usize| {
            let words = cell.get(phase..).unwrap_or_default().as_chunks::<4>().0;
            let near = |&word: &[u8; 4]| {
                let word = u32::from_le_bytes(word);
                u32::from(is_near((word >> 16) as u8, (word >> 24) as u8))
            };
            kernel.specialised(
                #[inline(always)]
                || words[..words.len().min(CELL_LEN / 16)].iter().map(near).sum::<u32>(),
            )
        };
        let (count, phase) = (0..4).map(|phase| (count(phase), phase)).max().unwrap_or_default();
        let start = index * CELL_LEN + phase;
        let words = if count >= 4 { &src[start..src.len().min(start + CELL_LEN)] } else { &[] };
        let calls =
            (start..).step_by(4).zip(words.as_chunks::<4>().0).filter(move |(_, word)| is_near(word[2], word[3]));
        calls.map(|(position, &word)| {
            (position, sign_extend(u32::from_le_bytes(word), ARM64_BL.0.trailing_zeros()) << 2)
        })
    })
}

/// Whether what follows the magic number at the start of `code` is a header of version 1, and then a capability.
fn is_module(code: &[u8]) -> bool {
    matches!(code, [_, _, _, _, 0, _, 1, 0, _, _, _, _, _, _, _, _, 0, 0, 0, 0, 17, 0, 2, 0, ..])
}

/// Appends the stretches of `src` that hold modules of SPIR-V.
fn spirv_modules(src: &[u8], regions: &mut Vec<CodeRegion>) -> Result<()> {
    let mut at = 0;
    while let Some(start) = spirv::find_module(&src[at..]).map(|found| at + found) {
        if !is_module(&src[start..]) {
            at = start + 1;
            continue;
        }
        at = start + spirv::module_len(&src[start..]);
        match regions.last_mut() {
            Some(CodeRegion { machine: Machine::SpirV, range }) if start - range.end <= MAX_MODULE_GAP => {
                range.end = at
            }
            _ => regions.try_push(CodeRegion { machine: Machine::SpirV, range: start..at })?,
        }
    }
    regions.retain(|region| region.range.len() >= MIN_BLOCK_LEN);
    Ok(())
}

/// The ascending regions of `src` that `filter` names as machine code, or that look like it.
pub(crate) fn find(kernel: Kernel, version: Version, filter: Filter, src: &[u8]) -> Result<Vec<CodeRegion>> {
    let mut regions = Vec::new();
    match filter {
        _ if src.len() < MIN_BLOCK_LEN => {}
        Filter::X86 => regions.push(CodeRegion { machine: Machine::X86, range: 0..src.len() }),
        Filter::Arm64 => regions.push(CodeRegion { machine: Machine::Arm64, range: 0..src.len() }),
        Filter::SpirV => regions.push(CodeRegion { machine: Machine::SpirV, range: 0..src.len() }),
        Filter::Auto => {
            stretches(
                Machine::X86,
                x86_operands(kernel, src, false).map(|(site, _, operand)| (site, operand)),
                &mut regions,
            )?;
            stretches(Machine::Arm64, arm64_calls(kernel, src), &mut regions)?;
            if version >= Version::V2 {
                spirv_modules(src, &mut regions)?;
            }
            regions.sort_unstable_by_key(|region| (region.range.start, region.machine as u8));
            regions.dedup_by(|next, region| next.range.start < region.range.end);
        }
        _ => {}
    }
    for region in regions.iter_mut().filter(|region| region.machine == Machine::X86) {
        region.machine = x86_machine(kernel, &src[region.range.clone()]);
    }
    Ok(regions)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::assets::{noise, spirv, text};

    #[test]
    fn every_machine_inverts_on_arbitrary_bytes() {
        let mut rng = Rng::with_seed(1);
        for len in (0..150).chain([5000]) {
            let original: Vec<_> =
                (0..len).map(|_| [0xE8, 0x8B, 5, 0, 0xFF, 0x97, 0x90, rng.u8(..)][rng.usize(..8)]).collect();
            for machine in [Machine::X86, Machine::X86_64, Machine::Arm64] {
                let (region, mut converted) = (CodeRegion { machine, range: len % 3..len }, original.clone());
                region.convert(Kernel::SCALAR, &mut converted);
                assert!(len < 5000 || converted != original);
                for kernel in Kernel::usable() {
                    let mut restored = converted.clone();
                    region.restore(kernel, &mut restored);
                    assert_eq!(restored, original, "{machine:?} on {}", kernel.name());
                }
            }
        }
    }

    #[test]
    fn modules_are_found_at_any_offset_but_only_in_format_2() {
        let modules = spirv(20_000, 1);
        let modules = &modules[..modules.windows(4).rposition(|word| word == &modules[..4]).unwrap()];
        for offset in 0..4 {
            let src = [&noise(offset, 1), modules, &text(9001, 1), modules, b"end", modules, &noise(5000, 2)].concat();
            let second = offset + modules.len() + 9001;
            let expected = [offset..offset + modules.len(), second..second + 2 * modules.len() + 3]
                .map(|range| CodeRegion { machine: Machine::SpirV, range });
            assert_eq!(find(Kernel::best(), Version::V2, Filter::Auto, &src).unwrap(), expected);
            assert_eq!(find(Kernel::best(), Version::V1, Filter::Auto, &src).unwrap(), []);
        }
    }

    #[test]
    fn other_data_is_not_code() {
        let thousands = [0xE8, 3, 0, 0, 0, 0, 0, 0x94].repeat(5000);
        assert_eq!(
            find(
                Kernel::best(),
                Version::NEWEST,
                Filter::Auto,
                &[thousands, noise(100_000, 1), text(9000, 1)].concat()
            )
            .unwrap(),
            []
        );
    }
}
