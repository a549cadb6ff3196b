//! The variance that a survival estimate would have at any true value, for score intervals.
//!
//! With complete follow-up it is `theta A - theta^2 B`, as a proportion's is. The `Starters` give
//! `A` and `B`. The `Deaths` give the loss `G` to censoring and late entry, and the ratio `rho` of
//! the observed variance to that one. The symbols are those of `vignette("validation")`.

use super::Estimator;
use super::measures::Measure;
use super::reading::{Deaths, Reading, Terms};
use crate::cohort::{Cohort, in_tasks, indices};
use crate::error::Result;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::numerics::grid::TOLERANCE;
use crate::numerics::simd::{add_scaled, exp};

/// The cap on `1 / S*`. A patient who is all but sure to die adds no variance in any real sample.
const MOST_GROWTH: f64 = 50.0;
/// `A` is smooth, so a line joins its values at these steps and a whole curve costs no more.
const STEPS_PER_YEAR: f64 = 48.0;

/// Sums over those at risk when a curve starts. They add over any division of the patients.
#[derive(Clone)]
pub struct Starters {
    /// Of 1, `b`, `w` and `w^2`.
    totals: [f64; 4],
    /// At each time: of `w^2 R^2 / S*` and of `w R`, where `R` is the survival that the weight
    /// restores, as in `w = b R / S*`.
    later: Vec<[f64; 2]>,
}

impl Starters {
    fn none(times: usize) -> Self {
        Self { totals: [0.0; 4], later: vec![[0.0; 2]; times] }
    }

    /// The sum of the weights, and of their squares.
    pub fn weights(&self) -> [f64; 2] {
        [self.totals[2], self.totals[3]]
    }

    /// The sum of some `parts`, each with a factor for its weights.
    pub fn total<'a>(times: usize, parts: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut total = Self::none(times);
        for (Self { totals: [patients, fixed, weight, squares], later }, factor) in parts {
            total.totals[0] += patients;
            add_scaled(&mut total.totals[1..], factor, &[*fixed, *weight, factor * squares]);
            for (sums, [grown, restored]) in total.later.iter_mut().zip(later) {
                add_scaled(sums, factor, &[factor * grown, *restored]);
            }
        }
        total
    }
}

/// Finds the `Terms` of some patients' curve.
#[derive(Clone, Copy)]
pub struct Score<'a> {
    pub cohort: &'a Cohort<'a>,
    pub expected: &'a Expected<'a>,
    pub reference: Option<&'a Expected<'a>>,
    pub min_expected: f64,
    /// Whose weights the curve has.
    pub weights: Estimator,
    /// An interval table counts the weight followed by `b`, and a curve by `w`.
    pub is_table: bool,
    pub measure: Measure,
    pub given: f64,
    pub monitor: &'a Monitor,
}

impl Score<'_> {
    /// `times` ascend.
    pub fn starters(&self, patients: &[u32], times: &[f64]) -> Result<Starters> {
        self.sums(patients, times, self.given + TOLERANCE)
    }

    /// Gives the `reading` of `patients` its terms.
    pub fn add_terms(&self, reading: &mut Reading, patients: &[u32], times: &[f64]) -> Result<()> {
        self.add_terms_from(self.starters(patients, times)?, reading, patients, times)
    }

    /// The same, where their `starters` are known.
    pub fn add_terms_from(
        &self,
        mut starters: Starters,
        reading: &mut Reading,
        patients: &[u32],
        times: &[f64],
    ) -> Result<()> {
        if starters.totals[0] == 0.0 {
            // Everyone enters late, so they all stand in.
            starters = self.sums(patients, times, f64::INFINITY)?;
        }
        let [patients, fixed, weight, squares] = starters.totals;
        let terms = |((&[grown, restored], deaths), time): ((&[f64; 2], &Deaths), &f64)| {
            let b = squares / weight / weight;
            let a = match (self.measure.is_net(), self.weights) {
                (false, Estimator::Ederer2) => b,
                (false, _) => grown / restored / weight,
                _ => grown / restored / restored,
            };
            let mut deaths = *deaths;
            deaths.variance[1] /= if self.is_table { fixed } else { weight };
            let has_started = f64::from(u8::from(*time > self.given + TOLERANCE));
            Terms { a: a * has_started, b: b * has_started, effective: 1.0 / a, patients, deaths }
        };
        reading.terms = starters.later.iter().zip(&reading.deaths).zip(times).map(terms).collect();
        Ok(())
    }

    fn sums(&self, patients: &[u32], times: &[f64], last_entry: f64) -> Result<Starters> {
        let given = self.given;
        let steps = |time: &f64| ((time - given) * STEPS_PER_YEAR).max(0.0);
        let around = |time| [(steps(time) + 1e-6).floor(), (steps(time) - 1e-6).ceil()];
        let mut nodes: Vec<_> = times.iter().flat_map(around).chain([0.0]).collect();
        nodes.sort_by(f64::total_cmp);
        nodes.dedup();
        let node_times: Vec<_> = nodes.iter().map(|node| given + node / STEPS_PER_YEAR).collect();
        let parts = in_tasks(patients, |patients| self.sums_at(patients, &node_times, last_entry))?;
        let sums = Starters::total(nodes.len(), parts.iter().map(|part| (part, 1.0)));
        let between = |time| {
            let [below, above] =
                around(time).map(|node| sums.later[nodes.partition_point(|&other| other < node)]);
            [0, 1].map(|k| below[k] + steps(time).fract() * (above[k] - below[k]))
        };
        Ok(Starters { totals: sums.totals, later: times.iter().map(between).collect() })
    }

    /// The first of `times` is the curve's start.
    fn sums_at(&self, patients: &[u32], times: &[f64], last_entry: f64) -> Result<Starters> {
        let max_cumhaz = -self.min_expected.ln();
        let most_growth = MOST_GROWTH.ln().min(max_cumhaz);
        let mut sums = Starters::none(times.len());
        for patient in indices(patients) {
            self.monitor.check()?;
            if self.cohort.entry(patient) > last_entry
                || self.cohort.exit[patient] + TOLERANCE < times[0]
            {
                continue;
            }
            let mut path = self.expected.path(patient);
            let mut reference = self.reference.map(|reference| reference.path(patient));
            // Minus the logs of `S*` and `R`.
            let mut cumhazes = |time: f64| {
                let cumhaz = path.cumhaz_past_exit(time);
                match (self.weights, &mut reference) {
                    (Estimator::Ederer2, _) => [cumhaz, cumhaz],
                    (Estimator::SasieniBrentnall, Some(path)) => {
                        [cumhaz, path.cumhaz_past_exit(time)]
                    }
                    _ => [cumhaz, 0.0],
                }
            };
            let (start, fixed) = (cumhazes(times[0]), self.cohort.weight(patient));
            let weight = match self.weights {
                Estimator::Ederer2 => fixed,
                _ => fixed * exp(start[0].min(max_cumhaz) - start[1]),
            };
            add_scaled(&mut sums.totals, 1.0, &[1.0, fixed, weight, weight * weight]);
            add_scaled(&mut sums.later[0], weight, &[weight, 1.0]);
            for (&time, sums) in times.iter().zip(&mut sums.later).skip(1) {
                let now = cumhazes(time);
                let restored = exp(start[1] - now[1]);
                let grown = exp((now[0] - start[0] + start[1] - now[1]).min(most_growth));
                add_scaled(sums, weight * restored, &[weight * grown, 1.0]);
            }
        }
        Ok(sums)
    }
}
