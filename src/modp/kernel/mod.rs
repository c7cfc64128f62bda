//! The kernels, which sum the weights of the odd terms, and the choice among them.
#![allow(unsafe_code)]

mod columns;
mod field;
mod parities;
mod shuffle;
mod table;
mod tally;
mod wide;

use super::orbit::Orbits;
use super::towers::Towers;
use crate::isa::{Set, dispatch};
use crate::numbers::word::Modulus;
use std::ops::Range;

/// Below this prime, building the table kernel's tables costs more than short orbits waste.
const TABLE_PRIME: u64 = 20_000;

/// Up to this many terms, towers cost more to lay out than they save.
const TOWER_TERMS: u64 = 250_000;

/// The set whose kernel is fastest for these orbits, given the one in use.
pub fn choose(set: Set, orbits: &Orbits) -> Set {
    let shortest = dispatch!(set, _s => plain: 0, nibbles: shuffle::SHORTEST_ORBIT, wide: 0);
    if orbits.len >= shortest || orbits.m.p < TABLE_PRIME { set } else { Set::PORTABLE }
}

/// The layout for [`tower_sum`] in `pieces`, where that is the faster kernel.
pub fn towers(set: Set, orbits: &Orbits, pieces: u64) -> Option<Towers> {
    let suits = dispatch!(set, _s => plain: false, nibbles: false, wide: orbits.cube_root.is_none() && orbits.len > 20_000 && orbits.terms() > TOWER_TERMS);
    let cuts = pieces.div_ceil(orbits.count);
    let (towers, cost) =
        suits.then(|| Towers::cheapest(orbits.m.p - orbits.k, orbits.len, |r| columns::cost(r, orbits, cuts)))??;
    (cost < orbits.len / 5 * 7).then_some(towers)
}

/// The form of the sum of (-1)^y y^(k-1) over some `rows` of [`towers`], which count on from one
/// orbit to the next. `step` is the form of 2 to their exponent.
pub fn tower_sum(set: Set, orbits: &Orbits, towers: &Towers, step: u64, rows: Range<u64>) -> u64 {
    dispatch!(set, _s =>
        plain: unreachable!("only wide sets have towers"),
        nibbles: unreachable!("only wide sets have towers"),
        wide: columns::alternating_sum(_s, orbits, towers, step, rows))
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
