//! The derivatives of the powers of the secant at 0, from which both tables of numbers come. The library has no such
//! method, so its tests compare two computations that share nothing.

use num_bigint::BigUint;

/// The derivatives of (sec x)^`power` at 0, of the even orders from 0 to `last`. Those of odd order vanish.
///
/// Each derivative is that power times a polynomial in t = tan x. From one to the next, a term t^i becomes
/// i t^(i-1) + (i + `power`) t^(i+1).
pub fn even_derivatives(power: usize, last: usize) -> Vec<BigUint> {
    let mut coefficients = vec![BigUint::ZERO; last + 2];
    coefficients[0] = BigUint::from(1u8);
    let mut derivatives = vec![coefficients[0].clone()];
    for order in 1..=last {
        // Even and odd powers of t take turns, so one array holds both polynomials. A power above `last - order` cannot
        // come down to the constant term in time.
        for i in (order % 2..=order.min(last - order)).step_by(2) {
            let from_below = if i > 0 { &coefficients[i - 1] * (i - 1 + power) } else { BigUint::ZERO };
            coefficients[i] = from_below + &coefficients[i + 1] * (i + 1);
        }
        if order % 2 == 0 {
            derivatives.push(coefficients[0].clone());
        }
    }
    derivatives
}
