//! A signed fraction, as the mathematics passes it around.

use crate::numbers::bigint::Nat;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio {
    pub negative: bool,
    pub numerator: Nat,
    pub denominator: Nat,
}
