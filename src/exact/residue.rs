//! B_k modulo p^s by the cheaper way: a sum of O(p) terms, or an exact number, reduced.

use super::cost::exact_nanos;
use super::range::{self, Evens};
use super::{MAX_K, bernoulli, divides_denominator, trivial};
use crate::isa::Costs;
use crate::job;
use crate::modp::power::{self, Ring};
use crate::modp::{self, MAX_SUM_PRIME};
use crate::numbers::bigint::Nat;
use crate::numbers::ratio::Ratio;
use crate::numbers::word::Modulus;
use crate::task;
use crate::types::{Algorithm, Error, Phase};

/// The largest exponent s. The sum needs B_2, ..., B_s exactly.
pub const MAX_EXPONENT: u64 = 50_000;

/// A request for B_k mod p^s, for prime p and s in [1, [`MAX_EXPONENT`]].
#[derive(Clone, Copy)]
pub struct Request {
    pub k: u64,
    pub p: u64,
    pub s: u64,
}

impl Request {
    /// Whether p divides the denominator.
    pub fn is_pole(self) -> bool {
        if self.k == 1 {
            self.p == 2
        } else {
            self.k >= 2 && self.k % 2 == 0 && divides_denominator(self.p, self.k)
        }
    }

    /// The index of an exact number that would do. Modulo p, Kummer's congruence allows a smaller one.
    fn exact_index(self) -> u64 {
        if self.s == 1 { self.k % (self.p - 1) } else { self.k }
    }

    /// The modelled times of the exact way and of the sum. A way that is out of reach takes forever.
    fn times(self) -> (f64, f64) {
        let Self { k, p, s } = self;
        let sum = match s {
            _ if p > MAX_SUM_PRIME => f64::INFINITY,
            1 => Costs::current().residue_nanos(k, p as f64),
            _ => power::nanos(k, p, s) + s as f64 / 4.0 * range::step_nanos(s),
        };
        // B_k takes more than 10 k ns, which settles most cases faster than the full model.
        let reachable = self.exact_index() <= MAX_K && sum > 10.0 * self.exact_index() as f64;
        (if reachable { exact_nanos(self.exact_index(), Algorithm::Auto) } else { f64::INFINITY }, sum)
    }

    pub fn nanos(self) -> f64 {
        if trivial(self.k).is_some() {
            return 0.0;
        }
        let (exact, sum) = self.times();
        Some(exact.min(sum)).filter(|nanos| nanos.is_finite()).unwrap_or(0.0)
    }

    /// The residue, where there is no pole.
    pub fn run(self) -> Nat {
        let Self { k, p, s } = self;
        if let Some(value) = trivial(k) {
            return if k == 1 { self.reduce(value) } else { value.numerator };
        }
        let (exact, sum) = self.times();
        if exact.min(sum).is_infinite() {
            task::fail(Error::PrimeTooLarge);
        }
        if exact < sum {
            return self.by_exact_value();
        }
        task::expect(sum);
        task::enter(Phase::Compute);
        if s == 1 { Nat::word(modp::counted_residue(k, p)) } else { self.by_power_sum() }
    }

    fn reduce(self, value: Ratio) -> Nat {
        let ring = Ring::new(self.p, self.s);
        ring.signed(
            value.negative,
            &ring.reduce(value.numerator) * &ring.invert(&ring.reduce(value.denominator)),
        )
    }

    fn by_exact_value(self) -> Nat {
        let index = self.exact_index();
        let residue = self.reduce(bernoulli(index, Algorithm::Auto, None));
        if index == self.k {
            return residue;
        }
        let m = Modulus::new(self.p);
        Nat::word(m.mul(m.mul(m.invert(m.form(index)), m.form(self.k)), residue.rem_word(self.p)))
    }

    pub(super) fn by_power_sum(self) -> Nat {
        let Self { k, p, s } = self;
        let digits = power::working_digits(k, p, s);
        if digits >= k {
            return self.by_exact_value();
        }
        let small = Evens { first: 2, last: digits / 2 * 2 };
        job::require_memory(small.bytes() + power::bytes(p, digits));
        let residue = power::residue(k, p, s, digits, &range::values(small));
        task::enter(Phase::Check);
        if residue.rem_word(p) != modp::residue(k, p) {
            task::fail(Error::CheckFailed);
        }
        residue
    }
}
