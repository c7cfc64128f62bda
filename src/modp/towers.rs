//! An orbit of 2 laid out so that the weights double from each row to the next.
//!
//! Let c = 1 - k be prime to the orbit's length n, and c L = 1 mod 2n. Moving L terms along the
//! orbit then doubles the weight. So the term in column q of row e, which is number q + L e, has the
//! weight u^q 2^e, and a column of parities is a binary number. Two neighbouring steps of Euclid's
//! algorithm on n and c give two rectangles, one on top of the other, that hold each term once.

#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub rows: u64,
    pub columns: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Towers {
    /// From row 0 up.
    pub rectangles: [Rectangle; 2],
    /// Each row is the one before times 2 to this power, which is -L.
    pub exponent: u64,
}

impl Towers {
    /// The layout of the least `cost`, and that cost. There is none if c and n have a common factor.
    pub fn cheapest(c: u64, n: u64, cost: impl Fn(Rectangle) -> u64) -> Option<(Self, u64)> {
        // Each remainder is c times its cofactor, whose sign alternates, and the newer is `positive`.
        let (mut remainders, mut cofactors, mut positive) = ((n, c % n), (0, 1), true);
        let mut best = None;
        while remainders.1 > 0 {
            let quotient = remainders.0 / remainders.1;
            remainders = (remainders.1, remainders.0 % remainders.1);
            (cofactors, positive) = ((cofactors.1, cofactors.0 + quotient * cofactors.1), !positive);
            let large = Rectangle { rows: remainders.0, columns: cofactors.1 };
            let small = Rectangle { rows: remainders.1, columns: cofactors.0 };
            if large.columns >= 100 && large.rows >= 60 {
                let total = cost(large) + cost(small);
                if best.is_none_or(|(_, least)| total < least) {
                    best = Some((if positive { [large, small] } else { [small, large] }, total));
                }
            }
        }
        let (rectangles, total) = best.filter(|_| remainders.0 == 1)?;
        // The older cofactor is 1/c mod n, up to its sign. As c is odd, adding n turns over c L mod 2n.
        let inverse = if positive { n - cofactors.0 } else { cofactors.0 };
        let is_right = c.wrapping_mul(inverse) % (2 << n.trailing_zeros()) == 1;
        Some((Self { rectangles, exponent: if is_right { 2 * n - inverse } else { n - inverse } }, total))
    }

    pub fn rows(&self) -> u64 {
        self.rectangles[0].rows + self.rectangles[1].rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_term_is_in_one_place() {
        let (mut rng, mut layouts) = (fastrand::Rng::with_seed(30), 0);
        for _ in 0..300 {
            let (n, c, width) = (rng.u64(12_000..40_000), rng.u64(..1 << 40) | 1, rng.u64(..2000));
            let Some((towers, _)) = Towers::cheapest(c, n, |r| r.columns.abs_diff(width)) else { continue };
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
            layouts += 1;
        }
        assert!(layouts > 100);
    }
}
