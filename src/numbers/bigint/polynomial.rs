//! Products of polynomials with one-word coefficients, by Kronecker substitution at two points.
//!
//! The values at 2^h and -2^h give the even and the odd coefficients of the product, each in
//! 2h bits. Two products of half the usual length need half the work space.

use super::{Nat, scratch_bytes};
use crate::task;

/// Coefficients in one parallel piece. A multiple of 64, so that pieces start on whole limbs.
const PIECE: usize = 1 << 13;

/// Alternate fields of 2h bits, with coefficient i at bit h i + 1.
pub struct Product {
    h: usize,
    by_parity: [Nat; 2],
}

/// A coefficient of the product is a sum of n products below `bound`^2.
fn half_width(n: usize, bound: u64) -> usize {
    (n as u128 * u128::from(bound).pow(2)).ilog2() as usize / 2 + 1
}

/// An upper bound on the memory of [`Product::new`].
pub fn bytes(n: usize, bound: u64) -> u64 {
    let limbs = n * half_width(n, bound) / 64 + 1;
    8 * 14 * limbs as u64 + scratch_bytes(2 * limbs)
}

impl Product {
    /// Multiplies two polynomials of n coefficients below `bound` <= 2^32, and advances the job by
    /// `nanos`. `a(i)` and `b(i)` yield the coefficients from number i on.
    pub fn new<A: Iterator<Item = u64>, B: Iterator<Item = u64>>(
        n: usize,
        bound: u64,
        a: impl Fn(u64) -> A + Send + Sync,
        b: impl Fn(u64) -> B + Send + Sync,
        nanos: f64,
    ) -> Self {
        let h = half_width(n, bound);
        let (a, b) = task::join(|| Values::new(n, h, a), || Values::new(n, h, b));
        task::advance(0.2 * nanos);
        let mut plus = &a.at_plus * &b.at_plus;
        drop((a.at_plus, b.at_plus));
        task::advance(0.4 * nanos);
        let mut minus = &a.at_minus * &b.at_minus;
        task::advance(0.4 * nanos);
        // In place, the two become their difference and their sum.
        plus.sub(&minus);
        minus.mul_word(2);
        minus.add(&plus);
        Self { h, by_parity: if a.is_negative == b.is_negative { [minus, plus] } else { [plus, minus] } }
    }

    #[inline]
    pub fn coefficient(&self, i: usize) -> u128 {
        let (limbs, bit) = (&self.by_parity[i % 2], self.h * i + 1);
        let limb = |offset: usize| u128::from(limbs.get(bit / 64 + offset).copied().unwrap_or(0));
        (limb(0) >> (bit % 64) | (limb(1) | limb(2) << 64) << (64 - bit % 64)) & ((1 << (2 * self.h)) - 1)
    }
}

/// A polynomial at 2^h and at -2^h.
struct Values {
    at_plus: Nat,
    at_minus: Nat,
    is_negative: bool,
}

impl Values {
    fn new<I: Iterator<Item = u64>>(n: usize, h: usize, coefficients: impl Fn(u64) -> I + Sync) -> Self {
        let len = (n * h).div_ceil(64);
        let (mut all, mut odd): (Vec<u64>, Vec<u64>) = (task::zeros(len), task::zeros(len));
        let mut pieces: Vec<_> = all.chunks_mut(PIECE / 64 * h).zip(odd.chunks_mut(PIECE / 64 * h)).collect();
        task::for_chunks(&mut pieces, 1, |piece, limbs| {
            let (all, odd) = &mut limbs[0];
            for (i, value) in
                coefficients((piece * PIECE) as u64).take(PIECE.min(n - piece * PIECE)).enumerate()
            {
                place(all, i * h, value);
                place(odd, i * h, value * (i % 2) as u64);
            }
        });
        let (at_plus, mut twice_odd) = (Nat::new(all), Nat::new(odd));
        twice_odd.mul_word(2);
        let is_negative = twice_odd > at_plus;
        let mut at_minus = twice_odd;
        at_minus.distance_to(&at_plus);
        Self { at_plus, at_minus, is_negative }
    }
}

#[inline]
fn place(limbs: &mut [u64], bit: usize, value: u64) {
    let shifted = u128::from(value) << (bit % 64);
    limbs[bit / 64] |= shifted as u64;
    if let Some(next) = limbs.get_mut(bit / 64 + 1) {
        *next |= (shifted >> 64) as u64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_schoolbook_up_to_the_largest_coefficients() {
        let mut rng = fastrand::Rng::with_seed(15);
        for (n, bound) in [(1, 3), (2, 5), (64, 1 << 32), (65, 1 << 32), (333, 1000), (PIECE + 1, 1 << 32)] {
            for least in [0, bound - 1] {
                let [a, b]: [Vec<u64>; 2] = [(); 2].map(|()| (0..n).map(|_| rng.u64(least..bound)).collect());
                let product = Product::new(
                    n,
                    bound,
                    |i| a[i as usize..].iter().copied(),
                    |i| b[i as usize..].iter().copied(),
                    0.0,
                );
                for t in (0..2 * n).step_by(n / 500 * 2 + 1) {
                    let terms = (t.saturating_sub(n - 1)..n.min(t + 1)).map(|i| u128::from(a[i] * b[t - i]));
                    assert_eq!(product.coefficient(t), terms.sum());
                }
            }
        }
    }
}
