//! Memory from `VirtualAlloc`. It has ordinary pages, because huge ones need a privilege that users lack.

use std::ptr;
use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc, VirtualFree,
};

/// The size of a huge page in bytes.
pub const HUGE_PAGE: usize = 2 << 20;

/// Does nothing, since Windows has no transparent huge pages.
pub fn prefer_huge<T>(_start: *const T, _bytes: usize) {}

/// Maps `bytes` of zeros, and returns their address, or null on failure.
pub fn map(bytes: usize) -> *mut u8 {
    // SAFETY: with a null address, the mapping is new.
    unsafe { VirtualAlloc(ptr::null(), bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE).cast() }
}

/// Frees a mapping.
///
/// # Safety
/// `start` must be the result of [`map`], and its memory must not be used again.
pub unsafe fn unmap(start: *mut u8, _bytes: usize) {
    // SAFETY: the caller gives up the whole mapping.
    unsafe { VirtualFree(start.cast(), 0, MEM_RELEASE) };
}
