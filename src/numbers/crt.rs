//! Chinese remaindering with no extended GCD of big numbers.
//!
//! With M the product of the primes, the answer is the sum of c_p M/p, where c_p is the residue
//! divided by M/p mod p. Those cofactors are the residues of M' = sum of M/p, and a scaled
//! remainder tree finds them: each node gets the fractional part of M' over its own modulus.

use crate::numbers::bigint::{Float, Nat, PARALLEL_LIMBS, product_window};
use crate::numbers::word::Modulus;
use crate::task;

/// Up to this many primes are handled one by one.
const LEAF_PRIMES: usize = 12;

/// Above this many primes only the top levels of the tree are kept, and the rest is built twice.
pub const STORED_PRIMES: usize = 1 << 15;
const STORED_LEVELS: u32 = 5;

/// Nodes above this many primes work on one child at a time, since their products are
/// parallel within and the work space is large.
const SERIAL_PRIMES: usize = 1 << 20;

struct Node {
    modulus: Nat,
    children: Option<Box<(Node, Node)>>,
}

/// Returns M, and a number below M times the count of the odd `primes` that has the `residues`.
pub fn combine(primes: &[u64], residues: &[u64]) -> (Nat, Nat) {
    combine_storing(primes, residues, if primes.len() > STORED_PRIMES { STORED_LEVELS } else { u32::MAX })
}

fn combine_storing(primes: &[u64], residues: &[u64], levels: u32) -> (Nat, Nat) {
    let (mut root, derivative) = build(primes, levels, true);
    let n = root.modulus.len() + 1;
    let fraction = Float::from(derivative).div(&root.modulus.clone().into(), n + 3).places(-(n as i64)..0);
    let sum = descend(&mut root, fraction, primes, residues);
    (root.modulus, sum)
}

fn both<A: Send, B: Send>(
    primes: &[u64],
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    task::join_if((PARALLEL_LIMBS..SERIAL_PRIMES).contains(&primes.len()), a, b)
}

/// The numerator of a/L + b/R.
fn add_fractions(primes: &[u64], a: Nat, left: &Node, b: Nat, right: &Node) -> Nat {
    let (mut sum, other) = both(primes, move || &a * &right.modulus, move || &b * &left.modulus);
    sum.add(&other);
    sum
}

/// The modulus and the numerator of the sum of c_p/p, one prime at a time.
fn leaf_sum(primes: &[u64], numerators: impl Iterator<Item = u64>) -> (Nat, Nat) {
    let (mut modulus, mut sum) = (Nat::with_room(LEAF_PRIMES), Nat::with_room(LEAF_PRIMES));
    modulus.add(&[1]);
    for (&p, c) in primes.iter().zip(numerators) {
        sum.mul_word(p);
        sum.add_mul_word(&modulus, c);
        modulus.mul_word(p);
    }
    (modulus, sum)
}

/// The product tree down to `levels` below this node, and M' if it is wanted.
fn build(primes: &[u64], levels: u32, with_derivative: bool) -> (Node, Nat) {
    if primes.len() <= LEAF_PRIMES {
        let (modulus, derivative) = match with_derivative {
            true => leaf_sum(primes, std::iter::repeat(1)),
            false => (Nat::product(primes), Nat::default()),
        };
        return (Node { modulus, children: None }, derivative);
    }
    let (low, high) = primes.split_at(primes.len() / 2);
    let child = |primes: &[u64]| build(primes, levels.saturating_sub(1), with_derivative);
    let ((left, a), (right, b)) = both(primes, || child(low), || child(high));
    let derivative =
        if with_derivative { add_fractions(primes, a, &left, b, &right) } else { Nat::default() };
    let modulus = &left.modulus * &right.modulus;
    (Node { modulus, children: (levels > 0).then(|| Box::new((left, right))) }, derivative)
}

/// The sum of c_p `node.modulus`/p. `fraction` is M'/`node.modulus` mod 1, with one limb more
/// than the modulus. Each level adds less than 2/B to the error of their product.
fn descend(node: &mut Node, fraction: Vec<u64>, primes: &[u64], residues: &[u64]) -> Nat {
    let n = fraction.len();
    if primes.len() <= LEAF_PRIMES {
        let mut scaled = product_window(&fraction, &node.modulus, 0..2 * n - 1);
        crate::sys::gmp::add(&mut scaled[n - 1..], &[1 << 63]);
        let numerator = |(&p, &residue): (&u64, &u64)| {
            let m = Modulus::new(p);
            let cofactor = scaled[n..].iter().rfold(0, |sum, &limb| m.add(m.form(sum), m.form(limb)));
            m.mul(m.invert(cofactor), residue)
        };
        return leaf_sum(primes, primes.iter().zip(residues).map(numerator)).1;
    }
    let children = node.children.take().or_else(|| build(primes, u32::MAX, false).0.children);
    let (mut left, mut right) = *children.expect("only leaves have no children");
    let narrow = |own: &Node, sibling: &Node| {
        product_window(&fraction, &sibling.modulus, n - own.modulus.len() - 1..n)
    };
    let (for_left, for_right) = both(primes, || narrow(&left, &right), || narrow(&right, &left));
    drop(fraction);
    let middle = primes.len() / 2;
    let (a, b) = both(
        primes,
        || descend(&mut left, for_left, &primes[..middle], &residues[..middle]),
        || descend(&mut right, for_right, &primes[middle..], &residues[middle..]),
    );
    add_fractions(primes, a, &left, b, &right)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_result_has_every_residue() {
        let mut rng = fastrand::Rng::with_seed(12);
        for range in [5..6, 5..44, 5..48, 5..30_000, (1 << 35)..(1 << 35) + 20_000] {
            let primes = crate::numbers::primes::between(range);
            let residues: Vec<u64> =
                primes.iter().map(|&p| [0, p - 1, rng.u64(..p)][rng.usize(..3)]).collect();
            for levels in [0, 2, u32::MAX] {
                let (modulus, sum) = combine_storing(&primes, &residues, levels);
                assert_eq!(modulus, Nat::product(&primes));
                assert!(primes.iter().zip(&residues).all(|(&p, &residue)| sum.rem_word(p) == residue));
            }
        }
    }
}
