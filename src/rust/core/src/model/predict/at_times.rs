//! The measures that need a patient's curve only at the times that are asked for.

use super::curve::{Curves, Patient, Summation};
use crate::life_table::Expected;
use crate::numerics::simd::{LANES, Lanes, exp, lanes};

#[derive(Clone, Copy)]
pub enum Quantity<'a> {
    /// Relative survival, times expected survival if there is a table.
    Survival(Option<&'a Expected<'a>>),
    Cumhaz,
    /// Relative survival times the excess hazard: the numerator of Eq. 2.
    DeathDensity,
}

pub struct AtTimes<'a> {
    curves: &'a Curves<'a>,
    quantity: Quantity<'a>,
    /// The times, without those that fill the last run.
    count: usize,
    patient: Patient,
    factors: Vec<f64>,
    /// By run: through the cumulative hazard, and through the rest of the hazard.
    sums: [Vec<Lanes>; 2],
}

impl<'a> AtTimes<'a> {
    pub fn new(curves: &'a Curves<'a>, quantity: Quantity<'a>, count: usize) -> Self {
        let (patient, factors) = (curves.new_patient(), vec![1.0; curves.times.len()]);
        let sums = [0; 2].map(|_| vec![[0.0; LANES]; curves.runs() * curves.width]);
        Self { curves, quantity, count, patient, factors, sums }
    }

    #[inline(always)]
    fn gather(&mut self, route: usize, terms: impl Fn(&Self, usize) -> [Lanes; 2]) {
        let (through, width) = (self.curves.routes()[route], self.curves.width);
        for run in 0..self.curves.runs() {
            let terms = terms(self, run);
            let sums = &mut self.sums[route][run * width..][..width];
            self.curves.gather(&self.patient, (through, run), terms, sums);
        }
    }
}

impl Summation for AtTimes<'_> {
    #[inline(always)]
    fn add(&mut self, index: usize, weight: f64, own: &mut [f64]) {
        self.curves.survival(index, [0.0, weight], &mut self.patient);
        let Patient { cumhazes, values, derivatives, .. } = &mut self.patient;
        match self.quantity {
            Quantity::Survival(None) => {}
            Quantity::Survival(Some(expected)) => {
                let mut path = expected.path(index);
                for (cumhaz, &time) in self.factors.iter_mut().zip(&self.curves.times) {
                    *cumhaz = path.cumhaz(time);
                }
                for ((value, derivative), cumhaz) in
                    values.iter_mut().zip(derivatives).zip(&self.factors)
                {
                    let expected = exp(-cumhaz);
                    (*value, *derivative) = (*value * expected, *derivative * expected);
                }
            }
            Quantity::Cumhaz => {
                for (weighted, own) in [values, derivatives].into_iter().zip(cumhazes) {
                    weighted.iter_mut().zip(own).for_each(|(to, own)| *to = weight * *own);
                }
            }
            Quantity::DeathDensity => {
                self.curves.death_density(&mut self.patient, &mut self.factors);
                self.gather(1, |all, run| [[0.0; LANES], lanes(&all.factors, run)]);
            }
        }
        self.gather(0, |all, run| {
            [lanes(&all.patient.values, run), lanes(&all.patient.derivatives, run)]
        });
        own.copy_from_slice(&self.patient.values[..own.len()]);
    }

    fn finish(self) -> Vec<f64> {
        let size = self.curves.model.design.size() + 1;
        let mut points = vec![0.0; self.count * size];
        for (through, sums) in self.curves.routes().into_iter().zip(&self.sums) {
            self.curves.add_points(through, sums, (&mut points, size), 0);
        }
        points
    }
}
