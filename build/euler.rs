//! The first Euler numbers, whose sizes are the derivatives of the secant.

use crate::secant::even_derivatives;
use crate::table::LAST;
use num_bigint::BigUint;

/// |E_2|, |E_4|, and so on, each with the denominator 1.
pub fn fractions() -> Vec<[BigUint; 2]> {
    let sizes = even_derivatives(1, LAST).into_iter().skip(1);
    sizes.zip((2..).step_by(2)).map(|(size, k)| fraction(k, size)).collect()
}

fn fraction(k: usize, size: BigUint) -> [BigUint; 2] {
    // From E_2 on, the sizes are 1 and 5 modulo 60 in turn.
    let expected = BigUint::from(if k % 4 == 2 { 1u8 } else { 5 });
    assert!(&size % 60u8 == expected, "E_{k} fails its check");
    [size, BigUint::from(1u8)]
}
