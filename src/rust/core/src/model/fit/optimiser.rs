//! Newton's method in a trust region.
//!
//! The excess hazard likelihood is not concave, and does not exist where a total hazard is
//! negative. Steps are measured by how much they move the log cumulative hazard, so the
//! covariates' scales do not matter, and are shortened until the likelihood rises.

use crate::error::{Error, Result};
use faer::{Col, ColRef, Mat, Side};

const MAX_ITERATIONS: usize = 200;
/// The bound on `g' H^-1 g`, twice the gain that a full Newton step would bring.
const DECREMENT_TOLERANCE: f64 = 1e-10;
/// The bound on that step's length. An estimate that runs off to infinity has a vanishing
/// gradient too, but its steps stay long.
const STEP_TOLERANCE: f64 = 1e-4;

pub struct Evaluation {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Mat<f64>,
}

impl Evaluation {
    fn exists(&self) -> bool {
        self.value.is_finite() && self.hessian.is_all_finite()
    }
}

pub struct Maximum {
    pub coefficients: Vec<f64>,
    pub log_likelihood: f64,
    /// The inverse of minus the Hessian; NaN unless that is positive definite.
    pub inverse_information: Mat<f64>,
    /// What the steps were measured by.
    pub metric: Mat<f64>,
    pub iterations: usize,
    pub decrement: f64,
    pub converged: bool,
}

/// The quadratic approximation at a point, along the axes of its curvature.
struct Quadratic {
    /// Each column is a step of length 1.
    axes: Mat<f64>,
    curvatures: Vec<f64>,
    slopes: Col<f64>,
}

impl Quadratic {
    fn new(at: &Evaluation, whitening: &Mat<f64>) -> Result<Self> {
        let information = -(whitening.transpose() * &at.hessian * whitening);
        let eigen =
            information.self_adjoint_eigen(Side::Lower).map_err(|_| Error::WeightOverflow)?;
        let axes = whitening * eigen.U();
        let slopes = axes.transpose() * ColRef::from_slice(&at.gradient);
        Ok(Self { axes, slopes, curvatures: eigen.S().column_vector().iter().copied().collect() })
    }

    /// Where the curvature has the wrong sign its size is used, so the step still goes uphill.
    fn step(&self, damping: f64) -> Col<f64> {
        Col::from_fn(self.curvatures.len(), |k| {
            self.slopes[k] / (self.curvatures[k].abs() + damping + 1e-300)
        })
    }

    fn step_within(&self, radius: f64) -> Col<f64> {
        if self.step(0.0).norm_l2() <= radius {
            return self.step(0.0);
        }
        let enough = self.slopes.norm_l2() / radius;
        let (mut low, mut high) = (enough * 1e-20, enough);
        for _ in 0..14 {
            let middle = low.sqrt() * high.sqrt();
            *(if self.step(middle).norm_l2() > radius { &mut low } else { &mut high }) = middle;
        }
        self.step(high)
    }

    fn gain(&self, step: &Col<f64>) -> f64 {
        let along =
            |k: usize| step[k] * (self.slopes[k] - self.curvatures[k].abs() * step[k] / 2.0);
        (0..step.nrows()).map(along).sum()
    }

    fn is_concave(&self) -> bool {
        self.curvatures[0] > 1e-13 * self.curvatures[self.curvatures.len() - 1].abs()
    }

    fn inverse(&self) -> Mat<f64> {
        let size = self.curvatures.len();
        if !self.is_concave() {
            return Mat::full(size, size, f64::NAN);
        }
        let root = Mat::from_fn(size, size, |i, k| self.axes[(i, k)] / self.curvatures[k].sqrt());
        &root * root.transpose()
    }
}

/// A matrix `W` with `W' metric W = I`.
fn whitening(metric: &Mat<f64>) -> Result<Mat<f64>> {
    let factor = metric.llt(Side::Lower).map_err(|_| Error::Collinear)?;
    let size = metric.nrows();
    if (0..size).any(|k| factor.L()[(k, k)].powi(2) < 1e-12 * metric[(k, k)]) {
        return Err(Error::Collinear);
    }
    let mut inverse = Mat::identity(size, size);
    factor.L().transpose().solve_upper_triangular_in_place(&mut inverse);
    Ok(inverse)
}

/// Starts from the first of `starts` at which the objective exists. `weight_scale` is the size
/// of one observation's weight, which makes the test of convergence free of that scale.
pub fn maximise(
    objective: impl Fn(&[f64]) -> Result<Evaluation>,
    mut starts: impl Iterator<Item = Vec<f64>>,
    metric: &Mat<f64>,
    weight_scale: f64,
) -> Result<Maximum> {
    let whitening = whitening(metric)?;
    let (mut coefficients, mut current) = loop {
        let start = starts.next().ok_or(Error::WeightOverflow)?;
        let evaluation = objective(&start)?;
        if evaluation.exists() {
            break (start, evaluation);
        }
    };
    let mut quadratic = Quadratic::new(&current, &whitening)?;
    let (mut radius, mut iterations) = (1.0, 0);
    loop {
        let newton = quadratic.step(0.0);
        let decrement = 2.0 * quadratic.gain(&newton) / weight_scale;
        let converged = quadratic.is_concave()
            && decrement < DECREMENT_TOLERANCE
            && newton.norm_l2() < STEP_TOLERANCE;
        if converged || iterations == MAX_ITERATIONS || radius < 1e-12 {
            let (log_likelihood, inverse_information) = (current.value, quadratic.inverse());
            return Ok(Maximum {
                coefficients,
                log_likelihood,
                inverse_information,
                metric: metric.clone(),
                iterations,
                decrement,
                converged,
            });
        }
        iterations += 1;
        let step = quadratic.step_within(radius);
        let moved = ColRef::from_slice(&coefficients) + &quadratic.axes * &step;
        let moved: Vec<_> = moved.iter().copied().collect();
        let trial = objective(&moved)?;
        // Close to the maximum the gain is lost in the rounding of the sum.
        let rounding = 1e-13 * current.value.abs();
        let success = (trial.value - current.value + rounding) / quadratic.gain(&step);
        if !trial.exists() || success < 0.25 {
            radius = step.norm_l2() / 3.0;
        } else if success > 0.75 {
            radius = f64::max(radius, 2.0 * step.norm_l2()).min(4.0);
        }
        if trial.exists() && success > 0.0 {
            quadratic = Quadratic::new(&trial, &whitening)?;
            (coefficients, current) = (moved, trial);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::mat;

    #[test]
    fn finds_the_top_of_a_curved_ridge_from_a_saddle_region() {
        let ridge = |at: &[f64]| {
            let (x, y) = (at[0], at[1]);
            Ok(Evaluation {
                value: -(1.0 - x).powi(2) - 100.0 * (y - x * x).powi(2),
                gradient: vec![2.0 * (1.0 - x) + 400.0 * x * (y - x * x), -200.0 * (y - x * x)],
                hessian: mat![[-2.0 + 400.0 * y - 1200.0 * x * x, 400.0 * x], [400.0 * x, -200.0]],
            })
        };
        let top =
            maximise(ridge, [vec![-0.5, 2.0]].into_iter(), &Mat::identity(2, 2), 1.0).unwrap();
        assert!(top.converged && top.coefficients.iter().all(|value| (value - 1.0).abs() < 1e-4));
    }

    #[test]
    fn a_supremum_at_infinity_is_not_called_converged() {
        let slope = |at: &[f64]| {
            let value = -at[0].exp();
            Ok(Evaluation { value, gradient: vec![value], hessian: mat![[value]] })
        };
        assert!(
            !maximise(slope, [vec![0.0]].into_iter(), &Mat::identity(1, 1), 1.0).unwrap().converged
        );
    }
}
