//! Plans and units as checkpoint records.

use super::plan::{FIRST_PRIME, Plan, Spacing};
use crate::checkpoint::{Directory, Format, Kind, join_lists, split_list};
use crate::numbers::bigint::Nat;
use crate::task;
use std::ops::{Deref, Range};
use std::path::Path;
use std::time::Instant;

/// The checkpoint of one plan.
pub struct Saved {
    pub plan: Plan,
    pub directory: Directory,
}

impl Saved {
    /// The checkpoint of B_k, unless no work has begun there. It writes nothing.
    pub fn find(path: &Path, k: u64) -> Option<Self> {
        Directory::find(path, k).map(|directory| Self::new(directory, k))
    }

    /// Begins a checkpoint. It has another plan if another process was first.
    pub fn create(path: &Path, plan: &Plan) -> Self {
        Self::new(Directory::create(path, plan.k, &encode(plan)), plan.k)
    }

    fn new(directory: Directory, k: u64) -> Self {
        let plan = decode(directory.format(), k, directory.plan());
        Self {
            plan: plan.unwrap_or_else(|| directory.refuse("has a plan that this bernmm cannot follow")),
            directory,
        }
    }

    /// The share of these `units` that has no file yet.
    pub fn share_left(&self, kind: Kind, units: Range<usize>) -> f64 {
        let count = units.len().max(1);
        let is_missing = |&unit: &usize| {
            task::poll();
            !self.directory.lists(kind, unit)
        };
        units.filter(is_missing).count() as f64 / count as f64
    }

    pub fn residues(&self, unit: usize, primes: &[u64]) -> Option<Vec<u64>> {
        let decode = |words: &[u64]| {
            let residues = unpack(words, self.residue_bits(unit), primes.len())?;
            residues.iter().zip(primes).all(|(r, p)| r < p).then_some(residues)
        };
        self.directory.load(Kind::Residues, unit, primes.len(), decode)
    }

    pub fn deficit(&self, unit: usize) -> Option<Nat> {
        self.directory.load(Kind::Euler, unit, self.plan.limbs, |words| Some(Nat::from_limbs(words)))
    }

    /// Runs `compute` and saves its result.
    pub fn record<T: Deref<Target = [u64]>>(
        saved: Option<&Self>,
        kind: Kind,
        unit: usize,
        compute: impl FnOnce() -> T,
    ) -> T {
        let Some(saved) = saved else { return compute() };
        let start = Instant::now();
        let words = compute();
        let packed = (kind == Kind::Residues).then(|| pack(&words, saved.residue_bits(unit)));
        // Waiting for the disk would cost more than redoing a short unit after a power cut.
        saved.directory.save(kind, unit, packed.as_deref().unwrap_or(&words), start.elapsed().as_secs() >= 1);
        words
    }

    fn residue_bits(&self, unit: usize) -> usize {
        match self.directory.format() {
            Format::One => 64,
            Format::Two => self.plan.residue_cuts[unit + 1].ilog2() as usize + 1,
        }
    }
}

pub(super) fn encode(plan: &Plan) -> Vec<u64> {
    let Spacing { bound, count, knee } = plan.spacing.expect("a fresh plan has one");
    join_lists(&[&[plan.limbs as u64], &[bound, count, knee], &plan.euler_cuts])
}

pub(super) fn decode(format: Format, k: u64, words: &[u64]) -> Option<Plan> {
    let (limbs, spacing, residue_cuts, euler_cuts) = match format {
        Format::One => {
            let (&limbs, rest) = words.split_first()?;
            let (residue_cuts, euler_cuts) = split_list(rest)?;
            (limbs, None, residue_cuts.to_vec(), euler_cuts)
        }
        Format::Two => {
            let (&[limbs], rest) = split_list(words)? else { return None };
            let (&[bound, count, knee], rest) = split_list(rest)? else { return None };
            let (euler_cuts, []) = split_list(rest)? else { return None };
            let is_sound = (FIRST_PRIME..1 << 40).contains(&bound) && count <= 1 << 20 && knee < 1 << 40;
            let spacing = is_sound.then_some(Spacing { bound, count, knee })?;
            (limbs, Some(spacing), spacing.cuts(), euler_cuts)
        }
    };
    Some(Plan { k, limbs: limbs as usize, spacing, residue_cuts, euler_cuts: euler_cuts.to_vec() })
        .filter(Plan::is_sound)
}

/// Fields of `bits` bits, from the low end of the first word up.
fn pack(values: &[u64], bits: usize) -> Vec<u64> {
    let mut words: Vec<u64> = task::zeros((values.len() * bits).div_ceil(64));
    for (i, &value) in values.iter().enumerate() {
        let (at, shifted) = (i * bits / 64, u128::from(value) << (i * bits % 64));
        words[at] |= shifted as u64;
        if shifted >> 64 != 0 {
            words[at + 1] |= (shifted >> 64) as u64;
        }
    }
    words
}

fn unpack(words: &[u64], bits: usize, count: usize) -> Option<Vec<u64>> {
    (words.len() == (count * bits).div_ceil(64)).then(|| {
        let (mut values, word) = (task::zeros(count), |at: usize| u128::from(*words.get(at).unwrap_or(&0)));
        for (i, value) in values.iter_mut().enumerate() {
            let pair = word(i * bits / 64) | word(i * bits / 64 + 1) << 64;
            *value = (pair >> (i * bits % 64)) as u64 & u64::MAX >> (64 - bits);
        }
        values
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packed_fields_come_back() {
        let mut rng = fastrand::Rng::with_seed(32);
        for bits in 1..=64 {
            let most = u64::MAX >> (64 - bits);
            let values: Vec<u64> =
                (0..rng.usize(..200)).map(|_| [most, rng.u64(..=most)][rng.usize(..2)]).collect();
            assert_eq!(unpack(&pack(&values, bits), bits, values.len()), Some(values));
        }
        assert_eq!(pack(&[5, 1 << 39, 3], 40), [5, 1 << 15 | 3 << 16]);
    }
}
