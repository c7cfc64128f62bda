//! The product of two polynomials modulo x^n - w(j)^2, for n a power of 2.
//!
//! Both forward transforms and the inverse share one recursion, so each block is finished
//! while it is in cache. Values stay within [`FORWARD_BOUND`] on the way down and within
//! [`INVERSE_BOUND`] on the way up.

use super::field::{Lanes, add, is_within, mul, reduce, sub};
use super::roots::{FORWARD, INVERSE, Roots};
use super::{Buffer, GRAIN, pass};
use crate::task;

const FORWARD_BOUND: f64 = 1.83;
const INVERSE_BOUND: f64 = 1.44;

/// A block of this many vectors, for both operands, fits the first-level cache.
const LEAF: usize = 256;

/// Replaces `x` by n/2 times its product with `y`, which is destroyed. They may be the same.
///
/// # Safety
/// Both hold `n` >= 4 written vectors that no other thread uses.
#[target_feature(enable = "avx2,fma")]
pub unsafe fn multiply(x: Buffer, y: Buffer, n: usize, j: usize) {
    unsafe {
        if n.ilog2() % 2 == 1 {
            let half = n / 2;
            split(x, half, j);
            if x != y {
                split(y, half, j);
            }
            let child = |i: usize| multiply(x.at(i * half), y.at(i * half), half, 2 * j + i);
            task::join_if(n > GRAIN, || child(0), || child(1));
            merge(x, half, j, half);
        } else if n > LEAF {
            let quarter = n / 4;
            let w = triple(&FORWARD, j);
            pass(0..quarter, move |i| split4(x.at(i), quarter, w));
            if x != y {
                pass(0..quarter, move |i| split4(y.at(i), quarter, w));
            }
            let child = |i: usize| multiply(x.at(i * quarter), y.at(i * quarter), quarter, 4 * j + i);
            let two = |i: usize| task::join_if(n > 2 * GRAIN, || child(i), || child(i + 1));
            task::join_if(n > GRAIN, || two(0), || two(2));
            let w = triple(&INVERSE, j);
            pass(0..quarter, move |i| merge4(x.at(i), quarter, w));
        } else if x == y {
            leaf::<true>(x, y, n, j);
        } else {
            leaf::<false>(x, y, n, j);
        }
    }
}

/// Splits node j, of `2 * half` vectors, into its two children.
///
/// # Safety
/// As for [`multiply`].
#[target_feature(enable = "avx2,fma")]
pub unsafe fn split(x: Buffer, half: usize, j: usize) {
    let w = FORWARD.get(j);
    pass(0..half, move |i| unsafe {
        let (low, high) = (reduce(x.get(i)), mul(x.get(half + i), w));
        x.set(i, add(low, high));
        x.set(half + i, sub(low, high));
    });
}

/// Undoes [`split`] for the first `count` pairs, and doubles them.
///
/// # Safety
/// As for [`multiply`].
#[target_feature(enable = "avx2,fma")]
pub unsafe fn merge(x: Buffer, half: usize, j: usize, count: usize) {
    let w = INVERSE.get(j);
    pass(0..count, move |i| unsafe {
        let (left, right) = (x.get(i), x.get(half + i));
        x.set(i, reduce(add(left, right)));
        x.set(half + i, mul(sub(left, right), w));
    });
}

/// The roots of node j and of its two children.
#[target_feature(enable = "avx2,fma")]
#[inline]
fn triple(roots: &Roots, j: usize) -> [Lanes; 3] {
    [roots.get(j), roots.get(2 * j), roots.get(2 * j + 1)]
}

/// Two levels of [`split`] on four vectors that lie `stride` apart.
///
/// # Safety
/// The four vectors are written, and no other thread uses them.
#[target_feature(enable = "avx2,fma")]
#[inline]
unsafe fn split4(x: Buffer, stride: usize, [w, w0, w1]: [Lanes; 3]) {
    unsafe {
        debug_assert!((0..4).all(|i| is_within(x.get(i * stride), FORWARD_BOUND)));
        let (x1, x3) = (x.get(stride), mul(x.get(3 * stride), w));
        let (x0, x2) = (reduce(x.get(0)), mul(x.get(2 * stride), w));
        let (y1, y3) = (mul(add(x1, x3), w0), mul(sub(x1, x3), w1));
        let (y0, y2) = (add(x0, x2), sub(x0, x2));
        x.set(0, add(y0, y1));
        x.set(stride, sub(y0, y1));
        x.set(2 * stride, add(y2, y3));
        x.set(3 * stride, sub(y2, y3));
    }
}

/// Two levels of [`merge`] on four vectors that lie `stride` apart.
///
/// # Safety
/// As for [`split4`].
#[target_feature(enable = "avx2,fma")]
#[inline]
unsafe fn merge4(x: Buffer, stride: usize, [w, w0, w1]: [Lanes; 3]) {
    unsafe {
        debug_assert!((0..4).all(|i| is_within(x.get(i * stride), INVERSE_BOUND)));
        let (x0, x1, x2, x3) = (x.get(0), x.get(stride), x.get(2 * stride), x.get(3 * stride));
        let (y1, y3) = (mul(sub(x0, x1), w0), mul(sub(x2, x3), w1));
        let (y0, y2) = (reduce(add(x0, x1)), reduce(add(x2, x3)));
        x.set(0, add(y0, y2));
        x.set(2 * stride, mul(sub(y0, y2), w));
        x.set(stride, add(y1, y3));
        x.set(3 * stride, mul(sub(y1, y3), w));
    }
}

/// [`multiply`] for a power of 4 up to [`LEAF`], level by level.
///
/// # Safety
/// As for [`multiply`]. `SQUARE` tells whether `x` and `y` are the same.
#[target_feature(enable = "avx2,fma")]
unsafe fn leaf<const SQUARE: bool>(x: Buffer, y: Buffer, n: usize, j: usize) {
    // At a level of `nodes` nodes, node t has the root w(j nodes + t) = w(j nodes) w(t).
    let level = |roots: &'static Roots, nodes: usize| {
        let (base, child_base) = (roots.get(j * nodes), roots.get(2 * j * nodes));
        move |t: usize| {
            [
                mul(base, roots.low(t)),
                mul(child_base, roots.low(2 * t)),
                mul(child_base, roots.low(2 * t + 1)),
            ]
        }
    };
    unsafe {
        let mut nodes = 1;
        while 4 * nodes < n {
            let (quarter, roots) = (n / nodes / 4, level(&FORWARD, nodes));
            for t in 0..nodes {
                let w = roots(t);
                for i in 4 * quarter * t..4 * quarter * t + quarter {
                    split4(x.at(i), quarter, w);
                    if !SQUARE {
                        split4(y.at(i), quarter, w);
                    }
                }
            }
            nodes *= 4;
        }
        let (base, inverse_base) = (FORWARD.get(j * nodes), INVERSE.get(j * nodes));
        for t in 0..nodes {
            multiply4::<SQUARE>(
                x.at(4 * t),
                y.at(4 * t),
                mul(base, FORWARD.low(t)),
                mul(inverse_base, INVERSE.low(t)),
            );
        }
        while nodes > 1 {
            nodes /= 4;
            let (quarter, roots) = (n / nodes / 4, level(&INVERSE, nodes));
            for t in 0..nodes {
                let w = roots(t);
                for i in 4 * quarter * t..4 * quarter * t + quarter {
                    merge4(x.at(i), quarter, w);
                }
            }
        }
    }
}

/// Twice the product modulo x^4 - w^2. Multiplying directly modulo x^2 - w and x^2 + w is
/// cheaper than the last level of the transform, which has half of all roots.
///
/// # Safety
/// Both buffers hold four written vectors that no other thread uses.
#[target_feature(enable = "avx2,fma")]
#[inline]
unsafe fn multiply4<const SQUARE: bool>(x: Buffer, y: Buffer, w: Lanes, inverse_w: Lanes) {
    let children = |x: Buffer| unsafe {
        let (x0, x1, x2, x3) = (reduce(x.get(0)), reduce(x.get(1)), mul(x.get(2), w), mul(x.get(3), w));
        [[add(x0, x2), add(x1, x3)], [sub(x0, x2), sub(x1, x3)]]
    };
    let terms = |[a0, a1]: [Lanes; 2], [b0, b1]: [Lanes; 2]| {
        let cross = mul(a0, b1);
        (mul(a0, b0), mul(mul(a1, b1), w), add(cross, if SQUARE { cross } else { mul(a1, b0) }))
    };
    let a = children(x);
    let b = if SQUARE { a } else { children(y) };
    let ((left_low, left_high, left1), (right_low, right_high, right1)) =
        (terms(a[0], b[0]), terms(a[1], b[1]));
    let (left0, right0) = (add(left_low, left_high), sub(right_low, right_high));
    unsafe {
        x.set(0, reduce(add(left0, right0)));
        x.set(1, reduce(add(left1, right1)));
        x.set(2, mul(sub(left0, right0), inverse_w));
        x.set(3, mul(sub(left1, right1), inverse_w));
    }
}
