//! The kernel for 256 bits: one shuffle weighs 32 nibbles of parities.
//!
//! A run is cut into rows of up to 16 blocks, and a block is 4 vectors. Bit e of nibble h in
//! byte l of vector c has the weight u^(256c + 8l + 4h + e). Tables hold the part that does not
//! depend on l. The scalar units make the next row's parities while the vector units weigh this one.

use super::expand;
use super::tally::{MAX_BLOCKS, Roots, Tally, average, count, most_blocks, offset, with_planes};
use crate::isa::{Nibbles, unroll};
use crate::modp::orbit::{Orbits, Run};
use crate::numbers::word::Modulus;
use std::mem::MaybeUninit;
use std::ops::Range;

const BLOCK_LIMBS: usize = 16;
const BLOCK_BITS: u64 = 64 * BLOCK_LIMBS as u64;

/// Shorter orbits waste most of their one block, so the table kernel is faster.
pub const SHORTEST_ORBIT: u64 = 400;

#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Block([u64; BLOCK_LIMBS]);

/// The planes of one table.
type Table<const N: usize> = [[u8; 16]; N];

pub fn odd_sum<S: Nibbles>(s: S, orbits: &Orbits, terms: Range<u64>) -> u64 {
    with_planes!(orbits.m.p, sum_in_planes::<S>(s, orbits, terms))
}

fn sum_in_planes<S: Nibbles, const N: usize, const NARROW: usize>(
    s: S,
    orbits: &Orbits,
    terms: Range<u64>,
) -> u64 {
    match orbits.cube_root {
        None => folded_sum::<S, N, NARROW, 1>(s, orbits, terms),
        Some(_) => folded_sum::<S, N, NARROW, 3>(s, orbits, terms),
    }
}

/// Each parity is the exclusive or of those of `FOLD` rows.
fn folded_sum<S: Nibbles, const N: usize, const NARROW: usize, const FOLD: usize>(
    s: S,
    orbits: &Orbits,
    terms: Range<u64>,
) -> u64 {
    s.enter(
        #[inline(always)]
        move || {
            let m = &orbits.m;
            // Building a block's tables costs about as much as finishing four rows.
            let balanced = (((terms.end - terms.start) / (4 * BLOCK_BITS)) as f64).sqrt() as u64 + 1;
            let blocks =
                balanced.min(orbits.len.div_ceil(BLOCK_BITS)).min(most_blocks(N, NARROW) as u64) as usize;
            let row_bits = blocks as u64 * BLOCK_BITS;

            let (bit_ratios, byte_ratio) = m.progression::<8>(m.one, orbits.u);
            let (byte_ratios, vector_ratio) = m.progression::<32>(m.one, byte_ratio);
            let mut tables = [[MaybeUninit::uninit(); 8]; MAX_BLOCKS];
            let row_ratio = build::<S, N, NARROW>(s, m, &mut tables[..blocks], &bit_ratios, vector_ratio);
            // SAFETY: `build` wrote them.
            let tables: &[[Table<N>; 8]] =
                unsafe { tables[..blocks].as_flattened().assume_init_ref() }.as_chunks().0;
            let mut expansion = [Block([0; BLOCK_LIMBS]); MAX_BLOCKS];
            let row_shift = expand_blocks(s, m, &mut expansion[..blocks]);

            let mut buffers = [[const { MaybeUninit::uninit() }; MAX_BLOCKS]; 2];
            let [mut row, mut next_row] = buffers.each_mut().map(|buffer| {
                buffer[..blocks]
                    .iter_mut()
                    .for_each(|block| _ = block.write([Block([0; BLOCK_LIMBS]); FOLD]));
                // SAFETY: they have just been written.
                unsafe { buffer[..blocks].assume_init_mut() }
            });
            let mut tally = Tally::<S, N, NARROW>::new(s, m, &byte_ratios);
            let mut roots = Roots::empty();
            roots.clear(s, blocks);
            let mut runs = orbits.runs(terms);
            let Some(mut run) = runs.next() else { return 0 };
            let (mut made, mut carries, mut starts) = (0, [0; FOLD], orbits.fold::<FOLD>(run.start));
            loop {
                // The last row made as many blocks of this one as it had itself.
                let bits = run.len.min(row_bits);
                let used = (bits.div_ceil(BLOCK_BITS) as usize).min(blocks);
                for b in made..used {
                    for i in 0..FOLD {
                        carries[i] = multiply_block(s, &mut row[b][i], &expansion[b], starts[i], carries[i]);
                    }
                }
                if bits % BLOCK_BITS != 0 {
                    let last = (bits % BLOCK_BITS) as usize;
                    for Block(limbs) in &mut row[used - 1] {
                        limbs[last / 64] &= (1 << (last % 64)) - 1;
                        limbs[last / 64 + 1..].fill(0);
                    }
                }
                let next = match run.len > row_bits {
                    true => Some(Run {
                        start: m.mul(run.start, row_shift),
                        weight: m.mul(run.weight, row_ratio),
                        len: run.len - row_bits,
                    }),
                    false => runs.next(),
                };
                starts = orbits.fold(next.map_or(1, |next| next.start));

                let mut sums = [s.splat_word(0); N];
                if used < made {
                    roots.clear(s, blocks);
                }
                (made, carries) = (used, [0; FOLD]);
                for (b, (((tables, block), next), source)) in
                    tables[..used].iter().zip(&*row).zip(&mut *next_row).zip(&expansion).enumerate()
                {
                    let between = (next, source, &starts, &mut carries);
                    roots.set(b, weigh::<S, N, NARROW, FOLD>(s, tables, block, &mut sums, between));
                }
                tally.add(&roots, sums, [s.splat_word(run.weight); 2]);

                let Some(next) = next else { return tally.finish() };
                (run, row, next_row) = (next, next_row, row);
            }
        },
    )
}

/// Adds a block's look-ups to `sums`, and returns the root of their tree. In between it makes the
/// `next` row's block, from that of the expansion, the row's starts and its carries.
#[inline(always)]
fn weigh<S: Nibbles, const N: usize, const NARROW: usize, const FOLD: usize>(
    s: S,
    tables: &[Table<N>; 8],
    block: &[Block; FOLD],
    sums: &mut [S::V; N],
    (next, source, starts, carries): (&mut [Block; FOLD], &Block, &[u64; FOLD], &mut [u64; FOLD]),
) -> [S::V; N] {
    let (mask, mut leaves) = (s.splat_word(u64::MAX / 17), [*sums; 4]);
    unroll!(c in [0, 1, 2, 3] {
        let mut parities = s.splat_word(0);
        for i in 0..FOLD {
            let (out, source) = (&mut next[i].0, &source.0);
            carries[i] = match c {
                0 => s.multiply_limbs::<0>(out, source, starts[i], carries[i]),
                1 => s.multiply_limbs::<4>(out, source, starts[i], carries[i]),
                2 => s.multiply_limbs::<8>(out, source, starts[i], carries[i]),
                _ => s.multiply_limbs::<12>(out, source, starts[i], carries[i]),
            };
            parities = s.xor(parities, s.read(&block[i].0[4 * c..]));
        }
        let (low, high) = (s.and(parities, mask), s.and(s.shift_right(parities, 4), mask));
        for d in 0..N {
            let (a, b) = (s.look_up_nibbles(&tables[2 * c][d], low), s.look_up_nibbles(&tables[2 * c + 1][d], high));
            leaves[c][d] = count(s, d < NARROW, &mut sums[d], a, b);
            if c % 2 == 1 {
                leaves[c][d] = s.average_bytes(leaves[c - 1][d], leaves[c][d]);
            }
        }
    });
    average(s, leaves[1], leaves[3])
}

/// Fills the tables, from the forms of u^e and of u^256. Returns the form of the ratio of
/// neighbouring rows' weights.
#[inline(always)]
fn build<S: Nibbles, const N: usize, const NARROW: usize>(
    s: S,
    m: &Modulus,
    tables: &mut [[MaybeUninit<Table<N>>; 8]],
    bit_ratios: &[u64; 8],
    vector_ratio: u64,
) -> u64 {
    let (vector_weights, block_ratio) = m.progression::<4>(1, vector_ratio);
    let is_short = offset(N, NARROW) < 32;
    // The forms of the entries of a vector's two tables, for a weight of 1. Short ones have R = 2^32.
    let mut entries = [[0; 16]; 2];
    for (entries, ratios) in entries.iter_mut().zip(bit_ratios.as_chunks::<4>().0) {
        for (e, &ratio) in ratios.iter().enumerate() {
            let ratio = if is_short { m.mul(ratio, 1 << 32) } else { ratio };
            for low in 0..1 << e {
                entries[low | 1 << e] = m.add(entries[low], ratio);
            }
        }
    }
    let mut block_weight = m.one;
    for block in tables {
        for (pair, &weight) in block.as_chunks_mut::<2>().0.iter_mut().zip(&vector_weights) {
            let weight = m.mul(weight, block_weight);
            for (table, entries) in pair.iter_mut().zip(&entries) {
                table.write(match is_short {
                    true => short_table::<S, N, NARROW>(s, m, entries, weight),
                    false => long_table::<N, NARROW>(m, entries, weight),
                });
            }
        }
        block_weight = m.mul(block_weight, block_ratio);
    }
    block_weight
}

#[inline(always)]
fn short_table<S: Nibbles, const N: usize, const NARROW: usize>(
    s: S,
    m: &Modulus,
    entries: &[u64; 16],
    weight: u64,
) -> Table<N> {
    let both = |half: u64| s.splat_word(half << 32 | half);
    let (p, over_p, factor) = (both(m.p), s.splat_word(weight.wrapping_mul(m.inverse)), s.splat_word(weight));
    // The low halves of the two products cancel.
    let mut scaled = [p; 3];
    for (scaled, four) in scaled.iter_mut().zip([[0, 2, 4, 6], [1, 3, 5, 7], [8; 4]]) {
        let x = s.read(&[entries[four[0]], entries[four[1]], entries[four[2]], entries[four[3]]]);
        *scaled = s.sub_words(s.mul_halves(x, factor), s.mul_halves(s.mul_halves(x, over_p), p));
    }
    let (low, top) =
        (s.xor(s.shift_right(scaled[0], 32), scaled[1]), s.xor(s.shift_right(scaled[2], 32), scaled[2]));
    let low = s.min_halves(low, s.add_halves(low, p));
    let high = s.add_halves(low, s.min_halves(top, s.add_halves(top, p)));
    let mut halves = [low, s.min_halves(high, s.sub_halves(high, p))];
    // Gives each plane a byte of its own.
    for x in &mut halves {
        for plane in 0..NARROW.min(N - 1) {
            *x = s.add_halves(*x, s.and(*x, both(u64::from(u32::MAX << (8 * plane + 7)))));
        }
    }
    let planes = s.split_bytes(halves);
    std::array::from_fn(|d| planes[d])
}

fn long_table<const N: usize, const NARROW: usize>(
    m: &Modulus,
    entries: &[u64; 16],
    weight: u64,
) -> Table<N> {
    let entries = entries.map(|entry| m.mul(entry, weight));
    std::array::from_fn(|d| {
        entries.map(|entry| (entry % (1 << offset(d + 1, NARROW)) >> offset(d, NARROW)) as u8)
    })
}

/// Fills `blocks` with the 2-adic expansion of -1/p. Returns the form of 2^-bits.
#[inline(always)]
fn expand_blocks<S: Nibbles>(s: S, m: &Modulus, blocks: &mut [Block]) -> u64 {
    let (first, rest) = blocks.split_first_mut().expect("a row has a block");
    let mut x = expand(m, &mut first.0);
    let block_shift = m.form(x);
    for block in rest {
        multiply_block(s, block, first, x, 0);
        x = m.mul(x, block_shift);
    }
    m.form(x)
}

/// `out = x * source + carry`. Returns the next carry.
#[inline(always)]
fn multiply_block<S: Nibbles>(
    s: S,
    Block(out): &mut Block,
    Block(source): &Block,
    x: u64,
    mut carry: u64,
) -> u64 {
    carry = s.multiply_limbs::<0>(out, source, x, carry);
    carry = s.multiply_limbs::<4>(out, source, x, carry);
    carry = s.multiply_limbs::<8>(out, source, x, carry);
    s.multiply_limbs::<12>(out, source, x, carry)
}
