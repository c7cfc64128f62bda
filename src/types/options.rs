//! How a computation is to run.

use super::Progress;
use crate::sys::signals::Blocked;
use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;

/// The method for an exact B_k. All give the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The low bits from residues and the rest from the zeta function, split by a cost model.
    #[default]
    Auto,
    /// All bits from residues, as in Harvey's paper.
    Multimodular,
    /// All bits from the zeta function.
    Zeta,
}

/// What [`bernoulli_residues`](crate::bernoulli_residues) takes the residue of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// B_k itself.
    #[default]
    Value,
    /// Its numerator in lowest terms, with the sign. That has a residue at poles too.
    Numerator,
    /// Its denominator.
    Denominator,
}

/// The direction of [`bernoulli_rounded`](crate::bernoulli_rounded).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// To the nearest. There are no ties.
    #[default]
    Nearest,
    /// Toward zero.
    TowardZero,
    /// Toward plus infinity.
    Up,
    /// Toward minus infinity.
    Down,
    /// Away from zero.
    AwayFromZero,
}

pub type ProgressCallback<'a> = &'a dyn Fn(Progress) -> ControlFlow<()>;
pub type NoticeCallback<'a> = &'a dyn Fn(&str);

/// How a computation is to run. The default uses all cores, and has no callbacks.
///
/// ```
/// # use bernmm::*;
/// # use std::ops::ControlFlow;
/// let show = |progress: Progress| {
///     eprintln!("{:.0}%", 100.0 * progress.fraction);
///     ControlFlow::Continue(())
/// };
/// let warn = |text: &str| eprintln!("{text}");
/// let options = Options::new().threads(2).algorithm(Algorithm::Zeta).plus(true).progress(&show).notices(&warn);
/// assert_eq!(bernoulli(1, &options)?.to_string(), "1/2");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Options<'a> {
    pub(crate) threads: usize,
    pub(crate) algorithm: Algorithm,
    pub(crate) isolate: bool,
    pub(crate) plus: bool,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) progress: Option<ProgressCallback<'a>>,
    pub(crate) notice: Option<NoticeCallback<'a>>,
    /// The C boundary's hold on the host's signals, which lasts for the whole call.
    pub(crate) held: Option<&'a Blocked>,
}

/// A callback shows only as whether it is set.
impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("threads", &self.threads)
            .field("algorithm", &self.algorithm)
            .field("plus", &self.plus)
            .field("checkpoint", &self.checkpoint)
            .field("progress", &self.progress.is_some())
            .field("notices", &self.notice.is_some())
            .finish_non_exhaustive()
    }
}

impl<'a> Options<'a> {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses at most this many threads. 0 means all cores that the process may use, and 1 runs
    /// on the calling thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Chooses the method of [`bernoulli`](crate::bernoulli). With any but the default, no value or range is
    /// copied from the table of k up to 1000.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Takes B_1 as +1/2, in values, ranges, residues and [`verify`](crate::verify). No polynomial changes.
    pub fn plus(self, plus: bool) -> Self {
        Self { plus, ..self }
    }

    /// Makes [`bernoulli`](crate::bernoulli) save finished work in this directory, and resume
    /// from what it finds there.
    pub fn checkpoint(self, directory: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(directory.into()), ..self }
    }

    /// Calls `callback` on the calling thread: at the start, every 50 ms or so, and at the end.
    /// [`ControlFlow::Break`] cancels the work.
    pub fn progress(self, callback: &'a dyn Fn(Progress) -> ControlFlow<()>) -> Self {
        Self { progress: Some(callback), ..self }
    }

    /// Calls `callback` on the calling thread with warnings, such as a damaged checkpoint file, and with the
    /// figures behind a refusal at a limit.
    pub fn notices(self, callback: &'a dyn Fn(&str)) -> Self {
        Self { notice: Some(callback), ..self }
    }
}
