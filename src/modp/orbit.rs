//! Half of the residues modulo p, one from each pair y and p - y, laid out along orbits of 2.
//!
//! Section 4 of the paper, after the substitution y = 2x, reads
//! B_k/k = 1/(1 - 2^k) * sum of (-1)^y y^(k-1) over such a half. Here the half is
//! y = g^i 2^-q for i < `count` and q < `len`, so the weight y^(k-1) is geometric in q, and
//! the parities of x, x/2, x/4, ... mod p are the bits of the 2-adic number -x/p.
//!
//! Where 3 divides both p - 1 and k - 1, let z be a cube root of 1. Then y, z y and z^2 y have the
//! same weight, and their sum is p or 2p. So a third of that half will do: B_k/k is the sum of
//! (-1)^(y + z y + z^2 y) y^(k-1) over one y from each set of six.

use crate::isa::Set;
use crate::numbers::powers::Powers;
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
    /// z, where the sum is over a sixth of the residues.
    pub cube_root: Option<u64>,
    /// The least n for which 2^n is 1 or -1, up to a power of z.
    pub len: u64,
    pub count: u64,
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
        // The sets of two or of six form a cyclic group. At first one orbit stands for all of it.
        let blank = |&p: &u64| {
            let (m, folds) = (Modulus::new(p), k % 3 == 1 && p % 3 == 1);
            let (cube_root, len) = if folds { (Some(m.one), p / 6) } else { (None, p / 2) };
            Self { m, k: k % (p - 1), u: 0, cube_root, len, count: 1, g: m.one, g_weight: m.one, sign: 0 }
        };
        let mut all: Vec<Self> = primes.iter().map(blank).collect();
        let mut factors: Vec<Factors> = all.iter().map(|o| prime_factors(o.len)).collect();
        let mut powers = Powers::new(set);
        Self::find_lengths(&mut powers, &mut all, &mut factors);
        Self::find_generators(&mut powers, &mut all, &factors);
        // As k - 1 is odd, u^len has the sign of 2^len. An even length is the least only if that is -1,
        // and an odd count leaves it the quadratic character of 2.
        let is_signed = |o: &Self| o.len % 2 == 0 || o.count % 2 == 1;
        for o in all.iter().filter(|o| o.count > 1) {
            powers.push(&o.m, o.g, o.k - 1);
            if !is_signed(o) {
                powers.push(&o.m, o.in_group(2), o.len);
            }
        }
        let mut powers = powers.take();
        for o in &mut all {
            o.g_weight = if o.count > 1 { powers.next().unwrap_or(0) } else { o.m.one };
            o.sign = match is_signed(o) {
                true if o.len % 2 == 1 && matches!(o.m.p % 8, 1 | 7) => o.m.one,
                true => o.m.p - o.m.one,
                false => powers.next().unwrap_or(0),
            };
        }
        all
    }

    pub fn terms(&self) -> u64 {
        self.len * self.count
    }

    /// The form of x, or of x^3, whose powers are 1 or -1 where those of x are trivial in the group.
    fn in_group(&self, x: u64) -> u64 {
        self.m.form(if self.cube_root.is_some() { x * x * x } else { x })
    }

    /// Sets u, `len` and `count`, and keeps of the `factors` those of the count.
    fn find_lengths(powers: &mut Powers, all: &mut [Self], factors: &mut [Factors]) {
        for (o, factors) in all.iter().zip(&*factors) {
            powers.push(&o.m, o.m.add(o.m.one, o.m.one), o.m.p - o.k);
            let two = o.in_group(2);
            factors.iter().for_each(|q| powers.push(&o.m, two, o.len / q));
        }
        let mut powers = powers.take();
        for (o, factors) in all.iter_mut().zip(factors) {
            o.u = powers.next().unwrap_or(0);
            factors.retain(|_| powers.next().is_some_and(|power| is_unit(&o.m, power)));
            for &q in factors.iter() {
                (o.len, o.count) = (o.len / q, o.count * q);
                while o.len % q == 0 && is_unit(&o.m, o.m.pow(o.in_group(2), o.len / q)) {
                    (o.len, o.count) = (o.len / q, o.count * q);
                }
            }
        }
    }

    /// Finds z, and g, which need only generate the group modulo the orbit of 2. A g of 1 is none yet.
    fn find_generators(powers: &mut Powers, all: &mut [Self], factors: &[Factors]) {
        let lacks = |o: &Self| (o.cube_root == Some(o.m.one), o.count > 1 && o.g == o.m.one);
        let mut open: Vec<usize> = (0..all.len()).filter(|&i| lacks(&all[i]) != (false, false)).collect();
        for x in (3..).step_by(2).filter(|&x| x != 9) {
            open.retain(|&i| lacks(&all[i]) != (false, false));
            if open.is_empty() {
                return;
            }
            for (o, factors) in open.iter().map(|&i| (&all[i], &factors[i])) {
                let (lacks_root, lacks_g) = lacks(o);
                if lacks_root {
                    powers.push(&o.m, o.m.form(x), o.m.p / 3);
                }
                factors
                    .iter()
                    .filter(|_| lacks_g)
                    .for_each(|q| powers.push(&o.m, o.in_group(x), o.terms() / q));
            }
            let mut powers = powers.take();
            for &i in &open {
                let (o, factors) = (&mut all[i], &factors[i]);
                let (lacks_root, lacks_g) = lacks(o);
                if lacks_root {
                    o.cube_root = powers.next();
                }
                if lacks_g
                    && powers.by_ref().take(factors.len()).filter(|&power| is_unit(&o.m, power)).count() == 0
                {
                    o.g = o.m.form(x);
                }
            }
        }
    }

    /// The plain number y alone, or with z y and z^2 y.
    #[inline(always)]
    pub fn fold<const N: usize>(&self, y: u64) -> [u64; N] {
        let second = self.cube_root.filter(|_| N > 1).map_or(0, |root| self.m.mul(y, root));
        std::array::from_fn(|i| [y, second, self.m.p - self.m.add(y, second)][i])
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
