//! Plans and units as checkpoint records.

use super::plan::Plan;
use crate::checkpoint::{Directory, Kind};
use crate::numbers::bigint::Nat;
use std::path::Path;

/// The checkpoint of one plan.
pub struct Saved(Directory);

impl Saved {
    /// Opens the directory with the plan that it records, or starts it with a `fresh` one.
    pub fn open(path: &Path, k: u64, fresh: impl FnOnce() -> Plan) -> (Plan, Self) {
        let (directory, plan) = Directory::open(path, k, || fresh().encode(), |words| Plan::decode(k, words));
        (plan, Self(directory))
    }

    pub fn residues(&self, unit: usize, primes: &[u64]) -> Option<Vec<u64>> {
        let fits = |residues: &[u64]| {
            residues.len() == primes.len() && residues.iter().zip(primes).all(|(r, p)| r < p)
        };
        self.0.load(Kind::Residues, unit, primes.len(), fits)
    }

    pub fn deficit(&self, unit: usize, limbs: usize) -> Option<Nat> {
        self.0.load(Kind::Euler, unit, limbs, |_| true).map(Nat::new)
    }

    /// Runs `compute` and saves its result.
    pub fn record<T: std::ops::Deref<Target = [u64]>>(
        saved: Option<&Self>,
        kind: Kind,
        unit: usize,
        compute: impl FnOnce() -> T,
    ) -> T {
        let Some(Self(directory)) = saved else { return compute() };
        let start = std::time::Instant::now();
        let words = compute();
        // Waiting for the disk would cost more than redoing a short unit after a power cut.
        directory.save(kind, unit, &words, start.elapsed().as_secs() >= 1);
        words
    }
}
