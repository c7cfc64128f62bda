//! Plain POSIX threads, and a flag that can be awaited without a lock.
//!
//! `std::thread` would leave a destructor in the caller's thread-local storage, which pins
//! the library in memory after `dlclose`.

use super::signals::Blocked;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{mem, ptr};

pub const STACK_BYTES: usize = 2 << 20;

type Body = Box<dyn FnOnce() + Send>;

/// A running thread. Dropping it waits for its end.
pub struct Thread(libc::pthread_t);

impl Thread {
    /// Starts `body` with all signals blocked, or returns `None` if the system refuses.
    pub fn spawn(body: impl FnOnce() + Send + 'static) -> Option<Self> {
        extern "C" fn start(body: *mut c_void) -> *mut c_void {
            // SAFETY: `spawn` passed this box and gave it up.
            let body = unsafe { Box::from_raw(body.cast::<Body>()) };
            // Bodies report their own failures. This only keeps a panic out of libc.
            let _ = catch_unwind(AssertUnwindSafe(body));
            ptr::null_mut()
        }
        let _inherited = Blocked::all();
        let body: *mut Body = Box::into_raw(Box::new(Box::new(body)));
        // SAFETY: the attributes are initialised before use, and exactly one side frees `body`.
        unsafe {
            let (mut attributes, mut id) = (mem::zeroed(), mem::zeroed());
            libc::pthread_attr_init(&mut attributes);
            libc::pthread_attr_setstacksize(&mut attributes, STACK_BYTES);
            let status = libc::pthread_create(&mut id, &attributes, start, body.cast());
            libc::pthread_attr_destroy(&mut attributes);
            if status != 0 {
                drop(Box::from_raw(body));
            }
            (status == 0).then(|| Self(id))
        }
    }

    /// Lets the thread end alone. It must have called [`detach_self`], or be about to.
    pub fn forget(self) {
        mem::forget(self);
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: the thread is joinable, and is joined only here.
        unsafe { libc::pthread_join(self.0, ptr::null_mut()) };
    }
}

/// Frees this thread's stack when it ends. Its [`Thread`] must never be dropped.
pub fn detach_self() {
    // SAFETY: a thread may always detach itself.
    unsafe { libc::pthread_detach(libc::pthread_self()) };
}

/// A one-way flag. A waiter that is torn away by `siglongjmp` leaves nothing locked.
#[derive(Default)]
pub struct Flag(AtomicU32);

impl Flag {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Acquire) != 0
    }

    pub fn set(&self) {
        self.0.store(1, Ordering::Release);
        self.futex(libc::FUTEX_WAKE, 1, ptr::null());
    }

    /// Sleeps until the flag is set, a signal arrives or `limit` has passed.
    pub fn wait(&self, limit: Duration) {
        let limit = libc::timespec { tv_sec: limit.as_secs() as _, tv_nsec: limit.subsec_nanos().into() };
        self.futex(libc::FUTEX_WAIT, 0, &limit);
    }

    fn futex(&self, operation: libc::c_int, value: u32, limit: *const libc::timespec) {
        let operation = operation | libc::FUTEX_PRIVATE_FLAG;
        // SAFETY: the word outlives the call, and `limit` is null or valid.
        unsafe { libc::syscall(libc::SYS_futex, self.0.as_ptr(), operation, value, limit) };
    }
}

/// Milliseconds on a cheap monotonic clock, which may lag by a scheduler tick.
pub fn coarse_millis() -> u64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `now` is valid for writing.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC_COARSE, &mut now) };
    now.tv_sec as u64 * 1000 + now.tv_nsec as u64 / 1_000_000
}
