//! The number types of the public API: [`Natural`], [`Integer`] and [`Fraction`].

use super::options::Options;
use crate::Error;
use crate::arith::bigint::{Nat, radix};
use crate::arith::ratio::{CowRatio, Ratio};
use std::fmt;
use std::sync::Arc;

/// The estimated time to convert one limb to decimal, in nanoseconds.
const DECIMAL_NANOS: f64 = 600.0;
/// The estimated time to parse one decimal digit, in nanoseconds.
const DIGIT_READING_NANOS: f64 = 15.0;

/// The number of digits that are copied between two cancellation points.
const TEXT_PIECE: usize = 1 << 25;

/// A nonnegative integer of any size. It only carries results and arguments, and has no arithmetic. Convert
/// it to a primitive integer with `TryFrom`, or to [another crate's number](crate#features) with `From`.
///
/// `{}` prints it in decimal, converting on the calling thread, and `{:x}` prints it in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Natural(pub(crate) Arc<Nat>);

impl Natural {
    pub(crate) fn new(n: Nat) -> Self {
        Self(Arc::new(n))
    }

    /// Returns a shared pointer to the number, which a job can own without copying the limbs.
    pub(crate) fn shared(&self) -> Arc<Nat> {
        Arc::clone(&self.0)
    }

    /// Sets `self` to the number with these `limbs`. Reuses the allocation unless a clone shares it.
    pub(crate) fn assign(&mut self, limbs: &[u64]) -> Result<(), Error> {
        let mut own = Arc::get_mut(&mut self.0);
        let mut buffer = own.as_deref_mut().map(std::mem::take).unwrap_or_default().into_limbs();
        buffer.clear();
        buffer.try_reserve(limbs.len()).map_err(|_| Error::OutOfMemory)?;
        buffer.extend(limbs.iter().copied());
        match own {
            Some(own) => *own = Nat::new(buffer),
            None => *self = Self::from_limbs(buffer),
        }
        Ok(())
    }

    /// Returns the number whose 64-bit `limbs` are given, least significant first. Leading zeros are dropped.
    ///
    /// # Examples
    /// ```
    /// # use bernmm::*;
    /// let n = Natural::from_limbs(vec![0, 1, 0]);
    /// assert_eq!(n.limbs(), [0, 1]);
    /// assert_eq!(n.to_string(), "18446744073709551616");
    /// ```
    pub fn from_limbs(limbs: Vec<u64>) -> Self {
        Self::new(Nat::new(limbs))
    }

    /// Returns the 64-bit limbs, least significant first and without leading zeros. Zero has no limbs.
    pub fn limbs(&self) -> &[u64] {
        &self.0
    }

    /// Parses the decimal string `digits`, on the threads that `options` allows.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless `digits` consists of one or more of the characters 0 to 9.
    ///
    /// # Complexity
    /// The time is less than quadratic in the length of `digits`.
    ///
    /// # Examples
    /// ```
    /// # use bernmm::*;
    /// let n = Natural::from_decimal("0691", &Options::new())?;
    /// assert_eq!(n.to_decimal(&Options::new())?, "691");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_decimal(digits: &str, options: &Options<'_>) -> Result<Self, Error> {
        // Parsing a `u64` takes less time than starting a job.
        if digits.len() < 20 && !digits.starts_with('+') {
            if let Ok(word) = digits.parse::<u64>() {
                return Ok(word.into());
            }
        }
        // A job must own its data, so copy the digits, and validate them on the way.
        let mut copy = Vec::new();
        copy.try_reserve_exact(digits.len()).map_err(|_| Error::OutOfMemory)?;
        let pieces = digits.as_bytes().chunks(TEXT_PIECE);
        for piece in pieces.clone() {
            if !piece.iter().all(u8::is_ascii_digit) {
                break;
            }
            if pieces.len() > 1 {
                options.caller.pause()?;
            }
            copy.extend_from_slice(piece);
        }
        if digits.is_empty() || copy.len() < digits.len() {
            return Err(Error::InvalidArgument("a decimal number consists of the digits 0 to 9"));
        }
        let nanos = || digits.len() as f64 * DIGIT_READING_NANOS;
        options.caller.run(nanos, move || Self::new(radix::from_decimal(&copy)))
    }

    /// Returns the number as a decimal string, converted on the threads that `options` allows.
    ///
    /// # Errors
    /// Only the [general errors](crate#errors) can occur.
    ///
    /// # Complexity
    /// The time is less than quadratic in the length of the number.
    pub fn to_decimal(&self, options: &Options<'_>) -> Result<String, Error> {
        self.fraction_text(false, "1", options)
    }

    /// Returns the decimal string of the fraction with the numerator `self`, the sign `negative`, and the
    /// already converted `denominator`. A denominator of "1" is omitted.
    pub(crate) fn fraction_text(
        &self,
        negative: bool,
        denominator: &str,
        options: &Options<'_>,
    ) -> Result<String, Error> {
        let before = if negative { "-" } else { "" };
        let after = if denominator == "1" { String::new() } else { format!("/{denominator}") };
        let n = self.shared();
        options.caller.run(|| self.0.len() as f64 * DECIMAL_NANOS, move || radix::to_text(before, &n, &after))
    }
}

impl From<u64> for Natural {
    fn from(n: u64) -> Self {
        Self::from_limbs(vec![n])
    }
}

impl fmt::Display for Natural {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad_integral(true, "", &self.to_decimal(&Options::new().threads(1)).map_err(|_| fmt::Error)?)
    }
}

impl fmt::LowerHex for Natural {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (top, rest) = self.limbs().split_last().unwrap_or((&0, &[]));
        let mut digits = format!("{top:x}");
        digits.reserve(16 * rest.len());
        for limb in rest.iter().rev() {
            fmt::write(&mut digits, format_args!("{limb:016x}"))?;
        }
        f.pad_integral(true, "0x", &digits)
    }
}

/// A rational number in lowest terms, such as a Bernoulli number or a coefficient of a Bernoulli polynomial.
///
/// `{}` prints `numerator/denominator`, or only the numerator if the denominator is 1, and
/// [`str::parse`] reads that form. Fractions are ordered by value.
///
/// # Examples
/// ```
/// # use bernmm::*;
/// let b = bernoulli(12, &Options::new())?;
/// assert!(b.is_negative());
/// assert_eq!((b.numerator(), b.denominator()), (&691.into(), &2730.into()));
/// assert_eq!(b.to_decimal(&Options::new())?, "-691/2730");
/// assert!(b < "-1/4".parse()?);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fraction {
    negative: bool,
    numerator: Natural,
    denominator: Natural,
}

impl Fraction {
    pub(crate) fn new(ratio: Ratio) -> Self {
        Self {
            negative: ratio.negative,
            numerator: Natural::new(ratio.numerator),
            denominator: Natural::new(ratio.denominator),
        }
    }

    /// Returns whether the number is negative.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// Returns the absolute value of the numerator.
    pub fn numerator(&self) -> &Natural {
        &self.numerator
    }

    /// Returns the denominator, which is at least 1.
    pub fn denominator(&self) -> &Natural {
        &self.denominator
    }

    /// Returns the string that `{}` prints, converted on the threads that `options` allows. The errors and
    /// the time are those of [`Natural::to_decimal`].
    pub fn to_decimal(&self, options: &Options<'_>) -> Result<String, Error> {
        let denominator_text = match self.denominator.limbs() {
            [1] => "1".to_owned(),
            _ => self.denominator.to_decimal(options)?,
        };
        self.numerator.fraction_text(self.negative, &denominator_text, options)
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_decimal(&Options::new().threads(1)).map_err(|_| fmt::Error)?)
    }
}

/// A signed integer of any size, such as an Euler number. `{}` prints it in decimal, and [`str::parse`]
/// reads that form. Integers are ordered by value.
///
/// Convert it to `i64` or `i128` with `TryFrom`, and to a [`Fraction`] or [another crate's
/// number](crate#features) with `From`.
///
/// # Examples
/// ```
/// # use bernmm::*;
/// let e = euler(6, &Options::new())?;
/// assert!(e.is_negative() && *e.magnitude() == 61.into());
/// assert_eq!(e.to_decimal(&Options::new())?, "-61");
/// assert_eq!(i64::try_from(e)?, -61);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    negative: bool,
    magnitude: Natural,
}

impl Integer {
    /// Converts `value`, whose denominator must be 1.
    pub(crate) fn new(value: CowRatio) -> Self {
        let Ratio { negative, numerator, .. } = value.into_ratio();
        Self { negative, magnitude: Natural::new(numerator) }
    }

    /// Returns the number with the sign `negative` and this `magnitude`. A negative zero becomes zero.
    pub(crate) fn with_sign(negative: bool, magnitude: Natural) -> Self {
        Self { negative: negative && !magnitude.limbs().is_empty(), magnitude }
    }

    /// Returns whether the number is negative.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// Returns the absolute value.
    pub fn magnitude(&self) -> &Natural {
        &self.magnitude
    }

    /// Returns the string that `{}` prints, converted on the threads that `options` allows. The errors and
    /// the time are those of [`Natural::to_decimal`].
    pub fn to_decimal(&self, options: &Options<'_>) -> Result<String, Error> {
        self.magnitude.fraction_text(self.negative, "1", options)
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.magnitude.to_decimal(&Options::new().threads(1)).map_err(|_| fmt::Error)?;
        f.pad_integral(!self.negative, "", &digits)
    }
}

impl From<Integer> for Fraction {
    fn from(Integer { negative, magnitude }: Integer) -> Self {
        Self { negative, numerator: magnitude, denominator: 1.into() }
    }
}
