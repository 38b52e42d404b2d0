//! Which parts of a span to filter, when each LZ block between them costs its tables.

use alloc::vec::Vec;

use crate::Result;
use crate::buffer::{Grow, try_collect};

/// What a part of a span costs within an LZ block, and as a filtered block if it can be one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub(super) lz_cost: u64,
    pub(super) filtered_cost: Option<u64>,
}

/// For each part that can be filtered, whether it is on the cheapest path. Each run of other parts costs `block_cost` more.
pub(super) fn cheapest_choices(parts: &[Part], block_cost: u64) -> Result<Vec<Option<bool>>> {
    // The least cost so far if the last part went to LZ, and if it was filtered.
    let (mut to_lz, mut filtered) = (u64::MAX, 0u64);
    // For each part, and either choice for it, whether the part before is then filtered.
    let mut trail = Vec::new();
    for part in parts {
        let new_block = filtered.saturating_add(block_cost);
        trail.try_push([new_block < to_lz, filtered < to_lz])?;
        let own = part.filtered_cost.unwrap_or(u64::MAX);
        (to_lz, filtered) =
            (to_lz.min(new_block).saturating_add(part.lz_cost), to_lz.min(filtered).saturating_add(own));
    }
    let mut is_filtered = filtered < to_lz;
    let backwards = parts.iter().zip(trail).rev().map(|(part, before)| {
        let choice = is_filtered;
        is_filtered = before[usize::from(choice)];
        part.filtered_cost.map(|_| choice)
    });
    let mut choices = try_collect(backwards)?;
    choices.reverse();
    Ok(choices)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_must_pay_for_the_cut_that_it_makes() {
        let part = |lz_cost, filtered_cost| Part { lz_cost, filtered_cost };
        let choices = |parts: &[Part]| cheapest_choices(parts, 10).unwrap().into_iter().flatten().collect::<Vec<_>>();
        let (text, slight, great) = (part(50, None), part(50, Some(44)), part(50, Some(30)));
        assert_eq!(choices(&[text, slight, text]), [false]);
        assert_eq!(choices(&[text, slight, slight, text]), [true, true]);
        assert_eq!(choices(&[text, slight]), [true]);
        assert_eq!(choices(&[great, part(50, Some(55)), great]), [true; 3]);
        assert_eq!(choices(&[great, part(50, Some(65)), great]), [true, false, true]);
    }
}
