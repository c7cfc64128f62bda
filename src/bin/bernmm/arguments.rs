//! The command-line arguments. The doc comments of [`Arguments`] are the text of `--help` and of the shell
//! completions, so run `make header` after changing one.

use crate::format::Format;
use crate::shard::{self, Choice};
use crate::sys::reaction::Reaction;
use crate::typed::{self, Index, Modulus, Span};
use clap::{ArgGroup, Parser, ValueEnum};
use std::path::PathBuf;

const AFTER_HELP: &str = "Examples:
  bernmm 12                    B_12, which is -691/2730
  bernmm 1e6 -o b.txt          write B_1000000 to a file
  bernmm 1e6 --verify b.txt    check that file
  bernmm 1e8 --estimate        the time and memory needed
  bernmm 1e10 --digits 30      30 significant digits
  bernmm 0..1000 --mod 1e9+7   a table of residues
  bernmm 10^20 --mod 37^14     a residue at a huge index
  bernmm --irregular 3..1000   irregular pairs (p, k)
  bernmm p-3 --primes 5..1e6   B_(p-3) modulo each prime p
  bernmm 1e5 --euler           the Euler number E_100000

Exit status: 0 on success, 1 if the work fails, a verified value is wrong or a pair fails a test, 2 if an \
argument or a file cannot be used. See `man bernmm` for more.";

/// Computes the Bernoulli number B_K or the Euler number E_K exactly, rounded, or modulo a number.
#[derive(Parser)]
#[command(name = "bernmm", version = version(), arg_required_else_help = true, allow_negative_numbers = true)]
#[command(group = ArgGroup::new("mode").args(["modulus", "digits", "polynomial", "irregular", "verify", "primes"]))]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// The index, such as 1000000, 1.5e6, 10^6 or 2^20-2, or a range A..B that includes B. With --primes it
    /// may be p-C, such as p-3
    #[arg(value_name = "K", value_parser = typed::index, required_unless_present = "irregular")]
    pub indices: Option<Index>,

    /// Compute the Euler number E_K instead of B_K
    #[arg(long, conflicts_with_all = ["numerator", "denominator", "plus", "cyclotomic"])]
    pub euler: bool,

    /// Print or verify only the even indices of a range
    #[arg(long, conflicts_with_all = ["polynomial", "irregular", "primes"])]
    pub even: bool,

    /// Use at most N threads; 0 means all cores
    #[arg(short, long, value_name = "N", default_value = "0", value_parser = typed::count)]
    pub threads: usize,

    /// The algorithm for an exact value; all give the same result
    #[arg(long, value_enum, default_value = "auto")]
    pub algorithm: Algorithm,

    /// Print the residue modulo M: a number below 2^64, or a product of powers such as 8*37^14
    #[arg(long = "mod", value_name = "M", value_parser = typed::modulus)]
    pub modulus: Option<Modulus>,

    /// Print only the numerator, or with --mod its residue
    #[arg(long, conflicts_with_all = ["digits", "polynomial", "irregular", "primes"])]
    pub numerator: bool,

    /// Print only the denominator, or with --mod its residue
    #[arg(long, conflicts_with_all = ["digits", "polynomial", "irregular", "primes", "checkpoint"])]
    pub denominator: bool,

    /// Print B_K correctly rounded to N significant digits
    #[arg(long, value_name = "N", value_parser = typed::number)]
    pub digits: Option<u64>,

    /// Print the coefficient of each x^i in the polynomial B_K(x) or E_K(x)
    #[arg(long)]
    pub polynomial: bool,

    /// Use the convention B_1 = +1/2 instead of -1/2
    #[arg(long)]
    pub plus: bool,

    /// List the irregular indices of the prime P, or the irregular pairs of the primes in A..B
    #[arg(long, value_name = "P", value_parser = typed::span, conflicts_with = "indices")]
    pub irregular: Option<Span>,

    /// Test Vandiver's conjecture and the Iwasawa invariants at each irregular pair, and print p k q a d
    #[arg(long, requires = "irregular", conflicts_with = "indices")]
    pub cyclotomic: bool,

    /// Print the residue of B_K modulo each prime p in A..B
    #[arg(long, value_name = "A..B", value_parser = typed::span)]
    pub primes: Option<Span>,

    /// With --primes, print only the primes whose residue is 0
    #[arg(long)]
    pub zeros: bool,

    /// Print the time, memory and disk space that the work would take, without doing it
    #[arg(long)]
    pub estimate: bool,

    /// Check that FILE holds B_K, or each value of the range; - reads standard input
    #[arg(long, value_name = "FILE", conflicts_with = "output")]
    pub verify: Option<PathBuf>,

    /// Write the result to FILE, which appears only once it is complete
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// The output format
    #[arg(short, long, value_enum, default_value = "decimal")]
    pub format: Format,

    /// Save finished work in DIR, and resume from what is there
    #[arg(long, value_name = "DIR", conflicts_with_all = ["modulus", "digits", "polynomial", "verify"])]
    pub checkpoint: Option<PathBuf>,

    /// Compute only share I of N, counting from 0, and save it in the checkpoint; auto takes I and N from
    /// Slurm or MPI
    #[arg(long, value_name = "I/N|auto", value_parser = shard::parse, requires = "checkpoint", conflicts_with = "output")]
    pub shard: Option<Choice>,

    /// Report progress even if standard error is not a terminal
    #[arg(long)]
    pub progress: bool,
}

impl Arguments {
    /// Returns K, unless it is missing or has the form p-C.
    pub fn span(&self) -> Option<&Span> {
        match &self.indices {
            Some(Index::Span(span)) => Some(span),
            _ => None,
        }
    }

    /// Returns the range of primes of a search, if the run is one.
    pub fn searched(&self) -> Option<&Span> {
        self.irregular.as_ref().or(self.primes.as_ref())
    }

    /// Returns the range of indices or primes, if the run prints lines for a range. `--verify` prints none.
    pub fn range(&self) -> Option<&Span> {
        self.searched().or(self.span()).filter(|span| span.is_range && self.verify.is_none())
    }

    /// Returns how this run must react to a signal, which depends on whether it has files to clean up or
    /// lines to finish.
    pub fn reaction(&self) -> Reaction {
        match (self.checkpoint.is_some() || self.output.is_some(), self.range()) {
            (true, _) => Reaction::Cancel,
            (false, Some(_)) => Reaction::Postpone,
            (false, None) => Reaction::Default,
        }
    }
}

// A copy of `bernmm::Algorithm` that clap can parse.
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

/// Returns the text of `--version`. Scripts read the first line, so the instruction set goes on a second.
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
            let path = format!("packaging/completions/{name}");
            let mut text = Vec::new();
            generate(shell, &mut super::Arguments::command(), "bernmm", &mut text);
            if std::env::var_os("BERNMM_WRITE_HEADER").is_some() {
                fs::write(&path, &text).unwrap();
            }
            assert!(fs::read(&path).unwrap() == text, "{path} is stale: run `make header`");
        }
    }
}
