//! Entry points for searches over a range of primes.

use super::boundary::{call_sink, deliver, status};
use super::estimate::bernmm_cost;
use super::integers::bernmm_long;
use super::options::bernmm_options;
use super::refusal::{Refusal, index, require_argument, shard_numbers};
use super::status::{BERNMM_ERR_NULL, BERNMM_POLE};
use crate::{Error, Estimate, Finding, Options, PrimeIndex, Search, Work, estimate_work};
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

/// Finds the irregular pairs (p, k), as bernmm_irregular_pairs does. Needs last < 2^32.
pub const BERNMM_SEARCH_IRREGULAR: c_int = 0;
/// Finds the irregular pairs, and tests Vandiver's conjecture and the Iwasawa invariants at each.
pub const BERNMM_SEARCH_CYCLOTOMIC: c_int = 1;
/// Computes one residue at every prime. Needs last <= 2^44.
pub const BERNMM_SEARCH_RESIDUES: c_int = 2;
/// Computes one residue at every prime, and keeps only those that are 0.
pub const BERNMM_SEARCH_ZEROS: c_int = 3;

/// Describes a search over the primes p with first <= p <= last. Since 2.3.
#[repr(C)]
pub struct bernmm_search {
    /// A BERNMM_SEARCH_ constant, which says what to find.
    pub kind: c_int,
    /// The start of the range.
    pub first: bernmm_long,
    /// The end of the range, which is included.
    pub last: bernmm_long,
    /// The index k >= 0 of each residue. A search for irregular pairs does not read it.
    pub index: bernmm_long,
    /// If nonzero, each residue has k = p - `index`, and primes below `index` are left out.
    pub from_p: c_int,
    /// If nonzero, the search is of the Euler numbers E_k. They have no cyclotomic tests.
    pub euler: c_int,
}

/// One result of a search: an irregular pair, or the residue at one prime. Only a cyclotomic search
/// sets the last four fields, which are otherwise 0. Modulo p^2, let A = B_k/k and
/// D = B_(k+p-1)/(k+p-1) - A. Since 2.3.
#[repr(C)]
pub struct bernmm_finding {
    /// The prime.
    pub p: bernmm_long,
    /// The index.
    pub k: bernmm_long,
    /// B_k or E_k modulo p, or BERNMM_POLE if p divides the denominator.
    pub residue: bernmm_long,
    /// The least prime that proves Vandiver's conjecture for the pair, or 0 if the first 16 do not.
    pub q: bernmm_long,
    /// A/p, from 0 to p - 1.
    pub a: bernmm_long,
    /// D/p, from 0 to p - 1.
    pub d: bernmm_long,
    /// Nonzero if q = 0, or p divides d or a + (k - 1) d. No such pair is known.
    pub fails: c_int,
}

/// A sink that receives a finding, which is valid only until the sink returns. A nonzero return
/// value cancels the call.
pub type bernmm_finding_sink_fn =
    Option<unsafe extern "C" fn(finding: *const bernmm_finding, user_data: *mut c_void) -> c_int>;

/// Calls `sink` with each finding of `search`, in ascending order of p and then of k. With a
/// checkpoint in `options`, it saves its findings as it goes, and computes only the primes that the
/// directory lacks. docs/searches.md has the details. Since 2.3.
///
/// Range:  0 <= first <= last, within the limit of the kind of search.
/// Errors: BERNMM_ERR_P_TOO_LARGE, and with a checkpoint BERNMM_ERR_CHECKPOINT or BERNMM_ERR_IO.
/// Time:   for each prime, O(p log p) for its irregular pairs, or O(p) for one residue.
/// Memory: as for bernmm_irregular_pairs, or a few megabytes for residues.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_search_primes(
    search: *const bernmm_search,
    sink: bernmm_finding_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `search` is NULL or valid, and the caller supplied `sink` together with this `user_data`.
    let body = |options: &Options<'_>| unsafe {
        sink.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        Ok(crate::search(&import(search)?, options, |finding| pass(finding, sink, user_data, options))?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Does share number `shard` of `shards` of `search`, counting from 0, and saves it in the
/// checkpoint that `options` must name. `sink` receives the findings of that share, and may be
/// NULL. bernmm_search_primes with the same directory then computes whatever is missing, and
/// delivers all findings. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_search_shard(
    search: *const bernmm_search,
    shard: bernmm_long,
    shards: bernmm_long,
    sink: bernmm_finding_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `search` is NULL or valid, and the caller supplied `sink` together with this `user_data`.
    let body = |options: &Options<'_>| unsafe {
        let (search, (shard, shards)) = (import(search)?, shard_numbers(shard, shards)?);
        Ok(crate::search_shard(&search, shard, shards, options, |finding| {
            pass(finding, sink, user_data, options)
        })?)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Sets `*result` to the predicted cost of `search`, as bernmm_estimate does for other calls. With
/// a checkpoint, the time is that of the remaining work. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_search_estimate(
    result: *mut bernmm_cost,
    search: *const bernmm_search,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: `search` is NULL or valid, by the caller's contract.
    let compute =
        |options: &Options<'_>| Ok(estimate_work(&Work::Search(&unsafe { import(search) }?), options)?);
    let store = |estimate: Estimate, _: &Options<'_>| {
        // SAFETY: `deliver` has refused a NULL `result`.
        unsafe { result.write(estimate.into()) };
        Ok(())
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { deliver(result, options, compute, store) }
}

/// Checks the C description `given`, and converts it to a [`Search`].
unsafe fn import(given: *const bernmm_search) -> Result<Search, Refusal> {
    // SAFETY: `given` is NULL or valid, by the caller's contract.
    let given = unsafe { given.as_ref() }.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
    require_argument(
        given.first >= 0 && given.last >= 0,
        "the ends of a range of primes must not be negative",
    )?;
    let primes = given.first as u64..=given.last as u64;
    let prime_index =
        || index(given.index).map(if given.from_p == 0 { PrimeIndex::Fixed } else { PrimeIndex::PMinus });
    let search = match given.kind {
        BERNMM_SEARCH_IRREGULAR => Search::irregular(primes),
        BERNMM_SEARCH_CYCLOTOMIC => Search::cyclotomic(primes),
        BERNMM_SEARCH_RESIDUES => Search::residues(prime_index()?, primes),
        BERNMM_SEARCH_ZEROS => Search::zeros(prime_index()?, primes),
        _ => {
            return Err(Error::InvalidArgument("the kind of search is none of the header's constants").into());
        }
    };
    Ok(search.euler(given.euler != 0))
}

/// Passes `finding` to the `sink`, if there is one.
unsafe fn pass(
    finding: Finding,
    sink: bernmm_finding_sink_fn,
    user_data: *mut c_void,
    options: &Options<'_>,
) -> ControlFlow<()> {
    let Some(sink) = sink else { return ControlFlow::Continue(()) };
    let [q, a, d] =
        finding.cyclotomic.map_or([0; 3], |tests| [tests.q, tests.a, tests.d].map(|x| x as bernmm_long));
    let finding = bernmm_finding {
        p: finding.p as bernmm_long,
        k: finding.k as bernmm_long,
        residue: finding.residue.map_or(BERNMM_POLE.into(), |residue| residue as bernmm_long),
        q,
        a,
        d,
        fails: finding.cyclotomic.is_some_and(|tests| !tests.passes).into(),
    };
    // SAFETY: the caller supplied `sink` together with this `user_data`, and `finding` outlives the call.
    call_sink(options, || unsafe { sink(&finding, user_data) })
}
