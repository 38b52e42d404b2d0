//! The vector loop, written once. It runs a recipe on a tile of units at a time, with a byte for each unit.
//!
//! Steps and pieces are element-wise loops of a fixed length, which the compiler vectorises for the caller's
//! instruction set. Running sums and the transposition cross elements, so they go through [`Vector`].

use super::format::{Guard, Number, Radix, Scale, Step, load, store, weighted_sum};
use super::recipe::{MAX_PLANES, MAX_STEPS, Piece, Planes, Recipe, TILE, Target, Units};

/// One byte for each unit of a tile.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([u8; TILE]);

/// A vector of bytes, made of 16-byte parts.
pub(crate) trait Vector: Copy {
    const LEN: usize;

    fn load(bytes: &[u8]) -> Self;
    fn store(self, bytes: &mut [u8]);
    fn splat(byte: u8) -> Self;
    /// Interleaves the low halves, and the high halves, of each part of the two vectors.
    fn zip(self, other: Self) -> [Self; 2];
    /// Writes part `i` at `bytes[i * stride..]`.
    fn store_parts(self, bytes: &mut [u8], stride: usize);
    /// The running sums of the bytes, added to `carry`, and the next carry. All the bytes of a carry are equal.
    fn running_sum(self, carry: Self) -> (Self, Self);
    /// The same for 16-bit elements.
    fn wide_running_sum(self, carry: Self) -> (Self, Self);
}

#[inline(always)]
fn pair(rows: &mut [Row], a: u8, b: u8) -> impl Iterator<Item = (&mut u8, &mut u8)> {
    let [a, b] = rows.get_disjoint_mut([a, b].map(usize::from)).expect("two planes");
    a.0.iter_mut().zip(&mut b.0)
}

#[inline(always)]
fn add_scaled(rows: &mut [Row], plane: u8, reference: u8, scale: Scale) {
    for (value, other) in pair(rows, plane, reference) {
        *value = value.wrapping_add(scale.of(*other));
    }
}

/// The numbers of a tile.
#[inline(always)]
fn widen(rows: &[Row], number: Number) -> [i16; TILE] {
    let ([lows, highs], mut values) = (number.planes().map(|plane| &rows[plane].0), [0; TILE]);
    if number.is_wide() {
        (0..TILE).for_each(|i| values[i] = number.of(lows[i], highs[i]));
    } else {
        (0..TILE).for_each(|i| values[i] = (lows[i] as i8).into());
    }
    values
}

/// The inverse of [`widen`].
#[inline(always)]
fn narrow(rows: &mut [Row], number: Number, values: &[i16; TILE]) {
    let [low, high] = number.planes();
    rows[low].0.iter_mut().zip(values).for_each(|(byte, &value)| *byte = value as u8);
    if number.is_wide() {
        rows[high].0.iter_mut().zip(values).for_each(|(byte, &value)| *byte = (value >> 8) as u8);
    }
}

#[inline(always)]
fn flip(guard: Guard, bytes: &mut Row) {
    bytes.0.iter_mut().for_each(|byte| *byte = guard.flip(*byte));
}

/// Leaves the low bits in `values`, and returns the number that their digits make.
#[inline(always)]
fn unrank(radix: Radix, bits: u8, values: &mut [Row]) -> Row {
    let mut numbers = Row([0; TILE]);
    for row in values.iter_mut().rev() {
        for (value, number) in row.0.iter_mut().zip(&mut numbers.0) {
            let (low, digit) = radix.unrank(bits, *value);
            (*value, *number) = (low, number.wrapping_mul(radix as u8).wrapping_add(digit));
        }
    }
    numbers
}

/// Undoes `step` for the first `len` units. `carry` is the last symbol that the step gave in the tile before.
#[inline(always)]
fn undo<V: Vector>(step: Step, rows: &mut [Row], len: usize, carry: &mut i16) {
    // The constant arguments give each case a loop of its own.
    match step {
        Step::Delta { plane } => {
            let row = &mut rows[usize::from(plane)].0;
            let mut sum = V::splat(*carry as u8);
            for bytes in row.chunks_exact_mut(V::LEN) {
                let sums;
                (sums, sum) = V::load(bytes).running_sum(sum);
                sums.store(bytes);
            }
            *carry = row[TILE - 1].into();
        }
        Step::WideDelta(number) => {
            let (mut values, mut sum) = (widen(rows, number), V::splat(0));
            values[0] = values[0].wrapping_add(*carry);
            for bytes in bytemuck::cast_slice_mut(&mut values).chunks_exact_mut(V::LEN) {
                let sums;
                (sums, sum) = V::load(bytes).wide_running_sum(sum);
                sums.store(bytes);
            }
            *carry = values[TILE - 1];
            narrow(rows, number, &values);
        }
        Step::Weigh { target, references: [a, b], weights } => {
            let (mut values, a, b) = (widen(rows, target), widen(rows, a), widen(rows, b));
            (0..TILE).for_each(|i| values[i] = values[i].wrapping_add(weighted_sum([a[i], b[i]], weights)));
            narrow(rows, target, &values);
        }
        Step::Carry(number) => {
            pair(rows, number.plane, number.plane + 1).for_each(|(low, high)| *high = high.wrapping_sub(*low >> 7));
        }
        Step::Extend { .. } => {}
        Step::Subtract { plane, reference, scale } => match scale {
            Scale::Half => add_scaled(rows, plane, reference, Scale::Half),
            Scale::Same => add_scaled(rows, plane, reference, Scale::Same),
            Scale::Double => add_scaled(rows, plane, reference, Scale::Double),
        },
        Step::Lift { low, high } => {
            for (low, high) in pair(rows, low, high) {
                *low = low.wrapping_sub(Scale::Half.of(*high));
                *high = high.wrapping_add(*low);
            }
        }
        Step::Rank { radix, bits, first, count, code } | Step::PlainRank { radix, bits, first, count, code } => {
            let values = &mut rows[first.into()..][..count.into()];
            let numbers = match radix {
                Radix::Trit => unrank(Radix::Trit, bits, values),
                Radix::Quint => unrank(Radix::Quint, bits, values),
            };
            let codes = rows[usize::from(code)].0.iter_mut().zip(&numbers.0);
            if matches!(step, Step::Rank { .. }) {
                codes.take(len).for_each(|(code, &number)| *code ^= radix.code(number));
            } else {
                codes.for_each(|(code, &number)| *code ^= number);
            }
        }
    }
}

/// Shifts whole words, since x86 cannot shift bytes. The mask drops the bits that cross between bytes.
#[inline(always)]
fn deposit(piece: Piece, symbols: &Row, bytes: &mut Row) {
    let mask = u64::from_ne_bytes([piece.mask; 8]);
    let count = piece.shift.unsigned_abs() % 8;
    let words =
        bytes.0.as_chunks_mut().0.iter_mut().zip(symbols.0.as_chunks().0.iter().copied().map(u64::from_ne_bytes));
    let add = |word: &mut [u8; 8], bits: u64| *word = (u64::from_ne_bytes(*word) | bits & mask).to_ne_bytes();
    if piece.shift < 0 {
        words.for_each(|(word, symbols)| add(word, symbols >> count));
    } else {
        words.for_each(|(word, symbols)| add(word, symbols << count));
    }
}

/// A perfect shuffle. As many of them as `U` has bits turn `U` rows of 16 bytes into 16 units.
#[inline(always)]
fn shuffle<V: Vector, const U: usize>(vectors: [V; U]) -> [V; U] {
    let mut shuffled = vectors;
    for i in 0..U / 2 {
        [shuffled[2 * i], shuffled[2 * i + 1]] = vectors[i].zip(vectors[i + U / 2]);
    }
    shuffled
}

#[inline(always)]
fn transpose<V: Vector, const U: usize>(bytes: &[Row; U], len: usize, units: &mut [[u8; U]; TILE]) {
    for (column, units) in units.chunks_exact_mut(V::LEN).enumerate().take(len.div_ceil(V::LEN)) {
        let mut vectors = [V::splat(0); U];
        for (vector, row) in vectors.iter_mut().zip(bytes) {
            *vector = V::load(&row.0[column * V::LEN..]);
        }
        vectors = shuffle(shuffle(shuffle(vectors)));
        if U == 16 {
            vectors = shuffle(vectors);
        }
        for (i, vector) in vectors.into_iter().enumerate() {
            vector.store_parts(&mut units.as_flattened_mut()[16 * i..], 16 * U);
        }
    }
}

/// Turns a row for each byte into units, and puts or ORs those at their `positions`. `built` is room for them.
#[inline(always)]
fn place<V: Vector, const U: usize>(
    bytes: &[Row],
    built: &mut [u8],
    (positions, is_first): (&[u16], bool),
    units: &mut [[u8; U]],
) {
    let built = built.as_chunks_mut().0.first_chunk_mut().expect("there is room for a tile");
    transpose::<V, U>(bytes.first_chunk().expect("each byte has a row"), positions.len(), built);
    let pairs = built.iter().zip(positions.iter().map(|&position| usize::from(position)));
    if is_first {
        pairs.for_each(|(bits, position)| units[position] = *bits);
    } else {
        for (bits, position) in pairs {
            let unit = &mut units[position];
            store(unit, load(unit) | load(bits));
        }
    }
}

/// See [`super::assemble`].
#[inline(always)]
pub(crate) fn assemble<V: Vector>(recipe: &Recipe, planes: Planes, target: Target, mut units: Units) {
    let mut rows = [Row([0; TILE]); MAX_PLANES];
    let rows = &mut rows[..planes.starts.len()];
    let mut carries = [0; MAX_STEPS];
    let fixed = target.fixed.unwrap_or(0).to_le_bytes();
    let (mut bytes, mut built) = ([Row([0; TILE]); 16], [0; 16 * TILE]);
    let bytes = &mut bytes[..if matches!(units, Units::Short(_)) { 8 } else { 16 }];
    for (tile, positions) in target.positions.chunks(TILE).enumerate() {
        for (row, &start) in rows.iter_mut().zip(planes.starts) {
            row.0.copy_from_slice(&planes.symbols[start as usize + tile * TILE..][..TILE]);
        }
        for (&step, carry) in recipe.steps().iter().rev().zip(&mut carries) {
            undo::<V>(step, rows, positions.len(), carry);
        }
        for (row, byte) in bytes.iter_mut().zip(fixed) {
            *row = Row([byte; TILE]);
        }
        for &piece in recipe.pieces() {
            deposit(piece, &rows[usize::from(piece.plane)], &mut bytes[usize::from(piece.byte)]);
        }
        for (bytes, guard) in bytes.iter_mut().zip(recipe.guards) {
            match guard {
                Some(Guard::Inside) => flip(Guard::Inside, bytes),
                Some(Guard::Outside) => flip(Guard::Outside, bytes),
                None => {}
            }
        }
        match &mut units {
            Units::Short(units) => place::<V, 8>(bytes, &mut built, (positions, target.fixed.is_some()), units),
            Units::Long(units) => place::<V, 16>(bytes, &mut built, (positions, target.fixed.is_some()), units),
        }
    }
}
