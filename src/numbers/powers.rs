//! Many modular powers side by side, each with a modulus of its own.

use crate::isa::{Set, Vectors, dispatch};
use crate::numbers::word::Modulus;
use std::hint::select_unpredictable;

/// Enough powers at once to hide the latency of a product, in vectors and in scalars.
const LANES: usize = 16;
const CHAINS: usize = 4;

/// Vectors work with R = 2^32 on numbers below 2p, which needs 4p <= R.
const VECTOR_BITS: u32 = 30;

/// A modulus, the form of a base, and an exponent.
pub type Power<'a> = (&'a Modulus, u64, u64);

/// The forms of the powers, in order.
pub fn all<'a>(set: Set, powers: impl Iterator<Item = Power<'a>>) -> std::vec::IntoIter<u64> {
    let mut waiting = Vec::with_capacity(4 * LANES);
    powers.for_each(|power| waiting.push(power));
    let mut results = Vec::with_capacity(waiting.len());
    for chunk in waiting.chunks(LANES) {
        let mut in_scalars =
            || chunk.chunks(CHAINS).for_each(|few| results.extend(&in_scalars(few)[..few.len()]));
        if chunk.len() <= CHAINS || chunk.iter().any(|(m, ..)| m.p >> VECTOR_BITS != 0) {
            in_scalars();
        } else {
            dispatch!(set, s =>
                plain: in_scalars(),
                nibbles: results.extend(&in_vectors(s, chunk)[..chunk.len()]),
                wide: results.extend(&in_vectors(s, chunk)[..chunk.len()]));
        }
    }
    results.into_iter()
}

fn in_scalars(powers: &[Power<'_>]) -> [u64; CHAINS] {
    if let [(m, base, exponent)] = *powers {
        return [m.pow(base, exponent); CHAINS];
    }
    let mut chains: [Power<'_>; CHAINS] = std::array::from_fn(|i| powers[i.min(powers.len() - 1)]);
    let mut results = chains.map(|(m, ..)| m.one);
    for bit in 0..u64::BITS - chains.iter().fold(0, |all, chain| all | chain.2).leading_zeros() {
        for (result, (m, base, exponent)) in results.iter_mut().zip(&mut chains) {
            *result = m.mul(*result, select_unpredictable(*exponent >> bit & 1 == 1, *base, m.one));
            *base = m.mul(*base, *base);
        }
    }
    results
}

fn in_vectors<S: Vectors>(s: S, powers: &[Power<'_>]) -> [u64; LANES] {
    let ([mut ps, mut inverses, mut results, mut bases, mut exponents], mut all) = ([[0; LANES]; 5], 0);
    for (i, &(m, base, exponent)) in powers.iter().enumerate().take(LANES) {
        (ps[i], inverses[i], results[i], bases[i], exponents[i]) =
            (m.p, m.inverse.wrapping_neg(), m.one, base, exponent);
        all |= exponent;
    }
    s.enter(
        #[inline(always)]
        || {
            let (zero, one) = (s.splat_word(0), s.splat_word(1));
            // The results stay forms for 2^64, since the bases become forms for 2^32.
            let mut state = [[zero; 3]; LANES / 2];
            for (state, lane) in state.iter_mut().zip((0..LANES).step_by(S::WIDTH)) {
                *state = [
                    s.read(&results[lane..]),
                    mul(s, s.read(&bases[lane..]), one, &ps[lane..], &inverses[lane..]),
                    s.read(&exponents[lane..]),
                ];
            }
            for _ in 0..u64::BITS - all.leading_zeros() {
                for (v, [result, base, exponent]) in state[..LANES / S::WIDTH].iter_mut().enumerate() {
                    let change = s
                        .xor(*result, mul(s, *result, *base, &ps[v * S::WIDTH..], &inverses[v * S::WIDTH..]));
                    *result = s.xor(*result, s.and(change, s.sub_words(zero, s.and(*exponent, one))));
                    (*base, *exponent) = (
                        mul(s, *base, *base, &ps[v * S::WIDTH..], &inverses[v * S::WIDTH..]),
                        s.shift_right(*exponent, 1),
                    );
                }
            }
            for (state, lane) in state.iter().zip((0..LANES).step_by(S::WIDTH)) {
                s.write(&mut results[lane..], state[0]);
            }
        },
    );
    std::array::from_fn(|i| results[i].min(results[i].wrapping_sub(ps[i])))
}

/// a b/2^32, for the moduli `ps` and the negatives of their `inverses`.
#[inline(always)]
fn mul<S: Vectors>(s: S, a: S::V, b: S::V, ps: &[u64], inverses: &[u64]) -> S::V {
    let product = s.mul_halves(a, b);
    let multiple = s.mul_halves(s.mul_halves(product, s.read(inverses)), s.read(ps));
    s.shift_right(s.add_words(product, multiple), 32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agree_with_single_powers_on_each_side_of_the_vectors_bound() {
        let mut rng = fastrand::Rng::with_seed(29);
        for (count, top) in
            (1..50).zip([100, 1 << 20, 1 << VECTOR_BITS, 1 << 31, 1 << 44].into_iter().cycle())
        {
            let moduli: Vec<Modulus> = (0..count).map(|_| Modulus::new((top - rng.u64(1..90)) | 1)).collect();
            let powers: Vec<Power<'_>> = moduli
                .iter()
                .map(|m| (m, m.p - 1 - rng.u64(..m.p) * rng.u64(..2), rng.u64(..) >> rng.u32(..64)))
                .collect();
            let expected: Vec<u64> =
                powers.iter().map(|&(m, base, exponent)| m.pow(base, exponent)).collect();
            assert!(
                Set::all()
                    .into_iter()
                    .all(|set| all(set, powers.iter().copied()).eq(expected.iter().copied()))
            );
        }
    }
}
