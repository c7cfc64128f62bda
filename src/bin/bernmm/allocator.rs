//! The command's global allocator: the system's, plus a clean exit when `--verify` runs out of memory.
//!
//! The contents of the file decide how much the reader allocates, and it does so in many places. Rust would
//! abort at a failed allocation, so the allocator prints a message and exits instead.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The file descriptor of standard error.
const STANDARD_ERROR: libc::c_int = 2;

static LIMIT: OnceLock<Limit> = OnceLock::new();

struct Limit {
    /// The largest allocation allowed, in bytes. The system may grant more than it has, and then kill the
    /// process when the pages are used.
    most_bytes: u64,
    /// The line for standard error, formatted in advance because the allocator cannot allocate.
    message: String,
}

/// Makes any later allocation that fails or exceeds `most_bytes` print `message` and exit with status 2. No
/// destructor runs, so call this only in a run that has no temporary file to remove.
pub fn exit_when_short(most_bytes: u64, message: &str) {
    _ = LIMIT.set(Limit { most_bytes, message: format!("bernmm: {message}\n") });
}

struct Allocator;

/// Returns the result of `allocate`, which requests `bytes` bytes, or exits if a limit is set and the request
/// fails or exceeds it.
#[inline]
fn within_limit(bytes: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let Some(Limit { most_bytes, message }) = LIMIT.get() else { return allocate() };
    let block = if bytes as u64 <= *most_bytes { allocate() } else { std::ptr::null_mut() };
    if block.is_null() {
        // SAFETY: `message` lives in a static and the length is its own. Neither call reenters the allocator.
        unsafe {
            libc::write(STANDARD_ERROR, message.as_ptr().cast(), message.len() as _);
            libc::_exit(2);
        }
    }
    block
}

// SAFETY: every block comes from `System` and goes back to it, with the caller's arguments unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller guarantees that `layout` has a nonzero size.
        within_limit(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller guarantees that `layout` has a nonzero size.
        within_limit(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller guarantees that `block` came from this allocator, and so from `System`, with
        // `layout`, and that `bytes` is a valid new size.
        within_limit(bytes, || unsafe { System.realloc(block, layout, bytes) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller guarantees that `block` came from this allocator, and so from `System`, with
        // `layout`.
        unsafe { System.dealloc(block, layout) }
    }
}
