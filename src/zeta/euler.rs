//! The Euler product for 1/zeta(k).
//!
//! A partial product 1 - d is held as its deficit d, in fixed point with n limbs after the
//! point. The deficit of large primes is short, and short deficits merge by addition alone.

use super::power_limbs;
use crate::numbers::bigint::{Float, Nat, product_window};
use crate::task;

/// The limbs of precision that the factor of the prime q needs.
pub fn factor_limbs(k: u64, q: u64, n: usize) -> usize {
    (n + 1).saturating_sub(power_limbs(q, k)).max(2)
}

/// The deficit of the product of 1 - q^-k over ascending `primes`, within 22 k u for each.
pub fn deficit(k: u64, primes: &[u64], n: usize) -> Nat {
    if primes.len() > 2 {
        let (small, large) = primes.split_at(primes.len().div_ceil(4) * 2);
        // Long factors are parallel within, and several at once would only take more memory.
        let parallel =
            (1..8).contains(&(factor_limbs(k, primes[0], n) / crate::numbers::bigint::PARALLEL_LIMBS));
        let (small, large) = task::join_if(parallel, || deficit(k, small, n), || deficit(k, large, n));
        return merge(small, large, n);
    }
    let Some(&least) = primes.first() else { return Nat::default() };
    let t = factor_limbs(k, least, n);
    let power = |i: usize| Float::word_pow(primes[i], k, t);
    if primes.len() == 1 {
        return power(0).reciprocal(t).fixed(n);
    }
    // (1 - 1/a)(1 - 1/b) = 1 - (a + b - 1)/(a b): a product and a quotient cost less than two reciprocals.
    let (a, b) = task::join_if(Float::is_large(t) && t < 1 << 13, || power(0), || power(1));
    let (sum, product) = (a.add(&b, t).sub(&Float::word(1), t), a.mul(&b, t));
    drop((a, b));
    sum.div(&product, t).fixed(n)
}

/// The deficit a + b - a b of the product of two partial products, within 4u.
pub fn merge(a: Nat, b: Nat, n: usize) -> Nat {
    let (mut a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    // Only the top `len` limbs of each reach the n limbs after the point.
    let len = (a.len() + b.len()).saturating_sub(n);
    let (a_top, b_top) = (&a[a.len().saturating_sub(len)..], &b[b.len().saturating_sub(len)..]);
    let end = a_top.len() + b_top.len();
    let cross = if len == 0 { Vec::new() } else { product_window(a_top, b_top, end - len..end) };
    a.add(&b);
    a.sub(&cross);
    a
}

/// The product 1 - d.
pub fn product(deficit: &Nat, n: usize) -> Float {
    let mut product = Nat::default();
    product.add_at(n, &[1]);
    product.sub(deficit);
    Float::new(product, -(n as i64))
}
