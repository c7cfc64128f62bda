//! B_k modulo a power of p, in O(p) products whatever the size of k. At a pole it is p B_k.
//!
//! Let m = k - 1, e_0 = 1/2 and e_i = (1 - 2^(i+1)) B_(i+1)/(i+1). For odd p and s <= m,
//! e_m = 2 sum over 0 < x < p/2 of (-1)^x sum over i < s of C(m, i) e_i p^i x^(m-i) mod p^s.
//! For p = 2, 2 B_k is the sum of C(k, i) 2^i B_i over i <= s.

use super::ring::{Ring, product_nanos};
use crate::numbers::bigint::Nat;
use crate::numbers::primes::{self, Walk};
use crate::numbers::ratio::Ratio;
use crate::numbers::word::Modulus;
use crate::task;
use crate::types::Error;
use std::ops::Range;

/// The sum for even k >= 2. It needs k to exceed its `digits`.
pub struct Sum<'a> {
    k: &'a Nat,
    p: u64,
    s: u64,
    /// The precision of the sum itself.
    pub digits: u64,
    /// The factors p of 2^k - 1, apart from those of k.
    order: u64,
}

impl<'a> Sum<'a> {
    pub fn new(k: &'a Nat, p: u64, s: u64) -> Self {
        if p == 2 {
            return Self { k, p, s, digits: s + 1, order: 0 };
        }
        let (m, index) = (Modulus::new(p), k.rem_word(p - 1));
        let is_divisible = |v: &u64| Ring::new(p, *v).mersenne(&Nat::word(p - 1)).is_empty();
        let order = if m.pow(m.form(2), index) == m.one {
            1 + (2..).take_while(is_divisible).count() as u64
        } else {
            0
        };
        Self { k, p, s, digits: s + order - u64::from(index == 0), order }
    }

    fn bits(&self) -> f64 {
        self.digits as f64 * (self.p as f64).log2()
    }

    /// The modelled time of the coefficient that needs B_n.
    fn coefficient_nanos(&self, n: u64) -> f64 {
        let excess = (n as f64 * (n as f64 / 4.0).log2() / self.bits() - 1.0).max(0.0);
        600.0 + (3.0 + 1.5 * excess) * product_nanos(self.bits())
    }

    fn term_nanos(&self) -> f64 {
        let products = 2.0 + (self.k.bits() as f64).min(self.bits()) / (self.p as f64).ln();
        products * product_nanos(self.bits()) + self.digits as f64 * (8.0 + self.bits() / 80.0)
    }

    /// The modelled time of [`Sum::residue`].
    pub fn nanos(&self) -> f64 {
        let coefficients: f64 =
            [1, 3, 5, 7].map(|eighths| self.coefficient_nanos(self.digits * eighths / 8 + 2)).iter().sum();
        (self.p / 2) as f64 * self.term_nanos() + coefficients * self.digits as f64 / 8.0
    }

    /// An upper bound on its memory. It holds the coefficients and small primes' powers.
    pub fn bytes(&self) -> u64 {
        (self.digits + self.p.isqrt() / 2 + 64) * (self.bits() as u64 / 8 + 72) + 100 * self.k.len() as u64
    }

    /// `small` holds B_2, B_4, ... up to B_`digits`.
    pub fn residue(&self, small: &[Ratio]) -> Nat {
        let Self { k, p, s, digits, order } = *self;
        let wide = Ring::new(p, digits);
        if p == 2 {
            return self.two_adic(&wide, small);
        }
        let mut m = k.clone();
        m.sub(&[1]);
        let sum = self.alternating_sum(&wide, &m, &self.coefficients(&wide, &m, small));
        // B_k = -k e_m/(2^k - 1), and the powers of p cancel.
        let (sum, remainder) = sum.div_rem(&Nat::pow(p, digits - s));
        if !remainder.is_empty() {
            task::fail(Error::CheckFailed);
        }
        let (mut unit, mut common) = (k.clone(), order);
        while order > 0 && unit.rem_word(p) == 0 {
            unit.div_word(p);
            common += 1;
        }
        let (ring, divisor) =
            (Ring::new(p, s), Ring::new(p, s + common).mersenne(k).div_rem(&Nat::pow(p, common)).0);
        ring.signed(true, &ring.mul(&sum, &ring.reduce(unit)) * &ring.invert(&divisor))
    }

    /// The values 2 C(m, i) e_i p^i for i = 1, 3, 5, ... below s. For i = 0 it is 1, and for other even i, 0.
    fn coefficients(&self, ring: &Ring, m: &Nat, small: &[Ratio]) -> Vec<Nat> {
        let mut binomials = Binomials::new(ring, m, 2);
        let coefficient = |(i, bernoulli): (u64, &Ratio)| {
            // 2^n e_(n-1) is a tangent number, up to sign, and so an integer.
            let n = i + 1;
            let mut tangent = bernoulli.numerator.shifted_left(2 * n);
            tangent.sub(&bernoulli.numerator.shifted_left(n));
            tangent.div_word(n);
            let tangent = ring.signed(!bernoulli.negative, tangent.div_rem(&bernoulli.denominator).0);
            task::advance(self.coefficient_nanos(n));
            ring.mul(&tangent, &binomials.at(i))
        };
        let mut all = Vec::new();
        task::reserve(&mut all, small.len());
        all.extend((1..ring.s).step_by(2).zip(small).map(coefficient));
        all
    }

    /// e_m. Each term is a polynomial in x times a power of x, which is multiplicative.
    fn alternating_sum(&self, ring: &Ring, m: &Nat, coefficients: &[Nat]) -> Nat {
        let (limit, term_nanos, mut exponent) = (ring.p / 2, self.term_nanos(), m.clone());
        exponent.sub(&Nat::word((2 * coefficients.len() as u64).saturating_sub(1)));
        let exponent = ring.shorten(&exponent);
        // The sums over even and over odd x.
        let add_term = |sums: &mut [Nat; 2], x: u64, power: &Nat| {
            let mut polynomial = Nat::with_room(2 * ring.modulus().len() + 2);
            polynomial.add(&[1]);
            for (i, coefficient) in coefficients.iter().enumerate() {
                if i % 1024 == 1023 {
                    task::poll();
                }
                polynomial.mul_words(&[x, if i == 0 { 1 } else { x }]);
                polynomial.add(coefficient);
            }
            sums[(x % 2) as usize].add(&(&polynomial * power));
            task::advance(term_nanos);
        };
        let at_prime = |q: u64| ring.pow(q, &exponent);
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

    /// The sum is doubled, so that each term is whole, and kept as a fraction, so that one inverse serves.
    fn two_adic(&self, ring: &Ring, small: &[Ratio]) -> Nat {
        let (mut binomials, mut below) = (Binomials::new(ring, self.k, 1), Nat::word(1));
        let mut above = ring.signed(true, binomials.at(1));
        above.add(&[2]);
        for (i, bernoulli) in (2..).step_by(2).zip(small) {
            let odd = bernoulli.denominator.shifted_right(1);
            let term =
                ring.mul(&ring.signed(bernoulli.negative, bernoulli.numerator.clone()), &binomials.at(i));
            above = &above * &odd;
            above.add(&(&term * &below));
            (above, below) = (ring.reduce(above), ring.mul(&below, &odd));
            task::advance(self.coefficient_nanos(i));
        }
        ring.mul(&above, &ring.invert(&below)).shifted_right(1)
    }
}

/// C(m, i) (p/`divisor`)^i for rising i, from m modulo the ring's modulus alone.
struct Binomials<'a> {
    ring: &'a Ring,
    divisor: u64,
    i: u64,
    /// m - i, up to a multiple of the modulus.
    factor: Nat,
    /// The falling product of m over the units of i! and of the divisor; and p^i over the rest of i!.
    quotient: Nat,
    power: Nat,
}

impl<'a> Binomials<'a> {
    fn new(ring: &'a Ring, m: &Nat, divisor: u64) -> Self {
        let mut factor = ring.reduce(m.clone());
        if factor != *m {
            factor.add(ring.modulus());
        }
        Self { ring, divisor, i: 0, factor, quotient: Nat::word(1), power: Nat::word(1) }
    }

    fn at(&mut self, i: u64) -> Nat {
        let ring = self.ring;
        while self.i < i {
            self.i += 1;
            self.quotient = ring.mul(&self.quotient, &self.factor);
            self.factor.sub(&[1]);
            self.power.mul_word(ring.p);
            let mut units = self.i;
            while units % ring.p == 0 {
                units /= ring.p;
                self.power.div_word(ring.p);
            }
            ring.div_word(&mut self.quotient, units * self.divisor);
        }
        ring.mul(&self.quotient, &self.power)
    }
}
