//! The floating-point environment of x86-64, read from and written to its registers.
//!
//! The `feholdexcept` of MinGW-w64 handles only the x87 unit, and leaves the traps of SSE enabled. We need
//! both units: Rust computes with SSE, and MinGW's `log`, `exp` and `pow` with x87.

use std::arch::asm;

/// The value of MXCSR that rounds to nearest and masks all exceptions.
const DEFAULT_MXCSR: u32 = 0x1f80;
/// The x87 control word that does the same, with 64-bit mantissas. Windows starts threads with 53.
const DEFAULT_X87_CONTROL: u16 = 0x037f;

/// A saved state of both units.
pub struct Environment {
    x87: [u32; 7],
    mxcsr: u32,
}

impl Environment {
    /// Returns the current environment, and then disables traps and sets rounding to nearest.
    pub fn capture() -> Self {
        let mut saved = Self { x87: [0; 7], mxcsr: 0 };
        // SAFETY: `fnstenv` writes 28 bytes and `stmxcsr` 4. The new environment is the one that Rust
        // assumes.
        unsafe {
            asm!(
                "fnstenv [{}]",
                "stmxcsr [{}]",
                "fldcw [{}]",
                "ldmxcsr [{}]",
                in(reg) &raw mut saved.x87,
                in(reg) &raw mut saved.mxcsr,
                in(reg) &DEFAULT_X87_CONTROL,
                in(reg) &DEFAULT_MXCSR,
                options(nostack),
            );
        }
        saved
    }

    pub fn restore(&self) {
        // SAFETY: `capture` read these values from the same registers.
        unsafe {
            asm!("fldenv [{}]", "ldmxcsr [{}]", in(reg) &self.x87, in(reg) &self.mxcsr, options(nostack))
        };
    }
}
