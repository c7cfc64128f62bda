//! Private items for this crate's own benchmarks. Not a stable interface.

pub use crate::bigint::{Float, Nat, product_nanos, product_window};
pub use crate::cpu::has_vectors;
pub use crate::exact::cost::{HYBRID_FROM, Split};
pub use crate::modp::{residue, residue_nanos};
pub use crate::primes::between as primes_between;
pub use crate::sys::gmp::mul as gmp_mul;
pub use crate::task::profile::{measure, take_parts};

/// Runs `work` as a one-thread job, which gives it the pool of work space.
pub fn in_job<T: Send + 'static>(work: impl Fn() -> T + Send + Sync + 'static) -> T {
    crate::job::run(&crate::Options::new().threads(1), || 0.0, work).expect("the work does not fail")
}
