//! The entry point that builds units from planes.

use super::recipe::{Planes, Recipe, Target};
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
    dispatch!(kernel, texture::assemble(recipe, planes, target, units));
}
