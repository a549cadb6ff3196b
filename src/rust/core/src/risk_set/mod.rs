//! Weighted sums over the risk set at every point of a time grid, in linear time.
//!
//! While a patient stays in one life-table cell their weight is `w exp(growth * u)`. Over a
//! short block of time that is a short power series, so each sum is a polynomial whose
//! coefficients change only where such a piece starts or ends. `pieces` finds the pieces,
//! and `polynomials` keeps the coefficients. Each `subcohort` does both for a share of the patients.
//! A `schedule` takes the subcohorts through one span of time after another, and adds their `totals`.

mod grids;
mod patient;
mod pieces;
mod polynomials;
mod schedule;
mod sets;
mod subcohort;
mod sweep;
#[cfg(test)]
mod tests;
mod totals;
mod weighting;

use crate::cohort::indices;
use crate::error::Result;
use crate::numerics::grid::TOLERANCE;
pub use grids::{DAILY, MONTHLY, death_grid, event_grid, integration_grid};
pub use polynomials::Block;
use rayon::prelude::*;
use schedule::Schedule;
pub use sets::{HeavyPatient, Increments, RiskSets, dominates};
use std::ops::Range;
pub use sweep::{Rule, Sweep};
use weighting::SPAN_YEARS;
pub use weighting::Weighting;

impl Sweep<'_> {
    pub fn run(&self, patients: &[u32]) -> Result<RiskSets> {
        let points = self.grid.points().len();
        let has_reference = self.weighting.reference.is_some();
        let mut sets = RiskSets {
            at_risk: vec![0; points],
            deaths: vec![0; points],
            weighted: Increments::zeros(points, has_reference),
            fixed: Increments::zeros(points, false),
            heavy: Vec::new(),
        };
        let sweep = match (has_reference, self.weighting.max_cumhaz.is_finite()) {
            (false, false) => Self::sweep::<1, 1>,
            (true, false) => Self::sweep::<2, 2>,
            (false, true) => Self::sweep::<1, 3>,
            (true, true) => Self::sweep::<2, 3>,
        };
        let mut pending = sweep(self, patients, 1..points, &mut sets)?;
        while let Some(range) = pending.pop() {
            pending.extend(sweep(self, patients, range, &mut sets)?);
        }
        Ok(sets)
    }

    /// Fills `range` of `sets`, and returns the parts of it that lost too many digits and
    /// need a sweep of their own. `TABLES` life tables feed `SERIES` polynomials.
    fn sweep<const TABLES: usize, const SERIES: usize>(
        &self,
        patients: &[u32],
        range: Range<usize>,
        sets: &mut RiskSets,
    ) -> Result<Vec<Range<usize>>> {
        let most_points = (patients.len() / 14).max(4096);
        let spans = Block::cover(self.grid, range, SPAN_YEARS, most_points);
        if spans.is_empty() || patients.is_empty() {
            return Ok(Vec::new());
        }
        let (gentle, steep) = self.split_by_rates(patients);
        let mut width = self.weighting.steep_width;
        if self.rule == Rule::Integrated {
            // A block's series must also hold over the step that leads into it.
            width = f64::max(width - 2.0 / f64::from(MONTHLY), width / 4.0);
        }
        let shares = [(&gentle, SPAN_YEARS), (&steep, width)];
        let shares = shares.iter().flat_map(|&(patients, width)| {
            patients
                .chunks(self.subcohort_size(patients.len()))
                .map(move |patients| (patients, width))
        });
        let schedule = Schedule::<TABLES, SERIES> { sweep: self, spans: &spans };
        let ends = schedule.run(&shares.collect::<Vec<_>>(), sets)?;
        let imprecise = spans.iter().zip(ends).filter(|&(_, end)| end > 0);
        Ok(imprecise.map(|(span, end)| span.points.start..end).collect())
    }

    /// Sets apart the few who reach the highest rates, so that only they need short blocks.
    fn split_by_rates(&self, patients: &[u32]) -> (Vec<u32>, Vec<u32>) {
        let (ages, exits) = (self.weighting.expected.age, self.cohort.exit);
        let part = |patients: &[u32]| {
            let (mut gentle, mut steep) = (Vec::with_capacity(patients.len()), Vec::new());
            for (&patient, i) in patients.iter().zip(indices(patients)) {
                let is_gentle = ages[i] + exits[i] + 2.0 * TOLERANCE < self.weighting.steep_age;
                (if is_gentle { &mut gentle } else { &mut steep }).push(patient);
            }
            (gentle, steep)
        };
        let (gentle, steep): (Vec<_>, Vec<_>) = patients.par_chunks(1 << 15).map(part).unzip();
        (gentle.concat(), steep.concat())
    }

    /// Each subcohort keeps its own coefficients for every point, so a fine grid gets few subcohorts.
    fn subcohort_size(&self, patients: usize) -> usize {
        let points = self.grid.points().len();
        if patients < (points / 50).max(4096) {
            return patients.max(1);
        }
        let subcohorts = match self.is_coarse() {
            true => (patients / (3 * points).max(4096)).max(2),
            false => (patients / (4 * points)).clamp(2, 32),
        };
        patients.div_ceil(1 << subcohorts.ilog2())
    }
}
