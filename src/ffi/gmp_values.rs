//! Reads and writes the caller's GMP values. No other code touches them, and this code runs only on the
//! calling thread, so a host's replacement for GMP's allocator is never called from a worker.

use super::boundary::in_pieces;
use crate::arith::bigint::Nat;
use crate::arith::ratio::RatioView;
use crate::sys::gmp::MAX_INTEGER_LIMBS;
use crate::{Error, Natural, Options};
use gmp_mpfr_sys::gmp;
use std::ops::RangeInclusive;
use std::ptr::NonNull;
use std::slice;
use std::sync::atomic::{Ordering, compiler_fence};

// cbindgen does not read this file, so it prints these aliases by name and gmp.h defines them.
// `cbindgen.toml` renames the two array types.
pub type mpz_t = *mut gmp::mpz_t;
pub type mpz_srcptr = *const gmp::mpz_t;
pub type mpz_array = *mut gmp::mpz_t;
pub type mpq_t = *mut gmp::mpq_t;
pub type mpq_srcptr = *const gmp::mpq_t;
pub type mpq_array = *mut gmp::mpq_t;

/// Up to this k, B_k and E_k fit in an `mpz_t` of fewer than 2^32 bits. There E_k has 4.03 * 10^9 bits.
const MAX_K_IN_32_BITS: u64 = 160_000_000;

/// Fails unless the exact numbers at all `indices` fit in an `mpz_t`. They always do, except on Windows.
pub fn require_values_fit(indices: RangeInclusive<u64>, options: &Options<'_>) -> Result<(), Error> {
    let last_even = indices.end() & !1;
    if MAX_INTEGER_LIMBS < 1 << 26 && last_even > MAX_K_IN_32_BITS && indices.contains(&last_even) {
        let details = || "on Windows, GMP cannot hold B_k or E_k for k above 1.6 * 10^8".to_owned();
        return Err(options.caller.refuse(Error::IndexTooLarge, details));
    }
    Ok(())
}

/// Fails unless a mantissa of `digits` digits in `base` 2 or 10 fits in an `mpz_t`.
pub fn require_digits_fit(base: u32, digits: u64) -> Result<(), Error> {
    // A limb holds at least 19 decimal digits.
    let fits = digits.div_ceil(if base == 2 { 64 } else { 19 }) <= MAX_INTEGER_LIMBS;
    fits.then_some(()).ok_or(Error::InvalidArgument("GMP cannot hold a mantissa with that many digits"))
}

/// Sets the initialised integer `target` to the number with the sign `negative` and the magnitude `limbs`,
/// which must be at most [`MAX_INTEGER_LIMBS`].
pub unsafe fn set_integer(target: mpz_t, negative: bool, limbs: &[u64], options: &Options<'_>) {
    assert!(limbs.len() as u64 <= MAX_INTEGER_LIMBS);
    let len = limbs.len() as gmp::size_t;
    // SAFETY: the caller has initialised `target`, and `mpz_limbs_write` returns a buffer of `len` limbs.
    unsafe {
        // `target` is 0 during the copy, so it stays valid if a signal handler jumps out between pieces.
        (*target).size = 0;
        if len > 0 {
            let buffer = gmp::mpz_limbs_write(target, len);
            in_pieces(options, limbs.len(), |piece| {
                buffer.add(piece.start).copy_from_nonoverlapping(limbs[piece.start..].as_ptr(), piece.len());
            });
            gmp::mpz_limbs_finish(target, if negative { -len } else { len });
        }
    }
}

/// Sets the initialised fraction `target` to `value`.
pub unsafe fn set_fraction(target: mpq_t, value: RatioView<'_>, options: &Options<'_>) {
    // SAFETY: the caller has initialised the numerator and the denominator of `target`.
    unsafe {
        set_integer(&raw mut (*target).num, value.negative, value.numerator, options);
        set_integer(&raw mut (*target).den, false, value.denominator, options);
    }
}

/// Returns whether the initialised integer `target` can hold `limbs` limbs without an allocation.
#[inline]
pub unsafe fn has_room(target: mpz_t, limbs: usize) -> bool {
    // SAFETY: the caller has initialised `target`.
    unsafe { (*target).alloc as usize >= limbs }
}

/// Sets the initialised integer `target`, which must [have room](has_room), to the number with the sign
/// `negative` and the magnitude `limbs`. It stays valid if a signal handler jumps out.
#[inline]
pub unsafe fn overwrite_integer(target: mpz_t, negative: bool, limbs: &[u64]) {
    // SAFETY: the caller has initialised `target`, and its buffer holds at least `limbs.len()` limbs.
    unsafe {
        // The fences keep `target` at 0 for as long as its limbs are incomplete.
        (*target).size = 0;
        compiler_fence(Ordering::SeqCst);
        (*target).d.as_ptr().copy_from_nonoverlapping(limbs.as_ptr(), limbs.len());
        compiler_fence(Ordering::SeqCst);
        (*target).size = view_integer(negative, limbs).size;
    }
}

/// Sets `target` to `value` and returns true if that needs no allocation. Otherwise returns false and changes
/// nothing.
///
/// No limb of `value` may be zero. The top limb of each integer in `target` is then nonzero at every moment,
/// so it stays valid if a signal handler jumps out.
#[inline]
pub unsafe fn overwrite_fraction(target: mpq_t, value: RatioView<'_>) -> bool {
    // SAFETY: the caller has initialised `target`, and nothing else accesses it during the call.
    let target = unsafe { &mut *target };
    let parts =
        [(&mut target.num, value.negative, value.numerator), (&mut target.den, false, value.denominator)];
    if parts.iter().any(|(integer, _, limbs)| (integer.alloc as usize) < limbs.len()) {
        return false;
    }
    for (integer, negative, limbs) in parts {
        // SAFETY: the test of `alloc` above shows that the buffer holds at least `limbs.len()` limbs.
        unsafe { integer.d.as_ptr().copy_from_nonoverlapping(limbs.as_ptr(), limbs.len()) };
        // Write the limbs before the size, so that a jump cannot leave uninitialised limbs in the number.
        compiler_fence(Ordering::Release);
        integer.size = view_integer(negative, limbs).size;
    }
    true
}

/// Returns a read-only GMP integer that borrows `limbs`, like one from `mpz_roinit_n`.
pub fn view_integer(negative: bool, limbs: &[u64]) -> gmp::mpz_t {
    let size = limbs.len() as i32;
    // GMP may read one limb even when the value is zero.
    let limbs = if limbs.is_empty() { &[0] } else { limbs };
    gmp::mpz_t { alloc: 0, size: if negative { -size } else { size }, d: NonNull::from(limbs).cast() }
}

/// Returns a read-only GMP fraction that borrows the limbs of `value`.
pub fn view_fraction(value: RatioView<'_>) -> gmp::mpq_t {
    gmp::mpq_t {
        num: view_integer(value.negative, value.numerator),
        den: view_integer(false, value.denominator),
    }
}

/// Returns whether the initialised integer `source` is negative, and a copy of its magnitude. A long copy can
/// be cancelled.
pub unsafe fn get_integer(source: &gmp::mpz_t, options: &Options<'_>) -> Result<(bool, Natural), Error> {
    // SAFETY: in an initialised GMP integer, `d` points to at least |`size`| limbs.
    let limbs = unsafe { slice::from_raw_parts(source.d.as_ptr(), source.size.unsigned_abs() as usize) };
    let mut copy = Vec::new();
    copy.try_reserve_exact(limbs.len()).map_err(|_| Error::OutOfMemory)?;
    for piece in limbs.chunks(1 << 22) {
        if !copy.is_empty() {
            options.caller.pause()?;
        }
        copy.extend_from_slice(piece);
    }
    Ok((source.size < 0, Natural::new(Nat::new(copy))))
}
