//! Many limbs of (2 pi)^2 and of one power of it, from the series that `src/zeta/pi.rs` sums beyond them.

use num_bigint::BigInt;

/// Enough for k up to about 450000, and for its power up to 110000. `src/zeta/pi.rs` has the same numbers.
pub const LIMBS: usize = 1 << 16;
const LEAP_LIMBS: usize = 14_000;
/// With guard limbs.
const BITS: u64 = 64 * (LIMBS as u64 + 3);

/// P, Q and T for the terms from `start` to before `end`.
fn split(start: u64, end: u64) -> [BigInt; 3] {
    if end - start == 1 {
        let j = i128::from(start);
        let [p, q] = match j {
            0 => [1, 1],
            _ => [-(6 * j - 5) * (2 * j - 1) * (6 * j - 1), 640_320i128.pow(3) / 24 * j.pow(3)],
        };
        return [p, q, p * (13_591_409 + 545_140_134 * j)].map(BigInt::from);
    }
    let [p, q, t] = split(start, start.midpoint(end));
    let [right_p, right_q, right_t] = split(start.midpoint(end), end);
    [&p * right_p, q * &right_q, t * right_q + p * right_t]
}

/// (2 pi)^2 times 2^[`BITS`].
pub fn two_pi_squared() -> BigInt {
    let [_, q, t] = split(0, BITS / 47);
    let spare = q.bits() - BITS;
    let ratio = (q >> spare << BITS) / (t >> spare);
    (ratio.pow(2) * (4 * 426_880 * 426_880 * 10_005u64)) >> BITS
}

/// The first `count` limbs of a number as a Rust expression.
pub fn first_limbs(number: &BigInt, count: usize) -> String {
    let limbs = number.to_u64_digits().1;
    format!("{:?}", &limbs[limbs.len() - count..])
}

/// The 256th power of [`two_pi_squared`] as a Rust expression: the limbs before its point, and its first limbs.
pub fn leap(square: &BigInt) -> String {
    let bits = 64 * (LEAP_LIMBS as u64 + 3);
    let power = (0..8).fold(square >> (BITS - bits), |power, _| power.pow(2) >> bits);
    format!("({}, {})", (power.bits() - bits).div_ceil(64), first_limbs(&power, LEAP_LIMBS))
}
