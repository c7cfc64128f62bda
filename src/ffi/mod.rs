//! The C ABI: entry points that check their arguments, convert between C and Rust types, and contain no
//! algorithm. Most call the functions of `api`. Those for exact values, tables, polynomials and the cache
//! call `questions` directly, so they can read a result without first converting it to a public Rust type.
//!
//! | files | contents |
//! | --- | --- |
//! | `exact`, `euler`, `cache` | entry points for exact B_k and E_k |
//! | `modular` | entry points for residues at one prime |
//! | `questions` | entry points for ranges of residues, irregular pairs and polynomials |
//! | `search` | entry points for searches over primes |
//! | `rounded` | entry points for rounded values |
//! | `euler_questions` | the entry points of `modular`, `questions` and `rounded` for E_k |
//! | `without_gmp`, `text` | entry points that return bytes or decimal text instead of GMP values |
//! | `estimate` | the entry point that predicts time and memory |
//! | `boundary` | the wrapper that blocks signals, catches panics and returns a status |
//! | `options`, `status`, `refusal` | the options, the status codes and the internal error type |
//! | `integers`, `gmp_values`, `bytes` | the caller's number types, and their conversions |
//!
//! `make header` generates `include/bernmm.h` from these files, in the order that `bernmm.h.in` gives. The
//! doc comment of a `bernmm_` or `BERNMM_` item is copied into the header, so write it as plain text within
//! 100 columns.
//!
//! The SAFETY notes refer to *the caller's contract*: each pointer from C is either NULL, or valid for the
//! use that the header describes. The unsafe helper functions require the same of their pointers.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]
// A function that implements an entry point for both sequences takes all the arguments of that entry point.
#![allow(clippy::too_many_arguments)]

mod boundary;
mod bytes;
mod cache;
mod estimate;
mod euler;
mod euler_questions;
mod exact;
mod gmp_values;
mod integers;
mod modular;
mod options;
mod questions;
mod refusal;
mod rounded;
mod search;
mod status;
mod text;
mod without_gmp;
