//! Big numbers on Rust's allocator. B stands for the limb base 2^64.

mod div;
mod float;
mod mul;
mod nat;
#[cfg(target_arch = "x86_64")]
mod ntt;
pub mod polynomial;
pub mod radix;

pub use div::Divisor;
pub use float::Float;
pub use mul::{TRANSFORM_LIMBS, product_nanos, product_window, scratch_bytes};
pub use nat::Nat;

/// Products of about this many limbs are worth handing to another thread.
pub const PARALLEL_LIMBS: usize = 400;

#[cfg(test)]
mod tests;
