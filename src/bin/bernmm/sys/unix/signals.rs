//! Catches the signals that end a run, so that it can first remove its temporary files or finish its lines.

use crate::sys::reaction::{GRACE_SECONDS, Reaction};
use signal_hook::consts::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::{flag, low_level};
use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// The signals by which a user stops a run. A second one kills the process at once.
const URGENT: [c_int; 2] = [SIGINT, SIGTERM];

/// The other signals with which terminals, resource limits and schedulers end a process. Some of them arrive
/// more than once, so a repeat does not kill.
const OTHERS: [c_int; 6] = [SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU];

/// Records which signal, if any, has asked the run to stop.
pub struct Stop {
    signal: Arc<AtomicUsize>,
    reaction: Reaction,
}

impl Stop {
    /// Installs the handlers for `reaction`. A signal whose handler cannot be installed keeps its default
    /// action.
    pub fn new(reaction: Reaction) -> Self {
        let signal = Arc::new(AtomicUsize::new(0));
        let all = URGENT.into_iter().chain(OTHERS);
        let caught: Vec<c_int> = match reaction {
            Reaction::Default => Vec::new(),
            Reaction::Cancel => {
                all.filter(|number| URGENT.contains(number) || !is_ignored(*number)).collect()
            }
            Reaction::Postpone => all.filter(|&number| number != SIGALRM && !is_ignored(number)).collect(),
        };
        let is_second = Arc::new(AtomicBool::new(false));
        for &number in &caught {
            if URGENT.contains(&number) {
                _ = flag::register_conditional_default(number, Arc::clone(&is_second));
                _ = flag::register(number, Arc::clone(&is_second));
            }
            _ = flag::register_usize(number, Arc::clone(&signal), number as usize);
        }
        if reaction == Reaction::Postpone {
            limit_the_grace(&caught, Arc::clone(&signal));
        }
        // With SIGXFSZ caught, exceeding `ulimit -f` gives a write error, as a full disk does.
        _ = flag::register(SIGXFSZ, Arc::default());
        Self { signal, reaction }
    }

    pub fn signal(&self) -> Option<u8> {
        Some(self.signal.load(Relaxed) as u8).filter(|&signal| signal != 0)
    }

    /// Ends the process by the default action of a postponed signal, if one has arrived.
    pub fn give_way(&self) {
        if let Some(signal) = self.signal().filter(|_| self.reaction == Reaction::Postpone) {
            _ = low_level::emulate_default_handler(signal.into());
        }
    }
}

/// Makes each of the `caught` signals set an alarm for [`GRACE_SECONDS`]. SIGALRM then takes the default
/// action of the recorded `signal`, or its own if none is recorded.
fn limit_the_grace(caught: &[c_int], signal: Arc<AtomicUsize>) {
    let end = move || {
        let number = signal.load(Relaxed) as c_int;
        _ = low_level::emulate_default_handler(if number == 0 { SIGALRM } else { number });
    };
    // SAFETY: the handlers only load an atomic and call `alarm` and `emulate_default_handler`, which are
    // async-signal-safe.
    unsafe {
        _ = low_level::register(SIGALRM, end);
        for &number in caught {
            _ = low_level::register(number, || _ = libc::alarm(GRACE_SECONDS));
        }
    }
}

/// Returns whether `signal` is set to be ignored, as SIGHUP is under `nohup`.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`: the default handler, with an empty mask and no flags.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    // SAFETY: with a null new action, `sigaction` only writes the current one to `action`.
    unsafe { libc::sigaction(signal, std::ptr::null(), &mut action) };
    action.sa_sigaction == libc::SIG_IGN
}
