//! The kernel for [`Towers`] on 512 bits. It needs no look-up, as a column of 8 parities is its own value.
//!
//! Each word follows a row, and two products give its next 52 parities. A shuffle and a transpose
//! of bits turn a vector's 8 rows into a byte for each column, and one dot product for each byte of
//! p weighs them.

use super::field::{Field, factor};
use super::strips::{self, Shape, Sums};
use crate::isa::{Wide, enter, unroll};
use crate::modp::orbit::Orbits;
use crate::modp::towers::Towers;
use crate::numbers::word::Modulus;
use crate::sys::stable::written;
use std::mem::MaybeUninit;
use std::ops::Range;

const STEP_BITS: u64 = 52;

/// A step adds less than 2^17 in size to a half, so a strip's sum stays within [`BIAS`].
const MOST_STEPS: usize = 64;
const BIAS: u64 = 1 << 23;

/// A group is four vectors of rows, which hide each other's latency.
const ROWS: u64 = 32;

/// Byte t of word b takes byte b of row 7 - t.
const GATHER: [u64; 8] = {
    let (mut words, mut b) = ([0; 8], 0);
    while b < 8 {
        words[b] = 0x0008_1018_2028_3038 + u64::MAX / 255 * b as u64;
        b += 1;
    }
    words
};

pub const SHAPE: Shape = Shape {
    group_rows: ROWS,
    step_columns: STEP_BITS,
    most_steps: MOST_STEPS,
    table_terms: 3000,
    group_terms: 3300,
    strip_terms: 8000,
    least_terms: 400_000,
};

/// [`strips::alternating_sum`].
pub fn alternating_sum<S: Wide>(s: S, orbits: &Orbits, layout: (&Towers, u64), rows: Range<u64>) -> u64 {
    match orbits.m.p.ilog2() / 8 + 1 {
        ..=3 => sum_in_planes::<S, 3>(s, orbits, layout, rows),
        4 => sum_in_planes::<S, 4>(s, orbits, layout, rows),
        5 => sum_in_planes::<S, 5>(s, orbits, layout, rows),
        _ => sum_in_planes::<S, 6>(s, orbits, layout, rows),
    }
}

/// What all strips of one prime share.
struct Strips<'a, S: Wide, const N: usize> {
    field: Field<S>,
    m: &'a Modulus,
    /// For each step, the planes of its columns' weights.
    table: &'a mut [[S::V; N]],
    /// The factors from a group's first row to each of its rows, and to the next group.
    row_steps: [S::V; 4],
    group_step: u64,
}

fn sum_in_planes<S: Wide, const N: usize>(
    s: S,
    orbits: &Orbits,
    layout: (&Towers, u64),
    rows: Range<u64>,
) -> u64 {
    enter!(s, move || {
        let (m, field, steps) = (&orbits.m, Field::new(s, &orbits.m), SHAPE.steps(orbits, layout.0));
        let mut table = [const { MaybeUninit::uninit() }; MOST_STEPS];
        let (row_steps, group_step) = field.powers(m, layout.1);
        let table = build::<S, N>(field, m, orbits.u, &mut table[..steps]);
        let (mut strips, width) =
            (Strips { field, m, table, row_steps, group_step }, steps as u64 * STEP_BITS);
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

/// Byte i of step j is a byte of u^(52j + i), or 0 from 52 on.
#[inline(always)]
fn build<'a, S: Wide, const N: usize>(
    field: Field<S>,
    m: &Modulus,
    u: u64,
    table: &'a mut [MaybeUninit<[S::V; N]>],
) -> &'a mut [[S::V; N]] {
    let s = field.s;
    let (in_byte, byte_ratio) = m.progression::<8>(factor(m, m.one), u);
    let (mut bytes, _) = m.progression::<8>(1, byte_ratio);
    let step_ratio = s.splat_word(m.mul(m.form(bytes[6]), in_byte[4]));
    // Word l of vector i has column 8l + i.
    let mut weights = [s.splat_word(0); 8];
    unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] {
        bytes[7 - i / 4] = 0;
        weights[i] = field.mul(s.read(&bytes), s.splat_word(in_byte[i]));
    });
    for planes in &mut *table {
        let planes = planes.write([weights[0]; N]);
        // Words trade their halves, then their shorts, and then their bytes.
        let mut rows = weights;
        unroll!(level in [4, 2, 1] {
            let mask = s.splat_word(u64::MAX / ((1 << (8 * level)) + 1));
            unroll!(i in [0, 1, 2, 3, 4, 5, 6] {
                if i & level == 0 {
                    let (low, high) = (rows[i], rows[i + level]);
                    rows[i] = s.xor(s.and(low, mask), s.shift_left(s.and(high, mask), 8 * level as u32));
                    rows[i + level] = s.xor(high, s.and(s.xor(high, s.shift_right(low, 8 * level as u32)), mask));
                }
            });
        });
        planes.copy_from_slice(&rows[..N]);
        unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] { weights[i] = field.mul(weights[i], step_ratio) });
    }
    // SAFETY: all have been written.
    unsafe { written(table) }
}

impl<S: Wide, const N: usize> Strips<'_, S, N> {
    #[inline(always)]
    fn sum(&mut self, start: u64, rows: u64, columns: u64) -> Sums {
        let (field, m, s) = (self.field, self.m, self.field.s);
        let steps = columns.div_ceil(STEP_BITS) as usize;
        let whole = self.table[steps - 1];
        let ends = s.sub_words(
            s.splat_word(8 * (columns - (steps as u64 - 1) * STEP_BITS)),
            s.read(&[0, 64, 128, 192, 256, 320, 384, 448]),
        );
        self.table[steps - 1].iter_mut().for_each(
            #[inline(always)]
            |plane| *plane = s.bits_below(*plane, ends),
        );

        let (mut starts, mut gathers) = (field.scale(self.row_steps, start), [s.read(&GATHER); 4]);
        // The weights of this group and the next two, as factors.
        let (group_ratio, mut weight_sum, mut total) = (m.form(1 << ROWS), 0, s.splat_word(0));
        let mut weights = [0, 32, 64].map(|bits| m.mul(m.pow(group_ratio, bits / 32), 1 << 52));
        let (mut left, mut top) = (rows, 0);
        while left > 0 {
            if left <= ROWS {
                // A missing row takes byte 7 of row 7, which is 0.
                unroll!(v in [0, 1, 2, 3] {
                    let missing = 8 - left.saturating_sub(8 * v as u64).min(8);
                    let mask = s.splat_word(((1u128 << (8 * missing)) - 1) as u64);
                    gathers[v] = s.xor(gathers[v], s.and(s.xor(gathers[v], s.splat_word(u64::MAX)), mask));
                });
                top = m.mul(weights[0], m.form(1 << left));
            }
            let sums = self.group(starts, gathers, steps);
            unroll!(i in [0, 1, 2] {
                if 4 * i < N + 3 {
                    total = s.add_words(total, field.mul(sums[i], s.splat_word(weights[i])));
                }
            });
            weight_sum = m.add(weight_sum, weights[0]);
            weights = [weights[1], weights[2], m.mul(weights[2], group_ratio)];
            (starts, left) = (field.scale(starts, self.group_step), left.saturating_sub(ROWS));
        }
        self.table[steps - 1] = whole;

        let mut words = [0; 8];
        s.write(&mut words, total);
        // A product with 2^12 makes a factor plain.
        let (weight_sum, top) = (m.form(m.mul(weight_sum, 1 << 12)), m.mul(top, 1 << 12));
        let bias =
            m.mul(m.form(16 * BIAS * 0x0101_0101), m.mul(weight_sum, m.form(((1 << (8 * N)) - 1) / 255)));
        let dots = m.sub(m.form(m.reduce(words.iter().map(|&word| u128::from(word)).sum())), m.plain(bias));
        Sums { odd: dots, offset: m.mul(weight_sum, 128 * 0x0101_0101), next_weight: top }
    }

    /// The weighted sums of one group's bytes, in words of weight 1, 2^32 and 2^64. Each is below 2^52.
    #[inline(always)]
    fn group(&self, starts: [S::V; 4], gathers: [S::V; 4], steps: usize) -> [S::V; 3] {
        let (s, zero, p) = (self.field.s, self.field.s.splat_word(0), self.field.p);
        // For a residue x, the parities are x times -1/p modulo 2^52. Those times p have the next
        // residue, less 1, as their high part. So that is how residues are kept.
        let expansion = s.and(s.sub_words(zero, self.field.inverse), s.splat_word((1 << 52) - 1));
        let (mut rests, mut dots) = (starts, [[s.splat_word(BIAS << 32 | BIAS); N]; 4]);
        unroll!(v in [0, 1, 2, 3] { rests[v] = s.sub_words(starts[v], s.splat_word(1)) });
        for planes in &self.table[..steps] {
            unroll!(v in [0, 1, 2, 3] {
                let parities = s.add_low_product(expansion, rests[v], expansion);
                rests[v] = s.add_high_product(zero, parities, p);
                let bytes = s.columns(s.look_up(parities, gathers[v]));
                for d in 0..N {
                    dots[v][d] = s.add_dots(dots[v][d], planes[d], bytes);
                }
            });
        }
        // Plane d of vector v has the weight 256^(v + d).
        let mut sums = [zero; 3];
        unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
            if i < N + 3 {
                let mut halves = zero;
                unroll!(v in [0, 1, 2, 3] {
                    if (v..v + N).contains(&i) {
                        halves = s.add_words(halves, dots[v][i.wrapping_sub(v) % N]);
                    }
                });
                let both = s.add_words(s.and(halves, s.splat_word(u32::MAX.into())), s.shift_right(halves, 32));
                sums[i / 4] = s.add_words(sums[i / 4], s.shift_left(both, i as u32 % 4 * 8));
            }
        });
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::{Set, dispatch};

    /// From p all parities are 1, which makes bytes of 127, and missing rows make bytes of -128.
    fn check<S: Wide>(s: S, is_missing: bool) {
        let (m, ones) = (&Modulus::new((1 << 44) - 17), s.splat_word(u64::MAX));
        let (field, weights) = (Field::new(s, m), s.read(&[[u64::MAX; 6].as_slice(), &[0, 0]].concat()));
        let strips =
            Strips { field, m, table: &mut [[weights; 6]; MOST_STEPS], row_steps: [ones; 4], group_step: 0 };
        let sums =
            strips.group([field.p; 4], [if is_missing { ones } else { s.read(&GATHER) }; 4], MOST_STEPS);
        let found = sums.iter().rfold(0, |total, &sum| {
            let mut words = [0; 8];
            s.write(&mut words, sum);
            assert!(words.iter().all(|word| word >> 52 == 0));
            (total << 32) + i128::from(words[0])
        });
        let half = i128::from(BIAS) + MOST_STEPS as i128 * 4 * 255 * if is_missing { -128 } else { 127 };
        assert_eq!(found, 2 * half * 0x0101_0101 * 0x0101_0101_0101);
    }

    #[test]
    fn the_largest_dot_products_fit() {
        for (set, is_missing) in Set::all().into_iter().flat_map(|set| [(set, false), (set, true)]) {
            dispatch!(set, _s => plain: (), nibbles: (), wide: check(_s, is_missing));
        }
    }
}
