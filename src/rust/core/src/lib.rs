//! The numerical core of netsurv. It knows neither R nor files.
//!
//! Times are years since diagnosis and rates are per year, everywhere.

pub mod cohort;
pub mod error;
pub mod follow_up;
pub mod interval;
pub mod league;
pub mod life_table;
pub mod model;
pub mod monitor;
pub mod nonparametric;
pub mod numerics;
pub mod prevalence;
pub mod report;
pub mod risk_set;
pub mod rules;
pub mod split;
pub mod survey;
#[cfg(test)]
mod testing;
pub mod trend;
