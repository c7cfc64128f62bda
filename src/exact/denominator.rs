//! The denominator of B_k, by the theorem of von Staudt and Clausen.

use super::range::Evens;
use crate::numbers::bigint::Nat;
use crate::numbers::primes;

/// Whether the prime p divides the denominator of B_k, for even k >= 2.
pub fn divides_denominator(p: u64, k: u64) -> bool {
    k % (p - 1) == 0
}

/// The product of the primes p with p - 1 dividing k, for even k >= 2.
pub fn denominator(k: u64) -> Nat {
    Nat::product(&primes::above_divisors(k))
}

/// Calls `visit` with i and p for each prime p of the denominator at index number i of `evens`. One
/// sieve serves them all.
pub fn for_each_prime(evens: Evens, mut visit: impl FnMut(usize, u64)) {
    primes::for_each_between(2..evens.last + 2, |p| {
        // For odd p the multiples of p - 1 are even.
        let stride = (p - 1).max(2);
        let mut k = evens.first.next_multiple_of(stride);
        while k <= evens.last {
            visit((k - evens.first) as usize / 2, p);
            k += stride;
        }
    });
}

/// [`denominator`] for each of `evens`.
pub fn denominators(evens: Evens) -> Vec<Nat> {
    // Primes gather in a word while they fit.
    let mut products: Vec<(Nat, u64)> = evens.indices().map(|_| (Nat::word(1), 1)).collect();
    for_each_prime(evens, |i, p| {
        let (product, packed) = &mut products[i];
        *packed = packed.checked_mul(p).unwrap_or_else(|| {
            product.mul_word(*packed);
            p
        });
    });
    let finish = |(mut product, packed): (Nat, u64)| {
        product.mul_word(packed);
        product
    };
    products.into_iter().map(finish).collect()
}
