//! The order of [`Integer`] and [`Fraction`], and the rounding of the public numbers to `f64`.

use super::number::{Fraction, Integer, Natural};
use super::options::Options;
use crate::arith::bigint::Nat;
use std::cmp::Ordering;

/// The exponent of the smallest positive `f64`, which is subnormal.
const LEAST_EXPONENT: i64 = f64::MIN_EXP as i64 - f64::MANTISSA_DIGITS as i64;

/// Runs `work` as a job on the calling thread. Multiplying or dividing long numbers needs a job, which sets
/// the FFT's rounding mode and catches a failed allocation.
///
/// # Panics
/// If the memory runs out, since the standard traits cannot return an error.
fn on_this_thread<T: Send + 'static>(work: impl Fn() -> T + Send + Sync + 'static) -> T {
    Options::new().threads(1).caller.run(|| 0.0, work).unwrap_or_else(|error| panic!("bernmm: {error}"))
}

/// Orders two numbers, given whether each is negative, and a closure that orders their absolute values.
fn signed_order(are_negative: [bool; 2], sizes: impl FnOnce() -> Ordering) -> Ordering {
    match are_negative {
        [false, false] => sizes(),
        [true, true] => sizes().reverse(),
        [first, second] => second.cmp(&first),
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Self) -> Ordering {
        signed_order([self.is_negative(), other.is_negative()], || self.magnitude().cmp(other.magnitude()))
    }
}

/// Orders fractions by value. That takes two multiplications at most, and panics if their memory runs out.
impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        signed_order([self.is_negative(), other.is_negative()], || {
            let [a, b, c, d] = [self.numerator(), self.denominator(), other.numerator(), other.denominator()]
                .map(Natural::shared);
            if b == d || a.is_empty() || c.is_empty() {
                return a.cmp(&c);
            }
            // A product of numbers of m and n bits has m + n - 1 or m + n bits.
            let (left_bits, right_bits) = (a.bits() + d.bits(), c.bits() + b.bits());
            if left_bits.abs_diff(right_bits) > 1 {
                return left_bits.cmp(&right_bits);
            }
            on_this_thread(move || (&*a * &*d).cmp(&(&*c * &*b)))
        })
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Natural {
    /// Returns the nearest `f64`, as [`Fraction::to_f64`] does. Since 2.3.
    pub fn to_f64(&self) -> f64 {
        nearest_f64(false, self, &1.into())
    }
}

impl Integer {
    /// Returns the nearest `f64`, as [`Fraction::to_f64`] does. E_k is infinite from k = 188 on. Since 2.3.
    pub fn to_f64(&self) -> f64 {
        nearest_f64(self.is_negative(), self.magnitude(), &1.into())
    }
}

impl Fraction {
    /// Returns the nearest `f64`, with ties to even. A number that is too large gives an infinity, as B_k
    /// does from k = 260 on. Since 2.3.
    ///
    /// # Complexity
    /// The time is at most linear in the length of the number.
    ///
    /// # Examples
    /// ```
    /// # use bernmm::*;
    /// assert_eq!(bernoulli(12, &Options::new())?.to_f64(), -691.0 / 2730.0);
    /// assert_eq!(bernoulli(260, &Options::new())?.to_f64(), f64::NEG_INFINITY);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn to_f64(&self) -> f64 {
        nearest_f64(self.is_negative(), self.numerator(), self.denominator())
    }
}

/// Returns the `f64` nearest to n/d with the sign `negative`. It uses no floating-point arithmetic, so the
/// host's rounding mode does not matter.
fn nearest_f64(negative: bool, n: &Natural, d: &Natural) -> f64 {
    let (n, d) = (n.shared(), d.shared());
    // 2^(log - 1) < n/d < 2^(log + 1).
    let log = n.bits() as i64 - d.bits() as i64;
    let size = if n.is_empty() || log < LEAST_EXPONENT - 1 {
        0
    } else if log > i64::from(f64::MAX_EXP) {
        f64::INFINITY.to_bits()
    } else {
        on_this_thread(move || rounded_bits(&n, &d, log))
    };
    f64::from_bits(u64::from(negative) << 63 | size)
}

/// Returns the bit pattern of the `f64` nearest to n/d, where `log` is the difference of their bit lengths.
fn rounded_bits(n: &Nat, d: &Nat, log: i64) -> u64 {
    const DIGITS: i64 = f64::MANTISSA_DIGITS as i64;
    // In units of 2^unit, the quotient has two or three bits more than the result keeps.
    let unit = (log - DIGITS).max(LEAST_EXPONENT) - 2;
    let (quotient, remainder) =
        n.shifted_left((-unit).max(0) as u64).div_rem(&d.shifted_left(unit.max(0) as u64));
    let dropped = (quotient.bits() as i64 - DIGITS).max(2);
    // The lowest bit also records an inexact division, so that only a true tie looks like one.
    let scaled = quotient.first().unwrap_or(&0) | u64::from(!remainder.is_empty());
    let is_odd = scaled >> dropped & 1;
    let mantissa = (scaled + (1 << (dropped - 1)) - 1 + is_odd) >> dropped;
    // The mantissa's leading bit, and any carry from the rounding, add to the exponent's field.
    ((((unit + dropped - LEAST_EXPONENT) as u64) << (DIGITS - 1)) + mantissa).min(f64::INFINITY.to_bits())
}
