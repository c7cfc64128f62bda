//! k! from its prime factors.

use crate::numbers::bigint::{Float, Nat};
use crate::numbers::primes;
use crate::task;

/// Up to here, multiplying the factors as they are is faster.
const DIRECT: u64 = 400;

/// k! at precision `n`, with relative error below 16 k e.
pub fn factorial(k: u64, n: usize) -> Float {
    if k <= DIRECT {
        return Nat::product(&(1..=k).collect::<Vec<u64>>()).into();
    }
    // Entry b lists the odd primes whose exponent has bit b set.
    let mut by_bit: Vec<Vec<u64>> = vec![Vec::new(); k.ilog2() as usize];
    primes::for_each_between(3..k + 1, |p| {
        let (mut exponent, mut rest) = (0, k);
        while rest >= p {
            rest /= p;
            exponent += rest;
        }
        while exponent != 0 {
            task::push(&mut by_bit[exponent.trailing_zeros() as usize], p);
            exponent &= exponent - 1;
        }
    });
    let mut product = Float::word(1);
    while let Some(primes) = by_bit.pop() {
        let (square, factor) =
            task::join_if(primes.len() > 1000, || product.mul(&product, n), || Nat::product(&primes));
        product = square.mul(&factor.into(), n);
    }
    product.shift((k - u64::from(k.count_ones())).into());
    product
}
