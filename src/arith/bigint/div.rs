//! Division with remainder. GMP handles short divisors. For a long divisor we multiply by its reciprocal, and
//! then correct the quotient by at most 1.

use super::float::Float;
use super::float::KeptFloat;
use super::linear;
use super::mul::{Factor, Multiplier};
use super::nat::Nat;

use crate::isa::Costs;
use crate::runtime;

/// A divisor prepared for repeated use. It stores its reciprocal if multiplying by that is faster than GMP's
/// division.
pub struct Divisor {
    value: Nat,
    quotient_limbs: usize,
    reciprocal: Option<Float>,
}

/// The longest reciprocal, in limbs, for which [`Divisor::keep`] caches FFTs. Longer ones would take too much
/// memory.
const KEPT_LIMBS: usize = 1 << 19;

/// A [`Divisor`] with cached FFTs of its value and its reciprocal, which save a quarter of each division's
/// time.
pub struct KeptDivisor<'a> {
    divisor: &'a Divisor,
    transforms: Option<Transforms<'a>>,
}

struct Transforms<'a> {
    reciprocal: KeptFloat<'a>,
    multiplier: Multiplier,
    value: Factor<'a>,
}

impl KeptDivisor<'_> {
    pub fn div_rem(&self, x: Nat) -> (Nat, Nat) {
        // The cached FFTs are sized for the longest quotient, so they pay off only for quotients of at least
        // two thirds of that length.
        let is_long = 3 * x.len() > 3 * self.divisor.value.len() + 2 * self.divisor.quotient_limbs;
        self.divisor.div_rem_with(x, self.transforms.as_ref().filter(|_| is_long))
    }
}

impl Divisor {
    /// Prepares to divide by `value` > 0. A quotient of more than `quotient_limbs` limbs is still correct,
    /// but slower, because it may need a new reciprocal.
    pub fn new(value: Nat, quotient_limbs: usize) -> Self {
        let large = value.len() > linear::SHORT_LIMBS
            || value.len().min(quotient_limbs) > Costs::current().newton_limbs / 2;
        let reciprocal = large.then(|| Float::from(value.clone()).reciprocal(quotient_limbs + 2));
        Self { value, quotient_limbs, reciprocal }
    }

    pub fn value(&self) -> &Nat {
        &self.value
    }

    /// Caches the divisor's FFTs, for many divisions with long quotients.
    pub fn keep(&self) -> KeptDivisor<'_> {
        let n = self.quotient_limbs + 2;
        let transforms = self.reciprocal.as_ref().filter(|_| n <= KEPT_LIMBS).map(|reciprocal| {
            let multiplier = Multiplier::for_reuse(n.max(self.value.len() + 1));
            Transforms {
                reciprocal: reciprocal.keep_for(n, 2 * n),
                multiplier,
                value: multiplier.keep(&self.value),
            }
        });
        KeptDivisor { divisor: self, transforms }
    }

    pub fn div_rem(&self, x: Nat) -> (Nat, Nat) {
        self.div_rem_with(x, None)
    }

    fn div_rem_with(&self, mut x: Nat, transforms: Option<&Transforms<'_>>) -> (Nat, Nat) {
        let d = &self.value;
        if x < *d {
            return (Nat::default(), x);
        }
        let limbs = x.len() - d.len() + 1;
        let Some(reciprocal) = &self.reciprocal else {
            let mut quotient = runtime::zeros(limbs);
            let mut x = x.into_limbs();
            linear::div_rem(&mut quotient, &mut x, d);
            x.truncate(d.len());
            return (Nat::new(quotient), Nat::new(x));
        };
        if limbs > self.quotient_limbs {
            return Self::new(d.clone(), limbs).div_rem(x);
        }
        // The estimate is within 9/2^64 of x/d, so its floor is off by at most 1.
        let cut = d.len() - 3;
        let top = Float::new(Nat::from_limbs(&x[cut..]), cut as i64);
        let mut quotient = transforms
            .map_or_else(|| top.mul(reciprocal, limbs + 2), |kept| kept.reciprocal.mul(&top))
            .fixed(0);
        drop(top);
        let limbs = d.len() + 1;
        let plain = d[..].into();
        let (multiplier, factor) = transforms.map_or_else(
            || (Multiplier::for_reuse(limbs.max(quotient.len())), &plain),
            |kept| (kept.multiplier, &kept.value),
        );
        let mut residual = multiplier.residual(&x, &quotient[..].into(), factor, 0..limbs);
        if residual[limbs - 1] >> 63 == 1 {
            quotient.sub(&[1]);
            linear::add(&mut residual, d);
        }
        x = Nat::new(residual);
        if x >= *d {
            quotient.add(&[1]);
            x.sub(d);
        }
        runtime::check(x < *d);
        (quotient, Nat::from_limbs(&x))
    }

    pub fn rem(&self, x: Nat) -> Nat {
        self.div_rem(x).1
    }
}

impl Nat {
    pub fn div_rem(self, d: &Nat) -> (Nat, Nat) {
        Divisor::new(d.clone(), (self.len() + 1).saturating_sub(d.len())).div_rem(self)
    }

    /// Returns the greatest common divisor, by Euclid's algorithm. After the first division, its time is
    /// quadratic in the length of the shorter number.
    pub fn gcd(mut self, mut other: Nat) -> Nat {
        while !other.is_empty() {
            let remainder = self.div_rem(&other).1;
            (self, other) = (other, remainder);
        }
        self
    }
}
