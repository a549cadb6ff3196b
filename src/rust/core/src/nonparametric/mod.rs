//! The non-parametric estimators: small rules over the one risk-set sweep.

pub mod estimate;
pub mod influence;
pub mod logrank;
pub mod measures;
pub mod other_causes;
pub mod reader;
pub mod reading;
pub mod risk_table;
pub mod score;
#[cfg(test)]
mod tests;

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Estimator {
    /// `w = b / S*`
    PoharPerme,
    /// `w = b`
    Ederer2,
    /// `w = b S** / S*`
    SasieniBrentnall,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub enum Integration {
    EventTimes,
    Exact,
}
