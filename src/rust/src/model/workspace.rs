//! The terms of the log-likelihood and their derivatives, for one block of rows.

use super::design::{Covariates, Design};
use super::integrals::Integrals;
use super::likelihood::{BLOCK, Row};
use crate::simd::{add_scaled, dot, exp};

/// One block's design matrices and the derivatives of each row's term.
pub struct Workspace<'a> {
    design: &'a Design,
    covariates: Covariates<'a>,
    coefficients: &'a [f64],
    pub integrals: Option<Integrals<'a>>,
    rows: usize,
    pub columns: Vec<f64>,
    functions: [Vec<f64>; 2],
    /// `x` and `x'`, by columns.
    pub matrices: [Vec<f64>; 2],
    pub product: Vec<f64>,
    /// `x' beta`
    slope: [f64; BLOCK],
    /// First derivatives in `x beta` and `x' beta`.
    pub first: [[f64; BLOCK]; 2],
    /// Second derivatives: in `x beta`, mixed, and in `x' beta`.
    pub second: [[f64; BLOCK]; 3],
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
    pub fn load(&mut self, rows: &[Row], matrices: usize) {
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
    pub fn predictor(&self, matrix: usize) -> [f64; BLOCK] {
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
    pub fn differentiate(&mut self, rows: &[Row]) -> (f64, usize) {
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
    pub fn combine(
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
