//! Memory from `mmap`, with Linux's transparent huge pages.

use crate::sys::limits::page_bytes;
use std::ptr;

/// The size of a huge page in bytes.
pub const HUGE_PAGE: usize = 2 << 20;

/// Asks the kernel to back the allocation of `bytes` at `start` with huge pages, if it is at least 64 MiB.
/// With ordinary pages, the kernel takes a second to fill or free ten gigabytes.
///
/// The range is widened to whole pages, so that the advice does not split the allocator's mapping in two.
pub fn prefer_huge<T>(start: *const T, bytes: usize) {
    if bytes >= 32 * HUGE_PAGE {
        let skew = start.addr() % page_bytes() as usize;
        advise_huge(start.wrapping_byte_sub(skew).cast_mut().cast(), bytes + skew);
    }
}

fn advise_huge(_start: *mut libc::c_void, _bytes: usize) {
    // SAFETY: `MADV_HUGEPAGE` does not change the contents of any memory.
    #[cfg(linux_extras)]
    unsafe {
        libc::madvise(_start, _bytes, libc::MADV_HUGEPAGE)
    };
}

/// Maps `bytes` of zeros, and returns its address, or null on failure. The address is a multiple of
/// [`HUGE_PAGE`], since the kernel uses only those huge pages that lie wholly inside a mapping.
pub fn map(bytes: usize) -> *mut u8 {
    let own = bytes.next_multiple_of(page_bytes() as usize);
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the mapping is new, and `munmap` only trims whole, unused pages from its two ends.
    unsafe {
        let mapped = libc::mmap(ptr::null_mut(), own + HUGE_PAGE, access, kind, -1, 0);
        if mapped == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        let skipped = mapped.addr().next_multiple_of(HUGE_PAGE) - mapped.addr();
        let start = mapped.byte_add(skipped);
        if skipped > 0 {
            libc::munmap(mapped, skipped);
        }
        libc::munmap(start.byte_add(own), HUGE_PAGE - skipped);
        advise_huge(start, own);
        start.cast()
    }
}

/// Frees a mapping.
///
/// # Safety
/// `start` must be the result of `map(bytes)`, and its memory must not be used again.
pub unsafe fn unmap(start: *mut u8, bytes: usize) {
    // SAFETY: the caller gives up the whole mapping.
    unsafe { libc::munmap(start.cast(), bytes) };
}
