//! The command line.

use crate::failure::Failure;
use crate::format::Format;
use crate::shard::{self, Choice};
use crate::typed::{self, Indices};
use clap::{ArgGroup, Parser, ValueEnum};
use std::path::{Path, PathBuf};

/// Computes Bernoulli numbers, exactly or modulo a prime. B_1 is -1/2.
#[derive(Parser)]
#[command(name = "bernmm", version = version(), arg_required_else_help = true, allow_negative_numbers = true)]
#[command(group = ArgGroup::new("mode").args(["modulus", "denominator", "irregular", "estimate", "verify"]))]
#[command(
    after_help = "Exit status: 0 on success, 1 if the work fails or a value is wrong, 2 if the input cannot be used."
)]
pub struct Arguments {
    /// The index, such as 1000000, 1e6, 10^6, 1_000_000 or 1,000,000; or a range A..B, with B included
    #[arg(value_name = "K", value_parser = typed::indices, required_unless_present = "irregular")]
    indices: Option<Indices>,

    /// Use at most N threads; 0 means all cores
    #[arg(short, long, value_name = "N", default_value = "0", value_parser = typed::count)]
    pub threads: usize,

    /// The method for an exact value
    #[arg(long, value_enum, default_value = "auto")]
    pub algorithm: Algorithm,

    /// Print B_K modulo the prime P, or modulo P^S
    #[arg(long = "mod", value_name = "P[^S]", value_parser = typed::prime_power)]
    modulus: Option<(u64, u64)>,

    /// Print the denominator of B_K alone
    #[arg(long)]
    denominator: bool,

    /// List the irregular indices of the prime P
    #[arg(long, value_name = "P", value_parser = typed::number, conflicts_with = "indices")]
    irregular: Option<u64>,

    /// Print the digits, memory and time that B_K would take on this machine, or what --checkpoint has left
    #[arg(long)]
    estimate: bool,

    /// Check that FILE holds B_K or its numerator; - reads standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["output", "format"])]
    verify: Option<PathBuf>,

    /// Write the result to FILE, which appears whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// The form of the result
    #[arg(short, long, value_enum, default_value = "decimal")]
    pub format: Format,

    /// Save finished work in DIR, and resume from what is there
    #[arg(long, value_name = "DIR", conflicts_with_all = ["modulus", "denominator", "irregular", "verify"])]
    pub checkpoint: Option<PathBuf>,

    /// Only compute share I of N (I from 0) into the checkpoint; auto asks Slurm or MPI
    #[arg(long, value_name = "I/N|auto", value_parser = shard::parse, requires = "checkpoint", conflicts_with_all = ["output", "format", "estimate"])]
    shard: Option<Choice>,

    /// Report progress even where standard error is not a terminal
    #[arg(long)]
    pub progress: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Algorithm {
    Auto,
    Multimodular,
    Zeta,
}

impl From<Algorithm> for bernmm::Algorithm {
    fn from(algorithm: Algorithm) -> Self {
        match algorithm {
            Algorithm::Auto => Self::Auto,
            Algorithm::Multimodular => Self::Multimodular,
            Algorithm::Zeta => Self::Zeta,
        }
    }
}

/// What the command line asks for.
pub enum Task<'a> {
    Value(u64),
    Range(u64, u64),
    Residue { k: u64, p: u64, s: u64 },
    Denominator(u64),
    Irregular(u64),
    Estimate(u64),
    Verify(u64, &'a Path),
    Shard(u64, Choice),
}

impl Arguments {
    pub fn task(&self) -> Result<Task<'_>, Failure> {
        let refuse = |text: &str| Err(Failure::Input(text.to_owned()));
        let k = match (self.indices, self.irregular) {
            (Some(Indices::One(k)), _) => k,
            (Some(Indices::Range(first, last)), _) => {
                let has_mode = self.modulus.is_some()
                    || self.denominator
                    || self.estimate
                    || self.verify.is_some()
                    || self.checkpoint.is_some();
                return match has_mode {
                    true => refuse(
                        "--mod, --denominator, --estimate, --verify and --checkpoint take one K, not a range",
                    ),
                    false => Ok(Task::Range(first, last)),
                };
            }
            (None, Some(p)) => return Ok(Task::Irregular(p)),
            (None, None) => return refuse("K is missing"),
        };
        Ok(match (self.modulus, &self.verify, self.shard) {
            (_, _, Some(_)) if self.checkpoint.is_none() => return refuse("--shard needs --checkpoint"),
            (Some((p, s)), _, _) => Task::Residue { k, p, s },
            (_, Some(path), _) => Task::Verify(k, path),
            (_, _, Some(choice)) => Task::Shard(k, choice),
            _ if self.denominator => Task::Denominator(k),
            _ if self.estimate => Task::Estimate(k),
            _ => Task::Value(k),
        })
    }
}

/// The first line stays the bare version, which scripts read.
fn version() -> &'static str {
    format!("{}\ninstruction set: {}", env!("CARGO_PKG_VERSION"), bernmm::instruction_set()).leak()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;
    use clap_complete::{Shell, generate};
    use std::fs;

    #[test]
    fn the_completions_are_current() {
        for (shell, name) in [(Shell::Bash, "bernmm"), (Shell::Zsh, "_bernmm"), (Shell::Fish, "bernmm.fish")]
        {
            let (path, mut text) = (format!("packaging/completions/{name}"), Vec::new());
            generate(shell, &mut super::Arguments::command(), "bernmm", &mut text);
            if std::env::var_os("BERNMM_WRITE_HEADER").is_some() {
                fs::write(&path, &text).unwrap();
            }
            assert!(fs::read(&path).unwrap() == text, "{path} is stale: run `make header`");
        }
    }
}
