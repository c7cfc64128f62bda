//! Half of the residues modulo p, one from each pair y and p - y, laid out along orbits of 2.
//!
//! Section 4 of the paper, after the substitution y = 2x, reads
//! B_k/k = 1/(1 - 2^k) * sum of (-1)^y y^(k-1) over such a half. Here the half is
//! y = g^i 2^-q for i < `count` and q < `len`, so the weight y^(k-1) is geometric in q, and
//! the parities of x, x/2, x/4, ... mod p are the bits of the 2-adic number -x/p.

use crate::numbers::primes::prime_factors;
use crate::numbers::word::Modulus;
use std::ops::Range;

/// All values but the lengths are forms.
pub struct Orbits {
    pub m: Modulus,
    /// 2^(1-k), the ratio of neighbouring weights in an orbit.
    pub u: u64,
    /// The least n with 2^n = 1 or -1.
    pub len: u64,
    count: u64,
    g: u64,
    /// g^(k-1).
    g_weight: u64,
}

/// The terms y = `start` 2^-q for q < `len`, with weights `weight` u^q. Both are plain numbers.
#[derive(Clone, Copy)]
pub struct Run {
    pub start: u64,
    pub weight: u64,
    pub len: u64,
}

impl Orbits {
    /// For a prime p >= 5 and even k in [2, p - 3].
    pub fn new(m: Modulus, k: u64) -> Self {
        // The residues up to sign form a cyclic group of this order.
        let half = m.p / 2;
        let is_unit = |x: u64| x == m.one || x == m.p - m.one;
        let factors = prime_factors(half);

        // The first three tests share a loop with u, as most orders have no more factors.
        let cofactor = |i: usize| factors.get(i).map_or(0, |q| half / q);
        let [u, first @ ..] = m.powers_of_two([m.p - k, cofactor(0), cofactor(1), cofactor(2)]);
        let mut len = half;
        for (i, &q) in factors.iter().enumerate() {
            let mut power = first.get(i).copied().unwrap_or_else(|| m.powers_of_two([half / q])[0]);
            while is_unit(power) {
                len /= q;
                power = if len.is_multiple_of(q) { m.powers_of_two([len / q])[0] } else { 0 };
            }
        }

        let count = half / len;
        let (mut g, mut g_weight) = (m.one, m.one);
        if count > 1 {
            // g need only generate the group modulo the orbit of 2.
            let generates =
                |g: &u64| factors.iter().all(|q| !count.is_multiple_of(*q) || !is_unit(m.pow(*g, half / q)));
            g = (3..).step_by(2).map(|g| m.form(g)).find(generates).expect("the group is cyclic");
            g_weight = m.pow(g, k - 1);
        }
        Self { m, u, len, count, g, g_weight }
    }

    /// The form of the sum of all weights.
    pub fn total_weight(&self) -> u64 {
        self.m.mul(self.m.geometric_sum(self.u, self.len), self.m.geometric_sum(self.g_weight, self.count))
    }

    /// The runs that cover `terms`, where term i `len` + q is g^i 2^-q.
    pub fn runs(&self, terms: Range<u64>) -> impl Iterator<Item = Run> {
        let m = &self.m;
        let (orbit, mut skip) = (terms.start / self.len, terms.start % self.len);
        let (mut start, mut weight) = (m.plain(m.pow(self.g, orbit)), m.plain(m.pow(self.g_weight, orbit)));
        let mut left = terms.end - terms.start;
        std::iter::from_fn(move || {
            let mut run = Run { start, weight, len: left.min(self.len - skip) };
            if skip != 0 {
                run.start = m.mul(start, m.pow(m.form(m.p.div_ceil(2)), skip));
                run.weight = m.mul(weight, m.pow(self.u, skip));
            }
            (start, weight) = (m.mul(start, self.g), m.mul(weight, self.g_weight));
            (skip, left) = (0, left - run.len);
            (run.len != 0).then_some(run)
        })
    }
}
