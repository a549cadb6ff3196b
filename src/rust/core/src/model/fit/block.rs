//! The terms of the log-likelihood and their derivatives, for one block of rows.

use super::cumhaz_terms::Integrals;
use super::rows::{BLOCK, Layout, Row};
use crate::numerics::products::mix_columns;
use crate::numerics::simd::{add_scaled, dot, exp, ln};
use std::ops::Range;

/// One block's design matrices and the derivatives of each row's term.
pub struct Workspace<'a> {
    layout: Layout<'a>,
    coefficients: &'a [f64],
    pub integrals: Option<Integrals<'a>>,
    rows: usize,
    /// The rows' fields. Beyond the rows they are stale.
    log_times: [f64; BLOCK],
    deaths: [f64; BLOCK],
    rates: [f64; BLOCK],
    exposures: [f64; BLOCK],
    pub columns: Vec<f64>,
    functions: [Vec<f64>; 2],
    /// `x` and `x'`, by columns.
    pub matrices: [Vec<f64>; 2],
    pub product: Vec<f64>,
    /// First derivatives in `x beta` and `x' beta`.
    pub first: [[f64; BLOCK]; 2],
    /// Second derivatives: in `x beta`, mixed, and in `x' beta`.
    pub second: [[f64; BLOCK]; 3],
}

impl<'a> Workspace<'a> {
    /// Without `coefficients` it can only load rows.
    pub fn new(layout: Layout<'a>, coefficients: &'a [f64]) -> Self {
        let (Layout { design, covariates, quadrature }, size) =
            (layout, layout.design.parameters.len());
        let zeros = |columns: usize| vec![0.0; BLOCK * columns];
        Self {
            layout,
            coefficients,
            integrals: quadrature.map(|nodes| Integrals::new(design, nodes, coefficients)),
            rows: 0,
            log_times: [0.0; BLOCK],
            deaths: [0.0; BLOCK],
            rates: [0.0; BLOCK],
            exposures: [0.0; BLOCK],
            columns: zeros(covariates.columns()),
            functions: [zeros(design.functions()), zeros(design.functions())],
            matrices: [zeros(size), zeros(size)],
            product: zeros(size),
            first: [[0.0; BLOCK]; 2],
            second: [[0.0; BLOCK]; 3],
        }
    }

    /// Gathers the rows' fields and covariates, and builds those `matrices` of `x` and `x'`.
    #[inline(always)]
    pub fn load(&mut self, rows: &[Row], matrices: Range<usize>) {
        let count = rows.len().min(BLOCK);
        self.rows = count;
        let mut units = [0; BLOCK];
        for (k, row) in rows[..count].iter().enumerate() {
            (units[k], self.log_times[k], self.deaths[k]) = (row.unit, row.log_time, row.deaths);
            (self.rates[k], self.exposures[k]) = (row.rate, row.exposure);
        }
        self.columns[..count].fill(1.0);
        let Layout { design, covariates, .. } = self.layout;
        let sources = covariates.values.chunks_exact(covariates.rows);
        for (gathered, source) in self.columns[count..].chunks_exact_mut(count).zip(sources) {
            gathered
                .iter_mut()
                .zip(&units)
                .for_each(|(value, &unit)| *value = source[unit as usize]);
        }
        if !matrices.is_empty() {
            let [values, slopes] = &mut self.functions;
            design.time_functions(&self.log_times[..count], values, slopes);
        }
        for matrix in matrices {
            let columns = self.matrices[matrix].chunks_exact_mut(count);
            for (out, parameter) in columns.zip(&design.parameters) {
                let factors = self.columns[parameter.column * count..]
                    .iter()
                    .zip(&self.functions[matrix][parameter.function * count..]);
                out.iter_mut()
                    .zip(factors)
                    .for_each(|(out, (column, function))| *out = column * function);
            }
        }
    }

    /// `x beta` for matrix 0, and `x' beta` for matrix 1.
    #[inline(always)]
    pub fn predictor(&self, matrix: usize) -> [f64; BLOCK] {
        let mut sums = [0.0; BLOCK];
        let dense = &self.coefficients[..self.layout.design.parameters.len()];
        mix_columns(&mut sums, &self.matrices[matrix], dense, self.rows);
        sums
    }

    /// What their levels add to the rows' predictors.
    #[inline(always)]
    fn shifts(&self, rows: &[Row]) -> [f64; BLOCK] {
        let by_level = &self.coefficients[self.layout.design.parameters.len()..];
        let mut shifts = [0.0; BLOCK];
        for (shift, row) in shifts.iter_mut().zip(rows).take_while(|_| !by_level.is_empty()) {
            *shift = self.layout.covariates.levels(row.unit as usize).map(|k| by_level[k]).sum();
        }
        shifts
    }

    /// Loads at most `BLOCK` rows and differentiates their terms. Returns the terms' sum, which
    /// is not finite if a total hazard is not positive, and how many of the matrices matter.
    #[inline(always)]
    pub fn differentiate(&mut self, rows: &[Row]) -> (f64, usize) {
        let has_deaths = rows.iter().any(|row| row.deaths > 0.0);
        if self.integrals.is_some() {
            return (self.differentiate_log_hazard(rows, has_deaths), usize::from(has_deaths));
        }
        self.load(rows, 0..1 + usize::from(has_deaths));
        let (mut predictors, count) = (self.predictor(0), rows.len().min(BLOCK));
        add_scaled(&mut predictors, 1.0, &self.shifts(rows));
        let mut cumhazes = [[0.0; BLOCK]; 4];
        self.layout.design.form.scale.cumhazes(&predictors[..count], &mut cumhazes);
        let [cumhaz, first, second, third] = &cumhazes;
        for k in 0..count {
            self.first[0][k] = -self.exposures[k] * first[k];
            self.second[0][k] = -self.exposures[k] * second[k];
        }
        let value = -dot(&cumhaz[..count], &self.exposures);
        if !has_deaths {
            return (value, 1);
        }
        let (slopes, mut totals) = (self.predictor(1), [1.0; BLOCK]);
        for k in 0..count {
            let (deaths, per_year) = (self.deaths[k], exp(-self.log_times[k]));
            let total = self.rates[k] + first[k] * slopes[k] * per_year;
            totals[k] = if deaths > 0.0 { total } else { 1.0 };
            let ratio = if deaths > 0.0 { per_year } else { 0.0 } / totals[k];
            // The derivatives of the log of the total hazard.
            let (in_predictor, in_slope) = (second[k] * ratio * slopes[k], first[k] * ratio);
            self.first[0][k] += deaths * in_predictor;
            self.first[1][k] = deaths * in_slope;
            self.second[0][k] +=
                deaths * (third[k] * ratio * slopes[k] - in_predictor * in_predictor);
            self.second[1][k] = deaths * (second[k] * ratio - in_predictor * in_slope);
            self.second[2][k] = -deaths * in_slope * in_slope;
        }
        (value + self.death_terms(&mut totals[..count]), 2)
    }

    /// The sum of `deaths * log(total hazard)`.
    #[inline(always)]
    fn death_terms(&self, totals: &mut [f64]) -> f64 {
        for total in totals.iter_mut() {
            *total = ln(*total);
        }
        dot(totals, &self.deaths)
    }

    #[inline(always)]
    fn differentiate_log_hazard(&mut self, rows: &[Row], has_deaths: bool) -> f64 {
        self.load(rows, 0..usize::from(has_deaths));
        let shifts = self.shifts(rows);
        // Not `map_or`: unless it is inlined, the integrals lose their vector instructions.
        let value = match self.integrals.as_mut() {
            Some(integrals) => {
                integrals.differentiate(rows, &self.columns, self.coefficients, shifts)
            }
            None => 0.0,
        };
        if !has_deaths {
            return value;
        }
        let (log_hazards, mut totals) = (self.predictor(0), [1.0; BLOCK]);
        let count = rows.len().min(BLOCK);
        for k in 0..count {
            let hazard = exp(log_hazards[k] + shifts[k]);
            totals[k] = self.rates[k] + hazard;
            self.first[0][k] = self.deaths[k] * (hazard / totals[k]);
            self.second[0][k] = self.first[0][k] * (self.rates[k] / totals[k]);
        }
        value + self.death_terms(&mut totals[..count])
    }

    /// `product = weights[0] * x + weights[1] * x'` row by row, over the first `matrices`.
    #[inline(always)]
    pub fn combine(
        product: &mut [f64],
        sources: &[Vec<f64>],
        weights: &[[f64; BLOCK]],
        rows: usize,
        size: usize,
    ) {
        let product = &mut product[..rows * size];
        let count = sources.len().min(weights.len());
        if count == 0 {
            return product.fill(0.0);
        }
        for (column, out) in product.chunks_exact_mut(rows).enumerate() {
            let firsts = sources[0][column * rows..].iter().zip(&weights[0]);
            if count == 1 {
                out.iter_mut().zip(firsts).for_each(|(out, (x, weight))| *out = x * weight);
            } else {
                let seconds = sources[1][column * rows..].iter().zip(&weights[1]);
                for (out, (first, second)) in out.iter_mut().zip(firsts.zip(seconds)) {
                    *out = first.0 * first.1 + second.0 * second.1;
                }
            }
        }
    }

    /// The gradients of at most `BLOCK` rows' terms in the dense parameters, by columns.
    #[inline(always)]
    pub fn scores(&mut self, rows: &[Row]) -> &[f64] {
        let ((_, used), size) = (self.differentiate(rows), self.layout.design.parameters.len());
        Self::combine(&mut self.product, &self.matrices[..used], &self.first, self.rows, size);
        let scores = &mut self.product[..self.rows * size];
        if let Some(integrals) = &self.integrals {
            add_scaled(scores, 1.0, &integrals.scores);
        }
        scores
    }
}
