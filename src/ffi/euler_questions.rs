//! Entry points for residues, rounded values, polynomials and tests of the Euler numbers. Most share their
//! code with the entry point for B_k.

use super::boundary::status;
use super::bytes::{bernmm_bytes, bernmm_bytes_sink_fn, import};
use super::exact::bernmm_sink_fn;
use super::gmp_values::{get_integer, mpz_srcptr, mpz_t};
use super::integers::bernmm_long;
use super::modular::{store_all_residues, store_power_residue};
use super::options::bernmm_options;
use super::questions::{
    BERNMM_PART_VALUE, bernmm_power, bernmm_residue_sink_fn, stream_polynomial, stream_residues,
    stream_residues_bytes,
};
use super::refusal::{Refusal, index, require};
use super::rounded::{round_big, round_big_bytes, round_word, round_word_bytes};
use super::status::{BERNMM_ERR_NULL, BERNMM_ERR_WRONG_VALUE};
use super::without_gmp::{power_residue_bytes, stream_polynomial_bytes};
use crate::sequences::EULER;
use crate::{Options, Verdict, euler_verify};
use std::ffi::{c_int, c_void};

/// Sets `result` to E_k mod p^s, as bernmm_bk_modp_power does for B_k. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_modp_power(
    result: mpz_t,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { store_power_residue(&EULER, result, p, s, k, options) }
}

/// Sets `residues[i]` to E_2i mod p for 2i = 0, 2, ..., p - 3, as bernmm_bk_modp_all does for
/// B_k. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_modp_all(
    residues: *mut bernmm_long,
    p: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { store_all_residues(&EULER, residues, p, options) }
}

/// Calls `sink` with i and E_(first+i) mod m for 0 <= i < count, as bernmm_bk_residues does for
/// B_k. The residue is never NULL. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_residues(
    first: mpz_srcptr,
    count: bernmm_long,
    modulus: *const bernmm_power,
    factors: usize,
    sink: bernmm_residue_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        stream_residues(&EULER, first, count, modulus, factors, BERNMM_PART_VALUE, sink, user_data, options)
    }
}

/// Calls `sink` with i and E_(first+i) mod m, as bernmm_ek_residues does. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_residues_bytes(
    first: *const bernmm_bytes,
    count: bernmm_long,
    modulus: *const bernmm_power,
    factors: usize,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        stream_residues_bytes(
            &EULER,
            first,
            count,
            modulus,
            factors,
            BERNMM_PART_VALUE,
            sink,
            user_data,
            options,
        )
    }
}

/// Calls `sink` with i and the coefficient of x^i in the Euler polynomial E_k(x), for 0 <= i <=
/// k, as bernmm_bk_polynomial does for B_k(x). Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_polynomial(
    k: bernmm_long,
    sink: bernmm_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_polynomial(&EULER, k, sink, user_data, options) }
}

/// Calls `sink` with each coefficient of E_k(x), as bernmm_ek_polynomial does. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_polynomial_bytes(
    k: bernmm_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_polynomial_bytes(&EULER, k, sink, user_data, options) }
}

/// Computes E_k mod p^s as bernmm_ek_modp_power does, and points `*result` to it. Free `*result`
/// with bernmm_free. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_modp_power_bytes(
    result: *mut *mut bernmm_bytes,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { power_residue_bytes(&EULER, result, p, s, k, options) }
}

/// Rounds E_k as bernmm_bk_round does for B_k. A tie goes to the even mantissa. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_round(
    mantissa: mpz_t,
    exponent: mpz_t,
    order: *mut c_int,
    k: bernmm_long,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_word(&EULER, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Rounds E_k as bernmm_ek_round does, with the results of bernmm_bk_round_bytes. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_round_bytes(
    mantissa: *mut *mut bernmm_bytes,
    exponent: *mut *mut bernmm_bytes,
    order: *mut c_int,
    k: bernmm_long,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_word_bytes(&EULER, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Rounds E_k as bernmm_ek_round does, for 0 <= k <= 10^10000. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_round_big(
    mantissa: mpz_t,
    exponent: mpz_t,
    order: *mut c_int,
    k: mpz_srcptr,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_big(&EULER, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Rounds E_k as bernmm_ek_round_big does, with the results of bernmm_bk_round_bytes. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_round_big_bytes(
    mantissa: *mut *mut bernmm_bytes,
    exponent: *mut *mut bernmm_bytes,
    order: *mut c_int,
    k: *const bernmm_bytes,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_big_bytes(&EULER, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Returns BERNMM_OK if `value` is E_k, and otherwise BERNMM_ERR_WRONG_VALUE. It tests the value as
/// bernmm_bk_verify does. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_verify(
    value: mpz_srcptr,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        // SAFETY: `value` is NULL or initialised, by the caller's contract.
        let (negative, size) =
            unsafe { get_integer(value.as_ref().ok_or(Refusal::Status(BERNMM_ERR_NULL))?, options) }?;
        require(euler_verify(index(k)?, negative, &size, options)? == Verdict::Right, BERNMM_ERR_WRONG_VALUE)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Tests whether `value` is E_k, as bernmm_ek_verify does. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_verify_bytes(
    value: *const bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        // SAFETY: `value` is NULL or valid, by the caller's contract.
        let claim = unsafe { import(value, options) }?;
        let verdict = euler_verify(index(k)?, claim.negative, &claim.numerator, options)?;
        let is_integer = claim.denominator.is_none_or(|denominator| denominator.limbs() == [1]);
        require(verdict == Verdict::Right && is_integer, BERNMM_ERR_WRONG_VALUE)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}
