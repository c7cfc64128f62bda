//! The kernels, which sum the weights of the odd terms, and the choice among them.
#![allow(unsafe_code)]

#[cfg(any(avx512, test))]
mod columns;
#[cfg(any(avx512, test))]
mod field;
mod halves;
mod parities;
mod shape;
mod shuffle;
mod strips;
mod swaps;
mod table;
mod tally;
#[cfg(any(avx512, test))]
mod wide;

use super::orbit::Orbits;
use super::towers::Towers;
use crate::isa::{Set, dispatch};
use crate::numbers::word::Modulus;
use std::ops::Range;

/// Below this prime, building the table kernel's tables costs more than short orbits waste.
const TABLE_PRIME: u64 = 20_000;

/// The set whose kernel is fastest for these orbits, given the one in use.
pub fn choose(set: Set, orbits: &Orbits) -> Set {
    let shortest = dispatch!(set, _s => plain: 0, nibbles: shuffle::SHORTEST_ORBIT, wide: 0);
    if orbits.len >= shortest || orbits.m.p < TABLE_PRIME { set } else { Set::PORTABLE }
}

/// The layout for each of `all` for which [`tower_sum`] is the faster kernel, and its index.
pub fn towers(set: Set, all: &[Orbits]) -> Vec<(usize, Towers)> {
    dispatch!(set, _s =>
        plain: Vec::new(), nibbles: swaps::SHAPE.layouts(_s, all), wide: columns::SHAPE.layouts(_s, all))
}

/// The form of u - 1 times the sum of (-1)^y y^(k-1) over some `rows` of [`towers`], which count on
/// from one orbit to the next. With them comes the form of 2 to their exponent.
pub fn tower_sum(set: Set, orbits: &Orbits, layout: (&Towers, u64), rows: Range<u64>) -> u64 {
    dispatch!(set, _s =>
        plain: unreachable!("only vectors have towers"),
        nibbles: swaps::alternating_sum(_s, orbits, layout, rows),
        wide: columns::alternating_sum(_s, orbits, layout, rows))
}

/// The form of the sum of y^(k-1) over those y among `terms` whose [`Orbits::fold`] has an odd sum.
pub fn odd_sum(set: Set, orbits: &Orbits, terms: Range<u64>) -> u64 {
    dispatch!(set, s =>
        plain: table::odd_sum(orbits, terms),
        nibbles: shuffle::odd_sum(s, orbits, terms),
        wide: wide::odd_sum(s, orbits, terms))
}

/// Fills `limbs` with the 2-adic expansion of -x/p. Returns x 2^(-64 `limbs.len()`) mod p.
fn expand(m: &Modulus, mut x: u64, limbs: &mut [u64]) -> u64 {
    for limb in limbs {
        *limb = x.wrapping_mul(m.inverse).wrapping_neg();
        x = ((u128::from(*limb) * u128::from(m.p) + u128::from(x)) >> 64) as u64;
    }
    x
}
