//! Bernoulli numbers modulo primes and their powers. `docs/algorithms.md` has the mathematics.

pub mod all;
mod convolution;
mod generator;
mod kernel;
mod ntt;
mod orbit;
pub mod power;
pub mod ring;
pub mod series;
mod towers;

use crate::isa::Set;
use crate::numbers::powers::Powers;
use crate::numbers::word::Modulus;
use crate::task;
use orbit::Orbits;
use std::ops::Range;
use towers::Towers;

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
    batch(set, k, &[p], set.costs().residue_nanos(k, p as f64))[0]
}

/// Sets `out` to [`residue`] at each of `primes`.
pub fn residues(k: u64, primes: &[u64], out: &mut [u64]) {
    for (primes, out) in primes.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
        out.copy_from_slice(&batch(Set::current(), k, primes, 0.0));
    }
}

/// The residues, each of which advances the job by `nanos` as it goes.
fn batch(set: Set, k: u64, primes: &[u64], nanos: f64) -> Vec<u64> {
    assert!(k % 2 == 0 && primes.iter().all(|&p| p <= MAX_SUM_PRIME));
    let (all, mut powers) = (Orbits::for_primes(set, k, primes), Powers::new(set));
    let towers: Vec<Option<Towers>> = all.iter().map(|o| kernel::towers(set, o, pieces(o.terms()))).collect();
    for (o, towers) in all.iter().zip(&towers) {
        towers.inspect(|towers| powers.push(&o.m, o.m.add(o.m.one, o.m.one), towers.exponent));
    }
    let mut steps = powers.take();
    let fraction = |(o, towers): (&Orbits, Option<Towers>)| {
        over_k(kernel::choose(set, o), o, towers.and_then(|towers| Some((towers, steps.next()?))), nanos)
    };
    let fractions: Vec<(u64, u64)> = all.iter().zip(towers).map(fraction).collect();
    drop(steps);
    all.iter().zip(&fractions).for_each(|(o, &(_, divisor))| powers.push(&o.m, divisor, o.m.p - 2));
    let residue =
        |((o, (dividend, _)), inverse): ((&Orbits, (u64, u64)), u64)| o.m.mul(o.m.mul(dividend, inverse), k);
    all.iter().zip(fractions).zip(powers.take()).map(residue).collect()
}

/// B_k/k as a quotient of forms. With `towers` comes the form of 2 to their exponent.
fn over_k(set: Set, orbits: &Orbits, towers: Option<(Towers, u64)>, nanos: f64) -> (u64, u64) {
    let (m, terms) = (&orbits.m, orbits.terms());
    // With u = 2^(1-k), the factor 1/(1 - 2^k) is u/(u - 2).
    let divisor = m.sub(orbits.u, m.add(m.one, m.one));
    if divisor == 0 && orbits.cube_root.is_none() {
        return (generator::bernoulli_over_k(m, orbits.k, nanos), m.one);
    }
    let (alternating, below) = if let Some((towers, step)) = towers {
        let rows = towers.rows() * orbits.count;
        (
            sum_pieces(m, rows, pieces(terms), nanos, |rows| {
                kernel::tower_sum(set, orbits, (&towers, step), rows)
            }),
            m.one,
        )
    } else {
        let odd = sum_pieces(m, terms, pieces(terms), nanos, |piece| kernel::odd_sum(set, orbits, piece));
        let (total, below) = orbits.total_weight();
        (m.sub(total, m.mul(m.add(odd, odd), below)), below)
    };
    if orbits.cube_root.is_some() {
        (alternating, below)
    } else {
        (m.mul(alternating, orbits.u), m.mul(divisor, below))
    }
}

/// The pieces into which so many terms are cut, for threads and for cancellation.
fn pieces(terms: u64) -> u64 {
    terms.div_ceil(1 << 25)
}

/// Sums `piece_sum` over `count` equal pieces of `len` items, in parallel, and advances the job by `nanos`.
fn sum_pieces(
    m: &Modulus,
    len: u64,
    count: u64,
    nanos: f64,
    piece_sum: impl Fn(Range<u64>) -> u64 + Sync,
) -> u64 {
    if count == 1 && nanos == 0.0 && m.p < 1 << 20 {
        return piece_sum(0..len);
    }
    let cut = |i: usize| (u128::from(len) * i as u128 / u128::from(count)) as u64;
    let piece = |pieces: Range<usize>| {
        let sum = piece_sum(cut(pieces.start)..cut(pieces.end));
        task::advance(nanos / count as f64);
        sum
    };
    task::reduce(0..count as usize, 1, &piece, &|a, b| m.add(a, b))
}

#[cfg(test)]
mod tests;
