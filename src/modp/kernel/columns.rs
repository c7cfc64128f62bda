//! The kernel for [`Towers`] on 512 bits. It needs no look-up, as a column of 16 parities is its own value.
//!
//! Each word follows a row. With E = -1/p mod 2^64, a step is
//!
//! ```text
//! for each row, at the residue x:     parities = x E mod 2^64
//!                                     x        = floor(parities p / 2^64) + 1
//! for each 16 rows:                   shorts   = the 64 columns of their parities
//!     for each of the N parts d:      dots[d] += the sum of shorts[q] * part d of u^q
//! ```
//!
//! A weight has `N` signed parts of b bits: two where p < 2^26, and three up to 2^45. A step adds four
//! products of at most 2^(14 + b) to a half, so the halves are added to words every 2^(15 - b) steps.

use super::expand;
use super::field::{Field, NARROW_PRIMES};
use super::shape::Shape;
use super::strips::{self, Kernel, SHORT_ROWS, Sums};
use crate::isa::{Wide, enter, unroll};
use crate::modp::orbit::Orbits;
use crate::modp::towers::Towers;
use crate::numbers::word::Modulus;
use crate::sys::stable::written;
use std::mem::MaybeUninit;
use std::ops::Range;

const STEP_COLUMNS: u64 = 64;
const MOST_STEPS: usize = 64;

/// A group is four vectors of rows, which hide each other's latency.
const ROWS: u64 = 2 * SHORT_ROWS;

pub const SHAPE: Shape = Shape {
    prime_limit: u64::MAX,
    least_terms: 500,
    step_columns: STEP_COLUMNS,
    most_steps: MOST_STEPS,
    table_terms: 2700.0,
    group_terms: 1050.0,
    strip_terms: 4000.0,
    other_term: 2.0,
    other_orbit_terms: 5000.0,
    other_prime_terms: 100_000.0,
};

/// Byte t of word 2l + z takes byte 4z + l of row 7 - t. After the transpose, the zip of two such
/// vectors then has its columns in order.
const GATHER: [u64; 8] = {
    let (mut words, mut word) = ([0; 8], 0);
    while word < 8 {
        words[word] = 0x0008_1018_2028_3038 + u64::MAX / 255 * (word % 2 * 4 + word / 2) as u64;
        word += 1;
    }
    words
};

/// The first bit of each word of a vector.
const WORD_STARTS: [u64; 8] = [0, 64, 128, 192, 256, 320, 384, 448];

/// What all rows share in one step.
#[derive(Clone, Copy)]
struct Step<S: Wide, const N: usize> {
    /// The parts of the forms of the weights, for the low and the high 32 columns.
    weights: [[S::V; N]; 2],
    expansion: Expansion,
}

/// With c = 2^(-64j) mod p, the parities of step j from the start x are x c E + floor(x c/p).
#[derive(Clone, Copy)]
struct Expansion {
    /// c E mod 2^64, which is word j of the 2-adic number E.
    word: u64,
    /// c/p in units of 2^-52, from the word before, and too high by at most one unit. For p below
    /// [`NARROW_PRIMES`], x times that error is less than 1/p, and so does not change the floor.
    fraction: u64,
}

/// [`strips::alternating_sum`].
pub fn alternating_sum<S: Wide>(s: S, orbits: &Orbits, layout: (&Towers, u64), rows: Range<u64>) -> u64 {
    if orbits.m.p < NARROW_PRIMES {
        sum_in_parts::<S, 2>(s, orbits, layout, rows)
    } else {
        sum_in_parts::<S, 3>(s, orbits, layout, rows)
    }
}

fn sum_in_parts<S: Wide, const N: usize>(
    s: S,
    orbits: &Orbits,
    (towers, step): (&Towers, u64),
    rows: Range<u64>,
) -> u64 {
    enter!(s, move || {
        let steps = SHAPE.steps(orbits, towers);
        let mut table = [const { MaybeUninit::uninit() }; MOST_STEPS];
        let mut half_ratios = [const { MaybeUninit::uninit() }; 2 * MOST_STEPS + 1];
        let room = (&mut table[..steps], &mut half_ratios[..=2 * steps]);
        let mut strips = Strips::<S, N>::new(s, &orbits.m, orbits.u, step, room);
        strips::alternating_sum(&mut strips, orbits, (towers, step), rows)
    })
}

/// What all strips of one prime share.
struct Strips<'a, S: Wide, const N: usize> {
    field: Field<S>,
    m: &'a Modulus,
    /// b, the bits of a part.
    part_bits: u32,
    table: &'a mut [Step<S, N>],
    /// The forms of u^i, u^(4i) and u^(32i).
    column_ratios: [u64; 4],
    word_ratios: [u64; 8],
    half_ratios: &'a [u64],
    /// The factors from a group's first row to each of its rows, and to the next group.
    row_steps: [S::V; 4],
    group_step: u64,
    /// The form of 2^[`ROWS`].
    group_ratio: u64,
}

impl<'a, S: Wide, const N: usize> Strips<'a, S, N> {
    /// `u` is the form of the ratio of neighbouring columns' weights, and `step` that of neighbouring rows.
    #[inline(always)]
    fn new(
        s: S,
        m: &'a Modulus,
        u: u64,
        step: u64,
        (table, half_ratios): (&'a mut [MaybeUninit<Step<S, N>>], &'a mut [MaybeUninit<u64>]),
    ) -> Self {
        let field = Field::new(s, m);
        let part_bits = (m.p.ilog2() + 1).div_ceil(N as u32);
        let (column_ratios, word_ratio) = m.progression::<4>(m.one, u);
        let (word_ratios, half_ratio) = m.progression::<8>(m.one, word_ratio);
        let (row_steps, group_step) = field.powers(m, step);

        // A part is a field of the weight plus `offset`, less `part_offset`. So it lies in (-2^(b-1), 2^(b-1)].
        let part_offset = (1 << (part_bits - 1)) - 1;
        let offset = m.mul(m.one, (0..N as u32).map(|d| part_offset << (d * part_bits)).sum());
        let part_offsets = s.splat_word(u64::MAX / 65535 * part_offset);
        // Word l of vector i is the factor of u^(4l + i), for short i of that word.
        let mut firsts = [s.read(&word_ratios); 4];
        unroll!(i in [0, 1, 2, 3] {
            // This is u^i 2^40. Times the form of u^(4l), which has 2^64, and over R, it leaves one R.
            let ratio = m.mul(column_ratios[i], 1 << 40);
            firsts[i] = Self::mul(field, firsts[i], s.splat_word(ratio));
        });
        let (mut ratios, step_ratio) = ([m.one, half_ratio], m.mul(half_ratio, half_ratio));
        let (mut shift, mut fraction) = (1, 0);
        for (step, entry) in table.iter_mut().enumerate() {
            let mut word = 0;
            shift = expand(m, shift, std::slice::from_mut(&mut word));
            let expansion = Expansion { word, fraction };
            fraction = (word >> 12) + 1;
            let weights = &mut entry.write(Step { weights: [[part_offsets; N]; 2], expansion }).weights;
            unroll!(half in [0, 1] {
                let ratio = s.splat_word(*half_ratios[2 * step + half].write(ratios[half]));
                let mut words = firsts;
                unroll!(i in [0, 1, 2, 3] {
                    words[i] = match N {
                        2 => field.narrow_mul_add(ratio, firsts[i], m.mul(m.form(offset + 1), 1 << 52)),
                        _ => field.add(field.mul(ratio, firsts[i]), s.splat_word(offset)),
                    };
                });
                for (d, parts) in weights[half].iter_mut().enumerate() {
                    *parts = s.sub_shorts(Self::fields(s, words, d as u32 * part_bits, part_bits), part_offsets);
                }
                ratios[half] = m.mul(ratios[half], step_ratio);
            });
        }
        half_ratios[2 * table.len()].write(ratios[0]);
        // SAFETY: all have been written.
        let (table, half_ratios) = unsafe { (written(table), written(half_ratios)) };
        Self {
            field,
            m,
            part_bits,
            table,
            column_ratios,
            word_ratios,
            half_ratios,
            row_steps,
            group_step,
            group_ratio: m.form(1 << ROWS),
        }
    }

    /// [`Field::mul`] for residues that are not 0.
    #[inline(always)]
    fn mul(field: Field<S>, a: S::V, b: S::V) -> S::V {
        if N == 2 { field.narrow_mul(a, b) } else { field.mul(a, b) }
    }

    /// Short i of each word gets so many `bits` of that word of `words[i]`, from the bit `first` on.
    #[inline(always)]
    fn fields(s: S, mut words: [S::V; 4], first: u32, bits: u32) -> S::V {
        let mask = (1 << bits) - 1;
        if N == 2 {
            // Two narrow residues fit a word, and are cut at once.
            unroll!(i in [0, 1] {
                let pair = s.xor(words[i], s.shift_left(words[i + 2], 32));
                words[i] = s.and(s.shift_right(pair, first), s.splat_word(mask << 32 | mask));
            });
        } else {
            unroll!(i in [0, 1, 2, 3] { words[i] = s.and(s.shift_right(words[i], first), s.splat_word(mask)) });
            unroll!(i in [0, 1] { words[i] = s.xor(words[i], s.shift_left(words[i + 2], 32)) });
        }
        s.xor(words[0], s.shift_left(words[1], 16))
    }

    /// Adds to each of `totals` its part of the weighted shorts of 16 `SHORTS` rows: less than 2^54.1 in size.
    #[inline(always)]
    fn add_group<const SHORTS: usize>(&self, totals: &mut [S::V; N], starts: [S::V; 4], steps: usize) {
        /// A low half starts here, so that it borrows nothing from its word when that is read as signed.
        const BIAS: u64 = 1 << 31;
        let s = self.field.s;
        let burst_steps = 1 << (15 - self.part_bits);
        let mut rows = Rows::new(self.field, starts);
        let mut sums =
            [[s.splat_word((steps.div_ceil(burst_steps) as u64 * BIAS).wrapping_neg()); N]; SHORTS];
        for burst in self.table[..steps].chunks(burst_steps) {
            let mut dots = [[s.splat_word(BIAS); N]; SHORTS];
            for step in burst {
                let mut parities = starts;
                unroll!(v in [0, 1, 2, 3] {
                    if v < 2 * SHORTS {
                        parities[v] = if N == 2 { rows.narrow(v, step.expansion) } else { rows.next(v) };
                    }
                });
                unroll!(short in [0, 1] {
                    if short < SHORTS {
                        let low = s.columns::<0>(s.look_up(parities[2 * short], s.read(&GATHER)));
                        let high = s.columns::<128>(s.look_up(parities[2 * short + 1], s.read(&GATHER)));
                        for (shorts, weights) in s.zip_bytes(low, high).into_iter().zip(&step.weights) {
                            for (dots, &parts) in dots[short % SHORTS].iter_mut().zip(weights) {
                                *dots = s.add_dots(*dots, shorts, parts);
                            }
                        }
                    }
                });
            }
            for (sum, &dots) in sums.as_flattened_mut().iter_mut().zip(dots.as_flattened()) {
                let low = s.and(dots, s.splat_word(u32::MAX.into()));
                *sum = s.add_words(*sum, s.add_words(low, s.shift_right_signed(dots, 32)));
            }
        }
        for (short, sums) in sums.into_iter().enumerate() {
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total = s.add_words(*total, s.shift_left(sum, 16 * short as u32));
            }
        }
    }
}

impl<S: Wide, const N: usize> Kernel for Strips<'_, S, N> {
    const GROUP_ROWS: u64 = ROWS;
    type Weights = [[S::V; N]; 2];

    #[inline(always)]
    fn width(&self) -> u64 {
        self.table.len() as u64 * STEP_COLUMNS
    }

    #[inline(always)]
    fn column_ratio(&self, columns: u64) -> u64 {
        let columns = columns as usize;
        let in_half = self.m.mul(self.word_ratios[columns / 4 % 8], self.column_ratios[columns % 4]);
        self.m.mul(self.half_ratios[columns / 32], in_half)
    }

    #[inline(always)]
    fn cut(&mut self, columns: u64) -> Self::Weights {
        let (s, last) = (self.field.s, (columns - 1) / STEP_COLUMNS);
        let weights = &mut self.table[last as usize].weights;
        let whole = *weights;
        unroll!(half in [0, 1] {
            let shorts = columns.wrapping_sub(last * STEP_COLUMNS + 32 * half as u64);
            let ends = s.sub_words(s.splat_word(shorts.wrapping_mul(16)), s.read(&WORD_STARTS));
            for parts in &mut weights[half] {
                *parts = s.bits_below(*parts, ends);
            }
        });
        whole
    }

    #[inline(always)]
    fn mend(&mut self, columns: u64, weights: Self::Weights) {
        self.table[((columns - 1) / STEP_COLUMNS) as usize].weights = weights;
    }

    #[inline(always)]
    fn sum(&self, start: u64, rows: u64, columns: u64) -> Sums {
        let (field, m, s) = (self.field, self.m, self.field.s);
        let steps = columns.div_ceil(STEP_COLUMNS) as usize;
        let mut starts = self.row_steps;
        unroll!(v in [0, 1, 2, 3] { starts[v] = Self::mul(field, starts[v], s.splat_word(start)) });
        // The totals count in units of the present group's weight.
        let mut totals = [s.splat_word(0); N];
        let (mut weight, mut earlier_weights) = (m.one, 0);
        let mut last_starts = [0; ROWS as usize];
        let mut left = rows;
        loop {
            if left <= ROWS {
                // A missing row starts at 0.
                unroll!(v in [0, 1, 2, 3] {
                    s.write(&mut last_starts[8 * v..], starts[v]);
                    let ends = s.splat_word(left.wrapping_sub(8 * v as u64).wrapping_mul(64));
                    starts[v] = s.bits_below(starts[v], s.sub_words(ends, s.read(&WORD_STARTS)));
                });
            }
            if left <= SHORT_ROWS {
                self.add_group::<1>(&mut totals, starts, steps);
                break;
            }
            self.add_group::<2>(&mut totals, starts, steps);
            if left <= ROWS {
                break;
            }
            unroll!(v in [0, 1, 2, 3] { starts[v] = Self::mul(field, starts[v], s.splat_word(self.group_step)) });
            for total in &mut totals {
                *total = field.over_2_32(*total);
            }
            earlier_weights = m.add(earlier_weights, weight);
            (weight, left) = (m.mul(weight, self.group_ratio), left - ROWS);
        }

        // Each total is below 2^55 in size, so this multiple of p makes their sum positive.
        let mut dots = i128::from(m.p) << 60;
        for (d, &total) in totals.iter().enumerate() {
            let mut words = [0; 8];
            s.write(&mut words, total);
            let sum: i64 = words.iter().map(|&word| word as i64).sum();
            dots += i128::from(sum) * i128::from(1i64 << (d as u32 * self.part_bits));
        }
        Sums {
            dots: m.mul(m.reduce(dots as u128), weight),
            last_start: last_starts[(left - 1) as usize % ROWS as usize],
            last_weight: weight,
            earlier_weights,
        }
    }
}

/// The rows of a group. One that starts at 0 has no odd term.
struct Rows<S: Wide> {
    field: Field<S>,
    residues: [S::V; 4],
    /// 1 in each row that does not start at 0.
    ones: [S::V; 4],
}

impl<S: Wide> Rows<S> {
    #[inline(always)]
    fn new(field: Field<S>, starts: [S::V; 4]) -> Self {
        let mut ones = starts;
        unroll!(v in [0, 1, 2, 3] { ones[v] = field.s.min_words(starts[v], field.s.splat_word(1)) });
        Self { field, residues: starts, ones }
    }

    /// The next 64 parities of vector `v`, for any p.
    #[inline(always)]
    fn next(&mut self, v: usize) -> S::V {
        let s = self.field.s;
        let parities =
            s.low_word_products(self.residues[v], s.sub_words(s.splat_word(0), self.field.inverse));
        // The low 12 bits of the parities add less than 1 to the product, and never carry.
        self.residues[v] =
            s.pinned(s.add_high_product(self.ones[v], s.shift_right(parities, 12), self.field.p));
        parities
    }

    /// The parities of vector `v` at any step, for p below [`NARROW_PRIMES`]. No step waits for another.
    #[inline(always)]
    fn narrow(&self, v: usize, Expansion { word, fraction }: Expansion) -> S::V {
        let (s, starts) = (self.field.s, self.residues[v]);
        s.add_high_product(s.low_word_products(starts, s.splat_word(word)), starts, s.splat_word(fraction))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Set, dispatch};

    /// From p all parities are 1, which makes shorts of 2^15 - 1, and missing rows make shorts of -2^15.
    fn check<S: Wide, const N: usize>(s: S, m: &Modulus) {
        let mut table = [const { MaybeUninit::uninit() }; MOST_STEPS];
        let mut half_ratios = [const { MaybeUninit::uninit() }; 2 * MOST_STEPS + 1];
        let strips = Strips::<S, N>::new(s, m, m.one, m.one, (&mut table, &mut half_ratios));
        let largest = 1i64 << (strips.part_bits - 1);
        for part in [largest, 1 - largest] {
            for step in &mut *strips.table {
                step.weights = [[s.splat_word(u64::MAX / 65535 * u64::from(part as u16)); N]; 2];
                // This gives the start p of a narrow prime its ones too.
                step.expansion = Expansion { word: m.inverse.wrapping_neg(), fraction: 0 };
            }
            for (start, short) in [(m.p, (1 << 15) - 1), (0, -1 << 15)] {
                let (mut totals, mut words) = ([s.splat_word(0); N], [0; 8]);
                strips.add_group::<2>(&mut totals, [s.splat_word(start); 4], MOST_STEPS);
                s.write(&mut words, totals[N - 1]);
                assert_eq!(words, [(MOST_STEPS as i64 * 8 * short * part * (1 << 16 | 1)) as u64; 8]);
            }
        }
    }

    #[test]
    fn the_largest_dot_products_fit() {
        for set in Set::all() {
            for m in [18, 22, 26].map(|bits| Modulus::new((1 << bits) - 1)) {
                dispatch!(set, _s => plain: (), nibbles: (), wide: check::<_, 2>(_s, &m));
            }
            for m in [27, 33, 44].map(|bits| Modulus::new((1 << bits) - 1)) {
                dispatch!(set, _s => plain: (), nibbles: (), wide: check::<_, 3>(_s, &m));
            }
        }
    }
}
