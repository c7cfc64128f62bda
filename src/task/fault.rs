//! Faults that tests inject into a one-thread run, to show that the checks catch them.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Site {
    Residue,
    /// A product, after its own check.
    Product,
    /// A transform, before its check.
    Rounding,
    /// No fault: a product has failed its check.
    Repeat,
}

/// Shorter products get no fault. There are too many to try each.
pub const LEAST_LIMBS: usize = 40;

thread_local!(static ARMED: Cell<Option<(Site, usize)>> = const { Cell::new(None) });

/// Runs `body` with a fault at visit number `visit` to `site`. Also tells whether it struck.
pub fn inject<T>(site: Site, visit: usize, body: impl FnOnce() -> T) -> (T, bool) {
    ARMED.set(Some((site, visit)));
    (body(), ARMED.take().is_none())
}

pub fn strikes(here: Site) -> bool {
    let Some((site, visit)) = ARMED.get().filter(|&(site, _)| site == here) else { return false };
    ARMED.set(visit.checked_sub(1).map(|visit| (site, visit)));
    visit == 0
}
