//! Bernoulli numbers modulo primes and their powers. `docs/algorithms.md` has the mathematics.

pub mod all;
mod generator;
mod kernel;
mod orbit;
pub mod power;

use crate::isa::Set;
use crate::numbers::powers;
use crate::numbers::word::Modulus;
use crate::task;
use orbit::Orbits;
use std::ops::Range;

/// The largest p for a sum of O(p) terms. The kernels' overflow bounds rest on it.
pub const MAX_SUM_PRIME: u64 = 1 << 44;

/// The primes that share their set-up in [`residues`].
const BATCH: usize = 64;

/// B_k mod p, for even k, and a prime p up to [`MAX_SUM_PRIME`] with p - 1 not dividing k.
pub fn residue(k: u64, p: u64) -> u64 {
    batch(Set::current(), k, &[p], 0.0)[0]
}

/// [`residue`] as a step of its own, which advances the job by its modelled time as it goes.
pub fn counted_residue(k: u64, p: u64) -> u64 {
    let set = Set::current();
    batch(set, k, &[p], set.costs().term_nanos(p as f64))[0]
}

/// Sets `out` to [`residue`] at each of `primes`.
pub fn residues(k: u64, primes: &[u64], out: &mut [u64]) {
    for (primes, out) in primes.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
        out.copy_from_slice(&batch(Set::current(), k, primes, 0.0));
    }
}

fn batch(set: Set, k: u64, primes: &[u64], term_nanos: f64) -> Vec<u64> {
    debug_assert!(
        primes.iter().all(|&p| k.is_multiple_of(2) && !k.is_multiple_of(p - 1) && p <= MAX_SUM_PRIME)
    );
    let all = Orbits::for_primes(set, k, primes);
    let fractions: Vec<(u64, u64)> =
        all.iter().map(|orbits| over_k(kernel::choose(set, orbits), orbits, term_nanos)).collect();
    let inverses =
        powers::all(set, all.iter().zip(&fractions).map(|(o, &(_, divisor))| (&o.m, divisor, o.m.p - 2)));
    all.iter()
        .zip(fractions)
        .zip(inverses)
        .map(|((o, (dividend, _)), inverse)| o.m.mul(o.m.mul(dividend, inverse), k))
        .collect()
}

/// B_k/k as a quotient of forms. Each term advances the job by `term_nanos`.
fn over_k(set: Set, orbits: &Orbits, term_nanos: f64) -> (u64, u64) {
    let m = &orbits.m;
    // With u = 2^(1-k), the factor 1/(1 - 2^k) is u/(u - 2).
    let divisor = m.sub(orbits.u, m.add(m.one, m.one));
    if divisor == 0 {
        return (generator::bernoulli_over_k(m, orbits.k, term_nanos), m.one);
    }
    let odd = sum_pieces(m, term_nanos, |piece| kernel::odd_sum(set, orbits, piece));
    let (total, below) = orbits.total_weight();
    (m.mul(m.sub(total, m.mul(m.add(odd, odd), below)), orbits.u), m.mul(divisor, below))
}

/// The most terms between two cancellation points.
const PIECE_TERMS: u64 = 1 << 25;

/// Sums `piece_sum` over equal pieces of the (p - 1)/2 terms, in parallel.
fn sum_pieces(m: &Modulus, term_nanos: f64, piece_sum: impl Fn(Range<u64>) -> u64 + Sync) -> u64 {
    let (terms, count) = (m.p / 2, (m.p / 2).div_ceil(PIECE_TERMS));
    let len = if count == 1 { terms } else { terms.div_ceil(count) };
    let piece = |pieces: Range<usize>| {
        let start = pieces.start as u64 * len;
        let end = terms.min(start + len);
        let sum = piece_sum(start..end);
        if term_nanos > 0.0 || terms >= 1 << 20 {
            task::advance((end - start) as f64 * term_nanos);
        }
        sum
    };
    task::reduce(0..count as usize, 1, &piece, &|a, b| m.add(a, b))
}

#[cfg(test)]
mod tests;
