//! Whether the vector code may run.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// True if the CPU has AVX2, FMA and BMI2, unless `BERNMM_KERNEL=portable` is set.
pub fn has_vectors() -> bool {
    const UNKNOWN: u8 = 2;
    // Not a `OnceLock`: a fork in the middle of its set-up would hang the child.
    static ANSWER: AtomicU8 = AtomicU8::new(UNKNOWN);
    if ANSWER.load(Relaxed) == UNKNOWN {
        let forbidden = std::env::var_os("BERNMM_KERNEL").is_some_and(|name| name == "portable");
        ANSWER.store(u8::from(!forbidden && detect()), Relaxed);
    }
    ANSWER.load(Relaxed) == 1
}

fn detect() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}
