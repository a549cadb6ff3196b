//! Follow-up split at fixed times, with the weights of Lambert et al. (2021), Eq. 6.

use crate::cohort::{Cohort, Groups, indices};
use crate::error::{Error, Result};
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::numerics::grid::Grid;
use crate::numerics::simd::exp;
use crate::risk_set::{Rule, Sweep, Weighting, death_grid};
use std::ops::Range;

/// Nobody's follow-up may pass the last of the `breaks`, which start at 0.
pub struct Split<'a> {
    pub cohort: &'a Cohort<'a>,
    pub expected: &'a Expected<'a>,
    pub breaks: &'a Grid,
}

pub struct Row {
    pub start: f64,
    pub stop: f64,
    /// `b / S*` at the row's midpoint.
    pub weight: f64,
}

/// The indices of the breaks that end a patient's rows.
pub fn row_ends(cohort: &Cohort, breaks: &Grid, patient: usize) -> Range<usize> {
    breaks.first_after(cohort.entry(patient))..breaks.first_from(cohort.exit[patient]) + 1
}

impl Split<'_> {
    #[inline(always)]
    pub fn rows(&self, patient: usize) -> impl Iterator<Item = Row> + '_ {
        let ends = row_ends(self.cohort, self.breaks, patient);
        let last = ends.end - 1;
        let fixed = self.cohort.weight(patient);
        let mut path = self.expected.path(patient);
        let mut previous = self.cohort.entry(patient);
        ends.map(move |end| {
            let stop = if end == last { self.cohort.exit[patient] } else { self.breaks.at(end) };
            let start = std::mem::replace(&mut previous, stop);
            Row { start, stop, weight: fixed * exp(path.cumhaz((start + stop) / 2.0)) }
        })
    }
}

/// Eq. 4: the mean expected hazard of a group's patients at risk, weighted by `b / S*`.
pub struct MeanHazard {
    pub death_times: Grid,
    pub rates: Vec<f64>,
    /// The time and share of the weight at risk of a patient who dominates it.
    pub dominant: Option<(f64, f64)>,
}

impl MeanHazard {
    pub fn of_groups(
        cohort: &Cohort,
        expected: &Expected,
        groups: &Groups,
        monitor: &Monitor,
    ) -> Result<Vec<Self>> {
        let weighting = Weighting::new(cohort, expected, None, 0.0);
        monitor.plan(cohort.size());
        groups.map(|patients| {
            let (grid, rule) = (death_grid(cohort, patients), Rule::Instant);
            let sweep = Sweep { cohort, weighting, grid: &grid, rule, ends_gap: &[], monitor };
            let sets = sweep.run(patients)?;
            if !sets.weighted.is_finite() {
                return Err(Error::WeightOverflow);
            }
            let dominant = sets.dominant_patient(&grid);
            Ok(Self { death_times: grid, rates: sets.weighted.expected, dominant })
        })
    }

    #[inline(always)]
    pub fn point_of(&self, death_time: f64) -> usize {
        self.death_times.first_after(death_time) - 1
    }

    /// The mean hazard at each patient's death, and 0 for those who do not die.
    pub fn at_deaths(hazards: &[Self], cohort: &Cohort, groups: &Groups) -> Vec<f64> {
        let mut rates = vec![0.0; cohort.size()];
        for (group, hazard) in hazards.iter().enumerate() {
            for patient in indices(groups.members(group)).filter(|&patient| cohort.died(patient)) {
                rates[patient] = hazard.rates[hazard.point_of(cohort.exit[patient])];
            }
        }
        rates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Sample, assert_close};

    #[test]
    fn rows_tile_the_follow_up_with_the_weights_of_their_midpoints() {
        let sample = Sample::new(3, 100);
        let breaks = Grid::new(vec![0.0, 0.3, 1.0, 2.5, 6.0]);
        let split =
            Split { cohort: &sample.cohort(), expected: &sample.expected(), breaks: &breaks };
        for patient in indices(&sample.patients) {
            let mut time = sample.entry[patient];
            for row in split.rows(patient) {
                assert_eq!(std::mem::replace(&mut time, row.stop), row.start);
                assert!(breaks.points().iter().all(|&at| at <= row.start || at >= row.stop));
                let cumhaz = sample.cumhaz(patient, (row.start + row.stop) / 2.0);
                assert_close(row.weight, sample.weight[patient] * cumhaz.exp(), 1e-12);
            }
            assert_eq!(time, sample.exit[patient]);
        }
    }
}
