//! The wrapper around the entry points. It blocks the interrupting signals, converts the options, and turns
//! errors and panics into status codes.
//!
//! The signals stay blocked, and `pthread_cancel` disabled, from a call's first allocation to its last
//! `free`. So a signal handler that calls `siglongjmp` can run only where we unblock the signals on purpose.
//! Three fast paths skip the wrapper because they allocate nothing: a cache hit, and `bernmm_bk_ex` for a
//! tabulated value or `bernmm_bk_round` at low precision, when the result is already allocated large enough.

use super::integers::bernmm_long;
use super::options::{self, BERNMM_FLAG_NO_JUMPS, Body, bernmm_options, control_flow};
use super::refusal::{Refusal, require};
use super::status::*;
use crate::Options;
use crate::sys::quiet;
use crate::sys::signals::Blocked;
use std::ffi::c_int;
use std::ops::{ControlFlow, Range};
use std::panic::{self, AssertUnwindSafe};

/// Runs `body` with the Rust form of `options`. Returns the value of `body`, or a negative status if the
/// options are invalid or `body` fails or panics.
pub unsafe fn value(
    options: *const bernmm_options,
    body: impl FnOnce(&Options<'_>) -> Result<bernmm_long, Refusal>,
) -> bernmm_long {
    let mut body = Some(body);
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { guard(options, &mut |options| body.take().expect("a body runs once")(options)) }
}

/// Implements [`value`]. It is not generic, so that all entry points share one copy of the code.
unsafe fn guard(options: *const bernmm_options, body: Body<'_>) -> bernmm_long {
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    let held = unsafe { block_signals(options) };
    quiet::install_hook();
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    let call = AssertUnwindSafe(|| unsafe { options::translate(options, &held, body) });
    match quiet::library_code(|| panic::catch_unwind(call))
        .unwrap_or(Err(Refusal::Status(BERNMM_ERR_INTERNAL)))
    {
        Ok(value) => value,
        Err(Refusal::Status(status)) => status.into(),
        Err(Refusal::Error(error)) => status_of(&error).into(),
    }
}

/// Returns a guard that disables `pthread_cancel`, and blocks the interrupting signals unless `options` has
/// `BERNMM_FLAG_NO_JUMPS`.
pub unsafe fn block_signals(options: *const bernmm_options) -> Blocked {
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    let may_jump = unsafe { bernmm_options::flags_of(options) } & BERNMM_FLAG_NO_JUMPS == 0;
    if may_jump { Blocked::interrupts() } else { Blocked::no_signals() }
}

/// Runs `compute`, passes its result to `store`, and returns a status. `target` is the caller's result
/// pointer. If it is NULL, neither closure runs and the status is `BERNMM_ERR_NULL`.
pub unsafe fn deliver<P, T>(
    target: *mut P,
    options: *const bernmm_options,
    compute: impl FnOnce(&Options<'_>) -> Result<T, Refusal>,
    store: impl FnOnce(T, &Options<'_>) -> Result<(), Refusal>,
) -> c_int {
    let body = |options: &Options<'_>| {
        require(!target.is_null(), BERNMM_ERR_NULL)?;
        store(compute(options)?, options)
    };
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { status(options, body) }
}

/// Calls `sink`, the host's callback for results, and returns whether to continue. Signals without a handler
/// are unblocked first, so that Ctrl-C can end the process while the callback waits for output.
#[inline]
pub fn call_sink(options: &Options<'_>, sink: impl FnOnce() -> c_int) -> ControlFlow<()> {
    options.caller.held.inspect(|held| held.relax());
    control_flow(quiet::host_code(sink))
}

/// Calls `copy` on consecutive subranges of `0..len`, and lets pending signal handlers run between them.
pub fn in_pieces(options: &Options<'_>, len: usize, mut copy: impl FnMut(Range<usize>)) {
    /// The number of items that are copied between two chances for a signal handler to run.
    const PIECE: usize = 1 << 20;
    for start in (0..len).step_by(PIECE) {
        if start > 0 {
            options.caller.admit_signals();
        }
        copy(start..len.min(start + PIECE));
    }
}

/// Runs `body` as [`value`] does, and returns `BERNMM_OK` or a negative status.
pub unsafe fn status(
    options: *const bernmm_options,
    body: impl FnOnce(&Options<'_>) -> Result<(), Refusal>,
) -> c_int {
    // SAFETY: `options` is NULL or valid, by the caller's contract.
    unsafe { value(options, |options| body(options).map(|()| BERNMM_OK.into())) as c_int }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        // SAFETY: the options may be NULL.
        let outside = unsafe { status(std::ptr::null(), |_| panic!("in the boundary")) };
        assert_eq!(outside, BERNMM_ERR_INTERNAL);
        for threads in [1, 3] {
            let work = || crate::runtime::join(|| (), || panic!("in a job")).0;
            // SAFETY: the options may be NULL.
            let inside = unsafe {
                status(std::ptr::null(), |_| Ok(Options::new().threads(threads).caller.run(|| 1e9, work)?))
            };
            assert_eq!(inside, BERNMM_ERR_INTERNAL);
        }
        let in_a_sink = |options: &Options<'_>| {
            _ = call_sink(options, || panic!("in the host's sink"));
            Ok(())
        };
        // SAFETY: the options may be NULL.
        assert_eq!(unsafe { status(std::ptr::null(), in_a_sink) }, BERNMM_ERR_INTERNAL);
        assert!(panic::catch_unwind(|| panic!("in the host after a call")).is_err());
    }

    /// Runs `a_panic_becomes_a_status` in a child process, to capture its standard error.
    #[test]
    fn only_the_panics_of_the_host_are_printed() {
        let arguments = ["--exact", "ffi::boundary::tests::a_panic_becomes_a_status", "--nocapture"];
        let child = std::process::Command::new(std::env::current_exe().unwrap()).args(arguments).output();
        let printed = String::from_utf8(child.unwrap().stderr).unwrap();
        let messages: Vec<&str> = printed.lines().filter(|line| line.starts_with("in ")).collect();
        assert_eq!(messages, ["in the host's sink", "in the host after a call"]);
    }
}
