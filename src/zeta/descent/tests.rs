//! The sums in vectors against plain quotients.

use super::digits::{Digits, FACTOR_BITS, Halves, Loose};
use super::sums::{Layout, odd_sums};
use super::*;
use crate::isa::{Vectors, dispatch};

/// The sum of j^-k over odd j from 3 to `last`, each rounded down to so many `limbs` after the point.
fn plain_sum(k: u64, last: u64, limbs: usize) -> Nat {
    let mut sum = Nat::default();
    for j in (3..=last).step_by(2) {
        sum.add(&Nat::word(1).shifted_left(64 * limbs as u64).div_rem(&Nat::pow(j, k)).0);
    }
    sum
}

#[test]
fn sums_agree_with_quotients_on_every_set_and_in_every_layout() {
    for (first, last) in [(40, 40), (40, 140), (1000, 1066)] {
        let steps = steps((first..=last).step_by(2), 100);
        let cutoff = steps[steps.len() - 1].cutoff;
        let expected: Vec<Nat> = steps.iter().map(|step| plain_sum(step.k, cutoff, step.limbs)).collect();
        for set in Set::all() {
            for (batch_limbs, takes_half_steps) in [(1 << 20, false), (1, false), (100, false), (300, true)] {
                let groups = odd_sums(set, &steps, Layout { batch_limbs, takes_half_steps });
                let found =
                    groups.iter().flat_map(|group| group.steps.clone().rev().map(move |i| (group, i)));
                assert!(found.clone().map(|(_, i)| i).eq((0..steps.len()).rev()));
                for (group, i) in found {
                    let sum = Nat::from_limbs(group.sum(&steps, i));
                    let mut error = (&sum).max(&expected[i]).clone();
                    error.sub((&sum).min(&expected[i]));
                    // The proof allows one spare limb and 8 bits of the other.
                    assert!(error.bits() <= 72, "{set:?}, k = {}, batches of {batch_limbs}", steps[i].k);
                }
            }
        }
    }
}

#[test]
fn half_steps_start_where_a_square_is_too_long() {
    assert!(!Layout::new(65_535, 0).takes_half_steps && Layout::new(65_536, 0).takes_half_steps);
}

/// Multiplies a number with the largest digits by the largest factor, again and again.
fn check_largest_digits<D: Digits>(d: D) {
    const FACTOR: u64 = (1 << FACTOR_BITS) - 1;
    let s = d.set();
    let mut digits = [s.splat_word(0); 30];
    digits[..8].fill(s.splat_word((1 << D::BITS) - 1));
    let mut expected = Nat::new(vec![u64::MAX; D::BITS / 8]);
    for _ in 0..20 {
        let mut passed = s.splat_word(0);
        let mut found = Nat::default();
        for (i, digit) in digits.iter_mut().enumerate() {
            [*digit, passed] = d.multiply(*digit, s.splat_word(FACTOR), passed);
            let mut lanes = [0; 8];
            s.write(&mut lanes, d.value(*digit));
            assert!(lanes[0] < (1 << 48) + (1 << 33));
            found.add(&Nat::word(lanes[0]).shifted_left((i * D::BITS) as u64));
        }
        expected.mul_word(FACTOR);
        assert_eq!(found, expected);
    }
}

#[test]
fn the_largest_digits_take_the_largest_factor() {
    for set in Set::all() {
        dispatch!(set, s =>
            plain: check_largest_digits(Halves(s)),
            nibbles: check_largest_digits(Halves(s)),
            wide: check_largest_digits(Loose(s))
        );
    }
}
