//! Neighbouring B_k, or their numerators or denominators, modulo a product of prime powers.

use super::range::{self, Evens};
use super::residue::{Request, Way, kummer};
use super::route::{Method, Query, Route};
use super::{denominator, trivial};
use crate::modp::all::Saving;
use crate::modp::ring::Ring;
use crate::modp::{all, series};
use crate::numbers::bigint::{Divisor, Nat};
use crate::numbers::ratio::Ratio;
use crate::task;
use crate::types::Part;
use std::ops::Range;

/// A block of results takes about this long on each thread, and at most this many words.
const BLOCK_NANOS: f64 = 2e8;
const BLOCK_WORDS: u64 = 1 << 15;

enum Table {
    None,
    Short(Vec<u32>),
    Long(Vec<u64>),
}

struct Factor {
    ring: Ring,
    table: Table,
    /// The first index modulo p - 1 and modulo p.
    first: [u64; 2],
    /// It is 1 modulo this power, and 0 modulo the others.
    idempotent: Nat,
}

/// A query with its tables.
pub struct Solver {
    query: Query,
    is_exact: bool,
    entry_nanos: f64,
    is_narrow: bool,
    modulus: Divisor,
    factors: Vec<Factor>,
}

impl Solver {
    /// `is_narrow` keeps to one entry at a time, for want of memory.
    pub fn new(query: Query, route: &Route, is_narrow: bool) -> Self {
        task::expect(route.setup_nanos);
        let rings: Vec<Ring> = query.powers.iter().map(|&(p, s)| Ring::new(p, s)).collect();
        let modulus = rings.iter().fold(Nat::word(1), |product, ring| &product * ring.modulus());
        let factor = |(i, ring): (usize, Ring)| {
            let table = match route.methods.get(i) {
                Some(Method::Table) => Table::Short(all::residues(ring.p, Saving::Memory)),
                Some(&Method::Series(last)) => Table::Long(series::residues(ring.modulus()[0], last)),
                _ => Table::None,
            };
            let others = modulus.clone().div_rem(ring.modulus()).0;
            let idempotent =
                if *others == [1] { others } else { &ring.invert(&ring.reduce(others.clone())) * &others };
            Factor { first: [ring.p - 1, ring.p].map(|m| query.first.rem_word(m)), ring, table, idempotent }
        };
        let factors = rings.into_iter().enumerate().map(factor).collect();
        let (is_exact, entry_nanos) = (route.methods.is_empty(), route.entries_nanos / query.count as f64);
        Self {
            is_exact,
            entry_nanos,
            is_narrow,
            modulus: Divisor::new(modulus.clone(), modulus.len() + 3),
            factors,
            query,
        }
    }

    /// A result takes one word that tells whether it exists, and then the limbs of its residue.
    pub fn width(&self) -> usize {
        1 + self.modulus.value().len()
    }

    /// The end of the block that starts at this offset, and the block's modelled time.
    pub fn block_from(&self, start: u64, threads: usize) -> (u64, f64) {
        let left = self.query.count - start;
        if let Some(rest) = self.exact_evens(start..self.query.count) {
            let round = rest.first_round(threads);
            let end = if round.last == rest.last {
                self.query.count
            } else {
                round.last + 1 - self.query.first.to_word().unwrap_or(0)
            };
            return (end, round.nanos());
        }
        let len = ((BLOCK_NANOS / self.entry_nanos) as u64).max(2).saturating_mul(threads as u64);
        let len = len.min((BLOCK_WORDS / self.width() as u64).max(2 * threads as u64)).min(left);
        (start + len, len as f64 * self.entry_nanos)
    }

    fn exact_evens(&self, offsets: Range<u64>) -> Option<Evens> {
        let base = self.query.first.to_word().filter(|_| self.is_exact)?;
        let (first, last) =
            ((base + offsets.start).max(2).next_multiple_of(2), (base + offsets.end - 1) & !1);
        (first <= last).then_some(Evens { first, last })
    }

    pub fn block(&self, offsets: Range<u64>, nanos: f64) -> Vec<u64> {
        task::expect(nanos);
        let exact = self.exact_evens(offsets.clone()).map(|evens| (evens.first, range::values(evens)));
        let (len, width) = ((offsets.end - offsets.start) as usize, self.width());
        let fill = |start: usize, rows: &mut [u64]| {
            for (offset, row) in (offsets.start + (start / width) as u64..).zip(rows.chunks_mut(width)) {
                if let Some(residue) = self.plain_entry(offset) {
                    row[..2].copy_from_slice(&residue.map_or([0, 0], |residue| [1, residue]));
                } else if let Some(residue) = self.entry(offset, exact.as_ref()) {
                    row[0] = 1;
                    row[1..=residue.len()].copy_from_slice(&residue);
                }
            }
        };
        let mut rows = task::zeros(len * width);
        if self.is_narrow || len < 2 * task::threads() {
            fill(0, &mut rows);
        } else {
            let grain = ((5e4 / self.entry_nanos) as usize).clamp(1, len) * width;
            task::for_chunks(&mut rows, grain, |start, rows| task::alone(|| fill(start, rows)));
        }
        rows
    }

    /// The result, where a table gives it without any big number.
    fn plain_entry(&self, offset: u64) -> Option<Option<u64>> {
        let (factor, k) =
            (&self.factors[0], self.query.first.to_word().and_then(|first| first.checked_add(offset)));
        if matches!(factor.table, Table::None) || !self.query.is_plain() || k.is_some_and(|k| k < 2) {
            return None;
        }
        Some(if (factor.first[0] ^ offset) & 1 == 1 { Some(0) } else { factor.look_up(offset, k) })
    }

    fn entry(&self, offset: u64, exact: Option<&(u64, Vec<Ratio>)>) -> Option<Nat> {
        task::poll();
        let (k, part) = (self.query.index(offset), self.query.part);
        let word = k.to_word();
        let known = word
            .map_or_else(|| trivial(2 + k[0] % 2), trivial)
            .map(|value| value.with_plus(word == Some(1) && self.query.plus));
        let value = known
            .as_ref()
            .or_else(|| exact.zip(word).map(|((first, values), k)| &values[(k - first) as usize / 2]));
        let below = || value.map_or_else(|| denominator(k[0]), |value| value.denominator.clone());
        if part == Part::Denominator {
            return Some(self.modulus.rem(below()));
        }
        let is_pole = |ring: &Ring| match value {
            Some(value) => value.denominator.rem_word(ring.p) == 0,
            None => k.rem_word(ring.p - 1) == 0,
        };
        if part == Part::Value && self.factors.iter().any(|factor| is_pole(&factor.ring)) {
            return None;
        }
        let (below, mut sum) = ((part == Part::Numerator).then(below), Nat::default());
        for factor in &self.factors {
            let (ring, request) = (&factor.ring, Request { k: &k, p: factor.ring.p, s: factor.ring.s });
            let mut residue = match (value, &factor.table) {
                (Some(value), _) if below.is_some() => ring.signed(value.negative, value.numerator.clone()),
                (Some(value), _) => ring.scaled_fraction(value),
                (None, Table::None) => request.solve(),
                (None, _) => {
                    factor.look_up(offset, word).map_or_else(|| request.run((Way::Pole, 0.0)), Nat::word)
                }
            };
            if let Some(mut below) = below.clone().filter(|_| value.is_none()) {
                if is_pole(ring) {
                    below.div_word(ring.p);
                }
                residue = ring.mul(&residue, &below);
            }
            sum.add(&(&residue * &factor.idempotent));
        }
        Some(self.modulus.rem(sum))
    }
}

impl Factor {
    /// B_k for an even k >= 2, which is given if it is a word, or `None` at a pole.
    fn look_up(&self, offset: u64, k: Option<u64>) -> Option<u64> {
        let p = self.ring.p;
        let plus_offset =
            |first: u64, m: u64| ((u128::from(first) + u128::from(offset)) % u128::from(m)) as u64;
        let index = k.filter(|&k| k < p - 1).unwrap_or_else(|| plus_offset(self.first[0], p - 1));
        let residue = match &self.table {
            Table::Short(table) if index > 0 => table[index as usize / 2].into(),
            Table::Long(table) if index > 0 => table[index as usize / 2],
            _ => return None,
        };
        if k == Some(index) {
            return Some(residue);
        }
        Some(kummer(p, plus_offset(self.first[1], p), index, residue))
    }
}
