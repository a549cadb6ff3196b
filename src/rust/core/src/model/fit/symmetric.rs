//! A symmetric matrix over the parameters, as a sum of outer products.
//!
//! A level's indicator is 0 in all but its own rows, and the intercept's twin in those. So its part
//! of the sum is scattered from the intercept's, at a cost that does not grow with the levels.

use super::rows::{Layout, Row};
use crate::model::basis::design::Design;
use crate::numerics::simd::add_scaled;
use faer::Mat;

pub struct Symmetric {
    /// The lower triangle, between the parameters that are not levels.
    pub dense: Mat<f64>,
    /// A column for each level, with a row for every parameter.
    by_level: Mat<f64>,
}

impl Symmetric {
    pub fn zeros(design: &Design) -> Self {
        let size = design.parameters.len();
        Self { dense: Mat::zeros(size, size), by_level: Mat::zeros(design.size(), design.levels) }
    }

    /// `values` has a column for each dense parameter: the rows' terms between it and the intercept.
    #[inline(always)]
    pub fn add_levels(&mut self, layout: Layout, rows: &[Row], values: &[f64]) {
        let size = self.dense.nrows();
        for (k, row) in rows.iter().enumerate().take_while(|_| layout.design.levels > 0) {
            let levels = layout.covariates.levels(row.unit as usize);
            for level in levels.clone() {
                let (dense, others) = self.by_level.col_as_slice_mut(level).split_at_mut(size);
                dense
                    .iter_mut()
                    .enumerate()
                    .for_each(|(j, sum)| *sum += values[j * rows.len() + k]);
                levels.clone().for_each(|other| others[other] += values[k]);
            }
        }
    }

    /// Adds the levels' part of the outer product of a vector with itself.
    pub fn add_outer(&mut self, dense: &[f64], levels: &[(usize, f64)]) {
        for &(level, value) in levels {
            let (sums, others) = self.by_level.col_as_slice_mut(level).split_at_mut(dense.len());
            add_scaled(sums, value, dense);
            levels.iter().for_each(|other| others[other.0] += value * other.1);
        }
    }

    pub fn add(self, other: Self) -> Self {
        Self { dense: self.dense + other.dense, by_level: self.by_level + other.by_level }
    }

    pub fn to_matrix(&self) -> Mat<f64> {
        let (dense, size) = (self.dense.nrows(), self.by_level.nrows());
        Mat::from_fn(size, size, |i, j| match i.max(j).checked_sub(dense) {
            Some(level) => self.by_level[(i.min(j), level)],
            None => self.dense[(i.max(j), i.min(j))],
        })
    }
}
