//! Chooses the grid and the weights with which an estimator sweeps.

use super::measures::{Curve, Question};
use super::reading::End;
use super::{Estimator, Integration};
use crate::cohort::{Cohort, indices};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::risk_set::{
    DAILY, Increments, MONTHLY, Rule, Sweep, Weighting, event_grid, integration_grid,
};

/// One group's hazard increments, from which every measure follows.
pub struct Estimate {
    pub times: Vec<f64>,
    pub at_risk: Vec<i32>,
    pub deaths: Vec<i32>,
    /// Absent when net survival has the all-cause weights.
    pub net: Option<Increments>,
    pub all_cause: Increments,
    pub last_exit: f64,
    /// The time and share of the weight at risk of a patient who dominates it.
    pub dominant: Option<(f64, f64)>,
}

impl Estimate {
    pub fn curve(&self, question: Question) -> Curve<'_> {
        let family =
            self.net.as_ref().filter(|_| question.measure.is_net()).unwrap_or(&self.all_cause);
        let Increments { weight, observed, expected, reference, variance } = family;
        let increments = Increments::<&[f64]> { weight, observed, expected, reference, variance };
        let end = End::new(self.last_exit, &self.times, [&self.at_risk, &self.deaths]);
        Curve { times: &self.times, increments, end, question }
    }
}

/// With no reference table and no floor, every integral has a closed form. Exact integration then
/// needs few steps, and a time between them gets a sweep of its own.
pub fn is_exact_on_any_grid(has_reference: bool, has_floor: bool) -> bool {
    !has_reference && !has_floor
}

/// Exact integration also gives the `wanted` times.
pub fn estimate(
    cohort: &Cohort,
    patients: &[u32],
    weighting: Weighting,
    (estimator, integration): (Estimator, Integration),
    wanted: &[f64],
    monitor: &Monitor,
) -> Result<Estimate> {
    let ((grid, ends_gap), rule) = match integration {
        Integration::EventTimes => (event_grid(cohort, patients), Rule::EventTimes),
        Integration::Exact => {
            let is_coarse = is_exact_on_any_grid(
                weighting.reference.is_some(),
                weighting.max_cumhaz.is_finite(),
            );
            let (steps, wanted) = if is_coarse { (MONTHLY, wanted) } else { (DAILY, &[][..]) };
            ((integration_grid(cohort, patients, steps, wanted), Vec::new()), Rule::Integrated)
        }
    };
    let ends_gap = &ends_gap;
    let sweep =
        |weighting| Sweep { cohort, weighting, grid: &grid, rule, ends_gap, monitor }.run(patients);
    let sets = sweep(weighting)?;
    let mut dominant = sets.dominant_patient(&grid);
    let (net, all_cause) = match (estimator, weighting.reference.is_some()) {
        (Estimator::PoharPerme, true) => {
            let plain = sweep(weighting.without_reference())?;
            dominant = dominant.or(plain.dominant_patient(&grid));
            (Some(plain.weighted), sets.weighted)
        }
        (Estimator::Ederer2, true) => (Some(sets.fixed), sets.weighted),
        (Estimator::SasieniBrentnall, true) => (None, sets.weighted),
        (Estimator::Ederer2, false) => {
            dominant = None;
            (None, sets.fixed)
        }
        (_, false) => (Some(sets.weighted), sets.fixed),
    };
    if !net.iter().chain([&all_cause]).all(Increments::is_finite) {
        return Err(Error::WeightOverflow);
    }
    Ok(Estimate {
        dominant,
        times: grid.into_points(),
        at_risk: sets.at_risk,
        deaths: sets.deaths,
        net,
        all_cause,
        last_exit: indices(patients).map(|patient| cohort.exit[patient]).fold(0.0, f64::max),
    })
}
