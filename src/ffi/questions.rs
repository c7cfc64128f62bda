//! Entry points for ranges of residues modulo any number, irregular pairs and polynomials.

use super::boundary::{call_sink, status};
use super::bytes::{bernmm_bytes, bernmm_bytes_sink_fn, import_index, stream_to_sink};
use super::exact::{bernmm_sink_fn, fraction_sink};
use super::gmp_values::*;
use super::integers::{bernmm_long, bernmm_ulong};
use super::options::bernmm_options;
use super::refusal::{Refusal, clamp_to_zero, index, require, require_argument};
use super::status::*;
use crate::arith::ratio::RatioView;
use crate::questions::polynomial::Polynomial;
use crate::questions::residues::Residues;
use crate::sequences::{BERNOULLI, Sequence};
use crate::{Options, Part};
use std::ffi::{c_int, c_void};
use std::{ptr, slice};

/// Selects B_k itself, which has no residue if its denominator is not coprime to the modulus.
pub const BERNMM_PART_VALUE: c_int = 0;
/// Selects the numerator of B_k in lowest terms, with its sign.
pub const BERNMM_PART_NUMERATOR: c_int = 1;
/// Selects the denominator of B_k.
pub const BERNMM_PART_DENOMINATOR: c_int = 2;

const PARTS: [(c_int, Part); 3] = [
    (BERNMM_PART_VALUE, Part::Value),
    (BERNMM_PART_NUMERATOR, Part::Numerator),
    (BERNMM_PART_DENOMINATOR, Part::Denominator),
];

/// One factor base^exponent of a modulus.
#[repr(C)]
pub struct bernmm_power {
    /// The base, which need not be a prime.
    pub base: bernmm_ulong,
    /// The exponent, which must be at least 1.
    pub exponent: bernmm_ulong,
}

/// A sink for residues. It receives an offset i and the residue at the index first + i, or NULL if
/// there is none. The residue is read-only, and valid only until the sink returns. A nonzero return
/// value cancels the call.
pub type bernmm_residue_sink_fn =
    Option<unsafe extern "C" fn(i: bernmm_long, residue: mpz_srcptr, user_data: *mut c_void) -> c_int>;

/// A sink that receives an irregular pair (p, k). A nonzero return value cancels the call.
pub type bernmm_pair_sink_fn =
    Option<unsafe extern "C" fn(p: bernmm_long, k: bernmm_long, user_data: *mut c_void) -> c_int>;

/// Calls `sink` with i and B_(first+i) mod m for 0 <= i < count. The modulus m is the product of
/// the `factors` powers in the array `modulus`. `part` is a BERNMM_PART_ constant, which selects
/// B_k, its numerator or its denominator. No GMP function is called on the arguments. Since 2.1.
///
/// Range:  0 <= first <= 10^10000 and count >= 1. For a numerator or a denominator, each index must
///         be below 2^96, or else be quick to factor and not have too many divisors. The modulus
///         needs m >= 2 and factors <= 1000, and each prime in m an exponent of at most 50000. A
///         prime above 2^44 has the limits of bernmm_bk_modp_power.
/// Errors: BERNMM_ERR_P_TOO_LARGE. A range that cannot be finished is refused before the first call
///         of `sink`, unless the cause is an index above 2^96 that is hard to factor.
/// Time:   that of the fastest of four methods: a power series, bernmm_bk_modp_all,
///         bernmm_bk_stream, or bernmm_bk_modp_power for each index.
/// Memory: that of the chosen method. For each index, a power series takes up to 150 bytes if
///         m < 2^64, and otherwise 300 bytes plus 20 times the size of m.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_residues(
    first: mpz_srcptr,
    count: bernmm_long,
    modulus: *const bernmm_power,
    factors: usize,
    part: c_int,
    sink: bernmm_residue_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_residues(&BERNOULLI, first, count, modulus, factors, part, sink, user_data, options) }
}

/// Implements [`bernmm_bk_residues`] for either sequence.
pub unsafe fn stream_residues(
    sequence: &'static Sequence,
    first: mpz_srcptr,
    count: bernmm_long,
    modulus: *const bernmm_power,
    factors: usize,
    part: c_int,
    sink: bernmm_residue_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `first`, `modulus` and `sink` are NULL or valid, by the caller's contract.
    let body = |options: &Options<'_>| unsafe {
        let (first, sink) = first.as_ref().zip(sink).ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        let modulus = import_modulus(modulus, factors)?;
        let part = part_of(part)?;
        let (negative, first) = get_integer(first, options)?;
        require(!negative, BERNMM_ERR_NEGATIVE_K)?;
        let pass = |i: u64, residue: Option<&[u64]>| {
            let residue = residue.map(|limbs| view_integer(false, limbs));
            let residue = residue.as_ref().map_or(ptr::null(), ptr::from_ref);
            options.caller.hand_over(|| call_sink(options, || sink(i as bernmm_long, residue, user_data)))
        };
        let question = Residues::new(
            sequence,
            &first.0,
            clamp_to_zero(count),
            &modulus,
            part,
            options.plus,
            &options.caller,
        )?;
        Ok(question.run(&options.caller, pass)?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink` with i and the residue at the index first + i, as bernmm_bk_residues does. The sink
/// receives NULL where there is no residue. Since 2.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_residues_bytes(
    first: *const bernmm_bytes,
    count: bernmm_long,
    modulus: *const bernmm_power,
    factors: usize,
    part: c_int,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        stream_residues_bytes(&BERNOULLI, first, count, modulus, factors, part, sink, user_data, options)
    }
}

/// Implements [`bernmm_bk_residues_bytes`] for either sequence.
pub unsafe fn stream_residues_bytes(
    sequence: &'static Sequence,
    first: *const bernmm_bytes,
    count: bernmm_long,
    modulus: *const bernmm_power,
    factors: usize,
    part: c_int,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `first`, `modulus` and `sink` are NULL or valid, by the caller's contract.
    let body = |options: &Options<'_>| unsafe {
        stream_to_sink(sink, user_data, options, |pass| {
            let modulus = import_modulus(modulus, factors)?;
            let first = import_index(first, options)?;
            let pass_residue = |i: u64, residue: Option<&[u64]>| {
                let value =
                    residue.map(|numerator| RatioView { negative: false, numerator, denominator: &[1] });
                options.caller.hand_over(|| pass(i, value))
            };
            let (count, part) = (clamp_to_zero(count), part_of(part)?);
            let question =
                Residues::new(sequence, &first.0, count, &modulus, part, options.plus, &options.caller)?;
            Ok(question.run(&options.caller, pass_residue)?)
        })
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Copies the caller's array `modulus`, which has `factors` entries, as pairs (base, exponent).
pub unsafe fn import_modulus(
    modulus: *const bernmm_power,
    factors: usize,
) -> Result<Vec<(u64, u64)>, Refusal> {
    require(!modulus.is_null(), BERNMM_ERR_NULL)?;
    require_argument(factors <= 1000, "a modulus may have at most 1000 factors")?;
    // SAFETY: `modulus` is not NULL, so it has `factors` entries by the caller's contract.
    let powers = unsafe { slice::from_raw_parts(modulus, factors) };
    Ok(powers.iter().map(|power| (power.base, power.exponent)).collect())
}

/// Converts a `BERNMM_PART_` constant to a [`Part`], and fails for any other number.
pub fn part_of(constant: c_int) -> Result<Part, Refusal> {
    choose(&PARTS, constant)
}

/// Returns the value that `choices` pairs with the C constant `number`, and fails if there is none.
pub fn choose<T: Copy>(choices: &[(c_int, T)], number: c_int) -> Result<T, Refusal> {
    choices.iter().find(|choice| choice.0 == number).map(|choice| choice.1).ok_or(
        crate::Error::InvalidArgument("the part or the direction is none of the header's constants").into(),
    )
}

/// Calls `sink` with each irregular pair (p, k) with first <= p <= last, in ascending order. In
/// such a pair p is a prime, k is even and below p - 1, and p divides the numerator of B_k.
/// It ignores a checkpoint, which bernmm_search_primes would use. Since 2.1.
///
/// Range:  0 <= first <= last < 2^32.
/// Errors: BERNMM_ERR_P_TOO_LARGE.
/// Time:   O(p log p) for each prime.
/// Memory: on each thread about 4 p bytes, and at most 15 p. If that is not available, several
///         threads share each prime.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_irregular_pairs(
    first: bernmm_long,
    last: bernmm_long,
    sink: bernmm_pair_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        let sink = sink.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        require_argument(first >= 0 && last >= 0, "the ends of a range of primes must not be negative")?;
        let pass =
            // SAFETY: the caller supplied `sink` together with this `user_data`.
            |p: u64, k: u64| call_sink(options, || unsafe { sink(p as bernmm_long, k as bernmm_long, user_data) });
        Ok(crate::irregular_pairs(first as u64..=last as u64, options, pass)?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink` with i and the coefficient of x^i in the Bernoulli polynomial B_k(x), for
/// 0 <= i <= k. Since 2.1.
///
/// Range, errors, time and memory: as for bernmm_bk_stream from 0 to k.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_polynomial(
    k: bernmm_long,
    sink: bernmm_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { stream_polynomial(&BERNOULLI, k, sink, user_data, options) }
}

/// Implements [`bernmm_bk_polynomial`] for either sequence.
pub unsafe fn stream_polynomial(
    sequence: &'static Sequence,
    k: bernmm_long,
    sink: bernmm_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        // SAFETY: the caller supplied `sink` together with this `user_data`.
        let mut pass = unsafe { fraction_sink(sink, user_data, options)? };
        Ok(Polynomial::new(sequence.family, index(k)?, &options.caller)?.run(&options.caller, &mut pass)?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}
