//! Private items for this crate's own benchmarks. Not a stable interface.

pub use crate::cpu::has_vectors;
pub use crate::exact::cost::{HYBRID_FROM, Split};
pub use crate::modp::{residue, residue_nanos};
pub use crate::numbers::bigint::{Float, Nat, product_nanos, product_window};
pub use crate::numbers::primes::between as primes_between;
pub use crate::sys::gmp::mul as gmp_mul;
pub use crate::task::profile::{measure, take_parts};

/// Runs `work` as a one-thread job, which gives it the pool of work space.
pub fn in_job<T: Send + 'static>(work: impl Fn() -> T + Send + Sync + 'static) -> T {
    crate::job::run(&crate::Options::new().threads(1), || 0.0, work).expect("the work does not fail")
}

/// B_k mod p^s by the sum alone, as a function of p and s up to `most_digits`.
pub fn power_sums(k: u64, most_digits: u64) -> impl Fn(u64, u64) -> Nat {
    let small = crate::exact::range::values(crate::exact::range::Evens { first: 2, last: most_digits });
    move |p, s| crate::modp::power::residue(k, p, s, s, &small)
}
