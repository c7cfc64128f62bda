//! Blocks and unblocks signals on the calling thread, so that the host's handlers run only at points that we
//! choose. The library never installs a handler.
//!
//! A handler may leave by `siglongjmp` whenever the signals are unblocked. That discards Rust frames without
//! running their destructors, which the language does not guarantee to be safe. `runtime/calling_thread.rs`
//! says what we rely on.

use crate::sys::quiet;
use crate::sys::wait::coarse_millis;
use libc::{SIG_BLOCK, SIG_SETMASK, c_int, sigset_t};
use std::cell::Cell;
use std::{mem, ptr};

/// The *interrupting* signals: those whose handlers, in some hosts, leave by `siglongjmp`.
const INTERRUPTS: [c_int; 5] = [libc::SIGINT, libc::SIGALRM, libc::SIGHUP, libc::SIGTERM, libc::SIGQUIT];

const PTHREAD_CANCEL_DISABLE: c_int = if cfg!(target_os = "macos") { 0 } else { 1 };

unsafe extern "C" {
    fn pthread_setcancelstate(state: c_int, previous: *mut c_int) -> c_int;
}

/// A guard that blocks some signals on this thread until it is dropped. It also disables `pthread_cancel`,
/// whose forced unwinding through Rust code would abort the process.
pub struct Blocked {
    /// The signal sets, or `None` if this guard leaves the signal mask alone.
    masks: Option<Masks>,
    /// The thread's previous cancellation state, to be restored.
    cancel_state: c_int,
    /// Whether [`Blocked::relax`] has been called since the signals were last blocked.
    is_relaxed: Cell<bool>,
    /// The time at which [`Blocked::admit`] last ran, by [`coarse_millis`].
    admitted_millis: Cell<u64>,
}

struct Masks {
    blocked: sigset_t,
    previous: sigset_t,
}

impl Blocked {
    /// Blocks the [`INTERRUPTS`].
    pub fn interrupts() -> Self {
        // SAFETY: `sigset_t` is plain data, for which all zeros is a valid value.
        let mut set = unsafe { mem::zeroed() };
        // SAFETY: `set` is valid for writing.
        unsafe { libc::sigemptyset(&mut set) };
        for signal in INTERRUPTS {
            // SAFETY: the set is initialised, and the signal is valid.
            unsafe { libc::sigaddset(&mut set, signal) };
        }
        Self::new(set)
    }

    /// Blocks every signal. A thread that is started while the guard lives inherits that mask.
    pub fn all() -> Self {
        // SAFETY: `sigset_t` is plain data, for which all zeros is a valid value.
        let mut set = unsafe { mem::zeroed() };
        // SAFETY: `set` is valid for writing.
        unsafe { libc::sigfillset(&mut set) };
        Self::new(set)
    }

    /// Disables `pthread_cancel`, but blocks no signal.
    pub fn no_signals() -> Self {
        Self::with_masks(None)
    }

    fn new(blocked: sigset_t) -> Self {
        let mut previous = blocked;
        // SAFETY: `blocked` is an initialised set, and `previous` is valid for writing.
        unsafe { libc::pthread_sigmask(SIG_BLOCK, &blocked, &mut previous) };
        Self::with_masks(Some(Masks { blocked, previous }))
    }

    fn with_masks(masks: Option<Masks>) -> Self {
        Self {
            masks,
            cancel_state: set_cancel_state(PTHREAD_CANCEL_DISABLE),
            is_relaxed: Cell::new(false),
            admitted_millis: Cell::new(0),
        }
    }

    /// Runs `wait` with the host's signal mask and cancellation state restored, and then blocks again. Does
    /// not return if a handler jumps out. A guard from [`Blocked::no_signals`] simply runs `wait`.
    pub fn lifted(&self, wait: impl FnOnce()) {
        let Some(masks) = &self.masks else { return wait() };
        quiet::host_code(|| {
            self.restore();
            wait();
        });
        set_mask(SIG_BLOCK, &masks.blocked);
        self.is_relaxed.set(false);
        set_cancel_state(PTHREAD_CANCEL_DISABLE);
    }

    /// Unblocks the signals for a moment, so that pending handlers run. Does not return if a handler jumps
    /// out. To save system calls, it does nothing if the coarse clock has not ticked since its last call.
    #[inline]
    pub fn admit(&self) {
        let now = coarse_millis();
        if self.admitted_millis.replace(now) != now {
            self.lifted(|| ());
        }
    }

    /// Unblocks those [`INTERRUPTS`] that have no handler, until the next [`Blocked::lifted`]. Call it before
    /// host code that may wait for a long time. Such signals cannot cause a jump, and can then end the
    /// process as usual.
    #[inline]
    pub fn relax(&self) {
        if !self.is_relaxed.replace(true) {
            self.unblock_unhandled();
        }
    }

    #[cold]
    fn unblock_unhandled(&self) {
        if let Some(masks) = &self.masks {
            let mut mask = masks.previous;
            for signal in INTERRUPTS.into_iter().filter(|&signal| has_handler(signal)) {
                // SAFETY: the set and the signal are valid.
                unsafe { libc::sigaddset(&mut mask, signal) };
            }
            set_mask(SIG_SETMASK, &mask);
        }
    }

    /// Restores the signal mask and the cancellation state that the thread had before this guard.
    fn restore(&self) {
        #[cfg(linux_extras)]
        if let Some(masks) = &self.masks {
            let_the_main_thread_go_first(&masks.previous);
        }
        set_cancel_state(self.cancel_state);
        if let Some(masks) = &self.masks {
            set_mask(SIG_SETMASK, &masks.previous);
        }
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        self.restore();
    }
}

/// On any thread but the main one, waits up to 100 ms while one of the [`INTERRUPTS`] is pending that
/// `next_mask` would unblock.
///
/// Linux wakes the main thread for a signal, but delivers the signal to any other thread that unblocks it
/// before the main thread runs. The main thread then goes back to sleep. A host that acts on signals only in
/// its main thread, as Python does, would lose that Ctrl-C.
#[cfg(linux_extras)]
fn let_the_main_thread_go_first(next_mask: &sigset_t) {
    const PATIENCE_MILLIS: u32 = 100;
    thread_local!(static IS_MAIN: Cell<Option<bool>> = const { Cell::new(None) });
    // SAFETY: `gettid` and `getpid` have no preconditions. The other calls get valid sets, since all zeros is
    // a valid `sigset_t`.
    unsafe {
        let is_main = IS_MAIN
            .get()
            .unwrap_or_else(|| libc::syscall(libc::SYS_gettid) == libc::c_long::from(libc::getpid()));
        IS_MAIN.set(Some(is_main));
        for _ in 0..if is_main { 0 } else { PATIENCE_MILLIS } {
            let mut pending = mem::zeroed();
            libc::sigpending(&mut pending);
            let would_take =
                |signal| libc::sigismember(&pending, signal) > libc::sigismember(next_mask, signal);
            if !INTERRUPTS.into_iter().any(would_take) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}

fn has_handler(signal: c_int) -> bool {
    // SAFETY: `sigaction` is plain data, for which all zeros is a valid value.
    let mut action: libc::sigaction = unsafe { mem::zeroed() };
    // SAFETY: the new action is null, so the call only writes the current one to `action`.
    unsafe { libc::sigaction(signal, ptr::null(), &mut action) };
    ![libc::SIG_DFL, libc::SIG_IGN].contains(&action.sa_sigaction)
}

fn set_mask(how: c_int, set: &sigset_t) {
    // SAFETY: `set` is an initialised set, and the pointer for the old mask may be null.
    unsafe { libc::pthread_sigmask(how, set, ptr::null_mut()) };
}

/// Sets this thread's cancellation state, and returns the previous one.
fn set_cancel_state(state: c_int) -> c_int {
    let mut previous = 0;
    // SAFETY: `previous` is valid for writing.
    unsafe { pthread_setcancelstate(state, &mut previous) };
    previous
}
