//! Van der Hoeven's truncation: a product of m coefficients uses only the first m points of
//! the transform, so the time does not jump at powers of 2.
//!
//! Those points form whole blocks, one for each bit of m. Only the nodes on the path to
//! point m need the special steps of this file.
//!
//! Every unsafe function here needs buffers of the stated size that no other thread uses.

use super::field::{PRIMES, add, balanced, mul, reduce, sub};
use super::roots::FORWARD;
use super::transform::{merge, multiply, split};
use super::{Buffer, GRAIN, pass};
use crate::task;

/// The number of points for a product of `len` coefficients. Finer steps would cost more in
/// passes than they save, and so would truncating just a little.
pub fn round_up(len: usize) -> usize {
    let size = len.next_power_of_two().max(32);
    let points = len.next_multiple_of((size / 32).max(16)).max(32);
    if points > size - size / 8 { size } else { points }
}

/// Splits node j, of n written vectors, until its first m points are whole blocks.
#[target_feature(enable = "avx2,fma")]
pub unsafe fn forward(x: Buffer, n: usize, j: usize, m: usize) {
    let half = n / 2;
    unsafe {
        if m <= half {
            let w = FORWARD.get(j);
            pass(0..half, move |i| x.set(i, add(reduce(x.get(i)), mul(x.get(half + i), w))));
            forward(x, half, 2 * j, m);
        } else if m < n {
            split(x, half, j);
            forward(x.at(half), half, 2 * j + 1, m - half);
        }
    }
}

/// Multiplies the blocks of the `count` points from point `start`, where `x` and `y` begin.
#[target_feature(enable = "avx2,fma")]
pub unsafe fn multiply_blocks(x: Buffer, y: Buffer, start: usize, count: usize) {
    if count > 0 {
        let n = 1 << count.ilog2();
        task::join_if(
            n >= GRAIN && n < count,
            || unsafe { multiply(x, y, n, start / n) },
            || unsafe { multiply_blocks(x.at(n), y.at(n), start + n, count - n) },
        );
    }
}

/// From the multiplied blocks of the first m > n/2 points, recovers n/2 times the first m
/// coefficients. The others are known to be zero.
#[target_feature(enable = "avx2,fma")]
pub unsafe fn inverse_from_top(x: Buffer, n: usize, m: usize) {
    let half = n / 2;
    unsafe {
        // As in `inverse`, with w = 1 and zeros for the known coefficients.
        pass(m - half..half, move |i| {
            let left = reduce(x.get(i));
            x.set(half + i, left);
            x.set(i, add(left, left));
        });
        inverse(x.at(half), half, 1, m - half);
        merge(x, half, 0, m - half);
    }
}

/// Node j holds its multiplied blocks in `..m`, and n/2 times its coefficients in `m..n`.
/// Replaces the blocks by the missing coefficients.
#[target_feature(enable = "avx2,fma")]
unsafe fn inverse(x: Buffer, n: usize, j: usize, m: usize) {
    if m == 0 || m == n {
        return;
    }
    // The children are left = low + w high and right = low - w high, at half the scale.
    let (half, w) = (n / 2, FORWARD.get(j));
    unsafe {
        if m >= half {
            pass(m - half..half, move |i| {
                let left = x.get(i);
                let right = reduce(sub(left, mul(x.get(half + i), w)));
                x.set(half + i, right);
                x.set(i, reduce(add(left, right)));
            });
            inverse(x.at(half), half, 2 * j + 1, m - half);
            merge(x, half, j, m - half);
        } else {
            let one_half = const {
                balanced([PRIMES[0] / 2 + 1, PRIMES[1] / 2 + 1, PRIMES[2] / 2 + 1, PRIMES[3] / 2 + 1])
            };
            pass(m..half, move |i| x.set(i, mul(add(x.get(i), mul(x.get(half + i), w)), one_half)));
            inverse(x, half, 2 * j, m);
            pass(0..m, move |i| x.set(i, reduce(sub(add(x.get(i), x.get(i)), mul(x.get(half + i), w)))));
        }
    }
}
