//! Arithmetic modulo four primes at once, on integers held exactly in doubles.
//!
//! Bounds are in units of the lane's prime p. Rounding must be to nearest.

use std::arch::x86_64::*;
use std::mem::transmute;

pub type Lanes = __m256d;

/// Primes just below 2^50 with 2^32 dividing p - 1, whose reciprocals round to doubles with
/// a relative error below 2^-56.
pub const PRIMES: [u64; 4] = [0x3ffc000000001, 0x3ffa000000001, 0x3fecd00000001, 0x3fe5600000001];

/// Adding this rounds a double of size below 2^51 to an integer, which its low bits then hold.
pub const ROUNDER: f64 = (3u64 << 51) as f64;

pub const RECIPROCALS: [f64; 4] =
    [1.0 / PRIMES[0] as f64, 1.0 / PRIMES[1] as f64, 1.0 / PRIMES[2] as f64, 1.0 / PRIMES[3] as f64];

const P: Lanes = lanes([PRIMES[0] as f64, PRIMES[1] as f64, PRIMES[2] as f64, PRIMES[3] as f64]);

pub const fn lanes(values: [f64; 4]) -> Lanes {
    // SAFETY: a vector is four doubles.
    unsafe { transmute(values) }
}

/// The residues as numbers of size at most 1/2.
pub const fn balanced(residues: [u64; 4]) -> Lanes {
    let mut values = [0.0; 4];
    let mut i = 0;
    while i < 4 {
        let wrap = if residues[i] > PRIMES[i] / 2 { PRIMES[i] } else { 0 };
        values[i] = residues[i] as f64 - wrap as f64;
        i += 1;
    }
    lanes(values)
}

pub const fn mul_mod(a: u64, b: u64, p: u64) -> u64 {
    (a as u128 * b as u128 % p as u128) as u64
}

pub const fn pow_mod(base: u64, exponent: u64, p: u64) -> u64 {
    if exponent == 0 {
        return 1;
    }
    let even = pow_mod(mul_mod(base, base, p), exponent / 2, p);
    if exponent % 2 == 1 { mul_mod(even, base, p) } else { even }
}

#[target_feature(enable = "avx2,fma")]
#[inline]
pub fn add(a: Lanes, b: Lanes) -> Lanes {
    _mm256_add_pd(a, b)
}

#[target_feature(enable = "avx2,fma")]
#[inline]
pub fn sub(a: Lanes, b: Lanes) -> Lanes {
    _mm256_sub_pd(a, b)
}

/// Takes x of size below 2^51 p to size at most 1/2 + 2^-56 |x|.
#[target_feature(enable = "avx2,fma")]
#[inline]
pub fn reduce(x: Lanes) -> Lanes {
    let rounder = _mm256_set1_pd(ROUNDER);
    let quotient = sub(_mm256_fmadd_pd(x, const { lanes(RECIPROCALS) }, rounder), rounder);
    _mm256_fnmadd_pd(quotient, P, x)
}

/// The product. Where |a| |b| = t < 2, its size is at most 1/2 + 9t/64.
#[target_feature(enable = "avx2,fma")]
#[inline]
pub fn mul(a: Lanes, b: Lanes) -> Lanes {
    let high = _mm256_mul_pd(a, b);
    debug_assert!(is_within(high, 1.99 * PRIMES[3] as f64));
    add(reduce(high), _mm256_fmsub_pd(a, b, high))
}

/// Whether each lane is at most `bound` times its prime in size.
pub fn is_within(x: Lanes, bound: f64) -> bool {
    // SAFETY: a vector is four doubles.
    let x: [f64; 4] = unsafe { transmute(x) };
    (0..4).all(|i| x[i].abs() <= bound * PRIMES[i] as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_primes_are_as_the_proof_needs() {
        for (p, reciprocal) in PRIMES.into_iter().zip(RECIPROCALS) {
            assert!(crate::numbers::primes::is_prime(p) && p % (1 << 32) == 1);
            assert!((0.998 * 2f64.powi(50)..2f64.powi(50)).contains(&(p as f64)));
            assert!(reciprocal.mul_add(p as f64, -1.0).abs() < 2f64.powi(-56));
        }
    }

    #[test]
    fn products_are_exact_up_to_their_bound() {
        if !crate::cpu::has_vectors() {
            return;
        }
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..100_000 {
            let mut near = |size: f64| {
                PRIMES.map(|p| ((size * p as f64) as i64 - rng.i64(0..1 << 40)) * [1, -1][rng.usize(..2)])
            };
            let (a, b) = (near(3.6), near(0.55));
            let product = unsafe { mul(lanes(a.map(|x| x as f64)), lanes(b.map(|x| x as f64))) };
            assert!(is_within(product, 0.5 + 9.0 * 1.98 / 64.0));
            let product: [f64; 4] = unsafe { transmute(product) };
            for i in 0..4 {
                assert_eq!(
                    (i128::from(a[i]) * i128::from(b[i]) - product[i] as i128) % i128::from(PRIMES[i]),
                    0
                );
            }
        }
    }
}
