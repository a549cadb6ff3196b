//! Chooses the panels of an integral over time, from the model and the life table alone.
//!
//! Survival behaves like a power of time near 0, so the panels shrink geometrically towards it. They
//! end at the knots, where a spline is less smooth, and narrow where any patient's curve is steep or
//! the expected rates are high. The integral is then right to about 1e-7 at any time.

use super::curve::{Curves, Model, Through};
use crate::cohort::task_size;
use crate::life_table::Expected;
use crate::numerics::grid::{Grid, TOLERANCE};
use crate::numerics::panels::{Panels, subdivide};
use crate::numerics::simd::vectorised;
use rayon::prelude::*;

/// The first panel is not a good fit, but it is too short for an integral to notice.
const FIRST_EDGE: f64 = 4e-6;
/// The most that an expected cumulative hazard may grow over a panel.
const MAX_GROWTH: f64 = 1.5;
/// Bounds that keep the panels countable. Nobody outlives a week at such a rate.
const MAX_SLOPE: f64 = 50.0;
pub const MAX_RATE: f64 = 1000.0;

pub struct Steepness {
    /// 0, and then the knots.
    knots: Grid,
    /// From each of those on, the most that any patient's predictor changes with log time.
    slopes: Vec<f64>,
}

impl Steepness {
    pub fn new(model: Model) -> Self {
        let knots = Grid::of_times(model.design.knot_times());
        let logs: Vec<_> = knots.points()[1..].iter().map(|knot| knot.ln()).collect();
        let probes = subdivide(&logs, |_, _| 2.0).into_iter().map(f64::exp).collect();
        let curves = Curves::new(Model { quadrature: None, ..model }, probes);
        // A cumulative hazard is steeper than its hazard by 1.
        let lift = if model.design.is_log_hazard() { 1.0 } else { 0.0 };
        let (rows, none) = (model.covariates.rows, || vec![1.0_f64; curves.times.len()]);
        let raise = |most: &mut [f64], slopes: &[f64], lift: f64| {
            most.iter_mut()
                .zip(slopes)
                .for_each(|(most, slope)| *most = most.max((slope + lift).abs()));
        };
        let task = |first: usize| {
            let (mut most, mut patient) = (none(), curves.new_patient());
            vectorised(
                #[inline(always)]
                || {
                    for row in first..rows.min(first + task_size(rows)) {
                        curves.load(row, &mut patient);
                        curves.predict(Through::Slopes, &mut patient);
                        raise(&mut most, &patient.predictors, lift);
                    }
                },
            );
            most
        };
        let mut most = none();
        let parts: Vec<_> = (0..rows).into_par_iter().step_by(task_size(rows)).map(task).collect();
        parts.iter().for_each(|part| raise(&mut most, part, 0.0));
        let around =
            |knot: usize| &most[(2 * knot).saturating_sub(2)..=(2 * knot).min(2 * logs.len() - 2)];
        let slope = |knot| around(knot).iter().fold(1.0, |a: f64, &b| a.max(b)).min(MAX_SLOPE);
        Self { slopes: (0..=logs.len()).map(slope).collect(), knots }
    }

    /// That of a product of two models' curves.
    pub fn with(&self, other: &Self) -> Self {
        let knots = Grid::of_unsorted([self.knots.points(), other.knots.points()].concat());
        let from = |own: &Self, knot: f64| own.slopes[own.knots.first_after(knot) - 1];
        let slopes = knots.points().iter().map(|&knot| from(self, knot).max(from(other, knot)));
        Self { slopes: slopes.collect(), knots }
    }

    /// The panels that start before `end`, for patients up to the age of `oldest` at diagnosis.
    pub fn panels(&self, expected: Option<&Expected>, oldest: f64, end: f64) -> Panels {
        let rates = expected.map(|expected| expected.table.highest_rates(f64::INFINITY));
        let rates: Vec<_> = rates.into_iter().flatten().collect();
        let (mut edges, mut time) = (vec![0.0, FIRST_EDGE], FIRST_EDGE);
        while time + TOLERANCE < end {
            let next_knot = self.knots.first_after(time);
            // A panel's error goes as its width, times the eighth power of its width in log time.
            let log_width = 0.69 * (10.0 / time).powf(0.125) / self.slopes[next_knot - 1];
            let mut width = time * log_width.exp_m1();
            for &(age, rate) in &rates {
                width = width.min((MAX_GROWTH / rate.min(MAX_RATE)).max(age - oldest - time));
            }
            time = self.knots.at(next_knot).min(time + width);
            edges.push(time);
        }
        Panels::new(edges)
    }
}
