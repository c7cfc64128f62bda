//! Why a call ends without a result, and the checks of plain arguments.

use super::status::BERNMM_ERR_NEGATIVE_K;
use crate::Error;
use std::ffi::{c_int, c_long};

pub enum Refusal {
    Status(c_int),
    Error(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

pub fn require(condition: bool, otherwise: c_int) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(Refusal::Status(otherwise)) }
}

/// Refuses an argument for a `cause`, which the notice callback gets.
pub fn require_argument(condition: bool, cause: &'static str) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(Error::InvalidArgument(cause).into()) }
}

pub fn index(k: c_long) -> Result<u64, Refusal> {
    k.try_into().map_err(|_| Refusal::Status(BERNMM_ERR_NEGATIVE_K))
}

/// A negative number becomes 0, which every check of a prime or an exponent refuses.
pub fn natural(n: c_long) -> u64 {
    n.try_into().unwrap_or(0)
}
