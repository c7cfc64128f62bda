//! The coefficients C(k, j) B_j of a Bernoulli polynomial.

use super::range::{self, Evens};
use crate::isa::Costs;
use crate::numbers::bigint::Nat;
use crate::numbers::primes::above_divisors;
use crate::numbers::ratio::Ratio;
use crate::task;
use crate::zeta;

/// The modelled time that a coefficient takes beyond its B_j.
pub fn coefficient_nanos(k: u64, j: u64) -> f64 {
    1500.0 + Costs::current().product_nanos((zeta::log2_size(j).max(0.0) + k as f64) / 128.0)
}

/// The coefficients for these j from the last down, given C(k, j) for the last. Also returns that for the
/// even j below the first.
pub fn coefficients(k: u64, evens: Evens, last_binomial: &Nat) -> (Vec<Ratio>, Nat) {
    let (mut values, mut binomials, mut binomial) = (range::values(evens), Vec::new(), last_binomial.clone());
    values.reverse();
    for j in (0..values.len() as u64).map(|i| evens.last - 2 * i) {
        task::poll();
        task::push(&mut binomials, (j, binomial.clone()));
        binomial.mul_word(j * (j - 1));
        binomial.div_word((k - j + 1) * (k - j + 2));
    }
    task::for_chunks(&mut values, 16, |start, values| {
        for (value, (j, binomial)) in values.iter_mut().zip(&binomials[start..]) {
            let mut factor = binomial.clone();
            for p in above_divisors(*j).into_iter().filter(|&p| divides_binomial(p, k, *j)) {
                factor.div_word(p);
                value.denominator.div_word(p);
            }
            value.numerator = &value.numerator * &factor;
            task::advance(coefficient_nanos(k, *j));
        }
    });
    (values, binomial)
}

/// By Lucas's theorem.
fn divides_binomial(p: u64, k: u64, j: u64) -> bool {
    j > 0 && (j % p > k % p || divides_binomial(p, k / p, j / p))
}
