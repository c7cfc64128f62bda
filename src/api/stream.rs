//! Hands a range of Bernoulli numbers to the caller, one job for each round.
//!
//! The sink runs between jobs, when no other thread of ours exists.

use crate::api::number::Fraction;
use crate::exact::range::{self, Evens};
use crate::types::{Error, Options, Phase, Progress};
use crate::{exact, job};
use std::cell::Cell;
use std::ops::ControlFlow;

/// The even k >= 2 from `first` to `last`, if there are any.
pub fn evens(first: u64, last: u64) -> Result<Option<Evens>, Error> {
    if first > last {
        return Err(Error::InvalidArgument("a range must not end before it starts"));
    }
    let Some(first) = first.max(2).checked_next_multiple_of(2).filter(|&first| first <= last) else {
        return Ok(None);
    };
    exact::check_index(last & !1)?;
    Ok(Some(Evens { first, last: last & !1 }))
}

/// All values from `first` to `last`, unless they would not fit in memory.
pub fn collect(first: u64, last: u64, options: &Options<'_>) -> Result<Vec<Fraction>, Error> {
    let fits = evens(first, last)?.is_none_or(|all| job::shielded(|| job::fits_memory(all.bytes())));
    let mut values = Vec::new();
    if !fits || values.try_reserve_exact((last - first) as usize + 1).is_err() {
        return Err(Error::OutOfMemory);
    }
    run(first, last, options, |_, value| {
        values.push(value);
        ControlFlow::Continue(())
    })?;
    Ok(values)
}

pub fn run(
    first: u64,
    last: u64,
    options: &Options<'_>,
    mut sink: impl FnMut(u64, Fraction) -> ControlFlow<()>,
) -> Result<(), Error> {
    let all = evens(first, last)?;
    let mut ready = Vec::new().into_iter();
    for k in first..=last {
        job::admit_signals(options);
        let value = match (exact::trivial(k).or_else(|| ready.next()), all) {
            (Some(value), _) => value,
            (None, all) => {
                ready = round(all.ok_or(Error::Internal)?, k, options)?.into_iter();
                ready.next().ok_or(Error::Internal)?
            }
        };
        if sink(k, Fraction::new(value)).is_break() {
            return Err(Error::Cancelled);
        }
    }
    Ok(())
}

/// The values of the round of `all` that starts at `first`.
fn round(all: Evens, first: u64, options: &Options<'_>) -> Result<Vec<crate::numbers::ratio::Ratio>, Error> {
    let rest = Evens { first, ..all };
    let round = job::shielded(|| rest.first_round(job::thread_count(options, rest.nanos())));
    // The time of a value grows about as k^2, so that of all below k as k^3.
    let share = |k: u64| {
        let cube = |k: u64| u128::from(k).pow(3) - u128::from(all.first).pow(3);
        cube(k) as f64 / cube(all.last + 2) as f64
    };
    let highest = Cell::new(0.0f64);
    let report = |progress: Progress| {
        let (start, end) = (share(round.first), share(round.last + 2));
        highest.set(highest.get().max(end * progress.fraction + start * (1.0 - progress.fraction)));
        options.progress.map_or(ControlFlow::Continue(()), |callback| {
            callback(Progress { phase: Phase::Compute, fraction: highest.get() })
        })
    };
    let options = Options { progress: options.progress.map(|_| &report as _), ..options.clone() };
    job::run(&options, || round.nanos(), move || range::values(round))
}
