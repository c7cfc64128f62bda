//! The caller's GMP values. They are touched only here, and only on the calling thread.

use crate::numbers::bigint::Nat;
use crate::{Error, Fraction, Natural};
use gmp_mpfr_sys::gmp;
use std::ptr::NonNull;
use std::slice;

// cbindgen prints these by name, and gmp.h gives the names their meaning.
pub type mpz_t = *mut gmp::mpz_t;
pub type mpq_t = *mut gmp::mpq_t;
pub type mpq_srcptr = *const gmp::mpq_t;
pub type mpq_array = *mut gmp::mpq_t;

pub unsafe fn set_integer(target: mpz_t, negative: bool, value: &Natural) {
    unsafe { gmp::mpz_set(target, &view(negative, value.limbs())) };
}

pub unsafe fn set_fraction(target: mpq_t, value: &Fraction) {
    unsafe { gmp::mpq_set(target, &view_fraction(value)) };
}

pub unsafe fn set_limbs(target: mpq_t, negative: bool, numerator: &[u64], denominator: &[u64]) {
    unsafe {
        gmp::mpq_set(target, &gmp::mpq_t { num: view(negative, numerator), den: view(false, denominator) })
    };
}

/// A read-only GMP value on `limbs`, as `mpz_roinit_n` makes them.
fn view(negative: bool, limbs: &[u64]) -> gmp::mpz_t {
    let size = limbs.len() as i32;
    // GMP may read one limb even of zero.
    let limbs = if limbs.is_empty() { &[0] } else { limbs };
    gmp::mpz_t { alloc: 0, size: if negative { -size } else { size }, d: NonNull::from(limbs).cast() }
}

/// A read-only GMP value that lasts as long as `value`.
pub fn view_fraction(value: &Fraction) -> gmp::mpq_t {
    gmp::mpq_t {
        num: view(value.is_negative(), value.numerator().limbs()),
        den: view(false, value.denominator().limbs()),
    }
}

/// The sign and a copy of the magnitude.
pub unsafe fn get_integer(source: &gmp::mpz_t) -> Result<(bool, Natural), Error> {
    let limbs = unsafe { slice::from_raw_parts(source.d.as_ptr(), source.size.unsigned_abs() as usize) };
    let mut copy = Vec::new();
    copy.try_reserve_exact(limbs.len()).map_err(|_| Error::OutOfMemory)?;
    copy.extend_from_slice(limbs);
    Ok((source.size < 0, Natural::new(Nat::new(copy))))
}
