//! The speed of B_k mod p at each size of p, beside the cost model.

mod timing;

use bernmm::internals::{Costs, primes_between, residue};

fn main() {
    println!("p near\tus for one prime\tterms/ns\tmodel/measured");
    for start in [1e3f64, 1e4, 3e4, 1e5, 3e5, 1e6, 2e6, 4e6, 8e6, 1.2e7, 5e7, 5e8, 4e9, 5e9] {
        let mut primes = primes_between(start as u64..start as u64 + 10_000);
        primes.truncate((2e9 / start).clamp(1.0, 400.0) as usize);
        let all = timing::best_nanos(|| primes.iter().map(|&p| residue(2_000_006, p)).sum::<u64>());
        let (nanos, p) = (all / primes.len() as f64, primes[primes.len() / 2] as f64);
        println!(
            "{p}\t{:.2}\t{:.1}\t{:.2}",
            nanos / 1e3,
            p / 2.0 / nanos,
            Costs::current().residue_nanos(2_000_006, p) / nanos
        );
    }
}
