//! The safe Rust API: the documented public functions, [`Options`], and the number types that they return. It
//! only converts types, and leaves the computing to `questions`.
//!
//! This file lists every public name. A public type that a lower layer needs, such as [`Algorithm`], is
//! defined in that layer and re-exported here.

mod arithmetic;
mod cache;
mod conversions;
mod euler;
mod exact;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod number;
mod options;
mod residues;
mod rounded;
mod scientific;
mod search;
mod work;

pub use crate::engine::Algorithm;
pub use crate::error::Error;
pub use crate::modp::PrimeIndex;
pub use crate::questions::estimate::Estimate;
pub use crate::questions::residues::Part;
pub use crate::questions::rounded::Rounding;
pub use crate::questions::search::{Cyclotomic, Finding};
pub use crate::questions::verify::Verdict;
pub use crate::runtime::{Phase, Progress};
pub use crate::sequences::MAX_K;
pub use cache::Cache;
pub use euler::{
    euler, euler_mod, euler_mod_all, euler_mod_power, euler_polynomial, euler_range, euler_residues,
    euler_shard, euler_verify,
};
pub use exact::{
    bernoulli, bernoulli_iter, bernoulli_polynomial, bernoulli_range, compute_shard, denominator, verify,
};
pub use number::{Fraction, Integer, Natural};
pub use options::Options;
pub use residues::{
    bernoulli_mod, bernoulli_mod_all, bernoulli_mod_power, bernoulli_residues, irregular_pairs,
};
pub use rounded::{
    BigRounded, Rounded, bernoulli_rounded, bernoulli_rounded_big, bernoulli_rounded_range, euler_rounded,
    euler_rounded_big, euler_rounded_range,
};
pub use search::{Search, search, search_shard};
pub use work::{Work, estimate, estimate_work, instruction_set};
