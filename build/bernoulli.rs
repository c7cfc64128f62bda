//! The first Bernoulli numbers, from the tangent numbers 1, 2, 16, 272 and so on.

use crate::secant::even_derivatives;
use crate::table::LAST;
use num_bigint::BigUint;

/// The bits to which the 2-adic series is taken. `src/sequences/bernoulli/low_bits.rs` has the same number.
const LOW_BITS: usize = 1280;

/// The numerators of B_2, B_4, ... without their signs, and the denominators.
pub fn fractions() -> Vec<[BigUint; 2]> {
    // They are the odd derivatives of tan, whose first derivative is the square of the secant.
    let tangents = even_derivatives(2, LAST - 2).into_iter();
    tangents.zip((2..).step_by(2)).map(|(tangent, k)| fraction(k, tangent)).collect()
}

/// The 2-adic numbers B_i 4^i/i!, for even i from [`LOW_BITS`]/2 down to 2, as a Rust expression. Each has only
/// the limbs that `src/sequences/bernoulli/low_bits.rs` reads.
pub fn series(fractions: &[[BigUint; 2]]) -> String {
    let modulus = BigUint::from(1u8) << LOW_BITS;
    let mut limbs: Vec<u64> = Vec::new();
    for i in (2..=LOW_BITS / 2).rev().step_by(2) {
        let [numerator, denominator] = &fractions[i / 2 - 1];
        let divisor = denominator * (1..=i).product::<BigUint>();
        let twos = divisor.trailing_zeros().expect("the divisor is not zero") as usize;
        let inverse = (divisor >> twos).modinv(&modulus).expect("an odd number has an inverse");
        let size = ((numerator * inverse) << (2 * i - twos)) % &modulus;
        let mut coefficient = if i % 4 == 0 { (&modulus - size) % &modulus } else { size }.to_u64_digits();
        coefficient.resize(LOW_BITS / 64, 0);
        let group = i.saturating_sub(10) / 64;
        limbs.extend(&coefficient[group..LOW_BITS / 64 - group]);
    }
    format!("{limbs:?}")
}

/// |B_k| = k T/(2^k (2^k - 1)) in lowest terms, where T is derivative k - 1 of tan.
fn fraction(k: usize, tangent: BigUint) -> [BigUint; 2] {
    let is_prime = |p: &usize| (2..*p).all(|d| p % d != 0);
    let denominator: BigUint = (2..=k + 1).filter(|p| k % (p - 1) == 0).filter(is_prime).product();
    let dividend = tangent * k * &denominator;
    let divisor = ((BigUint::from(1u8) << k) - 1u8) << k;
    // The denominator is that of von Staudt and Clausen, so a wrong T would leave a remainder.
    assert!(&dividend % &divisor == BigUint::ZERO, "B_{k} fails its check");
    [dividend / divisor, denominator]
}
