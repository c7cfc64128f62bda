//! `bernmm_bytes`, the number format for callers that have no GMP binding, and conversions to and from it.

use super::boundary::{call_sink, in_pieces};
use super::integers::bernmm_long;
use super::refusal::{Refusal, require, require_argument};
use super::status::{BERNMM_ERR_NEGATIVE_K, BERNMM_ERR_NULL};
use crate::arith::ratio::RatioView;
use crate::{Error, Natural, Options};
use std::ffi::{c_int, c_uchar, c_void};
use std::ops::ControlFlow;
use std::{ptr, slice};

/// The number of bytes that are read between two cancellation points.
const PIECE_BYTES: usize = 1 << 25;

/// A rational number as a sign and two byte arrays. An integer has the denominator 1. In an
/// argument, `denominator` may instead be NULL.
#[repr(C)]
pub struct bernmm_bytes {
    /// 1 if the number is negative, and otherwise 0.
    pub negative: c_int,
    /// The absolute value of the numerator in base 256, least significant byte first.
    pub numerator: *const c_uchar,
    /// The length of `numerator` in bytes, which is 0 for the number zero.
    pub numerator_size: usize,
    /// The denominator in base 256, least significant byte first.
    pub denominator: *const c_uchar,
    /// The length of `denominator` in bytes.
    pub denominator_size: usize,
}

/// A sink for numbers as bytes. It receives an index and its value, which is valid only until the
/// sink returns. A nonzero return value cancels the call.
pub type bernmm_bytes_sink_fn =
    Option<unsafe extern "C" fn(k: bernmm_long, value: *const bernmm_bytes, user_data: *mut c_void) -> c_int>;

/// Allocates `bytes` bytes with `malloc`, so that `bernmm_free` can free them.
pub fn allocate(bytes: usize) -> Result<*mut u8, Error> {
    // SAFETY: `malloc` takes any size.
    let block = unsafe { libc::malloc(bytes) };
    if block.is_null() { Err(Error::OutOfMemory) } else { Ok(block.cast()) }
}

/// Returns the length of a number in bytes, without the zero bytes of its top limb.
fn significant_bytes(limbs: &[u64]) -> usize {
    size_of_val(limbs) - limbs.last().map_or(0, |top| top.leading_zeros() as usize / 8)
}

/// Returns a `bernmm_bytes` that borrows the limbs of `value`. Limbs are little-endian on every supported
/// CPU.
pub fn view_bytes(value: RatioView<'_>) -> bernmm_bytes {
    bernmm_bytes {
        negative: value.negative.into(),
        numerator: value.numerator.as_ptr().cast(),
        numerator_size: significant_bytes(value.numerator),
        denominator: value.denominator.as_ptr().cast(),
        denominator_size: significant_bytes(value.denominator),
    }
}

/// Copies a fraction into one allocation for `bernmm_free`: a `bernmm_bytes`, followed by the limbs of the
/// numerator and the denominator that it points to.
pub fn export(
    negative: bool,
    numerator: &[u64],
    denominator: &[u64],
    options: &Options<'_>,
) -> Result<*mut bernmm_bytes, Error> {
    let block = allocate(size_of::<bernmm_bytes>() + size_of_val(numerator) + size_of_val(denominator))?
        .cast::<bernmm_bytes>();
    // SAFETY: `block` was allocated for the struct and both limb arrays. The struct's size is a multiple of
    // 8, so the limbs after it are aligned.
    unsafe {
        let mut next = block.add(1).cast::<u64>();
        let [(numerator, numerator_size), (denominator, denominator_size)] =
            [numerator, denominator].map(|limbs| {
                let start = next;
                in_pieces(options, limbs.len(), |piece| {
                    piece.for_each(|i| start.add(i).write(limbs[i].to_le()))
                });
                next = start.add(limbs.len());
                (start.cast_const().cast(), significant_bytes(limbs))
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

/// Copies `value` into one allocation for `bernmm_free`, as [`export`] does.
pub fn export_fraction(value: RatioView<'_>, options: &Options<'_>) -> Result<*mut bernmm_bytes, Error> {
    export(value.negative, value.numerator, value.denominator, options)
}

/// A copy of a number that the caller passed as `bernmm_bytes`.
pub struct Imported {
    pub negative: bool,
    pub numerator: Natural,
    /// `None` if the caller's `denominator` is NULL.
    pub denominator: Option<Natural>,
}

/// Copies the caller's number `value`, whose arrays may have leading zeros. A negative zero becomes zero.
pub unsafe fn import(value: *const bernmm_bytes, options: &Options<'_>) -> Result<Imported, Refusal> {
    // SAFETY: `value` is NULL or valid, by the caller's contract.
    let value = unsafe { value.as_ref() }.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
    require(!value.numerator.is_null() || value.numerator_size == 0, BERNMM_ERR_NULL)?;
    // SAFETY: `numerator` points to `numerator_size` bytes, by the caller's contract, or that size is 0.
    let numerator = unsafe { import_magnitude(value.numerator, value.numerator_size, options) }?;
    let denominator = (!value.denominator.is_null())
        // SAFETY: `denominator` is not NULL, so it points to `denominator_size` bytes.
        .then(|| unsafe { import_magnitude(value.denominator, value.denominator_size, options) })
        .transpose()?;
    Ok(Imported { negative: value.negative != 0 && !numerator.limbs().is_empty(), numerator, denominator })
}

/// Copies the caller's index `value`. Fails unless it is a nonnegative integer.
pub unsafe fn import_index(value: *const bernmm_bytes, options: &Options<'_>) -> Result<Natural, Refusal> {
    // SAFETY: `value` is NULL or valid, by the caller's contract.
    let Imported { negative, numerator, denominator } = unsafe { import(value, options) }?;
    require(!negative, BERNMM_ERR_NEGATIVE_K)?;
    require_argument(
        denominator.is_none_or(|denominator| denominator.limbs() == [1]),
        "an index must be an integer",
    )?;
    Ok(numerator)
}

/// Returns the number in the `size` little-endian bytes at `start`, which may be NULL only if `size` is 0.
unsafe fn import_magnitude(
    start: *const c_uchar,
    size: usize,
    options: &Options<'_>,
) -> Result<Natural, Error> {
    let mut limbs = Vec::new();
    limbs.try_reserve_exact(size.div_ceil(8)).map_err(|_| Error::OutOfMemory)?;
    // SAFETY: if `size` is not 0, this function requires `start` to point to `size` readable bytes.
    let bytes = if size == 0 { &[] } else { unsafe { slice::from_raw_parts(start, size) } };
    for piece in bytes.chunks(PIECE_BYTES) {
        if !limbs.is_empty() {
            options.caller.pause()?;
        }
        limbs.extend(
            piece.chunks(8).map(|limb| limb.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte))),
        );
    }
    Ok(Natural::from_limbs(limbs))
}

/// A closure that passes an index and a value to the caller's sink. The sink receives `None` as NULL.
pub type ValueSink<'a> = &'a mut dyn FnMut(u64, Option<RatioView<'_>>) -> ControlFlow<()>;

/// Calls `stream` with a closure that converts each value to `bernmm_bytes` and passes it to the C callback
/// `sink`. Fails if `sink` is NULL, or if a conversion or `stream` fails.
pub unsafe fn stream_to_sink(
    sink: bernmm_bytes_sink_fn,
    user_data: *mut c_void,
    options: &Options<'_>,
    stream: impl FnOnce(ValueSink<'_>) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    let sink = sink.ok_or(Refusal::Status(BERNMM_ERR_NULL))?;
    let mut failure = None;
    let outcome = stream(&mut |index, value| {
        let exported = value.map_or(Ok(ptr::null_mut()), |value| export_fraction(value, options));
        let Ok(bytes) = exported else {
            failure = exported.err();
            return ControlFlow::Break(());
        };
        // SAFETY: the caller supplied `sink` together with this `user_data`.
        let answer = call_sink(options, || unsafe { sink(index as bernmm_long, bytes, user_data) });
        // SAFETY: `bytes` is NULL or a block from `allocate`, which the sink does not keep.
        unsafe { libc::free(bytes.cast()) };
        answer
    });
    failure.map_or(outcome, |error| Err(error.into()))
}
