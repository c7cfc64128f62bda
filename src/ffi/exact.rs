//! Entry points that return exact Bernoulli numbers as GMP values, and those that verify or shard one.

use super::boundary::{call_sink, deliver, status};
use super::gmp_values::*;
use super::integers::bernmm_long;
use super::options::bernmm_options;
use super::refusal::{Refusal, index, require, shard_numbers};
use super::status::*;
use crate::arith::ratio::{CowRatio, RatioView};
use crate::questions::value::Exact;
use crate::sequences::{BERNOULLI, Sequence};
use crate::{Algorithm, Options, Verdict};
use std::ffi::{c_int, c_long, c_void};
use std::ops::ControlFlow;

/// A sink for fractions. It receives an index and its value, which is read-only and valid only
/// until the sink returns. A nonzero return value cancels the call.
pub type bernmm_sink_fn =
    Option<unsafe extern "C" fn(k: bernmm_long, value: mpq_srcptr, user_data: *mut c_void) -> c_int>;

/// Sets `result` to the Bernoulli number B_k in lowest terms, with B_1 = -1/2. Returns BERNMM_OK,
/// or a negative status that bernmm_strerror describes. For example, to print -691/2730:
///   mpq_t b;
///   mpq_init(b);
///   if (bernmm_bk(b, 12, 0) == BERNMM_OK) gmp_printf("%Qd\n", b);
///
/// `threads` is the maximum number of threads: 0 means all cores that the process may use, and 1
/// means only the calling thread. It is capped at 8 or twice the cores, whichever is greater. Every
/// result is checked modulo unused primes. For k <= 1000 it comes from a table, checked when built.
///
/// Range:  even k from 0 to BERNMM_MAX_K = 10^9, and every odd k > 0. On Windows, where an
///         mpz_t has fewer than 2^32 bits, only the _bytes and _text functions go above 1.6 * 10^8.
/// Errors: BERNMM_ERR_K_TOO_LARGE.
/// Time:   a little less than quadratic in k.
/// Memory: up to 30 times the result, which has about k log2(k/17) bits. It grows with threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk(result: mpq_t, k: c_long, threads: c_int) -> c_int {
    // SAFETY: `result` is NULL or initialised, by the caller's contract, and the options outlive the call.
    unsafe { bernmm_bk_ex(result, k as bernmm_long, &bernmm_options::with_threads(threads)) }
}

/// Sets `result` to B_k as bernmm_bk does, with `options` in place of a thread count.
///
/// Errors: those of bernmm_bk, and with a checkpoint BERNMM_ERR_CHECKPOINT or BERNMM_ERR_IO.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_ex(
    result: mpq_t,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // Fast path for a tabulated value. Blocking signals would take many times as long as the copy, which
    // allocates nothing and so needs no protection.
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    let is_fast = k >= 0 && !result.is_null() && unsafe { bernmm_options::allow_fast_path(options) };
    let tabulated = is_fast
        .then(|| Exact { sequence: &BERNOULLI, algorithm: Algorithm::Auto, plus: false }.constant(k as u64))
        .flatten();
    // SAFETY: `result` is not NULL, so the caller has initialised it.
    if tabulated.is_some_and(|value| unsafe { overwrite_fraction(result, value) }) {
        return BERNMM_OK;
    }
    // SAFETY: a `result` that is not NULL is initialised, by the caller's contract.
    let body = |options: &Options<'_>| unsafe {
        require(!result.is_null(), BERNMM_ERR_NULL)?;
        set_fraction(result, value_for_gmp(&BERNOULLI, k, options)?.view(), options);
        Ok(())
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Computes the number of `sequence` at k, for a caller who receives it in a GMP type.
pub fn value_for_gmp(
    sequence: &'static Sequence,
    k: bernmm_long,
    options: &Options<'_>,
) -> Result<CowRatio, Refusal> {
    let k = index(k)?;
    let value = options.value(sequence, k)?;
    require_values_fit(k..=k, options)?;
    Ok(value.run(&options.caller)?)
}

/// Computes part number `shard` of `shards` parts of the work for B_k, and saves it in the
/// directory `options->checkpoint`. Any number of processes may do so at once. A later bernmm_bk_ex
/// with the same directory computes any missing parts and assembles B_k.
///
/// Range:  k as for bernmm_bk, and 0 <= shard < shards.
/// Errors: those of bernmm_bk_ex, and BERNMM_ERR_ARGUMENT if no directory is set.
/// Time:   that of bernmm_bk, divided by `shards`.
/// Memory: what this part needs, which is at most that of bernmm_bk.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_shard(
    k: bernmm_long,
    shard: bernmm_long,
    shards: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, |options| run_shard(&BERNOULLI, k, shard, shards, options)) }
}

/// Implements [`bernmm_bk_shard`] for either sequence.
pub fn run_shard(
    sequence: &'static Sequence,
    k: bernmm_long,
    shard: bernmm_long,
    shards: bernmm_long,
    options: &Options<'_>,
) -> Result<(), Refusal> {
    let (shard, shards) = shard_numbers(shard, shards)?;
    Ok(options.value(sequence, index(k)?)?.run_shard(shard, shards, &options.caller)?)
}

/// Tests whether `value` is B_k in lowest terms, and returns BERNMM_OK if so. It checks the
/// denominator, the size, and the residues modulo eight primes chosen at random for each call. A
/// wrong value passes with probability below 10^-10.
///
/// Range:  k as for bernmm_bk.
/// Errors: BERNMM_ERR_WRONG_VALUE, BERNMM_ERR_K_TOO_LARGE.
/// Time:   O(k log k).
/// Memory: two copies of `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_verify(
    value: mpq_srcptr,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `value` is NULL or initialised, by the caller's contract.
    let body = |options: &Options<'_>| unsafe {
        let value = value.as_ref().ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        let (negative, numerator) = get_integer(&value.num, options)?;
        let (has_negative_denominator, denominator) = get_integer(&value.den, options)?;
        let verdict = crate::verify(index(k)?, negative, &numerator, Some(&denominator), options)?;
        require(verdict == Verdict::Right && !has_negative_denominator, BERNMM_ERR_WRONG_VALUE)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Sets `results[i]` to B_(first+i) for 0 <= i <= last - first. All those entries of the array must
/// be initialised.
///
/// Range:  0 <= first <= last, with every index as for bernmm_bk.
/// Errors: BERNMM_ERR_K_TOO_LARGE.
/// Time:   about cubic in `last`, and never more than computing the values one by one.
/// Memory: the results, plus on each thread what bernmm_bk needs for k = `last`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_range(
    results: mpq_array,
    first: bernmm_long,
    last: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        require(!results.is_null(), BERNMM_ERR_NULL)?;
        store_range(&BERNOULLI, first, last, options, |i, value| {
            // SAFETY: the caller has initialised an entry for each k of the range.
            unsafe { set_fraction(results.add(i), value, options) }
        })
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Computes the numbers of `sequence` from `first` to `last`, and then calls `store(k - first, value)` for
/// each. Nothing is stored until all are computed, so an error leaves the caller's array untouched.
pub fn store_range(
    sequence: &'static Sequence,
    first: bernmm_long,
    last: bernmm_long,
    options: &Options<'_>,
    store: impl Fn(usize, RatioView<'_>),
) -> Result<(), Refusal> {
    let (first, last) = (index(first)?, index(last)?);
    let table = options.table(sequence, first..=last)?;
    require_values_fit(first..=last, options)?;
    for (k, value) in table.collect(&options.caller)? {
        store((k - first) as usize, value.view());
        // Let signal handlers run after each computed value. Copying a constant is too quick to delay them.
        if let CowRatio::Computed(value) = value {
            drop(value);
            options.caller.admit_signals();
        }
    }
    Ok(())
}

/// Calls `sink` with k and B_k for k = first, ..., last, without holding the whole range in memory.
///
/// Range, errors and time: as for bernmm_bk_range.
/// Memory: on each thread, about 50 MB of values plus what bernmm_bk needs for k = `last`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_stream(
    first: bernmm_long,
    last: bernmm_long,
    sink: bernmm_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        // SAFETY: the caller supplied `sink` together with this `user_data`.
        let pass = unsafe { fraction_sink(sink, user_data, options)? };
        Ok(options.table(&BERNOULLI, index(first)?..=index(last)?)?.run(&options.caller, pass)?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Wraps the C callback `sink` in a closure that passes it each value as a read-only `mpq_t`. Fails if `sink`
/// is NULL.
pub unsafe fn fraction_sink(
    sink: bernmm_sink_fn,
    user_data: *mut c_void,
    options: &Options<'_>,
) -> Result<impl Fn(u64, CowRatio) -> ControlFlow<()>, Refusal> {
    let sink = sink.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
    Ok(move |i: u64, value: CowRatio| {
        // SAFETY: the caller supplied `sink` and `user_data`, and `value` outlives the sink's use of it.
        call_sink(options, || unsafe { sink(i as bernmm_long, &view_fraction(value.view()), user_data) })
    })
}

/// Sets `result` to the denominator of B_k, without computing the numerator.
///
/// Range:  every k >= 0.
/// Time:   one primality test for each divisor of k, which takes well under a second in all.
/// Memory: a few megabytes at most.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_denominator(
    result: mpz_t,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| Ok(crate::denominator(index(k)?, options)?);
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |value, options| {
            set_integer(result, false, value.limbs(), options);
            Ok(())
        })
    }
}
