//! The caller's GMP values. They are touched only here, and only on the calling thread.

use crate::bigint::Nat;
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
    unsafe { gmp::mpz_set(target, &view(negative, value)) };
}

pub unsafe fn set_fraction(target: mpq_t, value: &Fraction) {
    unsafe { gmp::mpq_set(target, &view_fraction(value)) };
}

/// A read-only GMP value on the limbs of `value`, as `mpz_roinit_n` makes them.
fn view(negative: bool, value: &Natural) -> gmp::mpz_t {
    // GMP may read one limb even of zero.
    let limbs = if value.limbs().is_empty() { &[0] } else { value.limbs() };
    let size = value.limbs().len() as i32;
    gmp::mpz_t { alloc: 0, size: if negative { -size } else { size }, d: NonNull::from(limbs).cast() }
}

/// A read-only GMP value that lasts as long as `value`.
pub fn view_fraction(value: &Fraction) -> gmp::mpq_t {
    gmp::mpq_t { num: view(value.is_negative(), value.numerator()), den: view(false, value.denominator()) }
}

/// The sign and a copy of the magnitude.
pub unsafe fn get_integer(source: &gmp::mpz_t) -> Result<(bool, Natural), Error> {
    let limbs = unsafe { slice::from_raw_parts(source.d.as_ptr(), source.size.unsigned_abs() as usize) };
    let mut copy = Vec::new();
    copy.try_reserve_exact(limbs.len()).map_err(|_| Error::OutOfMemory)?;
    copy.extend_from_slice(limbs);
    Ok((source.size < 0, Natural::new(Nat::new(copy))))
}
