//! The log-likelihood `sum(deaths * log(rate + hazard) - exposure * cumhaz)` over rows.
//!
//! On the default scale `cumhaz = exp(x beta)` and `hazard = cumhaz * (x' beta) / time`, `x'` being
//! the slope of `x`. On the other `hazard = exp(x beta)`, and `integrals` gives the second term.

use super::design::{Covariates, Design};
use super::integrals::{Curvature, Integrals};
use super::optimiser::Evaluation;
use crate::cohort::task_size;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::simd::{add_scaled, dot, exp, vectorised};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par};
use rayon::prelude::*;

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

pub struct Likelihood<'a> {
    pub design: &'a Design,
    pub covariates: Covariates<'a>,
    /// Rows with deaths should stand together, since the others need less work.
    pub rows: &'a [Row],
}

/// Rows in a block: few enough for their matrices to stay in the cache.
pub const BLOCK: usize = 128;

/// `sum += left' right`, lower triangle only, for matrices by columns with `rows` rows.
pub fn add_cross_product(sum: &mut Mat<f64>, left: &[f64], right: &[f64], rows: usize) {
    let size = sum.nrows();
    let view = |values| MatRef::from_column_major_slice(values, rows, size);
    let (left, right) = (view(&left[..rows * size]), view(&right[..rows * size]));
    let full = BlockStructure::Rectangular;
    matmul(
        sum,
        BlockStructure::TriangularLower,
        Accum::Add,
        left.transpose(),
        full,
        right,
        full,
        1.0,
        Par::Seq,
    );
}

pub fn mirror_lower(matrix: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i.max(j), i.min(j))])
}

/// One block's design matrices and the derivatives of each row's term.
pub struct Workspace<'a> {
    design: &'a Design,
    covariates: Covariates<'a>,
    coefficients: &'a [f64],
    integrals: Option<Integrals<'a>>,
    rows: usize,
    columns: Vec<f64>,
    functions: [Vec<f64>; 2],
    /// `x` and `x'`, by columns.
    matrices: [Vec<f64>; 2],
    product: Vec<f64>,
    /// `x' beta`
    slope: [f64; BLOCK],
    /// First derivatives in `x beta` and `x' beta`.
    first: [[f64; BLOCK]; 2],
    /// Second derivatives: in `x beta`, mixed, and in `x' beta`.
    second: [[f64; BLOCK]; 3],
}

impl<'a> Workspace<'a> {
    /// Without `coefficients` it can only load rows.
    pub fn new(design: &'a Design, covariates: Covariates<'a>, coefficients: &'a [f64]) -> Self {
        let zeros = |columns: usize| vec![0.0; BLOCK * columns];
        Self {
            design,
            covariates,
            coefficients,
            integrals: design
                .quadrature
                .as_ref()
                .map(|quadrature| Integrals::new(design, quadrature, coefficients)),
            rows: 0,
            columns: zeros(covariates.columns() + 1),
            functions: [zeros(design.functions()), zeros(design.functions())],
            matrices: [zeros(design.size()), zeros(design.size())],
            product: zeros(design.size()),
            slope: [0.0; BLOCK],
            first: [[0.0; BLOCK]; 2],
            second: [[0.0; BLOCK]; 3],
        }
    }

    /// Gathers the covariates, and builds the first `matrices` of `x` and `x'`.
    #[inline(always)]
    fn load(&mut self, rows: &[Row], matrices: usize) {
        let count = rows.len();
        self.rows = count;
        if matrices > 0 {
            let mut log_times = [0.0; BLOCK];
            log_times.iter_mut().zip(rows).for_each(|(log_time, row)| *log_time = row.log_time);
            let [values, slopes] = &mut self.functions;
            self.design.time_functions(&log_times[..count], values, slopes);
        }
        self.columns[..count].fill(1.0);
        for column in 0..self.covariates.columns() {
            let source = self.covariates.column(column);
            let gathered = &mut self.columns[(column + 1) * count..];
            gathered
                .iter_mut()
                .zip(rows)
                .for_each(|(value, row)| *value = source[row.unit as usize]);
        }
        for (matrix, functions) in self.matrices.iter_mut().zip(&self.functions).take(matrices) {
            for (out, parameter) in matrix.chunks_mut(count).zip(&self.design.parameters) {
                let factors = self.columns[parameter.column * count..]
                    .iter()
                    .zip(&functions[parameter.function * count..]);
                out.iter_mut()
                    .zip(factors)
                    .for_each(|(out, (column, function))| *out = column * function);
            }
        }
    }

    /// `x beta` for matrix 0, and `x' beta` for matrix 1.
    #[inline(always)]
    fn predictor(&self, matrix: usize) -> [f64; BLOCK] {
        let mut sums = [0.0; BLOCK];
        for (column, &coefficient) in self.matrices[matrix].chunks(self.rows).zip(self.coefficients)
        {
            add_scaled(&mut sums, coefficient, column);
        }
        sums
    }

    /// Loads at most `BLOCK` rows and differentiates their terms. Returns the terms' sum, which
    /// is not finite if a total hazard is not positive, and how many of the matrices matter.
    #[inline(always)]
    fn differentiate(&mut self, rows: &[Row]) -> (f64, usize) {
        let has_deaths = rows.iter().any(|row| row.deaths > 0.0);
        if self.integrals.is_some() {
            return (self.differentiate_log_hazard(rows, has_deaths), usize::from(has_deaths));
        }
        self.load(rows, 1 + usize::from(has_deaths));
        let log_cumhaz = self.predictor(0);
        for (k, row) in rows.iter().enumerate().take(BLOCK) {
            self.first[0][k] = -row.exposure * exp(log_cumhaz[k]);
        }
        self.second[0] = self.first[0];
        let value = dot(&self.first[0][..rows.len()], &[1.0; BLOCK]);
        if !has_deaths {
            return (value, 1);
        }
        self.slope = self.predictor(1);
        let mut totals = [1.0; BLOCK];
        for (k, row) in rows.iter().enumerate().take(BLOCK) {
            let scale = exp(log_cumhaz[k] - row.log_time);
            totals[k] = if row.deaths > 0.0 { row.rate + scale * self.slope[k] } else { 1.0 };
            let ratio = if row.deaths > 0.0 { scale / totals[k] } else { 0.0 };
            let excess_share = ratio * self.slope[k];
            self.first[0][k] += row.deaths * excess_share;
            self.first[1][k] = row.deaths * ratio;
            self.second[0][k] += row.deaths * excess_share * (1.0 - excess_share);
            self.second[1][k] = row.deaths * ratio * (1.0 - excess_share);
            self.second[2][k] = -row.deaths * ratio * ratio;
        }
        (value + death_terms(rows, &totals), 2)
    }

    #[inline(always)]
    fn differentiate_log_hazard(&mut self, rows: &[Row], has_deaths: bool) -> f64 {
        self.load(rows, usize::from(has_deaths));
        // Not `map_or`: unless it is inlined, the integrals lose their vector instructions.
        let value = match self.integrals.as_mut() {
            Some(integrals) => integrals.differentiate(rows, &self.columns, self.coefficients),
            None => 0.0,
        };
        if !has_deaths {
            return value;
        }
        let (log_hazards, mut totals) = (self.predictor(0), [1.0; BLOCK]);
        for (k, row) in rows.iter().enumerate().take(BLOCK) {
            let hazard = exp(log_hazards[k]);
            totals[k] = row.rate + hazard;
            self.first[0][k] = row.deaths * (hazard / totals[k]);
            self.second[0][k] = self.first[0][k] * (row.rate / totals[k]);
        }
        value + death_terms(rows, &totals)
    }

    /// `product = weights[0] * x + weights[1] * x'` row by row, over the first `matrices`.
    #[inline(always)]
    fn combine(
        product: &mut [f64],
        sources: &[Vec<f64>],
        weights: &[[f64; BLOCK]],
        rows: usize,
        size: usize,
    ) {
        product[..rows * size].fill(0.0);
        for (source, weights) in sources.iter().zip(weights) {
            for (out, column) in product.chunks_mut(rows).zip(source.chunks(rows)).take(size) {
                out.iter_mut()
                    .zip(column)
                    .zip(weights)
                    .for_each(|((out, x), weight)| *out += x * weight);
            }
        }
    }

    /// The gradients of at most `BLOCK` rows' terms, by columns.
    #[inline(always)]
    pub fn scores(&mut self, rows: &[Row]) -> &[f64] {
        let (_, used) = self.differentiate(rows);
        Self::combine(
            &mut self.product,
            &self.matrices[..used],
            &self.first,
            self.rows,
            self.design.size(),
        );
        let scores = &mut self.product[..self.rows * self.design.size()];
        if let Some(integrals) = &self.integrals {
            add_scaled(scores, 1.0, &integrals.scores);
        }
        scores
    }
}

/// The sum of `deaths * log(total hazard)`.
#[inline(always)]
fn death_terms(rows: &[Row], totals: &[f64; BLOCK]) -> f64 {
    rows.iter().zip(totals).map(|(row, total)| row.deaths * total.ln()).sum()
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
            let (mut result, mut workspace) =
                (empty(), Workspace::new(self.design, self.covariates, coefficients));
            for block in rows.chunks(BLOCK) {
                monitor.check()?;
                vectorised(
                    #[inline(always)]
                    || visit(&mut result, &mut workspace, block),
                );
            }
            monitor.advance(rows.len()).map(|()| result)
        };
        self.rows.par_chunks(task_size(self.rows.len())).map(task).collect()
    }

    pub fn evaluate(&self, coefficients: &[f64], monitor: &Monitor) -> Result<Evaluation> {
        let size = self.design.size();
        let empty = || Evaluation {
            value: 0.0,
            gradient: vec![0.0; size],
            hessian: Mat::zeros(size, size),
        };
        let quadrature = self.design.quadrature.as_ref();
        let columns = self.covariates.columns() + 1;
        let parts = self.fold(
            coefficients,
            monitor,
            || {
                (
                    empty(),
                    quadrature.map(|quadrature| Curvature::zeros(self.design, quadrature, columns)),
                )
            },
            #[inline(always)]
            |(sum, curvature), work, rows| {
                let (value, used) = work.differentiate(rows);
                if let (Some(integrals), Some(curvature)) = (&mut work.integrals, curvature) {
                    integrals.add_curvature(&work.columns, rows.len(), curvature);
                }
                sum.value += value;
                let matrices = &work.matrices[..used];
                for (index, matrix) in matrices.iter().enumerate() {
                    for (slope, column) in sum.gradient.iter_mut().zip(matrix.chunks(rows.len())) {
                        *slope += dot(column, &work.first[index]);
                    }
                    Workspace::combine(
                        &mut work.product,
                        matrices,
                        &work.second[index..],
                        rows.len(),
                        size,
                    );
                    add_cross_product(&mut sum.hessian, matrix, &work.product, rows.len());
                }
            },
        )?;
        let (mut parts, curvatures): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        if let Some((sums, quadrature)) =
            curvatures.into_iter().flatten().reduce(Curvature::add).zip(quadrature)
        {
            let (gradient, hessian) = sums.derivatives(self.design, quadrature);
            parts.push(Evaluation { value: 0.0, gradient, hessian });
        }
        let mut total = empty();
        for part in parts {
            total.value += part.value;
            add_scaled(&mut total.gradient, 1.0, &part.gradient);
            total.hessian += part.hessian;
        }
        Ok(Evaluation { hessian: mirror_lower(&total.hessian), ..total })
    }

    /// The weighted mean of `x x'`: the squared size of a step, as a change in log cumulative hazard.
    pub fn metric(&self, monitor: &Monitor) -> Result<Mat<f64>> {
        let size = self.design.size();
        let parts = self.fold(
            &[],
            monitor,
            || Mat::zeros(size, size),
            #[inline(always)]
            |sum, work, rows| {
                work.load(rows, 1);
                let mut weights = [0.0; BLOCK];
                weights
                    .iter_mut()
                    .zip(rows)
                    .for_each(|(weight, row)| *weight = row.deaths + row.exposure.abs());
                Workspace::combine(&mut work.product, &work.matrices, &[weights], rows.len(), size);
                add_cross_product(sum, &work.matrices[0], &work.product, rows.len());
            },
        )?;
        let total = parts.into_iter().fold(Mat::zeros(size, size), |total, part| total + part);
        Ok(mirror_lower(&total) / total[(0, 0)])
    }

    /// The first and last of the rows' times with a negative excess hazard.
    pub fn negative_hazard(
        &self,
        coefficients: &[f64],
        monitor: &Monitor,
    ) -> Result<Option<(f64, f64)>> {
        if self.design.quadrature.is_some() {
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
                work.load(rows, 2);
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
        self.design.constant_hazard(0.75 * deaths / years)
    }

    /// The scale of the weights. Rows that merge tied deaths make it larger, but not by enough
    /// to loosen the test of convergence in any digit that is shown.
    pub fn mean_death_weight(&self) -> f64 {
        let deaths = self.rows.iter().filter(|row| row.deaths > 0.0);
        deaths.clone().map(|row| row.deaths).sum::<f64>() / deaths.count() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::design::{Form, Scale};

    #[test]
    fn derivatives_match_central_differences() {
        for (scale, cure) in
            [(Scale::LogCumhaz, false), (Scale::LogCumhaz, true), (Scale::LogHazard, false)]
        {
            check_derivatives(Form { scale, cure });
        }
    }

    fn check_derivatives(form: Form) {
        let values: Vec<_> = (0..600).map(|k| f64::from(k * 37 % 11) / 10.0).collect();
        let design =
            Design::new(2, vec![vec![-2.0, 0.0, 1.0, 2.0], vec![-2.0, 0.5, 2.0]], &[2], form)
                .integrated(9.0, 1);
        let row = |unit: u32| Row {
            unit,
            log_time: f64::from(unit * 53 % 45) / 10.0 - 2.3,
            deaths: if unit < 140 { f64::from(unit % 3) } else { 0.0 },
            rate: 0.05,
            exposure: if unit % 7 == 0 { -0.4 } else { 1.2 },
        };
        let rows: Vec<_> = (0..300).map(row).collect();
        let likelihood = Likelihood {
            design: &design,
            covariates: Covariates { values: &values, rows: 300 },
            rows: &rows,
        };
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
