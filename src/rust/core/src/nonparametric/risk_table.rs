//! The numbers that are printed under a curve.

use crate::cohort::{Cohort, in_tasks, indices};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::numerics::grid::TOLERANCE;
use crate::numerics::simd::{add_scaled, exp};
use crate::risk_set::Weighting;

/// For each of the ascending `times`: the number at risk, the deaths so far, and the effective
/// sample size `sum(w)^2 / sum(w^2)`. Without a `weighting`, `w` is the fixed weight.
pub fn risk_table(
    cohort: &Cohort,
    patients: &[u32],
    weighting: Option<Weighting>,
    times: &[f64],
    monitor: &Monitor,
) -> Result<Vec<[f64; 3]>> {
    let tally = |patients: &[u32]| {
        let mut sums = vec![[0.0; 4]; times.len()];
        for patient in indices(patients) {
            monitor.check()?;
            let (entry, exit) = (cohort.entry(patient), cohort.exit[patient]);
            let mut paths = weighting
                .map(|w| (w, w.expected.path(patient), w.reference.map(|r| r.path(patient))));
            for (&time, sums) in times.iter().zip(&mut sums) {
                sums[1] += f64::from(u8::from(cohort.died(patient) && exit <= time + TOLERANCE));
                if (entry == 0.0 || entry + TOLERANCE < time) && time <= exit + TOLERANCE {
                    let log_factor = paths.as_mut().map_or(0.0, |(weighting, path, reference)| {
                        let reference = reference.as_mut().map_or(0.0, |path| path.cumhaz(time));
                        weighting.log_factor(path.cumhaz(time), reference)
                    });
                    let weight = cohort.weight(patient) * exp(log_factor);
                    add_scaled(sums, 1.0, &[1.0, 0.0, weight, weight * weight]);
                }
            }
        }
        Ok(sums)
    };
    let mut sums = vec![[0.0; 4]; times.len()];
    for part in in_tasks(patients, tally)? {
        add_scaled(sums.as_flattened_mut(), 1.0, part.as_flattened());
    }
    let row = |[at_risk, deaths, weight, squares]: [f64; 4]| {
        [at_risk, deaths, if at_risk > 0.0 { weight * weight / squares } else { 0.0 }]
    };
    Ok(sums.into_iter().map(row).collect())
}
