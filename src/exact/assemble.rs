//! The numerator from its low bits and its high bits.

use super::check::nearest_integer;
use super::is_negative;
use super::plan::{Plan, overlap_bits};
use super::saved::Saved;
use super::units::Parts;
use crate::numbers::bigint::{Float, Nat, PARALLEL_LIMBS};
use crate::task::{self, profile::part, scratch};
use crate::zeta;

/// With R = N mod M from the residues and A close to N from the zeta side, N is
/// R + M round((A - R)/M). The job fails unless the rounding is as slight as the proof says.
pub fn numerator(plan: &Plan, denominator: &Nat, parts: Parts, saved: Option<&Saved>) -> Nat {
    let Parts { remainders, deficit, power, factorial } = parts;
    let (n, nanos) = (plan.limbs + 1, plan.split().times().assembly);
    // Long products are parallel within, and several at once would only take more memory.
    let parallel = (PARALLEL_LIMBS..1 << 15).contains(&n);
    let fraction = move || {
        scratch::release();
        let mut dividend = { factorial }.mul(&denominator.clone().into(), n);
        dividend.mul_word(2);
        let divisor = zeta::euler::times_product(&power, deficit, plan.limbs);
        scratch::release();
        (dividend, divisor)
    };
    if plan.residue_units().is_empty() {
        let approximation = part("last quotient", || {
            let (dividend, divisor) = fraction();
            dividend.div(&divisor, n)
        });
        return nearest_integer(&approximation, &Float::default(), overlap_bits(plan.k));
    }

    let ((dividend, divisor), (modulus, sum)) = task::join_if(
        parallel,
        || part("last quotient", fraction),
        || part("Chinese remaindering", move || remainders.combine(plan, saved)),
    );
    task::advance(0.8 * nanos);
    scratch::release();
    part("last quotient", move || {
        let low = (&sum * denominator).div_rem(&modulus).1;
        drop(sum);
        let low = if is_negative(plan.k) { low.negated(&modulus) } else { low };
        let modulus_float = Float::from(modulus.clone());
        let divisor = { divisor }.mul(&modulus_float, n);
        let offset = Float::from(low.clone()).div(&modulus_float, 4);
        drop(modulus_float);
        let high = nearest_integer(&dividend.div(&divisor, n), &offset, overlap_bits(plan.k));
        drop((dividend, divisor));
        let mut numerator = &high * &modulus;
        numerator.add(&low);
        numerator
    })
}
