//! GMP's low-level `mpn` functions, on slices of 64-bit limbs with the least significant first.
//!
//! Each wrapper asserts the sizes that GMP requires, which makes its call sound. Rust owns all the limbs, so
//! GMP's allocator is used only for GMP's own temporaries.

use gmp_mpfr_sys::gmp::{self, size_t};
use std::ptr::NonNull;

/// The most limbs in an `mpz_t`. GMP aborts the process rather than grow one further. Where `long` has 32
/// bits, as on Windows, the integer's length in bits must fit in an `unsigned long`.
pub const MAX_INTEGER_LIMBS: u64 =
    if size_of::<size_t>() == 4 { u32::MAX / 64 } else { i32::MAX as u32 } as u64;

fn size(limbs: &[u64]) -> size_t {
    assert!(size_t::try_from(limbs.len()).is_ok());
    limbs.len() as size_t
}

/// Computes `x += y`, and returns the carry. `y` must be no longer than `x`.
pub fn add(x: &mut [u64], y: &[u64]) -> bool {
    assert!(x.len() >= y.len());
    let n = size(x);
    let x = x.as_mut_ptr();
    // SAFETY: `y` is not empty and no longer than `x`, and `mpn_add` may work in place.
    !y.is_empty() && unsafe { gmp::mpn_add(x, x, n, y.as_ptr(), size(y)) } != 0
}

/// Computes `x -= y`, and returns the borrow. `y` must be no longer than `x`.
pub fn sub(x: &mut [u64], y: &[u64]) -> bool {
    assert!(x.len() >= y.len());
    let n = size(x);
    let x = x.as_mut_ptr();
    // SAFETY: `y` is not empty and no longer than `x`, and `mpn_sub` may work in place.
    !y.is_empty() && unsafe { gmp::mpn_sub(x, x, n, y.as_ptr(), size(y)) } != 0
}

/// Computes `x = -x` in two's complement, and returns the borrow, which is true for any nonzero `x`.
pub fn negate(x: &mut [u64]) -> bool {
    assert!(!x.is_empty());
    let n = size(x);
    let x = x.as_mut_ptr();
    // SAFETY: `x` is not empty, and `mpn_neg` may work in place.
    unsafe { gmp::mpn_neg(x, x, n) != 0 }
}

/// Computes `x *= y`, and returns the limb that carries out of `x`.
pub fn mul_word(x: &mut [u64], y: u64) -> u64 {
    let n = size(x);
    let x = x.as_mut_ptr();
    // SAFETY: `x` is not empty in that branch, and `mpn_mul_1` may work in place.
    if n == 0 { 0 } else { unsafe { gmp::mpn_mul_1(x, x, n, y) } }
}

/// Computes `x += y * z`, and returns the limb that carries out of `x`. `x` and `y` must be equally long.
pub fn add_mul_word(x: &mut [u64], y: &[u64], z: u64) -> u64 {
    assert_eq!(x.len(), y.len());
    // SAFETY: the slices are equally long, and not empty.
    if y.is_empty() { 0 } else { unsafe { gmp::mpn_addmul_1(x.as_mut_ptr(), y.as_ptr(), size(y), z) } }
}

/// Computes `x -= y * z`, and returns the limb borrowed from above `x`. `x` and `y` must be equally long.
pub fn sub_mul_word(x: &mut [u64], y: &[u64], z: u64) -> u64 {
    assert_eq!(x.len(), y.len());
    // SAFETY: the slices are equally long, and not empty.
    if y.is_empty() { 0 } else { unsafe { gmp::mpn_submul_1(x.as_mut_ptr(), y.as_ptr(), size(y), z) } }
}

/// Computes `x /= d`, and returns the remainder.
pub fn div_word(x: &mut [u64], d: u64) -> u64 {
    assert!(d != 0);
    let n = size(x);
    let x = x.as_mut_ptr();
    // SAFETY: `d` is not 0. `mpn_divrem_1` accepts any length, and may work in place.
    unsafe { gmp::mpn_divrem_1(x, 0, x, n, d) }
}

/// Returns `x` mod `d`.
pub fn rem_word(x: &[u64], d: u64) -> u64 {
    assert!(d != 0);
    // SAFETY: `d` is not 0, and `mpn_mod_1` accepts any length.
    unsafe { gmp::mpn_mod_1(x.as_ptr(), size(x), d) }
}

/// Computes `x >>= bits`, for `bits` below 64.
pub fn shift_right(x: &mut [u64], bits: u32) {
    assert!(bits < 64);
    let n = size(x);
    let x = x.as_mut_ptr();
    if n > 0 && bits > 0 {
        // SAFETY: `x` is not empty, the shift is from 1 to 63, and `mpn_rshift` may work in place.
        unsafe { gmp::mpn_rshift(x, x, n, bits) };
    }
}

/// Sets `out` to `x >> bits`, for `bits` below 64. `out` and `x` must be equally long.
pub fn set_shifted_right(out: &mut [u64], x: &[u64], bits: u32) {
    assert!(out.len() == x.len() && bits < 64);
    if x.is_empty() || bits == 0 {
        out.copy_from_slice(x);
    } else {
        // SAFETY: the slices are equally long and not empty, and the shift is from 1 to 63.
        unsafe { gmp::mpn_rshift(out.as_mut_ptr(), x.as_ptr(), size(x), bits) };
    }
}

/// Sets `product` to `a * b`. Requires `a.len() >= b.len() > 0`, and `a.len() + b.len()` limbs in `product`.
pub fn mul(product: &mut [u64], a: &[u64], b: &[u64]) {
    assert!(a.len() >= b.len() && !b.is_empty() && product.len() == a.len() + b.len());
    if std::ptr::eq(a, b) {
        // SAFETY: `a` is not empty, and `product` has twice its length and cannot overlap it.
        unsafe { gmp::mpn_sqr(product.as_mut_ptr(), a.as_ptr(), size(a)) };
    } else {
        // SAFETY: the assertion checks the lengths that `mpn_mul` requires, and `product` cannot overlap an
        // operand.
        unsafe { gmp::mpn_mul(product.as_mut_ptr(), a.as_ptr(), size(a), b.as_ptr(), size(b)) };
    }
}

/// Sets `quotient` to floor(`x`/`d`), and the low `d.len()` limbs of `x` to the remainder.
///
/// The top limb of `d` must be nonzero, `x` must be at least as long as `d`, and `quotient` must have
/// `x.len() - d.len() + 1` limbs.
pub fn div_rem(quotient: &mut [u64], x: &mut [u64], d: &[u64]) {
    assert!(d.last().is_some_and(|&top| top != 0));
    assert!(x.len() >= d.len() && quotient.len() == x.len() - d.len() + 1);
    let n = size(x);
    let x = x.as_mut_ptr();
    // SAFETY: the assertions check what `mpn_tdiv_qr` requires, and it allows the remainder to overwrite the
    // dividend.
    unsafe { gmp::mpn_tdiv_qr(quotient.as_mut_ptr(), x, 0, x, n, d.as_ptr(), size(d)) };
}

/// Sets `quotient` to floor(`x`/`d`), which is faster than [`div_rem`], and returns its length in limbs. Any
/// limb above that length is either zero or unchanged.
///
/// The requirements are those of [`div_rem`]. In addition, `x` must have a nonzero top limb and fewer than
/// 2^31 limbs.
pub fn quotient(quotient: &mut [u64], x: &[u64], d: &[u64]) -> usize {
    assert!([x, d].iter().all(|limbs| limbs.last().is_some_and(|&top| top != 0)));
    assert!(x.len() >= d.len() && quotient.len() == x.len() - d.len() + 1 && x.len() < 1 << 31);
    // GMP's `mpn` function for a quotient alone is not public, so we present the slices as `mpz_t`s.
    let integer = |limbs: NonNull<[u64]>, alloc: usize, size: usize| gmp::mpz_t {
        alloc: alloc as i32,
        size: size as i32,
        d: limbs.cast(),
    };
    let capacity = quotient.len();
    let mut result = integer(quotient.into(), capacity, 0);
    // SAFETY: `result` has the capacity for the quotient, so GMP neither reallocates nor frees its limbs. GMP
    // only reads the two operands.
    unsafe { gmp::mpz_tdiv_q(&mut result, &integer(x.into(), 0, x.len()), &integer(d.into(), 0, d.len())) };
    result.size as usize
}

/// Sets `root` to the integer square root of `x`. The top limb of `x` must be nonzero, and `root` must have
/// half as many limbs as `x`, rounded up.
pub fn square_root(root: &mut [u64], x: &[u64]) {
    assert!(x.last().is_some_and(|&top| top != 0) && root.len() == x.len().div_ceil(2));
    // SAFETY: the assertion checks what `mpn_sqrtrem` requires, and the pointer for the remainder may be
    // null.
    unsafe { gmp::mpn_sqrtrem(root.as_mut_ptr(), std::ptr::null_mut(), x.as_ptr(), size(x)) };
}
