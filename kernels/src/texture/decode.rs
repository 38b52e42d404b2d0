//! The entry point that builds units from planes.

use super::recipe::{Planes, Recipe, Target, Units};
use crate::dispatch::{Kernel, dispatch};

/// Undoes the recipe's steps, and ORs its bits into the target's units. Any symbols are valid. `U` is 8 or 16.
///
/// # Panics
///
/// If a plane, a byte or a position is out of bounds.
pub fn assemble<const U: usize>(
    kernel: Kernel,
    recipe: &Recipe,
    planes: Planes,
    target: Target,
    units: &mut [[u8; U]],
) {
    const { assert!(U == 8 || U == 16) };
    let bytes = units.as_flattened_mut();
    let units = if U == 8 { Units::Short(bytes.as_chunks_mut().0) } else { Units::Long(bytes.as_chunks_mut().0) };
    assemble_units(kernel, recipe, planes, target, units);
}

#[inline(never)]
fn assemble_units(kernel: Kernel, recipe: &Recipe, planes: Planes, target: Target, units: Units) {
    dispatch!(kernel, texture::assemble(recipe, planes, target, units));
}
