//! Entry points for the cache of exact numbers. `questions::cache` decides what to compute on a miss.

use super::boundary::{block_signals, status};
use super::bytes::{bernmm_bytes, view_bytes};
use super::gmp_values::{mpq_srcptr, mpz_srcptr, view_fraction};
use super::integers::{bernmm_long, bernmm_ulong};
use super::options::{BERNMM_FLAG_NO_JUMPS, bernmm_options};
use super::refusal::{Refusal, index};
use super::status::{BERNMM_ERR_NULL, BERNMM_OK};
use crate::Options;
use crate::arith::ratio::CowRatio;
use crate::questions::cache::SequenceCache;
use crate::sequences::{BERNOULLI, EULER};
use gmp_mpfr_sys::gmp;
use std::ffi::c_int;

/// A cache computes B_k and E_k on request, and keeps them until it is freed. Use it to sum a
/// series whose last index is not known in advance. When the requested indices ascend, it computes
/// ahead in growing blocks. An isolated index takes as long as bernmm_bk.
///
/// Any number of threads may share a cache. Reading a stored number takes no lock, and two threads
/// that request the same missing number both compute it. An error, a cancellation or a siglongjmp
/// out of a call leaves the cache usable. A child process must not use a cache that another thread
/// was using at the time of the fork.
pub struct bernmm_cache {
    bernoulli: SequenceCache<CachedNumber>,
    euler: SequenceCache<CachedNumber>,
    /// BERNMM_FLAG_NO_JUMPS if the cache was created with it, and otherwise 0.
    flags: bernmm_ulong,
}

/// A stored number, with the two read-only views of its limbs that callers receive.
struct CachedNumber {
    fraction: gmp::mpq_t,
    bytes: bernmm_bytes,
    _limbs: CowRatio,
}

// SAFETY: the views point into limbs that the entry owns or that are static, and nothing writes to either.
unsafe impl Send for CachedNumber {}
// SAFETY: an entry is immutable, and so are the limbs that it points to.
unsafe impl Sync for CachedNumber {}

impl From<CowRatio> for CachedNumber {
    fn from(value: CowRatio) -> Self {
        // The limbs are on the heap or static, so moving `value` does not move them.
        Self { fraction: view_fraction(value.view()), bytes: view_bytes(value.view()), _limbs: value }
    }
}

/// Returns a new empty cache, never NULL. Free it with bernmm_cache_free. The only option that is
/// read is BERNMM_FLAG_NO_JUMPS, which applies to this call and to bernmm_cache_free. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_cache_new(options: *const bernmm_options) -> *mut bernmm_cache {
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    let (_held, flags) = unsafe { (block_signals(options), bernmm_options::flags_of(options)) };
    Box::into_raw(Box::new(bernmm_cache {
        bernoulli: SequenceCache::new(&BERNOULLI),
        euler: SequenceCache::new(&EULER),
        flags: flags & BERNMM_FLAG_NO_JUMPS,
    }))
}

/// Points `*result` to B_k, and computes it first if `cache` lacks it. The value is read-only, and
/// valid until the cache is freed. `options->checkpoint` is ignored, and the progress callback runs
/// only while numbers are being computed. Since 2.3.
///
/// Range:  k as for bernmm_bk.
/// Errors: BERNMM_ERR_K_TOO_LARGE.
/// Time:   for B_0, ..., B_n in ascending order, a little more than bernmm_bk_range.
/// Memory: the stored numbers, plus what bernmm_bk_stream needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_cache_bk(
    cache: *mut bernmm_cache,
    result: *mut mpq_srcptr,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        look_up(cache.as_ref().map(|cache| &cache.bernoulli), result, k, options, |entry| &entry.fraction)
    }
}

/// Points `*result` to the Euler number E_k, as bernmm_cache_bk does for B_k. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_cache_ek(
    cache: *mut bernmm_cache,
    result: *mut mpz_srcptr,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        look_up(cache.as_ref().map(|cache| &cache.euler), result, k, options, |entry| &entry.fraction.num)
    }
}

/// Points `*result` to B_k, as bernmm_cache_bk does. The cache owns the value, so do not pass it to
/// bernmm_free. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_cache_bk_bytes(
    cache: *mut bernmm_cache,
    result: *mut *const bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { look_up(cache.as_ref().map(|cache| &cache.bernoulli), result, k, options, |entry| &entry.bytes) }
}

/// Points `*result` to E_k, as bernmm_cache_ek does. The cache owns the value, so do not pass it to
/// bernmm_free. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_cache_ek_bytes(
    cache: *mut bernmm_cache,
    result: *mut *const bernmm_bytes,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { look_up(cache.as_ref().map(|cache| &cache.euler), result, k, options, |entry| &entry.bytes) }
}

/// Frees `cache` and every number that it has returned. No other call on the cache may be running.
/// NULL is allowed. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_cache_free(cache: *mut bernmm_cache) {
    // SAFETY: `cache` is NULL or comes from `bernmm_cache_new`, by the caller's contract.
    let Some(&bernmm_cache { flags, .. }) = (unsafe { cache.as_ref() }) else { return };
    // SAFETY: the options outlive the call.
    let _held = unsafe { block_signals(&bernmm_options { flags, ..bernmm_options::with_threads(1) }) };
    // SAFETY: `bernmm_cache_new` made this box, and the caller gives it up.
    drop(unsafe { Box::from_raw(cache) });
}

/// Finds or computes the entry for `k` in `cache`, points `*result` to the part of it that `view` selects,
/// and returns a status. `cache` is `None` if the caller passed NULL.
#[inline]
unsafe fn look_up<V>(
    cache: Option<&SequenceCache<CachedNumber>>,
    result: *mut *const V,
    k: bernmm_long,
    options: *const bernmm_options,
    view: impl Fn(&CachedNumber) -> &V,
) -> c_int {
    // Blocking signals would take far longer than a hit, which allocates nothing and so needs no protection.
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    let is_fast = k >= 0 && !result.is_null() && unsafe { bernmm_options::allow_fast_path(options) };
    if let Some(entry) = cache.filter(|_| is_fast).and_then(|cache| cache.stored(k as u64, false)) {
        // SAFETY: `result` is not NULL, so the caller has made it writable.
        unsafe { result.write(view(entry)) };
        return BERNMM_OK;
    }
    let body = |options: &Options<'_>| {
        let cache = cache.filter(|_| !result.is_null()).ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        let entry = cache.get(options.exact(cache.sequence()), index(k)?, &options.caller)?;
        // SAFETY: `result` is not NULL, so the caller has made it writable.
        unsafe { result.write(view(entry)) };
        Ok(())
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}
