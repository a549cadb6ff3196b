//! The times at which each rule needs the sums.

use crate::cohort::{Cohort, indices};
use crate::follow_up::gaps;
use crate::numerics::grid::{Grid, fewer_ties};
use rayon::prelude::*;

/// Zero and the patients' death times.
pub fn death_grid(cohort: &Cohort, patients: &[u32]) -> Grid {
    // A product, not a filter: deaths come in no order that the processor could predict.
    let part = |patients| {
        fewer_ties(indices(patients).map(|i| cohort.exit[i] * f64::from(cohort.dead[i])))
    };
    let size = patients.len().div_ceil(8).max(1 << 15);
    Grid::of_unsorted(patients.par_chunks(size).map(part).collect::<Vec<_>>().concat())
}

/// A grid for `Rule::EventTimes`: the deaths and the ends of gaps, with a flag on the latter.
pub fn event_grid(cohort: &Cohort, patients: &[u32]) -> (Grid, Vec<bool>) {
    let (deaths, gaps) = (death_grid(cohort, patients), gaps(cohort, patients));
    if gaps.is_empty() {
        return (deaths, Vec::new());
    }
    let grid = Grid::of_times(deaths.points().iter().copied().chain(gaps.iter().map(|gap| gap.1)));
    let mut ends_gap = vec![false; grid.points().len()];
    gaps.iter().for_each(|gap| ends_gap[grid.first_from(gap.1)] = true);
    (grid, ends_gap)
}

/// Steps of about a day, over which any mean rate is as good as constant.
pub const DAILY: u32 = 360;
/// The longest steps that `Rule::Integrated` allows.
pub const MONTHLY: u32 = 12;

/// A grid for `Rule::Integrated`: every entry and exit, regular steps, and the `wanted` times
/// within follow-up.
pub fn integration_grid(
    cohort: &Cohort,
    patients: &[u32],
    steps_per_year: u32,
    wanted: &[f64],
) -> Grid {
    let exits = indices(patients).map(|patient| cohort.exit[patient]);
    let entries =
        cohort.entry.into_iter().flat_map(|entry| indices(patients).map(|patient| entry[patient]));
    let (last, per_year) = (exits.clone().fold(0.0, f64::max), f64::from(steps_per_year));
    let regular = (1..=(last * per_year) as u32).map(|step| f64::from(step) / per_year);
    let wanted = wanted.iter().copied().filter(|&time| time < last);
    Grid::of_times(exits.chain(entries).chain(regular).chain(wanted))
}
