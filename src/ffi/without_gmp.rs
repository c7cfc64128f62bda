//! Entry points that return exact Bernoulli numbers and residues modulo p^s as `bernmm_bytes`, for callers
//! that have no GMP binding, and the functions that free such results.

use super::boundary::{block_signals, deliver, status};
use super::bytes::{bernmm_bytes, bernmm_bytes_sink_fn, export, export_fraction, import, stream_to_sink};
use super::integers::bernmm_long;
use super::modular::power_residue;
use super::options::bernmm_options;
use super::refusal::{Refusal, index, require};
use super::status::BERNMM_ERR_WRONG_VALUE;
use crate::questions::polynomial::Polynomial;
use crate::sequences::{BERNOULLI, Sequence};
use crate::{Natural, Options, Verdict};
use std::ffi::{c_int, c_void};

/// Runs `compute`, points `*result` to a newly allocated copy of its integer, and returns a status.
unsafe fn deliver_integer(
    result: *mut *mut bernmm_bytes,
    options: *const bernmm_options,
    compute: impl FnOnce(&Options<'_>) -> Result<Natural, Refusal>,
) -> c_int {
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |value, options| {
            result.write(export(false, value.limbs(), &[1], options)?);
            Ok(())
        })
    }
}

/// Computes B_k as bernmm_bk_ex does, and points `*result` to it. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_bytes(
    result: *mut *mut bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { value_bytes(&BERNOULLI, result, k, options) }
}

/// Implements [`bernmm_bk_bytes`] for either sequence.
pub unsafe fn value_bytes(
    sequence: &'static Sequence,
    result: *mut *mut bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| Ok(options.value(sequence, index(k)?)?.run(&options.caller)?);
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |value, options| {
            result.write(export_fraction(value.view(), options)?);
            Ok(())
        })
    }
}

/// Tests whether `value` is B_k, as bernmm_bk_verify does. If `value->denominator` is NULL, it
/// tests whether `value` is the numerator of B_k. Since 2.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_verify_bytes(
    value: *const bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        // SAFETY: `value` is NULL or valid, by the caller's contract.
        let claim = unsafe { import(value, options) }?;
        let verdict =
            crate::verify(index(k)?, claim.negative, &claim.numerator, claim.denominator.as_ref(), options)?;
        require(verdict == Verdict::Right, BERNMM_ERR_WRONG_VALUE)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink` with k and B_k for k = first, ..., last, as bernmm_bk_stream does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_stream_bytes(
    first: bernmm_long,
    last: bernmm_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_bytes(&BERNOULLI, first, last, sink, user_data, options) }
}

/// Implements [`bernmm_bk_stream_bytes`] for either sequence.
pub unsafe fn stream_bytes(
    sequence: &'static Sequence,
    first: bernmm_long,
    last: bernmm_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: the caller supplied `sink` together with this `user_data`.
    let body = |options: &Options<'_>| unsafe {
        stream_to_sink(sink, user_data, options, |pass| {
            let table = options.table(sequence, index(first)?..=index(last)?)?;
            Ok(table.run(&options.caller, |k, value| pass(k, Some(value.view())))?)
        })
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink` with each coefficient of B_k(x), as bernmm_bk_polynomial does. Since 2.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_polynomial_bytes(
    k: bernmm_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_polynomial_bytes(&BERNOULLI, k, sink, user_data, options) }
}

/// Implements [`bernmm_bk_polynomial_bytes`] for either sequence.
pub unsafe fn stream_polynomial_bytes(
    sequence: &'static Sequence,
    k: bernmm_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: the caller supplied `sink` together with this `user_data`.
    let body = |options: &Options<'_>| unsafe {
        stream_to_sink(sink, user_data, options, |pass| {
            Ok(Polynomial::new(sequence.family, index(k)?, &options.caller)?
                .run(&options.caller, &mut |i, value| pass(i, Some(value.view())))?)
        })
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Computes the denominator of B_k as bernmm_bk_denominator does, and points `*result` to it as an
/// integer. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_denominator_bytes(
    result: *mut *mut bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { deliver_integer(result, options, |options| Ok(crate::denominator(index(k)?, options)?)) }
}

/// Computes B_k mod p^s as bernmm_bk_modp_power does, and points `*result` to it. Free `*result`
/// with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_modp_power_bytes(
    result: *mut *mut bernmm_bytes,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { power_residue_bytes(&BERNOULLI, result, p, s, k, options) }
}

/// Implements [`bernmm_bk_modp_power_bytes`] for either sequence.
pub unsafe fn power_residue_bytes(
    sequence: &'static Sequence,
    result: *mut *mut bernmm_bytes,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { deliver_integer(result, options, |options| power_residue(sequence, p, s, k, options)) }
}

/// Frees a result of a _bytes or _text function, except those of a cache. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_free(result: *mut c_void) {
    // SAFETY: `result` is NULL or comes from our `malloc`, by the caller's contract. Options may be NULL.
    unsafe { bernmm_free_ex(result, std::ptr::null()) }
}

/// Frees `result` as bernmm_free does. bernmm_free blocks signals while it runs, and this function
/// does not if `options` has BERNMM_FLAG_NO_JUMPS. It ignores all other options. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_free_ex(result: *mut c_void, options: *const bernmm_options) {
    if !result.is_null() {
        // SAFETY: `options` is NULL or valid, by the caller's contract.
        let _held = unsafe { block_signals(options) };
        // SAFETY: `result` is a block from our `malloc`, by the caller's contract.
        unsafe { libc::free(result) };
    }
}
