//! The `bernmm` command, which `docs/command.md` describes for users.
//!
//! A run parses the `arguments` into a `question`, checks its `outlook` (memory, disk and time), has the
//! library `answer` it, and prints through `format` and `output`. Messages and progress go through `monitor`.
//!
//! The command computes through the library's public API. It also compiles three of the library's private
//! source files into itself with `#[path]`: two below, and one in `units.rs`.

mod allocator;
mod answer;
mod arguments;
mod decimal;
mod failure;
// A private file of the library. `--output` must sync and close a file and create a directory with the same
// care as a checkpoint does, and file handling does not belong in the public API.
#[allow(unsafe_code, dead_code, unused_imports)]
#[path = "../../sys/files.rs"]
mod files;
mod folder;
mod format;
mod monitor;
mod outlook;
mod output;
mod question;
mod sampling;
// A private file of the library. The command converts a long mantissa to decimal itself, with its own threads
// and cancellation, and this lays out the digits exactly as the library does.
#[path = "../../api/scientific.rs"]
mod scientific;
mod search;
mod sequence;
mod shard;
mod size;
mod slurm;
mod sys;
mod typed;
mod units;
mod verify;

use answer::{Answer, Outcome};
use arguments::Arguments;
use bernmm::Options;
use clap::Parser;
use failure::Failure;
use format::Printer;
use monitor::Monitor;
use num_bigint::BigUint;
use output::Output;
use question::Question;
use std::process::ExitCode;
use typed::Span;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let monitor = Monitor::new(arguments.progress, arguments.reaction());
    let outcome =
        run(&arguments, &monitor).map_err(|failure| folder::blame(arguments.checkpoint.as_deref(), failure));
    monitor.clear();
    match (outcome, monitor.signal()) {
        (Ok(()) | Err(Failure::ClosedPipe), _) => ExitCode::SUCCESS,
        (Err(failure), Some(signal)) => {
            monitor.say(&match (failure, &arguments.checkpoint) {
                (Failure::Stopped(rest), _) => format!("stopped. {rest}"),
                (_, Some(directory)) => format!(
                    "stopped. Finished work is in {}: run the same command again to resume",
                    directory.display()
                ),
                (_, None) => "stopped".to_owned(),
            });
            monitor.stop.give_way();
            ExitCode::from(128 + signal)
        }
        (Err(Failure::Limit(_)), _) if monitor.has_noticed() => ExitCode::from(2),
        (Err(Failure::Memory), _) => {
            // Without a checkpoint, the library sends a notice only to explain a refusal. With one, the
            // notice may have been about a damaged file instead, so the cause is always stated.
            if !monitor.has_noticed() || arguments.checkpoint.is_some() {
                monitor.say(&bernmm::Error::OutOfMemory.to_string());
            }
            ExitCode::FAILURE
        }
        (Err(Failure::Input(text) | Failure::Limit(text)), _) => {
            monitor.say(&text);
            ExitCode::from(2)
        }
        (Err(Failure::Run(text) | Failure::Checkpoint(text) | Failure::Stopped(text)), _) => {
            monitor.say(&text);
            ExitCode::FAILURE
        }
    }
}

/// Answers the request in `arguments`, or prints its estimate. If a range fails, its finished lines are still
/// written to a stream.
fn run(arguments: &Arguments, monitor: &Monitor) -> Result<(), Failure> {
    let question = Question::new(arguments, monitor)?;
    let report = |progress| monitor.report(progress);
    let notice = |text: &str| monitor.notice(text);
    let watch = |_| monitor.flow();
    let mut options = Options::new()
        .threads(arguments.threads)
        .algorithm(arguments.algorithm.into())
        .plus(arguments.plus)
        .notices(&notice);
    if let Some(directory) = &arguments.checkpoint {
        options = options.checkpoint(directory);
    }
    // Calls with `quiet` can be cancelled by a signal, but show no progress.
    let quiet = options.clone().progress(&watch);
    let options = options.progress(&report);
    let k = arguments.span().filter(|span| !span.is_range).and_then(|span| typed::word(&span.first).ok());
    if arguments.estimate {
        let mut out = Printer::new(Output::prepare(None)?, arguments.format, &quiet, monitor);
        let estimate = question.estimate(arguments.format, &quiet)?;
        out.estimate(k, &estimate, size::output_bytes(&question, arguments.format, arguments.even))?;
        return out.finish();
    }
    let may_save = arguments.searched().is_some() || k.is_some_and(|k| k <= bernmm::MAX_K);
    let new_folder = arguments.checkpoint.as_deref().filter(|_| may_save);
    let output = folder::prepare_output(new_folder, || Output::prepare(arguments.output.as_deref()))?;
    let foreseen = outlook::foresee(&question, arguments, &output, &quiet, monitor);
    let mut out = Printer::new(output, arguments.format, &quiet, monitor);
    out.skips_odd = arguments.even;
    let answer = Answer { out: &mut out, monitor, options: &options, quiet: &quiet };
    let failure = match foreseen.and_then(|()| answer.give(&question)) {
        Ok(Outcome::Usual) => return out.finish(),
        Ok(Outcome::FailedPairs(count)) => {
            out.finish()?;
            let pairs = if count == 1 { "pair fails" } else { "pairs fail" };
            return Err(Failure::Run(format!("{count} irregular {pairs} a cyclotomic test")));
        }
        Err(failure) => failure,
    };
    let Some(span) = arguments.range() else { return Err(failure) };
    let printed = out.salvage()?;
    // A search with a checkpoint resumes by itself, so the user need not know which range is left.
    let names_rest = monitor.signal().is_some() && arguments.checkpoint.is_none();
    Err(if names_rest { Failure::Stopped(rest_of(span, printed)) } else { failure })
}

/// Returns a sentence that says which part of `span` is left, given the last index or prime that was
/// `printed`.
fn rest_of(span: &Span, printed: Option<BigUint>) -> String {
    match printed {
        None => format!("Nothing was written, so all of {}..{} is left", span.first, span.last),
        Some(last) if last == span.last => "Every line was written".to_owned(),
        Some(last) => format!("The range that is left is {}..{}", last + 1u8, span.last),
    }
}
