//! The floating-point environment, through C's `fenv.h`.

use std::ffi::c_int;

/// A saved `fenv_t`, which takes at most 32 bytes on Linux and 16 on macOS.
#[repr(C, align(16))]
pub struct Environment([u64; 8]);

const FE_TONEAREST: c_int = 0;

#[link(name = "m")]
unsafe extern "C" {
    fn feholdexcept(saved: *mut Environment) -> c_int;
    fn fesetenv(saved: *const Environment) -> c_int;
    safe fn fesetround(mode: c_int) -> c_int;
}

impl Environment {
    /// Returns the current environment, and then disables traps and sets rounding to nearest.
    #[inline]
    pub fn capture() -> Self {
        let mut saved = Self([0; 8]);
        // SAFETY: `Environment` is large enough and aligned for a `fenv_t`.
        unsafe { feholdexcept(&mut saved) };
        fesetround(FE_TONEAREST);
        saved
    }

    pub fn restore(&self) {
        // SAFETY: `capture` stored a valid `fenv_t` in the buffer.
        unsafe { fesetenv(self) };
    }
}
