//! The timing loop of the benchmarks.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// The least time of `work` over at least two runs and a tenth of a second.
pub fn best_nanos<T>(mut work: impl FnMut() -> T) -> f64 {
    let (start, mut best, mut runs) = (Instant::now(), Duration::MAX, 0);
    while runs < 2 || start.elapsed() < Duration::from_millis(100) {
        let run = Instant::now();
        black_box(work());
        (best, runs) = (best.min(run.elapsed()), runs + 1);
    }
    best.as_nanos() as f64
}
