//! Division with remainder.

use super::linear;
use super::{Float, Multiplier, Nat};
use crate::isa::Costs;
use crate::task;
use crate::types::Error;

/// A divisor, with its reciprocal where that pays.
pub struct Divisor {
    value: Nat,
    quotient_limbs: usize,
    reciprocal: Option<Float>,
}

impl Divisor {
    /// Prepares to divide by `value` > 0. Quotients of up to `quotient_limbs` limbs are fast.
    pub fn new(value: Nat, quotient_limbs: usize) -> Self {
        let large = value.len() > linear::SHORT_LIMBS
            || value.len().min(quotient_limbs) > Costs::current().newton_limbs / 2;
        let reciprocal = large.then(|| Float::from(value.clone()).reciprocal(quotient_limbs + 2));
        Self { value, quotient_limbs, reciprocal }
    }

    pub fn value(&self) -> &Nat {
        &self.value
    }

    pub fn div_rem(&self, mut x: Nat) -> (Nat, Nat) {
        let d = &self.value;
        if x.len() < d.len() {
            return (Nat::default(), x);
        }
        let limbs = x.len() - d.len() + 1;
        let Some(reciprocal) = &self.reciprocal else {
            let (mut quotient, mut x) = (task::zeros(limbs), x.into_limbs());
            linear::div_rem(&mut quotient, &mut x, d);
            x.truncate(d.len());
            return (Nat::new(quotient), Nat::new(x));
        };
        if limbs > self.quotient_limbs {
            return Self::new(d.clone(), limbs).div_rem(x);
        }
        // The estimate is within 9/B of x/d, so its floor is off by at most 1.
        let cut = d.len() - 3;
        let estimate = Float::new(Nat::from_limbs(&x[cut..]), cut as i64).mul(reciprocal, limbs + 2);
        let mut quotient = estimate.fixed(0);
        let limbs = d.len() + 1;
        let multiplier = Multiplier::for_reuse(limbs.max(quotient.len()));
        let mut excess = multiplier.excess(&x, &quotient[..].into(), &d[..].into(), limbs);
        if excess[limbs - 1] >> 63 == 1 {
            quotient.sub(&[1]);
            linear::add(&mut excess, d);
        }
        x = Nat::new(excess);
        if x >= *d {
            quotient.add(&[1]);
            x.sub(d);
        }
        if x >= *d {
            task::fail(Error::CheckFailed);
        }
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
}
