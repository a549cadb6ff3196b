//! What a report is asked for.

use crate::interval::{self, Method};
use crate::nonparametric::Estimator;
use crate::nonparametric::measures::Measure;
use crate::numerics::grid::Grid;
use crate::risk_set::Weighting;
use crate::rules::Window;
use serde::Deserialize;

pub enum Analysis<'a> {
    Continuous(Estimator, Weighting<'a>),
    /// The methods are for a cell without late entries, and for one with them.
    Intervals(interval::Estimator, [Method; 2], &'a Grid),
}

/// A group of the report: some of the registry's groups, and its standard.
pub struct Group<'a> {
    pub parts: &'a [u32],
    /// The number of its standard.
    pub standard: usize,
    /// The inner cut points, and a share for each band.
    pub breaks: &'a [f64],
    pub shares: &'a [f64],
}

/// Which follow-up counts. The dates are days since 1970, and may be infinite.
#[derive(Deserialize)]
pub struct Design {
    pub first_diagnosis: f64,
    pub last_diagnosis: f64,
    pub window: Window,
    /// Ascending, in years.
    pub times: Vec<f64>,
}

impl Analysis<'_> {
    pub fn is_table(&self) -> bool {
        matches!(self, Self::Intervals(..))
    }

    /// Follow-up after this changes nothing up to `last_time`.
    pub fn horizon(&self, last_time: f64, measure: Measure) -> f64 {
        // The error for other causes is interpolated along the whole curve.
        let can_cut = !self.is_table() && !measure.is_of_other_causes();
        if can_cut { last_time * 1.01 + 0.01 } else { f64::INFINITY }
    }
}
