//! Private items for this crate's own benchmarks. Not a stable interface.

pub use crate::exact::cost::{HYBRID_FROM, Split};
pub use crate::isa::Costs;
pub use crate::modp::{residue, residues};
pub use crate::numbers::bigint::{Float, Nat, product_window};
pub use crate::numbers::crt::combine;
pub use crate::numbers::primes::between as primes_between;
pub use crate::sys::gmp::mul as gmp_mul;
pub use crate::task::allow_products;
pub use crate::task::profile::{measure, take_parts};
pub use crate::zeta::{euler::deficit, factorial, two_pi_squared};

/// Runs `work` as a job, which gives it the threads and the pool of work space.
pub fn on_threads<T: Send + 'static>(threads: usize, work: impl Fn() -> T + Send + Sync + 'static) -> T {
    crate::job::run(&crate::Options::new().threads(threads), || 1e12, work).expect("the work does not fail")
}

/// Runs long `work` as a job with these options.
pub fn run_job<T: Send + 'static>(
    options: &crate::Options<'_>,
    work: impl Fn() -> T + Send + Sync + 'static,
) -> Result<T, crate::Error> {
    crate::job::run(options, || 1e12, work)
}

/// B_k mod p^s by the sum alone, as a function of p and s up to `most_digits`.
pub fn power_sums(k: u64, most_digits: u64) -> impl Fn(u64, u64) -> Nat {
    let small = crate::exact::range::values(crate::exact::range::Evens { first: 2, last: most_digits });
    move |p, s| crate::modp::power::Sum::new(&Nat::word(k), p, s).residue(&small)
}
