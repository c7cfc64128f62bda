//! Runs work as a guest in the caller's process: threads, signals, callbacks and failure.
//!
//! The calling thread holds interrupting signals back, and lets them in only where it holds no
//! lock and no other thread depends on its stack. A handler may therefore jump out of a call.

mod pool;
mod supervise;

use crate::sys::fenv::Nearest;
use crate::sys::limits;
use crate::sys::scoped::{self, Context};
use crate::sys::signals::Blocked;
use crate::sys::wait::coarse_millis;
use crate::task::{self, Shared};
use crate::types::{Error, Options, Phase, Progress, units};
use std::cell::{Cell, OnceCell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// The time between two reports to the caller.
const REPORT_MILLIS: u64 = 50;

/// The least work that pays for a thread of a pool, and for a helper beside the caller. On a virtual
/// machine, waking an idle core can take half a millisecond. Set by `make bench BENCH=threads`.
const POOL_THREAD_NANOS: f64 = 1.5e6;
const HELPER_NANOS: f64 = 1.2e6;

/// Up to here the calling thread may hold signals back for a whole job, and so can work beside helpers.
const BRIEF_NANOS: f64 = 2e7;

/// Shorter work stays on the calling thread even if the caller asks for isolation.
const ISOLATED_NANOS: f64 = 3e6;

/// The address space that a thread takes: its stack, and the arena that glibc reserves for it.
const THREAD_ADDRESS_BYTES: u64 = 66 << 20;

/// Below this, asking the system for its limits would cost more than the work.
const UNCHECKED_BYTES: u64 = 20 << 20;

/// What any work takes: the pages of code and of tables that it touches, and the start of the heap.
pub const RESIDENT_BYTES: u64 = 7 << 20;

/// Runs `work`, of about `nanos` on one thread. It owns its data, and may be run again if
/// a signal handler keeps the caller away for seconds.
pub fn run<T: Send + 'static>(
    options: &Options<'_>,
    nanos: impl FnOnce() -> f64,
    work: impl Fn() -> T + Send + Sync + 'static,
) -> Result<T, Error> {
    start(options, false, nanos, work)
}

/// [`run`] for `work` that is mostly [`task::lanes`]. If it is brief, it gets plain helpers and no pool. The
/// caller then works instead of waiting for other threads to start and to end.
pub fn run_in_lanes<T: Send + 'static>(
    options: &Options<'_>,
    nanos: impl FnOnce() -> f64,
    work: impl Fn() -> T + Send + Sync + 'static,
) -> Result<T, Error> {
    start(options, true, nanos, work)
}

fn start<T: Send + 'static>(
    options: &Options<'_>,
    is_in_lanes: bool,
    nanos: impl FnOnce() -> f64,
    work: impl Fn() -> T + Send + Sync + 'static,
) -> Result<T, Error> {
    // The caller is dropped first, so the host's environment is back before a waiting signal arrives.
    let own = OnceCell::new();
    let signals = options.held.unwrap_or_else(|| own.get_or_init(Blocked::interrupts));
    let caller = Caller { options, signals, rounding: RefCell::new(Nearest::enter()) };
    if options.threads == 1 && !options.isolate {
        return run_inline(&caller, 1, &work);
    }
    let nanos = std::hint::black_box(nanos)();
    let is_isolated = options.isolate && nanos > ISOLATED_NANOS;
    if is_in_lanes && nanos <= BRIEF_NANOS && !is_isolated {
        return run_inline(&caller, allowed_threads(options, nanos / HELPER_NANOS), &work);
    }
    let threads = thread_count(options, nanos);
    if threads == 1 && !is_isolated {
        return run_inline(&caller, 1, &work);
    }
    let work = Arc::new(work);
    supervise::run(&caller, threads, &work).unwrap_or_else(|| run_inline(&caller, 1, &*work))
}

/// Lets in the signals that the C boundary holds back, between jobs. This may never return.
#[inline]
pub fn admit_signals(options: &Options<'_>) {
    options.held.inspect(|held| held.admit());
}

/// A cancellation point for work outside any job.
pub fn pause(options: &Options<'_>) -> Result<(), Error> {
    admit_signals(options);
    let start = Progress { phase: Phase::Prepare, fraction: 0.0 };
    if options.progress.is_some_and(|callback| callback(start).is_break()) {
        Err(Error::Cancelled)
    } else {
        Ok(())
    }
}

/// Runs a short step outside any job, with the same protection from the host's state.
pub fn shielded<T>(options: &Options<'_>, step: impl FnOnce() -> T) -> T {
    let _shield = (Nearest::enter(), options.held.is_none().then(Blocked::interrupts));
    // This keeps the compiler from moving the arithmetic outside.
    std::hint::black_box(std::hint::black_box(step)())
}

/// The cores that this process may use, by its affinity mask and its cgroup.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The threads that work of `nanos` gets.
pub fn thread_count(options: &Options<'_>, nanos: f64) -> usize {
    allowed_threads(options, nanos / POOL_THREAD_NANOS)
}

/// As many of the `useful` threads as the options and the system allow.
fn allowed_threads(options: &Options<'_>, useful: f64) -> usize {
    let useful = useful as usize;
    if useful <= 1 || options.threads == 1 {
        return 1;
    }
    // Under a limit on the address space, the threads get at most half of it.
    let useful = useful.min((limits::address_space() / 2 / THREAD_ADDRESS_BYTES).max(1) as usize);
    match options.threads {
        0 => cores().min(useful),
        few @ ..=8 => few.min(useful),
        many => many.min((2 * cores()).max(8)).min(useful),
    }
}

/// The memory that the process may still take, as far as it matters for a need of `bytes`.
pub fn room_for(bytes: u64) -> u64 {
    if bytes <= UNCHECKED_BYTES { UNCHECKED_BYTES } else { limits::memory() }
}

/// Whether the process may have `bytes` more.
pub fn fits_memory(bytes: u64) -> bool {
    bytes <= room_for(bytes)
}

/// What to say if the process may not have `bytes` more.
pub fn shortage(bytes: u64) -> Option<String> {
    let room = room_for(bytes);
    (bytes > room).then(|| {
        format!(
            "the work needs up to {} of memory, and {} is available",
            units::needed(bytes),
            units::available(room)
        )
    })
}

/// Fails the job unless the process may have `bytes` more.
pub fn require_memory(bytes: u64) {
    if let Some(details) = shortage(bytes) {
        task::notice(details);
        task::fail(Error::OutOfMemory);
    }
}

/// The calling thread's side of a job.
struct Caller<'a> {
    options: &'a Options<'a>,
    rounding: RefCell<Nearest>,
    signals: &'a Blocked,
}

impl Caller<'_> {
    /// Runs the callbacks, and stops the job if they ask.
    fn report(&self, shared: &Shared, finished: bool) {
        if self.options.progress.is_none() && self.options.notice.is_none() {
            return;
        }
        let progress =
            Progress { phase: shared.phase(), fraction: if finished { 1.0 } else { shared.fraction() } };
        self.as_host(|| {
            if let Some(notice) = self.options.notice {
                shared.take_notices().iter().for_each(|text| notice(text));
            }
            let running = shared.failure.get().is_none();
            if running && self.options.progress.is_some_and(|callback| callback(progress).is_break()) {
                _ = shared.failure.set(Error::Cancelled);
            }
        });
    }

    /// Lets signals in while `wait` runs. This may never return.
    fn admit_signals(&self, wait: impl FnOnce()) {
        self.as_host(|| self.signals.lifted(wait));
    }

    fn as_host(&self, host_code: impl FnOnce()) {
        scoped::set(None, || self.rounding.borrow_mut().suspended(host_code));
    }

    fn finish<T>(&self, shared: &Shared, result: Option<T>) -> Result<T, Error> {
        if result.is_none() {
            _ = shared.failure.set(Error::Internal);
        }
        self.report(shared, true);
        shared.failure.get().cloned().map_or_else(|| result.ok_or(Error::Internal), Err)
    }
}

/// The result of `work`, or `None` if it failed or panicked.
fn attempt<T>(work: &impl Fn() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(|| {
        task::poll();
        work()
    }))
    .ok()
}

/// Runs `work` on the calling thread, whose lanes may start helpers to make up so many `threads`.
fn run_inline<T>(caller: &Caller<'_>, threads: usize, work: &impl Fn() -> T) -> Result<T, Error> {
    let shared = Shared::default();
    caller.report(&shared, false);
    let due = Cell::new(coarse_millis() + REPORT_MILLIS);
    let proceed = || {
        if coarse_millis() >= due.get() {
            // Helpers point into this stack, so no handler may jump while there could be any.
            if threads == 1 {
                caller.admit_signals(|| ());
            }
            caller.report(&shared, false);
            due.set(coarse_millis() + REPORT_MILLIS);
        }
        true
    };
    let context = Context { shared: &shared, threads: 1, with_helpers: threads, proceed: &proceed };
    let result = scoped::set(Some(&context), || attempt(work));
    caller.finish(&shared, result)
}
