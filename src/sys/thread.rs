//! The threads that the library starts.

#[cfg_attr(unix, path = "unix/thread.rs")]
#[cfg_attr(windows, path = "windows/thread.rs")]
mod os;

pub use os::detach_self;

use super::quiet;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The stack size of each thread that the library starts.
pub const STACK_BYTES: usize = 2 << 20;

/// A handle to a running thread. Dropping the handle joins the thread.
pub struct Thread(os::Handle);

impl Thread {
    /// Runs `body` on a new thread that has all signals blocked. Returns `None` if the system refuses to
    /// start one.
    pub fn spawn(body: impl FnOnce() + Send + 'static) -> Option<Self> {
        // Each body reports its own failures. Catching here only keeps a panic from unwinding into the
        // system.
        let caught = || _ = quiet::library_code(|| catch_unwind(AssertUnwindSafe(body)));
        os::Handle::spawn(STACK_BYTES, Box::new(caught)).map(Self)
    }

    /// Gives up the handle without joining the thread, which must call or have called [`detach_self`].
    pub fn forget(self) {
        self.0.forget();
    }
}

/// Runs `worker` on each of up to `count` new threads, while the current thread runs `own`. Returns the
/// result of `own`. Like `std::thread::scope`, it joins the new threads before it returns or unwinds.
///
/// The new threads borrow from this stack, so no signal handler may jump out during the call.
pub fn with_scoped_threads<T>(count: usize, worker: &(dyn Fn() + Sync), own: impl FnOnce() -> T) -> T {
    type Worker<'a> = &'a (dyn Fn() + Sync);
    // SAFETY: every thread that gets this reference is joined when `_threads` is dropped, before the real
    // lifetime ends.
    let worker = unsafe { mem::transmute::<Worker<'_>, Worker<'static>>(worker) };
    let _threads: Vec<Thread> = (0..count).map_while(|_| Thread::spawn(worker)).collect();
    own()
}
