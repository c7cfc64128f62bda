//! SIMD instruction sets: choosing one at run time, and the traits through which algorithms use it.
//!
//! An algorithm is written once, generic over [`Vectors`] or a trait that extends it. [`dispatch!`] picks the
//! instance for an [`InstructionSet`], and [`enter!`] compiles its vector code with that set's target
//! features:
//!
//! ```text
//! dispatch!(InstructionSet::current(), s => enter!(s, || algorithm(s, ...)))
//! ```
//!
//! Here `s` is a zero-sized token that can exist only if the CPU supports the set, so its methods are safe.
//!
//! To add an instruction set, give it a file here, a variant of [`InstructionSet`], an arm in each of the two
//! macros, and a table in `costs.rs`.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(avx512)]
mod avx512;
mod costs;
mod digits;
mod entry;
mod macros;
#[cfg(test)]
mod model;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;
mod set;
#[cfg(test)]
mod tests;
mod traits;

pub use costs::Costs;
pub use digits::{DigitFormat, Vector};
pub use entry::Target;
pub(crate) use entry::enter;
pub(crate) use macros::{dispatch, unroll};
#[cfg(test)]
pub use model::fused;
#[cfg(test)]
pub use plain::Plain;
pub use set::InstructionSet;
#[cfg(any(avx512, test))]
pub use traits::Wide;
pub use traits::{Bytes, Nibbles, ROUNDER, Vectors};
