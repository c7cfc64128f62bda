//! Bernoulli numbers modulo primes and their powers. `docs/algorithms.md` has the mathematics.

pub mod all;
mod generator;
mod kernel;
mod orbit;
pub mod power;

use crate::numbers::word::Modulus;
use crate::task;
use kernel::Kernel;
use orbit::Orbits;
use std::ops::Range;

/// The largest p for a sum of O(p) terms. The kernels' overflow bounds rest on it.
pub const MAX_SUM_PRIME: u64 = 1 << 44;

/// Terms between two cancellation points.
const PIECE_TERMS: u64 = 1 << 24;

/// B_k mod p, for even k, and a prime p up to [`MAX_SUM_PRIME`] with p - 1 not dividing k.
pub fn residue(k: u64, p: u64) -> u64 {
    residue_by(k, p, Kernel::choose, 0.0)
}

/// [`residue`] as a step of its own, which advances the job by [`residue_nanos`] as it goes.
pub fn counted_residue(k: u64, p: u64) -> u64 {
    residue_by(k, p, Kernel::choose, term_nanos(p as f64, crate::cpu::has_vectors()))
}

fn residue_by(k: u64, p: u64, choose: impl Fn(&Orbits) -> Kernel, term_nanos: f64) -> u64 {
    // By Kummer's congruence B_k/k depends only on k mod (p - 1).
    let index = k % (p - 1);
    debug_assert!(k.is_multiple_of(2) && index != 0 && p <= MAX_SUM_PRIME);
    let m = Modulus::new(p);
    let orbits = Orbits::new(m, index);
    // With u = 2^(1-k), the factor 1/(1 - 2^k) is u/(u - 2).
    let divisor = m.sub(orbits.u, m.add(m.one, m.one));
    let over_k = if divisor == 0 {
        generator::bernoulli_over_k(&m, index, term_nanos)
    } else {
        let kernel = choose(&orbits);
        let odd = sum_pieces(&m, term_nanos, |piece| kernel.odd_sum(&orbits, piece));
        let alternating = m.sub(orbits.total_weight(), m.add(odd, odd));
        m.mul(m.mul(alternating, orbits.u), m.invert(divisor))
    };
    m.mul(over_k, k)
}

/// Sums `piece_sum` over pieces of the (p - 1)/2 terms, in parallel.
fn sum_pieces(m: &Modulus, term_nanos: f64, piece_sum: impl Fn(Range<u64>) -> u64 + Sync) -> u64 {
    let terms = m.p / 2;
    let piece = |pieces: Range<usize>| {
        let start = pieces.start as u64 * PIECE_TERMS;
        let end = terms.min(start + PIECE_TERMS);
        let sum = piece_sum(start..end);
        task::advance((end - start) as f64 * term_nanos);
        sum
    };
    task::reduce(0..terms.div_ceil(PIECE_TERMS) as usize, 1, &piece, &|a, b| m.add(a, b))
}

/// The modelled time of one term. Set by `cargo bench --bench kernel`.
pub fn term_nanos(p: f64, vectors: bool) -> f64 {
    match p.log2() {
        bits if !vectors || bits >= 32.0 => 0.06,
        ..24.0 => 0.0126,
        ..28.0 => 0.0134,
        _ => 0.0145,
    }
}

/// The modelled time that a prime takes whatever its size. Set by the same benchmark.
pub fn setup_nanos(vectors: bool) -> f64 {
    if vectors { 2000.0 } else { 2500.0 }
}

/// The modelled time of [`residue`].
pub fn residue_nanos(p: f64, vectors: bool) -> f64 {
    setup_nanos(vectors) + p / 2.0 * term_nanos(p, vectors)
}

#[cfg(test)]
mod tests;
