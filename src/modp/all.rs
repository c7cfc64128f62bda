//! B_0, B_2, ..., B_(p-3) mod p from one long product.
//!
//! For k = 2t the sum of Algorithm 1 is a discrete Fourier transform of length n = (p - 1)/2.
//! Bluestein's identity 2it = i^2 + t^2 - (t - i)^2 turns it into a convolution, and packing
//! the coefficients side by side turns that into a product of integers.

use super::generator::Generator;
use crate::bigint::{product_window, scratch_bytes};
use crate::error::Error;
use crate::task::{self, Phase};
use crate::word::Modulus;

/// Table entries have 32 bits.
pub const MAX_PRIME: u64 = 1 << 32;

/// Coefficients in one parallel piece. A multiple of 64, so that pieces start on whole limbs.
const PIECE: usize = 1 << 13;

/// The modelled time for each entry, of which the product takes about two thirds.
const ENTRY_NANOS: f64 = 200.0;

/// The bits of a packed coefficient: n products below p^2 must not overflow them.
fn width(p: u64) -> usize {
    (u128::from(p / 2) * u128::from(p) * u128::from(p)).ilog2() as usize + 1
}

pub fn nanos(p: u64) -> f64 {
    (p / 2) as f64 * ENTRY_NANOS
}

/// An upper bound on the memory of [`residues`].
pub fn bytes(p: u64) -> u64 {
    let limbs = (p / 2) * width(p) as u64 / 64;
    8 * 9 * limbs + scratch_bytes(2 * limbs as usize)
}

/// Entry t is B_2t mod p, for a prime p below [`MAX_PRIME`].
pub fn residues(p: u64) -> Vec<u32> {
    if p == 2 {
        return Vec::new();
    }
    task::expect(nanos(p));
    task::enter(Phase::Compute);
    let (m, n, width) = (Modulus::new(p), (p / 2) as usize, width(p));
    let generator = Generator::new(&m);
    let g = m.form(generator.g);
    let inverse_g = m.invert(g);

    // a_i = 2 h(g^(i+1)) g^(i^2 - i), which belongs to the term g^(i+1) of the sum.
    let a = |start: u64| {
        let mut x = m.plain(m.pow(g, start));
        chirp(&m, g, start, 1).map(move |power| {
            let quotient;
            (quotient, x) = generator.step(x);
            m.mul(power, generator.g - 1 + 2 * (p - quotient))
        })
    };
    let b = |start: u64| chirp(&m, inverse_g, start, 0);
    let (a, b) = task::join(|| pack(n, width, a), || pack(n, width, b));
    task::advance(nanos(p) / 6.0);
    let product = product_window(&a, &b, 0..2 * a.len());
    drop((a, b));
    task::advance(nanos(p) * 2.0 / 3.0);

    task::enter(Phase::Combine);
    let mut table = task::zeros(n);
    task::for_chunks(&mut table, PIECE, |start, entries| {
        // B_2t = 2t g^(t^2 + 2t - 1) / (1 - g^2t) times the convolution, whose wrapped part
        // has the sign (-1)^n. The forms in b cancel the reduction.
        let first = start.max(1);
        let divisors = inverses(
            &m,
            std::iter::successors(Some(m.pow(g, 2 * first as u64)), |&x| Some(m.mul(x, m.mul(g, g))))
                .take(start + entries.len() - first)
                .map(|x| m.sub(m.one, x))
                .collect(),
        );
        let factors = chirp(&m, g, first as u64 + 1, 0).zip(divisors);
        let correction = m.mul(inverse_g, inverse_g);
        for ((t, entry), (power, inverse)) in (first..).zip(&mut entries[first - start..]).zip(factors) {
            let (low, high) =
                (m.reduce(unpack(&product, t, width)), m.reduce(unpack(&product, t + n, width)));
            let sum = if n % 2 == 0 { m.add(low, high) } else { m.sub(low, high) };
            *entry = m.mul(m.mul(m.mul(power, correction), inverse), sum * 2 * t as u64) as u32;
        }
    });
    table[0] = 1;
    task::enter(Phase::Check);
    if !passes_check(&m, &table) {
        task::fail(Error::CheckFailed);
    }
    table
}

/// The forms of g^(i^2 - `slope` i) for i from `start` on, where `slope` is 0 or 1.
fn chirp(m: &Modulus, g: u64, start: u64, slope: u64) -> impl Iterator<Item = u64> {
    let ratio_step = m.mul(g, g);
    let first = (m.pow(g, start * start - slope * start), m.pow(g, 2 * start + 1 - slope));
    std::iter::successors(Some(first), move |&(power, ratio)| {
        Some((m.mul(power, ratio), m.mul(ratio, ratio_step)))
    })
    .map(|(power, _)| power)
}

/// Inverts forms that are not zero, with one inversion in all.
fn inverses(m: &Modulus, mut values: Vec<u64>) -> Vec<u64> {
    let mut product = m.one;
    let before: Vec<u64> = values
        .iter()
        .map(|&x| {
            let before = product;
            product = m.mul(product, x);
            before
        })
        .collect();
    let mut inverse = m.invert(product);
    for (value, before) in values.iter_mut().zip(before).rev() {
        (*value, inverse) = (m.mul(inverse, before), m.mul(inverse, *value));
    }
    values
}

/// Lays `n` values `width` bits apart. `values(i)` yields those from index i on.
fn pack<I: Iterator<Item = u64>>(n: usize, width: usize, values: impl Fn(u64) -> I + Sync) -> Vec<u64> {
    // The spare limb lets `unpack` read past the last coefficient of the product.
    let mut limbs = task::zeros((n * width).div_ceil(64) + 1);
    task::for_chunks(&mut limbs, PIECE / 64 * width, |start, limbs| {
        let first = start * 64 / width;
        for (i, value) in values(first as u64).take(PIECE.min(n.saturating_sub(first))).enumerate() {
            let (limb, shifted) = (i * width / 64, u128::from(value) << (i * width % 64));
            limbs[limb] |= shifted as u64;
            if let Some(next) = limbs.get_mut(limb + 1) {
                *next |= (shifted >> 64) as u64;
            }
        }
    });
    limbs
}

fn unpack(limbs: &[u64], i: usize, width: usize) -> u128 {
    let (limb, shift) = (i * width / 64, i * width % 64);
    let upper = u128::from(limbs[limb + 1]) | u128::from(limbs[limb + 2]) << 64;
    (u128::from(limbs[limb] >> shift) | upper << (64 - shift)) & ((1 << width) - 1)
}

/// Whether the sum of 2^k (k + 1) B_k over the table is -2.
pub(super) fn passes_check(m: &Modulus, table: &[u32]) -> bool {
    let four = m.form(4);
    let piece = |piece: std::ops::Range<usize>| {
        let horner = piece
            .clone()
            .rfold(0, |sum, t| m.add(m.mul(sum, four), m.plain(u64::from(table[t]) * (2 * t as u64 + 1))));
        m.mul(horner, m.pow(four, piece.start as u64))
    };
    m.form(task::reduce(0..table.len(), PIECE, &piece, &|a, b| m.add(a, b))) == m.p - 2
}
