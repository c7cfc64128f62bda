//! Catches the console events that end a run, so that it can first remove its temporary files or finish its
//! lines. Windows runs the handler on a new thread.

use crate::sys::reaction::{GRACE_SECONDS, Reaction};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
use std::time::Duration;
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

/// The number of the signal that stands for the event that has arrived, or 0.
static SIGNAL: AtomicU8 = AtomicU8::new(0);
static POSTPONES: AtomicBool = AtomicBool::new(false);

/// Records which signal, if any, has asked the run to stop.
pub struct Stop;

impl Stop {
    /// Installs the handler for `reaction`.
    pub fn new(reaction: Reaction) -> Self {
        POSTPONES.store(reaction == Reaction::Postpone, Relaxed);
        if reaction != Reaction::Default {
            // SAFETY: the handler is a function of this program, and uses only statics.
            unsafe { SetConsoleCtrlHandler(Some(handle), true.into()) };
        }
        Self
    }

    pub fn signal(&self) -> Option<u8> {
        Some(SIGNAL.load(Relaxed)).filter(|&signal| signal != 0)
    }

    /// Ends the process with the status of an uncaught Ctrl-C, if a postponed event has arrived.
    pub fn give_way(&self) {
        if self.signal().is_some() && POSTPONES.load(Relaxed) {
            std::process::exit(STATUS_CONTROL_C_EXIT);
        }
    }
}

/// Records the first `event`, and ends the process at a second one. Returning true tells Windows that the
/// event is handled.
extern "system" fn handle(event: u32) -> BOOL {
    let is_key = [CTRL_C_EVENT, CTRL_BREAK_EVENT].contains(&event);
    let is_first = SIGNAL.swap(if is_key { libc::SIGINT } else { libc::SIGTERM } as u8, Relaxed) == 0;
    if is_first && is_key && !POSTPONES.load(Relaxed) {
        return true.into();
    }
    // A postponed event has only its grace period. So has the closing of the console, after which Windows
    // ends the process as soon as this handler returns.
    if is_first {
        std::thread::sleep(Duration::from_secs(GRACE_SECONDS.into()));
    }
    std::process::exit(STATUS_CONTROL_C_EXIT)
}
