//! B_0, B_2, ..., B_last modulo a word, from a power series.
//!
//! Let b_k = B_k/k!. By Ramanujan, the sum of b_(k-6j)/(6j + 3)! over j is c/(k + 2)!, where c is -1/6
//! for k = 4 mod 6 and 1/3 for other even k. So three series of a third of the length share one divisor.

use super::convolution::{PIECE, low_product, slowness};
use crate::numbers::bigint::polynomial;
use crate::numbers::word::{Modulus, inverse_mod};
use crate::task;
use crate::types::{Error, Phase};

/// The factorials reach this far beyond the last index, and no prime of the modulus may divide them.
pub const MARGIN: u64 = 7;
pub const MAX_LAST: u64 = 1 << 31;

pub fn nanos(modulus: u64, last: u64) -> f64 {
    5000.0
        + last as f64 * (10.0 + 2.6 * (last as f64 + 2.0).log2() * slowness(modulus, last as usize / 6 + 1))
}

/// An upper bound on the memory of [`residues`].
pub fn bytes(last: u64, threads: usize) -> u64 {
    16 * last + threads.min(3) as u64 * polynomial::bytes(last as usize / 6 + 1, 1 << 32).max(13 * last)
}

/// Entry t is B_2t, for an even `last`. It advances the job by its modelled time.
pub fn residues(modulus: u64, last: u64) -> Vec<u64> {
    task::enter(Phase::Compute);
    let (m, n, nanos) = (Modulus::new(modulus), last as usize / 6 + 1, nanos(modulus, last));
    let reciprocals = reciprocal_factorials(&m, 3 * n + 1);
    let reciprocal = |i: usize| {
        if i % 2 == 0 { reciprocals[i / 2] } else { m.mul(reciprocals[i / 2 + 1], m.form(i as u64 + 1)) }
    };
    let section = |first: usize| {
        let mut section = task::zeros(n);
        task::for_chunks(&mut section, PIECE, |start, piece| {
            (start..).zip(piece).for_each(|(j, c)| *c = reciprocal(first + 6 * j));
        });
        section
    };
    let inverse = invert(&m, &section(3));
    task::advance(0.5 * nanos);
    let sections = task::map(&[2, 4, 6], |&first| {
        let product = low_product(&m, &section(first), &inverse, n);
        task::advance(0.15 * nanos);
        product
    });
    let third = m.form(inverse_mod(3, modulus));
    let constants = [third, third, m.sub(0, m.form(inverse_mod(6, modulus)))];
    let (mut table, len) = (task::zeros(last as usize / 2 + 1), last as usize / 2 + 1);
    task::for_chunks(&mut table, PIECE, |start, piece| {
        let mut factorial = inverse_mod(m.plain(reciprocals[start]), modulus);
        for (t, entry) in (start..).zip(piece) {
            *entry = m.mul(m.mul(sections[t % 3][t / 3], constants[t % 3]), factorial);
            factorial = m.mul(factorial, step(&m, t + 1));
        }
    });
    // The sum of C(2t + 1, 2i) B_2i over i <= t is t + 1/2. That of the last t has every entry.
    let piece = |piece: std::ops::Range<usize>| {
        let term =
            |i: usize| m.mul(m.mul(reciprocals[i], reciprocals[len - i]), m.mul(table[i], (len - i) as u64));
        piece.fold(0, |sum, i| m.add(sum, term(i)))
    };
    let sum = task::reduce(0..len, PIECE, &piece, &|a, b| m.add(a, b));
    if len > 1 && m.mul(m.form(sum), m.form(4)) != m.plain(reciprocals[len - 1]) {
        task::fail(Error::CheckFailed);
    }
    task::advance(0.05 * nanos);
    table
}

/// The form of (2i)!/(2i - 2)!.
fn step(m: &Modulus, i: usize) -> u64 {
    m.form((2 * i as u64 - 1) * 2 * i as u64)
}

/// The forms of 1/(2i)! for i below `len`.
fn reciprocal_factorials(m: &Modulus, len: usize) -> Vec<u64> {
    let starts: Vec<usize> = (0..len).step_by(PIECE).collect();
    // Each piece has the product of its steps, the first of which is one more than its start.
    let mut products = task::map(&starts, |&start| {
        (start + 1..=(start + PIECE).min(len - 1)).fold(m.one, |product, i| m.mul(product, step(m, i)))
    });
    (1..products.len()).for_each(|i| products[i] = m.mul(products[i], products[i - 1]));
    let mut reciprocals = task::zeros(len);
    task::for_chunks(&mut reciprocals, PIECE, |start, piece| {
        let mut reciprocal = m.form(inverse_mod(m.plain(products[start / PIECE]), m.p));
        for (i, entry) in piece.iter_mut().enumerate().rev() {
            if start + i + 1 < len {
                reciprocal = m.mul(reciprocal, step(m, start + i + 1));
            }
            *entry = reciprocal;
        }
    });
    reciprocals
}

/// The inverse of a series of forms, by Newton's method.
fn invert(m: &Modulus, series: &[u64]) -> Vec<u64> {
    if let [constant] = *series {
        return vec![m.form(inverse_mod(m.plain(constant), m.p))];
    }
    let (n, half) = (series.len(), series.len().div_ceil(2));
    let mut inverse = invert(m, &series[..half]);
    let error = low_product(m, series, &inverse, n);
    let mut correction = low_product(m, &error[half..], &inverse, n - half);
    task::for_chunks(&mut correction, PIECE, |_, piece| piece.iter_mut().for_each(|c| *c = m.sub(0, *c)));
    task::extend(&mut inverse, &correction);
    inverse
}
