//! Computes Bernoulli numbers B_k and Euler numbers E_k, exactly, rounded, or modulo any number.
//!
//! ```
//! use bernmm::{Options, bernoulli, bernoulli_mod};
//!
//! let options = Options::new();
//! assert_eq!(bernoulli(12, &options)?.to_string(), "-691/2730");
//! assert_eq!(bernoulli_mod(12, 691, &options)?, Some(0));
//! # Ok::<(), bernmm::Error>(())
//! ```
//!
//! | to get | use |
//! | --- | --- |
//! | one exact number | [`bernoulli`], [`euler`] |
//! | consecutive exact numbers | [`bernoulli_range`], [`bernoulli_iter`], [`euler_range`], [`Cache`] |
//! | one residue | [`bernoulli_mod`], [`bernoulli_mod_power`], [`euler_mod`], [`euler_mod_power`] |
//! | many residues | [`bernoulli_mod_all`], [`bernoulli_residues`], [`euler_mod_all`], [`euler_residues`] |
//! | irregular pairs, or one residue at every prime | [`search`], [`search_shard`], [`irregular_pairs`] |
//! | rounded values | [`bernoulli_rounded`], [`bernoulli_rounded_range`], [`euler_rounded`], [`euler_rounded_range`] |
//! | a rounded value at an index above 2^63 | [`bernoulli_rounded_big`], [`euler_rounded_big`] |
//! | a polynomial, or the denominator of B_k | [`bernoulli_polynomial`], [`euler_polynomial`], [`denominator`] |
//! | a test of a given number | [`verify`], [`euler_verify`] |
//! | one number from several processes | [`compute_shard`], [`euler_shard`] |
//! | the time and memory of a call | [`estimate`], [`estimate_work`] |
//!
//! B_1 is -1/2 unless [`Options::plus`] is set.
//!
//! The crate also exports a C ABI, which `include/bernmm.h` declares. It is a second interface to the same
//! algorithms, and for exact values it calls them directly, not through these functions.
//!
//! # Errors
//!
//! Each function lists the errors that its arguments can cause. Any function that takes [`Options`] can also
//! return these general errors:
//!
//! - [`Error::OutOfMemory`] if the work does not fit in memory.
//! - [`Error::Cancelled`] if a callback asks to stop.
//! - [`Error::CheckFailed`] or [`Error::Internal`] after a hardware fault or a bug in the library.
//!
//! # Threads, signals and panics
//!
//! Many threads may call the library at once. A call prints nothing, and leaves no thread running. Each
//! calling thread needs its own [`Options`], which is neither `Send` nor `Sync`.
//!
//! On Unix, while it computes, a call blocks SIGINT, SIGALRM, SIGHUP, SIGTERM and SIGQUIT on the calling
//! thread, and disables `pthread_cancel`. Some programs handle those five signals by `siglongjmp`, which must
//! not interrupt an allocation or a lock. The call unblocks them at safe points, about every 50 ms or sooner,
//! so Ctrl-C still works. The progress callback may run with them blocked, but a `sink` runs with the
//! caller's own mask, which is also restored on return. Worker threads block all signals.
//!
//! Errors and cancellations unwind the stack inside the library. The crate therefore refuses to compile with
//! `panic = "abort"`.
//!
//! # Features
//!
//! | feature | provides |
//! | --- | --- |
//! | `cli` (default) | The `bernmm` command. A crate that uses only the library can turn it off. |
//! | `system-gmp` (default) | Links the system's shared GMP, 6.2 or later. Without it, `gmp-mpfr-sys` builds a private GMP, which needs `m4`. |
//! | `num-bigint` | `From` between [`Natural`] and `BigUint`, and from [`Natural`] or [`Integer`] to `BigInt`. |
//! | `num-rational` | The conversions of `num-bigint`, and `From` [`Fraction`] to `BigRational`. |
//! | `rug` | `From` [`Natural`] or [`Integer`] to `rug::Integer`, `From` [`Fraction`] to `rug::Rational`, and `TryFrom` `rug::Integer` to [`Natural`]. |
//!
//! To use bernmm with `rug` 1.20 or later, turn the default features off, because `system-gmp` restricts
//! `gmp-mpfr-sys` to version 1.5. bernmm then shares the GMP of `rug`. The feature `use-system-libs` of
//! `gmp-mpfr-sys` makes that the system's GMP.

#![cfg_attr(feature = "internals", allow(missing_docs))]

#[cfg(panic = "abort")]
compile_error!("bernmm cancels work by unwinding, so it needs panic = \"unwind\"");
#[cfg(not(any(
    all(any(target_os = "linux", target_os = "macos"), target_pointer_width = "64"),
    all(windows, target_env = "gnu", target_arch = "x86_64")
)))]
compile_error!(
    "bernmm runs on 64-bit Linux and macOS, and on x86-64 Windows with the target x86_64-pc-windows-gnu"
);
#[cfg(target_endian = "big")]
compile_error!("bernmm reads limbs as little-endian bytes, so it does not run on a big-endian CPU");

mod api;
mod arith;
mod checkpoint;
mod engine;
mod error;
mod ffi;
mod isa;
mod modp;
mod questions;
mod runtime;
mod sequences;
mod sys;
mod zeta;

pub use api::*;
