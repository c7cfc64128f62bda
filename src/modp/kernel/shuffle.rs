//! The AVX2 kernel: one `vpshufb` weighs 32 nibbles of parities.
//!
//! A run is cut into rows of up to 16 blocks, and a block is 4 vectors. Bit e of nibble h in
//! byte l of vector c has the weight u^(256c + 8l + 4h + e). Tables hold the part that does not
//! depend on l, split into planes of 7 or 8 bits, and the factor u^(8l) is applied at the end.
//!
//! Look-ups are never widened. Each plane keeps their wrapping byte sum, which has the low
//! 8 bits of the true sum, and a tree of rounded averages, which is at most 192 too high.
#![allow(unsafe_code)]

use super::expand;
use crate::modp::orbit::{Orbits, Run};
use crate::numbers::word::Modulus;
use std::arch::asm;
use std::arch::x86_64::*;
use std::mem::{MaybeUninit, transmute};
use std::ops::Range;

type Vector = __m256i;

const BLOCK_LIMBS: usize = 16;
const BLOCK_BITS: u64 = 64 * BLOCK_LIMBS as u64;
const MAX_BLOCKS: usize = 16;

/// Orbits shorter than this waste most of their one block, so the table kernel is faster.
/// Set by `cargo bench --bench kernel`.
const SHORTEST_ORBIT: u64 = 400;

/// A row adds less than 2^55.1 to a lane's accumulator, so this many cannot overflow it.
const ROWS_PER_FLUSH: u32 = 256;

#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Block([u64; BLOCK_LIMBS]);

pub fn suits(orbits: &Orbits) -> bool {
    orbits.m.p >> 32 == 0 && (orbits.len >= SHORTEST_ORBIT || orbits.m.p < 20_000)
}

/// Needs p < 2^32.
pub fn odd_sum(orbits: &Orbits, terms: Range<u64>) -> u64 {
    assert!(crate::cpu::has_vectors() && orbits.m.p >> 32 == 0);
    // SAFETY: the CPU has the features.
    unsafe {
        match orbits.m.p.ilog2() + 1 {
            ..=21 => Planes::<3, 3>::odd_sum(orbits, terms),
            22 => Planes::<3, 2>::odd_sum(orbits, terms),
            23 => Planes::<3, 1>::odd_sum(orbits, terms),
            24 => Planes::<3, 0>::odd_sum(orbits, terms),
            25..=28 => Planes::<4, 4>::odd_sum(orbits, terms),
            29..=30 => Planes::<4, 2>::odd_sum(orbits, terms),
            _ => Planes::<4, 0>::odd_sum(orbits, terms),
        }
    }
}

/// The tables of one block in `N` planes, of which the lowest `NARROW` have 7 bits and the
/// others 8. Two narrow look-ups add without overflow, which halves their tree.
#[derive(Clone, Copy)]
struct Planes<const N: usize, const NARROW: usize>([[__m128i; N]; 8]);

impl<const N: usize, const NARROW: usize> Planes<N, NARROW> {
    /// A tree of depth 6 errs by at most 3 units of 64. Deeper trees could err by 256 or more.
    const BLOCKS: usize = if NARROW == N { 16 } else { 8 };

    const fn offset(plane: usize) -> usize {
        8 * plane - if plane < NARROW { plane } else { NARROW }
    }

    /// The depth of a plane's tree.
    const fn depth(plane: usize) -> i32 {
        Self::BLOCKS.ilog2() as i32 + if plane < NARROW { 2 } else { 3 }
    }

    #[target_feature(enable = "avx2,bmi2")]
    fn odd_sum(orbits: &Orbits, terms: Range<u64>) -> u64 {
        let m = &orbits.m;
        // Building a block's tables costs about as much as finishing four rows.
        let balanced = ((terms.end - terms.start) / (4 * BLOCK_BITS)).isqrt() + 1;
        let blocks = balanced.min(orbits.len.div_ceil(BLOCK_BITS)).min(Self::BLOCKS as u64) as usize;
        let row_bits = blocks as u64 * BLOCK_BITS;

        let mut tables = [MaybeUninit::uninit(); MAX_BLOCKS];
        let row_ratio = Self::build(&mut tables[..blocks], m, orbits.u);
        // SAFETY: `build` wrote them.
        let tables = unsafe { tables[..blocks].assume_init_ref() };
        let mut expansion = [Block([0; BLOCK_LIMBS]); MAX_BLOCKS];
        let row_shift = expand_blocks(m, &mut expansion[..blocks]);

        let mut runs = orbits.runs(terms);
        let mut buffers = [[Block([0; BLOCK_LIMBS]); MAX_BLOCKS]; 2];
        let [mut row, mut next_row] = buffers.each_mut();
        let mut lanes = Accumulators::new(m, orbits.u);
        let high_factor = m.form(1 << Self::offset(2));

        let Some(mut run) = runs.next() else { return 0 };
        let (mut made, mut carry) = (0, 0);
        let zeros = [_mm256_setzero_si256(); N];
        let mut estimates = [zeros; MAX_BLOCKS];
        loop {
            // The last row made as many blocks of this one as it had itself.
            let bits = run.len.min(row_bits);
            let used = bits.div_ceil(BLOCK_BITS) as usize;
            for b in made..used {
                carry = multiply_block(&mut row[b], &expansion[b], run.start, carry);
            }
            if bits % BLOCK_BITS != 0 {
                let (limbs, last) = (&mut row[used - 1].0, (bits % BLOCK_BITS) as usize);
                limbs[last / 64] &= (1 << (last % 64)) - 1;
                limbs[last / 64 + 1..].fill(0);
            }
            let next = match run.len > row_bits {
                true => Some(Run {
                    start: m.mul(run.start, row_shift),
                    weight: m.mul(run.weight, row_ratio),
                    len: run.len - row_bits,
                }),
                false => runs.next(),
            };
            let next_start = next.map_or(0, |next| next.start);

            // The scalar units make the next row while the vector units weigh this one.
            let mut sums = zeros;
            if used < made {
                estimates[used..made].fill(zeros);
            }
            (made, carry) = (used, 0);
            for b in 0..used {
                estimates[b] = tables[b].weigh(&row[b], &mut sums, |quarter| {
                    carry = multiply_quarter(&mut next_row[b], &expansion[b], quarter, next_start, carry);
                });
            }
            let exact = Self::exact_sums(&estimates, sums);
            Self::accumulate(&mut lanes, exact, run.weight, m.mul(run.weight, high_factor));

            let Some(next) = next else { return lanes.finish() };
            (run, row, next_row) = (next, next_row, row);
        }
    }

    /// Fills the tables. Returns the form of the ratio of neighbouring rows' weights.
    #[target_feature(enable = "avx2,bmi2")]
    fn build(tables: &mut [MaybeUninit<Self>], m: &Modulus, u: u64) -> u64 {
        // The weight of each nibble, times 2^32 for the 32-bit Montgomery products below.
        let (mut nibbles, mut bit_weight) = ([0u32; 16], m.mul(m.one, 1 << 32));
        for bit in 0..4 {
            for low in 0..1 << bit {
                nibbles[low | 1 << bit] = m.add(nibbles[low].into(), bit_weight) as u32;
            }
            bit_weight = m.mul(bit_weight, u);
        }
        // SAFETY: both types are 64 plain bytes.
        let nibbles: [Vector; 2] = unsafe { transmute(nibbles) };
        let p = _mm256_set1_epi32(m.p as i32);
        let scale = |nibbles: Vector, factor: u64| {
            let (over_p, factor) =
                (_mm256_set1_epi32(factor.wrapping_mul(m.inverse) as i32), _mm256_set1_epi32(factor as i32));
            let odd = _mm256_srli_epi64::<32>(nibbles);
            let high =
                |even: Vector, odd: Vector| _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(even), odd);
            let multiple = |x: Vector| _mm256_mul_epu32(_mm256_mul_epu32(x, over_p), p);
            let a = high(_mm256_mul_epu32(nibbles, factor), _mm256_mul_epu32(odd, factor));
            let b = high(multiple(nibbles), multiple(odd));
            let no_borrow = _mm256_cmpeq_epi32(_mm256_max_epu32(a, b), a);
            _mm256_add_epi32(_mm256_sub_epi32(a, b), _mm256_andnot_si256(no_borrow, p))
        };
        // Gives each plane a byte of its own, and gathers the bytes of each plane.
        let transpose = |mut x: Vector| {
            for plane in 0..NARROW {
                x = _mm256_add_epi32(x, _mm256_and_si256(x, _mm256_set1_epi32(-1 << (8 * plane + 7))));
            }
            let by_plane = _mm256_broadcastsi128_si256(_mm_setr_epi8(
                0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15,
            ));
            _mm256_permutevar8x32_epi32(
                _mm256_shuffle_epi8(x, by_plane),
                _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7),
            )
        };

        let nibble_ratio = m.pow(u, 4);
        let vector_ratio = m.pow(nibble_ratio, 64);
        let mut weight = 1;
        for slot in tables {
            let mut block = [[_mm_setzero_si128(); N]; 8];
            for pair in block.as_chunks_mut::<2>().0 {
                for (planes, factor) in pair.iter_mut().zip([weight, m.mul(weight, nibble_ratio)]) {
                    let (low, high) =
                        (transpose(scale(nibbles[0], factor)), transpose(scale(nibbles[1], factor)));
                    let (even, odd) = (_mm256_unpacklo_epi64(low, high), _mm256_unpackhi_epi64(low, high));
                    let (first, second) = (_mm256_castsi256_si128, _mm256_extracti128_si256::<1>);
                    planes.copy_from_slice(&[first(even), first(odd), second(even), second(odd)][..N]);
                }
                weight = m.mul(weight, vector_ratio);
            }
            slot.write(Self(block));
        }
        m.form(weight)
    }

    /// Adds a block's look-ups to `sums`, and returns their averages. Calls `between` four times.
    #[target_feature(enable = "avx2,bmi2")]
    #[inline]
    fn weigh(&self, block: &Block, sums: &mut [Vector; N], mut between: impl FnMut(usize)) -> [Vector; N] {
        // SAFETY: both types are 128 plain bytes, equally aligned.
        let vectors: &[Vector; 4] = unsafe { transmute(block) };
        let mask = _mm256_set1_epi8(15);
        let mut vector = |c: usize| {
            between(c);
            let (low, high) = (
                _mm256_and_si256(vectors[c], mask),
                _mm256_and_si256(_mm256_srli_epi16::<4>(vectors[c]), mask),
            );
            let mut averages = [low; N];
            for plane in 0..N {
                let look_up = |table: usize, nibbles: Vector| {
                    _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(self.0[table][plane]), nibbles)
                };
                let (a, b) = (look_up(2 * c, low), look_up(2 * c + 1, high));
                let pair = _mm256_add_epi8(a, b);
                sums[plane] = pinned(_mm256_add_epi8(sums[plane], pair));
                averages[plane] = if plane < NARROW { pair } else { average_bytes(a, b) };
            }
            averages
        };
        let first = average(vector(0), vector(1));
        average(first, average(vector(2), vector(3)))
    }

    /// Each plane's true sums in 16 bits: bytes 0..8 of both halves, then bytes 8..16.
    #[target_feature(enable = "avx2,bmi2")]
    #[inline]
    fn exact_sums(estimates: &[[Vector; N]; MAX_BLOCKS], sums: [Vector; N]) -> [[Vector; 2]; N] {
        let four = |b: usize| {
            average(average(estimates[b], estimates[b + 1]), average(estimates[b + 2], estimates[b + 3]))
        };
        let mut root = average(four(0), four(4));
        if Self::BLOCKS == 16 {
            root = average(root, average(four(8), four(12)));
        }
        let mut exact = [[sums[0]; 2]; N];
        for plane in 0..N {
            let depth = Self::depth(plane);
            let shifted = _mm256_sll_epi16(root[plane], _mm_cvtsi32_si128(depth));
            let excess =
                _mm256_sub_epi8(_mm256_and_si256(shifted, _mm256_set1_epi8(-1 << depth)), sums[plane]);
            // Pairs of bytes times (2^depth, -1).
            let factors = _mm256_set1_epi16(-256 | 1 << depth);
            exact[plane] = [
                _mm256_maddubs_epi16(_mm256_unpacklo_epi8(root[plane], excess), factors),
                _mm256_maddubs_epi16(_mm256_unpackhi_epi8(root[plane], excess), factors),
            ];
        }
        exact
    }

    /// Adds a row's sums, each below 2^14, times its weight. `high_weight` is that of plane 2.
    #[target_feature(enable = "avx2,bmi2")]
    #[inline]
    fn accumulate(lanes: &mut Accumulators<'_>, exact: [[Vector; 2]; N], weight: u64, high_weight: u64) {
        let (weight, high_weight) =
            (_mm256_set1_epi64x(weight as i64), _mm256_set1_epi64x(high_weight as i64));
        let zero = _mm256_setzero_si256();
        for quad in 0..4 {
            let interleave = |a: Vector, b: Vector| {
                if quad % 2 == 0 { _mm256_unpacklo_epi16(a, b) } else { _mm256_unpackhi_epi16(a, b) }
            };
            let two_planes = |plane: usize| {
                let factors =
                    _mm256_set1_epi32(1 | 1 << (16 + Self::offset(plane + 1) - Self::offset(plane)));
                _mm256_madd_epi16(interleave(exact[plane][quad / 2], exact[plane + 1][quad / 2]), factors)
            };
            let mut add = |sums: Vector, weight: Vector| {
                for (odd, sums) in [sums, _mm256_srli_epi64::<32>(sums)].into_iter().enumerate() {
                    let lane = &mut lanes.sums[2 * quad + odd];
                    *lane = _mm256_add_epi64(*lane, _mm256_mul_epu32(sums, weight));
                }
            };
            if N == 3 {
                let top = _mm256_sll_epi32(
                    interleave(exact[2][quad / 2], zero),
                    _mm_cvtsi32_si128(Self::offset(2) as i32),
                );
                add(_mm256_add_epi32(two_planes(0), top), weight);
            } else {
                add(two_planes(0), weight);
                add(two_planes(2), high_weight);
            }
        }
        lanes.rows += 1;
        if lanes.rows == ROWS_PER_FLUSH {
            lanes.flush();
        }
    }
}

#[target_feature(enable = "avx2")]
#[inline]
fn average<const N: usize>(mut a: [Vector; N], b: [Vector; N]) -> [Vector; N] {
    for plane in 0..N {
        a[plane] = average_bytes(a[plane], b[plane]);
    }
    a
}

/// `vpavgb`. The compiler expands the intrinsic, and in a deep tree fails to fold it back.
#[target_feature(enable = "avx2")]
#[inline]
fn average_bytes(a: Vector, b: Vector) -> Vector {
    let average;
    // SAFETY: the instruction touches only its registers.
    unsafe {
        asm!("vpavgb {}, {}, {}", lateout(ymm_reg) average, in(ymm_reg) a, in(ymm_reg) b, options(nomem, nostack, preserves_flags));
    }
    average
}

/// Makes the compiler compute `x` here. Left alone it regroups the sums and runs out of registers.
#[target_feature(enable = "avx2")]
#[inline]
fn pinned(mut x: Vector) -> Vector {
    // SAFETY: the template is a comment.
    unsafe { asm!("/* {0} */", inout(ymm_reg) x, options(nomem, nostack, preserves_flags)) };
    x
}

/// The weighted sums of the 32 byte lanes.
struct Accumulators<'a> {
    /// Entry 2h + e of vector 2q + o belongs to lane 16h + 4q + 2e + o.
    sums: [Vector; 8],
    rows: u32,
    m: &'a Modulus,
    /// The form of u^8.
    lane_ratio: u64,
    /// What has been flushed, divided by R.
    total: u64,
}

impl<'a> Accumulators<'a> {
    #[target_feature(enable = "avx2")]
    fn new(m: &'a Modulus, u: u64) -> Self {
        Self { sums: [_mm256_setzero_si256(); 8], rows: 0, m, lane_ratio: m.pow(u, 8), total: 0 }
    }

    #[target_feature(enable = "avx2,bmi2")]
    #[inline(never)]
    fn flush(&mut self) {
        let m = self.m;
        // SAFETY: a vector is four words.
        let sums: [[u64; 4]; 8] = unsafe { transmute(self.sums) };
        let mut ratios = [m.one; 5];
        for i in 0..4 {
            ratios[i + 1] = m.mul(ratios[i], self.lane_ratio);
        }
        let mut total = 0;
        for four in (0..8).rev() {
            // The ratios are forms of 32 bits, so four products stay below p R after one reduction.
            let lane = |i: usize| {
                u128::from(m.plain(sums[2 * (four % 4) + i % 2][2 * (four / 4) + i / 2]))
                    * u128::from(ratios[i])
            };
            total = m.add(m.mul(total, ratios[4]), m.reduce((0..4).map(lane).sum()));
        }
        (self.total, self.sums, self.rows) = (m.add(self.total, total), [_mm256_setzero_si256(); 8], 0);
    }

    /// The form of the whole sum.
    #[target_feature(enable = "avx2,bmi2")]
    fn finish(&mut self) -> u64 {
        self.flush();
        self.m.form(self.m.form(self.total))
    }
}

/// Fills `blocks` with the 2-adic expansion of -1/p. Returns the form of 2^-bits.
#[target_feature(enable = "avx2,bmi2")]
fn expand_blocks(m: &Modulus, blocks: &mut [Block]) -> u64 {
    let (first, rest) = blocks.split_first_mut().expect("a row has a block");
    let mut x = expand(m, &mut first.0);
    let block_shift = m.form(x);
    for block in rest {
        multiply_block(block, first, x, 0);
        x = m.mul(x, block_shift);
    }
    m.form(x)
}

/// `out = x * source + carry`. Returns the next carry.
#[target_feature(enable = "bmi2")]
#[inline]
fn multiply_block(out: &mut Block, source: &Block, x: u64, carry: u64) -> u64 {
    (0..4).fold(carry, |carry, quarter| multiply_quarter(out, source, quarter, x, carry))
}

/// [`multiply_block`] for the four limbs of one vector.
#[target_feature(enable = "bmi2")]
#[inline]
fn multiply_quarter(out: &mut Block, source: &Block, quarter: usize, x: u64, carry: u64) -> u64 {
    match quarter {
        0 => multiply_at::<0>(out, source, x, carry),
        1 => multiply_at::<32>(out, source, x, carry),
        2 => multiply_at::<64>(out, source, x, carry),
        _ => multiply_at::<96>(out, source, x, carry),
    }
}

#[target_feature(enable = "bmi2")]
#[inline]
fn multiply_at<const BYTE: usize>(out: &mut Block, source: &Block, x: u64, mut carry: u64) -> u64 {
    const { assert!(BYTE + 32 <= size_of::<Block>()) };
    // SAFETY: the code reads four limbs of `source` and writes four of `out`.
    unsafe {
        asm!(
                   "mulx {high}, {low}, [{source} + {byte}]",
                   "add {low}, {carry}",
                   "mov [{out} + {byte}], {low}",
                   "mulx {carry}, {low}, [{source} + {byte} + 8]",
                   "adc {low}, {high}",
                   "mov [{out} + {byte} + 8], {low}",
                   "mulx {high}, {low}, [{source} + {byte} + 16]",
                   "adc {low}, {carry}",
                   "mov [{out} + {byte} + 16], {low}",
                   "mulx {carry}, {low}, [{source} + {byte} + 24]",
                   "adc {low}, {high}",
                   "mov [{out} + {byte} + 24], {low}",
                   "adc {carry}, 0",
                   source = in(reg) source.0.as_ptr(),
                   out = in(reg) out.0.as_mut_ptr(),
        byte = const BYTE,
                   carry = inout(reg) carry,
                   high = out(reg) _,
                   low = out(reg) _,
                   in("rdx") x,
                   options(nostack),
               );
    }
    carry
}
