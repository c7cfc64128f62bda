//! Half of the residues modulo p, one from each pair y and p - y, laid out along orbits of 2.
//!
//! Section 4 of the paper, after the substitution y = 2x, reads
//! B_k/k = 1/(1 - 2^k) * sum of (-1)^y y^(k-1) over such a half. Here the half is
//! y = g^i 2^-q for i < `count` and q < `len`, so the weight y^(k-1) is geometric in q, and
//! the parities of x, x/2, x/4, ... mod p are the bits of the 2-adic number -x/p.

use crate::isa::Set;
use crate::numbers::powers;
use crate::numbers::primes::{Factors, prime_factors};
use crate::numbers::word::Modulus;
use std::ops::Range;

/// All values but the lengths are forms.
pub struct Orbits {
    pub m: Modulus,
    /// k mod (p - 1), on which B_k/k depends by Kummer's congruence.
    pub k: u64,
    /// 2^(1-k), the ratio of neighbouring weights in an orbit.
    pub u: u64,
    /// The least n with 2^n = 1 or -1.
    pub len: u64,
    count: u64,
    g: u64,
    /// g^(k-1).
    g_weight: u64,
    /// u^`len`, which is 1 or -1.
    sign: u64,
}

/// The terms y = `start` 2^-q for q < `len`, with weights `weight` u^q. Both are plain numbers.
#[derive(Clone, Copy)]
pub struct Run {
    pub start: u64,
    pub weight: u64,
    pub len: u64,
}

/// Whether a form is 1 or -1.
fn is_unit(m: &Modulus, x: u64) -> bool {
    x == m.one || x == m.p - m.one
}

impl Orbits {
    /// For even k, and primes with p - 1 not dividing k. Their powers are taken side by side.
    pub fn for_primes(set: Set, k: u64, primes: &[u64]) -> Vec<Self> {
        // The residues up to sign form a cyclic group of order p/2.
        let blank = |&p: &u64| {
            let m = Modulus::new(p);
            Self { m, k: k % (p - 1), u: 0, len: p / 2, count: 1, g: m.one, g_weight: m.one, sign: 0 }
        };
        let mut all: Vec<Self> = primes.iter().map(blank).collect();
        let mut factors: Vec<Factors> = primes.iter().map(|p| prime_factors(p / 2)).collect();
        Self::find_lengths(set, &mut all, &mut factors);
        Self::find_generators(set, &mut all, &factors);

        // As k - 1 is odd, u^len is 2^len.
        let mut powers = powers::all(
            set,
            all.iter().flat_map(|o| {
                let two = o.m.add(o.m.one, o.m.one);
                [(&o.m, two, o.m.p - o.k), (&o.m, two, o.len), (&o.m, o.g, o.k - 1)]
            }),
        );
        for o in &mut all {
            [o.u, o.sign, o.g_weight] = [(); 3].map(|()| powers.next().unwrap_or(0));
        }
        all
    }

    /// Sets `len` and `count`, and keeps of the `factors` those of the count.
    fn find_lengths(set: Set, all: &mut [Self], factors: &mut [Factors]) {
        let mut powers = powers::all(
            set,
            all.iter().zip(&*factors).flat_map(|(o, factors)| {
                factors.iter().map(|q| (&o.m, o.m.add(o.m.one, o.m.one), o.len / q))
            }),
        );
        for (o, factors) in all.iter_mut().zip(factors) {
            factors.retain(|_| powers.next().is_some_and(|power| is_unit(&o.m, power)));
            for &q in factors.iter() {
                (o.len, o.count) = (o.len / q, o.count * q);
                while o.len.is_multiple_of(q) && is_unit(&o.m, o.m.pow(o.m.form(2), o.len / q)) {
                    (o.len, o.count) = (o.len / q, o.count * q);
                }
            }
        }
    }

    /// Sets g, which need only generate the group modulo the orbit of 2.
    fn find_generators(set: Set, all: &mut [Self], factors: &[Factors]) {
        let mut open: Vec<usize> = (0..all.len()).filter(|&i| all[i].count > 1).collect();
        let mut g = 1;
        while !open.is_empty() {
            g += 2;
            open.iter().for_each(|&i| all[i].g = all[i].m.form(g));
            let tests = open.iter().map(|&i| (&all[i], &factors[i]));
            let mut powers = powers::all(
                set,
                tests.flat_map(|(o, factors)| factors.iter().map(|q| (&o.m, o.g, o.m.p / 2 / q))),
            );
            open.retain(|&i| {
                powers.by_ref().take(factors[i].len()).filter(|&power| is_unit(&all[i].m, power)).count() > 0
            });
        }
    }

    /// The sum of all weights, as a numerator and a denominator.
    pub fn total_weight(&self) -> (u64, u64) {
        let (m, starts) = (&self.m, self.m.geometric_sum(self.g_weight, self.count));
        match m.sub(self.u, m.one) {
            0 => (m.mul(starts, m.form(self.len)), m.one),
            divisor => (m.mul(starts, m.sub(self.sign, m.one)), divisor),
        }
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
