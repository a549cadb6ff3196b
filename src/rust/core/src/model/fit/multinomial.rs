//! A multinomial logit, with the first level as the reference.

use super::optimiser::{Evaluation, Maximum, maximise};
use crate::error::Result;
use faer::{ColRef, Mat, MatRef};

/// Where a pattern lacks a level, this stops its probability at about a millionth of a patient.
const RIDGE: f64 = 1e-7;

pub struct Multinomial<'a> {
    /// A row for each pattern of the covariates.
    pub design: MatRef<'a, f64>,
    /// The weight of each pattern's patients at each level. It is 1 for an average patient.
    pub counts: MatRef<'a, f64>,
}

/// Each pattern's probability of each level. The `coefficients` go level by level.
pub fn probabilities(design: MatRef<f64>, coefficients: &[f64]) -> Mat<f64> {
    let (columns, others) = (design.ncols(), coefficients.len() / design.ncols());
    let linear = design * MatRef::from_column_major_slice(coefficients, columns, others);
    let mut shares = Mat::from_fn(design.nrows(), others + 1, |i, level| {
        if level == 0 { 0.0 } else { linear[(i, level - 1)] }
    });
    for mut row in shares.row_iter_mut() {
        let top = row.as_ref().iter().copied().fold(0.0, f64::max);
        row.as_mut().iter_mut().for_each(|share| *share = (*share - top).exp());
        row /= row.sum();
    }
    shares
}

impl Multinomial<'_> {
    fn evaluate(&self, coefficients: &[f64], metric: &Mat<f64>) -> Evaluation {
        let (patterns, columns) = (self.design.nrows(), self.design.ncols());
        let (shares, others) = (probabilities(self.design, coefficients), self.counts.ncols() - 1);
        let totals: Vec<_> = self.counts.row_iter().map(|row| row.sum()).collect();
        let pull = metric * ColRef::from_slice(coefficients) * RIDGE;
        let mut value = -(ColRef::from_slice(coefficients).transpose() * &pull) / 2.0;
        for (counts, shares) in self.counts.col_iter().zip(shares.col_iter()) {
            let seen = counts.iter().zip(shares.iter()).filter(|pair| *pair.0 > 0.0);
            value += seen.map(|(count, share)| count * share.ln()).sum::<f64>();
        }
        let residuals = Mat::from_fn(patterns, others, |i, k| {
            self.counts[(i, k + 1)] - totals[i] * shares[(i, k + 1)]
        });
        let scores = self.design.transpose() * residuals;
        let mut hessian = metric * -RIDGE;
        for (j, k) in (0..others).flat_map(|j| (0..others).map(move |k| (j, k))) {
            let weight = |i: usize| {
                totals[i] * shares[(i, j + 1)] * (f64::from(j == k) - shares[(i, k + 1)])
            };
            let weighted = Mat::from_fn(patterns, columns, |i, c| weight(i) * self.design[(i, c)]);
            let mut block = hessian.submatrix_mut(j * columns, k * columns, columns, columns);
            block -= self.design.transpose() * weighted;
        }
        let slope = |k: usize| scores[(k % columns, k / columns)] - pull[k];
        Evaluation { value, gradient: (0..coefficients.len()).map(slope).collect(), hessian }
    }

    pub fn fit(&self) -> Result<Maximum> {
        let (patterns, columns) = (self.design.nrows() as f64, self.design.ncols());
        let (squares, size) =
            (self.design.transpose() * self.design, columns * (self.counts.ncols() - 1));
        let metric = Mat::from_fn(size, size, |j, k| {
            f64::from(j / columns == k / columns) * squares[(j % columns, k % columns)] / patterns
        });
        maximise(|at| Ok(self.evaluate(at, &metric)), [vec![0.0; size]].into_iter(), &metric, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::mat;

    #[test]
    fn a_saturated_model_gives_the_observed_shares_even_of_none() {
        let (design, counts) =
            (mat![[1.0, 0.0], [1.0, 1.0]], mat![[10.0, 30.0, 60.0], [0.0, 15.0, 5.0]]);
        let top = Multinomial { design: design.as_ref(), counts: counts.as_ref() }.fit().unwrap();
        let shares = probabilities(design.as_ref(), &top.coefficients);
        assert!(top.converged);
        assert!((shares - mat![[0.1, 0.3, 0.6], [0.0, 0.75, 0.25]]).norm_max() < 1e-6);
    }
}
