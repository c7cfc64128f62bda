//! B_k to a given number of digits.

use super::limits;
use super::number::Natural;
use crate::exact::rounded::Target;
use crate::numbers::bigint::Nat;
use crate::types::{Error, Options, Rounding};
use crate::{exact, job};
use std::cmp::Ordering;

const MAX_DIGITS: u64 = 100_000_000_000;

/// The number ±`mantissa` base^`exponent`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rounded {
    /// Whether it is below zero.
    pub negative: bool,
    /// It has exactly the digits that were asked for, or is zero.
    pub mantissa: Natural,
    /// It needs more than 64 bits from k = 2^57 or so.
    pub exponent: i128,
    /// How the number compares with B_k.
    pub order: Ordering,
}

/// B_k correctly rounded to so many `digits` in `base` 2 or 10, for any k below 2^63.
///
/// Up to a thousand digits take about a millisecond. The time never much exceeds that of the exact value.
pub fn bernoulli_rounded(
    k: u64,
    base: u32,
    digits: u64,
    rounding: Rounding,
    options: &Options<'_>,
) -> Result<Rounded, Error> {
    let (target, plus) = (target(k, base, digits, options)?, options.plus);
    let work = move || {
        let Some(value) = exact::trivial(k) else {
            let (found, negative) = (target.round(rounding), k % 4 == 0);
            let order = if negative { found.order.reverse() } else { found.order };
            return Rounded {
                negative,
                mantissa: Natural::new(found.mantissa),
                exponent: found.exponent,
                order,
            };
        };
        // 1 and 1/2 have one digit in either base.
        let (first, place) = [(1, 0), (target.base / 2, -1), (0, 0)][k.min(2) as usize];
        let mut mantissa = Nat::default();
        if first > 0 {
            job::require_memory(4 * digits);
            mantissa = Nat::pow(target.base, digits - 1);
            mantissa.mul_word(first);
        }
        let exponent = if first > 0 { place + 1 - i128::from(digits) } else { 0 };
        Rounded {
            negative: value.with_plus(plus).negative,
            mantissa: Natural::new(mantissa),
            exponent,
            order: Ordering::Equal,
        }
    };
    job::run(options, || if exact::trivial(k).is_some() { digits as f64 } else { target.way(1, 1).1 }, work)
}

pub(super) fn target(k: u64, base: u32, digits: u64, options: &Options<'_>) -> Result<Target, Error> {
    if base != 2 && base != 10 {
        return Err(Error::InvalidArgument("the base must be 2 or 10"));
    }
    if digits == 0 {
        return Err(Error::InvalidArgument("the digits must be from 1 to 10^11"));
    }
    limits::at_most(digits, MAX_DIGITS, "the digits must be from 1 to 10^11", options)?;
    limits::at_most(k, i64::MAX as u64, "the index of a rounded value must be below 2^63", options)?;
    Ok(Target { k, base: base.into(), digits })
}
