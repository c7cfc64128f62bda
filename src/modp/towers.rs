//! An orbit of 2 laid out so that the weights double from each row to the next.
//!
//! Let c = 1 - k be prime to the orbit's length n, and c L = 1 mod 2n. Moving L terms along the
//! orbit then doubles the weight. So the term in column q of row e, which is number q + L e, has the
//! weight u^q 2^e, and a column of parities is a binary number. Two neighbouring steps of Euclid's
//! algorithm on n and c give two rectangles, one on top of the other, that hold each term once. `docs/algorithms.md` has an example.

use crate::arith::word::Montgomery;
use crate::sys::stable::select;

#[derive(Clone, Copy, Debug)]
pub struct Rectangle<T = u64> {
    pub rows: T,
    pub columns: T,
}

#[derive(Clone, Copy, Debug)]
pub struct Towers {
    /// From row 0 up.
    pub rectangles: [Rectangle; 2],
    /// Each row is the one before times 2 to this power, which is -L.
    pub exponent: u64,
}

impl Towers {
    pub fn rows(&self) -> u64 {
        self.rectangles[0].rows + self.rectangles[1].rows
    }
}

/// [`Towers`] for one prime.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub towers: Towers,
    /// The factor from one row to the next.
    pub step: Montgomery,
    /// The ratio of their weights. That is 2, or where the sum folds, 2 times some cube root of 1:
    /// there 2^(2n) is such a root, and need not be 1.
    pub row_ratio: Montgomery,
}

/// The last two remainders of Euclid's algorithm in each lane, the older first. Each is c times its
/// cofactor modulo n, up to a sign that alternates. All are below 2^53, so doubles hold them exactly.
#[derive(Clone, Copy)]
struct Euclid<const LANES: usize> {
    remainders: [[f64; LANES]; 2],
    cofactors: [[f64; LANES]; 2],
    /// That of the newer remainder: 1 or -1.
    signs: [f64; LANES],
}

impl<const LANES: usize> Euclid<LANES> {
    /// Takes a step in each lane that has not ended. Returns whether any has a further step.
    #[inline(always)]
    fn step(&mut self) -> bool {
        let mut goes_on = false;
        for lane in 0..LANES {
            let [older, newer] = [self.remainders[0][lane], self.remainders[1][lane]];
            let cofactors = [self.cofactors[0][lane], self.cofactors[1][lane]];
            let quotient = (older / newer).floor();
            let moves = newer > 0.0;
            self.remainders[0][lane] = if moves { newer } else { older };
            self.remainders[1][lane] = if moves { older - quotient * newer } else { newer };
            self.cofactors[0][lane] = if moves { cofactors[1] } else { cofactors[0] };
            self.cofactors[1][lane] =
                if moves { cofactors[0] + quotient * cofactors[1] } else { cofactors[1] };
            self.signs[lane] = if moves { -self.signs[lane] } else { self.signs[lane] };
            goes_on |= self.remainders[1][lane] > 0.0;
        }
        goes_on
    }

    /// The rectangle that is both higher and wider, and the other.
    #[inline(always)]
    fn rectangles(&self, lane: usize) -> [Rectangle<f64>; 2] {
        [
            Rectangle { rows: self.remainders[0][lane], columns: self.cofactors[1][lane] },
            Rectangle { rows: self.remainders[1][lane], columns: self.cofactors[0][lane] },
        ]
    }
}

/// The cheapest layout in each of several lanes.
pub struct Choices<const LANES: usize> {
    c: [u64; LANES],
    n: [u64; LANES],
    last: Euclid<LANES>,
    best: Euclid<LANES>,
    pub costs: [f64; LANES],
}

impl<const LANES: usize> Choices<LANES> {
    /// `cost` gets a lane and its rectangles, the larger first. It should have no branches, since the
    /// loops here are written for the compiler to make vectors of. Each c is below 2^53.
    #[inline(always)]
    pub fn new(c: [u64; LANES], n: [u64; LANES], cost: impl Fn(usize, [Rectangle<f64>; 2]) -> f64) -> Self {
        let mut last = Euclid {
            remainders: [[0.0; LANES]; 2],
            cofactors: [[0.0; LANES], [1.0; LANES]],
            signs: [1.0; LANES],
        };
        for lane in 0..LANES {
            let c = c[lane] as i64 as f64;
            let n = n[lane] as i64 as f64;
            last.remainders[0][lane] = n;
            last.remainders[1][lane] = c - (c / n).floor() * n;
        }
        let mut best = last;
        let mut costs = [f64::INFINITY; LANES];
        loop {
            let goes_on = last.step();
            for (lane, least) in costs.iter_mut().enumerate() {
                let own = cost(lane, last.rectangles(lane));
                let is_better = own < *least;
                let update = |best: &mut [f64; LANES], last: &[f64; LANES]| {
                    best[lane] = select(is_better, last[lane], best[lane]);
                };
                for i in 0..2 {
                    update(&mut best.remainders[i], &last.remainders[i]);
                    update(&mut best.cofactors[i], &last.cofactors[i]);
                }
                update(&mut best.signs, &last.signs);
                *least = select(is_better, own, *least);
            }
            if !goes_on {
                return Self { c, n, last, best, costs };
            }
        }
    }

    /// There are none if c and n have a common factor.
    #[inline(always)]
    pub fn towers(&self, lane: usize) -> Option<Towers> {
        let c = self.c[lane];
        let n = self.n[lane];
        let whole = |x: f64| x as i64 as u64;
        let exact = |r: Rectangle<f64>| Rectangle { rows: whole(r.rows), columns: whole(r.columns) };
        let [large, small] = self.best.rectangles(lane);
        let is_large_lower = self.best.signs[lane] > 0.0;
        let rectangles =
            [exact(select(is_large_lower, large, small)), exact(select(is_large_lower, small, large))];
        // The older cofactor is 1/c mod n, up to its sign. As c is odd, adding n turns over c L mod 2n.
        let cofactor = whole(self.last.cofactors[0][lane]);
        let inverse = select(self.last.signs[lane] > 0.0, n - cofactor, cofactor);
        let is_right = c.wrapping_mul(inverse) & ((2 << n.trailing_zeros()) - 1) == 1;
        let exponent = select(is_right, 2 * n, n) - inverse;
        (self.last.remainders[0][lane] == 1.0).then_some(Towers { rectangles, exponent })
    }
}

#[cfg(test)]
impl Towers {
    /// The layout whose wider rectangle is nearest to `width`.
    pub fn near(c: u64, n: u64, width: u64) -> Option<Self> {
        Choices::new([c], [n], |_, [large, _]| (large.columns - width as f64).abs()).towers(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_term_is_in_one_place() {
        let mut rng = fastrand::Rng::with_seed(30);
        let mut found = 0;
        for round in 0..30 {
            let n = [(); 16].map(|()| rng.u64(1..[40_000, 20][round % 2]));
            let c = [(); 16].map(|()| rng.u64(..1 << 44) | 1);
            let width = rng.u64(..2000) as f64;
            let choices = Choices::new(c, n, |_, [large, _]| (large.columns - width).abs());
            for (lane, (c, n)) in c.into_iter().zip(n).enumerate() {
                let Some(towers) = choices.towers(lane) else {
                    assert!((2..=n).any(|d| n % d == 0 && c % d == 0));
                    continue;
                };
                let step = 2 * n - towers.exponent;
                assert_eq!(c * step % (2 * n), 1);
                let widths =
                    towers.rectangles.iter().flat_map(|r| std::iter::repeat_n(r.columns, r.rows as usize));
                let mut terms: Vec<u64> = (0..)
                    .zip(widths)
                    .flat_map(|(e, width)| (0..width).map(move |q| (q + step * e) % n))
                    .collect();
                terms.sort();
                assert!(terms.into_iter().eq(0..n));
                found += 1;
            }
        }
        assert!(found > 300);
    }
}
