//! The public types that every layer may use. They hold plain data.

mod error;
mod options;
mod reports;
pub mod units;

pub use error::Error;
pub use options::{Algorithm, Options, Part, Rounding};
pub use reports::{Estimate, Phase, Progress, Verdict};
