//! The rows of the likelihood, to which every model reduces its data.

use crate::model::basis::covariates::Covariates;
use crate::model::basis::design::Design;
use crate::model::log_hazard::nodes::Quadrature;

/// Rows in a block: few enough for their matrices to stay in the cache.
pub const BLOCK: usize = 128;

#[derive(Clone, Copy)]
pub struct Row {
    /// The row of the covariates.
    pub unit: u32,
    pub log_time: f64,
    /// The weight of the deaths at this time, and their expected rate.
    pub deaths: f64,
    pub rate: f64,
    /// The weight on the cumulative hazard: positive for an exit, negative for an entry.
    pub exposure: f64,
}

impl Row {
    pub fn death(&self) -> (f64, f64) {
        (self.log_time, self.deaths)
    }
}

/// What the rows' terms depend on, but for the coefficients.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    pub design: &'a Design,
    pub covariates: Covariates<'a>,
    /// Only the log-hazard scale has one.
    pub quadrature: Option<&'a Quadrature>,
}
