//! The denominator of B_k, by the theorem of von Staudt and Clausen.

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
