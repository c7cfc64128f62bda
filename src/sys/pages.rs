//! Large buffers, backed by huge pages where the kernel offers them.
//!
//! A buffer of at least [`HUGE_PAGE`] bytes is a mapping of its own, and does not come from the allocator.

#[cfg_attr(unix, path = "unix/pages.rs")]
#[cfg_attr(windows, path = "windows/pages.rs")]
mod os;

pub use os::prefer_huge;

use os::HUGE_PAGE;
use std::alloc::{self, Layout};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::slice;

/// The size of a cache line in bytes.
const CACHE_LINE: usize = 64;

/// An owned buffer of uninitialised bytes, aligned to a cache line.
pub struct Pages {
    start: NonNull<u8>,
    bytes: usize,
}

// SAFETY: a `Pages` owns its memory, and any thread may free it.
unsafe impl Send for Pages {}
// SAFETY: a shared reference gives only the address and the size, and never accesses the memory.
unsafe impl Sync for Pages {}

impl Pages {
    /// Allocates `bytes` > 0 bytes, or returns `None` if the allocation fails.
    pub fn new(bytes: usize) -> Option<Self> {
        assert!(bytes > 0);
        let start =
            // SAFETY: the layout's size is not zero.
            if bytes < HUGE_PAGE { unsafe { alloc::alloc(Self::layout(bytes)) } } else { os::map(bytes) };
        NonNull::new(start).map(|start| Self { start, bytes })
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn start(&self) -> *mut u8 {
        self.start.as_ptr().map_addr(|address| address.next_multiple_of(CACHE_LINE))
    }

    fn layout(bytes: usize) -> Layout {
        // Allocate an extra cache line, within which `start` aligns the address. That is several times as
        // fast as asking glibc for aligned memory.
        Layout::from_size_align(bytes + CACHE_LINE, 8).expect("the size is small")
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: `new` chose between the allocator and a mapping by the same test, and used the same size.
        unsafe {
            if self.bytes < HUGE_PAGE {
                alloc::dealloc(self.start.as_ptr(), Self::layout(self.bytes));
            } else {
                os::unmap(self.start.as_ptr(), self.bytes);
            }
        }
    }
}

/// An array of `i32` in [`Pages`]. A long one takes far fewer page faults than a `Vec` does.
pub struct Ints(Pages);

impl Ints {
    /// Allocates `len` > 0 zeros, or returns `None` if the allocation fails.
    pub fn zeros(len: usize) -> Option<Self> {
        let pages = Pages::new(len * size_of::<i32>())?;
        // A new mapping is zero already.
        if pages.bytes < HUGE_PAGE {
            // SAFETY: the buffer has that many bytes.
            unsafe { pages.start().write_bytes(0, pages.bytes) };
        }
        Some(Self(pages))
    }
}

impl Deref for Ints {
    type Target = [i32];

    fn deref(&self) -> &[i32] {
        // SAFETY: the buffer is aligned and initialised, and only `self` gives access to it.
        unsafe { slice::from_raw_parts(self.0.start().cast(), self.0.bytes / size_of::<i32>()) }
    }
}

impl DerefMut for Ints {
    fn deref_mut(&mut self) -> &mut [i32] {
        // SAFETY: the buffer is aligned and initialised, and `self` is borrowed exclusively.
        unsafe { slice::from_raw_parts_mut(self.0.start().cast(), self.0.bytes / size_of::<i32>()) }
    }
}
