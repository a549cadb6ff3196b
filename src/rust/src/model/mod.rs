//! Flexible parametric models for the log cumulative excess hazard.
//!
//! `conditional` and `marginal` each reduce their data to the rows of one `likelihood`, which
//! one `optimiser` maximises. `standardise` predicts from either.

pub mod conditional;
pub mod design;
mod exposure;
mod likelihood;
pub mod marginal;
mod optimiser;
mod panels;
mod sandwich;
mod spline;
pub mod standardise;
mod survival_weights;

use crate::error::Result;
use crate::monitor::Monitor;
use design::Design;
use faer::Mat;
use likelihood::Likelihood;
use optimiser::Maximum;

pub struct Fit {
    pub design: Design,
    pub maximum: Maximum,
    pub covariance: Mat<f64>,
    /// The first and last time in the data at which an excess hazard is negative.
    pub negative_hazard: Option<(f64, f64)>,
    /// The time and share of the weight at risk of a patient who dominates it.
    pub dominant: Option<(f64, f64)>,
}

/// Maximises from the first of `start` and a constant hazard at which the likelihood exists.
fn maximise(
    likelihood: &Likelihood,
    start: Option<Vec<f64>>,
    monitor: &Monitor,
) -> Result<Maximum> {
    const USUAL_PASSES: usize = 10;
    monitor.plan(USUAL_PASSES * likelihood.rows.len());
    let starts = start.into_iter().chain([likelihood.constant_hazard()]);
    let objective = |coefficients: &[f64]| likelihood.evaluate(coefficients, monitor);
    optimiser::maximise(
        objective,
        starts,
        &likelihood.metric(monitor)?,
        likelihood.mean_death_weight(),
    )
}
