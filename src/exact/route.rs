//! A question about neighbouring B_k modulo a product of prime powers, and the cheapest route to its answer.

use super::MAX_K;
use super::range::Evens;
use super::residue::Request;
use crate::job;
use crate::modp::all::Saving;
use crate::modp::ring::product_nanos;
use crate::modp::{all, series};
use crate::numbers::bigint::Nat;
use crate::types::Part;

/// The indices whose costs stand for all.
const SAMPLES: u64 = 24;

#[derive(Clone)]
pub struct Query {
    pub first: Nat,
    pub count: u64,
    /// Distinct primes, with their exponents.
    pub powers: Vec<(u64, u64)>,
    pub part: Part,
    pub plus: bool,
}

/// How the residues modulo one prime power are found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Singly,
    /// All up to this index, to which Kummer's congruence brings the others.
    Series(u64),
    Table,
}

pub struct Route {
    /// One for each prime power. Without any, exact values are reduced.
    pub methods: Vec<Method>,
    /// The modelled time before the first result, and that of all results after it.
    pub setup_nanos: f64,
    pub entries_nanos: f64,
    pub bytes: u64,
}

impl Query {
    pub fn index(&self, offset: u64) -> Nat {
        let mut k = self.first.clone();
        k.add(&[offset]);
        k
    }

    pub fn bits(&self) -> f64 {
        self.powers.iter().map(|&(p, s)| s as f64 * (p as f64).log2()).sum()
    }

    /// The offsets of the first and the last even index from 2 up, if there are any.
    fn even_offsets(&self) -> Option<(u64, u64)> {
        let first = self.first.to_word().filter(|&k| k < 2).map_or(self.first.rem_word(2), |k| 2 - k);
        (first < self.count).then(|| (first, first + (self.count - 1 - first) / 2 * 2))
    }

    fn evens(&self) -> Option<Evens> {
        let (first, last) = self.even_offsets()?;
        let last = self.index(last).to_word().filter(|&last| last <= MAX_K)?;
        Some(Evens { first: self.index(first)[0], last })
    }

    fn needs_residues(&self, k: &Nat) -> bool {
        self.part == Part::Numerator
            || self.part == Part::Value && !self.powers.iter().any(|&(p, s)| Request { k, p, s }.is_pole())
    }

    /// The cheapest route, or the prime power and the index for which there is none.
    pub fn route(&self, threads: usize) -> Result<Route, (u64, u64, Nat)> {
        let (first, last) = self.even_offsets().unwrap_or((0, 0));
        let evens = self.even_offsets().map_or(0, |_| (last - first) / 2 + 1);
        // Both ends are among the samples, since the index of an exact number grows with k.
        let step = |i: u64| {
            if i < 2 {
                i
            } else {
                evens - 1 - (SAMPLES - 1 - i) * (evens / SAMPLES) - (SAMPLES - 1 - i) * 7 % (evens / SAMPLES)
            }
        };
        let samples = (0..evens.min(SAMPLES))
            .map(|i| self.index(first + 2 * if evens > SAMPLES { step(i) } else { i }));
        let samples: Vec<Nat> = samples.filter(|k| self.needs_residues(k)).collect();
        let joining = self.powers.len() as f64 * product_nanos(self.bits())
            + if self.part == Part::Value { 0.0 } else { 4000.0 };
        let mut route = Route {
            methods: Vec::new(),
            setup_nanos: 0.0,
            entries_nanos: evens as f64 * if self.is_plain() { 40.0 } else { joining },
            bytes: (8 << 20) + (self.powers.len() as u64 + 4 * threads as u64 + 20) * self.bits() as u64 / 4,
        };
        let (overhead, mut passing_bytes) = (route.entries_nanos, 0);
        let fixed_bytes = route.bytes;
        for &(p, s) in &self.powers {
            let way = |k: &Nat| {
                Request { k, p, s }
                    .way()
                    .map(|(way, nanos)| (nanos, Request { k, p, s }.bytes(way, threads)))
                    .ok_or_else(|| (p, s, k.clone()))
            };
            let singles = samples.iter().map(way).collect::<Result<Vec<_>, _>>();
            let singly = singles.as_ref().map_or(f64::INFINITY, |singles| {
                singles.iter().map(|single| single.0 + 500.0).sum::<f64>() * evens as f64
                    / evens.clamp(1, SAMPLES) as f64
            });
            let tables = self.tables(p, s, last, threads).into_iter().flatten();
            let tables =
                tables.filter(|&(_, nanos, bytes)| nanos < singly && job::fits_memory(route.bytes + bytes));
            if let Some((method, nanos, bytes)) = tables.min_by(|a, b| a.1.total_cmp(&b.1)) {
                route.methods.push(method);
                (route.setup_nanos, route.bytes) = (route.setup_nanos + nanos, route.bytes + bytes);
            } else {
                passing_bytes = singles?.iter().fold(passing_bytes, |most, single| most.max(single.1));
                route.methods.push(Method::Singly);
                route.entries_nanos += singly;
            }
        }
        route.bytes += passing_bytes * if evens > 1 { threads as u64 } else { 1 };
        let exact =
            self.evens().filter(|_| route.setup_nanos + route.entries_nanos > 2.0 * overhead).map(|evens| {
                Route {
                    methods: Vec::new(),
                    setup_nanos: 0.0,
                    entries_nanos: overhead + evens.all_nanos(),
                    bytes: fixed_bytes + evens.round_bytes(threads),
                }
            });
        Ok(exact
            .filter(|exact| exact.entries_nanos < route.setup_nanos + route.entries_nanos)
            .unwrap_or(route))
    }

    /// Whether a residue from a table is the result as it stands.
    pub fn is_plain(&self) -> bool {
        self.part == Part::Value && self.powers.len() == 1
    }

    /// The methods that serve all offsets up to `last` at once, with their time and their memory.
    fn tables(&self, p: u64, s: u64, last: u64, threads: usize) -> [Option<(Method, f64, u64)>; 2] {
        let top =
            if s == 1 { self.first.rem_word(p - 1).checked_add(last) } else { self.index(last).to_word() };
        let top = top.filter(|&top| top <= series::MAX_LAST && top + series::MARGIN < p);
        let series = p.checked_pow(s as u32).zip(top);
        [
            series.map(|(modulus, top)| {
                (Method::Series(top), series::nanos(modulus, top), series::bytes(top, threads))
            }),
            (s == 1 && (5..all::MAX_PRIME).contains(&p))
                .then(|| (Method::Table, all::nanos(p, Saving::Memory), all::bytes(p, Saving::Memory))),
        ]
    }
}
