//! `bernmm_options`, its constants and callbacks, and its conversion to the Rust [`Options`].

use super::integers::{bernmm_long, bernmm_ulong};
use super::refusal::{Refusal, require};
use super::status::{BERNMM_ERR_ARGUMENT, BERNMM_ERR_THREADS};
use crate::runtime;
use crate::sys::signals::Blocked;
use crate::sys::{files, quiet};
use crate::{Algorithm, Error, Options, Phase, Progress};
use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ops::ControlFlow;
use std::{ptr, slice};

/// The default: low bits from residues and high bits from zeta(k), split by a cost model.
pub const BERNMM_ALGORITHM_AUTO: c_int = 0;
/// Computes the whole numerator from residues modulo primes, as in arXiv:0807.1347.
pub const BERNMM_ALGORITHM_MULTIMODULAR: c_int = 1;
/// Computes the whole numerator from an approximation of zeta(k).
pub const BERNMM_ALGORITHM_ZETA: c_int = 2;

/// The call is planning the work and reading checkpoints. Later versions may add phases.
pub const BERNMM_PHASE_PREPARE: c_int = 0;
/// The call is computing residues and the zeta function, which is most of the work.
pub const BERNMM_PHASE_COMPUTE: c_int = 1;
/// The call is combining the partial results.
pub const BERNMM_PHASE_COMBINE: c_int = 2;
/// The call is checking the result.
pub const BERNMM_PHASE_CHECK: c_int = 3;

/// Runs all but the shortest work on a worker thread, even if `threads` is 1. A signal handler can
/// then leave the call by siglongjmp without leaking the computation's memory.
pub const BERNMM_FLAG_ISOLATE: bernmm_ulong = 1;

/// Uses the convention B_1 = +1/2 in values, ranges, residues and bernmm_bk_verify. Bernoulli
/// polynomials are not affected. Since 2.1.
pub const BERNMM_FLAG_PLUS: bernmm_ulong = 4;

/// Promises that no signal handler jumps out of the call. The call then does not block SIGINT,
/// SIGALRM, SIGHUP, SIGTERM and SIGQUIT, so the kernel has no reason to deliver them to another
/// thread. The flag also saves half a microsecond per call. Since 2.1.
pub const BERNMM_FLAG_NO_JUMPS: bernmm_ulong = 8;

const ALL_FLAGS: bernmm_ulong = BERNMM_FLAG_ISOLATE | BERNMM_FLAG_PLUS | BERNMM_FLAG_NO_JUMPS;

/// The progress callback. It receives a BERNMM_PHASE_ constant and the completed fraction of the
/// whole call, from 0 to 1. It runs at the start, about every 50 ms, and at the end. A nonzero
/// return value cancels the call.
pub type bernmm_progress_fn =
    Option<unsafe extern "C" fn(phase: c_int, fraction: f64, user_data: *mut c_void) -> c_int>;

/// The notice callback. It receives warnings, and the details of a checkpoint error, an invalid
/// argument or an exceeded limit. `message` is valid only until the callback returns.
pub type bernmm_notice_fn = Option<unsafe extern "C" fn(message: *const c_char, user_data: *mut c_void)>;

/// The settings of a call. Initialise them with BERNMM_OPTIONS_INIT. Later versions add fields only
/// at the end, and zero always means the default. Callbacks run on the calling thread, and must
/// return normally: they may not throw or call longjmp.
#[repr(C)]
pub struct bernmm_options {
    /// sizeof(bernmm_options), which tells the library which fields the caller has.
    pub size: usize,
    /// The maximum number of threads, or 0 for all cores, as in bernmm_bk.
    pub threads: c_int,
    /// A BERNMM_ALGORITHM_ constant, which selects the method for a single exact value. Any but
    /// BERNMM_ALGORITHM_AUTO also makes values and ranges bypass the built-in table for k <= 1000.
    pub algorithm: c_int,
    /// A bitwise OR of BERNMM_FLAG_ constants, or 0.
    pub flags: bernmm_ulong,
    /// The progress callback, or NULL.
    pub progress: bernmm_progress_fn,
    /// The notice callback, or NULL.
    pub notice: bernmm_notice_fn,
    /// The last argument of `progress` and `notice`.
    pub user_data: *mut c_void,
    /// A directory in which an exact value or a search saves its work and resumes it, or NULL.
    /// On Windows the path must be UTF-8.
    pub checkpoint: *const c_char,
}

impl bernmm_options {
    /// Returns the default options with the given thread count.
    pub fn with_threads(threads: c_int) -> Self {
        let size = size_of::<Self>();
        let user_data = ptr::null_mut();
        let checkpoint = ptr::null();
        Self { size, threads, algorithm: 0, flags: 0, progress: None, notice: None, user_data, checkpoint }
    }

    /// Returns the flags of `given`, or 0 if it is NULL or its `size` is too small to be valid.
    pub unsafe fn flags_of(given: *const Self) -> bernmm_ulong {
        // SAFETY: `given` is not NULL, and every version of the struct begins with its size.
        let has_flags = !given.is_null() && unsafe { given.cast::<usize>().read() } >= size_of::<Self>();
        // SAFETY: the caller's struct is at least as large as ours, so it has the field `flags`.
        if has_flags { unsafe { (*given).flags } } else { 0 }
    }

    /// Returns whether `given` allows a fast path that returns a stored value: it must be NULL, or valid with
    /// the default algorithm, B_1 = -1/2, no progress callback and no checkpoint.
    pub unsafe fn allow_fast_path(given: *const Self) -> bool {
        if given.is_null() {
            return true;
        }
        // SAFETY: `given` is not NULL, and every version of the struct begins with its size.
        if unsafe { given.cast::<usize>().read() } != size_of::<Self>() {
            return false;
        }
        // SAFETY: the caller's struct is as large as ours, so it has every field.
        let given = unsafe { &*given };
        given.threads >= 0
            && given.algorithm == BERNMM_ALGORITHM_AUTO
            && given.flags & !(BERNMM_FLAG_ISOLATE | BERNMM_FLAG_NO_JUMPS) == 0
            && given.progress.is_none()
            && given.checkpoint.is_null()
    }
}

/// The closure that does an entry point's work and produces its return value.
pub type Body<'a> = &'a mut dyn FnMut(&Options<'_>) -> Result<bernmm_long, Refusal>;

/// Validates `given`, converts it to [`Options`], and runs `body` with them. `held` is the guard that blocks
/// signals for this call. If `body` fails with an error that has a message, the notice callback receives it.
pub unsafe fn translate(
    given: *const bernmm_options,
    held: &Blocked,
    body: Body<'_>,
) -> Result<bernmm_long, Refusal> {
    let options =
        Options { caller: runtime::Caller { held: Some(held), ..Default::default() }, ..Options::new() };
    if given.is_null() {
        return body(&options);
    }
    // A caller built against a later header has more fields. We accept them if they are all zero.
    // SAFETY: `given` is not NULL, and every version of the struct begins with its size.
    let size = unsafe { given.cast::<usize>().read() };
    let known = size_of::<bernmm_options>();
    require((known..=4096).contains(&size), BERNMM_ERR_ARGUMENT)?;
    // SAFETY: the caller's structure has `size` bytes.
    let unknown = unsafe { slice::from_raw_parts(given.add(1).cast::<u8>(), size - known) };
    // SAFETY: the caller's struct is at least as large as ours.
    let given = unsafe { given.read() };
    require(unknown.iter().all(|&byte| byte == 0) && given.flags & !ALL_FLAGS == 0, BERNMM_ERR_ARGUMENT)?;
    require(given.threads >= 0, BERNMM_ERR_THREADS)?;

    let mut options = options.threads(given.threads as usize).algorithm(match given.algorithm {
        BERNMM_ALGORITHM_AUTO => Algorithm::Auto,
        BERNMM_ALGORITHM_MULTIMODULAR => Algorithm::Multimodular,
        BERNMM_ALGORITHM_ZETA => Algorithm::Zeta,
        _ => return Err(Refusal::Status(BERNMM_ERR_ARGUMENT)),
    });
    options.caller.isolate = given.flags & BERNMM_FLAG_ISOLATE != 0;
    options.plus = given.flags & BERNMM_FLAG_PLUS != 0;
    if !given.checkpoint.is_null() {
        // SAFETY: `checkpoint` is not NULL, so it is a C string by the caller's contract.
        let path = files::path_from_c(unsafe { CStr::from_ptr(given.checkpoint) });
        options = options.checkpoint(path.ok_or(Refusal::Status(BERNMM_ERR_ARGUMENT))?);
    }
    let progress = |progress: Progress| {
        let phase = match progress.phase {
            Phase::Prepare => BERNMM_PHASE_PREPARE,
            Phase::Compute => BERNMM_PHASE_COMPUTE,
            Phase::Combine => BERNMM_PHASE_COMBINE,
            Phase::Check => BERNMM_PHASE_CHECK,
        };
        let Some(callback) = given.progress else { return ControlFlow::Continue(()) };
        // SAFETY: the caller supplied this callback together with this `user_data`.
        control_flow(quiet::host_code(|| unsafe { callback(phase, progress.fraction, given.user_data) }))
    };
    let has_noticed = Cell::new(false);
    let notice = |text: &str| {
        has_noticed.set(true);
        if let (Some(callback), Ok(text)) = (given.notice, CString::new(text)) {
            // SAFETY: the caller supplied this callback and `user_data`, and `text` outlives the call.
            quiet::host_code(|| unsafe { callback(text.as_ptr(), given.user_data) });
        }
    };
    if given.progress.is_some() {
        options = options.progress(&progress);
    }
    if given.notice.is_some() {
        options = options.notices(&notice);
    }
    body(&options).inspect_err(|refusal| match refusal {
        Refusal::Error(Error::CheckpointRefused(details) | Error::Io(details)) => notice(details),
        // An exceeded limit has already sent this message as a notice, with the offending value.
        Refusal::Error(Error::InvalidArgument(cause)) if !has_noticed.get() => notice(cause),
        _ => {}
    })
}

/// Converts a C callback's return value: 0 means continue, and anything else cancels the call.
pub fn control_flow(answer: c_int) -> ControlFlow<()> {
    if answer == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}
