//! Exact Bernoulli numbers: plan the work, run it, combine the parts and check the result.

mod assemble;
pub mod check;
pub mod congruences;
pub mod cost;
mod denominator;
pub mod estimate;
mod memory;
mod plan;
pub mod polynomial;
pub mod range;
pub mod residue;
pub mod rounded;
pub mod route;
mod saved;
mod units;

pub use cost::is_small;
pub use denominator::{denominator, divides_denominator};

use crate::isa::Costs;
use crate::job;
use crate::numbers::bigint::Nat;
use crate::numbers::ratio::Ratio;
use crate::task;
use crate::types::{Algorithm, Error, Phase};
use crate::zeta::small;
use cost::Split;
use memory::Work;
use plan::Plan;
use saved::Saved;
use std::path::Path;

/// The largest even k for an exact B_k.
pub const MAX_K: u64 = 1_000_000_000;

/// B_k where k is 0 or odd.
pub fn trivial(k: u64) -> Option<Ratio> {
    let ratio = |negative, numerator, denominator| Ratio {
        negative,
        numerator: Nat::word(numerator),
        denominator: Nat::word(denominator),
    };
    match k {
        0 => Some(ratio(false, 1, 1)),
        1 => Some(ratio(true, 1, 2)),
        _ => (k % 2 == 1).then(|| ratio(false, 0, 1)),
    }
}

/// Whether B_k is negative, for even k >= 2.
fn is_negative(k: u64) -> bool {
    k % 4 == 0
}

/// Calls `take` with the sign, the numerator and the denominator. It needs no job.
pub fn with_small_value<T>(k: u64, take: impl FnOnce(bool, &[u64], &[u64]) -> T) -> Result<T, Error> {
    small::with_value(k, |numerator, denominator| take(is_negative(k), numerator, denominator))
        .ok_or(Error::CheckFailed)
}

/// B_k for even k in [2, [`MAX_K`]].
pub fn bernoulli(k: u64, algorithm: Algorithm, checkpoint: Option<&Path>) -> Ratio {
    if is_small(k, algorithm) && checkpoint.is_none() {
        let ratio = |negative, numerator: &[u64], denominator: &[u64]| Ratio {
            negative,
            numerator: Nat::from_limbs(numerator),
            denominator: Nat::from_limbs(denominator),
        };
        return with_small_value(k, ratio).unwrap_or_else(|error| task::fail(error));
    }
    let denominator = denominator(k);
    let (plan, saved, zeta_lanes) = prepare(k, &denominator, algorithm, checkpoint, Work::Whole);
    finish(&plan, denominator, saved.as_ref(), zeta_lanes)
}

/// Saves share `index` of `count` of the units of B_k.
pub fn shard(k: u64, algorithm: Algorithm, checkpoint: &Path, index: usize, count: usize) {
    let (plan, saved, zeta_lanes) = prepare(k, &denominator(k), algorithm, Some(checkpoint), Work::Shard);
    units::run_share(&plan, &saved.expect("a directory was given"), zeta_lanes, index, count);
}

/// The work that has begun, if any, and the split by which the rest will run.
fn survey(k: u64, algorithm: Algorithm, checkpoint: Option<&Path>) -> (Option<Saved>, Split) {
    let saved = checkpoint.and_then(|path| Saved::find(path, k));
    // Machines that share a directory must agree on the plan, whatever their CPUs.
    let costs = if checkpoint.is_some() { Costs::SHARED } else { Costs::current() };
    let split = saved.as_ref().map_or_else(|| Split::choose(k, algorithm, costs), |saved| saved.plan.split());
    (saved, split)
}

/// The plan, the checkpoint, and the number of threads that may work on the zeta side at once.
fn prepare(
    k: u64,
    denominator: &Nat,
    algorithm: Algorithm,
    checkpoint: Option<&Path>,
    work: Work,
) -> (Plan, Option<Saved>, usize) {
    let admit = |split: &Split| {
        let needs = memory::needs(split, work, task::threads());
        job::require_memory(needs.bytes);
        needs.zeta_lanes
    };
    let (saved, split) = survey(k, algorithm, checkpoint);
    let mut zeta_lanes = admit(&split);
    let saved = match (saved, checkpoint) {
        (Some(saved), _) => saved,
        (None, None) => return (Plan::new(&split, denominator), None, zeta_lanes),
        (None, Some(path)) => {
            let plan = Plan::new(&split, denominator);
            let saved = Saved::create(path, &plan);
            if saved.plan != plan {
                zeta_lanes = admit(&saved.plan.split());
            }
            saved
        }
    };
    saved.directory.mend();
    (saved.plan.clone(), Some(saved), zeta_lanes)
}

fn finish(plan: &Plan, denominator: Nat, saved: Option<&Saved>, zeta_lanes: usize) -> Ratio {
    let parts = units::run_all(plan, saved, zeta_lanes);
    task::enter(Phase::Combine);
    let numerator = assemble::numerator(plan, &denominator, parts);
    let value = Ratio { negative: is_negative(plan.k), numerator, denominator };
    task::enter(Phase::Check);
    task::profile::part("checks", || check::unused_primes(plan.k, &value, plan.prime_bound(), 2));
    value
}

#[cfg(test)]
mod tests;
