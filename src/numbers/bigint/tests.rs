//! The big-number layer against GMP's own routines.

use super::float::NEWTON_LIMBS;
use super::mul::{TRANSFORM_LIMBS, TRANSFORM_PRODUCT_LIMBS, window_within};
use super::*;
use crate::sys::gmp;
use fastrand::Rng;

/// Random, all-ones, sparse, and long runs of zeros and ones.
fn operand(rng: &mut Rng, len: usize, kind: usize) -> Vec<u64> {
    let mut run = 0;
    let mut limb = |i: usize| match kind % 4 {
        0 => rng.u64(..),
        1 => u64::MAX,
        2 => u64::from(i == 0 || rng.u8(..) == 0) << rng.u32(..64),
        _ => {
            run = if rng.u8(..) < 8 { !run } else { run };
            run
        }
    };
    let mut limbs: Vec<u64> = (0..len).map(&mut limb).collect();
    limbs[len - 1] = limbs[len - 1].max(1);
    limbs
}

fn gmp_product(a: &[u64], b: &[u64]) -> Vec<u64> {
    let mut product = vec![0; a.len() + b.len()];
    if a.len() >= b.len() {
        gmp::mul(&mut product, a, b)
    } else {
        gmp::mul(&mut product, b, a)
    }
    product
}

fn gmp_div_rem(x: &[u64], d: &[u64]) -> (Nat, Nat) {
    let (mut quotient, mut x) = (vec![0; x.len() - d.len() + 1], x.to_vec());
    gmp::div_rem(&mut quotient, &mut x, d);
    (Nat::new(quotient), Nat::from_limbs(&x[..d.len()]))
}

fn check_product(a: &[u64], b: &[u64]) {
    assert!(
        product_window(a, b, 0..a.len() + b.len()) == gmp_product(a, b),
        "{} x {} limbs",
        a.len(),
        b.len()
    );
}

#[test]
fn products_at_every_transform_length() {
    let mut rng = Rng::with_seed(4);
    let boundaries = (7..=15).flat_map(|e| (17..=32).map(move |steps| (steps << e) / 32 * 11 / 8));
    for (i, limbs) in boundaries.chain([TRANSFORM_PRODUCT_LIMBS]).enumerate() {
        for len in limbs - 1..=limbs + 3 {
            for short in [len / 2, len / 5, TRANSFORM_LIMBS - i % 2] {
                check_product(&operand(&mut rng, len - short, i + len), &operand(&mut rng, short, i + len));
            }
            let a = operand(&mut rng, len / 2, len);
            check_product(&a, &a);
        }
    }
}

#[test]
fn long_products_use_every_table_of_roots() {
    let mut rng = Rng::with_seed(5);
    for (len, kind) in [(230_000, 0), (360_448, 1)] {
        check_product(&operand(&mut rng, len, kind), &operand(&mut rng, len - 7, kind));
    }
}

/// (B^n - 1)^2 has the largest coefficients that a transform can meet.
#[test]
#[ignore = "needs 3 GB; `make test-long` runs it"]
fn all_ones_at_and_beyond_the_longest_transform() {
    for n in [(11 << 20) - 2, 11 << 20, 30_000_000] {
        let (a, b) = (vec![u64::MAX; n], vec![u64::MAX; n]);
        for other in [&a, &b] {
            let product = product_window(&a, other, 0..2 * n);
            assert!(product[0] == 1 && product[1..n].iter().all(|&limb| limb == 0));
            assert!(product[n] == u64::MAX - 1 && product[n + 1..].iter().all(|&limb| limb == u64::MAX));
        }
    }
}

#[test]
fn windows_are_at_most_one_too_small() {
    let mut rng = Rng::with_seed(6);
    for i in 0..1500 {
        let (a_len, b_len) = (rng.usize(1..3000), rng.usize(1..1500));
        let (a, b) = (operand(&mut rng, a_len, i), operand(&mut rng, b_len, i / 4));
        let start = rng.usize(..a_len + b_len);
        let end = rng.usize(start + 1..=a_len + b_len);
        let mut error = gmp_product(&a, &b)[start..end].to_vec();
        gmp::sub(&mut error, &product_window(&a, &b, start..end));
        assert!(Nat::new(error) <= Nat::word(u64::from(start > 0)), "{a_len} x {b_len}, {start}..{end}");
    }
}

#[test]
fn products_too_long_for_one_step_are_split() {
    let mut rng = Rng::with_seed(7);
    for i in 0..200 {
        let (a_len, b_len) = (rng.usize(300..4000), rng.usize(1..4000));
        let (a, b) = (operand(&mut rng, a_len, i), operand(&mut rng, b_len, i / 4));
        for b in [&a, &b] {
            assert!(window_within(&a, b, 0..a.len() + b.len(), 600) == gmp_product(&a, b));
        }
    }
}

#[test]
fn division_with_remainder() {
    let mut rng = Rng::with_seed(8);
    for i in 0..400 {
        let (q_len, d_len) = (rng.usize(1..5 * NEWTON_LIMBS), rng.usize(1..5 * NEWTON_LIMBS));
        let d = Nat::new(operand(&mut rng, d_len, i));
        let mut x = &Nat::new(operand(&mut rng, q_len, i / 4)) * &d;
        match i % 3 {
            0 => x.add(&operand(&mut rng, d_len, 0)),
            1 if q_len > 1 => x.sub(&[1]),
            _ => {}
        }
        assert!(x.clone().div_rem(&d) == gmp_div_rem(&x, &d), "{q_len}, {d_len}");
        assert!(Divisor::new(d.clone(), NEWTON_LIMBS).div_rem(x.clone()) == gmp_div_rem(&x, &d));
    }
}

/// Asserts that `value` is within 4 B^(1-n) of `exact`, relative to its size.
fn assert_close(value: &Nat, exact: &Nat, n: usize) {
    let mut error = value.max(exact).clone();
    error.sub(value.min(exact));
    assert!(error.shifted_left(64 * (n as u64 - 1)) < exact.shifted_left(2), "precision {n}");
}

#[test]
fn floats_keep_their_error_bounds() {
    let mut rng = Rng::with_seed(9);
    for i in 0..400 {
        let n = if i < 8 { NEWTON_LIMBS - 3 + i } else { rng.usize(2..6 * NEWTON_LIMBS) };
        let (a_len, d_len) = (rng.usize(1..2 * n), rng.usize(1..2 * n));
        let (mut a, mut d) = (operand(&mut rng, a_len, i), operand(&mut rng, d_len, i / 4));
        if i % 5 == 0 {
            // A top limb of 1 is the worst case for relative error.
            (a[a_len - 1], d[d_len - 1]) = (1, 1);
        }
        let (a, d) = (Nat::new(a), Nat::new(d));
        let (x, y, scale) = (Float::from(a.clone()), Float::from(d.clone()), 4 * n);
        let quotient = |a: &Nat, d: &[u64]| gmp_div_rem(&a.shifted_left(64 * scale as u64), d).0;
        assert_close(&x.mul(&y, n).fixed(0), &Nat::new(gmp_product(&a, &d)), n);
        assert_close(&x.div(&y, n).fixed(scale), &quotient(&a, &d), n);
        assert_close(&y.reciprocal(n).fixed(scale), &quotient(&Nat::word(1), &d), n);
        assert_close(&x.div_word(u64::MAX - 4, n).fixed(scale), &quotient(&a, &[u64::MAX - 4]), n);
    }
}

#[test]
fn decimal_digits_agree_with_repeated_division() {
    let mut rng = Rng::with_seed(10);
    let mut numbers: Vec<Nat> =
        (1..60).chain([300, 777, 1500]).map(|len| Nat::new(operand(&mut rng, len, len))).collect();
    for digits in [1, 19, 380, 381, 760, 12160] {
        let mut power = Nat::pow(10, digits);
        numbers.push(power.clone());
        power.sub(&[1]);
        numbers.push(power);
    }
    for n in numbers {
        let (mut rest, mut digits) = (n.clone(), Vec::new());
        while !rest.is_empty() {
            digits.push(b'0' + rest.div_word(10) as u8);
        }
        digits.reverse();
        assert!(radix::to_decimal(&n) == digits && radix::from_decimal(&digits) == n);
    }
    assert_eq!(radix::to_decimal(&Nat::default()), b"0");
}
