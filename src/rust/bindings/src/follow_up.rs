//! Calls about each patient's own follow-up.

use crate::threads::{compute, optional_pair, respond};
use extendr_api::prelude::*;
use netsurv_core::error::Error;
use netsurv_core::follow_up::{first_missing_rate, for_each_patient, gaps, time_to_cumhaz};
use netsurv_core::split::{MeanHazard, Split, row_ends};

#[extendr]
fn rust_first_missing_rate(input: Robj) -> Robj {
    respond(input, |input| {
        let (expected, exit) = (input.expected()?, input.reals("exit")?);
        let found = compute(input, |_| Ok(first_missing_rate(&expected, exit)))?;
        Ok(optional_pair(found.map(|(patient, cell)| (patient as f64 + 1.0, cell as f64 + 1.0))))
    })
}

#[extendr]
fn rust_first_gaps(input: Robj) -> Robj {
    respond(input, |input| {
        let cohort = input.cohort()?;
        let groups = input.groups("group", cohort.size())?;
        let gap = |group| gaps(&cohort, groups.members(group)).first().copied();
        let gaps: Vec<_> = compute(input, |_| Ok((0..groups.count()).map(gap).collect()))?;
        Ok(List::from_values(gaps.into_iter().map(optional_pair)))
    })
}

#[extendr]
fn rust_expected_cumhaz(input: Robj) -> Robj {
    respond(input, |input| {
        let (expected, times) = (input.expected()?, input.reals("times")?);
        compute(input, |monitor| {
            for_each_patient(times.len(), monitor, |i| expected.path(i).cumhaz(times[i]))
        })
    })
}

#[extendr]
fn rust_expected_death_times(input: Robj) -> Robj {
    respond(input, |input| {
        let (expected, cumhaz, horizon) =
            (input.expected()?, input.reals("cumhaz")?, input.option("horizon")?);
        let time = |patient| time_to_cumhaz(&expected, patient, cumhaz[patient], horizon);
        compute(input, |monitor| for_each_patient(cumhaz.len(), monitor, time))
    })
}

#[extendr]
fn rust_count_rows(input: Robj) -> Robj {
    respond(input, |input| {
        let cohort = input.cohort()?;
        let breaks = input.breaks()?.ok_or(Error::Internal("no breaks".into()))?;
        Ok((0..cohort.size())
            .map(|patient| row_ends(&cohort, &breaks, patient).len() as i32)
            .collect_robj())
    })
}

#[extendr]
fn rust_split_rows(input: Robj) -> Robj {
    respond(input, |input| {
        let (cohort, expected) = (&input.cohort()?, &input.expected()?);
        let groups = input.groups("group", cohort.size())?;
        let breaks = &input.breaks()?.ok_or(Error::Internal("no breaks".into()))?;
        // R owns the long columns from the start, so that a lack of memory is R's own error.
        let mut columns =
            [(); 3].map(|()| Doubles::new(input.option::<u32>("rows").unwrap_or(0) as usize));
        let [starts, stops, weights] = columns.each_mut().map(|column| &mut column[..]);
        let (mean_hazards, dominant) = compute(input, |monitor| {
            let split = Split { cohort, expected, breaks };
            let mut place = 0;
            for patient in 0..cohort.size() {
                monitor.check()?;
                for row in split.rows(patient) {
                    (starts[place], stops[place], weights[place]) =
                        (row.start.into(), row.stop.into(), row.weight.into());
                    place += 1;
                }
            }
            let hazards = MeanHazard::of_groups(cohort, expected, &groups, monitor)?;
            Ok((
                MeanHazard::at_deaths(&hazards, cohort, &groups),
                hazards.iter().find_map(|hazard| hazard.dominant),
            ))
        })?;
        let [start, stop, weight] = columns;
        Ok(list!(
            start = start,
            stop = stop,
            weight = weight,
            mean_hazard = mean_hazards,
            dominant = optional_pair(dominant)
        ))
    })
}

extendr_module! {
    mod follow_up;
    fn rust_first_missing_rate;
    fn rust_first_gaps;
    fn rust_expected_cumhaz;
    fn rust_expected_death_times;
    fn rust_count_rows;
    fn rust_split_rows;
}
