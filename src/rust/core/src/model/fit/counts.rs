//! A penalised Poisson model of a population's deaths, which are counted in bands of cells.

use super::optimiser::{Evaluation, Maximum, maximise};
use crate::error::Result;
use faer::{Col, ColRef, Mat, MatRef};

pub struct Counts<'a> {
    /// A row for each cell: a single age in a single year.
    pub design: MatRef<'a, f64>,
    /// Each cell's expected deaths when the coefficients are zero.
    pub exposure: &'a [f64],
    /// Each cell's place in `deaths`. Every band has some exposure.
    pub band: Vec<usize>,
    pub deaths: &'a [f64],
    /// The log likelihood loses half of this quadratic form.
    pub penalty: MatRef<'a, f64>,
}

impl Counts<'_> {
    fn evaluate(&self, coefficients: &[f64]) -> Evaluation {
        let (cells, size, bands) = (self.design.nrows(), self.design.ncols(), self.deaths.len());
        let coefficients = ColRef::from_slice(coefficients);
        let linear = self.design * coefficients;
        let in_cell = Col::from_fn(cells, |i| self.exposure[i] * linear[i].exp());
        let mut expected = vec![0.0; bands];
        // The derivatives of the log of each band's expected deaths.
        let mut slopes = Mat::<f64>::zeros(bands, size);
        self.band.iter().enumerate().for_each(|(i, &b)| expected[b] += in_cell[i]);
        for (i, &b) in self.band.iter().enumerate() {
            (0..size)
                .for_each(|k| slopes[(b, k)] += in_cell[i] / expected[b] * self.design[(i, k)]);
        }
        let residuals = Col::from_fn(cells, |i| {
            in_cell[i] * (self.deaths[self.band[i]] / expected[self.band[i]] - 1.0)
        });
        let by_residual = Mat::from_fn(cells, size, |i, k| residuals[i] * self.design[(i, k)]);
        let by_deaths = Mat::from_fn(bands, size, |b, k| self.deaths[b] * slopes[(b, k)]);
        let pull = self.penalty * coefficients;
        let poisson: f64 = self.deaths.iter().zip(&expected).map(|(d, e)| d * e.ln() - e).sum();
        Evaluation {
            value: poisson - coefficients.transpose() * &pull / 2.0,
            gradient: (self.design.transpose() * residuals - pull).iter().copied().collect(),
            hessian: self.design.transpose() * by_residual
                - slopes.transpose() * by_deaths
                - self.penalty,
        }
    }

    pub fn fit(&self, start: &[f64]) -> Result<Maximum> {
        // The ridge gives a length to steps in terms that only the penalty knows about.
        let (cells, size) = (self.design.nrows() as f64, self.design.ncols());
        let squares = self.design.transpose() * self.design;
        let metric =
            Mat::from_fn(size, size, |j, k| squares[(j, k)] / cells + f64::from(j == k) * 1e-6);
        maximise(|at| Ok(self.evaluate(at)), [start.to_vec()].into_iter(), &metric, 1.0)
    }
}
