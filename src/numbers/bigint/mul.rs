//! The one place that chooses how to multiply.

use super::Nat;
#[cfg(target_arch = "x86_64")]
use super::ntt;
use crate::sys::gmp;
use crate::{cpu, task};
use std::ops::Range;

/// The transform takes over once the shorter operand has this many limbs and the product
/// [`TRANSFORM_PRODUCT_LIMBS`]. Set by `cargo bench --bench mul`.
pub const TRANSFORM_LIMBS: usize = 64;
pub(super) const TRANSFORM_PRODUCT_LIMBS: usize = 240;

/// The longest product of one transform: 2^24 coefficients of 11 bytes, less the rounding.
const LONGEST_TRANSFORM: usize = (11 << 21) - 4;

/// The longest product of one GMP call, which cannot be cancelled. It takes about half a second.
const LONGEST_GMP_CALL: usize = 1 << 21;

/// The limbs `window` of a b, which lies within the `a.len() + b.len()` limbs of the product.
///
/// A window from limb 0 is exact. Any other may be too small by 1, modulo its size, because
/// the carry from below is not always computed.
pub fn product_window(a: &[u64], b: &[u64], window: Range<usize>) -> Vec<u64> {
    window_within(a, b, window, if cpu::has_vectors() { LONGEST_TRANSFORM } else { LONGEST_GMP_CALL })
}

/// All limbs of a b.
pub fn product(a: &[u64], b: &[u64]) -> Vec<u64> {
    product_window(a, b, 0..a.len() + b.len())
}

/// An upper bound on the work space of one product of `limbs` limbs.
pub fn scratch_bytes(limbs: usize) -> u64 {
    let bytes = match cpu::has_vectors() {
        true => 48 * (limbs.min(LONGEST_TRANSFORM) * 8 / 11 + 2).next_power_of_two(),
        false => 40 * limbs,
    };
    bytes as u64
}

/// [`product_window`] from products of at most `longest` limbs.
pub(super) fn window_within(a: &[u64], b: &[u64], window: Range<usize>, longest: usize) -> Vec<u64> {
    let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let len = a.len() + b.len();
    assert!(window.start <= window.end && window.end <= len);
    #[cfg(target_arch = "x86_64")]
    if b.len() >= TRANSFORM_LIMBS && (TRANSFORM_PRODUCT_LIMBS..=longest).contains(&len) && cpu::has_vectors()
    {
        return ntt::product_window(a, b, window);
    }
    let mut product = task::zeros(len);
    if len > longest && b.len() >= TRANSFORM_LIMBS {
        split(&mut product, a, b, longest);
    } else if !b.is_empty() {
        if len >= TRANSFORM_PRODUCT_LIMBS {
            task::poll();
        }
        gmp::mul(&mut product, a, b);
    }
    product.truncate(window.end);
    product.drain(..window.start);
    product
}

/// Adds a b into the zeros of `product` from shorter products, by Karatsuba's method if `b`
/// is long enough.
fn split(product: &mut [u64], a: &[u64], b: &[u64], longest: usize) {
    let full = |a: &[u64], b: &[u64]| Nat::new(window_within(a, b, 0..a.len() + b.len(), longest));
    // A transform is parallel within, and two at once would double the work space.
    let parallel = !cpu::has_vectors();
    let half = a.len().div_ceil(2);
    let (a0, a1) = a.split_at(half);
    if b.len() <= half || half + b.len() <= longest && !std::ptr::eq(a, b) {
        let (low, high) = task::join_if(parallel, || full(a0, b), || full(a1, b));
        gmp::add(product, &low);
        gmp::add(&mut product[half..], &high);
        return;
    }
    let (b0, b1) = b.split_at(half);
    let sum = |low: &[u64], high: &[u64]| {
        let mut sum = Nat::from_limbs(low);
        sum.add(high);
        sum
    };
    let cross = || {
        let a_sum = sum(a0, a1);
        if std::ptr::eq(a, b) { full(&a_sum, &a_sum) } else { full(&a_sum, &sum(b0, b1)) }
    };
    let (low, high) = product.split_at_mut(2 * half);
    let outer = || task::join_if(parallel, || gmp::add(low, &full(a0, b0)), || gmp::add(high, &full(a1, b1)));
    let (mut middle, _) = task::join_if(parallel, cross, outer);
    middle.sub(low);
    middle.sub(high);
    gmp::add(&mut product[half..], &middle);
}

/// The modelled time of a product of two numbers of `limbs` limbs. Set by `cargo bench --bench mul`.
pub fn product_nanos(limbs: f64, vectors: bool) -> f64 {
    let bits = (limbs + 2.0).log2();
    // Transforms slow down as they outgrow the last-level cache.
    let per_limb = if vectors {
        4.4 * bits * (1.0 + 0.15 * (bits - 17.0).clamp(0.0, 2.5))
    } else {
        (3.5 * limbs.sqrt()).min(1.1 * bits * bits)
    };
    let splits = (2.0 * limbs / if vectors { LONGEST_TRANSFORM } else { LONGEST_GMP_CALL } as f64).max(1.0);
    30.0 + limbs * per_limb.min(0.8 * limbs) * splits.powf(0.585)
}
