//! Questions about each patient's own follow-up, which need no risk set.

use crate::cohort::{Cohort, indices, task_size};
use crate::error::Result;
use crate::life_table::Expected;
use crate::monitor::Monitor;
use crate::numerics::grid::TOLERANCE;
use rayon::prelude::*;

/// The first patient whose follow-up meets a missing rate, and that cell.
pub fn first_missing_rate(expected: &Expected, exit: &[f64]) -> Option<(usize, usize)> {
    if !expected.table.has_missing_rates() {
        return None;
    }
    exit.par_iter().enumerate().find_map_first(|(patient, &exit)| {
        let mut path = expected.path(patient);
        while !path.rate.is_nan() && path.end <= exit + 2.0 * TOLERANCE {
            path.step();
        }
        path.rate.is_nan().then(|| (patient, path.cell()))
    })
}

/// The stretches of time with nobody at risk, before the last exit.
pub fn gaps(cohort: &Cohort, patients: &[u32]) -> Vec<(f64, f64)> {
    const BUCKETS: usize = 256;
    const BUCKETS_PER_YEAR: f64 = 8.0;
    let Some(entries) = cohort.entry else { return Vec::new() };
    let spells = indices(patients).map(|patient| (entries[patient], cohort.exit[patient]));
    // The latest entry and exit of each bucket of entry times show, with no sort, most of the
    // time that is covered.
    let mut latest = [(0.0_f64, 0.0_f64); BUCKETS];
    for (entry, exit) in spells.clone() {
        let bucket = &mut latest[((entry * BUCKETS_PER_YEAR).ceil() as usize).min(BUCKETS - 1)];
        *bucket = (bucket.0.max(entry), bucket.1.max(exit));
    }
    let extend =
        |covered: f64, (entry, exit)| if entry <= covered { covered.max(exit) } else { covered };
    let mut covered = latest.into_iter().fold(0.0, extend);
    let mut later: Vec<_> = spells.filter(|spell| spell.1 > covered).collect();
    later.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut gaps = Vec::new();
    for (entry, exit) in later {
        if entry > covered + TOLERANCE {
            gaps.push((covered, entry));
        }
        covered = covered.max(exit);
    }
    gaps
}

/// Applies `value` to each of the first `patients` patients, in parallel.
pub fn for_each_patient(
    patients: usize,
    monitor: &Monitor,
    value: impl Fn(usize) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let mut values = vec![0.0; patients];
    let size = task_size(patients);
    values.par_chunks_mut(size).enumerate().try_for_each(|(task, values)| {
        for (offset, slot) in values.iter_mut().enumerate() {
            *slot = value(task * size + offset);
        }
        monitor.check()
    })?;
    Ok(values)
}

/// The time at which a patient's expected cumulative hazard reaches `cumhaz`;
/// infinite if that is after `horizon`.
pub fn time_to_cumhaz(expected: &Expected, patient: usize, cumhaz: f64, horizon: f64) -> f64 {
    let mut path = expected.path(patient);
    loop {
        let time = path.start + (cumhaz - path.cumhaz_at_start) / path.rate;
        if time <= path.end.min(horizon) {
            return time;
        }
        if path.end >= horizon {
            return f64::INFINITY;
        }
        path.step();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Sample, assert_close};

    #[test]
    fn gaps_are_the_entries_at_which_nobody_is_at_risk() {
        let mut found = 0;
        for seed in 0..300 {
            let sample = Sample::new(seed, 1 + seed as usize % 5);
            let is_empty = |&time: &f64| {
                time > 0.0 && !indices(&sample.patients).any(|i| sample.is_at_risk(i, time))
            };
            let mut plain: Vec<_> = sample.entry.iter().copied().filter(is_empty).collect();
            plain.sort_by(f64::total_cmp);
            let ends: Vec<_> =
                gaps(&sample.cohort(), &sample.patients).iter().map(|gap| gap.1).collect();
            assert_eq!(ends, plain);
            found += ends.len();
        }
        assert!(found > 20);
    }

    #[test]
    fn a_path_gives_the_plain_cumulative_hazard_and_its_inverse() {
        let sample = Sample::new(1, 200);
        let expected = sample.expected();
        for (patient, &exit) in sample.exit.iter().enumerate() {
            let plain = sample.cumhaz(patient, exit);
            assert_close(expected.path(patient).cumhaz(exit), plain, 1e-12);
            assert_close(time_to_cumhaz(&expected, patient, plain, 10.0), exit, 1e-9);
        }
    }
}
