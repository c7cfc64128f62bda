//! The portable kernel, from section 4 of the paper: each byte of parities adds its word's
//! weight to a table, and the tables are weighed once at the end.

use super::expand;
use crate::modp::orbit::Orbits;
use std::ops::Range;

/// Words in a row. Their weights all come from the row's, so the products do not wait on each other.
const ROW: usize = 16;

/// Entry b of table t sums the weights of the words whose byte t is b.
///
/// A piece has at most 2^24 terms, and a run at least log2(p) - 1 unless it ends the piece.
/// So above p = 2^39 there are fewer than 2^20 words, of weights below 2^44, and below it at
/// most 2^24. Even the sum of a whole table fits a word.
struct Tables([[u64; 256 + PADDING]; 8]);

/// Keeps the tables' entries in different cache sets.
const PADDING: usize = 8;

impl Tables {
    #[inline(always)]
    fn add(&mut self, word: u64, weight: u64) {
        for (table, byte) in self.0.iter_mut().zip(word.to_le_bytes()) {
            table[usize::from(byte)] += weight;
        }
    }
}

pub fn odd_sum(orbits: &Orbits, terms: Range<u64>) -> u64 {
    let m = &orbits.m;
    let mut expansion = [0; ROW];
    let row_shift = m.form(expand(m, &mut expansion));
    let word_ratio = m.pow(orbits.u, 64);
    let mut ratios = [m.one; ROW + 1];
    for i in 0..ROW {
        ratios[i + 1] = m.mul(ratios[i], word_ratio);
    }

    let mut tables = Tables([[0; 256 + PADDING]; 8]);
    for run in orbits.runs(terms) {
        let (mut x, mut weight, mut left) = (run.start, run.weight, run.len);
        let mut carry;
        let word = |x: u64, i: usize, carry: &mut u64| {
            let product = u128::from(x) * u128::from(expansion[i]) + u128::from(*carry);
            *carry = (product >> 64) as u64;
            product as u64
        };
        while left > 64 * ROW as u64 {
            carry = 0;
            for (i, &ratio) in ratios[..ROW].iter().enumerate() {
                tables.add(word(x, i, &mut carry), m.mul(weight, ratio));
            }
            (x, weight, left) = (m.mul(x, row_shift), m.mul(weight, ratios[ROW]), left - 64 * ROW as u64);
        }
        carry = 0;
        for (i, &ratio) in ratios[..left.div_ceil(64) as usize].iter().enumerate() {
            let unused = (64 * (i as u64 + 1)).saturating_sub(left);
            tables.add(word(x, i, &mut carry) & u64::MAX >> unused, m.mul(weight, ratio));
        }
    }

    // Folding a table in half splits off the entries whose top bit is set. Horner's rule
    // weighs the bits within each table, and then the tables.
    let mut sums = [0; 8];
    for bit in (0..8).rev() {
        for (sum, table) in sums.iter_mut().zip(&mut tables.0) {
            let (low, high) = table[..2 << bit].split_at_mut(1 << bit);
            let mut set = 0;
            for (low, high) in low.iter_mut().zip(&*high) {
                *low += high;
                set += high;
            }
            *sum = m.add(m.mul(*sum, orbits.u), m.form(set));
        }
    }
    let byte_ratio = m.pow(orbits.u, 8);
    sums.iter().rfold(0, |total, &sum| m.add(m.mul(total, byte_ratio), sum))
}
