//! The numbers that the mathematics computes with, from one word up.

pub mod bigint;
pub mod crt;
pub mod primes;
pub mod ratio;
pub mod word;
