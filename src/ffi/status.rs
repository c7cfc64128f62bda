//! The status codes and their messages, the limit on k, and the library's version.

use super::integers::bernmm_long;
use crate::Error;
use std::ffi::{CStr, c_char, c_int};

/// The largest even k for which an exact B_k or E_k can be computed.
#[allow(dead_code)]
pub const BERNMM_MAX_K: bernmm_long = 1_000_000_000;
const _: () = assert!(BERNMM_MAX_K as u64 == crate::MAX_K);

/// Success.
pub const BERNMM_OK: c_int = 0;
/// B_k has no residue modulo p, because p divides its denominator.
pub const BERNMM_POLE: c_int = -1;
/// A required pointer is NULL.
pub const BERNMM_ERR_NULL: c_int = -2;
/// An index k is negative.
pub const BERNMM_ERR_NEGATIVE_K: c_int = -3;
/// The thread count is negative.
pub const BERNMM_ERR_THREADS: c_int = -4;
/// p is not a prime.
pub const BERNMM_ERR_NOT_PRIME: c_int = -5;
/// An exact value was requested for an even k above BERNMM_MAX_K.
pub const BERNMM_ERR_K_TOO_LARGE: c_int = -6;
/// p is too large for a method that takes O(p) steps, and no other method applies.
pub const BERNMM_ERR_P_TOO_LARGE: c_int = -7;
/// The work would exceed the free RAM, a cgroup's limit or an rlimit, or an allocation failed.
pub const BERNMM_ERR_MEMORY: c_int = -8;
/// The progress callback or a sink returned a nonzero value.
pub const BERNMM_ERR_CANCELLED: c_int = -9;
/// A computed result failed the library's own check, and so was not returned.
pub const BERNMM_ERR_CHECK: c_int = -10;
/// An argument or option is out of range, and no more specific status applies.
pub const BERNMM_ERR_ARGUMENT: c_int = -11;
/// The checkpoint directory is for other work or has an unknown format. It was not modified.
pub const BERNMM_ERR_CHECKPOINT: c_int = -12;
/// A checkpoint file could not be read or written. Work that was already saved is kept.
pub const BERNMM_ERR_IO: c_int = -13;
/// The value given to bernmm_bk_verify is not B_k.
pub const BERNMM_ERR_WRONG_VALUE: c_int = -14;
/// The library detected a bug in itself.
pub const BERNMM_ERR_INTERNAL: c_int = -15;

/// Returns the status code that stands for `error`.
pub fn status_of(error: &Error) -> c_int {
    match error {
        Error::NotPrime => BERNMM_ERR_NOT_PRIME,
        Error::IndexTooLarge => BERNMM_ERR_K_TOO_LARGE,
        Error::PrimeTooLarge => BERNMM_ERR_P_TOO_LARGE,
        Error::InvalidArgument(_) => BERNMM_ERR_ARGUMENT,
        Error::OutOfMemory => BERNMM_ERR_MEMORY,
        Error::Cancelled => BERNMM_ERR_CANCELLED,
        Error::CheckFailed => BERNMM_ERR_CHECK,
        Error::CheckpointRefused(_) => BERNMM_ERR_CHECKPOINT,
        Error::Io(_) => BERNMM_ERR_IO,
        Error::Internal => BERNMM_ERR_INTERNAL,
    }
}

/// Returns a static English message for `status`, which may be any int. Never returns NULL.
#[unsafe(no_mangle)]
pub extern "C" fn bernmm_strerror(status: c_int) -> *const c_char {
    let text: &CStr = match status {
        BERNMM_OK => c"success",
        BERNMM_POLE => c"p divides the denominator of B_k",
        BERNMM_ERR_NULL => c"a required pointer is NULL",
        BERNMM_ERR_NEGATIVE_K => c"k is negative",
        BERNMM_ERR_THREADS => c"the thread count is negative",
        BERNMM_ERR_NOT_PRIME => c"the modulus is not a prime",
        BERNMM_ERR_K_TOO_LARGE => c"k is above 10^9, the limit for an exact B_k or E_k",
        BERNMM_ERR_P_TOO_LARGE => c"p is too large for a method that takes O(p) steps",
        BERNMM_ERR_MEMORY => c"the work needs more memory than this process may have",
        BERNMM_ERR_CANCELLED => c"cancelled",
        BERNMM_ERR_CHECK => c"the result failed its check and was withheld",
        BERNMM_ERR_ARGUMENT => c"an argument or option is out of its range",
        BERNMM_ERR_CHECKPOINT => c"the checkpoint directory belongs to other work",
        BERNMM_ERR_IO => c"a checkpoint file could not be read or written",
        BERNMM_ERR_WRONG_VALUE => c"the value is not B_k",
        BERNMM_ERR_INTERNAL => c"internal error",
        _ => c"unknown status",
    };
    text.as_ptr()
}

/// Returns the version of the loaded library as a static string, "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn bernmm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
