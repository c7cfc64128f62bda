//! The kernel for [`Towers`] on 256 bits, for primes below 2^31.
//!
//! A step takes 256 parities of each of 16 rows. Three rounds of swaps and a zip turn them into a
//! short for each column, and two or three dot products weigh those, with 13 bits of the weights each.

use super::halves::Halves;
use super::parities::{self, Factors, QUOTIENT_PRIMES};
use super::strips::{self, Shape, Sums};
use crate::isa::{Nibbles, enter, unroll};
use crate::modp::orbit::Orbits;
use crate::modp::towers::Towers;
use crate::numbers::word::Modulus;
use crate::sys::stable::{groups_mut, written};
use std::mem::MaybeUninit;
use std::ops::Range;

const ROWS: usize = 16;
const STEP_BITS: u64 = 256;
const MOST_STEPS: usize = 16;

pub const SHAPE: Shape = Shape {
    group_rows: ROWS as u64,
    step_columns: STEP_BITS,
    most_steps: MOST_STEPS,
    table_terms: 9000,
    group_terms: 1500,
    strip_terms: 5000,
    least_terms: 200_000,
};

/// A part of a weight lies in (-2^12, 2^12], and a short in [-2^15, 2^15). So eight dot products
/// fit a half, which starts at 2^31.
const PART_BITS: u32 = 13;
const PART_OFFSET: u64 = (1 << (PART_BITS - 1)) - 1;
const BIAS: u64 = 1 << 31;

/// The `N` parts of a step's weights. Short 8h + i of entry 2t + z is for column 128h + 64z + 8i + t.
type Weights<S, const N: usize> = [[<S as crate::isa::Vectors>::V; N]; 16];

struct Strips<'a, S: Nibbles, const N: usize> {
    halves: Halves<S>,
    m: &'a Modulus,
    factors: &'a [Factors<S>],
    table: &'a mut [Weights<S, N>],
    /// The forms for 2^32 that lead from a group's first row to each of its rows, and to the next group.
    row_steps: [u64; ROWS],
    group_step: u64,
}

/// [`strips::alternating_sum`].
pub fn alternating_sum<S: Nibbles>(s: S, orbits: &Orbits, layout: (&Towers, u64), rows: Range<u64>) -> u64 {
    if orbits.m.p < QUOTIENT_PRIMES {
        sum_in_parts::<S, 2>(s, orbits, layout, rows)
    } else {
        sum_in_parts::<S, 3>(s, orbits, layout, rows)
    }
}

fn sum_in_parts<S: Nibbles, const N: usize>(
    s: S,
    orbits: &Orbits,
    layout: (&Towers, u64),
    rows: Range<u64>,
) -> u64 {
    enter!(s, move || {
        let (m, halves, steps) = (&orbits.m, Halves::new(s, &orbits.m), SHAPE.steps(orbits, layout.0));
        let mut factors = [const { MaybeUninit::uninit() }; MOST_STEPS];
        let mut table = [const { MaybeUninit::uninit() }; MOST_STEPS];
        let (row_steps, group_step) = m.progression(m.mul(m.one, 1 << 32), layout.1);
        let mut strips = Strips {
            halves,
            m,
            factors: parities::factors(halves, m, &mut factors[..steps]).0,
            table: build::<S, N>(halves, m, orbits.u, &mut table[..steps]),
            row_steps,
            group_step: m.mul(group_step, 1 << 32),
        };
        let width = steps as u64 * STEP_BITS;
        strips::alternating_sum(
            orbits,
            layout,
            rows,
            width,
            #[inline(always)]
            |start, rows, columns| strips.sum(start, rows, columns),
        )
    },)
}

#[inline(always)]
fn build<'a, S: Nibbles, const N: usize>(
    halves: Halves<S>,
    m: &Modulus,
    u: u64,
    table: &'a mut [MaybeUninit<Weights<S, N>>],
) -> &'a mut [Weights<S, N>] {
    let s = halves.s;
    let (in_byte, byte_ratio) = m.progression::<8>(m.one, u);
    let (bytes, zip_ratio) = m.progression::<8>(m.mul(m.one, 1 << 32), byte_ratio);
    let half_ratio = m.mul(zip_ratio, zip_ratio);
    // Word w of vector q is for short 4w + q.
    let mut firsts = [s.splat_word(0); 4];
    for (q, first) in firsts.iter_mut().enumerate() {
        *first =
            s.read(&[bytes[q], bytes[q + 4], m.mul(bytes[q], half_ratio), m.mul(bytes[q + 4], half_ratio)]);
    }
    let both = |half: u64| s.splat_word(half << 32 | half);
    let (offset, mask) =
        (both(m.mul(m.one, PART_OFFSET << PART_BITS | PART_OFFSET)), both((1 << PART_BITS) - 1));
    let (step_ratio, mut step_weight) = (m.mul(half_ratio, half_ratio), 1);
    for weights in &mut *table {
        let zip_weights = [step_weight, m.mul(step_weight, zip_ratio)];
        let weights = weights.as_mut_ptr().cast::<[S::V; N]>();
        for i in 0..16 {
            let weight = s.splat_word(m.mul(zip_weights[i % 2], in_byte[i / 2]));
            let mut parts = [[weight; 2]; 3];
            unroll!(q in [0, 1] {
                let pair = halves.pair(halves.mul_lazy(firsts[q], weight), halves.mul_lazy(firsts[q + 2], weight));
                let pair = halves.reduce(s.add_halves(halves.reduce(pair), offset));
                (parts[0][q], parts[1][q]) = (s.and(pair, mask), s.and(s.shift_right(pair, PART_BITS), mask));
                parts[2][q] = s.and(s.shift_right(pair, 2 * PART_BITS), both(31));
            });
            let mut shorts = [weight; N];
            for (part, (shorts, [even, odd])) in shorts.iter_mut().zip(parts).enumerate() {
                let offset = if part < 2 { u64::MAX / 65535 * PART_OFFSET } else { 0 };
                *shorts = s.sub_shorts(s.xor(even, s.shift_left(odd, 16)), s.splat_word(offset));
            }
            // SAFETY: a step has 16 entries.
            unsafe { weights.add(i).write(shorts) };
        }
        step_weight = m.mul(step_weight, step_ratio);
    }
    // SAFETY: all have been written.
    unsafe { written(table) }
}

impl<S: Nibbles, const N: usize> Strips<'_, S, N> {
    #[inline(always)]
    fn sum(&mut self, start: u64, rows: u64, columns: u64) -> Sums {
        let (halves, m, s) = (self.halves, self.m, self.halves.s);
        let steps = columns.div_ceil(STEP_BITS) as usize;
        let (whole, last_columns) = (self.table[steps - 1], columns - (steps as u64 - 1) * STEP_BITS);
        for (t, zipped) in groups_mut::<_, 2>(&mut self.table[steps - 1]).iter_mut().enumerate() {
            const WINDOW: [[u8; 32]; 2] = [[255; 32], [0; 32]];
            let bytes = (last_columns as usize + 7 - t) / 8;
            // SAFETY: at least 32 bytes are left.
            let mask = unsafe { s.load(WINDOW.as_flattened()[32 - bytes..].as_ptr()) };
            for (parts, mask) in zipped.iter_mut().zip(s.zip_bytes(mask, mask)) {
                for part in parts {
                    *part = s.and(*part, mask);
                }
            }
        }

        let mut starts = [s.splat_word(0); 4];
        unroll!(v in [0, 1, 2, 3] { starts[v] = halves.mul(s.read(&self.row_steps[4 * v..]), s.splat_word(start)) });
        let (group_ratio, mut weight, mut weight_sum, mut total) = (m.form(1 << ROWS), m.one, 0, 0);
        let (mut left, mut next_weight) = (rows, 0);
        while left > 0 {
            let mut spread = [[0; ROWS]; 2];
            unroll!(v in [0, 1, 2, 3] {
                s.write(&mut spread[0][4 * v..], halves.to_doubles(starts[v]));
                s.write(&mut spread[1][4 * v..], halves.pair(starts[v], starts[v]));
                starts[v] = halves.mul(starts[v], s.splat_word(self.group_step));
            });
            if left <= ROWS as u64 {
                // These give a missing row no parities.
                spread[0][left as usize..].fill(0.5f64.to_bits());
                spread[1][left as usize..].fill(0);
                next_weight = m.mul(weight, 1 << left);
            }
            total = m.add(total, m.mul(m.reduce(self.group(&spread, steps)), weight));
            (weight_sum, weight, left) =
                (m.add(weight_sum, weight), m.mul(weight, group_ratio), left.saturating_sub(ROWS as u64));
        }
        self.table[steps - 1] = whole;
        let bias =
            m.mul(m.form(16 * steps as u64 * BIAS), (0..N as u32).map(|part| 1 << (PART_BITS * part)).sum());
        Sums {
            odd: m.sub(m.form(total), m.mul(weight_sum, bias)),
            offset: m.mul(weight_sum, 1 << 15),
            next_weight,
        }
    }

    /// The weighted sum of one group's shorts, with the bias of all its halves. Each part's is below 2^40.
    #[inline(always)]
    fn group(&self, starts: &[[u64; ROWS]; 2], steps: usize) -> u128 {
        let (s, zero) = (self.halves.s, self.halves.s.splat_word(0));
        // For each part, the wrapping sum of words and the sum of their high halves.
        let mut sums = [[zero; 2]; N];
        for (factors, weights) in self.factors.iter().zip(&self.table[..steps]) {
            // Through memory, since the registers hold only eight rows, and the loads that spread a
            // start must stay in the loop.
            let starts = std::hint::black_box(starts);
            let low = bytes_of_columns::<S, N>(self.halves, factors, starts, 0);
            let (low, high) =
                (std::hint::black_box(&low), bytes_of_columns::<S, N>(self.halves, factors, starts, 8));
            unroll!(first in [0, 4] {
                let mut dots = [s.splat_word(BIAS << 32 | BIAS); N];
                unroll!(i in [0, 1, 2, 3] {
                    let t = first + i;
                    for (shorts, weights) in s.zip_bytes(low[t], high[t]).into_iter().zip(&weights[2 * t..]) {
                        for (dots, &weights) in dots.iter_mut().zip(weights) {
                            *dots = s.add_products_of_shorts(*dots, shorts, weights);
                        }
                    }
                });
                for ([words, highs], dots) in sums.iter_mut().zip(dots) {
                    (*words, *highs) = (s.add_words(*words, dots), s.add_words(*highs, s.shift_right(dots, 32)));
                }
            });
        }
        let mut total = 0;
        for [words, highs] in sums.into_iter().rev() {
            let mut lanes = [0; 4];
            s.write(&mut lanes, s.add_words(s.sub_words(words, s.shift_left(highs, 32)), highs));
            total = (total << PART_BITS) + u128::from(lanes.iter().sum::<u64>());
        }
        total
    }
}

/// Bit e of byte l of vector t is the parity in column 8l + t of row `first` + e. That of the last
/// row of the group is turned over, which makes a signed short 2^15 less than its column.
#[inline(always)]
fn bytes_of_columns<S: Nibbles, const N: usize>(
    halves: Halves<S>,
    factors: &Factors<S>,
    starts: &[[u64; ROWS]; 2],
    first: usize,
) -> [S::V; 8] {
    let (s, mut rows) = (halves.s, [factors[0]; 8]);
    unroll!(e in [0, 1, 2, 3, 4, 5, 6, 7] {
        rows[e] = parities::vector(s, factors, [s.splat_word(starts[0][first + e]), s.splat_word(starts[1][first + e])]);
        if N > 2 {
            rows[e] = parities::corrected(halves, rows[e]);
        }
    });
    if first == 8 {
        rows[7] = s.xor(rows[7], s.splat_word(u64::MAX));
    }
    unroll!(level in [1, 2, 4] {
        unroll!(e in [0, 1, 2, 3, 4, 5, 6] {
            if e & level == 0 {
                [rows[e], rows[e + level]] = s.exchange_bits(level, rows[e], rows[e + level]);
            }
        });
    });
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Set, dispatch};

    /// Missing rows make every short -2^15.
    fn check<S: Nibbles>(s: S, part: i64) {
        let (m, mut room) = (&Modulus::new(59_999_999), [const { MaybeUninit::uninit() }; MOST_STEPS]);
        let (halves, weights) = (Halves::new(s, m), s.splat_word(u64::MAX / 65535 * u64::from(part as u16)));
        let (factors, table) =
            (parities::factors(halves, m, &mut room).0, &mut [[[weights; 2]; 16]; MOST_STEPS]);
        let strips = Strips { halves, m, factors, table, row_steps: [0; ROWS], group_step: 0 };
        let each = 16 * BIAS as i64 - 256 * (1 << 15) * part;
        let sum = strips.group(&[[0.5f64.to_bits(); ROWS], [0; ROWS]], MOST_STEPS);
        assert_eq!(sum as i64, MOST_STEPS as i64 * each * (1 << PART_BITS | 1));
    }

    #[test]
    fn the_largest_dot_products_fit() {
        for (set, part) in Set::all().into_iter().flat_map(|set| [(set, 1 << 12), (set, 1 - (1 << 12))]) {
            dispatch!(set, _s => plain: (), nibbles: check(_s, part), wide: ());
        }
    }
}
