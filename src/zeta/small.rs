//! B_k for small k, in tens of microseconds at most, where allocations and system calls would
//! take half the time.
//!
//! This uses the stack, integers and GMP alone. It takes no lock and no rounding mode matters,
//! so it needs no job around it. `docs/error-bound.md` has its proof.

use super::pi::table_factors;
use crate::numbers::primes::SMALL;
use crate::sys::gmp;

/// The largest k. The denominator's primes must be in the small table, and above this the
/// transform starts to pay.
pub const MAX_K: u64 = 2000;

/// Calls `take` with the numerator's magnitude and the denominator of B_k, for even k from 2 to
/// [`MAX_K`]. Returns `None` if the value fails its check.
pub fn with_value<T>(k: u64, take: impl FnOnce(&[u64], &[u64]) -> T) -> Option<T> {
    // Buffers have room for k! and for a product at full precision. Short ones clear faster.
    match k {
        ..=160 => compute::<32, T>(k, take),
        161..=600 => compute::<128, T>(k, take),
        _ => compute::<512, T>(k, take),
    }
}

/// A number of `len` limbs times B^`exponent`, with no zero limb on top.
struct Number<const N: usize> {
    room: [u64; N],
    len: usize,
    exponent: i64,
}

impl<const N: usize> Number<N> {
    fn new() -> Self {
        Self { room: [0; N], len: 0, exponent: 0 }
    }

    fn limbs(&self) -> &[u64] {
        &self.room[..self.len]
    }

    fn set(&mut self, limbs: &[u64], exponent: i64) {
        self.room[..limbs.len()].copy_from_slice(limbs);
        (self.len, self.exponent) = (limbs.len(), exponent);
    }

    fn push(&mut self, carry: u64) {
        self.room[self.len] = carry;
        self.len += usize::from(carry != 0);
    }

    fn mul_word(&mut self, x: u64) {
        let carry = gmp::mul_word(&mut self.room[..self.len], x);
        self.push(carry);
    }

    /// Multiplies by `factors` below 2^11, many in each pass.
    fn mul_all(&mut self, factors: impl Iterator<Item = u64>) {
        let last = factors.fold(1, |packed: u64, factor| {
            if packed >> 53 == 0 {
                return packed * factor;
            }
            self.mul_word(packed);
            factor
        });
        self.mul_word(last);
    }

    /// Multiplies by `other` B^`exponent`, or by itself, and keeps the top `n` limbs.
    fn mul(&mut self, other: Option<(&[u64], i64)>, n: usize, spare: &mut [u64; N]) {
        let (own, (other, exponent)) = (self.limbs(), other.unwrap_or((self.limbs(), self.exponent)));
        let product = &mut spare[..own.len() + other.len()];
        if own.len() >= other.len() {
            gmp::mul(product, own, other)
        } else {
            gmp::mul(product, other, own)
        }
        let len = product.len() - usize::from(product[product.len() - 1] == 0);
        let cut = len.saturating_sub(n);
        self.set(&product[cut..len], self.exponent + exponent + cut as i64);
    }
}

/// The integer quotient of `x` by `d`, with no zero limb on top.
fn divide<'a>(x: &[u64], d: &[u64], room: &'a mut [u64]) -> &'a [u64] {
    let Some(last) = x.len().checked_sub(d.len()) else { return &[] };
    let len = gmp::quotient(&mut room[..=last], x, d);
    &room[..len]
}

fn compute<const N: usize, T>(k: u64, take: impl FnOnce(&[u64], &[u64]) -> T) -> Option<T> {
    let (mut denominator, mut sum, mut power, mut spare) =
        (Number::<16>::new(), Number::<N>::new(), Number::<N>::new(), [0; N]);
    let primes = || SMALL.iter().map(|&q| u64::from(q));
    denominator.set(&[1], 0);
    denominator.mul_all(primes().take_while(|&p| p <= k + 1).filter(|&p| (k as u32) % (p as u32 - 1) == 0));

    // The sum starts as 2 D k!/(2 pi)^k, with this many bits after the point.
    let point = (4 * k + 4).min(60);
    let twos = k - u64::from(k.count_ones()) + 1 + point;
    sum.set(denominator.limbs(), 0);
    sum.mul_all((3..=k).map(|j| j >> j.trailing_zeros()));
    sum.mul_word(1 << (twos % 64));
    // As 2 pi exceeds 2^2.65, this is at least two limbs more than the quotient has.
    let top = sum.len + (twos / 64) as usize;
    let n = top + 2 - (265 * k / 6400) as usize;
    power.set(&[1], 0);
    table_factors(k, n).for_each(|factor| power.mul(Some(factor), n, &mut spare));
    // The dividend is lined up with the power's lowest limb.
    let len = (top as i64 - power.exponent) as usize;
    let kept = len.min(sum.len);
    spare[..len - kept].fill(0);
    spare[len - kept..len].copy_from_slice(&sum.limbs()[sum.len - kept..]);
    sum.len = divide(&spare[..len], power.limbs(), &mut sum.room).len();

    // Each prime multiplies it by 1 + 1/(q^k - 1), until that adds nothing.
    let last = primes().find(|&q| {
        let n = (sum.len + 2).saturating_sub((k * u64::from(q.pow(8).ilog2()) / 512) as usize).max(2);
        // Exponents up to 7 fit a word.
        let start = k.ilog2().saturating_sub(2);
        power.set(&[q.pow((k >> start) as u32)], 0);
        for bit in (0..start).rev() {
            power.mul(None, n, &mut spare);
            if k >> bit & 1 == 1 {
                power.mul_word(q);
            }
        }
        if power.exponent == 0 {
            gmp::sub(&mut power.room[..power.len], &[1]);
            power.len -= usize::from(power.room[power.len - 1] == 0);
        }
        let term =
            divide(sum.limbs().get(power.exponent as usize..).unwrap_or_default(), power.limbs(), &mut spare);
        let carry = gmp::add(&mut sum.room[..sum.len], term);
        sum.push(carry.into());
        term.is_empty()
    })?;

    let half = 1 << (point - 1);
    let carry = gmp::add(&mut sum.room[..sum.len], &[half]);
    sum.push(carry.into());
    let distance = (sum.room[0] & (2 * half - 1)).abs_diff(half);
    gmp::shift_right(&mut sum.room[..sum.len], point as u32);
    sum.len -= usize::from(sum.room[sum.len - 1] == 0);
    (distance <= 8 * last && 8 * last < half / 2).then(|| take(sum.limbs(), denominator.limbs()))
}
