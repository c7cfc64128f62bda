//! (2 pi)^2 from the Chudnovsky series, by binary splitting.
//!
//! The series gives pi = 426880 sqrt(10005) Q/T. Only even powers of pi occur in B_k, so the
//! root is never taken.

use crate::bigint::{Float, Nat};
use crate::task;
use std::ops::Range;

/// The first limbs of (2 pi)^2, which `build.rs` computes. Small k then needs neither the series
/// nor a cache between calls.
pub const TABLE: &[u64] = include!(concat!(env!("OUT_DIR"), "/two_pi_squared.rs"));

/// Each term gains more than this many bits.
const TERM_BITS: u64 = 47;
/// Up to this many terms are summed one by one.
const LEAF_TERMS: u64 = 12;

/// For terms a..b: P and Q are the products of p_j and q_j, and T/Q is the sum of
/// (-1)^(j-a) (13591409 + 545140134 j) p_a ... p_j/(q_a ... q_j), which is positive.
struct Series {
    p: Float,
    q: Float,
    t: Float,
}

/// (2 pi)^2 at precision `n`, with relative error below 64 e for each term of the series.
pub fn two_pi_squared(n: usize) -> Float {
    match TABLE.len().checked_sub(n) {
        Some(unused) => Float::new(Nat::from_limbs(&TABLE[unused..]), 1 - n as i64),
        None => sum_series(n),
    }
}

fn sum_series(n: usize) -> Float {
    let terms = (64 * n as u64).div_ceil(TERM_BITS);
    let Series { q, t, .. } = split(0..terms, n, false);
    let ratio = q.div(&t, n);
    drop((q, t));
    let mut square = ratio.mul(&ratio, n);
    square.mul_word(4 * 426_880 * 426_880 * 10_005);
    square
}

fn split(terms: Range<u64>, n: usize, needs_p: bool) -> Series {
    let count = terms.end - terms.start;
    if count <= LEAF_TERMS {
        return leaf(terms);
    }
    // An even count on the left makes the right half add.
    let middle = terms.start + count.div_ceil(4) * 2;
    let large = Float::is_large(count as usize);
    let (left, right) =
        task::join_if(large, || split(terms.start..middle, n, true), || split(middle..terms.end, n, needs_p));
    // Long products are parallel within, and several at once would only take more memory.
    let large = large && count < 1 << 14;
    let (t, (p, q)) = task::join_if(
        large,
        || left.t.mul(&right.q, n).add(&left.p.mul(&right.t, n), n),
        || (if needs_p { left.p.mul(&right.p, n) } else { Float::default() }, left.q.mul(&right.q, n)),
    );
    Series { p, q, t }
}

fn leaf(terms: Range<u64>) -> Series {
    let room = || Nat::with_room(3 * LEAF_TERMS as usize);
    let (mut p, mut q, mut t, mut spare) = (room(), room(), room(), room());
    p.add(&[1]);
    q.add(&[1]);
    for j in terms.rev() {
        spare.clear();
        spare.add_mul_word(&q, 13_591_409 + 545_140_134 * j);
        spare.sub(&t);
        std::mem::swap(&mut t, &mut spare);
        if j > 0 {
            let factors = [6 * j - 5, 2 * j - 1, 6 * j - 1];
            t.mul_words(&factors);
            p.mul_words(&factors);
            q.mul_words(&[640_320u64.pow(3) / 24, j, j, j]);
        }
    }
    Series { p: p.into(), q: q.into(), t: t.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agrees_with_machins_formula() {
        for n in [2, 3, 9, 10, 100, TABLE.len()] {
            assert_eq!(sum_series(n + 2).fixed(n - 1), two_pi_squared(n).fixed(n - 1));
        }
    }
}
