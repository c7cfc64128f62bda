//! Saves, sets and restores the floating-point environment: the rounding mode, the traps and the exception
//! flags.

#[cfg_attr(unix, path = "unix/fenv.rs")]
#[cfg_attr(windows, path = "windows/fenv.rs")]
mod os;

use os::Environment;

/// A guard that makes this thread round to nearest with traps disabled, as the FFT and the planner require.
/// Dropping it restores the host's environment.
pub struct RoundToNearest(Environment);

impl RoundToNearest {
    pub fn enter() -> Self {
        Self(Environment::capture())
    }

    /// Runs `host_code` in the host's environment, and then returns to ours. Any change that `host_code`
    /// makes to the environment is kept for the host.
    pub fn suspended<T>(&mut self, host_code: impl FnOnce() -> T) -> T {
        self.0.restore();
        let result = host_code();
        self.0 = Environment::capture();
        result
    }
}

impl Drop for RoundToNearest {
    fn drop(&mut self) {
        self.0.restore();
    }
}
