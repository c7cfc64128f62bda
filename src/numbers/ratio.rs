//! A signed fraction, as the mathematics passes it around.

use crate::numbers::bigint::Nat;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio {
    pub negative: bool,
    pub numerator: Nat,
    pub denominator: Nat,
}

impl Ratio {
    /// The value, without its sign if `drops_sign`. B_1 = +1/2 is the other convention.
    pub fn with_plus(self, drops_sign: bool) -> Self {
        Self { negative: self.negative && !drops_sign, ..self }
    }
}
