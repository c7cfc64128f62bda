//! From limbs to digits and back, together with the top pass, strip by strip.
//!
//! A segment is 64 digits, which fill as many limbs as a digit has bits. The first half of the
//! segments are the real parts of the points, and the second half the imaginary parts.

use super::passes::pass;
use super::plan::{MOST_BITS, Plan, SEGMENT};
use super::{Buffer, PARALLEL_OCTETS};
use crate::isa::{Vectors, unroll};
use crate::task;
use std::ops::Range;

/// The octets of each row that are converted and transformed while they are in the first cache.
const STRIP: usize = 16;

/// The node x^n - i.
const ROOT: usize = 2;

/// Calls `piece` on ranges of strips, in parallel.
fn for_strips(plan: Plan, piece: impl Fn(Range<usize>) + Sync) {
    task::reduce(0..plan.row.div_ceil(STRIP), 2 * PARALLEL_OCTETS / STRIP / plan.radix, &piece, &|(), ()| ());
}

fn columns(plan: Plan, strip: usize) -> Range<usize> {
    strip * STRIP..plan.row.min((strip + 1) * STRIP)
}

/// Calls `visit` with the index and the first digit of each segment of a strip.
#[inline(always)]
fn for_segments(plan: Plan, x: Buffer, strip: usize, mut visit: impl FnMut(usize, *mut f64)) {
    for part in 0..2 {
        for row in 0..plan.radix {
            for column in columns(plan, strip).step_by(SEGMENT) {
                let octet = row * plan.row + column;
                visit(
                    (part * plan.octets() + octet) / SEGMENT,
                    x.at(row * plan.stride() + column).lane(8 * part),
                );
            }
        }
    }
}

/// Fills `x` with the digits of `limbs`, and splits the root.
///
/// # Safety
/// `x` has room for the plan's octets, and no other thread uses it.
pub unsafe fn load<S: Vectors>(s: S, plan: Plan, x: Buffer, limbs: &[u64]) {
    assert!(limbs.len() <= plan.capacity());
    for_strips(plan, |strips| {
        s.enter(
            #[inline(always)]
            move || {
                let cutter = s.cutter(plan.bits as u32);
                for strip in strips {
                    for_segments(
                        plan,
                        x,
                        strip,
                        #[inline(always)]
                        |segment, digits| unsafe {
                            cut_segment(s, cutter, plan.bits, limbs, segment * plan.bits, digits);
                        },
                    );
                    unsafe { pass::<S, false>(s, plan.radix, ROOT, x, plan.stride(), columns(plan, strip)) };
                }
            },
        );
    });
}

#[inline(always)]
unsafe fn cut_segment<S: Vectors>(
    s: S,
    cutter: S::Cutter,
    bits: usize,
    limbs: &[u64],
    first: usize,
    digits: *mut f64,
) {
    if first > limbs.len() {
        for i in 0..64 / S::WIDTH {
            unsafe { s.store(digits.add(i * S::WIDTH / 8 * 16 + i * S::WIDTH % 8), s.splat(0.0)) };
        }
        return;
    }
    // Cutting reads from one byte before the segment to less than three limbs after it.
    let mut padded;
    let source = if first > 0 && first + bits + 3 <= limbs.len() {
        limbs.as_ptr().wrapping_add(first)
    } else {
        padded = [0; MOST_BITS + 4];
        let present = &limbs[first.saturating_sub(1)..limbs.len().min(first + bits)];
        padded[usize::from(first == 0)..][..present.len()].copy_from_slice(present);
        padded.as_ptr().wrapping_add(1)
    };
    unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] { unsafe { s.cut(cutter, source.cast::<u8>().add(i * bits), digits.add(16 * i)) } });
}

/// Where threads put the limbs and the carry of each segment.
#[derive(Clone, Copy)]
struct Target {
    limbs: *mut u64,
    carries: *mut i64,
}

// SAFETY: each segment belongs to one strip, and so to one thread.
unsafe impl Sync for Target {}

/// Joins the root of `x`, and rounds the digits of some `segments`. Returns their value: the limbs,
/// and a signed one on top.
///
/// # Safety
/// `x` has the plan's octets, and no other thread uses it.
pub unsafe fn store<S: Vectors>(s: S, plan: Plan, x: Buffer, segments: Range<usize>) -> Vec<u64> {
    assert!(segments.end <= plan.segments());
    let (len, mut limbs) = (segments.len() * plan.bits, Vec::<u64>::new());
    task::reserve(&mut limbs, len + segments.len() + 4);
    let shared = &Target { limbs: limbs.as_mut_ptr(), carries: limbs.as_mut_ptr().wrapping_add(len).cast() };
    for_strips(plan, |strips| {
        let (target, mut batch, mut count) = (*shared, [(0, x.lane(0)); 8], 0);
        for strip in strips {
            unsafe { pass::<S, true>(s, plan.radix, ROOT, x, plan.stride(), columns(plan, strip)) };
            for_segments(plan, x, strip, |segment, digits| {
                batch[count] = (segment.wrapping_sub(segments.start), digits);
                count += usize::from(segments.contains(&segment));
                if count == S::WIDTH {
                    unsafe { pack(s, plan, &batch, target) };
                    count = 0;
                }
            });
        }
        if count > 0 {
            let first = batch[0];
            batch[count..].fill(first);
            unsafe { pack(s, plan, &batch, target) };
        }
    });
    // SAFETY: every segment has been packed.
    unsafe { limbs.set_len(len + segments.len()) };
    let ((own, carries), mut carry) = (limbs.split_at_mut(len), 0);
    for (segment, &next) in own.chunks_exact_mut(plan.bits).zip(&*carries) {
        carry = (next as i64).wrapping_add(add_signed(segment, carry));
    }
    limbs.truncate(len);
    limbs.push(carry as u64);
    limbs
}

/// Adds a signed word. Returns what is carried out: -1, 0 or 1.
#[inline]
pub fn add_signed(limbs: &mut [u64], mut carry: i64) -> i64 {
    for limb in limbs {
        let overflows;
        (*limb, overflows) = limb.overflowing_add_signed(carry);
        if !overflows {
            return 0;
        }
        carry = carry.signum();
    }
    carry
}

/// Rounds and carries `WIDTH` segments side by side, one in each lane.
///
/// Adding 1.5 * 2^52 rounds a coefficient c, and gives the bits K + c. The carry is kept too high by
/// K/2^bits, and that much less is added, so that no sum is negative.
unsafe fn pack<S: Vectors>(s: S, plan: Plan, batch: &[(usize, *mut f64); 8], target: Target) {
    const K: u64 = (1.5 * (1u64 << 52) as f64).to_bits();
    s.enter(
        #[inline(always)]
        move || {
            let bits = plan.bits as u32;
            let (scale, rounder) = (s.splat(1.0 / plan.points() as f64), s.splat_word(K - (K >> bits)));
            let (mask, mut carry) = (s.splat_word((1 << bits) - 1), s.splat_word(K >> bits));
            let mut limbs = [std::mem::MaybeUninit::<S::V>::uninit(); MOST_BITS + 1];
            let (mut limb, mut filled, mut next) = (s.splat_word(0), 0, limbs.as_mut_ptr());
            for tile in 0..64 / S::WIDTH {
                let (mut rows, offset) = ([carry; 8], tile * S::WIDTH / 8 * 16 + tile * S::WIDTH % 8);
                unroll!(lane in [0, 1, 2, 3, 4, 5, 6, 7] {
                    if lane < S::WIDTH {
                        rows[lane] = s.mul_add(unsafe { s.load(batch[lane].1.add(offset)) }, scale, rounder);
                    }
                });
                s.transpose(&mut rows);
                unroll!(i in [0, 2, 4, 6] {
                    if i < S::WIDTH {
                        let low = s.add_words(rows[i], carry);
                        let high = s.add_words(rows[i + 1], s.shift_right(low, bits));
                        carry = s.shift_right(high, bits);
                        let pair = s.xor(s.and(low, mask), s.shift_left(s.and(high, mask), bits));
                        limb = s.xor(limb, s.shift_left(pair, filled));
                        filled += 2 * bits;
                        if filled >= 64 {
                            filled -= 64;
                            // SAFETY: 64 digits make `bits` limbs.
                            unsafe {
                                (*next).write(limb);
                                next = next.add(1);
                            }
                            limb = s.shift_right(pair, 2 * bits - filled);
                        }
                    }
                });
            }
            // The last tile overlaps the one before it.
            for tile in 0..plan.bits.div_ceil(S::WIDTH) {
                let (mut rows, first) = ([carry; 8], (tile * S::WIDTH).min(plan.bits - S::WIDTH));
                unroll!(i in [0, 1, 2, 3, 4, 5, 6, 7] {
                    if i < S::WIDTH {
                        rows[i] = unsafe { limbs.get_unchecked(first + i).assume_init() };
                    }
                });
                s.transpose(&mut rows);
                unroll!(lane in [0, 1, 2, 3, 4, 5, 6, 7] {
                    if lane < S::WIDTH {
                        unsafe { s.store(target.limbs.add(batch[lane].0 * plan.bits + first), rows[lane]) };
                    }
                });
            }
            let mut carries = [0; 8];
            s.write(&mut carries, s.sub_words(carry, s.splat_word(K >> bits)));
            for (&(segment, _), carry) in batch[..S::WIDTH].iter().zip(carries) {
                unsafe { target.carries.add(segment).write(carry as i64) };
            }
        },
    );
}
