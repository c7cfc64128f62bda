//! The calling thread's signal mask. No handler is ever installed.

use libc::{SIG_BLOCK, SIG_SETMASK, sigset_t};
use std::{mem, ptr};

/// Blocks some signals on this thread until dropped.
pub struct Blocked {
    blocked: sigset_t,
    previous: sigset_t,
}

impl Blocked {
    /// The signals from whose handlers hosts leave by `siglongjmp`.
    pub fn interrupts() -> Self {
        // SAFETY: all zeros is the empty set, and the signal numbers are valid.
        let mut set = unsafe { mem::zeroed() };
        for signal in [libc::SIGINT, libc::SIGALRM, libc::SIGHUP, libc::SIGTERM, libc::SIGQUIT] {
            unsafe { libc::sigaddset(&mut set, signal) };
        }
        Self::new(set)
    }

    /// Every signal. A thread started meanwhile inherits the mask.
    pub fn all() -> Self {
        // SAFETY: all zeros is a valid set.
        let mut set = unsafe { mem::zeroed() };
        unsafe { libc::sigfillset(&mut set) };
        Self::new(set)
    }

    fn new(blocked: sigset_t) -> Self {
        let mut previous = blocked;
        // SAFETY: both sets are valid.
        unsafe { libc::pthread_sigmask(SIG_BLOCK, &blocked, &mut previous) };
        Self { blocked, previous }
    }

    /// Runs `wait` under the previous mask. A handler may jump out, so this may never return.
    pub fn lifted(&self, wait: impl FnOnce()) {
        set_mask(SIG_SETMASK, &self.previous);
        wait();
        set_mask(SIG_BLOCK, &self.blocked);
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        set_mask(SIG_SETMASK, &self.previous);
    }
}

fn set_mask(how: libc::c_int, set: &sigset_t) {
    // SAFETY: the set is valid.
    unsafe { libc::pthread_sigmask(how, set, ptr::null_mut()) };
}
