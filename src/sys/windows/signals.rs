//! The stand-in for the guard that blocks signals on Unix. Windows runs a Ctrl-C handler on a new thread, so
//! no handler can interrupt a call or jump out of it, and there is nothing to block.

/// A guard with the methods of the Unix one, and no effect.
pub struct Blocked;

impl Blocked {
    pub fn interrupts() -> Self {
        Self
    }

    pub fn no_signals() -> Self {
        Self
    }

    /// Runs `wait`.
    pub fn lifted(&self, wait: impl FnOnce()) {
        wait();
    }

    pub fn admit(&self) {}

    pub fn relax(&self) {}
}
