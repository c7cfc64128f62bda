//! Many limbs of (2 pi)^2, from the series that `src/zeta/pi.rs` sums beyond them.

use num_bigint::BigInt;

/// Enough for k up to about 450000. `src/zeta/pi.rs` has the same number.
const LIMBS: usize = 1 << 16;
/// With guard limbs.
const BITS: u64 = 64 * (LIMBS as u64 + 3);

/// P, Q and T for the terms from `start` to before `end`.
fn split(start: u64, end: u64) -> [BigInt; 3] {
    if let (j, 1) = (i128::from(start), end - start) {
        let [p, q] = match j {
            0 => [1, 1],
            _ => [-(6 * j - 5) * (2 * j - 1) * (6 * j - 1), 640_320i128.pow(3) / 24 * j.pow(3)],
        };
        return [p, q, p * (13_591_409 + 545_140_134 * j)].map(BigInt::from);
    }
    let ([p, q, t], [right_p, right_q, right_t]) =
        (split(start, start.midpoint(end)), split(start.midpoint(end), end));
    [&p * right_p, q * &right_q, t * right_q + p * right_t]
}

/// The limbs as a Rust expression. The last stands before the point.
pub fn two_pi_squared() -> String {
    let [_, q, t] = split(0, BITS / 47);
    let spare = q.bits() - BITS;
    let ratio = (q >> spare << BITS) / (t >> spare);
    let square = (ratio.pow(2) * (4 * 426_880 * 426_880 * 10_005u64)) >> (2 * BITS - 64 * (LIMBS as u64 - 1));
    format!("{:?}", square.to_u64_digits().1)
}
