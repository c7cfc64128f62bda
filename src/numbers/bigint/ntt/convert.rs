//! Limbs to residues, and residues back to limbs.

use super::field::{Lanes, PRIMES, RECIPROCALS, ROUNDER, add, balanced, mul, mul_mod, pow_mod, reduce, sub};
use super::{Buffer, GRAIN, GROUP_COEFFICIENTS, GROUP_LIMBS, coefficients, pass};
use crate::sys::gmp;
use crate::task;
use std::arch::x86_64::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const COEFFICIENT_BYTES: usize = 11;
/// Recombination works on digits of half a coefficient.
const DIGIT_BITS: u32 = 44;
const DIGIT_MASK: i64 = (1 << DIGIT_BITS) - 1;

/// Writes child `j` of the root: the polynomial of `limbs` modulo x^`half` - (-1)^j.
///
/// # Safety
/// `x` has room for `half` vectors, which is at least half the coefficients.
#[target_feature(enable = "avx2,fma")]
pub unsafe fn load_child(x: Buffer, half: usize, j: usize, limbs: &[u64]) {
    // SAFETY: any limbs are valid bytes.
    let bytes = unsafe { limbs.align_to::<u8>().1 };
    let (whole, rest) = bytes.as_chunks::<COEFFICIENT_BYTES>();
    let mut last = [0; COEFFICIENT_BYTES];
    last[..rest.len()].copy_from_slice(rest);
    let last = &last;
    let get = move |i: usize| residues(whole.get(i).unwrap_or(last));
    let len = coefficients(limbs.len());
    let (paired, filled) = (len.saturating_sub(half), len.min(half));
    let sign = _mm256_set1_pd(if j == 0 { 1.0 } else { -1.0 });
    unsafe {
        pass(0..paired, move |i| x.set(i, _mm256_fmadd_pd(get(half + i), sign, get(i))));
        pass(paired..filled, move |i| x.set(i, get(i)));
        pass(filled..half, move |i| x.set(i, _mm256_setzero_pd()));
    }
}

/// One coefficient modulo each prime, of size at most 0.76.
#[target_feature(enable = "avx2,fma")]
#[inline]
fn residues(bytes: &[u8; COEFFICIENT_BYTES]) -> Lanes {
    // SAFETY: both words lie within the eleven bytes.
    let word =
        |at: usize| _mm256_set1_epi64x(unsafe { bytes.as_ptr().add(at).cast::<i64>().read_unaligned() });
    // Bits placed in the mantissa of a power of 2 become a double when that power is subtracted.
    let double = |bits: __m256i, power: f64| {
        let power = _mm256_set1_pd(power);
        sub(_mm256_or_pd(_mm256_castsi256_pd(bits), power), power)
    };
    let low = double(_mm256_and_si256(word(0), _mm256_set1_epi64x((1 << 48) - 1)), (1u64 << 52) as f64);
    let high = double(_mm256_srli_epi64::<24>(word(3)), (1u128 << 100) as f64);
    add(reduce(high), low)
}

/// The digits of the product of all primes but number `skip`, each of size at most 2^43.
const fn product_digits(skip: usize) -> [f64; 5] {
    let mut digits: [i128; 5] = [1, 0, 0, 0, 0];
    let mut doubles = [0.0; 5];
    let mut i = 0;
    while i < 4 {
        let (mut carry, mut j) = (0, 0);
        while i != skip && j < 5 {
            let value = digits[j] * PRIMES[i] as i128 + carry;
            carry = (value + (1 << (DIGIT_BITS - 1))) >> DIGIT_BITS;
            digits[j] = value - (carry << DIGIT_BITS);
            doubles[j] = digits[j] as f64;
            j += 1;
        }
        i += 1;
    }
    doubles
}

const COFACTORS: [[f64; 5]; 4] = [product_digits(0), product_digits(1), product_digits(2), product_digits(3)];
const PRODUCT: [f64; 5] = product_digits(4);

/// Entry e is the inverse of 2^e times the cofactor, modulo each prime.
static SCALES: [Lanes; 24] = {
    let mut scales = [balanced([0; 4]); 24];
    let mut e = 0;
    while e < scales.len() {
        let mut residues = [1 << e; 4];
        let mut i = 0;
        while i < 4 {
            let p = PRIMES[i];
            let cofactor =
                mul_mod(mul_mod(PRIMES[(i + 1) % 4], PRIMES[(i + 2) % 4], p), PRIMES[(i + 3) % 4], p);
            residues[i] = pow_mod(mul_mod(residues[i], cofactor, p), p - 2, p);
            i += 1;
        }
        scales[e] = balanced(residues);
        e += 1;
    }
    scales
};

/// The low `limbs` limbs of the number whose `count` coefficients `x` holds, times `size`/2.
///
/// # Safety
/// `x` holds `count` written vectors.
#[target_feature(enable = "avx2,fma")]
pub unsafe fn store(x: Buffer, count: usize, size: usize, limbs: usize) -> Vec<u64> {
    const PIECE_LIMBS: usize = GRAIN / GROUP_COEFFICIENTS * GROUP_LIMBS;
    let scale = SCALES[size.ilog2() as usize - 1];
    let mut out = task::zeros(limbs.next_multiple_of(GROUP_LIMBS));
    // Each piece starts without a carry, and what it carries out is added afterwards.
    let carries: Vec<[AtomicU64; 2]> =
        (1..out.len().div_ceil(PIECE_LIMBS)).map(|_| Default::default()).collect();
    task::for_chunks(&mut out, PIECE_LIMBS, |start, piece| {
        let first = start / PIECE_LIMBS * GRAIN;
        let carry = unsafe { store_piece(x.at(first), count.saturating_sub(first), scale, piece) };
        if let Some([low, high]) = carries.get(start / PIECE_LIMBS) {
            low.store(carry as u64, Relaxed);
            high.store((carry >> 64) as u64, Relaxed);
        }
    });
    for (i, carry) in carries.into_iter().enumerate() {
        gmp::add(&mut out[(i + 1) * PIECE_LIMBS..], &carry.map(AtomicU64::into_inner));
    }
    out.truncate(limbs);
    out
}

/// Fills `out`, a whole number of groups, and returns the carry, which is below 2^112.
///
/// # Safety
/// `x` holds `count` written vectors. Later coefficients count as zero.
#[target_feature(enable = "avx2,fma")]
unsafe fn store_piece(x: Buffer, count: usize, scale: Lanes, out: &mut [u64]) -> u128 {
    const BATCH: usize = 32;
    // SAFETY: any bytes are valid limbs.
    let out = unsafe { out.align_to_mut::<u8>().1 }.as_chunks_mut::<COEFFICIENT_BYTES>().0;
    // What the coefficients so far add to the next three digits.
    let mut pending: [i64; 3] = [0; 3];
    let mut batch = [[[0; 4]; 5]; BATCH / 4];
    for (start, out) in (0..).step_by(BATCH).zip(out.chunks_mut(BATCH)) {
        for (i, slot) in (start..start + out.len()).step_by(4).zip(&mut batch) {
            let get = |i: usize| mul(unsafe { x.get(i) }, scale);
            let padded = |i: usize| if i < count { get(i) } else { _mm256_setzero_pd() };
            *slot = digits(match i + 4 <= count {
                true => [get(i), get(i + 1), get(i + 2), get(i + 3)],
                false => [padded(i), padded(i + 1), padded(i + 2), padded(i + 3)],
            });
        }
        for (d, out) in batch.iter().zip(out.as_chunks_mut::<4>().0) {
            for (i, bytes) in out.iter_mut().enumerate() {
                let low = pending[0] + d[0][i];
                let high = pending[1] + d[1][i] + (low >> DIGIT_BITS);
                pending = [pending[2] + d[2][i] + (high >> DIGIT_BITS), d[3][i], d[4][i]];
                let low = low & DIGIT_MASK;
                bytes[..8].copy_from_slice(&(low | high << DIGIT_BITS).to_le_bytes());
                bytes[3..].copy_from_slice(&(low >> 24 | high << (DIGIT_BITS - 24)).to_le_bytes());
            }
        }
    }
    pending.iter().rfold(0u128, |carry, &digit| (carry << DIGIT_BITS).wrapping_add(digit as u128))
}

/// The signed digits of four coefficients, each of which is the sum of y_i P/p_i, less the
/// multiple t P that brings it into [0, 0.51 P].
#[target_feature(enable = "avx2,fma")]
#[inline]
fn digits([a, b, c, d]: [Lanes; 4]) -> [[i64; 4]; 5] {
    let (ab0, ab1) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
    let (cd0, cd1) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
    let y = [
        _mm256_permute2f128_pd::<0x20>(ab0, cd0),
        _mm256_permute2f128_pd::<0x20>(ab1, cd1),
        _mm256_permute2f128_pd::<0x31>(ab0, cd0),
        _mm256_permute2f128_pd::<0x31>(ab1, cd1),
    ];
    let splat = |x: f64| _mm256_set1_pd(x);
    let mut t = splat(-0.25);
    for i in 0..4 {
        t = _mm256_fmadd_pd(y[i], splat(RECIPROCALS[i]), t);
    }
    let t = sub(add(t, splat(ROUNDER)), splat(ROUNDER));

    let (rounder, high_rounder) = (splat(ROUNDER), splat(ROUNDER * (1u64 << DIGIT_BITS) as f64));
    let integer =
        |x: Lanes, rounder: Lanes| _mm256_sub_epi64(_mm256_castpd_si256(x), _mm256_castpd_si256(rounder));
    let mut out = [_mm256_setzero_si256(); 5];
    for j in 0..4 {
        // `high` gathers the products, rounded to multiples of 2^44, and `low` what rounding drops.
        let (mut low, mut high) = (_mm256_fnmadd_pd(t, splat(PRODUCT[j]), rounder), high_rounder);
        for i in 0..4 {
            let cofactor = splat(COFACTORS[i][j]);
            let next = _mm256_fmadd_pd(y[i], cofactor, high);
            low = add(low, _mm256_fmadd_pd(y[i], cofactor, sub(high, next)));
            high = next;
        }
        out[j] = _mm256_add_epi64(out[j], integer(low, rounder));
        out[j + 1] = integer(high, high_rounder);
    }
    out[4] = _mm256_add_epi64(out[4], integer(_mm256_fnmadd_pd(t, splat(PRODUCT[4]), rounder), rounder));
    // SAFETY: a vector is four integers.
    unsafe { std::mem::transmute(out) }
}
