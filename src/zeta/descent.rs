//! |B_k| for a block of neighbouring even k, from the top down.
//!
//! A step from k to k - 2 multiplies each term j^-k of zeta(k) by j^2, in linear time, and the
//! factor 2 k!/(2 pi)^k by (2 pi)^2/(k (k - 1)). So only the top index pays for powers.

use super::{cutoff, factorial, log2_size, power_limbs, two_pi_power, two_pi_squared};
use crate::numbers::bigint::{Float, Nat};
use crate::numbers::primes::{self, Walk};
use crate::sys::gmp;
use crate::task;

/// One index of a block.
pub struct Step {
    pub k: u64,
    /// The last term of the sum.
    pub cutoff: u64,
    /// Limbs after the point.
    pub limbs: usize,
}

/// The steps that give each |B_k| of the ascending `indices` to within 2^-`fraction_bits`.
pub fn steps(indices: impl Iterator<Item = u64>, fraction_bits: u64) -> Vec<Step> {
    let (mut last, mut held) = (0, 0.0f64);
    let step = |k: u64| {
        let bits = (log2_size(k) + 2.0).max(0.0) as u64 + fraction_bits + 1;
        last = cutoff(k, bits).max(last);
        // A step down magnifies the error of a term by j^2, so the precision must fall at least as fast.
        held = (bits as f64).max(held + 2.0 * (last as f64).log2());
        // One limb covers the count of roundings, and one the word that multiplies a cut term.
        Step { k, cutoff: last, limbs: (held / 64.0) as usize + 3 }
    };
    indices.map(step).collect()
}

/// Calls `emit` with each step's index in `steps` and its |B_k|, from the last to the first.
pub fn descend(steps: &[Step], mut emit: impl FnMut(usize, Float)) {
    let Some(top) = steps.last() else { return };
    let n = top.limbs + 1;
    let ratio = two_pi_squared(n);
    let mut scale = factorial(top.k, n).div(&two_pi_power(&ratio, top.k, n), n);
    scale.mul_word(2);
    let mut kept = ratio.keep_for(n, 2 * n);
    for (i, (step, sum)) in steps.iter().zip(odd_sums(steps, top)).enumerate().rev() {
        // The sum is below 3^-k, which makes this product shorter than one by zeta(k).
        let (n, sum) = (step.limbs + 1, Nat::new(sum));
        let short = sum.len() + 1;
        let odd = scale.add(&scale.mul(&Float::new(sum, -(step.limbs as i64)), short), n);
        let low = odd.top() - n as i64;
        let mut size = Nat::new(odd.places(low..odd.top()));
        // Even j come from the factor 1/(1 - 2^-k) = (1 + 2^-k)(1 + 2^-2k)(1 + 2^-4k)...
        for shift in (0..).map(|e| step.k << e).take_while(|&shift| shift <= 64 * n as u64) {
            size.add(&size.shifted_right(shift));
        }
        emit(i, Float::new(size, low));
        // Any higher precision will do, so the ratio's transform serves until it is a little too long.
        if kept.precision() > n + n / 32 {
            kept = ratio.keep_for(n, 2 * n);
        }
        scale = kept.mul(&scale).div_word(step.k * (step.k - 1), n);
    }
}

/// For each step, the sum of j^-k over odd j from 3 to its cutoff, in fixed point.
fn odd_sums(steps: &[Step], top: &Step) -> Vec<Vec<u64>> {
    let mut sums: Vec<Vec<u64>> = steps.iter().map(|step| task::zeros(step.limbs + 1)).collect();
    let precision = |j: u64| (top.limbs + 1).saturating_sub(power_limbs(j, top.k)).max(2);
    let at_prime = |q: u64| Float::word_pow(q, top.k, precision(q)).reciprocal(precision(q));
    let walk = Walk::new(top.cutoff, at_prime, |j, a: &Float, b| a.mul(b, precision(j)));
    let (mut batch, mut held) = (Vec::new(), 0);
    let mut add_term = |j: u64, power: &Float| {
        let limbs = power.fixed(top.limbs).into_limbs();
        held += limbs.len();
        batch.push(Term { j, limbs, pending: 1 });
        if held >= BATCH_LIMBS {
            add_terms(&mut sums, steps, std::mem::take(&mut batch));
            held = 0;
        }
    };
    primes::for_each_between(3..top.cutoff + 1, |q| walk.visit_multiples(q, at_prime, &mut add_term));
    add_terms(&mut sums, steps, batch);
    sums
}

/// The terms that go through the steps together. They stay in the second cache, and each sum is
/// fetched once for all of them.
const BATCH_LIMBS: usize = 1 << 14;

/// j^-k is `limbs` times `pending`, in the fixed point of the top step. Squares of j gather in that
/// word while they fit.
struct Term {
    j: u64,
    limbs: Vec<u64>,
    pending: u64,
}

fn add_terms(sums: &mut [Vec<u64>], steps: &[Step], mut terms: Vec<Term>) {
    for (step, sum) in steps.iter().zip(sums).rev() {
        task::poll();
        terms.retain(|term| term.j <= step.cutoff);
        for Term { j, limbs, pending } in &mut terms {
            let (square, cut) = (*j * *j, (steps[steps.len() - 1].limbs - step.limbs).min(limbs.len()));
            if pending.checked_mul(square).is_none() {
                let carry = gmp::mul_word(&mut limbs[cut..], *pending);
                limbs.extend((carry != 0).then_some(carry));
                *pending = 1;
            }
            let (low, high) = sum.split_at_mut(limbs.len() - cut);
            let carry = match *pending {
                1 => gmp::add(low, &limbs[cut..]).into(),
                pending => gmp::add_mul_word(low, &limbs[cut..], pending),
            };
            gmp::add(high, &[carry]);
            *pending *= square;
        }
    }
}
