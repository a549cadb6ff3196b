//! What a sweep gives.

use crate::numerics::grid::Grid;

/// The terms of the hazard increment `d - e + r` at each point of the grid.
#[derive(Clone, Copy, Default)]
pub struct Increments<T = Vec<f64>> {
    /// The total weight at risk.
    pub weight: T,
    /// `d`
    pub observed: T,
    /// `e`
    pub expected: T,
    /// `r`; empty without a reference table.
    pub reference: T,
    /// The variance of `d`.
    pub variance: T,
}

impl Increments {
    pub fn zeros(points: usize, has_reference: bool) -> Self {
        let zeros = || vec![0.0; points];
        Self {
            weight: zeros(),
            observed: zeros(),
            expected: zeros(),
            reference: if has_reference { zeros() } else { Vec::new() },
            variance: zeros(),
        }
    }

    pub fn is_finite(&self) -> bool {
        let columns = [&self.weight, &self.expected, &self.reference, &self.variance];
        columns.iter().all(|column| column.iter().all(|value| value.is_finite()))
    }
}

/// A patient whose weight has grown at least tenfold when they leave.
#[derive(Clone, Copy)]
pub struct HeavyPatient {
    pub last_point: usize,
    pub weight: f64,
    pub fixed: f64,
}

pub struct RiskSets {
    pub at_risk: Vec<i32>,
    pub deaths: Vec<i32>,
    /// With the weight of the `Weighting`.
    pub weighted: Increments,
    /// With the fixed weight `b` alone.
    pub fixed: Increments,
    pub heavy: Vec<HeavyPatient>,
}

impl RiskSets {
    /// From when heavy patients dominate the weight at risk, and the largest share that one holds.
    pub fn dominant_patient(&self, grid: &Grid) -> Option<(f64, f64)> {
        let spans = self.heavy.iter().filter_map(|&HeavyPatient { last_point, weight, fixed }| {
            // Before they leave, their weight is taken to have grown at a steady rate.
            let growth = (weight / fixed).ln() / grid.at(last_point);
            let share = |point: usize| {
                fixed * (growth * grid.at(point)).exp() / self.weighted.weight[point]
            };
            let holds =
                |&point: &usize| dominates(share(point), f64::from(self.at_risk[point] - 1));
            let first = (1..=last_point).rev().take_while(holds).last()?;
            Some((grid.at(first), share(last_point)))
        });
        spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }
}

/// Whether a `share` of the weight is at least a fifth, and ten times the mean of the `others`.
pub fn dominates(share: f64, others: f64) -> bool {
    share >= 0.2 && share * others >= 10.0 * (1.0 - share) && others > 0.0
}
