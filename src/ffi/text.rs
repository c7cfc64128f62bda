//! Entry points that return or parse decimal strings.

use super::boundary::{deliver, in_pieces};
use super::bytes::{Imported, allocate, bernmm_bytes, export, import};
use super::integers::bernmm_long;
use super::options::{bernmm_options, control_flow};
use super::refusal::{index, require, require_argument};
use super::status::BERNMM_ERR_NULL;
use crate::sequences::{BERNOULLI, Sequence};
use crate::{Error, Fraction, Natural, Options, Phase, Progress};
use std::ffi::{CStr, c_char, c_int};

/// The progress that is reported during a conversion that precedes a call's main work.
const START: Progress = Progress { phase: Phase::Prepare, fraction: 0.0 };
/// The progress that is reported during a conversion that follows a call's main work.
const END: Progress = Progress { phase: Phase::Check, fraction: 1.0 };

/// Runs `step` with a progress callback that always reports `progress` to the host. The step can then be
/// cancelled, but its own progress does not make the fraction of the whole call fall.
fn with_fixed_progress<T>(
    progress: Progress,
    options: &Options<'_>,
    step: impl FnOnce(&Options<'_>) -> T,
) -> T {
    let report = |_| options.caller.progress.map_or(control_flow(0), |callback| callback(progress));
    step(&options.clone().progress(&report))
}

/// Returns a NUL-terminated copy of `text`, for `bernmm_free` to free.
fn export_text(text: &str, options: &Options<'_>) -> Result<*mut c_char, Error> {
    let block = allocate(text.len() + 1)?;
    // SAFETY: `block` has `text.len()` bytes for the text, and one more for the NUL.
    unsafe {
        in_pieces(options, text.len(), |piece| {
            block.add(piece.start).copy_from_nonoverlapping(text.as_ptr().add(piece.start), piece.len());
        });
        block.add(text.len()).write(0);
    }
    Ok(block.cast())
}

/// Computes B_k as bernmm_bk_ex does, and points `*result` to it as a decimal string, such as
/// "-691/2730". A denominator of 1 is omitted. The conversion runs in parallel, and adds a few
/// percent to the time. Free `*result` with bernmm_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_text(
    result: *mut *mut c_char,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { value_text(&BERNOULLI, result, k, options) }
}

/// Implements [`bernmm_bk_text`] for either sequence.
pub unsafe fn value_text(
    sequence: &'static Sequence,
    result: *mut *mut c_char,
    k: bernmm_long,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| {
        let value = Fraction::new(options.value(sequence, index(k)?)?.run(&options.caller)?.into_ratio());
        Ok(with_fixed_progress(END, options, |options| value.to_decimal(options))?)
    };
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |text, options| {
            result.write(export_text(&text, options)?);
            Ok(())
        })
    }
}

/// Converts any `value` to a decimal string in the format of bernmm_bk_text, and points `*result`
/// to it. Free `*result` with bernmm_free. Since 2.1.
///
/// Time:   a few multiplications of numbers as long as `value`.
/// Memory: up to 30 times the size of `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bytes_to_text(
    result: *mut *mut c_char,
    value: *const bernmm_bytes,
    options: *const bernmm_options,
) -> c_int {
    let compute = |options: &Options<'_>| {
        // SAFETY: `value` is NULL or valid, by the caller's contract.
        let Imported { negative, numerator, denominator } = unsafe { import(value, options) }?;
        let denominator = denominator.unwrap_or_else(|| 1.into());
        let denominator_text =
            with_fixed_progress(START, options, |options| denominator.to_decimal(options))?;
        Ok(numerator.fraction_text(negative, &denominator_text, options)?)
    };
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |text, options| {
            result.write(export_text(&text, options)?);
            Ok(())
        })
    }
}

/// Parses `text` as a decimal integer or fraction, such as "-691/2730", and points `*result` to the
/// number. White space around the number is ignored, and a fraction is not reduced. Free `*result`
/// with bernmm_free. Since 2.1.
///
/// Errors: BERNMM_ERR_ARGUMENT for any other text, or for the denominator 0.
/// Time and memory: as for bernmm_bytes_to_text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_text_to_bytes(
    result: *mut *mut bernmm_bytes,
    text: *const c_char,
    options: *const bernmm_options,
) -> c_int {
    const FORM: &str = "the text must be a decimal integer or fraction, such as -691/2730";
    let compute = |options: &Options<'_>| {
        require(!text.is_null(), BERNMM_ERR_NULL)?;
        options.caller.pause()?;
        // SAFETY: `text` is not NULL, so it is a C string.
        let text = unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Error::InvalidArgument(FORM))?.trim();
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (numerator_text, denominator_text) = unsigned.split_once('/').unwrap_or((unsigned, "1"));
        let read = |digits: &str, options: &Options<'_>| match Natural::from_decimal(digits, options) {
            Err(Error::InvalidArgument(_)) => Err(Error::InvalidArgument(FORM)),
            outcome => outcome,
        };
        let denominator = with_fixed_progress(START, options, |options| read(denominator_text, options))?;
        require_argument(!denominator.limbs().is_empty(), "the denominator must not be 0")?;
        let numerator = read(numerator_text, options)?;
        Ok((text.starts_with('-') && !numerator.limbs().is_empty(), numerator, denominator))
    };
    // SAFETY: the caller's contract covers `result` and `options`, and `deliver` has refused NULL.
    unsafe {
        deliver(result, options, compute, |(negative, numerator, denominator), options| {
            result.write(export(negative, numerator.limbs(), denominator.limbs(), options)?);
            Ok(())
        })
    }
}
