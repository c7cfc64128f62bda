//! The error type of the entry points, and the checks of their integer arguments.

use super::integers::bernmm_long;
use super::status::BERNMM_ERR_NEGATIVE_K;
use crate::Error;
use std::ffi::c_int;

/// The reason why an entry point returns no result.
pub enum Refusal {
    /// A status code from a check in the C layer, such as `BERNMM_ERR_NULL`.
    Status(c_int),
    /// An error from the rest of the library.
    Error(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Fails with the status `otherwise` unless `condition` holds.
pub fn require(condition: bool, otherwise: c_int) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(Refusal::Status(otherwise)) }
}

/// Fails with [`Error::InvalidArgument`] unless `condition` holds. The notice callback receives `cause`.
pub fn require_argument(condition: bool, cause: &'static str) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(Error::InvalidArgument(cause).into()) }
}

/// Converts the index `k` to `u64`, or fails with `BERNMM_ERR_NEGATIVE_K`.
pub fn index(k: bernmm_long) -> Result<u64, Refusal> {
    k.try_into().map_err(|_| Refusal::Status(BERNMM_ERR_NEGATIVE_K))
}

/// Returns max(n, 0). The later check of a prime, an exponent or a number of digits rejects 0, so a negative
/// argument needs no check of its own.
pub fn clamp_to_zero(n: bernmm_long) -> u64 {
    n.try_into().unwrap_or(0)
}

/// Converts the index and the count of a shard to `usize`, or fails if either is negative.
pub fn shard_numbers(shard: bernmm_long, shards: bernmm_long) -> Result<(usize, usize), Refusal> {
    require_argument(
        shard >= 0 && shards > 0,
        "a shard's index must be from 0 to below the number of shards",
    )?;
    Ok((shard as usize, shards as usize))
}
