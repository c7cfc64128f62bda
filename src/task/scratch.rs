//! Work space for transforms, reused within a job because fresh pages are slow to fault in.

use super::{fail, with_shared};
use crate::sys::pages::Pages;
use crate::types::Error;
use std::sync::Mutex;

/// Smaller requests go to the allocator, which serves them without a system call.
const POOLED_BYTES: usize = 60 << 10;

/// The blocks that [`release`] frees. They come in huge pages, which are quick to fault in again.
pub const LARGE_BYTES: usize = 2 << 20;

/// Frees the large idle blocks, where what follows has no use for their sizes.
pub fn release() {
    with_shared(|shared| {
        _ = shared.scratch.0.lock().map(|mut free| free.retain(|pages| pages.bytes() < LARGE_BYTES))
    });
}

#[derive(Default)]
pub struct Pool(Mutex<Vec<Pages>>);

impl Pool {
    pub fn clear(&self) {
        _ = self.0.lock().map(|mut free| *free = Vec::new());
    }

    /// Takes the best fit. A far larger block stays, for the thread that will need it; and
    /// where nothing fits, the smaller blocks go, so the pool stays near the peak of demand.
    fn take(&self, bytes: usize) -> Option<Pages> {
        let mut free = self.0.lock().ok()?;
        let fits = (0..free.len()).filter(|&i| (bytes..=16 * bytes).contains(&free[i].bytes()));
        let best = fits.min_by_key(|&i| free[i].bytes());
        if best.is_none() {
            free.retain(|pages| pages.bytes() > bytes || 16 * pages.bytes() < bytes);
        }
        best.map(|i| free.swap_remove(i))
    }
}

/// Uninitialised space, aligned to a cache line. It goes back to the job's pool.
pub struct Space(Option<Pages>);

impl Space {
    pub fn new(bytes: usize) -> Self {
        let mut found = None;
        if bytes >= POOLED_BYTES {
            with_shared(|shared| found = shared.scratch.take(bytes));
        }
        Self(Some(found.or_else(|| Pages::new(bytes)).unwrap_or_else(|| fail(Error::OutOfMemory))))
    }

    pub fn start(&self) -> *mut u8 {
        self.0.as_ref().map_or(std::ptr::null_mut(), Pages::start)
    }
}

impl Drop for Space {
    fn drop(&mut self) {
        if let Some(pages) = self.0.take().filter(|pages| pages.bytes() >= POOLED_BYTES) {
            with_shared(|shared| _ = shared.scratch.0.lock().map(|mut free| free.push(pages)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_large_idle_blocks_are_released() {
        let work = || {
            let in_use = Space::new(2 * LARGE_BYTES);
            drop([LARGE_BYTES - 1, LARGE_BYTES].map(Space::new));
            release();
            drop(in_use);
            let mut sizes = Vec::new();
            with_shared(|shared| sizes.extend(shared.scratch.0.lock().unwrap().iter().map(Pages::bytes)));
            sizes
        };
        let sizes = crate::job::run(&crate::Options::new().threads(1), || 1e9, work);
        assert_eq!(sizes, Ok(vec![LARGE_BYTES - 1, 2 * LARGE_BYTES]));
    }
}
