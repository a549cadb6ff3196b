//! From the rows of a likelihood to its maximum.

use super::likelihood::Likelihood;
use super::optimiser::{self, Maximum};
use super::rows::{Layout, Row};
use crate::error::Result;
use crate::model::basis::covariates::Covariates;
use crate::model::basis::design::Design;
use crate::model::log_hazard::nodes::Quadrature;
use crate::monitor::Monitor;
use faer::Mat;

pub struct Fit {
    pub design: Design,
    pub quadrature: Option<Quadrature>,
    /// That of the `quadrature`.
    pub fineness: u32,
    pub maximum: Maximum,
    pub covariance: Mat<f64>,
    /// The first and last time in the data at which an excess hazard is negative.
    pub negative_hazard: Option<(f64, f64)>,
    /// The time and share of the weight at risk of a patient who dominates it.
    pub dominant: Option<(f64, f64)>,
}

/// Maximises from the first of `start` and a constant hazard at which the likelihood exists.
/// `start` is an earlier fit, to a sample or on coarser panels. It may lack the levels.
pub fn maximise(
    likelihood: &Likelihood,
    start: Option<Maximum>,
    monitor: &Monitor,
) -> Result<Maximum> {
    const USUAL_PASSES: usize = 10;
    monitor.plan(USUAL_PASSES * likelihood.rows.len());
    let size = likelihood.layout.design.size();
    let (mut start, metric) = start.map(|start| (start.coefficients, start.metric)).unzip();
    start.iter_mut().for_each(|start| start.resize(size, 0.0));
    let metric = metric
        .filter(|metric| metric.nrows() == size)
        .map_or_else(|| likelihood.metric(monitor), Ok)?;
    let starts = start.into_iter().chain(std::iter::once_with(|| likelihood.constant_hazard()));
    let objective = |coefficients: &[f64]| likelihood.evaluate(coefficients, monitor);
    optimiser::maximise(objective, starts, &metric, likelihood.mean_death_weight())
}

impl Fit {
    /// Maximises, and again on finer panels while that would change the log-likelihood. The
    /// covariance is the model's own.
    pub fn new(
        (design, covariates): (Design, Covariates),
        (rows, last_time): (&[Row], f64),
        mut start: Option<Maximum>,
        monitor: &Monitor,
    ) -> Result<Self> {
        const TOLERANCE: f64 = 2e-3;
        const FINEST: u32 = 8;
        let mut fineness = 1;
        loop {
            let quadrature = Quadrature::of(&design, last_time, fineness);
            let layout = Layout { design: &design, covariates, quadrature: quadrature.as_ref() };
            let likelihood = Likelihood { layout, rows };
            let mut maximum = maximise(&likelihood, start, monitor)?;
            let mut error = 0.0;
            if let Some(finer) =
                Quadrature::of(&design, last_time, 2 * fineness).filter(|_| maximum.converged)
            {
                let stride = rows.len().div_ceil(4096);
                let rows: &Vec<_> =
                    &rows.iter().step_by(stride).map(|row| Row { deaths: 0.0, ..*row }).collect();
                let at =
                    |layout| Likelihood { layout, rows }.evaluate(&maximum.coefficients, monitor);
                let gap =
                    at(layout)?.value - at(Layout { quadrature: Some(&finer), ..layout })?.value;
                error = (stride as f64 * gap / likelihood.mean_death_weight()).abs();
            }
            if error < TOLERANCE || fineness == FINEST {
                maximum.converged &= error < 5.0 * TOLERANCE;
                let negative_hazard = likelihood.negative_hazard(&maximum.coefficients, monitor)?;
                let covariance = maximum.inverse_information.clone();
                return Ok(Self {
                    design,
                    quadrature,
                    fineness,
                    maximum,
                    covariance,
                    negative_hazard,
                    dominant: None,
                });
            }
            (fineness, start) = (2 * fineness, Some(maximum));
        }
    }

    pub fn layout<'a>(&'a self, covariates: Covariates<'a>) -> Layout<'a> {
        Layout { design: &self.design, covariates, quadrature: self.quadrature.as_ref() }
    }
}
