//! The call for a registry's report.

use crate::input::Input;
use crate::threads::{compute, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use netsurv_core::cohort::{Groups, indices};
use netsurv_core::error::Result;
use netsurv_core::report::bands::Failure;
use netsurv_core::report::cell::Registry;
use netsurv_core::report::request::{Analysis, Design, Group};
use netsurv_core::report::{Outcome, Report};
use netsurv_core::risk_set::Weighting;

/// Columns for the rows, for their runs of bands, and for the runs that failed. Tasks, rows,
/// times and bands count from 1.
fn outcomes_to_list(tasks: &[Vec<Outcome>]) -> List {
    let rows = || tasks.iter().flatten();
    let whole =
        |part: fn(&Outcome) -> usize| rows().map(|row| part(row) as i32).collect::<Vec<_>>();
    let real = |part: fn(&Outcome) -> f64| rows().map(part).collect::<Vec<_>>();
    let failures = || rows().flat_map(|row| &row.failures);
    let censored_at =
        |failure: Failure| if let Failure::CensoredAt(time) = failure { time } else { f64::NAN };
    list!(
        task_rows = tasks.iter().map(|rows| rows.len() as i32).collect::<Vec<_>>(),
        band = whole(|row| row.band.map_or(0, |band| band + 1)),
        time = whole(|row| row.time + 1),
        patients = whole(|row| row.counts[0]),
        deaths = whole(|row| row.counts[1]),
        at_risk = whole(|row| row.counts[2]),
        estimate = real(|row| row.point.estimate),
        variance = real(|row| row.point.variance),
        linear = real(|row| row.point.variance_curve.linear),
        quadratic = real(|row| row.point.variance_curve.quadratic),
        moved_weight = real(|row| row.moved_weight),
        gap = real(|row| row.gap.unwrap_or(f64::NAN)),
        is_dominated = whole(|row| row.is_dominated.into()),
        has_wide_interval = whole(|row| row.has_wide_interval.into()),
        runs = whole(|row| row.runs.len()),
        run_first =
            rows().flat_map(|row| &row.runs).map(|run| run.start as i32 + 1).collect::<Vec<_>>(),
        failures = whole(|row| row.failures.len()),
        failure_first = failures().map(|failure| failure.0.start as i32 + 1).collect::<Vec<_>>(),
        failure_last = failures().map(|failure| failure.0.end as i32).collect::<Vec<_>>(),
        failure_end = failures().map(|failure| censored_at(failure.1)).collect::<Vec<_>>()
    )
}

fn standard(list: &Input) -> Result<(&[f64], &[f64])> {
    Ok((list.reals("breaks")?, list.reals("weights")?))
}

/// The report's group `owner[k]` holds the patients whose `group` is `part[k]`.
#[extendr]
fn rust_report(input: Robj) -> Robj {
    respond(input, |input| {
        let (cohort, expected, reference) =
            (input.cohort()?, input.expected()?, input.optional_expected("reference")?);
        let (diagnosed, codes) = (input.reals("diagnosed")?, input.optional_integers("group")?);
        let lists = input.lists("standards")?;
        let standards = lists.iter().map(standard).collect::<Result<Vec<_>>>()?;
        let (part, of_group) = (input.integers("part")?, input.integers("group_standard")?);
        let owners = input.groups("owner", part.len())?;
        let parts_of = |group| match group < owners.count() {
            true => indices(owners.members(group)).map(|k| part[k] as u32 - 1).collect(),
            false => Vec::new(),
        };
        let parts: Vec<Vec<u32>> = (0..of_group.len()).map(parts_of).collect();
        let groups = parts.iter().zip(of_group).map(|(parts, &own)| {
            let (breaks, shares) = standards[own as usize - 1];
            Group { parts, standard: own as usize, breaks, shares }
        });
        let groups: Vec<_> = groups.collect();
        let designs: Vec<Design> = input.option("designs")?;
        let breaks = input.breaks()?;
        let min_expected = input.option::<Option<f64>>("min_expected")?.unwrap_or(0.0);
        let analysis = match &breaks {
            Some(breaks) => {
                Analysis::Intervals(input.option("estimator")?, input.option("methods")?, breaks)
            }
            None => Analysis::Continuous(
                input.option("estimator")?,
                Weighting::new(&cohort, &expected, reference.as_ref(), min_expected),
            ),
        };
        let (question, rules) = (input.option("question")?, input.option("rules")?);
        let (by_strata, by_age) = (input.option("by_strata")?, input.option("by_age")?);
        let tasks = compute(input, |monitor| {
            let by_group = Groups::new(codes, cohort.size());
            let registry =
                &Registry::new(&cohort, diagnosed, &by_group, &expected, reference.as_ref());
            Report { registry, analysis, question, min_expected, rules, by_strata, by_age, monitor }
                .run(&groups, &designs)
        })?;
        Ok(outcomes_to_list(&tasks))
    })
}

extendr_module! {
    mod report;
    fn rust_report;
}
