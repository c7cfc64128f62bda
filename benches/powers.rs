//! What the exact B_k would gain by taking many digits from small primes. The arguments are the values of k.
//!
//! One prime of each octave is timed at rising exponents, until its digits cost more than the kernel's
//! last bits. The gain is what the plan then saves, less those times and the B_i that they share.
//! It leaves out what the CRT would cost more, so it is an upper bound.

mod timing;

use bernmm::Algorithm;
use bernmm::internals::{Costs, PowerSums, Split, on_threads, primes_between, residues};
use std::time::Instant;
use timing::best_nanos;

/// The measured time of the kernel's last primes over the modelled one.
fn slowness(split: &Split) -> f64 {
    let (k, bound) = (split.k, split.prime_bound());
    let last = primes_between(bound as u64..bound as u64 + 2000);
    let nanos = best_nanos(|| residues(k, &last, &mut vec![0; last.len()]));
    nanos / last.len() as f64 / split.costs.batched_residue_nanos(k, bound)
}

/// The modelled time of the best plan that needs so many `bits` fewer.
fn shortened_nanos(split: &Split, bits: f64) -> f64 {
    let with = |share: f64| Split {
        modular_bits: split.modular_bits - share * bits,
        zeta_bits: split.zeta_bits - (1.0 - share) * bits,
        ..*split
    };
    (0..=20).map(|i| with(f64::from(i) / 20.0).times().total()).fold(f64::MAX, f64::min)
}

/// The exponent that gains the most at a price of `bit_nanos`, its extra bits, and its time.
fn best_exponent(sums: &mut PowerSums, p: u64, bit_nanos: f64) -> (u64, f64, f64) {
    let gain = |(_, bits, nanos): (u64, f64, f64)| bits * bit_nanos - nanos;
    let (mut best, mut s) = ((1, 0.0, 0.0), 32);
    loop {
        sums.prepare(p, s);
        let start = Instant::now();
        sums.residue(p, s);
        let trial = (s, (s - 1) as f64 * (p as f64).log2(), start.elapsed().as_nanos() as f64);
        // The time for a bit falls at first, so a loss ends the search only once it is plain.
        if gain(trial) < gain(best) && (s > 200 || trial.2 > 3.0 * trial.1 * bit_nanos) {
            return best;
        }
        (best, s) = (if gain(trial) > gain(best) { trial } else { best }, s * 3 / 2);
    }
}

fn report(k: u64) {
    let split = Split::choose(k, Algorithm::Auto, Costs::current());
    let (total, slowness) = (split.times().total(), slowness(&split));
    let bit_nanos = slowness * (total - shortened_nanos(&split, 1e4)) / 1e4;
    println!("k = {k}: the last bits take {bit_nanos:.0} ns each\np\tbest s\tns for a bit");
    let (mut sums, mut bits, mut nanos) = (PowerSums::new(k), 0.0, 0.0);
    for octave in 3.. {
        let primes = primes_between(1 << octave..2 << octave);
        let Some(&p) = primes[primes.len() / 2..].iter().find(|&&p| k % (p - 1) != 0) else { continue };
        let best = best_exponent(&mut sums, p, bit_nanos);
        if best.0 == 1 && p > 1000 {
            break;
        }
        println!("{p}\t{}\t{:.0}", best.0, best.2 / best.1);
        (bits, nanos) = (bits + best.1 * primes.len() as f64, nanos + best.2 * primes.len() as f64);
    }
    let saved = slowness * (total - shortened_nanos(&split, bits)) - nanos - sums.table_nanos;
    println!(
        "{:.1}% of the bits, with {:.0} MB of B_i: at most {:.1} s saved, {:.1}% of the run",
        100.0 * bits / (split.modular_bits + split.zeta_bits),
        sums.table_bytes() as f64 / 1e6,
        saved / 1e9,
        100.0 * saved / (slowness * total)
    );
}

fn main() {
    let given: Vec<u64> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    for k in if given.is_empty() { vec![10_000_000, 100_000_000] } else { given } {
        on_threads(1, move || report(k));
    }
}
