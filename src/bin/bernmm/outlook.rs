//! What is said, and what is refused, before the work begins.

use crate::failure::Failure;
use crate::format::Format;
use crate::monitor::Monitor;
use crate::question::Question;
use crate::units;
use bernmm::{Estimate, Options};

/// Longer work says what it will take: on a terminal, and anywhere else.
const TERMINAL_SECONDS: f64 = 60.0;
const LOG_SECONDS: f64 = 3600.0;

/// Up to this k, no CPU and no algorithm takes an hour for one value. An estimate would add 1% to its time.
const BRIEF_INDEX: u64 = 2_000_000;

/// Refuses a range that could not end, and announces long work.
pub fn foresee(
    question: &Question<'_>,
    format: Format,
    options: &Options<'_>,
    monitor: &Monitor,
) -> Result<(), Failure> {
    if question.is_range() {
        let estimate = question.estimate(format, options)?;
        if estimate.bytes > estimate.available_bytes {
            return Err(Failure::Run(format!(
                "the end of the range needs up to {} of memory, and {} is available",
                units::needed(estimate.bytes),
                units::available(estimate.available_bytes)
            )));
        }
        announce(question, &estimate, monitor);
    } else if monitor.is_terminal() || question.one_value().is_none_or(|k| k > BRIEF_INDEX) {
        // Whatever keeps it from an estimate, the work itself will report.
        if let Ok(estimate) = question.estimate(format, &options.clone().notices(&|_| ())) {
            announce(question, &estimate, monitor);
        }
    }
    Ok(())
}

fn announce(question: &Question<'_>, estimate: &Estimate, monitor: &Monitor) {
    let (seconds, bytes) = match question {
        Question::Shard(_, shard) => (estimate.seconds / shard.count as f64, estimate.shard_bytes),
        _ => (estimate.seconds, estimate.bytes),
    };
    let least_seconds = if monitor.is_terminal() { TERMINAL_SECONDS } else { LOG_SECONDS };
    if seconds > least_seconds && bytes <= estimate.available_bytes {
        let (time, memory) = (units::duration(seconds), units::needed(bytes));
        monitor.say(&format!("this will take about {time} and at most {memory} of memory"));
    }
}
