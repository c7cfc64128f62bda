//! Bernoulli numbers: B_k as an exact fraction, and B_k modulo primes and their powers.
//!
//! ```
//! use bernmm::{Options, bernoulli, bernoulli_mod};
//!
//! let options = Options::new();
//! assert_eq!(bernoulli(12, &options)?.to_string(), "-691/2730");
//! assert_eq!(bernoulli_mod(12, 691, &options)?, Some(0));
//! # Ok::<(), bernmm::Error>(())
//! ```
//!
//! B_1 is -1/2 unless [`Options::plus`] is set. Every function may be called from many threads at once, prints nothing, and
//! leaves no thread running. The C ABI in `include/bernmm.h` is a thin layer over these functions.

#![cfg_attr(feature = "internals", allow(missing_docs))]

#[cfg(panic = "abort")]
compile_error!("bernmm cancels work by unwinding, so it needs panic = \"unwind\"");
#[cfg(not(all(any(target_os = "linux", target_os = "macos"), target_pointer_width = "64")))]
compile_error!("bernmm runs on 64-bit Linux and macOS");

mod api;
mod checkpoint;
mod exact;
mod ffi;
mod isa;
mod job;
mod modp;
mod numbers;
mod sys;
mod task;
mod types;
mod zeta;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub use api::internals;
pub use api::irregular::irregular_pairs;
pub use api::number::{Fraction, Natural};
pub use api::polynomial::bernoulli_polynomial;
pub use api::residues::bernoulli_residues;
pub use api::rounded::{Rounded, bernoulli_rounded, bernoulli_rounded_range};
pub use api::work::{Work, estimate_work};
pub use api::{
    bernoulli, bernoulli_mod, bernoulli_mod_all, bernoulli_mod_power, bernoulli_range, compute_shard,
    denominator, estimate, instruction_set, verify,
};
pub use exact::MAX_K;
pub use types::{Algorithm, Error, Estimate, Options, Part, Phase, Progress, Rounding, Verdict};
