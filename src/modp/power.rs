//! B_k modulo a power of p, in O(p) products whatever the size of k.
//!
//! Let m = k - 1, e_0 = 1/2 and e_i = (1 - 2^(i+1)) B_(i+1)/(i+1). For odd p and s <= m,
//! e_m = 2 sum over 0 < x < p/2 of (-1)^x sum over i < s of C(m, i) e_i p^i x^(m-i) mod p^s.

use crate::numbers::bigint::{Divisor, Nat};
use crate::numbers::primes::{self, Walk};
use crate::numbers::ratio::Ratio;
use crate::numbers::word::Modulus;
use crate::task;
use crate::types::Error;
use std::ops::Range;

/// The integers modulo p^s, for an odd prime p.
pub struct Ring {
    p: u64,
    s: u64,
    modulus: Divisor,
}

impl Ring {
    pub fn new(p: u64, s: u64) -> Self {
        let modulus = Nat::pow(p, s);
        let limbs = modulus.len() + 3;
        Self { p, s, modulus: Divisor::new(modulus, limbs) }
    }

    pub fn reduce(&self, x: Nat) -> Nat {
        self.modulus.rem(x)
    }

    pub fn mul(&self, a: &Nat, b: &Nat) -> Nat {
        self.reduce(a * b)
    }

    /// -x, or x where `negate` is false.
    pub fn signed(&self, negate: bool, x: Nat) -> Nat {
        let x = self.reduce(x);
        if !negate || x.is_empty() {
            return x;
        }
        let mut negative = self.modulus.value().clone();
        negative.sub(&x);
        negative
    }

    fn pow(&self, base: u64, exponent: u64) -> Nat {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(Nat::word(1), |power, bit| {
            let mut square = &power * &power;
            if exponent >> bit & 1 == 1 {
                square.mul_word(base);
            }
            self.reduce(square)
        })
    }

    /// The inverse of a unit, by Newton's method from the inverse modulo p.
    pub fn invert(&self, x: &Nat) -> Nat {
        let m = Modulus::new(self.p);
        let mut inverse = Nat::word(m.plain(m.invert(m.form(x.rem_word(self.p)))));
        for _ in 0..self.s.next_power_of_two().ilog2() {
            let mut factor = self.signed(true, x * &inverse);
            factor.add(&[2]);
            inverse = self.mul(&inverse, &factor);
        }
        inverse
    }

    /// 2^k - 1.
    fn mersenne(&self, k: u64) -> Nat {
        let mut power = self.pow(2, k);
        power.sub(&[1]);
        power
    }
}

/// The digits of e_m that B_k mod p^s needs: s, and one more for each factor p of 2^k - 1.
pub fn working_digits(k: u64, p: u64, s: u64) -> u64 {
    s + (1..).take_while(|&v| Ring::new(p, v).mersenne(k).is_empty()).count() as u64
}

/// The modelled time of [`residue`].
pub fn nanos(k: u64, p: u64, digits: u64) -> f64 {
    let limbs = (digits as f64 * (p as f64).log2() / 64.0).ceil();
    let product = 120.0 + 2.5 * limbs * limbs.min(150.0);
    let products = 2.0 + (k as f64).log2() / (p as f64).ln();
    p as f64 / 2.0 * (products * product + digits as f64 * (8.0 + 0.8 * limbs))
        + 3.0 * digits as f64 * product
}

/// An upper bound on the memory of [`residue`], which holds the coefficients and small primes' powers.
pub fn bytes(p: u64, digits: u64) -> u64 {
    (digits + p.isqrt() / 2 + 64) * (digits * u64::from(p.ilog2() + 1) / 8 + 64)
}

/// B_k mod p^s, for even k and a prime p with p - 1 not dividing k. `digits` comes from
/// [`working_digits`] and is below k, and `small` holds B_2, B_4, ... up to B_digits.
pub fn residue(k: u64, p: u64, s: u64, digits: u64, small: &[Ratio]) -> Nat {
    let wide = Ring::new(p, digits);
    let mut numerator = alternating_sum(&wide, k - 1, &coefficients(&wide, k - 1, small));
    numerator.mul_word(k);
    // B_k = -k e_m/(2^k - 1), and the powers of p cancel.
    let common = Nat::pow(p, digits - s);
    let (numerator, remainder) = wide.reduce(numerator).div_rem(&common);
    if !remainder.is_empty() {
        task::fail(Error::CheckFailed);
    }
    let ring = Ring::new(p, s);
    ring.signed(true, &numerator * &ring.invert(&wide.mersenne(k).div_rem(&common).0))
}

/// The values 2 C(m, i) e_i p^i for i = 1, 3, 5, ... below s. For i = 0 it is 1, and for other even i, 0.
fn coefficients(ring: &Ring, m: u64, small: &[Ratio]) -> Vec<Nat> {
    let mut half_p = ring.invert(&Nat::word(2));
    half_p.mul_word(ring.p);
    let step = ring.mul(&half_p, &half_p);
    let (mut binomial, mut scale) = (Nat::word(m), half_p);
    let coefficient = |(i, bernoulli): (u64, &Ratio)| {
        task::poll();
        // 2^n e_(n-1) is a tangent number, up to sign, and so an integer.
        let n = i + 1;
        let mut tangent = bernoulli.numerator.shifted_left(2 * n);
        tangent.sub(&bernoulli.numerator.shifted_left(n));
        tangent.div_word(n);
        let tangent = ring.signed(!bernoulli.negative, tangent.div_rem(&bernoulli.denominator).0);
        let value = ring.mul(&ring.mul(&tangent, &scale), &ring.reduce(binomial.clone()));
        for j in i..i + 2 {
            binomial.mul_word(m.saturating_sub(j));
            binomial.div_word(j + 1);
        }
        scale = ring.mul(&scale, &step);
        value
    };
    (1..ring.s).step_by(2).zip(small).map(coefficient).collect()
}

/// e_m. Each term is a polynomial in x times a power of x, which is multiplicative.
fn alternating_sum(ring: &Ring, m: u64, coefficients: &[Nat]) -> Nat {
    let (limit, degree) = (ring.p / 2, (2 * coefficients.len() as u64).saturating_sub(1));
    let term_nanos = nanos(m, ring.p, ring.s) / limit as f64;
    // The sums over even and over odd x.
    let add_term = |sums: &mut [Nat; 2], x: u64, power: &Nat| {
        let mut polynomial = Nat::with_room(2 * ring.modulus.value().len() + 2);
        polynomial.add(&[1]);
        for (i, coefficient) in coefficients.iter().enumerate() {
            polynomial.mul_words(&[x, if i == 0 { 1 } else { x }]);
            polynomial.add(coefficient);
        }
        sums[(x % 2) as usize].add(&(&polynomial * power));
        task::advance(term_nanos);
    };
    let at_prime = |q: u64| ring.pow(q, m - degree);
    let walk = Walk::new(2, limit, at_prime, |_, a, b| ring.mul(a, b));
    let piece = |piece: Range<usize>| {
        let mut sums = Default::default();
        if piece.start == 1 {
            add_term(&mut sums, 1, &Nat::word(1));
        }
        primes::for_each_between(piece.start as u64..piece.end as u64, |q| {
            walk.visit_multiples(q, at_prime, &mut |x, power| add_term(&mut sums, x, power));
        });
        sums
    };
    let merge = |mut sums: [Nat; 2], other: [Nat; 2]| {
        sums.iter_mut().zip(other).for_each(|(sum, other)| sum.add(&other));
        sums
    };
    let [mut even, odd] =
        task::reduce(1..limit as usize + 1, (limit as usize / 1024).max(64), &piece, &merge);
    even.add(&ring.signed(true, odd));
    ring.reduce(even)
}
