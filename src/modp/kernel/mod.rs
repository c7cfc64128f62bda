//! The kernels, which sum the weights of the odd terms, and the choice among them.
#![allow(unsafe_code)]

mod shuffle;
mod table;
mod tally;
mod wide;

use super::orbit::Orbits;
use crate::isa::{Set, dispatch};
use crate::numbers::word::Modulus;
use std::ops::Range;

/// Below this prime, building the table kernel's tables costs more than short orbits waste.
const TABLE_PRIME: u64 = 20_000;

/// The set whose kernel is fastest for these orbits, given the one in use.
pub fn choose(set: Set, orbits: &Orbits) -> Set {
    let shortest =
        dispatch!(set, _s => plain: 0, nibbles: shuffle::SHORTEST_ORBIT, wide: wide::SHORTEST_ORBIT);
    if orbits.len >= shortest || orbits.m.p < TABLE_PRIME { set } else { Set::PORTABLE }
}

/// The form of the sum of y^(k-1) over the odd y among `terms`.
pub fn odd_sum(set: Set, orbits: &Orbits, terms: Range<u64>) -> u64 {
    dispatch!(set, s =>
        plain: table::odd_sum(orbits, terms),
        nibbles: shuffle::odd_sum(s, orbits, terms),
        wide: wide::odd_sum(s, orbits, terms))
}

/// Fills `limbs` with the 2-adic expansion of -1/p. Returns 2^(-64 `limbs.len()`) mod p.
fn expand(m: &Modulus, limbs: &mut [u64]) -> u64 {
    let mut x = 1u64;
    for limb in limbs {
        *limb = x.wrapping_mul(m.inverse).wrapping_neg();
        x = ((u128::from(*limb) * u128::from(m.p) + u128::from(x)) >> 64) as u64;
    }
    x
}
