//! Plain Rust models of [`Bytes`], [`Nibbles`] and [`Wide`], compiled only for tests.
//!
//! They define what each operation means, and let the tests run every SIMD algorithm on any CPU.

use super::plain::{Plain, by_lane};
use super::traits::{Bytes, Nibbles, Wide};
use std::array::from_fn;

/// Returns element `i` of `x`, viewed as a vector of `size`-byte elements.
fn element<const W: usize>(x: &[f64; W], size: usize, i: usize) -> u64 {
    x[i * size / 8].to_bits() >> (i * size % 8 * 8) & u64::MAX >> (64 - 8 * size)
}

/// Returns the vector whose element i, of `size` bytes, is `value(i)` truncated to that size.
///
/// It is never inlined, because a copy for each operation of an unrolled kernel would take a minute to
/// compile.
#[inline(never)]
fn build<const W: usize>(size: usize, value: impl Fn(usize) -> u64) -> [f64; W] {
    let placed = |i: usize| (value(i) & u64::MAX >> (64 - 8 * size)) << (i * size % 8 * 8);
    from_fn(|lane| f64::from_bits((8 / size * lane..8 / size * (lane + 1)).map(placed).sum()))
}

/// Applies `operation` to each pair of `size`-byte elements of a and b.
fn each<const W: usize>(size: usize, a: [f64; W], b: [f64; W], operation: fn(u64, u64) -> u64) -> [f64; W] {
    build(size, |i| operation(element(&a, size, i), element(&b, size, i)))
}

/// Interleaves the `size`-byte elements of a and b within each 128-bit block: low halves first, then high
/// halves.
fn zip<const W: usize>(size: usize, a: [f64; W], b: [f64; W]) -> [[f64; W]; 2] {
    let n = 16 / size;
    from_fn(|half| build(size, |i| element([&a, &b][i % 2], size, i / n * n + half * n / 2 + i % n / 2)))
}

impl<const W: usize> Bytes for Plain<W> {
    fn add_bytes(self, a: Self::V, b: Self::V) -> Self::V {
        each(1, a, b, u64::wrapping_add)
    }

    fn sub_bytes(self, a: Self::V, b: Self::V) -> Self::V {
        each(1, a, b, u64::wrapping_sub)
    }

    fn average_bytes(self, a: Self::V, b: Self::V) -> Self::V {
        each(1, a, b, |a, b| (a + b).div_ceil(2))
    }

    fn zip_bytes(self, a: Self::V, b: Self::V) -> [Self::V; 2] {
        zip(1, a, b)
    }

    fn zip_shorts(self, a: Self::V, b: Self::V) -> [Self::V; 2] {
        zip(2, a, b)
    }

    fn dot_bytes(self, x: Self::V, factors: Self::V) -> Self::V {
        let term = |i: usize| element(&x, 1, i) as i64 * i64::from(element(&factors, 1, i) as i8);
        build(2, |i| i16::try_from(term(2 * i) + term(2 * i + 1)).expect("the sum must fit") as u64)
    }

    fn dot_shorts(self, x: Self::V, factors: Self::V) -> Self::V {
        let term = |i: usize| i64::from(element(&x, 2, i) as i16) * i64::from(element(&factors, 2, i) as i16);
        build(4, |i| (term(2 * i) + term(2 * i + 1)) as u64)
    }

    fn sub_shorts(self, a: Self::V, b: Self::V) -> Self::V {
        each(2, a, b, u64::wrapping_sub)
    }

    fn add_halves(self, a: Self::V, b: Self::V) -> Self::V {
        each(4, a, b, u64::wrapping_add)
    }

    fn sub_halves(self, a: Self::V, b: Self::V) -> Self::V {
        each(4, a, b, u64::wrapping_sub)
    }

    fn min_halves(self, a: Self::V, b: Self::V) -> Self::V {
        each(4, a, b, u64::min)
    }

    fn pinned(self, x: Self::V) -> Self::V {
        x
    }
}

impl Nibbles for Plain<4> {
    fn fused(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V {
        from_fn(|i| fused(a[i], b[i], c[i]))
    }

    fn low_halves(self, a: Self::V, b: Self::V) -> Self::V {
        build(4, |i| element([&a, &b][i / 2 % 2], 8, i / 4 * 2 + i % 2))
    }

    fn low_products(self, a: Self::V, b: Self::V) -> Self::V {
        each(4, a, b, u64::wrapping_mul)
    }

    fn look_up_nibbles(self, table: &[u8; 16], indices: Self::V) -> Self::V {
        build(1, |i| table[element(&indices, 1, i) as usize].into())
    }

    fn split_bytes(self, entries: [Self::V; 2]) -> [[u8; 16]; 4] {
        from_fn(|d| from_fn(|i| element(&entries[i / 8], 1, i % 8 * 4 + d) as u8))
    }
}

const W: usize = 8;
const LOW_52: u64 = (1 << 52) - 1;

impl Wide for Plain<W> {
    fn look_up(self, table: Self::V, indices: Self::V) -> Self::V {
        build(1, |i| element(&table, 1, element(&indices, 1, i) as usize % 64))
    }

    fn fields(self, x: Self::V, starts: Self::V) -> Self::V {
        build(1, |i| x[i / 8].to_bits().rotate_right(element(&starts, 1, i) as u32))
    }

    fn fields_into(self, rest: Self::V, mask: u64, x: Self::V, starts: Self::V) -> Self::V {
        let choices = [rest, self.fields(x, starts)];
        build(1, |i| element(&choices[(mask >> i & 1) as usize], 1, i))
    }

    by_lane! { u64:
        add_low_product(sum, a, b) = sum.wrapping_add(a.wrapping_mul(b) & LOW_52);
        add_high_product(sum, a, b) = sum.wrapping_add(((u128::from(a & LOW_52) * u128::from(b & LOW_52)) >> 52) as u64);
        min_words(a, b) = a.min(b);
        low_word_products(a, b) = a.wrapping_mul(b);
        bits_below(x, ends) = x & ((1u128 << (ends as i64).clamp(0, 64)) - 1) as u64;
    }

    fn shift_right_signed(self, x: Self::V, bits: u32) -> Self::V {
        build(8, |i| (element(&x, 8, i) as i64 >> bits) as u64)
    }

    fn columns<const FLIPPED: i32>(self, x: Self::V) -> Self::V {
        build(1, |i| {
            (0..8).fold(0, |byte, t| 2 * byte + (element(&x, 1, i / 8 * 8 + t) >> (i % 8) & 1))
                ^ FLIPPED as u64
        })
    }

    fn spread_words(self, x: Self::V) -> [Self::V; 2] {
        zip(8, x, x)
    }
}

/// Returns a b + c with one rounding. The `fma` of MinGW-w64, which `f64::mul_add` calls, rounds several
/// times.
pub fn fused(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(windows)]
    return libm::fma(a, b, c);
    #[cfg(not(windows))]
    a.mul_add(b, c)
}
