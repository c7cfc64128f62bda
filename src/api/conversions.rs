//! Conversions between this crate's numbers and those of the standard library, `num` and `rug`.

use super::number::{Fraction, Integer, Natural};
use super::options::Options;
use crate::Error;
use crate::arith::bigint::Nat;
use crate::arith::ratio::Ratio;
use std::str::FromStr;

/// Parses decimal digits on the calling thread. [`Natural::from_decimal`] can use several threads.
impl FromStr for Natural {
    type Err = Error;

    fn from_str(digits: &str) -> Result<Self, Error> {
        Self::from_decimal(digits, &Options::new().threads(1))
    }
}

/// Parses decimal digits after an optional `-` or `+`, on the calling thread. Since 2.3.
impl FromStr for Integer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        Ok(Self::with_sign(text.starts_with('-'), digits.parse()?))
    }
}

/// Parses an [`Integer`], which may be followed by `/` and a positive denominator, on the calling thread. The
/// fraction is reduced to lowest terms, in a time that is quadratic in the length of its shorter part. Since
/// 2.3.
impl FromStr for Fraction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let Some((above, below)) = text.split_once('/') else {
            return text.parse::<Integer>().map(Self::from);
        };
        let (above, below): (Integer, Natural) = (above.parse()?, below.parse()?);
        if below.limbs().is_empty() {
            return Err(Error::InvalidArgument("a denominator must not be 0"));
        }
        let reduce = move || {
            let parts = [above.magnitude(), &below].map(|part| Nat::from_limbs(part.limbs()));
            let common = parts[0].clone().gcd(parts[1].clone());
            let [numerator, denominator] = parts.map(|part| part.div_rem(&common).0);
            Ratio { negative: above.is_negative(), numerator, denominator }
        };
        Options::new().threads(1).caller.run(|| 0.0, reduce).map(Self::new)
    }
}

/// Implements `TryFrom<$number>` for each `$primitive`, by value and by reference. `$widen` converts the
/// number to 128 bits. A number that does not fit gives [`Error::InvalidArgument`].
macro_rules! try_into_primitives {
    ($number:ty, by $widen:ident: $($primitive:ty),*) => {$(
        impl TryFrom<&$number> for $primitive {
            type Error = Error;

            fn try_from(n: &$number) -> Result<Self, Error> {
                let too_large = Error::InvalidArgument(concat!("the number does not fit in ", stringify!($primitive)));
                $widen(n).and_then(|wide| wide.try_into().ok()).ok_or(too_large)
            }
        }

        impl TryFrom<$number> for $primitive {
            type Error = Error;

            fn try_from(n: $number) -> Result<Self, Error> {
                Self::try_from(&n)
            }
        }
    )*};
}

try_into_primitives!(Natural, by to_u128: u32, u64, u128, usize, i64, i128);
try_into_primitives!(Integer, by to_i128: i64, i128);

fn to_u128(n: &Natural) -> Option<u128> {
    let limbs = n.limbs();
    (limbs.len() <= 2).then(|| limbs.iter().rfold(0, |high, &limb| high << 64 | u128::from(limb)))
}

fn to_i128(n: &Integer) -> Option<i128> {
    let size = to_u128(n.magnitude())?;
    if n.is_negative() { 0i128.checked_sub_unsigned(size) } else { size.try_into().ok() }
}

/// Implements `From<$from> for $to` through the existing `From<&$from>`.
#[cfg(any(feature = "num-bigint", feature = "rug"))]
macro_rules! also_by_value {
    ($from:ty => $to:ty) => {
        impl From<$from> for $to {
            fn from(value: $from) -> Self {
                Self::from(&value)
            }
        }
    };
}

#[cfg(feature = "num-bigint")]
mod with_num_bigint {
    use crate::{Integer, Natural};
    use num_bigint::{BigInt, BigUint};

    impl From<&Integer> for BigInt {
        fn from(n: &Integer) -> Self {
            let size = Self::from(n.magnitude());
            if n.is_negative() { -size } else { size }
        }
    }

    impl From<&Natural> for BigUint {
        fn from(n: &Natural) -> Self {
            Self::new(n.limbs().iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
        }
    }

    impl From<&Natural> for BigInt {
        fn from(n: &Natural) -> Self {
            BigUint::from(n).into()
        }
    }

    impl From<&BigUint> for Natural {
        fn from(n: &BigUint) -> Self {
            Self::from_limbs(n.to_u64_digits())
        }
    }

    also_by_value!(Integer => BigInt);
    also_by_value!(Natural => BigUint);
    also_by_value!(Natural => BigInt);
    also_by_value!(BigUint => Natural);
}

#[cfg(feature = "num-rational")]
mod with_num_rational {
    use crate::Fraction;
    use num_bigint::BigInt;
    use num_rational::BigRational;

    impl From<&Fraction> for BigRational {
        fn from(value: &Fraction) -> Self {
            let size = BigInt::from(value.numerator());
            // `value` is already in lowest terms, so skip the gcd, which takes quadratic time in `num`.
            Self::new_raw(if value.is_negative() { -size } else { size }, value.denominator().into())
        }
    }

    also_by_value!(Fraction => BigRational);
}

#[cfg(feature = "rug")]
mod with_rug {
    use crate::{Error, Fraction, Natural};
    use rug::integer::Order;
    use rug::{Integer, Rational};

    impl From<&Natural> for Integer {
        fn from(n: &Natural) -> Self {
            Self::from_digits(n.limbs(), Order::Lsf)
        }
    }

    impl From<&crate::Integer> for Integer {
        fn from(n: &crate::Integer) -> Self {
            let size = Self::from(n.magnitude());
            if n.is_negative() { -size } else { size }
        }
    }

    impl From<&Fraction> for Rational {
        fn from(value: &Fraction) -> Self {
            let size = Integer::from(value.numerator());
            // The denominator of a computed value is short, so GMP's gcd takes linear time.
            Self::from((if value.is_negative() { -size } else { size }, Integer::from(value.denominator())))
        }
    }

    impl TryFrom<&Integer> for Natural {
        type Error = Error;

        fn try_from(n: &Integer) -> Result<Self, Error> {
            if *n < 0 {
                return Err(Error::InvalidArgument("a natural number must not be negative"));
            }
            let mut limbs = vec![0; n.significant_digits::<u64>()];
            n.write_digits(&mut limbs, Order::Lsf);
            Ok(Self::from_limbs(limbs))
        }
    }

    also_by_value!(Natural => Integer);
    also_by_value!(crate::Integer => Integer);
    also_by_value!(Fraction => Rational);
}
