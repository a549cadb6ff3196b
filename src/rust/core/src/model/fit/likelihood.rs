//! The log-likelihood `sum(deaths * log(rate + hazard) - exposure * cumhaz)` over rows.
//!
//! On the default scale `cumhaz = exp(x beta)` and `hazard = cumhaz * (x' beta) / time`, `x'` being
//! the slope of `x`. Other links replace `exp`. On the log-hazard scale `hazard = exp(x beta)`, and
//! `cumhaz_terms` gives the second term.

use super::block::Workspace;
use super::cumhaz_terms::Curvature;
use super::optimiser::Evaluation;
use super::rows::{BLOCK, Layout, Row};
use super::symmetric::Symmetric;
use crate::cohort::task_size;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::products::add_lower_product;
use crate::numerics::simd::{add_scaled, dot, exp, vectorised};
use faer::Mat;
use rayon::prelude::*;

pub struct Likelihood<'a> {
    pub layout: Layout<'a>,
    /// Rows with deaths should stand together, since the others need less work.
    pub rows: &'a [Row],
}

/// One task's part of an `Evaluation`.
struct Sums {
    value: f64,
    gradient: Vec<f64>,
    hessian: Symmetric,
    curvature: Option<Curvature>,
}

impl Sums {
    #[inline(always)]
    fn add_block(&mut self, layout: Layout, work: &mut Workspace, rows: &[Row]) {
        let ((value, used), size) = (work.differentiate(rows), layout.design.parameters.len());
        self.value += value;
        if let (Some(integrals), Some(curvature)) = (&mut work.integrals, &mut self.curvature) {
            integrals.add_curvature(&work.columns, rows.len(), curvature);
            self.add_levels(layout, rows, &integrals.scores, &integrals.scores);
        }
        let matrices = &work.matrices[..used];
        for (index, matrix) in matrices.iter().enumerate() {
            for (slope, column) in self.gradient[..size].iter_mut().zip(matrix.chunks(rows.len())) {
                *slope += dot(column, &work.first[index]);
            }
            Workspace::combine(
                &mut work.product,
                matrices,
                &work.second[index..],
                rows.len(),
                size,
            );
            add_lower_product(&mut self.hessian.dense, matrix, &work.product, rows.len());
            if index == 0 {
                self.add_levels(layout, rows, &work.first[0], &work.product);
            }
        }
    }

    /// The rows' terms in the intercept's gradient, and in its row of the Hessian, are their levels'.
    #[inline(always)]
    fn add_levels(&mut self, layout: Layout, rows: &[Row], slopes: &[f64], curvatures: &[f64]) {
        self.hessian.add_levels(layout, rows, curvatures);
        let by_level = &mut self.gradient[layout.design.parameters.len()..];
        for (row, slope) in rows.iter().zip(slopes).take_while(|_| layout.design.levels > 0) {
            layout.covariates.levels(row.unit as usize).for_each(|level| by_level[level] += slope);
        }
    }

    fn add(mut self, other: Self) -> Self {
        add_scaled(&mut self.gradient, 1.0, &other.gradient);
        let curvature = self.curvature.zip(other.curvature).map(|(own, more)| own.add(more));
        let (value, hessian) = (self.value + other.value, self.hessian.add(other.hessian));
        Self { value, gradient: self.gradient, hessian, curvature }
    }
}

impl Likelihood<'_> {
    /// Folds `visit` over the blocks of each task, and returns the tasks' results in order.
    fn fold<T: Send>(
        &self,
        coefficients: &[f64],
        monitor: &Monitor,
        empty: impl Fn() -> T + Sync,
        visit: impl Fn(&mut T, &mut Workspace, &[Row]) + Sync,
    ) -> Result<Vec<T>> {
        let task = |rows: &[Row]| {
            let (mut result, mut workspace) = (empty(), Workspace::new(self.layout, coefficients));
            for block in rows.chunks(BLOCK) {
                monitor.check()?;
                vectorised(
                    #[inline(always)]
                    || visit(&mut result, &mut workspace, block),
                );
            }
            monitor.advance(rows.len()).map(|()| result)
        };
        // Whole blocks, and enough of them to repay the workspace and the levels' sums.
        let fewest = (self.rows.len().min(1 << 16) / 16).max(64 * self.layout.design.levels);
        let size = task_size(self.rows.len()).max(fewest);
        self.rows.par_chunks(size.next_multiple_of(BLOCK)).map(task).collect()
    }

    pub fn evaluate(&self, coefficients: &[f64], monitor: &Monitor) -> Result<Evaluation> {
        let Layout { design, covariates, quadrature } = self.layout;
        let empty = || Sums {
            value: 0.0,
            gradient: vec![0.0; design.size()],
            hessian: Symmetric::zeros(design),
            curvature: quadrature
                .map(|nodes| Curvature::zeros(design, nodes, covariates.columns())),
        };
        let parts = self.fold(
            coefficients,
            monitor,
            empty,
            #[inline(always)]
            |sums, work, rows| sums.add_block(self.layout, work, rows),
        )?;
        let mut sums = parts.into_iter().fold(empty(), Sums::add);
        if let Some((curvature, quadrature)) = sums.curvature.zip(quadrature) {
            let (gradient, hessian) = curvature.derivatives(design, quadrature);
            add_scaled(&mut sums.gradient, 1.0, &gradient);
            sums.hessian.dense += hessian;
        }
        Ok(Evaluation {
            value: sums.value,
            gradient: sums.gradient,
            hessian: sums.hessian.to_matrix(),
        })
    }

    /// The weighted mean of `x x'`: the squared size of a step, as a change in the predictor.
    pub fn metric(&self, monitor: &Monitor) -> Result<Mat<f64>> {
        let (design, size) = (self.layout.design, self.layout.design.parameters.len());
        let parts = self.fold(
            &[],
            monitor,
            || Symmetric::zeros(design),
            #[inline(always)]
            |sum, work, rows| {
                work.load(rows, 0..1);
                let mut weights = [0.0; BLOCK];
                for (weight, row) in weights.iter_mut().zip(rows) {
                    *weight = row.deaths + row.exposure.abs();
                }
                Workspace::combine(&mut work.product, &work.matrices, &[weights], rows.len(), size);
                add_lower_product(&mut sum.dense, &work.matrices[0], &work.product, rows.len());
                sum.add_levels(self.layout, rows, &work.product);
            },
        )?;
        let total = parts.into_iter().fold(Symmetric::zeros(design), Symmetric::add).to_matrix();
        Ok(&total / total[(0, 0)])
    }

    /// The first and last of the rows' times with a negative excess hazard.
    pub fn negative_hazard(
        &self,
        coefficients: &[f64],
        monitor: &Monitor,
    ) -> Result<Option<(f64, f64)>> {
        if self.layout.quadrature.is_some() {
            return Ok(None);
        }
        let none = || (f64::INFINITY, f64::NEG_INFINITY);
        let widen =
            |span: (f64, f64), other: (f64, f64)| (span.0.min(other.0), span.1.max(other.1));
        let parts = self.fold(
            coefficients,
            monitor,
            none,
            #[inline(always)]
            |span, work, rows| {
                work.load(rows, 1..2);
                for (row, _) in rows.iter().zip(work.predictor(1)).filter(|pair| pair.1 < 0.0) {
                    *span = widen(*span, (row.log_time, row.log_time));
                }
            },
        )?;
        let (first, last) = parts.into_iter().fold(none(), widen);
        Ok((first <= last).then(|| (first.exp(), last.exp())))
    }

    /// Starting values: the all-cause death rate, less a little for other causes.
    pub fn constant_hazard(&self) -> Vec<f64> {
        let deaths: f64 = self.rows.iter().map(|row| row.deaths).sum();
        let years: f64 = self.rows.iter().map(|row| row.exposure * exp(row.log_time)).sum();
        self.layout.design.constant_hazard(0.75 * deaths / years)
    }

    /// The scale of the weights. Rows that merge tied deaths make it larger, but not by enough
    /// to loosen the test of convergence in any digit that is shown.
    pub fn mean_death_weight(&self) -> f64 {
        let add = |sums: (f64, usize), more: (f64, usize)| (sums.0 + more.0, sums.1 + more.1);
        let part = |rows: &[Row]| {
            rows.iter().map(|row| (row.deaths, usize::from(row.deaths > 0.0))).fold((0.0, 0), add)
        };
        let parts: Vec<_> = self.rows.par_chunks(1 << 14).map(part).collect();
        let (weight, count) = parts.into_iter().fold((0.0, 0), add);
        weight / count as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::basis::{covariates::Covariates, design::*, scale::Scale};
    use crate::model::log_hazard::nodes::Quadrature;

    #[test]
    fn derivatives_match_central_differences() {
        let scales = [Scale::LogCumhaz, Scale::LogHazard, Scale::LogOdds, Scale::Probit];
        for (scale, cure) in
            scales.map(|scale| (scale, false)).into_iter().chain([(scales[0], true)])
        {
            check_derivatives(Form { main_columns: 2, levels: 5, scale, cure });
        }
    }

    fn check_derivatives(form: Form) {
        let values: Vec<_> = (0..600).map(|k| f64::from(k * 37 % 11) / 10.0).collect();
        let design = Design::new(vec![vec![-2.0, 0.0, 1.0, 2.0], vec![-2.0, 0.5, 2.0]], &[2], form);
        let quadrature = Quadrature::of(&design, 9.0, 1);
        let second_factor = (0..300).map(|row| [0, 4, 5][row % 3]);
        let codes: Vec<_> = (0..300).map(|row| row % 4).chain(second_factor).collect();
        let row = |unit: u32| Row {
            unit,
            log_time: f64::from(unit * 53 % 45) / 10.0 - 2.3,
            deaths: if unit < 140 { f64::from(unit % 3) } else { 0.0 },
            rate: 0.05,
            exposure: if unit % 7 == 0 { -0.4 } else { 1.2 },
        };
        let rows: Vec<_> = (0..300).map(row).collect();
        let covariates = Covariates { values: &values, codes: &codes, rows: 300 };
        let layout = Layout { design: &design, covariates, quadrature: quadrature.as_ref() };
        let likelihood = Likelihood { layout, rows: &rows };
        let mut at = design.constant_hazard(0.2);
        at.iter_mut().zip(1..).for_each(|(value, k)| *value += 0.05 / f64::from(k));
        let shifted = |k: usize, by: f64| {
            let mut moved = at.clone();
            moved[k] += by;
            likelihood.evaluate(&moved, &Monitor::default()).unwrap()
        };
        let exact = shifted(0, 0.0);
        for k in 0..at.len() {
            let (up, down) = (shifted(k, 1e-5), shifted(k, -1e-5));
            assert!(((up.value - down.value) / 2e-5 - exact.gradient[k]).abs() < 1e-5);
            for j in 0..at.len() {
                assert!(
                    ((up.gradient[j] - down.gradient[j]) / 2e-5 - exact.hessian[(j, k)]).abs()
                        < 1e-5
                );
            }
        }
    }
}
