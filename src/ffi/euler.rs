//! Entry points for the Euler numbers E_k.

use super::boundary::{call_sink, deliver, status, value};
use super::bytes::{bernmm_bytes, bernmm_bytes_sink_fn};
use super::exact::{run_shard, store_range, value_for_gmp};
use super::gmp_values::{mpz_array, mpz_srcptr, mpz_t, set_integer, view_integer};
use super::integers::bernmm_long;
use super::options::bernmm_options;
use super::refusal::{Refusal, clamp_to_zero, index, require};
use super::status::BERNMM_ERR_NULL;
use super::text::value_text;
use super::without_gmp::{stream_bytes, value_bytes};
use crate::Options;
use crate::arith::ratio::CowRatio;
use crate::sequences::EULER;
use std::ffi::{c_char, c_int, c_long, c_void};

/// A sink for Euler numbers. It receives k and E_k, which is read-only and valid only until the
/// sink returns. A nonzero return value cancels the call.
pub type bernmm_integer_sink_fn =
    Option<unsafe extern "C" fn(k: bernmm_long, value: mpz_srcptr, user_data: *mut c_void) -> c_int>;

/// Sets `result` to the Euler number E_k. The sequence starts 1, 0, -1, 0, 5, 0, -61 at k = 0.
/// `threads` is the maximum number of threads, as in bernmm_bk. Every result is checked. For
/// k <= 1000 it comes from a table that was checked at build time. Since 2.2.
///
/// Range:  k as for bernmm_bk.
/// Errors: BERNMM_ERR_K_TOO_LARGE.
/// Time:   a little more than that of bernmm_bk.
/// Memory: up to 30 times the result, which has about k log2(k/4.3) bits. It grows with threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek(result: mpz_t, k: c_long, threads: c_int) -> c_int {
    // SAFETY: `result` is NULL or initialised, by the caller's contract, and the options outlive the call.
    unsafe { bernmm_ek_ex(result, k as bernmm_long, &bernmm_options::with_threads(threads)) }
}

/// Sets `result` to E_k as bernmm_ek does, with `options` in place of a thread count. Since 2.2.
///
/// Errors: those of bernmm_ek, and with a checkpoint BERNMM_ERR_CHECKPOINT or BERNMM_ERR_IO. A
///         directory that holds work for B_k gives BERNMM_ERR_CHECKPOINT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_ex(
    result: mpz_t,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| value_for_gmp(&EULER, k, options);
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |value, options| {
            set_integer(result, value.view().negative, value.view().numerator, options);
            Ok(())
        })
    }
}

/// Computes E_k as bernmm_ek_ex does, and points `*result` to it, with the denominator 1. Free
/// `*result` with bernmm_free. Since 2.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_bytes(
    result: *mut *mut bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { value_bytes(&EULER, result, k, options) }
}

/// Computes E_k as bernmm_ek_ex does, and points `*result` to it as a decimal string. Free
/// `*result` with bernmm_free. Since 2.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_text(
    result: *mut *mut c_char,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { value_text(&EULER, result, k, options) }
}

/// Saves one part of the work for E_k, as bernmm_bk_shard does for B_k. Since 2.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_shard(
    k: bernmm_long,
    shard: bernmm_long,
    shards: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, |options| run_shard(&EULER, k, shard, shards, options)) }
}

/// Sets `results[i]` to E_(first+i) for 0 <= i <= last - first. All those entries of the array must
/// be initialised. Since 2.2.
///
/// Range, errors, time and memory: as for bernmm_bk_range.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_range(
    results: mpz_array,
    first: bernmm_long,
    last: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        require(!results.is_null(), BERNMM_ERR_NULL)?;
        store_range(&EULER, first, last, options, |i, value| {
            // SAFETY: the caller has initialised an entry for each k of the range.
            unsafe { set_integer(results.add(i), value.negative, value.numerator, options) }
        })
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink` with k and E_k for k = first, ..., last. Since 2.2.
///
/// Range, errors, time and memory: as for bernmm_bk_stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_stream(
    first: bernmm_long,
    last: bernmm_long,
    sink: bernmm_integer_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        let sink = sink.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        let pass = |k: u64, value: CowRatio| {
            let integer = view_integer(value.view().negative, value.view().numerator);
            // SAFETY: the caller supplied `sink` and `user_data`, and `value` outlives the sink's use of it.
            call_sink(options, || unsafe { sink(k as bernmm_long, &integer, user_data) })
        };
        Ok(options.table(&EULER, index(first)?..=index(last)?)?.run(&options.caller, pass)?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink` with k and E_k for k = first, ..., last, as bernmm_ek_stream does. Since 2.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_stream_bytes(
    first: bernmm_long,
    last: bernmm_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_bytes(&EULER, first, last, sink, user_data, options) }
}

/// Returns E_k mod p in [0, p), or a negative status. It uses only the calling thread. Since 2.2.
///
/// Range:  every prime p, including 2, and every k >= 0. If p > 2^44 and k is even, then k mod
///         (p - 1) must be at most BERNMM_MAX_K.
/// Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
/// Time:   a sum of O(p) terms, or bernmm_ek for the index k mod (p - 1) if that is faster.
/// Memory: under 200 kB for the sum.
#[unsafe(no_mangle)]
pub extern "C" fn bernmm_ek_modp(p: bernmm_long, k: bernmm_long) -> bernmm_long {
    // SAFETY: the options outlive the call.
    unsafe { bernmm_ek_modp_ex(p, k, &bernmm_options::with_threads(1)) }
}

/// Returns E_k mod p as bernmm_ek_modp does. `options` adds threads and cancellation. Since 2.2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_ek_modp_ex(
    p: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> bernmm_long {
    let body =
        |options: &Options<'_>| Ok(crate::euler_mod(index(k)?, clamp_to_zero(p), options)? as bernmm_long);
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { value(options, body) }
}
