//! How the command can fail.

use bernmm::Error;

pub enum Failure {
    /// The arguments or a file that they name cannot be used: exit status 2.
    Input(String),
    /// The same, where a notice may already have given the limit and the amount.
    Limit(String),
    /// The work gave no result: exit status 1.
    Run(String),
    /// The same for want of memory, of which a notice may already have given the amount.
    Memory,
    /// A checkpoint file could not be read or written: exit status 1, unless its directory is to blame.
    Checkpoint(String),
    /// A signal has stopped a range. The text says what is left of it.
    Stopped(String),
    /// Nobody reads the output any more, which is no fault.
    ClosedPipe,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::IndexTooLarge | Error::PrimeTooLarge | Error::InvalidArgument(_) => {
                Self::Limit(error.to_string())
            }
            Error::NotPrime | Error::CheckpointRefused(_) => Self::Input(error.to_string()),
            Error::Io(text) => Self::Checkpoint(text),
            Error::OutOfMemory => Self::Memory,
            _ => Self::Run(error.to_string()),
        }
    }
}
