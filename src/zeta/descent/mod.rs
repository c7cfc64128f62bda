//! |B_k| for a block of neighbouring even k, from the top down.
//!
//! A step from k to k - 2 multiplies each term j^-k of zeta(k) by j^2, in linear time, and the
//! scale 2 k!/(2 pi)^k by (2 pi)^2/(k (k - 1)). So only the top index pays for powers. The sums of the
//! terms are made first, for all steps. Then each value takes two products.

mod digits;
mod sums;
#[cfg(test)]
mod tests;

use super::{cutoff, factorial, log2_size, two_pi_power, two_pi_squared};
use crate::isa::Set;
use crate::numbers::bigint::{Factor, Multiplier, Nat};
use crate::sys::gmp;
use crate::task;
use sums::Layout;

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
        // Two limbs cover all roundings.
        Step { k, cutoff: last, limbs: (held / 64.0) as usize + 3 }
    };
    indices.map(step).collect()
}

/// |B_k|, as `limbs` times `factor`, with `point` of those limbs after the point.
pub struct Size<'a> {
    pub limbs: &'a [u64],
    pub factor: u64,
    pub point: usize,
}

/// Calls `emit` with each step's index in `steps` and its |B_k|, from the last to the first.
pub fn descend(steps: &[Step], mut emit: impl FnMut(usize, Size<'_>)) {
    let Some(top) = steps.last() else { return };
    let layout = Layout::new(top.cutoff, steps.iter().map(|step| step.limbs).sum());
    let groups = sums::odd_sums(Set::current(), steps, layout);

    let n = top.limbs + 1;
    let two_pi_squared = two_pi_squared(n);
    let mut first_scale = factorial(top.k, n).div(&two_pi_power(&two_pi_squared, top.k, n), n);
    first_scale.mul_word(2);
    let low = first_scale.top() - n as i64;
    let mut scale = Scale { limbs: first_scale.places(low..first_scale.top()), exponent: low, pending: 1 };
    drop(first_scale);
    let whole_ratio = two_pi_squared.places(1 - n as i64..1);
    drop(two_pi_squared);

    let mut ratio = Ratio::new(&whole_ratio, n);
    let (mut size, mut spare) = (Vec::new(), Vec::new());
    for group in groups {
        for i in group.steps.clone().rev() {
            let step = &steps[i];
            let n = step.limbs + 1;
            // Any higher precision will do, so the ratio's transform serves until it is a little too long.
            if ratio.len > n + n / 32 {
                ratio = Ratio::new(&whole_ratio, n);
            }
            let cut = scale.limbs.len() - n;
            let limbs = &scale.limbs[cut..];
            let exponent = scale.exponent + cut as i64;
            // Both products have the scale as a factor, so it is transformed once.
            let kept = ratio.multiplier.keep(limbs);

            let sum = group.sum(steps, i);
            ratio.multiplier.set_window(&mut spare, &kept, &sum.into(), step.limbs..n + sum.len());
            size.clear();
            task::extend(&mut size, limbs);
            task::push(&mut size, 0);
            gmp::add(&mut size, &spare);
            add_even_terms(&mut size, step.k, &mut spare);
            emit(i, Size { limbs: &size, factor: scale.pending, point: -exponent as usize });

            if i > 0 {
                // The ratio has one limb before the point, and the product keeps two limbs more than the scale.
                ratio.multiplier.set_window(&mut spare, &kept, &ratio.factor, ratio.len - 2..ratio.len + n);
                drop(kept);
                std::mem::swap(&mut scale.limbs, &mut spare);
                scale.exponent = exponent - 1;
                scale.divide_for_step(step.k);
            }
        }
    }
}

/// The leading limbs of (2 pi)^2, ready for products with a scale that is no longer.
struct Ratio<'a> {
    len: usize,
    multiplier: Multiplier,
    factor: Factor<'a>,
}

impl<'a> Ratio<'a> {
    fn new(whole: &'a [u64], len: usize) -> Self {
        let multiplier = Multiplier::for_reuse(2 * len);
        Self { len, multiplier, factor: multiplier.keep(&whole[whole.len() - len..]) }
    }
}

/// 2 k!/(2 pi)^k is `limbs` B^`exponent` times `pending`.
struct Scale {
    limbs: Vec<u64>,
    exponent: i64,
    /// The product k (k - 1) ... of the next few steps. The limbs have been divided by it already.
    pending: u64,
}

impl Scale {
    /// Divides by k (k - 1). A division takes several times as long as a product by a word, so it serves as
    /// many steps as fit.
    fn divide_for_step(&mut self, k: u64) {
        if self.pending == 1 {
            let mut factors = (1..=k / 2).rev().map(|half| 2 * half * (2 * half - 1));
            while let Some(product) = factors.next().and_then(|factor| self.pending.checked_mul(factor)) {
                self.pending = product;
            }
            gmp::div_word(&mut self.limbs, self.pending);
        }
        self.pending /= k * (k - 1);
        self.limbs = Nat::new(std::mem::take(&mut self.limbs)).into_limbs();
    }
}

/// Multiplies `size`, whose top limb is zero, by 1/(1 - 2^-k) = (1 + 2^-k)(1 + 2^-2k)(1 + 2^-4k)...
/// That turns a sum of j^-k over odd j into one over all j.
fn add_even_terms(size: &mut [u64], k: u64, spare: &mut Vec<u64>) {
    let bits = 64 * size.len() as u64;
    for shift in (0..).map(|doublings| k << doublings).take_while(|&shift| shift < bits) {
        let high = &size[(shift / 64) as usize..];
        task::resize(spare, high.len());
        gmp::set_shifted_right(spare, high, (shift % 64) as u32);
        gmp::add(size, spare);
    }
}
