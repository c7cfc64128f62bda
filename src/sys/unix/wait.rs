//! A cheap clock, and a flag on which a thread can wait with signals unblocked.
//!
//! A signal handler may leave the wait by `siglongjmp`, so a waiting thread holds no lock and no file
//! descriptor. The thread may also have `pthread_cancel` enabled. Every sleep in POSIX is a cancellation
//! point for `pthread_cancel`, so we use a raw system call, or on macOS `nanosleep$NOCANCEL`.

use libc::timespec;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

/// A flag that is set once and never cleared, and on which one thread can wait.
#[derive(Default)]
pub struct Flag {
    word: AtomicU32,
    /// The total time that has been spent waiting for this flag, in nanoseconds.
    #[cfg(not(linux_extras))]
    slept: std::sync::atomic::AtomicU64,
}

impl Flag {
    pub fn is_set(&self) -> bool {
        self.word.load(Ordering::Acquire) != 0
    }

    pub fn set(&self) {
        self.word.store(1, Ordering::Release);
        #[cfg(linux_extras)]
        self.futex(libc::FUTEX_WAKE, 1, Duration::ZERO);
    }

    /// Sleeps until the flag is set, a signal arrives or the time `limit` has passed.
    #[cfg(linux_extras)]
    pub fn wait(&self, limit: Duration) {
        self.futex(libc::FUTEX_WAIT, 0, limit);
    }

    /// Sleeps until the flag is set, a signal arrives or the time `limit` has passed.
    ///
    /// Without a futex, [`Flag::set`] cannot wake the thread, so it polls. Each sleep lasts 1/32 of the total
    /// wait so far, within 20 microseconds to 10 ms, so polling lengthens a wait by about 3%.
    #[cfg(not(linux_extras))]
    pub fn wait(&self, limit: Duration) {
        let start = std::time::Instant::now();
        let before = self.slept.load(Ordering::Relaxed);
        while !self.is_set() && start.elapsed() < limit {
            let slept = before + start.elapsed().as_nanos() as u64;
            self.slept.store(slept, Ordering::Relaxed);
            if !nap(Duration::from_nanos((slept / 32).clamp(20_000, 10_000_000))) {
                return;
            }
        }
    }

    #[cfg(linux_extras)]
    fn futex(&self, operation: libc::c_int, value: u32, limit: Duration) {
        let operation = operation | libc::FUTEX_PRIVATE_FLAG;
        // SAFETY: `self.word` and the temporary `timespec` both outlive the system call.
        unsafe { libc::syscall(libc::SYS_futex, self.word.as_ptr(), operation, value, &to_timespec(limit)) };
    }
}

fn to_timespec(time: Duration) -> timespec {
    timespec { tv_sec: time.as_secs() as _, tv_nsec: time.subsec_nanos().into() }
}

/// Sleeps for `time` like `nanosleep`, but is not a cancellation point for `pthread_cancel`. Returns false if
/// a signal ended the sleep.
#[cfg(not(linux_extras))]
fn nap(time: Duration) -> bool {
    #[cfg(target_os = "macos")]
    unsafe extern "C" {
        #[link_name = "nanosleep$NOCANCEL"]
        fn nanosleep(time: *const timespec, left: *mut timespec) -> libc::c_int;
    }
    #[cfg(target_os = "linux")]
    unsafe fn nanosleep(time: *const timespec, left: *mut timespec) -> libc::c_long {
        unsafe { libc::syscall(libc::SYS_nanosleep, time, left) }
    }
    // SAFETY: the `timespec` outlives the call, and the pointer for the remaining time may be null.
    unsafe { nanosleep(&to_timespec(time), std::ptr::null_mut()) == 0 }
}

/// Returns the time in milliseconds on a cheap monotonic clock, which may lag by one scheduler tick.
pub fn coarse_millis() -> u64 {
    #[cfg(not(linux_extras))]
    use libc::CLOCK_MONOTONIC as CLOCK;
    #[cfg(linux_extras)]
    use libc::CLOCK_MONOTONIC_COARSE as CLOCK;
    let mut now = to_timespec(Duration::ZERO);
    // SAFETY: `now` is valid for writing.
    unsafe { libc::clock_gettime(CLOCK, &mut now) };
    now.tv_sec as u64 * 1000 + now.tv_nsec as u64 / 1_000_000
}
