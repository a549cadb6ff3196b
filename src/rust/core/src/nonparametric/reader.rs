//! Answers one question of one cell: from its stored curve, or from its patients.

use super::Estimator;
use super::estimate::{Estimate, estimate};
use super::measures::{Curve, Measure, Question};
use super::other_causes::{relative_error, relative_error_of_area};
use super::reading::Reading;
use crate::cohort::{Cohort, split_by};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::risk_set::Weighting;

pub struct Reader<'a> {
    pub cohort: &'a Cohort<'a>,
    pub estimator: Estimator,
    pub question: Question,
    pub monitor: &'a Monitor,
}

impl Reader<'_> {
    /// `curve` is that of `patients`. `bands` are everyone's age bands in a standard.
    pub fn read(
        &self,
        curve: &Curve,
        patients: &[u32],
        bands: Option<&[i32]>,
        weighting: Weighting,
        times: &[f64],
    ) -> Result<Reading> {
        let mut reading = curve.read(times);
        if self.question.measure.is_of_other_causes() {
            let bands = split_by(patients, bands);
            let error_at = relative_error(curve, self.cohort, weighting, &bands, self.monitor)?;
            let of_area = (self.question.measure == Measure::YearsLostOther)
                .then(|| relative_error_of_area(curve, &error_at));
            for (point, &time) in reading.points.iter_mut().zip(times) {
                let error = of_area.as_ref().map_or_else(|| error_at(time), |at| at(time));
                point.variance = (point.estimate * error).powi(2);
            }
        }
        Ok(reading)
    }

    /// Also gives the increments that were read.
    pub fn sweep_and_read(
        &self,
        patients: &[u32],
        bands: Option<&[i32]>,
        weighting: Weighting,
        times: &[f64],
    ) -> Result<(Reading, Estimate)> {
        let (rules, wanted) =
            ((self.estimator, self.question.integration), [times, &[self.question.given]].concat());
        let estimate = estimate(self.cohort, patients, weighting, rules, &wanted, self.monitor)?;
        let reading =
            self.read(&estimate.curve(self.question), patients, bands, weighting, times)?;
        Ok((reading, estimate))
    }
}
