//! From the patients' derivatives to the variance of independent units: patients, or clusters.

use crate::cohort::{Cohort, indices, task_size};
use crate::numerics::simd::add_scaled;
use rayon::prelude::*;

/// A patient with more of their band's weight is not inflated any further.
const MOST_LEVERAGE: f64 = 0.5;

/// A variance between fewer clusters than this, counted by what they supply, cannot be trusted.
const FEWEST_CLUSTERS: f64 = 5.0;

/// Allows for the estimated share of each of the `bands`, and for each patient's leverage in it.
/// `values` has a row for each of the `patients`.
pub fn centre(values: &mut [f64], cohort: &Cohort, patients: &[u32], bands: Option<&[i32]>) {
    let times = values.len() / patients.len();
    let band = |patient: usize| bands.map_or(0, |bands| bands[patient] as usize - 1);
    let counted = |patient| if cohort.entry(patient) == 0.0 { cohort.weight(patient) } else { 0.0 };
    let mut weights = vec![0.0; indices(patients).map(band).max().map_or(0, |last| last + 1)];
    let mut totals = vec![0.0; weights.len() * times];
    for (patient, row) in indices(patients).zip(values.chunks(times)) {
        weights[band(patient)] += counted(patient);
        add_scaled(&mut totals[band(patient) * times..][..times], 1.0, row);
    }
    let rows = patients.par_iter().zip(values.par_chunks_mut(times)).with_min_len(1 << 14);
    rows.for_each(|(&patient, row)| {
        let (band, own) = (band(patient as usize), counted(patient as usize));
        let leverage = if own > 0.0 { own / weights[band] } else { 0.0 };
        let inflation = (1.0 - leverage.min(MOST_LEVERAGE)).sqrt().recip();
        for (value, total) in row.iter_mut().zip(&totals[band * times..]) {
            *value = (*value - leverage * total) * inflation;
        }
    });
}

/// Independent influences, with a row for each unit and a column for each time.
pub struct Units {
    pub values: Vec<f64>,
    pub times: usize,
    /// Each row's cluster. It is empty if the units are patients.
    pub clusters: Vec<i32>,
    /// At a time when a few clusters supply most of the information: the variance with no clusters.
    /// A cluster that is alone in an age band or a stretch of time shows none of its own.
    pub lopsided: Vec<Option<f64>>,
}

impl Units {
    /// `values` has a row for each of the `patients`, and `clusters` are everyone's.
    pub fn new(values: Vec<f64>, patients: &[u32], clusters: Option<&[i32]>) -> Self {
        let times = values.len() / patients.len();
        let Some(clusters) = clusters else {
            return Self { values, times, clusters: Vec::new(), lopsided: vec![None; times] };
        };
        let mut rows: Vec<_> = indices(patients).map(|i| clusters[i]).zip(0_u32..).collect();
        rows.par_sort_unstable();
        let members = || rows.chunk_by(|a, b| a.0 == b.0);
        let clusters: Vec<_> = members().map(|rows| rows[0].0).collect();
        let inflation = (clusters.len() as f64 / (clusters.len() as f64 - 1.0)).sqrt();
        let mut sums = vec![0.0; clusters.len() * times];
        // The patients' squares, and the sums of their squares by cluster and by patient.
        let mut spreads = vec![[0.0; 3]; times];
        for (sums, rows) in sums.chunks_mut(times.max(1)).zip(members()) {
            for (time, (sum, spread)) in sums.iter_mut().zip(&mut spreads).enumerate() {
                let mut own = [0.0; 3];
                for value in rows.iter().map(|row| values[row.1 as usize * times + time]) {
                    add_scaled(&mut own, value, &[1.0, value, value.powi(3)]);
                }
                *sum = inflation * own[0];
                add_scaled(spread, 1.0, &[own[1], own[1] * own[1], own[2]]);
            }
        }
        let lopsided = |&[variance, by_cluster, by_patient]: &[f64; 3]| {
            let is_few = variance * variance < FEWEST_CLUSTERS * by_cluster;
            (is_few && by_cluster > 3.0 * by_patient).then_some(variance)
        };
        Self { values: sums, times, clusters, lopsided: spreads.iter().map(lopsided).collect() }
    }

    /// The sum of `size` numbers, to which `add` adds each row.
    fn sum(&self, size: usize, add: impl Fn(&mut [f64], &[f64]) + Sync) -> Vec<f64> {
        let times = self.times.max(1);
        let part = |values: &[f64]| {
            let mut sums = vec![0.0; size];
            values.chunks(times).for_each(|row| add(&mut sums, row));
            sums
        };
        let tasks = self.values.par_chunks(task_size(self.values.len() / times) * times);
        let mut sums = vec![0.0; size];
        tasks
            .map(part)
            .collect::<Vec<_>>()
            .iter()
            .for_each(|part| add_scaled(&mut sums, 1.0, part));
        sums
    }

    /// The degrees of freedom are few when a few units give most of the variance.
    pub fn variances_and_df(&self) -> (Vec<f64>, Vec<f64>) {
        let units = (self.values.len() / self.times.max(1)) as f64;
        let sums = self.sum(2 * self.times, |sums, row| {
            for (sums, value) in sums.chunks_mut(2).zip(row) {
                add_scaled(sums, value * value, &[1.0, value * value]);
            }
        });
        let of_time = |sums: &[f64]| {
            let (variance, most) = (sums[0], (units - 1.0).max(1.0));
            let spread = sums[1] - variance * variance / units;
            let df = if spread > 0.0 { 2.0 * variance * variance / spread } else { most };
            (variance, df.max(2.0).min(most))
        };
        sums.chunks(2).map(of_time).unzip()
    }

    /// Between every two times.
    pub fn covariance(&self) -> Vec<f64> {
        self.sum(self.times * self.times, |sums, row| {
            sums.chunks_mut(row.len()).zip(row).for_each(|(sums, &x)| add_scaled(sums, x, row));
        })
    }
}
