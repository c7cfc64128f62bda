//! Safe wrappers over GMP and libc.
#![allow(unsafe_code)]

pub mod fenv;
pub mod files;
pub mod gmp;
pub mod limits;
pub mod pages;
pub mod scoped;
pub mod signals;
pub mod stable;
pub mod thread;
