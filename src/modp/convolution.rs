//! Products of polynomials modulo a word.

use super::ntt;
use crate::isa::Set;
use crate::numbers::bigint::polynomial::{self, Product};
use crate::numbers::word::{Modulus, inverse_mod};
use crate::task;

/// Coefficients in one parallel piece.
pub const PIECE: usize = 1 << 13;

/// From this length on, [`cyclic`] can trade time for memory.
const BLOCKED_LENGTH: usize = if cfg!(test) { 1 << 12 } else { 1 << 20 };
const BLOCKS: usize = 4;

/// Enough primes below 2^32 for a sum of 2^30 products of words.
const HELPERS: [u64; 5] = [4_294_967_291, 4_294_967_279, 4_294_967_231, 4_294_967_197, 4_294_967_189];

fn helpers(m: u64, n: usize) -> &'static [u64] {
    let bits = 2 * (m.ilog2() + 1) + n.ilog2() + 2;
    &HELPERS[..bits.div_ceil(32) as usize]
}

/// How many times as long [`low_product`] takes for `m` as for a modulus of 32 bits.
pub fn slowness(m: u64, n: usize) -> f64 {
    match ntt::length(m, 2 * n) {
        Some(_) => 0.3,
        None if m >> 32 == 0 => 1.0,
        None => 1.2 * helpers(m, n).len() as f64,
    }
}

/// The first `len` coefficients of a b/R, for `len` up to 2^29. So that of two series of forms has forms.
pub fn low_product(m: &Modulus, a: &[u64], b: &[u64], len: usize) -> Vec<u64> {
    let (a, b) = (&a[..len.min(a.len())], &b[..len.min(b.len())]);
    let (n, mut out) = (a.len().max(b.len()), task::zeros::<u64>(len));
    assert!(len <= 2 * n && len <= 1 << 29);
    if let Some(length) = ntt::length(m.p, len.max(a.len() + b.len() - 1)) {
        let product = ntt::product(Set::current(), m, a, b, length);
        task::for_chunks(&mut out, PIECE, |start, piece| {
            piece.iter_mut().zip(&product[start..]).for_each(|(c, &own)| *c = own.min(own.wrapping_sub(m.p)));
        });
        return out;
    }
    let product = |q: u64| {
        let reduced = |&c: &u64| if q < m.p { c % q } else { c };
        let [a, b] = [a, b].map(|x| {
            move |i: u64| x[x.len().min(i as usize)..].iter().map(reduced).chain(std::iter::repeat(0))
        });
        Product::new(n, q, a, b, 0.0)
    };
    if m.p >> 32 == 0 {
        let product = product(m.p);
        task::for_chunks(&mut out, PIECE, |start, piece| {
            (start..).zip(piece).for_each(|(i, c)| *c = m.reduce(product.coefficient(i)));
        });
        return out;
    }
    // The coefficient is below half the product Q of the helpers. It is the sum of r Q/q, less Q times the
    // floor of the sum of r/q, where r is its residue over Q/q.
    let (helpers, mut fractions) = (helpers(m.p, n), task::zeros::<u16>(len));
    let all_but = |q: u64, m: &Modulus| {
        helpers.iter().filter(|&&other| other != q).fold(1, |x, &other| m.mul(x, m.form(other)))
    };
    for &q in helpers {
        let (product, small) = (product(q), Modulus::new(q));
        let (factor, weight) = (small.form(small.form(inverse_mod(all_but(q, &small), q))), all_but(q, m));
        for (i, (c, fraction)) in out.iter_mut().zip(&mut fractions).enumerate() {
            if i % PIECE == 0 {
                task::poll();
            }
            let r = small.mul(small.reduce(product.coefficient(i)), factor);
            (*c, *fraction) = (m.add(*c, m.mul(r, weight)), *fraction + (r >> 24) as u16);
        }
    }
    let whole = all_but(0, m);
    task::for_chunks(&mut out, PIECE, |start, piece| {
        // Each part of a fraction was cut by less than 1/256 and a bit.
        piece
            .iter_mut()
            .zip(&fractions[start..])
            .for_each(|(c, fraction)| *c = m.sub(*c, m.mul(((fraction + 32) >> 8).into(), whole)));
    });
    out
}

/// What a long [`cyclic`] product is sparing with.
#[derive(Clone, Copy, PartialEq)]
pub enum Saving {
    Time,
    Memory,
}

fn blocks(n: usize, saving: Saving) -> usize {
    if n < BLOCKED_LENGTH || saving == Saving::Time { 1 } else { BLOCKS }
}

/// How many times as long [`cyclic`] takes as one product of its length.
pub fn cyclic_slowness(n: usize, saving: Saving) -> f64 {
    if blocks(n, saving) == 1 { 1.0 } else { 1.8 }
}

/// An upper bound on the memory of [`cyclic`].
pub fn cyclic_bytes(n: usize, p: u64, saving: Saving) -> u64 {
    4 * n as u64 + polynomial::bytes(n.div_ceil(blocks(n, saving)), p)
}

/// a b/R modulo y^n - (-1)^n and a prime below 2^32. `a(i)` and `b(i)` yield the coefficients from
/// number i on. It advances the job by `nanos`.
pub fn cyclic<A: Iterator<Item = u64>, B: Iterator<Item = u64>>(
    m: &Modulus,
    n: usize,
    saving: Saving,
    a: impl Fn(u64) -> A + Send + Sync,
    b: impl Fn(u64) -> B + Send + Sync,
    nanos: f64,
) -> Vec<u32> {
    let wrap = |low: u64, high: u64| if n % 2 == 0 { m.add(low, high) } else { m.sub(low, high) };
    if blocks(n, saving) == 1 {
        let (product, mut out) = (Product::new(n, m.p, a, b, nanos), task::zeros(n));
        let at = |i: usize| m.reduce(product.coefficient(i));
        task::for_chunks(&mut out, PIECE, |start, piece| {
            (start..).zip(piece).for_each(|(t, c)| *c = wrap(at(t), at(t + n)) as u32);
        });
        return out;
    }
    // With z = y^len, the factors are cubics in z. Their values at seven points make seven short
    // products, and each goes into the result before the next is made.
    let (len, mut out) = (n.div_ceil(BLOCKS), task::zeros::<u32>(n));
    for point in 0..2 * BLOCKS as u64 - 1 {
        let z = m.form(point);
        let product = Product::new(
            len,
            m.p,
            |i| value_at(m, &a, [n, len], z, i),
            |i| value_at(m, &b, [n, len], z, i),
            nanos / 7.0,
        );
        let mut reduced = task::zeros::<u32>(2 * len);
        task::for_chunks(&mut reduced, PIECE, |start, piece| {
            (start..).zip(piece).for_each(|(i, c)| *c = m.reduce(product.coefficient(i)) as u32);
        });
        drop(product);
        let weights = lagrange(m, point);
        // Blocks of the product overlap by half.
        let at = |block: usize, i: usize| {
            let term = |weight: u64, c: u32| u128::from(weight) * u128::from(c);
            m.reduce(term(weights[block + 1], reduced[i]) + term(weights[block], reduced[i + len]))
        };
        task::for_chunks(&mut out, PIECE, |start, piece| {
            let mut places = [start, start + n].map(|t| (t / len, t % len));
            for c in piece {
                *c = m.add((*c).into(), wrap(at(places[0].0, places[0].1), at(places[1].0, places[1].1)))
                    as u32;
                places = places.map(|(block, i)| if i + 1 == len { (block + 1, 0) } else { (block, i + 1) });
            }
        });
    }
    out
}

/// The coefficients from `start` on of a polynomial's value at y^`len` = z.
fn value_at<I: Iterator<Item = u64>>(
    m: &Modulus,
    coefficients: &impl Fn(u64) -> I,
    [n, len]: [usize; 2],
    z: u64,
    start: u64,
) -> impl Iterator<Item = u64> {
    let mut blocks: [_; BLOCKS] = std::array::from_fn(|block| {
        let first = n.min(block * len + start as usize);
        coefficients(first as u64).take(n - first)
    });
    std::iter::repeat_with(move || {
        blocks.iter_mut().rfold(0, |sum, block| m.add(m.mul(sum, z), block.next().unwrap_or(0)))
    })
}

/// The forms of the coefficients of the polynomial that is 1 at `point` and 0 at the others, between two zeros.
fn lagrange(m: &Modulus, point: u64) -> [u64; 2 * BLOCKS + 1] {
    let mut weights = [0; 2 * BLOCKS + 1];
    weights[1] = m.one;
    for other in (0..2 * BLOCKS as u64 - 1).filter(|&other| other != point).map(|other| m.form(other)) {
        let scale = m.invert(m.sub(m.form(point), other));
        for i in (1..2 * BLOCKS).rev() {
            weights[i] = m.mul(m.sub(weights[i - 1], m.mul(weights[i], other)), scale);
        }
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn low_products_agree_with_the_schoolbook_at_the_largest_coefficients() {
        let mut rng = fastrand::Rng::with_seed(33);
        assert!(HELPERS.iter().all(|&q| crate::numbers::primes::is_prime(q)));
        for p in [3, 65_537, (1 << 32) - 1, (1 << 32) + 1, (1 << 43) - 1, (1 << 59) - 1, u64::MAX] {
            for (n, least) in [(1, 0), (255, p - 1), (300, 0), (PIECE + 3, p - 1)] {
                let m = Modulus::new(p);
                let [a, b]: [Vec<u64>; 2] =
                    [n, n / 2 + 1].map(|len| (0..len).map(|_| rng.u64(least..p)).collect());
                let found = low_product(&m, &a, &b, 2 * n);
                for t in (0..2 * n).step_by(n / 100 + 1) {
                    let terms = (0..b.len()).filter_map(|i| Some(m.mul(*a.get(t.checked_sub(i)?)?, b[i])));
                    assert_eq!(
                        found[t],
                        terms.fold(0, |sum, term| m.add(sum, term)),
                        "p = {p}, n = {n}, t = {t}"
                    );
                }
            }
        }
    }

    #[test]
    fn cyclic_products_agree_with_the_schoolbook_whole_and_in_blocks() {
        let (m, mut rng) = (Modulus::new(HELPERS[0]), fastrand::Rng::with_seed(34));
        for n in (BLOCKED_LENGTH - 2..BLOCKED_LENGTH + 4).chain([4 * PIECE + 5]) {
            let [a, b]: [Vec<u64>; 2] = [(); 2].map(|()| (0..n).map(|_| rng.u64(..m.p)).collect());
            let found = cyclic(
                &m,
                n,
                Saving::Memory,
                |i| a[i as usize..].iter().copied(),
                |i| b[i as usize..].iter().copied(),
                0.0,
            );
            for t in (0..n).step_by(n / 40).chain([n - 1]) {
                let term = |i: usize| {
                    m.mul(
                        a[i],
                        if i <= t || n % 2 == 0 { b[(t + n - i) % n] } else { m.sub(0, b[t + n - i]) },
                    )
                };
                assert_eq!(
                    u64::from(found[t]),
                    (0..n).fold(0, |sum, i| m.add(sum, term(i))),
                    "n = {n}, t = {t}"
                );
            }
        }
    }
}
