//! Runs the units of a plan on all threads.
//!
//! Some threads start on the zeta side and the rest on the residues. A thread that finds no
//! unit left helps inside the units of the others, so the work ends on all threads together.

use super::plan::Plan;
use super::saved::Saved;
use crate::checkpoint::Kind;
use crate::isa::Costs;
use crate::modp;
use crate::numbers::bigint::{Float, Nat};
use crate::task;
use crate::task::profile::{branch, part};
use crate::types::Phase;
use crate::zeta::{self, euler};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The modelled time of the least piece of a residue unit that another thread may take.
const PIECE_NANOS: f64 = 100_000.0;

/// The results of all units.
pub struct Parts {
    pub primes: Vec<u64>,
    /// B_k modulo each of `primes`.
    pub residues: Vec<u64>,
    /// 1 - 1/zeta(k).
    pub deficit: Nat,
    /// (2 pi)^k.
    pub power: Float,
    pub factorial: Float,
}

/// Hands out items, each once.
struct Queue<'a, T>(&'a [T], AtomicUsize);

impl<'a, T> Queue<'a, T> {
    fn new(items: &'a [T]) -> Self {
        Self(items, AtomicUsize::new(0))
    }

    fn next(&self) -> Option<&'a T> {
        self.0.get(self.1.fetch_add(1, Relaxed))
    }
}

enum ZetaTask {
    Power,
    Factorial,
    Euler(usize),
}

/// One run through some units of a plan.
struct Run<'a> {
    plan: &'a Plan,
    saved: Option<&'a Saved>,
    /// A shard only saves its results.
    keeps_results: bool,
    times: super::cost::Times,
    residues: Vec<OnceLock<(Vec<u64>, Vec<u64>)>>,
    power: OnceLock<Float>,
    factorial: OnceLock<Float>,
}

/// Loads or computes every unit.
pub fn run_all(plan: &Plan, saved: Option<&Saved>, zeta_lanes: usize) -> Parts {
    let run = Run::new(plan, saved, true);
    task::expect(run.times.total());
    let deficit = run.execute(plan.residue_units().collect(), plan.euler_units().collect(), zeta_lanes);
    let count = run.residues.iter().filter_map(OnceLock::get).map(|(primes, _)| primes.len()).sum();
    let (mut primes, mut residues) = (Vec::new(), Vec::new());
    task::reserve(&mut primes, count);
    task::reserve(&mut residues, count);
    for (unit_primes, unit_residues) in run.residues.into_iter().filter_map(OnceLock::into_inner) {
        task::poll();
        primes.extend(unit_primes);
        residues.extend(unit_residues);
    }
    let done = |slot: OnceLock<Float>| slot.into_inner().expect("a lane ran every zeta task");
    Parts { primes, residues, deficit, power: done(run.power), factorial: done(run.factorial) }
}

/// Saves share `index` of `count`. Units of a kind cost about the same, so they are dealt out
/// in turn, and every other round backwards to cancel any drift in their true cost.
pub fn run_share(plan: &Plan, saved: &Saved, zeta_lanes: usize, index: usize, count: usize) {
    let run = Run::new(plan, Some(saved), false);
    let is_mine =
        |turn: usize| index == if (turn / count) % 2 == 0 { turn % count } else { count - 1 - turn % count };
    let residue_units: Vec<usize> = plan.residue_units().filter(|&unit| is_mine(unit)).collect();
    let euler_units: Vec<usize> =
        plan.euler_units().filter(|unit| is_mine(plan.residue_units().end + unit)).collect();
    task::expect(
        residue_units.len() as f64 * run.residue_unit_nanos()
            + euler_units.len() as f64 * run.euler_unit_nanos(),
    );
    run.execute(residue_units, euler_units, zeta_lanes);
}

impl<'a> Run<'a> {
    fn new(plan: &'a Plan, saved: Option<&'a Saved>, keeps_results: bool) -> Self {
        let residues = plan.residue_units().map(|_| OnceLock::new()).collect();
        Self {
            plan,
            saved,
            keeps_results,
            times: plan.split().times(),
            residues,
            power: OnceLock::new(),
            factorial: OnceLock::new(),
        }
    }

    fn residue_unit_nanos(&self) -> f64 {
        self.times.residues / self.plan.residue_units().len().max(1) as f64
    }

    fn euler_unit_nanos(&self) -> f64 {
        self.times.euler / self.plan.euler_units().len().max(1) as f64
    }

    fn merge(&self, a: Nat, b: Nat) -> Nat {
        if self.keeps_results {
            part("Euler product", || euler::merge(a, b, self.plan.limbs))
        } else {
            Nat::default()
        }
    }

    fn keep(&self, unit: usize, primes: Vec<u64>, residues: Vec<u64>) {
        if self.keeps_results {
            _ = self.residues[unit].set((primes, residues));
        }
    }

    /// Returns the deficit of all `euler_units`.
    fn execute(&self, mut residue_units: Vec<usize>, mut euler_units: Vec<usize>, zeta_lanes: usize) -> Nat {
        let loaded = self
            .saved
            .map_or_else(Nat::default, |saved| self.load(saved, &mut residue_units, &mut euler_units));
        let written =
            self.saved.filter(|_| residue_units.len() + euler_units.len() > 0).map(|saved| &saved.directory);
        written.inspect(|directory| directory.require_writable());
        task::enter(Phase::Compute);
        // Large primes come first, so that each lane's deficit stays short for long.
        let scale = [ZetaTask::Power, ZetaTask::Factorial].into_iter().filter(|_| self.keeps_results);
        let zeta_tasks: Vec<ZetaTask> =
            scale.chain(euler_units.into_iter().rev().map(ZetaTask::Euler)).collect();
        let (zeta_queue, residue_queue) = (Queue::new(&zeta_tasks), Queue::new(&residue_units));
        let mut deficits = task::lanes(|lane| {
            let mut deficit = Nat::default();
            while let Some(task) = (lane < zeta_lanes).then(|| zeta_queue.next()).flatten() {
                branch(|| self.zeta_task(task, &mut deficit));
            }
            while let Some(&unit) = residue_queue.next() {
                branch(|| part("residues", || self.residue_unit(unit)));
            }
            deficit
        });
        written.inspect(|directory| directory.sync());
        deficits.push(loaded);
        self.merge_all(&mut deficits)
    }

    fn merge_all(&self, deficits: &mut [Nat]) -> Nat {
        if let [only] = deficits {
            return std::mem::take(only);
        }
        let (left, right) = deficits.split_at_mut(deficits.len() / 2);
        let (left, right) = task::join(|| self.merge_all(left), || self.merge_all(right));
        self.merge(left, right)
    }

    /// Drops the saved units from the lists, and returns the deficit of those of the Euler product.
    fn load(&self, saved: &Saved, residue_units: &mut Vec<usize>, euler_units: &mut Vec<usize>) -> Nat {
        let missing = task::map(residue_units, |&unit| {
            let primes = self.plan.residue_primes(unit);
            let Some(residues) = saved.residues(unit, &primes) else { return Some(unit) };
            self.keep(unit, primes, residues);
            task::advance(self.residue_unit_nanos());
            None
        });
        *residue_units = missing.into_iter().flatten().collect();
        let mut deficit = Nat::default();
        euler_units.reverse();
        euler_units.retain(|&unit| {
            let Some(found) = saved.deficit(unit) else { return true };
            deficit = self.merge(std::mem::take(&mut deficit), found);
            task::advance(self.euler_unit_nanos());
            false
        });
        euler_units.reverse();
        deficit
    }

    fn zeta_task(&self, task: &ZetaTask, deficit: &mut Nat) {
        let (k, n) = (self.plan.k, self.plan.limbs);
        match *task {
            ZetaTask::Power => {
                let square = part("pi", || zeta::two_pi_squared(n + 1));
                task::advance(0.6 * self.times.scale);
                _ = self.power.set(part("power of 2 pi", || zeta::two_pi_power(&square, k, n + 1)));
                task::advance(0.3 * self.times.scale);
            }
            ZetaTask::Factorial => {
                _ = self.factorial.set(part("factorial", || zeta::factorial(k, n + 1)));
                task::advance(0.1 * self.times.scale);
            }
            ZetaTask::Euler(unit) => {
                let compute =
                    || part("Euler product", || euler::deficit(k, &self.plan.euler_primes(unit), n));
                let found = Saved::record(self.saved, Kind::Euler, unit, compute);
                *deficit = self.merge(std::mem::take(deficit), found);
                task::advance(self.euler_unit_nanos());
            }
        }
    }

    fn residue_unit(&self, unit: usize) {
        let primes = self.plan.residue_primes(unit);
        let compute = || {
            let mut residues: Vec<u64> = task::zeros(primes.len());
            let prime_nanos =
                Costs::current().batched_residue_nanos(self.plan.k, self.plan.residue_cuts[unit + 1] as f64);
            task::for_chunks(&mut residues, (PIECE_NANOS / prime_nanos) as usize + 1, |start, piece| {
                modp::residues(self.plan.k, &primes[start..start + piece.len()], piece);
                #[cfg(test)]
                for (residue, p) in piece.iter_mut().zip(&primes[start..]) {
                    *residue = (*residue + u64::from(task::fault::strikes(task::fault::Site::Residue))) % p;
                }
                task::advance(self.residue_unit_nanos() * piece.len() as f64 / primes.len().max(1) as f64);
            });
            residues
        };
        let residues = Saved::record(self.saved, Kind::Residues, unit, compute);
        self.keep(unit, primes, residues);
    }
}
