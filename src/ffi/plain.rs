//! Entry points for callers that have no GMP binding.

use super::boundary::{call_sink, deliver, in_pieces, status};
use super::modular::power_residue;
use super::options::{bernmm_options, flow};
use super::refusal::{Refusal, index};
use super::status::BERNMM_ERR_NULL;
use crate::numbers::ratio::RatioView;
use crate::{Error, Natural, Options, api};
use std::ffi::{c_char, c_int, c_long, c_uchar, c_void};

/// A rational number as plain bytes. An integer has the denominator 1.
#[repr(C)]
pub struct bernmm_bytes {
    /// 1 if the number is below zero, else 0.
    pub negative: c_int,
    /// The magnitude in base 256, least significant byte first. Zero has no bytes.
    pub numerator: *const c_uchar,
    /// The bytes of `numerator`.
    pub numerator_size: usize,
    /// Like `numerator`.
    pub denominator: *const c_uchar,
    /// The bytes of `denominator`.
    pub denominator_size: usize,
}

/// Gets k and B_k, which lasts until it returns. Returning other than 0 cancels the call.
pub type bernmm_bytes_sink_fn =
    Option<unsafe extern "C" fn(k: c_long, value: *const bernmm_bytes, user_data: *mut c_void) -> c_int>;

/// A block for [`bernmm_free`].
fn allocate(bytes: usize) -> Result<*mut u8, Error> {
    let block = unsafe { libc::malloc(bytes) };
    if block.is_null() { Err(Error::OutOfMemory) } else { Ok(block.cast()) }
}

/// One block that holds the structure and both numbers.
pub fn export(
    negative: bool,
    numerator: &[u64],
    denominator: &[u64],
    options: &Options<'_>,
) -> Result<*mut bernmm_bytes, Error> {
    let block = allocate(size_of::<bernmm_bytes>() + size_of_val(numerator) + size_of_val(denominator))?
        .cast::<bernmm_bytes>();
    // SAFETY: the block has room for all of this, and the limbs are aligned as the structure is.
    unsafe {
        let mut next = block.add(1).cast::<u64>();
        let [(numerator, numerator_size), (denominator, denominator_size)] =
            [numerator, denominator].map(|limbs| {
                let start = next;
                in_pieces(options, limbs.len(), |piece| {
                    piece.for_each(|i| start.add(i).write(limbs[i].to_le()))
                });
                next = start.add(limbs.len());
                (
                    start.cast_const().cast(),
                    size_of_val(limbs) - limbs.last().map_or(0, |top| top.leading_zeros() as usize / 8),
                )
            });
        block.write(bernmm_bytes {
            negative: negative.into(),
            numerator,
            numerator_size,
            denominator,
            denominator_size,
        });
    }
    Ok(block)
}

fn export_fraction(value: RatioView<'_>, options: &Options<'_>) -> Result<*mut bernmm_bytes, Error> {
    export(value.negative, value.numerator, value.denominator, options)
}

unsafe fn deliver_integer(
    result: *mut *mut bernmm_bytes,
    options: *const bernmm_options,
    compute: impl FnOnce(&Options<'_>) -> Result<Natural, Refusal>,
) -> c_int {
    unsafe {
        deliver(result, options, compute, |value, options| {
            result.write(export(false, value.limbs(), &[1], options)?);
            Ok(())
        })
    }
}

/// bernmm_bk_ex as bytes. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_bytes(
    result: *mut *mut bernmm_bytes,
    k: c_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| Ok(api::value(index(k)?, options)?);
    unsafe {
        deliver(result, options, compute, |value, options| {
            result.write(export_fraction(value.view(), options)?);
            Ok(())
        })
    }
}

/// bernmm_bk_ex as decimal text: "-691/2730", or an integer alone where the denominator is 1.
/// The conversion is parallel, and adds a few percent to the time. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_text(
    result: *mut *mut c_char,
    k: c_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| {
        let value = crate::bernoulli(index(k)?, options)?;
        // The conversion can be cancelled, but does not start the progress again.
        let at_end = |progress: crate::Progress| {
            let progress = crate::Progress { phase: crate::Phase::Check.max(progress.phase), fraction: 1.0 };
            options.progress.map_or(flow(0), |callback| callback(progress))
        };
        Ok(value.to_decimal(&options.clone().progress(&at_end))?)
    };
    let store = |text: String, options: &Options<'_>| unsafe {
        let block = allocate(text.len() + 1)?;
        in_pieces(options, text.len(), |piece| {
            block.add(piece.start).copy_from_nonoverlapping(text.as_ptr().add(piece.start), piece.len());
        });
        block.add(text.len()).write(0);
        result.write(block.cast());
        Ok(())
    };
    unsafe { deliver(result, options, compute, store) }
}

/// bernmm_bk_stream as bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_stream_bytes(
    first: c_long,
    last: c_long,
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: *const bernmm_options,
) -> c_int {
    let body = |options: &Options<'_>| {
        let sink = sink.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
        let mut failure = None;
        let outcome =
            api::stream::run(index(first)?, index(last)?, options, |k, value| {
                match export_fraction(value.view(), options) {
                    Ok(bytes) => unsafe {
                        let answer = call_sink(options, || sink(k as c_long, bytes, user_data));
                        libc::free(bytes.cast());
                        answer
                    },
                    Err(error) => {
                        failure = Some(error);
                        flow(1)
                    }
                }
            });
        Ok(failure.map_or(outcome, Err)?)
    };
    unsafe { status(options, body) }
}

/// bernmm_bk_denominator as bytes. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_denominator_bytes(
    result: *mut *mut bernmm_bytes,
    k: c_long,
    options: *const bernmm_options,
) -> c_int {
    unsafe { deliver_integer(result, options, |options| Ok(crate::denominator(index(k)?, options)?)) }
}

/// bernmm_bk_modp_power as bytes. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_modp_power_bytes(
    result: *mut *mut bernmm_bytes,
    p: c_long,
    s: c_long,
    k: c_long,
    options: *const bernmm_options,
) -> c_int {
    unsafe { deliver_integer(result, options, |options| power_residue(p, s, k, options)) }
}

/// Frees the result of a _bytes or _text function. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_free(result: *mut c_void) {
    let body = |_: &Options<'_>| {
        unsafe { libc::free(result) };
        Ok(())
    };
    unsafe { status(std::ptr::null(), body) };
}
