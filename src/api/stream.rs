//! Hands a range of Bernoulli numbers to the caller, one job for each round.

use super::number::Fraction;
use super::{limits, rounds};
use crate::exact::range::{self, Evens};
use crate::numbers::ratio::Ratio;
use crate::types::{Error, Options};
use crate::{exact, job};
use std::ops::ControlFlow;

/// The even k >= 2 from `first` to `last`, if there are any.
pub fn evens(first: u64, last: u64, options: &Options<'_>) -> Result<Option<Evens>, Error> {
    if first > last {
        return Err(Error::InvalidArgument("a range must not end before it starts"));
    }
    let Some(first) = first.max(2).checked_next_multiple_of(2).filter(|&first| first <= last) else {
        return Ok(None);
    };
    limits::index(last & !1, options)?;
    Ok(Some(Evens { first, last: last & !1 }))
}

/// All values from `first` to `last`, unless they would not fit in memory.
pub fn collect(first: u64, last: u64, options: &Options<'_>) -> Result<Vec<Fraction>, Error> {
    limits::memory(evens(first, last, options)?.map_or(0, |all| job::shielded(|| all.bytes())), options)?;
    let mut values = Vec::new();
    if values.try_reserve_exact((last - first) as usize + 1).is_err() {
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
    let all = evens(first, last, options)?;
    let mut ready = Vec::new().into_iter();
    for k in first..=last {
        let value = match (
            exact::trivial(k).map(|value| value.with_plus(options.plus)).or_else(|| ready.next()),
            all,
        ) {
            (Some(value), _) => value,
            (None, all) => {
                ready = round(all.ok_or(Error::Internal)?, k, options)?.into_iter();
                ready.next().ok_or(Error::Internal)?
            }
        };
        rounds::hand_over(options, || sink(k, Fraction::new(value)))?;
    }
    Ok(())
}

/// The values of the round of `all` that starts at `first`.
fn round(all: Evens, first: u64, options: &Options<'_>) -> Result<Vec<Ratio>, Error> {
    let rest = Evens { first, ..all };
    let round = job::shielded(|| rest.first_round(job::thread_count(options, rest.nanos())));
    // The time of a value grows about as k^2, so that of all below k as k^3.
    let share = |k: u64| {
        let cube = |k: u64| u128::from(k).pow(3) - u128::from(all.first).pow(3);
        cube(k) as f64 / cube(all.last + 2) as f64
    };
    let (shares, nanos) = job::shielded(|| ((share(round.first), share(round.last + 2)), round.nanos()));
    rounds::run(options, shares, nanos, move || range::values(round))
}
