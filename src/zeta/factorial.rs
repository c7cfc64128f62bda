//! k! from its prime factors.

use crate::numbers::bigint::{Float, Nat};
use crate::numbers::primes;
use crate::task;

/// Up to here, multiplying the factors as they are is faster.
const DIRECT: u64 = 400;

/// So many words are multiplied on one by one.
const FEW_WORDS: usize = 4;

/// k! at precision `n`, with relative error below 16 k e.
pub fn factorial(k: u64, n: usize) -> Float {
    if k <= DIRECT {
        return Nat::product(&(1..=k).collect::<Vec<u64>>()).into();
    }
    // Entry b lists words whose product is that of the odd primes whose exponent has bit b set. The last
    // word of each is apart, while it fills.
    let mut by_bit: Vec<(Vec<u64>, u64)> = vec![(Vec::new(), 1); k.ilog2() as usize];
    primes::for_each_between(3..k + 1, |p| {
        let (mut exponent, mut rest) = (0, k);
        while rest >= p {
            rest /= p;
            exponent += rest;
        }
        while exponent != 0 {
            let (words, last) = &mut by_bit[exponent.trailing_zeros() as usize];
            *last = last.checked_mul(p).unwrap_or_else(|| {
                task::push(words, *last);
                p
            });
            exponent &= exponent - 1;
        }
    });
    let mut product = Float::word(1);
    while let Some((words, last)) = by_bit.pop() {
        if words.len() <= FEW_WORDS {
            product = product.mul(&product, n);
            words.into_iter().for_each(|word| product.mul_word(word));
        } else {
            let (square, factor) =
                task::join_if(words.len() > 300, || product.mul(&product, n), || Nat::product(&words));
            product = square.mul(&factor.into(), n);
        }
        product.mul_word(last);
    }
    product.shift((k - u64::from(k.count_ones())).into());
    product
}
