//! Measures the FFT's rounding errors, and compares them with the proven bound and the statistical model.

use super::product::coefficients;
use super::*;
use crate::isa::{InstructionSet, dispatch};

/// Returns the largest and the root-mean-square distance from an integer, over the unrounded coefficients of
/// the sum of the products `terms`.
fn errors(set: InstructionSet, plan: FftPlan, terms: &[[Operand<'_>; 2]]) -> (f64, f64) {
    let out = dispatch!(set, s => {
        let out = coefficients(s, plan, terms);
        // SAFETY: `coefficients` has filled the buffer for this plan, and no other thread has it.
        unsafe { convert::join(s, plan, out.buffer()) };
        out
    });
    // SAFETY: each piece lies in the buffer, and the FFT has written it.
    let row = |r: usize| unsafe {
        std::slice::from_raw_parts(out.buffer().at(r * plan.stride()).lane(0), 16 * plan.piece_octets())
    };
    let n = plan.points() as f64;
    let distances = || {
        (0..plan.radix * plan.pieces_per_row())
            .flat_map(row)
            .map(|x| (crate::isa::fused((x / n).round(), -n, *x) / n).abs())
    };
    (distances().fold(0.0, f64::max), (distances().map(|d| d * d).sum::<f64>() / (2.0 * n)).sqrt())
}

#[test]
fn errors_are_as_modelled() {
    let mut rng = fastrand::Rng::with_seed(23);
    for plan in FftPlan::all().filter(|plan| !plan.is_proven && plan.points() <= 1 << 16) {
        let a: Vec<u64> = (0..plan.capacity() / 2).map(|_| rng.u64(..)).collect();
        for set in InstructionSet::available() {
            let (worst, typical) = errors(set, plan, &[[Operand::Limbs(&a); 2]]);
            assert!(worst < 0.4 && (0.012..0.09).contains(&typical), "{set:?}, {plan:?}: {worst}, {typical}");
        }
    }
}

/// Tests each checked plan with the longest operands that select it, which overhang it the most.
#[test]
fn overhangs_and_sums_of_squares_keep_to_the_model() {
    let mut rng = fastrand::Rng::with_seed(49);
    let [a, b]: [Vec<u64>; 2] = [(); 2].map(|()| (0..20_000).map(|_| rng.u64(..)).collect());
    for count in [1, 2] {
        let plan = |len: usize| FftPlan::overhanging(2 * len, len, count == 2).unwrap();
        for len in
            (200..a.len()).filter(|&len| !plan(len).is_proven && plan(len + 1).octets() > plan(len).octets())
        {
            let terms = [&a, &b].map(|x| [Operand::Limbs(&x[..len]); 2]);
            let (worst, typical) = errors(InstructionSet::current(), plan(len), &terms[..count]);
            assert!(worst < 0.4 && (0.012..0.08).contains(&typical), "{:?}: {worst}, {typical}", plan(len));
        }
    }
}

/// The 16-bit patterns 0x8000 and 0x7fff give digits close to the largest absolute value, the case that the
/// proven bound allows for.
#[test]
fn proven_plans_stay_far_inside_their_bound() {
    for plan in FftPlan::all().filter(|plan| plan.is_proven && plan.bits == 16) {
        for limb in [0x8000_8000_8000_8000, 0x7fff_7fff_7fff_7fff, 0x8000_7fff_8000_7fff] {
            let a = vec![limb; plan.capacity()];
            for set in InstructionSet::available() {
                assert!(errors(set, plan, &[[Operand::Limbs(&a); 2]]).0 < 0.05, "{set:?}, {plan:?}");
            }
        }
    }
}

/// Only the transforms for primes above 2^31 need these lengths. A square takes one buffer, where they take
/// two.
#[test]
#[ignore = "needs 20 GB"]
fn the_longest_real_plans_round_to_integers() {
    let mut rng = fastrand::Rng::with_seed(39);
    for len in [5 << 28, 1 << 31] {
        let plan = FftPlan::for_reals(len).unwrap();
        let a: Vec<u64> = (0..plan.capacity() / 2).map(|_| rng.u64(..)).collect();
        let (worst, typical) = errors(InstructionSet::current(), plan, &[[Operand::Limbs(&a); 2]]);
        assert!(2 * plan.points() == len && worst < 0.45 && typical < 0.09, "{plan:?}: {worst}, {typical}");
    }
}
