//! The kernel for 512 bits: each word of a vector follows a row of its own.
//!
//! Two products of 52 bits give a row's next 48 parities and its next residue. The parities are cut
//! into indices of 6 bits, and one look-up for each plane weighs 384 terms. Bit e of byte l of step j
//! has the weight u^(48j + 6l + e). Table j holds the part that does not depend on l.

use super::tally::{MAX_BLOCKS, Roots, Tally, average, count, most_blocks, offset, with_planes};
use crate::isa::{Wide, unroll};
use crate::modp::orbit::Orbits;
use crate::numbers::word::Modulus;
use std::mem::MaybeUninit;
use std::ops::Range;

const STEP_BITS: u64 = 48;
const BLOCK_BITS: u64 = 8 * STEP_BITS;

/// The vectors of rows in a group. They share each load of a table, and hide each other's latency.
const VECTORS: usize = 2;
const ROWS: usize = 8 * VECTORS;

type Group<S> = [<S as crate::isa::Vectors>::V; VECTORS];

/// Repeats a block for each vector of a group.
macro_rules! each {
    ($v:ident, $body:block) => {
        unroll!($v in [0, 1] $body)
    };
}

/// Shorter orbits waste most of their one block, so the table kernel is faster.
pub const SHORTEST_ORBIT: u64 = 150;

pub fn odd_sum<S: Wide>(s: S, orbits: &Orbits, terms: Range<u64>) -> u64 {
    with_planes!(orbits.m.p, sum_in_planes::<S>(s, orbits, terms))
}

/// Arithmetic modulo p in each word, by Montgomery's method with R = 2^52.
#[derive(Clone, Copy)]
struct Field<S: Wide> {
    s: S,
    p: S::V,
    inverse: S::V,
}

impl<S: Wide> Field<S> {
    #[inline(always)]
    fn mul(self, a: S::V, b: S::V) -> S::V {
        let (s, zero) = (self.s, self.s.splat_word(0));
        let multiple = s.add_low_product(zero, a, s.add_low_product(zero, b, self.inverse));
        let difference =
            s.sub_words(s.add_high_product(zero, a, b), s.add_high_product(zero, multiple, self.p));
        s.min_words(difference, s.add_words(difference, self.p))
    }

    #[inline(always)]
    fn scale(self, mut x: Group<S>, factor: u64) -> Group<S> {
        each!(v, { x[v] = self.mul(x[v], self.s.splat_word(factor)) });
        x
    }

    /// The factors of the powers of `ratio`, which is a form: one for each row, and the next.
    #[inline(always)]
    fn powers(self, m: &Modulus, ratio: u64) -> (Group<S>, u64) {
        let (first, leap) = m.progression::<8>(factor(m, m.one), ratio);
        let (mut powers, mut next) = ([self.s.read(&first); VECTORS], factor(m, leap));
        for power in &mut powers[1..] {
            (*power, next) = (self.mul(*power, self.s.splat_word(next)), m.mul(next, leap));
        }
        (powers, next)
    }

    #[inline(always)]
    fn add(self, a: S::V, b: S::V) -> S::V {
        let sum = self.s.add_words(a, b);
        self.s.min_words(sum, self.s.sub_words(sum, self.p))
    }
}

/// The factor by which [`Field::mul`] multiplies by the number behind a form.
#[inline(always)]
fn factor(m: &Modulus, form: u64) -> u64 {
    m.mul(form, 1 << 52)
}

/// The rows that were left over from whole groups: their starts, weights and lengths.
struct Leftovers {
    columns: [[u64; 2 * ROWS]; 3],
    count: usize,
}

/// The blocks of a row that make the least work, counted in sixths of a block of one group.
fn choose_blocks(orbits: &Orbits, terms: u64, most: usize) -> usize {
    const TABLES: u64 = 10;
    const FINISH: u64 = 6;
    let (len, runs) = (orbits.len.min(terms), terms.div_ceil(orbits.len));
    let balanced = (terms * FINISH / (TABLES * BLOCK_BITS * ROWS as u64)) as f64;
    let highest = (balanced.sqrt() as u64 + 2).min(most as u64).min(len.div_ceil(BLOCK_BITS));
    let cost = |&blocks: &u64| {
        let groups = (runs * len.div_ceil(blocks * BLOCK_BITS)).div_ceil(ROWS as u64);
        groups * (6 * blocks + FINISH) + blocks * (TABLES + 2)
    };
    (highest.saturating_sub(2).max(1)..=highest).min_by_key(cost).unwrap_or(1) as usize
}

fn sum_in_planes<S: Wide, const N: usize, const NARROW: usize>(
    s: S,
    orbits: &Orbits,
    terms: Range<u64>,
) -> u64 {
    s.enter(
        #[inline(always)]
        move || {
            let m = &orbits.m;
            let field = Field { s, p: s.splat_word(m.p), inverse: s.splat_word(m.inverse) };
            let blocks = choose_blocks(orbits, terms.end - terms.start, most_blocks(N, NARROW));
            let (row_bits, one) = (blocks as u64 * BLOCK_BITS, factor(m, m.one));

            let (bit_ratios, _) = m.progression::<8>(m.one, orbits.u);
            let (byte_ratios, step_ratio) = m.progression::<8>(m.one, bit_ratios[6]);
            let (step_ratios, block_ratio) = m.progression::<8>(one, step_ratio);
            // The plain number 1 is the form of 2^-64.
            let [row_shift, row_ratio] = m.powers([m.pow(1, BLOCK_BITS / 64), block_ratio], blocks as u64);
            let ((shifts, group_shift), (ratios, group_ratio)) =
                (field.powers(m, row_shift), field.powers(m, row_ratio));

            let mut tables = [[MaybeUninit::uninit(); 8]; MAX_BLOCKS];
            build::<S, N, NARROW>(field, m, &mut tables[..blocks], &bit_ratios, &step_ratios, block_ratio);
            // SAFETY: `build` wrote them.
            let tables = unsafe { tables[..blocks].as_flattened().assume_init_ref() }.as_chunks().0;

            let mut tally = Tally::<S, N, NARROW>::new(s, m, &byte_ratios);
            let mut roots = [const { Roots::empty() }; VECTORS];
            each!(v, { roots[v].clear(s, blocks) });
            let mut leftovers = Leftovers { columns: [[0; 2 * ROWS]; 3], count: 0 };
            let row_starts: [u64; ROWS] = std::array::from_fn(|row| row as u64 * row_bits);
            let mut runs = orbits.runs(terms);
            loop {
                let run = runs.next();
                if let Some(run) = run {
                    let mut starts = field.scale(shifts, run.start);
                    let mut weights = field.scale(ratios, run.weight);
                    let mut left = run.len;
                    while left >= ROWS as u64 * row_bits {
                        let next = (field.scale(starts, group_shift), field.scale(weights, group_ratio));
                        weigh_group(field, tables, (&mut tally, &mut roots), starts, weights, None);
                        ((starts, weights), left) = (next, left - ROWS as u64 * row_bits);
                    }
                    each!(v, {
                        let lengths = s.sub_words(s.splat_word(left), s.read(&row_starts[8 * v..]));
                        for (column, values) in
                            leftovers.columns.iter_mut().zip([starts[v], weights[v], lengths])
                        {
                            s.write(&mut column[leftovers.count + 8 * v..], values);
                        }
                    });
                    leftovers.count += (left as u32).div_ceil(row_bits as u32) as usize;
                } else if leftovers.count > 0 {
                    leftovers.columns[2][leftovers.count..][..ROWS].fill(0);
                    leftovers.count = ROWS;
                } else {
                    return tally.finish();
                }
                if leftovers.count >= ROWS {
                    let [starts, weights, lengths] = &leftovers.columns;
                    weigh_group(
                        field,
                        tables,
                        (&mut tally, &mut roots),
                        group(s, starts),
                        group(s, weights),
                        Some(group(s, lengths)),
                    );
                    for column in &mut leftovers.columns {
                        column.copy_within(ROWS.., 0);
                    }
                    leftovers.count -= ROWS;
                }
            }
        },
    )
}

#[inline(always)]
fn group<S: Wide>(s: S, words: &[u64]) -> Group<S> {
    let mut group = [s.splat_word(0); VECTORS];
    each!(v, { group[v] = s.read(&words[8 * v..]) });
    group
}

/// Entry i of table j is u^(48j) times the sum of u^e over the bits e of i, in planes. `bit_ratios`
/// are the forms of u^e, and `step_ratios` the factors of u^(48j).
#[inline(always)]
fn build<S: Wide, const N: usize, const NARROW: usize>(
    field: Field<S>,
    m: &Modulus,
    tables: &mut [[MaybeUninit<[S::V; N]>; 8]],
    bit_ratios: &[u64; 8],
    step_ratios: &[u64; 8],
    block_ratio: u64,
) {
    let s = field.s;
    // Word l has the entries from 8l. Its own is a product, and the other seven are sums.
    let mut firsts = s.splat_word(0);
    unroll!(e in [0, 1, 2] {
        let has_bit: [u64; 8] = std::array::from_fn(|l| (l as u64 >> e & 1).wrapping_neg());
        firsts = field.add(firsts, s.and(s.read(&has_bit), s.splat_word(m.plain(bit_ratios[3 + e]))));
    });
    let low_weights = [1, m.plain(bit_ratios[1]), m.plain(bit_ratios[2])];
    let (mut ratios, block_ratio) = (s.read(step_ratios), s.splat_word(factor(m, block_ratio)));
    for block in tables {
        let mut scalars = [[0; 8]; 4];
        s.write(&mut scalars[3], ratios);
        unroll!(e in [0, 1, 2] {
            let weight = field.mul(ratios, s.splat_word(low_weights[e]));
            let is_doubled = is_packed(N, NARROW) && e < 2;
            s.write(&mut scalars[e], if is_doubled { s.xor(weight, s.shift_left(weight, 32)) } else { weight });
        });
        ratios = field.mul(ratios, block_ratio);
        // Loads spread a word for less than shuffles do.
        let scalars = std::hint::black_box(&scalars);
        for (j, table) in block.iter_mut().enumerate() {
            let first = field.mul(s.splat_word(scalars[3][j]), firsts);
            let weights =
                [s.splat_word(scalars[0][j]), s.splat_word(scalars[1][j]), s.splat_word(scalars[2][j])];
            table.write(planes::<S, N, NARROW>(field, first, weights));
        }
    }
}

/// Whether the sum of two residues fits 32 bits, so that a word can hold two entries.
const fn is_packed(planes: usize, narrow: usize) -> bool {
    offset(planes, narrow) < 32
}

/// One table, from the first entry of each word and the weights of the three low bits.
#[inline(always)]
fn planes<S: Wide, const N: usize, const NARROW: usize>(
    field: Field<S>,
    first: S::V,
    weights: [S::V; 3],
) -> [S::V; N] {
    let (s, packed) = (field.s, is_packed(N, NARROW));
    let mut entries = [first; 8];
    entries[4] = field.add(first, weights[2]);
    if packed {
        entries[0] = s.xor(first, s.shift_left(entries[4], 32));
    }
    unroll!(i in [1, 2, 3, 5, 6, 7] {
        let (from, weight) = if i % 2 == 1 { (entries[i - 1], weights[0]) } else { (entries[i - 2], weights[1]) };
        let (sum, p) = (s.add_halves(from, weight), s.xor(field.p, s.shift_left(field.p, 32)));
        entries[i] = if packed { s.min_halves(sum, s.sub_halves(sum, p)) } else { field.add(from, weight) };
    });
    let mut planes = [first; N];
    for (d, plane) in planes.iter_mut().enumerate() {
        let starts = s.splat_word(
            u64::MAX / 255 * u64::from(offset(d, NARROW)) + u64::from(packed) * 0x2020_2020_0000_0000,
        );
        *plane = s.fields(entries[0], starts);
        unroll!(i in [1, 2, 3, 4, 5, 6, 7] {
            if !packed || i < 4 {
                *plane = s.fields_into(*plane, (u64::MAX / if packed { 15 } else { 255 }) << i, entries[i], starts);
            }
        });
        if d < NARROW && d + 1 < N {
            *plane = s.and(*plane, s.splat_word(u64::MAX / 255 * 127));
        }
    }
    planes
}

/// The parities along the rows of a group.
///
/// For a residue x they are x times -1/p modulo 2^48, here in bits 4 to 51. Those times p have the
/// next residue, less 1, as their high part. So that is how residues are kept.
struct Rows<S: Wide> {
    field: Field<S>,
    expansion: S::V,
    rests: Group<S>,
    /// The bit of the next parities at which each row ends, if any does.
    ends: Option<Group<S>>,
}

impl<S: Wide> Rows<S> {
    #[inline(always)]
    fn new(field: Field<S>, starts: Group<S>, mut ends: Option<Group<S>>) -> Self {
        let (s, mut rests) = (field.s, starts);
        each!(v, {
            rests[v] = s.sub_words(rests[v], s.splat_word(1));
            if let Some(ends) = &mut ends {
                ends[v] = s.add_words(ends[v], s.splat_word(4));
            }
        });
        Self { field, expansion: s.shift_left(s.sub_words(s.splat_word(0), field.inverse), 4), rests, ends }
    }

    /// For each vector, the indices of its next two steps.
    #[inline(always)]
    fn two_steps(&mut self) -> [Group<S>; 2] {
        let (s, mut indices) = (self.field.s, [self.rests; 2]);
        unroll!(step in [0, 1] { each!(v, {
            let mut parities = s.add_low_product(self.expansion, self.rests[v], self.expansion);
            self.rests[v] = s.add_high_product(s.splat_word(0), parities, self.field.p);
            if let Some(ends) = &mut self.ends {
                parities = s.bits_below(parities, ends[v]);
                ends[v] = s.sub_words(ends[v], s.splat_word(STEP_BITS));
            }
            indices[step][v] = s.pinned(s.fields(parities, s.splat_word(0x2e28_221c_1610_0a04)));
        })});
        indices
    }
}

/// Adds a group to the tally. With `lengths`, each stops after that many terms.
#[inline(always)]
fn weigh_group<S: Wide, const N: usize, const NARROW: usize>(
    field: Field<S>,
    tables: &[[[S::V; N]; 8]],
    (tally, roots): (&mut Tally<'_, S, N, NARROW>, &mut [Roots<S, N>; VECTORS]),
    starts: Group<S>,
    weights: Group<S>,
    lengths: Option<Group<S>>,
) {
    let (s, zero) = (field.s, field.s.splat_word(0));
    let mut rows = Rows::new(field, starts, lengths);
    let mut sums = [[zero; N]; VECTORS];
    for (b, block) in tables.iter().enumerate() {
        let mut leaves = [[[zero; N]; 4]; VECTORS];
        unroll!(pair in [0, 1, 2, 3] {
            let indices = rows.two_steps();
            for d in 0..N {
                each!(v, {
                    let (first, second) = (s.look_up(block[2 * pair][d], indices[0][v]), s.look_up(block[2 * pair + 1][d], indices[1][v]));
                    leaves[v][pair][d] = count(s, d < NARROW, &mut sums[v][d], first, second);
                    if pair % 2 == 1 {
                        leaves[v][pair][d] = s.average_bytes(leaves[v][pair - 1][d], leaves[v][pair][d]);
                    }
                });
            }
        });
        each!(v, { roots[v].set(b, average(s, leaves[v][1], leaves[v][3])) });
    }
    each!(v, { tally.add(&roots[v], sums[v], s.spread_words(weights[v])) });
}
