//! Why a call gave no result.

use std::fmt;

/// Why a call gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The modulus is not a prime.
    NotPrime,
    /// An exact B_k was asked for with k even and above [`MAX_K`](crate::MAX_K).
    IndexTooLarge,
    /// The prime is too large for a method that takes O(p) steps, and no other applies.
    PrimeTooLarge,
    /// An argument is out of its range. The text says which.
    InvalidArgument(&'static str),
    /// The work would need more memory than the process may have, or an allocation failed.
    OutOfMemory,
    /// The progress callback or the sink asked to stop.
    Cancelled,
    /// A result failed its check and was withheld.
    CheckFailed,
    /// The checkpoint directory belongs to other work. It was left untouched.
    CheckpointRefused(String),
    /// A checkpoint file could not be read or written.
    Io(String),
    /// The library panicked.
    Internal,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotPrime => "the modulus is not a prime",
            Self::IndexTooLarge => "k is above 10^9, the limit for an exact B_k",
            Self::PrimeTooLarge => "p is too large for a method that takes O(p) steps",
            Self::InvalidArgument(text) => text,
            Self::OutOfMemory => "the work needs more memory than this process may have",
            Self::Cancelled => "cancelled",
            Self::CheckFailed => "the result failed its check and was withheld",
            Self::CheckpointRefused(text) | Self::Io(text) => text,
            Self::Internal => "internal error",
        })
    }
}

impl std::error::Error for Error {}
