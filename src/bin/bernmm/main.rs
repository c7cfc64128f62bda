//! The `bernmm` command.

mod arguments;
mod claim;
mod failure;
#[allow(unsafe_code)]
#[path = "../../sys/files.rs"]
mod files;
mod folder;
mod format;
mod monitor;
mod output;
mod shard;
mod signals;
mod slurm;
mod typed;
mod units;

use arguments::{Arguments, Task};
use bernmm::{Error, Options, Verdict};
use clap::Parser;
use failure::Failure;
use format::Printer;
use monitor::Monitor;
use output::Output;
use shard::{Choice, Shard};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let monitor =
        Monitor::new(arguments.progress, arguments.checkpoint.is_some() || arguments.output.is_some());
    let outcome =
        run(&arguments, &monitor).map_err(|failure| folder::blame(arguments.checkpoint.as_deref(), failure));
    monitor.clear();
    match (outcome, monitor.signal()) {
        (Ok(()) | Err(Failure::ClosedPipe), _) => ExitCode::SUCCESS,
        (Err(_), Some(signal)) => {
            monitor.say(&match &arguments.checkpoint {
                Some(directory) => format!(
                    "stopped. Finished work is in {}: run the same command again to resume",
                    directory.display()
                ),
                None => "stopped".to_owned(),
            });
            ExitCode::from(128 + signal)
        }
        (Err(Failure::Input(text)), _) => {
            monitor.say(&text);
            ExitCode::from(2)
        }
        (Err(Failure::Run(text) | Failure::Checkpoint(text)), _) => {
            monitor.say(&text);
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments, monitor: &Monitor) -> Result<(), Failure> {
    let task = arguments.task()?;
    let (report, say) = (|progress| monitor.report(progress), |text: &str| monitor.say(text));
    let watch = |_| monitor.flow();
    let mut options =
        Options::new().threads(arguments.threads).algorithm(arguments.algorithm.into()).notices(&say);
    if let Some(directory) = &arguments.checkpoint {
        options = options.checkpoint(directory);
    }
    let (quiet, options) = (options.clone().progress(&watch), options.progress(&report));
    let new_folder =
        arguments.checkpoint.as_deref().filter(|_| matches!(task, Task::Value(k) if k <= bernmm::MAX_K));
    let output = folder::prepare_output(new_folder, || Output::prepare(arguments.output.as_deref()))?;
    let mut out = Printer::new(output, arguments.format, &quiet, monitor);

    match task {
        Task::Value(k) => out.value(k, &bernmm::bernoulli(k, &options)?)?,
        Task::Range(first, last) => {
            let mut printed = Ok(());
            let outcome = bernmm::bernoulli_range(first..=last, &options, |k, value| {
                printed = out.range_entry(k, &value, k == first, k == last);
                if printed.is_ok() { monitor.flow() } else { ControlFlow::Break(()) }
            });
            printed.and(outcome.map_err(Failure::from))?;
        }
        Task::Residue { k, p, s } => match bernmm::bernoulli_mod_power(k, p, s, &options)? {
            Some(residue) => out.integer(&[("k", k), ("p", p), ("s", s)], "residue", &residue)?,
            None => {
                return Err(Failure::Run(format!(
                    "{p} divides the denominator of B_{k}, so there is no residue"
                )));
            }
        },
        Task::Denominator(k) => {
            out.integer(&[("k", k)], "denominator", &bernmm::denominator(k, &options)?)?
        }
        Task::Irregular(p) => {
            let table = bernmm::bernoulli_mod_all(p, &options)?;
            let indices: Vec<u64> =
                (0..).step_by(2).zip(table).filter(|&(_, residue)| residue == 0).map(|(k, _)| k).collect();
            out.indices(p, &indices)?;
        }
        Task::Estimate(k) => out.estimate(k, &bernmm::estimate(k, &quiet)?)?,
        Task::Verify(k, path) => out.line(&verify(k, path, &options, &quiet)?)?,
        Task::Shard(k, Choice::Given(shard)) => bernmm::compute_shard(k, shard.index, shard.count, &options)?,
        Task::Shard(k, Choice::Auto) => {
            let (Shard { index, count }, reason) = shard::detect().map_err(Failure::Input)?;
            monitor.say(&format!("taking share {index}/{count}, as {reason}"));
            bernmm::compute_shard(k, index, count, &options)?;
        }
    }
    out.finish()
}

/// The line that says a claim is right. A wrong one is a failed run.
fn verify(k: u64, path: &Path, options: &Options<'_>, quiet: &Options<'_>) -> Result<String, Failure> {
    if k > bernmm::MAX_K && k % 2 == 0 {
        return Err(Error::IndexTooLarge.into());
    }
    let claim = claim::read(path, k, quiet)?;
    // Status 1 must mean a wrong value, and nothing else.
    let verdict = bernmm::verify(k, claim.negative, &claim.numerator, claim.denominator.as_ref(), options);
    let what = if claim.denominator.is_some() { format!("B_{k}") } else { format!("the numerator of B_{k}") };
    let reason = match verdict.map_err(|error| Failure::Input(error.to_string()))? {
        Verdict::Right => return Ok(format!("right: {} holds {what}", path.display())),
        Verdict::WrongDenominator => "the denominator is wrong",
        Verdict::WrongSign => "the sign is wrong",
        Verdict::WrongSize => "the numerator has the wrong size",
        _ => "some digits are wrong",
    };
    Err(Failure::Run(format!("{} does not hold {what}: {reason}", path.display())))
}
