//! Roots of unity, in bit-reversed order.
//!
//! Node j of the transform holds a polynomial modulo x^n - w(j)^2, and splits it into nodes
//! 2j and 2j + 1, modulo x^(n/2) - w(j) and x^(n/2) + w(j). Bit b of j contributes a root of
//! order 2^(b+2) to w(j), so three small constant tables give every root: nothing is set up
//! at run time, and nothing is shared between calls.

use super::field::{Lanes, PRIMES, balanced, mul, mul_mod, pow_mod};

/// A quadratic non-residue for each prime.
const NON_RESIDUES: [u64; 4] = [11, 3, 5, 3];

/// The values w(i), w(2^8 i) and w(2^16 i) for each byte i, or their inverses.
pub struct Roots([[Lanes; 256]; 3]);

pub static FORWARD: Roots = Roots::new(false);
pub static INVERSE: Roots = Roots::new(true);

impl Roots {
    const fn new(inverted: bool) -> Self {
        Self([table(0, inverted), table(8, inverted), table(16, inverted)])
    }

    /// w(j) for j < 256, of size at most 1/2.
    #[inline(always)]
    pub fn low(&self, j: usize) -> Lanes {
        self.0[0][j & 255]
    }

    /// w(j) for j < 2^24, of size at most 0.54.
    #[target_feature(enable = "avx2,fma")]
    #[inline]
    pub fn get(&self, j: usize) -> Lanes {
        match j {
            ..0x100 => self.low(j),
            0x100..0x1_0000 => mul(self.low(j), self.0[1][j >> 8]),
            _ => mul(mul(self.low(j), self.0[1][j >> 8 & 255]), self.0[2][j >> 16]),
        }
    }
}

const fn table(first_bit: u32, inverted: bool) -> [Lanes; 256] {
    let mut residues = [[1; 4]; 256];
    let mut table = [balanced([1; 4]); 256];
    let mut i: usize = 1;
    while i < 256 {
        let mut lane = 0;
        while lane < 4 {
            let p = PRIMES[lane];
            residues[i][lane] = if i.is_power_of_two() {
                let exponent = (p - 1) >> (first_bit + i.ilog2() + 2);
                pow_mod(NON_RESIDUES[lane], if inverted { p - 1 - exponent } else { exponent }, p)
            } else {
                let top = 1 << i.ilog2();
                mul_mod(residues[top][lane], residues[i - top][lane], p)
            };
            lane += 1;
        }
        table[i] = balanced(residues[i]);
        i += 1;
    }
    table
}
