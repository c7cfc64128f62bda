//! The library's error type.

use std::{fmt, io};

/// The reason why a call returned no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The modulus is not a prime.
    NotPrime,
    /// An exact B_k or E_k was requested for an even k above [`MAX_K`](crate::MAX_K).
    IndexTooLarge,
    /// The prime p is too large for a method that takes O(p) steps, and no other method applies.
    PrimeTooLarge,
    /// An argument is out of range. The message says which.
    InvalidArgument(&'static str),
    /// The work would need more memory than the process can allocate, or an allocation failed.
    OutOfMemory,
    /// The progress callback, or the callback that receives the results, asked to stop.
    Cancelled,
    /// A computed result failed the library's own check, and so was not returned.
    CheckFailed,
    /// The checkpoint directory belongs to a different computation, and was left untouched. The message gives
    /// the details.
    CheckpointRefused(String),
    /// A checkpoint file could not be read or written. [`Error::io_kind`] returns the cause.
    Io(String),
    /// The library panicked, which is a bug.
    Internal,
}

impl Error {
    /// Returns the kind of the operating system's error behind an [`Error::Io`], or `None` for any other
    /// variant.
    ///
    /// ```
    /// # if cfg!(windows) { return; }
    /// let options = bernmm::Options::new().checkpoint("/dev/null/work");
    /// let error = bernmm::bernoulli(5000, &options).unwrap_err();
    /// assert_eq!(error.io_kind(), Some(std::io::ErrorKind::NotADirectory));
    /// ```
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        let Self::Io(text) = self else { return None };
        // Adding a field to `Io` would break programs that match `Io(text)`. So we parse the error code from
        // the end of the message, "(os error N)".
        let code = text.strip_suffix(')').and_then(|text| text.rsplit_once("(os error ")?.1.parse().ok());
        Some(code.map_or(io::ErrorKind::Other, |code| io::Error::from_raw_os_error(code).kind()))
    }
}

/// Lets a function that returns an [`io::Result`] propagate an [`Error`] with `?`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::NotPrime | Error::IndexTooLarge | Error::PrimeTooLarge | Error::InvalidArgument(_) => {
                io::ErrorKind::InvalidInput
            }
            Error::OutOfMemory => io::ErrorKind::OutOfMemory,
            Error::CheckpointRefused(_) => io::ErrorKind::InvalidData,
            _ => error.io_kind().unwrap_or(io::ErrorKind::Other),
        };
        Self::new(kind, error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotPrime => "the modulus is not a prime",
            Self::IndexTooLarge => "k is above 10^9, the limit for an exact B_k or E_k",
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
