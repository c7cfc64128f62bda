//! What the exact B_k would gain by taking many digits from small primes.
//!
//! For each prime it finds the exponent that saves the most against the price of the last bits
//! from the kernel. It leaves out what the CRT would cost more, so the sum is an upper bound.

mod timing;

use bernmm::Algorithm;
use bernmm::internals::{Costs, Split, power_sums, primes_between, residue};
use timing::best_nanos;

const MOST_DIGITS: u64 = 256;

fn main() {
    for k in [1_000_000, 10_000_000] {
        let split = Split::choose(k, Algorithm::Auto, Costs::current());
        let last = primes_between(split.prime_bound() as u64..split.prime_bound() as u64 + 500);
        let kernel = best_nanos(|| last.iter().map(|&p| residue(k, p)).sum::<u64>());
        let bit_nanos = kernel / last.len() as f64 / split.prime_bound().log2();
        println!("k = {k}: the kernel's last bits take {bit_nanos:.0} ns each\np\tbest s\tns for a bit");

        let (power_sum, mut saved) = (power_sums(k, MOST_DIGITS), 0.0);
        for octave in 3..17 {
            let primes = primes_between(1 << octave..2 << octave);
            let suits = |&&p: &&u64| (1..=4).all(|d| (d * k) % (p - 1) != 0);
            let Some(&p) = primes[primes.len() / 2..].iter().find(suits) else { continue };
            let trial = |s: u64| (s, (s - 1) as f64 * (p as f64).log2(), best_nanos(|| power_sum(p, s)));
            let gain = |&(_, bits, nanos): &(u64, f64, f64)| bits * bit_nanos - nanos;
            let trials =
                [4, 8, 16, 32, 64, 128, MOST_DIGITS].into_iter().filter(|s| s * p < 1 << 20).map(trial);
            if let Some(best) = trials.max_by(|a, b| gain(a).total_cmp(&gain(b))) {
                println!("{p}\t{}\t{:.0}", best.0, best.2 / best.1);
                saved += gain(&best).max(0.0) * primes.len() as f64;
            }
        }
        println!(
            "at most {:.1} ms saved, {:.2}% of the run",
            saved / 1e6,
            100.0 * saved / split.times().total()
        );
    }
}
