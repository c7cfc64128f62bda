//! The parts of the command that differ between Unix and Windows. `unix/` and `windows/` have files of the
//! same names.
#![allow(unsafe_code)]

#[cfg_attr(unix, path = "unix/disk.rs")]
#[cfg_attr(windows, path = "windows/disk.rs")]
pub mod disk;
pub mod reaction;
#[cfg_attr(unix, path = "unix/signals.rs")]
#[cfg_attr(windows, path = "windows/signals.rs")]
pub mod signals;
