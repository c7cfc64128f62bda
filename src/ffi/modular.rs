//! Entry points for residues of B_k modulo one prime or a power of it.

use super::boundary::{deliver, in_pieces, value};
use super::gmp_values::{mpz_t, set_integer};
use super::integers::bernmm_long;
use super::options::bernmm_options;
use super::refusal::{Refusal, clamp_to_zero, index};
use super::status::BERNMM_POLE;
use crate::questions::all_residues::AllResidues;
use crate::questions::residues::Residue;
use crate::sequences::{BERNOULLI, Sequence};
use crate::{Natural, Options};
use std::ffi::c_int;

/// Returns B_k mod p in [0, p), or BERNMM_POLE (-1) if p divides the denominator of B_k, or an
/// error below -1. It uses only the calling thread. The arguments and results are those of
/// bernmm::bern_modp in bernmm 1.1.
///
/// Range:  every prime p and every k >= 0. If p > 2^44 and k is even, then k mod (p - 1) must be at
///         most BERNMM_MAX_K.
/// Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
/// Time:   a sum of O(p) terms, or bernmm_bk for the index k mod (p - 1) if that is faster.
/// Memory: under 200 kB for the sum.
#[unsafe(no_mangle)]
pub extern "C" fn bernmm_bk_modp(p: bernmm_long, k: bernmm_long) -> bernmm_long {
    // SAFETY: the options outlive the call.
    unsafe { bernmm_bk_modp_ex(p, k, &bernmm_options::with_threads(1)) }
}

/// Returns B_k mod p as bernmm_bk_modp does. `options` adds threads and cancellation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_modp_ex(
    p: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> bernmm_long {
    let body = |options: &Options<'_>| {
        let residue = crate::bernoulli_mod(index(k)?, clamp_to_zero(p), options)?;
        Ok(residue.map_or(BERNMM_POLE.into(), |residue| residue as bernmm_long))
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { value(options, body) }
}

/// Returns the number at k modulo p^s, or fails with `BERNMM_POLE` if p divides its denominator.
pub fn power_residue(
    sequence: &'static Sequence,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: &Options<'_>,
) -> Result<Natural, Refusal> {
    let question =
        Residue::new(sequence, index(k)?, clamp_to_zero(p), clamp_to_zero(s), options.plus, &options.caller)?;
    question.run(&options.caller)?.map(Natural::new).ok_or(Refusal::Status(BERNMM_POLE))
}

/// Sets `result` to B_k mod p^s in [0, p^s). Returns BERNMM_POLE if p divides the denominator.
///
/// Range:  every prime p, 1 <= s <= 50000, and every k >= 0. If p > 2^44 and s > 1, an even k must
///         be at most BERNMM_MAX_K. For s = 1 the limits are those of bernmm_bk_modp.
/// Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
/// Time:   O(p log k) multiplications modulo p^s, or bernmm_bk if that is faster. For s = 2 or 3,
///         O(p) multiplications of machine words suffice.
/// Memory: the exact B_2, ..., B_s, plus s + sqrt(p) residues, plus up to 4000 residues per thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_modp_power(
    result: mpz_t,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { store_power_residue(&BERNOULLI, result, p, s, k, options) }
}

/// Implements [`bernmm_bk_modp_power`] for either sequence.
pub unsafe fn store_power_residue(
    sequence: &'static Sequence,
    result: mpz_t,
    p: bernmm_long,
    s: bernmm_long,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| power_residue(sequence, p, s, k, options);
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |value, options| {
            set_integer(result, false, value.limbs(), options);
            Ok(())
        })
    }
}

/// Sets `residues[i]` to B_2i mod p for 2i = 0, 2, ..., p - 3. The array needs (p - 1)/2 entries.
/// The results are checked before they are stored.
///
/// Range:  every prime p below 2^32.
/// Errors: BERNMM_ERR_NOT_PRIME, BERNMM_ERR_P_TOO_LARGE.
/// Time:   O(p log p).
/// Memory: about 6 p bytes, and at most 17 p.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_modp_all(
    residues: *mut bernmm_long,
    p: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { store_all_residues(&BERNOULLI, residues, p, options) }
}

/// Implements [`bernmm_bk_modp_all`] for either sequence.
pub unsafe fn store_all_residues(
    sequence: &'static Sequence,
    residues: *mut bernmm_long,
    p: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| {
        Ok(AllResidues::new(sequence.family, clamp_to_zero(p), &options.caller)?.run(&options.caller)?)
    };
    let store = |table: Vec<u32>, options: &Options<'_>| {
        // SAFETY: `deliver` has refused NULL, and the caller's array has (p - 1)/2 entries, as `table` does.
        let write = |i: usize| unsafe { residues.add(i).write(table[i].into()) };
        in_pieces(options, table.len(), |piece| piece.for_each(write));
        Ok(())
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { deliver(residues, options, compute, store) }
}
