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

#[derive(Clone, Copy)]
pub struct Averaging<'a> {
    pub groups: &'a [&'a [u32]],
    pub weights: Option<&'a [f64]>,
    /// Ascending, distinct and positive.
    pub times: &'a [f64],
    pub parameters: usize,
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
        1 + self.parameters + units.map_or(0, |&count| count as usize)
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
        let kept = usize::from(self.units.is_some()) * self.times.len();
        let run = |task: &&[u32]| {
            let (mut sum, mut own) = (new(class(task[0] as usize)), vec![0.0; kept * task.len()]);
            for (k, patient) in indices(task).enumerate() {
                self.monitor.check()?;
                vectorised(
                    #[inline(always)]
                    || sum.add(patient, weight(patient), &mut own[k * kept..][..kept]),
                );
            }
            self.monitor.advance(task.len()).map(|()| (sum.finish(), own))
        };
        let parts = tasks.par_iter().map(run).collect::<Result<Vec<_>>>()?;
        let (share, size) = (1.0 / indices(patients).map(weight).sum::<f64>(), self.parameters + 1);
        let mut curve = vec![0.0; self.times.len() * point_size];
        for (time, point) in curve.chunks_mut(point_size).enumerate() {
            parts
                .iter()
                .for_each(|part| add_scaled(&mut point[..size], share, &part.0[time * size..]));
        }
        if let Some(units) = self.units {
            let own = parts.iter().flat_map(|part| part.1.chunks(kept));
            for (values, patient) in own.zip(tasks.iter().flat_map(|task| indices(task))) {
                let (place, weight) = (self.parameters + units[patient] as usize, weight(patient));
                for (point, value) in curve.chunks_exact_mut(point_size).zip(values) {
                    point[place] += share * (value - weight * point[0]);
                }
            }
        }
        Ok(curve)
    }
}
