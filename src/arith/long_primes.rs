//! Factoring and primality proofs for numbers longer than one word. Factoring uses trial division and
//! Pollard's rho, and gives up where those would take long. Every prime that is returned is proven, by
//! Lucas's test if it exceeds a word.

use super::primes::{between, is_prime, prime_factors};

use crate::arith::bigint::{Divisor, Nat};
use crate::arith::triple::{self, TripleModulus, TripleMontgomery};
use crate::runtime;

/// [`factor`] always succeeds on a number of up to this many bits, which takes up to a few seconds.
pub const SURE_BITS: u64 = 96;

/// The limit on the steps of Pollard's rho for a number beyond [`SURE_BITS`]. It finds most factors of up to
/// 40 bits.
const RHO_STEPS: u64 = 1 << 22;
/// The number of steps of Pollard's rho that share one GCD.
const BATCH_STEPS: u64 = 1 << 10;

/// Trial division uses the primes below this limit.
const TRIAL_LIMIT: u64 = 1 << 16;

/// The most bits of a cofactor that is tested for primality. Beyond this, one modular power would take a good
/// part of a second.
const TESTED_BITS: u64 = 4000;

/// A factorisation, as pairs of a prime and its exponent. The primes are distinct.
pub type Factored = Vec<(Nat, u64)>;

/// Returns the factorisation of `n` > 0, or `None` if a factor is too hard to find or to prove prime.
pub fn factor(n: &Nat) -> Option<Factored> {
    let mut factors = Factored::new();
    let mut rest = n.clone();
    let mut divide_out = |rest: &mut Nat, prime: Nat| {
        let mut exponent = 0;
        while let Some((quotient, _)) = Some(rest.clone().div_rem(&prime)).filter(|(_, left)| left.is_empty())
        {
            runtime::poll();
            *rest = quotient;
            exponent += 1;
        }
        factors.push((prime, exponent));
    };
    for q in between(2..TRIAL_LIMIT) {
        if rest.rem_word(q) == 0 {
            divide_out(&mut rest, Nat::word(q));
        }
    }
    while rest.bits() > 1 {
        let prime = prime_factor(rest.clone())?;
        divide_out(&mut rest, prime);
    }
    Some(factors)
}

/// Returns a prime factor of the odd number `n` > 1, or `None` if one is too hard to find or to prove.
fn prime_factor(n: Nat) -> Option<Nat> {
    if let Some(word) = n.to_word() {
        return Some(Nat::word(prime_factors(word)[0]));
    }
    if n.bits() > TESTED_BITS {
        return None;
    }
    let candidate = PrimeCandidate::new(&n);
    if candidate.is_strong_probable_prime(2)
        && candidate.is_prime(factor(&candidate.n_minus_one)?.iter().map(|(q, _)| q).collect())
    {
        return Some(n);
    }
    prime_factor(proper_divisor(&n)?)
}

/// Returns the primes p for which p - 1 divides the even number with the factorisation `factors`, in no
/// particular order.
pub fn staudt_primes(factors: &Factored) -> Vec<Nat> {
    let mut primes = Vec::new();
    visit_divisors(factors, Nat::word(1), &mut Vec::new(), &mut primes);
    primes
}

/// Returns the number of divisors of the number with these `factors`. [`staudt_primes`] tests one candidate
/// for each.
pub fn divisor_count(factors: &Factored) -> f64 {
    factors.iter().map(|&(_, exponent)| (exponent + 1) as f64).product()
}

/// For each divisor d of the factorisation `rest`, appends `divisor` * d + 1 to `primes` if it is prime.
/// `used` holds the prime factors of `divisor`, which the primality proof needs.
fn visit_divisors<'a>(
    rest: &'a [(Nat, u64)],
    mut divisor: Nat,
    used: &mut Vec<&'a Nat>,
    primes: &mut Vec<Nat>,
) {
    let Some(((q, exponent), rest)) = rest.split_first() else {
        runtime::poll();
        divisor.add(&[1]);
        let is_plausible = || [2, 3, 5, 7, 11, 13].into_iter().all(|q| divisor.rem_word(q) != 0);
        let is_long_prime = || is_plausible() && PrimeCandidate::new(&divisor).is_prime(used.clone());
        if divisor.to_word().map_or_else(is_long_prime, is_prime) {
            runtime::push(primes, divisor);
        }
        return;
    };
    visit_divisors(rest, divisor.clone(), used, primes);
    used.push(q);
    for _ in 0..*exponent {
        divisor = &divisor * q;
        visit_divisors(rest, divisor.clone(), used, primes);
    }
    used.pop();
}

/// An odd n > 2^64 that is to be tested for primality.
struct PrimeCandidate {
    n: Divisor,
    n_minus_one: Nat,
}

impl PrimeCandidate {
    fn new(n: &Nat) -> Self {
        let mut n_minus_one = n.clone();
        n_minus_one.sub(&[1]);
        Self { n: Divisor::new(n.clone(), n.len() + 2), n_minus_one }
    }

    /// Returns `base`^`exponent` mod n.
    fn pow(&self, base: u64, exponent: &Nat) -> Nat {
        (0..exponent.bits() as usize).rev().fold(Nat::word(1), |power, bit| {
            let mut square = &power * &power;
            square.mul_word(if exponent[bit / 64] >> (bit % 64) & 1 == 1 { base } else { 1 });
            self.n.rem(square)
        })
    }

    /// Returns whether n passes the Miller-Rabin test to `base`. A composite fails it for most bases.
    fn is_strong_probable_prime(&self, base: u64) -> bool {
        let twos = (0..).find(|&bit| self.n_minus_one[bit / 64] >> (bit % 64) & 1 == 1).unwrap_or(0);
        let first = self.pow(base, &self.n_minus_one.shifted_right(twos as u64));
        let squares = |first: Nat| std::iter::successors(Some(first), |x| Some(self.n.rem(x * x)));
        *first == [1] || squares(first).take(twos).any(|x| x == self.n_minus_one)
    }

    /// Returns whether n is prime. `unwitnessed` must hold all prime factors of n - 1.
    ///
    /// By Lucas's test, n is prime if each such q has a witness a with a^(n-1) = 1 and a^((n-1)/q) != 1
    /// modulo n.
    fn is_prime(&self, mut unwitnessed: Vec<&Nat>) -> bool {
        let mut base = 1;
        while !unwitnessed.is_empty() {
            runtime::poll();
            base += 1;
            if !self.is_strong_probable_prime(base) {
                return false;
            }
            unwitnessed.retain(|q| *self.pow(base, &self.n_minus_one.clone().div_rem(q).0) == [1]);
        }
        true
    }
}

/// Returns a proper divisor of the odd composite `n`, by Pollard's rho. Returns `None` if `n` has more than
/// 191 bits, or if it has more than [`SURE_BITS`] and [`RHO_STEPS`] steps find nothing.
fn proper_divisor(n: &Nat) -> Option<Nat> {
    let m = (n.bits() < 64 * triple::WORDS as u64).then(|| TripleModulus::new(n))?;
    let mut steps_left = if n.bits() <= SURE_BITS { u64::MAX } else { RHO_STEPS };
    // If one batch finds every factor at once, the GCD is n. Then start another walk, with shorter batches.
    for walk in 0.. {
        let constant = m.of_word(walk + 1);
        let batch = (BATCH_STEPS >> (4 * walk.min(3))).max(1);
        let step = |x: TripleMontgomery| m.add(m.mul(x, x), constant);
        let mut slow = m.one;
        let mut fast = m.one;
        let mut divisor = Nat::word(1);
        while *divisor == [1] {
            runtime::poll();
            steps_left = steps_left.checked_sub(batch)?;
            let mut product = m.one;
            for _ in 0..batch {
                slow = step(slow);
                fast = step(step(fast));
                product = m.mul(product, m.sub(slow, fast));
            }
            divisor = n.clone().gcd(Nat::from_limbs(&product.0));
        }
        if divisor != *n {
            return Some(divisor);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn power_less_one(exponent: u64) -> Nat {
        let mut n = Nat::pow(2, exponent);
        n.sub(&[1]);
        n
    }

    #[test]
    fn factors_are_found_where_that_is_quick() {
        let words =
            |factors: &[(u64, u64)]| factors.iter().map(|&(q, s)| (Nat::word(q), s)).collect::<Factored>();
        // The cases include the square of a large prime, and a strong pseudoprime to the first twelve prime
        // bases.
        for mut factors in [
            words(&[(2, 64)]),
            words(&[(2, 100), (5, 100)]),
            words(&[(2, 1), (65_537, 5)]),
            words(&[(4_294_967_311, 2), (3, 1)]),
            words(&[(399_165_290_221, 1), (798_330_580_441, 1)]),
            vec![(Nat::word(1_000_003), 1), (power_less_one(127), 1)],
        ] {
            let powers = factors.iter().flat_map(|(q, s)| std::iter::repeat_n(q, *s as usize));
            let mut found = factor(&powers.fold(Nat::word(1), |product, q| &product * q)).unwrap();
            found.sort();
            factors.sort();
            assert_eq!(found, factors);
        }
        assert_eq!(factor(&(&power_less_one(127) * &power_less_one(89))), None);
    }

    #[test]
    fn primes_above_divisors_are_those_of_words_and_of_known_lists() {
        let above = |n: Nat| {
            let mut primes = staudt_primes(&factor(&n).unwrap());
            primes.sort();
            primes
        };
        for n in [2, 12, 720_720, u64::MAX - 1] {
            let mut expected = crate::arith::primes::staudt_primes(n);
            expected.sort();
            assert!(above(Nat::word(n)).into_iter().eq(expected.into_iter().map(Nat::word)));
        }
        // The candidates include Fermat numbers, which all pass the Miller-Rabin test to base 2. The
        // exponents e for which 3 * 2^e + 1 is prime come from OEIS A002253.
        let with_three = [1, 2, 5, 6, 8, 12, 18, 30, 36, 41, 66, 189, 201, 209].map(|exponent| (3, exponent));
        let mut expected = Vec::new();
        for (odd, exponent) in [0, 1, 2, 4, 8, 16].map(|exponent| (1, exponent)).into_iter().chain(with_three)
        {
            let mut prime = Nat::word(odd).shifted_left(exponent);
            prime.add(&[1]);
            expected.push(prime);
        }
        expected.sort();
        assert_eq!(above(Nat::word(3).shifted_left(260)), expected);
    }
}
