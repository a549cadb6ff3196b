//! Weighted means over groups of patients, with their gradients, and sums of such means.

use super::curve::Summation;
use crate::cohort::{indices, task_size};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::simd::{add_scaled, vectorised};
use rayon::prelude::*;

/// For each time, the estimate and then its gradient.
pub type Curve = Vec<f64>;

/// Each group's curve, and what it is multiplied by at each time.
pub type Term = (fn(f64) -> f64, Vec<Curve>);

/// The slopes of each row's log weight in the parameters of a multinomial logit: each of its
/// `residuals` times each column of its `design`. Both are matrices by columns.
#[derive(Clone, Copy)]
pub struct WeightSlopes<'a> {
    pub rows: usize,
    pub residuals: &'a [f64],
    pub design: &'a [f64],
}

impl WeightSlopes<'_> {
    fn count(&self) -> usize {
        (self.residuals.len() / self.rows) * (self.design.len() / self.rows)
    }

    /// Adds the `values` of a `row`, times each of its slopes, to that slope's run of `sums`.
    #[inline(always)]
    fn add(&self, row: usize, values: &[f64], sums: &mut [f64]) {
        let mut start = 0;
        for residual in self.residuals[row..].iter().step_by(self.rows) {
            for column in self.design[row..].iter().step_by(self.rows) {
                add_scaled(&mut sums[start..][..values.len()], residual * column, values);
                start += values.len();
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Averaging<'a> {
    pub groups: &'a [&'a [u32]],
    pub weights: Option<&'a [f64]>,
    /// Ascending, distinct and positive.
    pub times: &'a [f64],
    pub parameters: usize,
    /// If the weights have parameters, the gradient in those follows that in the model's.
    pub weight_slopes: Option<WeightSlopes<'a>>,
    /// Each row's unit, from 1. The gradient then goes on with each unit's influence as terms of
    /// the mean.
    pub units: Option<&'a [i32]>,
    pub monitor: &'a Monitor,
}

impl Averaging<'_> {
    pub fn last_time(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub fn point_size(&self) -> usize {
        let units = self.units.and_then(|units| units.iter().max());
        1 + self.parameters + self.weight_parameters() + units.map_or(0, |&count| count as usize)
    }

    fn weight_parameters(&self) -> usize {
        self.weight_slopes.map_or(0, |slopes| slopes.count())
    }

    /// The sum of the `terms` and a `constant`, which may also depend on the time.
    pub fn sum<const N: usize>(&self, constant: fn(f64) -> f64, terms: [Term; N]) -> Vec<Curve> {
        let size = self.point_size();
        let of_group = |group: usize| {
            let mut curve = vec![0.0; self.times.len() * size];
            for (k, (point, &time)) in curve.chunks_mut(size).zip(self.times).enumerate() {
                for (factor, curves) in &terms {
                    add_scaled(point, factor(time), &curves[group][k * size..]);
                }
                point[0] += constant(time);
            }
            curve
        };
        (0..self.groups.len()).map(of_group).collect()
    }

    pub fn ratio(&self, mut curves: Vec<Curve>, divisors: &[Curve]) -> Vec<Curve> {
        let size = self.point_size();
        let points = curves.iter_mut().flat_map(|curve| curve.chunks_mut(size));
        for (point, divisor) in points.zip(divisors.iter().flat_map(|curve| curve.chunks(size))) {
            let estimate = point[0] / divisor[0];
            add_scaled(&mut point[1..], -estimate, &divisor[1..]);
            point.iter_mut().for_each(|value| *value /= divisor[0]);
        }
        curves
    }

    /// Each task takes patients of one `class`, and a `new` summation for it.
    pub fn means<S: Summation>(
        &self,
        class: impl Fn(usize) -> usize + Sync,
        new: impl Fn(usize) -> S + Sync,
    ) -> Result<Vec<Curve>> {
        let size = self.point_size();
        self.groups.par_iter().map(|patients| self.mean(patients, size, &class, &new)).collect()
    }

    fn mean<S: Summation>(
        &self,
        patients: &[u32],
        point_size: usize,
        class: impl Fn(usize) -> usize + Sync,
        new: impl Fn(usize) -> S + Sync,
    ) -> Result<Curve> {
        let weight = |patient: usize| self.weights.map_or(1.0, |weights| weights[patient]);
        let mut classes = Vec::new();
        for patient in indices(patients) {
            classes.resize(classes.len().max(class(patient) + 1), Vec::new());
            classes[class(patient)].push(patient as u32);
        }
        let tasks: Vec<_> =
            classes.iter().flat_map(|own| own.chunks(task_size(patients.len()))).collect();
        let (times, more) = (self.times.len(), self.weight_parameters());
        let kept = usize::from(self.units.is_some()) * times;
        let needed = if more > 0 { times } else { kept };
        let run = |task: &&[u32]| {
            let mut sum = new(class(task[0] as usize));
            let mut own = Vec::with_capacity(kept * task.len());
            // A patient's weighted value at each time, and then the weight itself.
            let (mut values, mut sloped) = (vec![0.0; times + 1], vec![0.0; more * (times + 1)]);
            for patient in indices(task) {
                self.monitor.check()?;
                vectorised(
                    #[inline(always)]
                    || {
                        sum.add(patient, weight(patient), &mut values[..needed]);
                        if let Some(slopes) = &self.weight_slopes {
                            values[times] = weight(patient);
                            slopes.add(patient, &values, &mut sloped);
                        }
                    },
                );
                own.extend_from_slice(&values[..kept]);
            }
            self.monitor.advance(task.len()).map(|()| (sum.finish(), own, sloped))
        };
        let parts = tasks.par_iter().map(run).collect::<Result<Vec<_>>>()?;
        let (share, size) = (1.0 / indices(patients).map(weight).sum::<f64>(), self.parameters + 1);
        let mut curve = vec![0.0; self.times.len() * point_size];
        for (time, point) in curve.chunks_mut(point_size).enumerate() {
            parts
                .iter()
                .for_each(|part| add_scaled(&mut point[..size], share, &part.0[time * size..]));
            for (k, sums) in parts.iter().flat_map(|part| part.2.chunks(times + 1).enumerate()) {
                point[size + k] += share * (sums[time] - sums[times] * point[0]);
            }
        }
        if let Some(units) = self.units {
            let own = parts.iter().flat_map(|part| part.1.chunks(kept));
            for (values, patient) in own.zip(tasks.iter().flat_map(|task| indices(task))) {
                let place = self.parameters + more + units[patient] as usize;
                let weight = weight(patient);
                for (point, value) in curve.chunks_exact_mut(point_size).zip(values) {
                    point[place] += share * (value - weight * point[0]);
                }
            }
        }
        Ok(curve)
    }
}
