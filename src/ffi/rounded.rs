//! Entry points for correctly rounded values.

use super::boundary::deliver;
use super::bytes::{bernmm_bytes, export, import_index};
use super::gmp_values::{
    get_integer, has_room, mpz_srcptr, mpz_t, overwrite_integer, require_digits_fit, set_integer,
};
use super::integers::bernmm_long;
use super::options::bernmm_options;
use super::questions::choose;
use super::refusal::{Refusal, clamp_to_zero, index, require};
use super::status::{BERNMM_ERR_NEGATIVE_K, BERNMM_ERR_NULL, BERNMM_OK};
use crate::questions::rounded::{BigDigits, BigValue, Style, round_to_bits};
use crate::sequences::{BERNOULLI, Sequence};
use crate::{Natural, Options, Rounding};
use std::ffi::c_int;

/// Rounds to nearest, and a tie to even. The five directions are numbered as in MPFR.
pub const BERNMM_ROUND_NEAREST: c_int = 0;
/// Rounds toward zero.
pub const BERNMM_ROUND_ZERO: c_int = 1;
/// Rounds toward plus infinity.
pub const BERNMM_ROUND_UP: c_int = 2;
/// Rounds toward minus infinity.
pub const BERNMM_ROUND_DOWN: c_int = 3;
/// Rounds away from zero.
pub const BERNMM_ROUND_AWAY: c_int = 4;

const DIRECTIONS: [(c_int, Rounding); 5] = [
    (BERNMM_ROUND_NEAREST, Rounding::Nearest),
    (BERNMM_ROUND_ZERO, Rounding::TowardZero),
    (BERNMM_ROUND_UP, Rounding::Up),
    (BERNMM_ROUND_DOWN, Rounding::Down),
    (BERNMM_ROUND_AWAY, Rounding::AwayFromZero),
];

/// The arguments of a rounding, apart from its index.
#[derive(Clone, Copy)]
struct Request {
    sequence: &'static Sequence,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
}

/// A closure that reads the caller's index.
type Index<'a> = &'a dyn Fn(&Options<'_>) -> Result<Natural, Refusal>;

impl Request {
    fn round(self, k: Index<'_>, options: &Options<'_>) -> Result<BigDigits, Refusal> {
        let caller = &options.caller;
        let rounding = choose(&DIRECTIONS, self.direction)?;
        let k = k(options)?;
        let style = Style::new(self.base as u32, clamp_to_zero(self.digits), rounding, caller)?;
        Ok(BigValue::new(self.sequence, &k.0, style, options.plus, caller)?.run(caller)?)
    }

    /// Rounds the number at `k`, stores it in the caller's integers, and returns a status.
    unsafe fn store(
        self,
        k: Index<'_>,
        mantissa: mpz_t,
        exponent: mpz_t,
        order: *mut c_int,
        options: *const bernmm_options,
    ) -> c_int {
        let compute = |options: &Options<'_>| {
            require(!exponent.is_null(), BERNMM_ERR_NULL)?;
            require_digits_fit(self.base as u32, clamp_to_zero(self.digits))?;
            self.round(k, options)
        };
        // SAFETY: the caller has initialised both integers, and a NULL one was refused. `order` is NULL or
        // valid.
        let store = |value: BigDigits, options: &Options<'_>| unsafe {
            set_integer(mantissa, value.negative, &value.mantissa, options);
            set_integer(exponent, value.has_negative_exponent, &value.exponent, options);
            order.as_mut().into_iter().for_each(|order| *order = value.order as c_int);
            Ok(())
        };
        // SAFETY: `options` is NULL or valid, by the caller's contract.
        unsafe { deliver(mantissa, options, compute, store) }
    }

    /// Rounds the number at `k`, points the caller's pointers to new copies of it, and returns a status.
    unsafe fn export(
        self,
        k: Index<'_>,
        mantissa: *mut *mut bernmm_bytes,
        exponent: *mut *mut bernmm_bytes,
        order: *mut c_int,
        options: *const bernmm_options,
    ) -> c_int {
        let compute = |options: &Options<'_>| {
            require(!exponent.is_null(), BERNMM_ERR_NULL)?;
            self.round(k, options)
        };
        // SAFETY: `mantissa` and `exponent` were checked for NULL, and so are writable. `order` is NULL or
        // valid.
        let store = |value: BigDigits, options: &Options<'_>| unsafe {
            let first = export(value.negative, &value.mantissa, &[1], options)?;
            let second = export(value.has_negative_exponent, &value.exponent, &[1], options);
            exponent.write(second.inspect_err(|_| libc::free(first.cast()))?);
            mantissa.write(first);
            order.as_mut().into_iter().for_each(|order| *order = value.order as c_int);
            Ok(())
        };
        // SAFETY: `options` is NULL or valid, by the caller's contract.
        unsafe { deliver(mantissa, options, compute, store) }
    }
}

/// The fast path of [`bernmm_bk_round`] in base 2, for integers that already have room for the result.
/// Returns the value for `*order`, or `None` if it does not apply and has changed nothing.
///
/// Blocking signals would take about as long as this does. It allocates nothing, and so needs no protection.
unsafe fn round_in_place(
    sequence: &'static Sequence,
    mantissa: mpz_t,
    exponent: mpz_t,
    k: u64,
    bits: u64,
    direction: c_int,
) -> Option<c_int> {
    let rounding = DIRECTIONS.iter().find(|choice| choice.0 == direction)?.1;
    // SAFETY: the caller has initialised both integers, and each is overwritten only if it has room.
    unsafe {
        if !has_room(mantissa, bits.div_ceil(64) as usize) {
            return None;
        }
        let value = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            round_to_bits(sequence, k, bits, rounding)
        }))
        .ok()??;
        let size = value.exponent.unsigned_abs();
        let size = &[size as u64, (size >> 64) as u64][..(128 - size.leading_zeros()).div_ceil(64) as usize];
        has_room(exponent, size.len()).then(|| {
            overwrite_integer(mantissa, value.negative, value.mantissa());
            overwrite_integer(exponent, value.exponent < 0, size);
            value.order as c_int
        })
    }
}

/// Rounds B_k correctly to `digits` digits in `base`, and stores it as mantissa * base^exponent.
/// `direction` is a BERNMM_ROUND_ constant. `mantissa` carries the sign, and has exactly `digits`
/// digits unless it is 0. If `order` is not NULL, `*order` is set to -1, 0 or 1 when the result is
/// below, equal to or above B_k. With base 2, mpfr_set_z_2exp or arf_set_fmpz_2exp converts the
/// result to a floating-point number. Since 2.1.
///
/// Range:  every k >= 0, base 2 or 10, and 1 <= digits <= 10^11. The mantissa must also fit in an
///         mpz_t, which holds 4 * 10^10 decimal digits, or 1.2 * 10^9 on Windows.
/// Time:   about quadratic in `digits`, and never much more than bernmm_bk.
/// Memory: for a mantissa of m bytes, at most 100 MB + 500 m + m^(3/2)/4 per thread, for any k.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_round(
    mantissa: mpz_t,
    exponent: mpz_t,
    order: *mut c_int,
    k: bernmm_long,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_word(&BERNOULLI, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Implements [`bernmm_bk_round`] for either sequence.
pub unsafe fn round_word(
    sequence: &'static Sequence,
    mantissa: mpz_t,
    exponent: mpz_t,
    order: *mut c_int,
    k: bernmm_long,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        let is_valid = base == 2 && k > 0 && digits > 0 && !mantissa.is_null() && !exponent.is_null();
        if is_valid && bernmm_options::allow_fast_path(options) {
            if let Some(found) =
                round_in_place(sequence, mantissa, exponent, k as u64, digits as u64, direction)
            {
                order.as_mut().into_iter().for_each(|order| *order = found);
                return BERNMM_OK;
            }
        }
        Request { sequence, base, digits, direction }.store(
            &|_| Ok(index(k)?.into()),
            mantissa,
            exponent,
            order,
            options,
        )
    }
}

/// Rounds B_k as bernmm_bk_round does, and points `*mantissa` and `*exponent` to the two integers.
/// Free both with bernmm_free. Since 2.1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_round_bytes(
    mantissa: *mut *mut bernmm_bytes,
    exponent: *mut *mut bernmm_bytes,
    order: *mut c_int,
    k: bernmm_long,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_word_bytes(&BERNOULLI, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Implements [`bernmm_bk_round_bytes`] for either sequence.
pub unsafe fn round_word_bytes(
    sequence: &'static Sequence,
    mantissa: *mut *mut bernmm_bytes,
    exponent: *mut *mut bernmm_bytes,
    order: *mut c_int,
    k: bernmm_long,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        Request { sequence, base, digits, direction }.export(
            &|_| Ok(index(k)?.into()),
            mantissa,
            exponent,
            order,
            options,
        )
    }
}

/// Rounds B_k as bernmm_bk_round does, for an index of any size. Since 2.3.
///
/// Range:  0 <= k <= 10^10000.
/// Time:   one or two multiplications for each bit of k, as long as the mantissa and k together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_round_big(
    mantissa: mpz_t,
    exponent: mpz_t,
    order: *mut c_int,
    k: mpz_srcptr,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_big(&BERNOULLI, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Implements [`bernmm_bk_round_big`] for either sequence.
pub unsafe fn round_big(
    sequence: &'static Sequence,
    mantissa: mpz_t,
    exponent: mpz_t,
    order: *mut c_int,
    k: mpz_srcptr,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        let read = |options: &Options<'_>| {
            let (negative, k) = get_integer(k.as_ref().ok_or(Refusal::Status(BERNMM_ERR_NULL))?, options)?;
            require(!negative, BERNMM_ERR_NEGATIVE_K).map(|()| k)
        };
        Request { sequence, base, digits, direction }.store(&read, mantissa, exponent, order, options)
    }
}

/// Rounds B_k as bernmm_bk_round_big does, with the results of bernmm_bk_round_bytes. Since 2.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bernmm_bk_round_big_bytes(
    mantissa: *mut *mut bernmm_bytes,
    exponent: *mut *mut bernmm_bytes,
    order: *mut c_int,
    k: *const bernmm_bytes,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe { round_big_bytes(&BERNOULLI, mantissa, exponent, order, k, base, digits, direction, options) }
}

/// Implements [`bernmm_bk_round_big_bytes`] for either sequence.
pub unsafe fn round_big_bytes(
    sequence: &'static Sequence,
    mantissa: *mut *mut bernmm_bytes,
    exponent: *mut *mut bernmm_bytes,
    order: *mut c_int,
    k: *const bernmm_bytes,
    base: c_int,
    digits: bernmm_long,
    direction: c_int,
    options: *const bernmm_options,
) -> c_int {
    // SAFETY: each pointer is NULL or valid, by the caller's contract.
    unsafe {
        Request { sequence, base, digits, direction }.export(
            &|options| import_index(k, options),
            mantissa,
            exponent,
            order,
            options,
        )
    }
}
