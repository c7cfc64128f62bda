//! For each step of a descent, the sum of j^-k over odd j from 3 on.
//!
//! All numbers are in the fixed point of the top step. As k falls a term grows, and fewer of its low
//! digits matter, so it occupies a window of strips that slides upward. A strip is eight digits, and a
//! tile is a vector's worth of terms of about one length. The order of the loops keeps a strip of a tile
//! in registers, and the sums of that strip in the first cache:
//!
//! ```text
//! for each batch of terms:
//!     for each group of 16 steps, from the top down:
//!         for each strip, from the lowest that the group needs:
//!             for each tile that reaches the strip:
//!                 for each step of the group:
//!                     columns[step] += strip;  strip *= j^2
//!             add up the lanes of the columns, and carry them into the sums
//! ```

use super::Step;
use super::digits::{Digits, FACTOR_BITS, Halves, Vector};
use crate::isa::{Set, Vectors, dispatch, unroll};
use crate::numbers::bigint::columns::carry_columns;
use crate::numbers::bigint::{Float, Nat};
use crate::numbers::primes::{self, Walk};
use crate::sys::gmp;
use crate::task;
use crate::zeta::{power_bits, power_limbs};
use std::ops::Range;

/// The digits of a strip.
const STRIP: usize = 8;

/// The products by a factor that a strip goes through while it is in registers.
const ROWS: usize = 16;

/// A batch has at most so many terms, so that a column stays below 2^62.
const MOST_TERMS: usize = 1 << 13;

/// The strips of tiles from one cancellation point to the next.
const POLLED_STRIPS: usize = 1 << 14;

/// The sums of some neighbouring steps, in one allocation.
pub struct Group {
    /// The indices of the steps.
    pub steps: Range<usize>,
    /// The limbs of the fixed point that each sum holds.
    places: Range<usize>,
    /// The sums, from that of the last step down.
    limbs: Vec<u64>,
}

impl Group {
    /// The sum for step `i` of all `steps`, with that step's limbs after the point, and no zero limb on top.
    pub fn sum(&self, steps: &[Step], i: usize) -> &[u64] {
        let row = &self.limbs[(self.steps.end - 1 - i) * self.places.len()..][..self.places.len()];
        let skipped = steps[steps.len() - 1].limbs - steps[i].limbs - self.places.start;
        let len = row.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1);
        &row[skipped.min(len)..len]
    }
}

/// How the work is cut up.
#[derive(Clone, Copy)]
pub struct Layout {
    /// A batch ends once its terms have so many limbs.
    pub batch_limbs: usize,
    /// A step multiplies by j twice, where j^2 would be too long a factor.
    pub takes_half_steps: bool,
}

impl Layout {
    /// For a descent whose top step has this `cutoff`, and whose values have so many limbs in all.
    pub fn new(cutoff: u64, value_limbs: usize) -> Self {
        // A sum is shorter than its value by an eighth or so, which leaves room for a batch and its digits.
        let batch_limbs = (value_limbs / 16).max(1 << 14);
        Self { batch_limbs, takes_half_steps: (cutoff * cutoff) >> FACTOR_BITS != 0 }
    }

    fn rows_per_step(self) -> usize {
        1 + usize::from(self.takes_half_steps)
    }
}

/// The sums for all `steps`, of which there is at least one. The first group has the last steps.
pub fn odd_sums(set: Set, steps: &[Step], layout: Layout) -> Vec<Group> {
    let top = &steps[steps.len() - 1];
    let mut groups = Vec::new();
    let mut add_batch = |terms: Vec<Term>| {
        dispatch!(set, s =>
            plain: Batch::new(Halves(s), steps, layout, terms).add_to(&mut groups),
            nibbles: Batch::new(Halves(s), steps, layout, terms).add_to(&mut groups),
            wide: Batch::new(super::digits::Loose(s), steps, layout, terms).add_to(&mut groups)
        );
    };
    let precision = |j: u64| (top.limbs + 1).saturating_sub(power_limbs(j, top.k)).max(2);
    let at_prime = |q: u64| Float::word_pow(q, top.k, precision(q)).reciprocal(precision(q));
    let walk = Walk::new(top.cutoff, at_prime, |j, a: &Float, b| a.mul(b, precision(j)));
    let mut terms = Vec::new();
    let mut held_limbs = 0;
    let mut add_term = |j: u64, power: &Float| {
        if held_limbs >= layout.batch_limbs || terms.len() == MOST_TERMS {
            add_batch(std::mem::take(&mut terms));
            held_limbs = 0;
        }
        let value = power.fixed(top.limbs);
        held_limbs += value.len();
        task::push(&mut terms, Term { j, value });
    };
    primes::for_each_between(3..top.cutoff + 1, |q| walk.visit_multiples(q, at_prime, &mut add_term));
    add_batch(terms);
    groups
}

/// j^-k at the top step.
struct Term {
    j: u64,
    value: Nat,
}

struct Tile<D: Digits> {
    /// log2 of the least j, whose term is the longest.
    log2_j: f64,
    /// j^2 in each lane, or j for half steps.
    factor: Vector<D>,
    /// The strips from the lowest that the current group needs.
    strips: Vec<[Vector<D>; STRIP]>,
    /// For each row, what the last strip passes on to the next.
    passed: [Vector<D>; ROWS],
}

struct Batch<'a, D: Digits> {
    d: D,
    steps: &'a [Step],
    layout: Layout,
    /// From the longest down.
    tiles: Vec<Tile<D>>,
}

impl<'a, D: Digits> Batch<'a, D> {
    const STRIP_LIMBS: usize = STRIP * D::BITS / 64;

    fn new(d: D, steps: &'a [Step], layout: Layout, mut terms: Vec<Term>) -> Self {
        let mut batch = Self { d, steps, layout, tiles: Vec::new() };
        task::reserve(&mut batch.tiles, terms.len().div_ceil(D::Set::WIDTH));
        // The terms are freed as their tiles are made.
        terms.sort_unstable_by_key(|term| std::cmp::Reverse(term.j));
        while !terms.is_empty() {
            let rest = terms.len().saturating_sub(D::Set::WIDTH);
            batch.tiles.push(batch.tile(&terms[rest..]));
            terms.truncate(rest);
        }
        batch
    }

    /// The tile of up to a vector's worth of `terms`, the last of which has the least j.
    fn tile(&self, terms: &[Term]) -> Tile<D> {
        task::poll();
        let s = self.d.set();
        let lanes = |word: &dyn Fn(&Term) -> u64| {
            let mut words = [0; 8];
            words.iter_mut().zip(terms).for_each(|(lane, term)| *lane = word(term));
            s.read(&words)
        };
        let longest = &terms[terms.len() - 1];
        let log2_j = (longest.j as f64).log2();
        let count = longest.value.len().div_ceil(Self::STRIP_LIMBS);
        let mut strips = Vec::new();
        // The window is never more than a group's growth and a strip wider than at first.
        let growth = (2 * ROWS) * (longest.j.ilog2() as usize + 1);
        task::reserve(&mut strips, count + growth.div_ceil(STRIP * D::BITS) + 2);
        for strip in 0..count {
            let mut digits = [[0; 8]; STRIP];
            for (lane, term) in terms.iter().enumerate() {
                let rest = term.value.get(strip * Self::STRIP_LIMBS..).unwrap_or_default();
                let limb = |i: usize| u128::from(rest.get(i).copied().unwrap_or(0));
                unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] {
                    let pair = limb(i * D::BITS / 64) | limb(i * D::BITS / 64 + 1) << 64;
                    digits[i][lane % 8] = (pair >> (i * D::BITS % 64)) as u64 & ((1 << D::BITS) - 1);
                });
            }
            strips.push(digits.map(|words| s.read(&words)));
        }
        let factor = lanes(&|term| if self.layout.takes_half_steps { term.j } else { term.j * term.j });
        Tile { log2_j, factor, strips, passed: [lanes(&|_| 0); ROWS] }
    }

    /// The lowest strip that step `i` needs.
    fn first_strip(&self, i: usize) -> usize {
        (self.steps[self.steps.len() - 1].limbs - self.steps[i].limbs) / Self::STRIP_LIMBS
    }

    /// The end of the strips that hold twice the term of j, one step below step `i`. They also hold the sum at
    /// step `i` of all terms from j on.
    fn end_strip(&self, i: usize, log2_j: f64) -> usize {
        let point_bits = 64 * self.steps[self.steps.len() - 1].limbs;
        (point_bits + 1).saturating_sub(power_bits(log2_j, self.steps[i].k - 2)).div_ceil(STRIP * D::BITS)
    }

    /// Takes the terms through all steps. The first batch makes the `groups`.
    fn add_to(mut self, groups: &mut Vec<Group>) {
        if groups.is_empty() {
            *groups = self.empty_groups();
        }
        for group in groups {
            task::poll();
            let first = group.places.start / Self::STRIP_LIMBS;
            let next_first = self.first_strip(group.steps.start.saturating_sub(1));
            self.widen_tiles(group.steps.start, first);
            self.d.set().enter(
                #[inline(always)]
                || self.sweep(group, next_first - first),
            );
            for tile in &mut self.tiles {
                tile.strips.truncate(tile.strips.len().saturating_sub(next_first - first));
            }
        }
    }

    fn empty_groups(&self) -> Vec<Group> {
        let len = ROWS / self.layout.rows_per_step();
        let group = |end: usize| {
            let steps = end.saturating_sub(len)..end;
            let first = self.first_strip(end - 1);
            let end = self.end_strip(steps.start, 3f64.log2()).max(first);
            let places = first * Self::STRIP_LIMBS..end * Self::STRIP_LIMBS;
            Group { limbs: task::zeros(steps.len() * places.len()), steps, places }
        };
        (1..=self.steps.len()).rev().step_by(len).map(group).collect()
    }

    /// Gives the tiles room to go down to step `i`, for a group that starts at strip `first`.
    fn widen_tiles(&mut self, i: usize, first: usize) {
        let zero = self.d.set().read(&[0; 8]);
        for t in 0..self.tiles.len() {
            let len = self.end_strip(i, self.tiles[t].log2_j).saturating_sub(first);
            let tile = &mut self.tiles[t];
            let more = len.saturating_sub(tile.strips.len());
            task::reserve(&mut tile.strips, more);
            tile.strips.resize(len, [zero; STRIP]);
            tile.passed = [zero; ROWS];
        }
    }

    /// Takes the tiles through the steps of a `group`. Their strips move down by `dropped` places.
    #[inline(always)]
    fn sweep(&mut self, group: &mut Group, dropped: usize) {
        let (d, s) = (self.d, self.d.set());
        let rows_per_step = self.layout.rows_per_step();
        let rows = (group.steps.len() * rows_per_step).min(ROWS);
        let strips = self.tiles.first().map_or(0, |tile| tile.strips.len());
        let mut carries = [0; ROWS];
        let mut unpolled = 0;
        for strip in 0..strips {
            let mut columns = [[s.splat_word(0); STRIP]; ROWS];
            for tile in self.tiles.iter_mut().take_while(|tile| strip < tile.strips.len()) {
                let (mut digits, factor) = (tile.strips[strip], tile.factor);
                // There are too many tiles, and too many sums, for the CPU to guess what comes next.
                let next = tile.strips.as_ptr().wrapping_add(strip + 1).cast::<[u64; 8]>();
                (0..D::Set::WIDTH).for_each(|line| s.prefetch(next.wrapping_add(line)));
                for (row, passed) in columns[..rows].iter_mut().zip(&mut tile.passed) {
                    let mut from_below = *passed;
                    unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] {
                        row[i] = s.add_words(row[i], d.value(digits[i]));
                        [digits[i], from_below] = d.multiply(digits[i], factor, from_below);
                    });
                    *passed = from_below;
                }
                if strip >= dropped {
                    tile.strips[strip - dropped] = digits;
                }
                unpolled += 1;
            }
            for (step, carry) in carries[..group.steps.len()].iter_mut().enumerate() {
                let sum = &mut group.limbs[step * group.places.len() + strip * Self::STRIP_LIMBS..];
                s.prefetch(sum.as_ptr().wrapping_add(4 * Self::STRIP_LIMBS));
                *carry = Self::add_strip(s, sum, &columns[step * rows_per_step], *carry);
            }
            if unpolled >= POLLED_STRIPS {
                task::poll();
                unpolled = 0;
            }
        }
        for (step, &carry) in carries.iter().enumerate().filter(|(_, carry)| **carry != 0) {
            let sum = &mut group.limbs[step * group.places.len()..][..group.places.len()];
            gmp::add(&mut sum[strips * Self::STRIP_LIMBS..], &[carry as u64]);
        }
    }

    /// Adds all lanes of one strip of `columns`, and a `carry`, to the first limbs of `sum`. Returns the next carry.
    #[inline(always)]
    fn add_strip(s: D::Set, sum: &mut [u64], columns: &[Vector<D>; STRIP], carry: i64) -> i64 {
        let (mut columns, mut totals) = (*columns, [0; STRIP]);
        unroll!(part in [0, 1, 2, 3] {
            if part < STRIP / D::Set::WIDTH {
                let square = &mut columns[part * D::Set::WIDTH..][..D::Set::WIDTH];
                s.transpose(square);
                let mut total = square[0];
                unroll!(lane in [1, 2, 3, 4, 5, 6, 7] {
                    if lane < D::Set::WIDTH {
                        total = s.add_words(total, square[lane]);
                    }
                });
                s.write(&mut totals[part * D::Set::WIDTH..], total);
            }
        });
        let sum = &mut sum[..Self::STRIP_LIMBS];
        let mut overflow = 0;
        // From memory, the words cost the vector units nothing.
        let totals = std::hint::black_box(&totals).map(|total| total as i64);
        let carry = carry_columns(&totals, D::BITS, carry, |i, limb| {
            let total = u128::from(sum[i]) + u128::from(limb) + overflow;
            (sum[i], overflow) = (total as u64, total >> 64);
        });
        carry + overflow as i64
    }
}
