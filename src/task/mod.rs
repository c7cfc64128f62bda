//! What running code sees of its job: fork and join, cancellation, progress and work space.
//!
//! `job` installs a [`Context`] on each thread that it uses. Without one, everything here
//! runs in sequence, so rayon's global pool is never touched.

#[cfg(test)]
pub mod fault;
pub mod profile;
pub mod scratch;
mod vectors;

pub use vectors::{PIECE, extend, push, reserve, resize, zeros};

use crate::sys::scoped::{self, Context};
use crate::sys::thread;
use crate::types::{Error, Phase};
use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

/// The state that all threads of one job share.
#[derive(Default)]
pub struct Shared {
    /// The first error. Once it is set, every thread stops at its next poll.
    pub failure: OnceLock<Error>,
    phase: AtomicU8,
    /// Modelled nanoseconds of work.
    expected: AtomicU64,
    done: AtomicU64,
    notices: Mutex<Vec<String>>,
    scratch: scratch::Pool,
    longest_product: AtomicUsize,
}

impl Shared {
    pub fn phase(&self) -> Phase {
        [Phase::Prepare, Phase::Compute, Phase::Combine, Phase::Check][usize::from(self.phase.load(Relaxed))]
    }

    pub fn fraction(&self) -> f64 {
        match self.expected.load(Relaxed) {
            0 => 0.0,
            expected => (self.done.load(Relaxed) as f64 / expected as f64).min(1.0),
        }
    }

    pub fn take_notices(&self) -> Vec<String> {
        self.notices.lock().map(|mut notices| std::mem::take(&mut *notices)).unwrap_or_default()
    }

    pub fn free_scratch(&self) {
        self.scratch.clear();
    }
}

/// Ends the job with `error` by unwinding, which frees everything and prints nothing.
pub fn fail(error: Error) -> ! {
    with_shared(|shared| _ = shared.failure.set(error));
    std::panic::resume_unwind(Box::new(()))
}

/// A cancellation point. Long loops reach one every few milliseconds.
pub fn poll() {
    let has_failed =
        |context: &Context<'_>| shared(context).is_some_and(|shared| shared.failure.get().is_some());
    if !scoped::with(|context| context.is_none_or(|context| (context.proceed)() && !has_failed(context))) {
        fail(Error::Cancelled);
    }
}

fn shared<'a>(context: &Context<'a>) -> Option<&'a Shared> {
    context.shared.downcast_ref()
}

fn with_shared(action: impl FnOnce(&Shared)) {
    scoped::with(|context| context.and_then(shared).map(action));
}

pub fn enter(phase: Phase) {
    with_shared(|shared| _ = shared.phase.fetch_max(phase as u8, Relaxed));
    poll();
}

/// Declares the whole work of the job. Only the first declaration counts, so a computation
/// can serve as a step of another.
pub fn expect(nanos: f64) {
    with_shared(|shared| _ = shared.expected.compare_exchange(0, nanos as u64, Relaxed, Relaxed));
}

/// Records finished work.
pub fn advance(nanos: f64) {
    with_shared(|shared| _ = shared.done.fetch_add(nanos as u64, Relaxed));
    poll();
}

/// Queues a message for the caller's notice callback.
pub fn notice(message: String) {
    with_shared(|shared| _ = shared.notices.lock().map(|mut notices| notices.push(message)));
}

/// Declares that the job has the memory to transform products of so many limbs whole.
pub fn allow_products(limbs: usize) {
    with_shared(|shared| shared.longest_product.store(limbs, Relaxed));
}

/// What [`allow_products`] last declared, or 0.
pub fn longest_product() -> usize {
    scoped::with(|context| context.and_then(shared).map_or(0, |shared| shared.longest_product.load(Relaxed)))
}

pub fn threads() -> usize {
    scoped::with(|context| context.map_or(1, |context| context.threads))
}

/// Runs both closures, at once if a thread is free.
pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if threads() == 1 {
        return profile::fork(|| (profile::branch(a), profile::branch(b)));
    }
    // Rayon runs `b` even after `a` has failed. Without this poll, a stopped job would go down every branch of a recursion.
    rayon::join(a, || {
        poll();
        b()
    })
}

/// [`join`], or plain sequence where the work is too small to be worth a thread.
pub fn join_if<A: Send, B: Send>(
    worthwhile: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if worthwhile { join(a, b) } else { (a(), b()) }
}

/// Runs `body` as on one thread, where there are enough such pieces to keep all threads busy.
pub fn alone<T>(body: impl FnOnce() -> T) -> T {
    scoped::with(|context| {
        scoped::set(context.map(|context| Context { threads: 1, with_helpers: 1, ..*context }).as_ref(), body)
    })
}

/// The number of [`lanes`]. A brief job has more of them than [`threads`].
pub fn lane_count() -> usize {
    scoped::with(|context| context.map_or(1, |context| context.threads.max(context.with_helpers)))
}

/// Runs `lane` once on each thread, with that thread's index. In a pool, a thread whose lane has ended
/// helps with the joins of the others.
pub fn lanes<T: Send>(lane: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if threads() > 1 {
        rayon::broadcast(|thread| lane(thread.index()))
    } else if lane_count() > 1 {
        lanes_on_helpers(lane)
    } else {
        vec![profile::fork(|| lane(0))]
    }
}

/// [`lanes`] without a pool. This thread starts on the first at once, and takes any that no helper has begun.
fn lanes_on_helpers<T: Send>(lane: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let results: Vec<Mutex<Option<T>>> = (0..lane_count()).map(|_| Mutex::new(None)).collect();
    let next = AtomicUsize::new(1);
    let run = |index: usize| {
        let result = lane(index);
        _ = results[index].lock().map(|mut slot| *slot = Some(result));
    };
    let run_the_rest = || {
        std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|&i| i < results.len())
            .for_each(run);
    };
    with_shared(|shared| {
        let helper = || {
            let context = Context { shared, threads: 1, with_helpers: 1, proceed: &|| true };
            scoped::set(Some(&context), run_the_rest);
        };
        thread::beside(results.len() - 1, &helper, || {
            alone(|| {
                run(0);
                run_the_rest();
            });
        });
    });
    // A helper that failed has recorded why, unless it panicked.
    let result =
        |slot: Mutex<Option<T>>| slot.into_inner().ok().flatten().unwrap_or_else(|| fail(Error::Internal));
    results.into_iter().map(result).collect()
}

/// Maps pieces of `range` in parallel and folds the results in order. Each piece starts at a
/// multiple of `grain` from the start and is at most that long.
pub fn reduce<T: Send>(
    range: Range<usize>,
    grain: usize,
    map: &(impl Fn(Range<usize>) -> T + Sync),
    fold: &(impl Fn(T, T) -> T + Sync),
) -> T {
    if range.len() <= grain {
        return map(range);
    }
    poll();
    let middle = range.start + range.len().div_ceil(grain) / 2 * grain;
    let (left, right) = join(
        || reduce(range.start..middle, grain, map, fold),
        || reduce(middle..range.end, grain, map, fold),
    );
    fold(left, right)
}

/// Maps `items` in parallel, and keeps their order.
pub fn map<I: Sync, T: Send>(items: &[I], each: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let append = |mut left: Vec<T>, right: Vec<T>| {
        left.extend(right);
        left
    };
    reduce(0..items.len(), 1, &|piece| items[piece].iter().map(&each).collect(), &append)
}

/// The values of `item` at 0, ..., `len` - 1, in parallel chunks of `grain`.
pub fn tabulate<T: Clone + Default + Send>(
    len: usize,
    grain: usize,
    item: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut items = zeros(len);
    for_chunks(&mut items, grain, |start, chunk| (start..).zip(chunk).for_each(|(i, slot)| *slot = item(i)));
    items
}

/// Visits chunks of `grain` items in parallel. `each` also gets the index of the chunk's first item.
pub fn for_chunks<T: Send>(items: &mut [T], grain: usize, each: impl Fn(usize, &mut [T]) + Sync) {
    fn visit<T: Send>(start: usize, items: &mut [T], grain: usize, each: &(impl Fn(usize, &mut [T]) + Sync)) {
        if items.len() <= grain {
            return each(start, items);
        }
        poll();
        let middle = items.len().div_ceil(grain) / 2 * grain;
        let (left, right) = items.split_at_mut(middle);
        join(|| visit(start, left, grain, each), || visit(start + middle, right, grain, each));
    }
    visit(0, items, grain, &each);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_job_enters_no_more_branches() {
        static LEAVES: AtomicUsize = AtomicUsize::new(0);
        fn descend(depth: u32) {
            if depth == 0 {
                LEAVES.fetch_add(1, Relaxed);
                fail(Error::CheckFailed);
            }
            join(|| descend(depth - 1), || descend(depth - 1));
        }
        for threads in [1, 2, 8] {
            let outcome = crate::job::run(&crate::Options::new().threads(threads), || 1e9, || descend(14));
            assert!(outcome == Err(Error::CheckFailed) && LEAVES.swap(0, Relaxed) <= threads);
        }
    }
}
