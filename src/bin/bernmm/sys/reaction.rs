//! How the command reacts to a signal. On Windows, Ctrl-C counts as SIGINT and closing the console as
//! SIGTERM.

/// The seconds that a stream has to accept the finished lines, before the signal kills the process anyway.
pub const GRACE_SECONDS: u32 = 2;

/// What a signal does to the run.
#[derive(Clone, Copy, PartialEq)]
pub enum Reaction {
    /// The signal is not caught, and has its default action.
    Default,
    /// The signal cancels the work, and the command cleans up and exits with status 128 + N.
    Cancel,
    /// The signal cancels the work, and has its default action once the finished lines are written. The
    /// reader of the stream may have stalled, so that happens after [`GRACE_SECONDS`] at the latest.
    Postpone,
}
