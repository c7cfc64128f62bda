//! `bernmm_estimate`, which predicts the time and memory of a call to another entry point.

use super::boundary::deliver;
use super::bytes::{bernmm_bytes, import_index};
use super::integers::{bernmm_long, bernmm_ulong};
use super::options::bernmm_options;
use super::questions::{bernmm_power, import_modulus, part_of};
use super::refusal::{Refusal, clamp_to_zero, index};
use super::status::BERNMM_ERR_NULL;
use crate::{Error, Estimate, Options, Work, estimate_work};
use std::ffi::c_int;

/// bernmm_bk_ex with k = `last`. With a checkpoint, the time is that of the remaining work.
pub const BERNMM_WORK_VALUE: c_int = 0;
/// bernmm_bk_stream from `first` to `last`.
pub const BERNMM_WORK_RANGE: c_int = 1;
/// bernmm_bk_residues from `first` to `last`, with `long_first`, `modulus`, `factors`, `part`.
pub const BERNMM_WORK_RESIDUES: c_int = 2;
/// bernmm_irregular_pairs from `first` to `last`.
pub const BERNMM_WORK_IRREGULAR: c_int = 3;
/// bernmm_bk_round with k = `last`, `base` and `digits`.
pub const BERNMM_WORK_ROUND: c_int = 4;
/// bernmm_bk_polynomial with k = `last`.
pub const BERNMM_WORK_POLYNOMIAL: c_int = 5;
/// bernmm_bk_denominator with k = `last`.
pub const BERNMM_WORK_DENOMINATOR: c_int = 6;
/// bernmm_bk_verify with k = `last`.
pub const BERNMM_WORK_VERIFY: c_int = 7;
/// bernmm_ek_ex with k = `last`. A checkpoint counts as for BERNMM_WORK_VALUE. Since 2.2.
pub const BERNMM_WORK_EULER: c_int = 8;
/// bernmm_ek_stream from `first` to `last`. Since 2.2.
pub const BERNMM_WORK_EULER_RANGE: c_int = 9;
/// bernmm_ek_modp_ex with k = `last`. `modulus` is the one factor {p, 1}. Since 2.2.
pub const BERNMM_WORK_EULER_RESIDUE: c_int = 10;
/// bernmm_ek_residues from `first` to `last`, with `long_first`, `modulus`, `factors`. Since 2.3.
pub const BERNMM_WORK_EULER_RESIDUES: c_int = 11;
/// bernmm_bk_round_big with k = `long_first`, `base` and `digits`. Since 2.3.
pub const BERNMM_WORK_ROUND_BIG: c_int = 12;
/// bernmm_ek_round_big with k = `long_first`, `base` and `digits`. If `long_first` is NULL, it is
/// bernmm_ek_round with k = `last`. Since 2.3.
pub const BERNMM_WORK_EULER_ROUND: c_int = 13;
/// bernmm_ek_polynomial with k = `last`. Since 2.3.
pub const BERNMM_WORK_EULER_POLYNOMIAL: c_int = 14;
/// bernmm_ek_verify with k = `last`. Since 2.3.
pub const BERNMM_WORK_EULER_VERIFY: c_int = 15;

/// Describes a call for bernmm_estimate. Each BERNMM_WORK_ constant names a function and the fields
/// that hold its arguments. The other fields are not read. Since 2.1.
#[repr(C)]
pub struct bernmm_work {
    /// A BERNMM_WORK_ constant, which selects the function.
    pub kind: c_int,
    /// The first index or prime of a range.
    pub first: bernmm_long,
    /// The last index or prime of a range, or the index k of a single value.
    pub last: bernmm_long,
    /// NULL, or an index of any size. A range of residues then starts there, and still has
    /// last - first + 1 indices.
    pub long_first: *const bernmm_bytes,
    /// The factors of the modulus, as in bernmm_bk_residues.
    pub modulus: *const bernmm_power,
    /// The number of entries in `modulus`.
    pub factors: usize,
    /// A BERNMM_PART_ constant, as in bernmm_bk_residues.
    pub part: c_int,
    /// The base for bernmm_bk_round: 2 or 10.
    pub base: c_int,
    /// The number of digits for bernmm_bk_round.
    pub digits: bernmm_long,
}

/// The predicted cost of a call, which bernmm_estimate fills in. Since 2.1.
#[repr(C)]
pub struct bernmm_cost {
    /// The number of decimal digits in the longest number.
    pub digits: bernmm_ulong,
    /// The wall-clock time, in seconds.
    pub seconds: f64,
    /// The number of threads that `seconds` assumes, each on a core of its own.
    pub threads: c_int,
    /// An upper bound on the peak memory, in bytes.
    pub bytes: bernmm_ulong,
    /// The memory that this process can still allocate. Work that needs more is refused.
    pub available_bytes: bernmm_ulong,
    /// An upper bound on the memory of one shard, or 0 if the work cannot be sharded.
    pub shard_bytes: bernmm_ulong,
    /// An upper bound on the size of the checkpoint directory, or 0 if the work cannot use one.
    pub disk_bytes: bernmm_ulong,
}

impl From<Estimate> for bernmm_cost {
    fn from(estimate: Estimate) -> Self {
        let Estimate { digits, seconds, threads, bytes, available_bytes, shard_bytes, disk_bytes, .. } =
            estimate;
        Self { digits, seconds, threads: threads as c_int, bytes, available_bytes, shard_bytes, disk_bytes }
    }
}

/// Sets `*result` to the predicted cost of the call `work` on this machine with these `options`.
/// The predicted time may be wrong by a factor of two. A checkpoint is only read. Since 2.1.
///
/// Errors: those that the call itself would return for its arguments.
/// Time:   a hundredth of the time of the call, and at most a second.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_estimate(
    result: *mut bernmm_cost,
    work: *const bernmm_work,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `work` and the pointers in it are NULL or valid, by the caller's contract.
    let compute = |options: &Options<'_>| unsafe {
        estimate(work.as_ref().ok_or(Refusal::Status(BERNMM_ERR_NULL))?, options)
    };
    let store = |estimate: Estimate, _: &Options<'_>| {
        // SAFETY: `deliver` has refused a NULL `result`.
        unsafe { result.write(estimate.into()) };
        Ok(())
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { deliver(result, options, compute, store) }
}

/// Converts the C description `given` to a [`Work`], and returns its estimate.
unsafe fn estimate(given: &bernmm_work, options: &Options<'_>) -> Result<Estimate, Refusal> {
    let last = index(given.last)?;
    let (start, modulus);
    let long_or = |k: u64| match given.long_first.is_null() {
        true => Ok(k.into()),
        // SAFETY: the pointers in `given` are NULL or valid, by the caller's contract.
        false => unsafe { import_index(given.long_first, options) },
    };
    let work = match given.kind {
        BERNMM_WORK_VALUE => Work::Value(last),
        BERNMM_WORK_RANGE => Work::Range(index(given.first)?..=last),
        BERNMM_WORK_RESIDUES | BERNMM_WORK_EULER_RESIDUES => {
            let first = index(given.first)?;
            start = long_or(first)?;
            // SAFETY: `modulus` is NULL or has `factors` entries, by the caller's contract.
            modulus = unsafe { import_modulus(given.modulus, given.factors) }?;
            let count = (last + 1).saturating_sub(first);
            match given.kind {
                BERNMM_WORK_RESIDUES => Work::Residues(&start, count, &modulus, part_of(given.part)?),
                _ => Work::EulerResidues(&start, count, &modulus),
            }
        }
        BERNMM_WORK_ROUND_BIG | BERNMM_WORK_EULER_ROUND => {
            start = long_or(last)?;
            let work =
                if given.kind == BERNMM_WORK_ROUND_BIG { Work::RoundedBig } else { Work::EulerRounded };
            work(&start, given.base as u32, clamp_to_zero(given.digits))
        }
        BERNMM_WORK_EULER_POLYNOMIAL => Work::EulerPolynomial(last),
        BERNMM_WORK_EULER_VERIFY => Work::EulerVerify(last),
        BERNMM_WORK_IRREGULAR => Work::Irregular(index(given.first)?..=last),
        BERNMM_WORK_ROUND => Work::Rounded(last, given.base as u32, clamp_to_zero(given.digits)),
        BERNMM_WORK_POLYNOMIAL => Work::Polynomial(last),
        BERNMM_WORK_DENOMINATOR => Work::Denominator(last),
        BERNMM_WORK_VERIFY => Work::Verify(last),
        BERNMM_WORK_EULER => Work::Euler(last),
        BERNMM_WORK_EULER_RANGE => Work::EulerRange(index(given.first)?..=last),
        // SAFETY: the pointers in `given` are NULL or valid, by the caller's contract.
        BERNMM_WORK_EULER_RESIDUE => match unsafe { import_modulus(given.modulus, given.factors) }?[..] {
            [(p, 1)] => Work::EulerResidue(last, p),
            _ => return Err(Error::NotPrime.into()),
        },
        _ => return Err(Error::InvalidArgument("the kind of work is none of the header's constants").into()),
    };
    Ok(estimate_work(&work, options)?)
}
