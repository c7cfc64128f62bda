//! The kernels, which sum the weights of the odd terms, and the choice among them.

#[cfg(target_arch = "x86_64")]
mod shuffle;
mod table;

use super::orbit::Orbits;
use crate::numbers::word::Modulus;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Table,
    #[cfg(target_arch = "x86_64")]
    Shuffle,
}

impl Kernel {
    pub fn choose(orbits: &Orbits) -> Self {
        #[cfg(target_arch = "x86_64")]
        if shuffle::suits(orbits) && crate::cpu::has_vectors() {
            return Self::Shuffle;
        }
        let _ = orbits;
        Self::Table
    }

    /// The form of the sum of y^(k-1) over the odd y among `terms`.
    pub fn odd_sum(self, orbits: &Orbits, terms: Range<u64>) -> u64 {
        match self {
            Self::Table => table::odd_sum(orbits, terms),
            #[cfg(target_arch = "x86_64")]
            Self::Shuffle => shuffle::odd_sum(orbits, terms),
        }
    }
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
