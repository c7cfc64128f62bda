//! Multiplication by a truncated number-theoretic transform, in AVX2 doubles.
//!
//! An operand is cut into coefficients of 88 bits. One vector holds one coefficient modulo
//! four primes of 50 bits, so no step needs a shuffle. `docs/multiplication.md` proves the bounds.
#![allow(unsafe_code)]

mod convert;
mod field;
mod roots;
mod transform;
mod truncate;

use crate::{cpu, task};
use field::Lanes;
use std::ops::Range;

/// Eight coefficients fill eleven limbs exactly.
const GROUP_COEFFICIENTS: usize = 8;
const GROUP_LIMBS: usize = 11;

/// The longest transform. The shorter operand then has at most 2^23 coefficients, so those of
/// the product stay below 2^199, which is about half the product of the primes.
const MAX_POINTS: usize = 1 << 24;

/// Vectors in one parallel piece of a pass.
const GRAIN: usize = 1 << 11;

fn coefficients(limbs: usize) -> usize {
    (limbs * GROUP_COEFFICIENTS).div_ceil(GROUP_LIMBS)
}

/// [`super::product_window`], for operands that are not empty and fit one transform.
pub fn product_window(a: &[u64], b: &[u64], window: Range<usize>) -> Vec<u64> {
    assert!(cpu::has_vectors() && !a.is_empty() && !b.is_empty());
    task::poll();
    let (a_len, b_len) = (coefficients(a.len()), coefficients(b.len()));
    let len = a_len + b_len - 1;
    assert!(len <= MAX_POINTS);

    // The coefficients below `first` sum to less than two limbs above it, so less than one
    // unit of the window.
    let first = window.start.saturating_sub(2) / GROUP_LIMBS * GROUP_COEFFICIENTS;
    let end = coefficients(window.end).min(len);
    // A cyclic product will do if it wraps around only onto the coefficients that are dropped.
    let cyclic = end.max(len - first).max(a_len).max(b_len).next_power_of_two();
    let points = truncate::round_up(len.min(cyclic));
    let size = points.next_power_of_two();

    let square = std::ptr::eq(a, b);
    let skipped = first / GROUP_COEFFICIENTS * GROUP_LIMBS;
    // The second operand gets room for one half at a time, after a gap that keeps it in other
    // cache sets than the first.
    let (half, stride) = (size / 2, size + 16);
    let vectors = if square { size } else { stride + half };
    let mut limbs = task::scratch::with(vectors * size_of::<Lanes>(), |space| {
        let x = Buffer(space.cast());
        // SAFETY: the CPU has the features, and each half has room for `half` vectors.
        unsafe {
            for (j, count) in [(0, half), (1, points - half)] {
                let prepare = |buffer: Buffer, limbs: &[u64]| {
                    convert::load_child(buffer, half, j, limbs);
                    truncate::forward(buffer, half, j, count);
                };
                let (x, y) = (x.at(j * half), x.at(if square { j * half } else { stride }));
                task::join_if(
                    half >= GRAIN && !square,
                    || prepare(x, a),
                    || (!square).then(|| prepare(y, b)),
                );
                truncate::multiply_blocks(x, y, j * half, count);
            }
            truncate::inverse_from_top(x, size, points);
            convert::store(x.at(first), end - first, size, window.end - skipped)
        }
    });
    limbs.drain(..window.start - skipped);
    #[cfg(test)]
    if task::fault::strikes(task::fault::Site::Product) {
        let middle = limbs.len() * 3 / 4;
        limbs[middle] ^= 1 << 17;
    }
    limbs
}

/// The start of an array of vectors, which threads share by working on disjoint parts.
#[derive(Clone, Copy, PartialEq)]
struct Buffer(*mut Lanes);

// SAFETY: access is through unsafe functions, whose callers keep the parts disjoint.
unsafe impl Send for Buffer {}
unsafe impl Sync for Buffer {}

impl Buffer {
    #[inline(always)]
    fn at(self, i: usize) -> Self {
        Self(self.0.wrapping_add(i))
    }

    /// # Safety
    /// Entry `i` lies in the buffer and has been written.
    #[inline(always)]
    unsafe fn get(self, i: usize) -> Lanes {
        unsafe { self.0.add(i).read() }
    }

    /// # Safety
    /// Entry `i` lies in the buffer, and no other thread uses it.
    #[inline(always)]
    unsafe fn set(self, i: usize, value: Lanes) {
        unsafe { self.0.add(i).write(value) }
    }
}

/// Runs `step` on each index of `range`, in parallel pieces.
#[target_feature(enable = "avx2,fma")]
#[inline]
fn pass(range: Range<usize>, step: impl Fn(usize) + Sync + Copy) {
    let piece = move |piece: Range<usize>| {
        // A local copy keeps the captured values in registers.
        let step = step;
        for i in piece {
            step(i);
        }
    };
    if range.len() <= GRAIN { piece(range) } else { task::reduce(range, GRAIN, &piece, &|(), ()| ()) }
}
