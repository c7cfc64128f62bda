//! Signals that ask the run to stop, so that it can remove its temporary files first.

use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::flag;
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// The second of these kills.
const URGENT: [c_int; 2] = [SIGINT, SIGTERM];

/// The others with which terminals, limits and schedulers end a process. Some come more than once.
const OTHERS: [c_int; 6] = [SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU];

pub struct Stop(Arc<AtomicUsize>);

impl Stop {
    /// Unless `is_caught`, signals keep their default actions, as does any whose handler cannot be installed.
    pub fn new(is_caught: bool) -> Self {
        let (signal, seen) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
        if is_caught {
            for number in URGENT {
                _ = flag::register_conditional_default(number, Arc::clone(&seen));
                _ = flag::register(number, Arc::clone(&seen));
            }
            for number in URGENT.into_iter().chain(OTHERS.into_iter().filter(|&number| !is_ignored(number))) {
                _ = flag::register_usize(number, Arc::clone(&signal), number as usize);
            }
        }
        // A limit on the size of files then gives an error like a full disk.
        _ = flag::register(SIGXFSZ, Arc::default());
        Self(signal)
    }

    pub fn signal(&self) -> Option<u8> {
        Some(self.0.load(Relaxed) as u8).filter(|&signal| signal != 0)
    }
}

/// As SIGHUP is under `nohup`.
#[allow(unsafe_code)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid action, and with no new action the call only reads.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    unsafe { libc::sigaction(signal, std::ptr::null(), &mut action) };
    action.sa_sigaction == libc::SIG_IGN
}
