//! Which work of a plan falls to one process.

use super::cost::{FACTORIAL_SHARE, Split};
use super::plan::Plan;
use crate::checkpoint::Cover;
use crate::isa::Costs;
use crate::zeta::euler;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Default)]
pub struct Share {
    pub residue_units: Cover,
    pub euler_units: Cover,
    /// Pi and its power.
    pub has_power: bool,
    pub has_factorial: bool,
}

impl Share {
    pub fn whole(plan: &Plan) -> Self {
        let (residue_units, euler_units) = (plan.residue_units().collect(), plan.euler_units().collect());
        Self { residue_units, euler_units, has_power: true, has_factorial: true }
    }

    /// Share `index` of `count`. Each task in turn goes to the share with the least modelled time so far.
    pub fn of(plan: &Plan, index: usize, count: usize) -> Self {
        let times = Split { costs: Costs::SHARED, ..plan.split() }.times();
        let (residue_units, euler_units) = (plan.residue_units(), plan.euler_units());
        let tasks = residue_units.len() + euler_units.len() + 2;
        let mut loads: BinaryHeap<_> = (0..count.min(tasks)).map(|share| Reverse((0, share))).collect();
        // Coarse whole numbers let machines agree whose logarithms differ in the last bit.
        let mut is_mine = |nanos: f64| {
            let Some(mut least) = loads.peek_mut() else { return false };
            least.0.0 += (nanos / times.total() * 64.0 * tasks as f64) as u64 + 1;
            least.0.1 == index
        };
        let [residue, euler] = [(times.residues, &residue_units), (times.euler, &euler_units)]
            .map(|(nanos, units)| nanos / units.len() as f64);
        Self {
            has_power: plan.has_stages() && is_mine((1.0 - FACTORIAL_SHARE) * times.scale),
            has_factorial: plan.has_stages() && is_mine(FACTORIAL_SHARE * times.scale),
            euler_units: euler_units.filter(|_| is_mine(euler)).collect(),
            residue_units: residue_units.filter(|_| is_mine(residue)).collect(),
        }
    }

    /// The plan's split, cut down to the longest numbers of this share.
    pub fn split(&self, plan: &Plan) -> Split {
        let limbs = match self.euler_units.first() {
            _ if self.has_power || self.has_factorial => plan.limbs,
            Some(&unit) => euler::factor_limbs(plan.k, plan.euler_cuts[unit], plan.limbs).min(plan.limbs),
            None => 0,
        };
        Split { zeta_bits: 64.0 * limbs.saturating_sub(2) as f64, ..plan.split() }
    }
}
