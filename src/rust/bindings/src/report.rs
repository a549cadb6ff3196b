//! The call for a registry's report.

use crate::input::Input;
use crate::threads::{compute, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use netsurv_core::cohort::{Groups, indices};
use netsurv_core::error::Result;
use netsurv_core::report::bands::Failure;
use netsurv_core::report::cell::Registry;
use netsurv_core::report::outcome::Outcome;
use netsurv_core::report::overlap::overlap;
use netsurv_core::report::request::{Analysis, Design, Group};
use netsurv_core::report::settings::Report;
use netsurv_core::risk_set::Weighting;

/// Columns for the rows, for their runs of bands, and for the runs that failed. Tasks, rows,
/// times and bands count from 1.
fn outcomes_to_list(tasks: &[Vec<Outcome>], overlaps: Vec<f64>) -> List {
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
        wider = real(|row| row.point.wider),
        unmerged = real(|row| row.unmerged[0]),
        unmerged_error = real(|row| row.unmerged[1]),
        effective = real(|row| row.point.effective),
        weight = real(|row| row.weight),
        overlaps = overlaps,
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

/// Three numbers for each row and each grouping column. `wholes` has, for each of those columns and
/// each group, the group that is its total, or 0.
fn overlaps(tasks: &[Vec<Outcome>], wholes: &[i32], groups: usize) -> Vec<f64> {
    let (designs, mut values) = (tasks.len() / groups, Vec::new());
    for wholes in wholes.chunks(groups) {
        for (task, rows) in tasks.iter().enumerate() {
            let whole = (wholes[task / designs] as usize).checked_sub(1);
            let whole = whole.map_or(&[][..], |whole| &tasks[whole * designs + task % designs]);
            values.extend(rows.iter().enumerate().flat_map(|(place, row)| {
                overlap(&row.terms, whole.get(place).map_or(&[], |whole| &whole.terms))
            }));
        }
    }
    values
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
        let (z, wholes) = (input.option("z")?, input.integers("wholes")?);
        let tasks = compute(input, |monitor| {
            let by_group = Groups::new(codes, cohort.size());
            let registry =
                &Registry::new(&cohort, diagnosed, &by_group, &expected, reference.as_ref());
            Report {
                registry,
                analysis,
                question,
                min_expected,
                rules,
                by_strata,
                by_age,
                z,
                monitor,
            }
            .run(&groups, &designs)
        })?;
        Ok(outcomes_to_list(&tasks, overlaps(&tasks, wholes, groups.len())))
    })
}

extendr_module! {
    mod report;
    fn rust_report;
}
