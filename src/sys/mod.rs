//! Safe wrappers over GMP and the operating system. This is the only part of the library that differs between
//! systems, and those differences are in two folders with files of the same names:
//!
//! - `unix/` needs only POSIX, and also uses features of Linux if the build sets `cfg(linux_extras)`.
//! - `windows/` uses the Win32 API.
//!
//! [`limits`], [`signals`] and [`wait`] come whole from one of those folders. [`fenv`], [`files`], [`pages`]
//! and [`thread`] hold code that the systems share, and load their system's part as the module `os`.
//!
//! The *host* is the program that calls the library. Several wrappers exist to protect its state: its signal
//! mask ([`signals`]), its floating-point environment ([`fenv`]), its standard error ([`quiet`]), and its
//! ability to unload the library ([`thread`]).
#![allow(unsafe_code)]

pub mod fenv;
pub mod files;
pub mod gmp;
#[cfg_attr(unix, path = "unix/limits.rs")]
#[cfg_attr(windows, path = "windows/limits.rs")]
pub mod limits;
pub mod pages;
pub mod quiet;
pub mod scoped;
#[cfg_attr(unix, path = "unix/signals.rs")]
#[cfg_attr(windows, path = "windows/signals.rs")]
pub mod signals;
pub mod stable;
pub mod thread;
#[cfg_attr(unix, path = "unix/wait.rs")]
#[cfg_attr(windows, path = "windows/wait.rs")]
pub mod wait;
