//! Work on other threads, while the caller waits with its signals open.
//!
//! The workers cannot be told when a handler jumps out of that wait. They notice that the
//! caller stays away: first they pause, and then they free everything and end.

use super::{Caller, REPORT_MILLIS, attempt, pool};
use crate::sys::scoped::{self, Context};
use crate::sys::thread::{Thread, detach_self};
use crate::sys::wait::{Flag, coarse_millis};
use crate::task::Shared;
use crate::types::Error;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(REPORT_MILLIS);

/// Workers pause once the caller has been away this long.
const PAUSE_MILLIS: u64 = 250;

/// They give up after this many ticks more. Counting their own sleeps, not reading a clock,
/// keeps a stopped or suspended process from losing its work.
const PATIENCE_TICKS: u32 = 80;

const PRESENT: u64 = 0;
const ABANDONED: u64 = u64::MAX;

/// All that the caller and the workers share. It is on the heap.
struct Link<T> {
    shared: Shared,
    /// [`PRESENT`], [`ABANDONED`], or the time at which the caller let signals in.
    away: AtomicU64,
    result: Mutex<Option<T>>,
    finished: Flag,
    collected: Flag,
}

impl<T> Link<T> {
    /// Sleeps while the caller is overdue. Returns false if it is given up for gone.
    fn caller_attends(&self) -> bool {
        let since = self.away.load(SeqCst);
        if since == PRESENT || since == ABANDONED || coarse_millis() < since + PAUSE_MILLIS {
            return since != ABANDONED;
        }
        for _ in 0..PATIENCE_TICKS {
            if self.away.load(SeqCst) == since {
                std::thread::sleep(TICK);
            }
        }
        self.away.compare_exchange(since, ABANDONED, SeqCst, SeqCst).is_err_and(|now| now != ABANDONED)
    }

    fn take_result(&self) -> Option<T> {
        self.result.lock().ok()?.take()
    }
}

/// Runs `work` on up to `threads` new threads. Returns `None` if not even one will start.
pub fn run<T: Send + 'static>(
    caller: &Caller<'_>,
    threads: usize,
    work: &Arc<impl Fn() -> T + Send + Sync + 'static>,
) -> Option<Result<T, Error>> {
    loop {
        let link = Arc::new(Link {
            shared: Shared::default(),
            away: AtomicU64::new(PRESENT),
            result: Mutex::new(None),
            finished: Flag::default(),
            collected: Flag::default(),
        });
        caller.report(&link.shared, false);
        let (theirs, work) = (Arc::clone(&link), Arc::clone(work));
        let leader = Thread::spawn(move || lead(&theirs, threads, work))?;
        let dismissal = Dismissal(&link);
        if wait(caller, &link) {
            link.collected.set();
            drop((dismissal, leader));
            return Some(caller.finish(&link.shared, link.take_result()));
        }
        // A slow handler came back after all, and the work starts again.
        leader.forget();
    }
}

/// Lets the leader end if a callback panics.
struct Dismissal<'a, T>(&'a Link<T>);

impl<T> Drop for Dismissal<'_, T> {
    fn drop(&mut self) {
        if !self.0.collected.is_set() {
            _ = self.0.shared.failure.set(Error::Cancelled);
            self.0.collected.set();
        }
    }
}

/// Returns true once the work has ended, and false if the workers gave up.
fn wait<T>(caller: &Caller<'_>, link: &Link<T>) -> bool {
    loop {
        let since = coarse_millis() + 1;
        link.away.store(since, SeqCst);
        caller.admit_signals(|| link.finished.wait(TICK));
        if link.away.compare_exchange(since, PRESENT, SeqCst, SeqCst).is_err() {
            return false;
        }
        if link.finished.is_set() {
            return true;
        }
        caller.report(&link.shared, false);
    }
}

fn lead<T: Send + 'static>(
    link: &Arc<Link<T>>,
    threads: usize,
    work: Arc<impl Fn() -> T + Send + Sync + 'static>,
) {
    let (for_threads, for_job) = (Arc::clone(link), Arc::clone(link));
    let enter = move |threads: usize, body: &mut dyn FnMut()| {
        let proceed = || for_threads.caller_attends();
        scoped::set(
            Some(&Context { shared: &for_threads.shared, threads, with_helpers: 1, proceed: &proceed }),
            body,
        );
    };
    let job = move || {
        let result = attempt(&*work);
        _ = for_job.result.lock().map(|mut slot| *slot = result);
    };
    // Whatever happens to the pool, the caller must hear of the end.
    _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| pool::run(threads, enter, job)));
    link.shared.free_scratch();
    link.finished.set();
    while !link.collected.is_set() || link.away.load(SeqCst) == ABANDONED {
        if !link.caller_attends() {
            link.take_result();
            return detach_self();
        }
        link.collected.wait(TICK);
    }
}
