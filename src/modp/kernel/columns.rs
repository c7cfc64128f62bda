//! The kernel for [`Towers`] on 512 bits. It needs no look-up, as a column of 8 parities is its own value.
//!
//! Each word follows a row, and two products give its next 52 parities. A shuffle and a transpose
//! of bits turn a vector's 8 rows into a byte for each column, and one dot product for each byte of
//! p weighs them. A rectangle goes in strips, which share the table of the columns' weights.

use super::field::{Field, factor};
use crate::isa::{Wide, unroll};
use crate::modp::orbit::Orbits;
use crate::modp::towers::{Rectangle, Towers};
use crate::numbers::word::Modulus;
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

/// What a step of the table, the end of a group and the end of a strip cost, counted in terms. Set
/// by `cargo bench --bench kernel`.
const TABLE_TERMS: u64 = 3000;
const GROUP_TERMS: u64 = 2 * ROWS * STEP_BITS;
const STRIP_TERMS: u64 = 8000;

/// The steps of a strip, where the widest rectangle has so many `columns`.
fn strip_steps(orbits: &Orbits, columns: u64) -> u64 {
    let balanced = ((orbits.terms() / (TABLE_TERMS / 4)) as f64).sqrt() as u64;
    let steps = columns.div_ceil(STEP_BITS);
    steps.div_ceil(steps.div_ceil(balanced.clamp(1, MOST_STEPS as u64)).max(1)).max(1)
}

/// The work for a rectangle of one orbit that is cut into `pieces`, counted in terms.
pub fn cost(Rectangle { rows, columns }: Rectangle, orbits: &Orbits, pieces: u64) -> u64 {
    let (groups, steps) = (rows.div_ceil(ROWS) + pieces / 2, strip_steps(orbits, columns));
    let strips = columns.div_ceil(steps * STEP_BITS);
    let table = steps * TABLE_TERMS / orbits.count;
    groups * (ROWS * columns.next_multiple_of(STEP_BITS) + strips * GROUP_TERMS) + strips * STRIP_TERMS + table
}

/// The form of the sum of (-1)^y y^(k-1) over some `rows`, which count on from one orbit to the next.
/// Each row is the one before times `step`, a form.
pub fn alternating_sum<S: Wide>(s: S, orbits: &Orbits, towers: &Towers, step: u64, rows: Range<u64>) -> u64 {
    match orbits.m.p.ilog2() / 8 + 1 {
        ..=3 => sum_in_planes::<S, 3>(s, orbits, towers, step, rows),
        4 => sum_in_planes::<S, 4>(s, orbits, towers, step, rows),
        5 => sum_in_planes::<S, 5>(s, orbits, towers, step, rows),
        _ => sum_in_planes::<S, 6>(s, orbits, towers, step, rows),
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
    towers: &Towers,
    step: u64,
    rows: Range<u64>,
) -> u64 {
    s.enter(
        #[inline(always)]
        move || {
            let (m, field) = (&orbits.m, Field::new(s, &orbits.m));
            let widest = towers.rectangles[0].columns.max(towers.rectangles[1].columns);
let steps = strip_steps(orbits, widest);
            let mut table = [MaybeUninit::uninit(); MOST_STEPS];
            let (row_steps, group_step) = field.powers(m, step);
            let table = build::<S, N>(field, m, orbits.u, &mut table[..steps as usize]);
            let mut strips = Strips { field, m, table, row_steps, group_step };
            let width = steps * STEP_BITS;
            let [strip_shift, strip_ratio] =
                if widest > width { m.powers([m.form(m.p.div_ceil(2)), orbits.u], width) } else { [0; 2] };
            let column_sums =
                m.geometric_sums(orbits.u, towers.rectangles.map(|rectangle| rectangle.columns));

            let (height, mut total) = (towers.rows(), 0);
            let touched = rows.start / height..rows.end.div_ceil(height);
            for (orbit, run) in
                touched.clone().zip(orbits.runs(touched.start * orbits.len..touched.end * orbits.len))
            {
                let mut base = orbit * height;
                for (rectangle, column_sum) in towers.rectangles.iter().zip(column_sums) {
                    let own = rows.start.max(base)..rows.end.min(base + rectangle.rows);
                    base += rectangle.rows;
                    if own.is_empty() {
                        continue;
                    }
                    let [shift, ratio] = m.powers([step, m.add(m.one, m.one)], own.start - orbit * height);
                    let (mut start, mut weight) = (m.mul(run.start, shift), m.form(m.mul(run.weight, ratio)));
                    for first in (0..rectangle.columns).step_by(width as usize) {
                        let (dots, row_sum) =
                            strips.sum(start, own.end - own.start, width.min(rectangle.columns - first));
                        // The weight of the first strip is that of the whole rectangle.
                        let constant = if first == 0 { m.mul(row_sum, column_sum) } else { 0 };
                        total = m.add(total, m.mul(m.sub(constant, m.add(dots, dots)), weight));
                        (start, weight) = (m.mul(start, strip_shift), m.mul(weight, strip_ratio));
                    }
                }
            }
            m.form(total)
        },
    )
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
    unsafe { table.assume_init_mut() }
}

impl<S: Wide, const N: usize> Strips<'_, S, N> {
    /// For the strip whose first term is the plain number `start`, returns two plain numbers: the
    /// weighted sum of its bytes, which are all 128 too low, and the factor of the columns' total
    /// weight from which twice that is to be taken.
    #[inline(always)]
    fn sum(&mut self, start: u64, rows: u64, columns: u64) -> (u64, u64) {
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
        (dots, m.sub(m.sub(top, 1), m.mul(weight_sum, 256 * 0x0101_0101)))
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
