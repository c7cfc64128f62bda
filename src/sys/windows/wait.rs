//! A cheap clock, and a flag on which a thread can wait.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;
use windows_sys::Win32::System::SystemInformation::GetTickCount64;

/// A flag that is set once and never cleared, and on which one thread can wait.
#[derive(Default)]
pub struct Flag {
    is_set: AtomicBool,
    /// Keeps [`Flag::set`] from notifying between the waiter's test of the flag and its sleep.
    lock: Mutex<()>,
    changed: Condvar,
}

impl Flag {
    pub fn is_set(&self) -> bool {
        self.is_set.load(Ordering::Acquire)
    }

    pub fn set(&self) {
        self.is_set.store(true, Ordering::Release);
        drop(self.lock.lock());
        self.changed.notify_one();
    }

    /// Sleeps until the flag is set or the time `limit` has passed.
    pub fn wait(&self, limit: Duration) {
        let guard = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        drop(self.changed.wait_timeout_while(guard, limit, |()| !self.is_set()));
    }
}

/// Returns the time in milliseconds on a cheap monotonic clock, which may lag by one scheduler tick.
pub fn coarse_millis() -> u64 {
    // SAFETY: `GetTickCount64` has no preconditions.
    unsafe { GetTickCount64() }
}
