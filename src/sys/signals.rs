//! The calling thread's signal mask. No handler is ever installed.

use libc::{SIG_BLOCK, SIG_SETMASK, sigset_t};
use std::{mem, ptr};

const PTHREAD_CANCEL_DISABLE: libc::c_int = 1;

unsafe extern "C" {
    fn pthread_setcancelstate(state: libc::c_int, previous: *mut libc::c_int) -> libc::c_int;
}

/// Blocks some signals on this thread until dropped. It also holds back `pthread_cancel`, whose
/// unwinding would abort the process in Rust code.
pub struct Blocked {
    blocked: sigset_t,
    previous: sigset_t,
    cancel_state: libc::c_int,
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
        Self { blocked, previous, cancel_state: set_cancel_state(PTHREAD_CANCEL_DISABLE) }
    }

    /// Runs `wait` under the previous mask. A handler may jump out, so this may never return.
    pub fn lifted(&self, wait: impl FnOnce()) {
        self.restore();
        wait();
        set_mask(SIG_BLOCK, &self.blocked);
        set_cancel_state(PTHREAD_CANCEL_DISABLE);
    }

    fn restore(&self) {
        set_cancel_state(self.cancel_state);
        set_mask(SIG_SETMASK, &self.previous);
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        self.restore();
    }
}

fn set_mask(how: libc::c_int, set: &sigset_t) {
    // SAFETY: the set is valid.
    unsafe { libc::pthread_sigmask(how, set, ptr::null_mut()) };
}

fn set_cancel_state(state: libc::c_int) -> libc::c_int {
    let mut previous = 0;
    // SAFETY: `previous` is valid for writing.
    unsafe { pthread_setcancelstate(state, &mut previous) };
    previous
}
