//! Calls for the interval life tables.

use crate::averages::{Averages, points_to_list};
use crate::input::Input;
use crate::threads::{compute, optional_pair, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use netsurv_core::cohort::Groups;
use netsurv_core::error::Result;
use netsurv_core::interval::{Intervals, Row, Table};
use netsurv_core::nonparametric::Estimator;
use netsurv_core::nonparametric::measures::Measure;
use netsurv_core::nonparametric::score::Score;
use netsurv_core::numerics::grid::Grid;

/// Runs `work` on the intervals of the call's patients.
fn with_intervals<T: Send>(
    input: &Input,
    work: impl FnOnce(&Intervals) -> Result<T> + Send,
) -> Result<T> {
    let (cohort, expected) = (&input.cohort()?, &input.expected()?);
    let breaks = &Grid::new(input.reals("breaks")?.to_vec());
    let (potential, rules) = (input.optional_reals("potential")?, input.option("rules")?);
    compute(input, |monitor| {
        work(&Intervals { cohort, expected, breaks, potential, rules, monitor })
    })
}

/// Each cell's table, as the fields of one row after another.
#[extendr]
fn rust_interval_tables(input: Robj) -> Robj {
    respond(input, |input| {
        let cells = input.groups("cell", input.cohort()?.size())?;
        let tables = with_intervals(input, |intervals| {
            intervals.monitor.plan(intervals.cohort.size());
            cells.map(|members| intervals.table(members))
        })?;
        Ok(List::from_values(tables.into_iter().map(|table: Table| {
            let wide = table.first_wide_interval().map_or(0, |wide| wide as i32 + 1);
            let rows: Vec<_> = table.rows.into_iter().flat_map(Row::to_array).collect();
            list!(
                rows = rows,
                died_out = table.died_out,
                dominant = optional_pair(table.dominant),
                wide = wide
            )
        })))
    })
}

/// The mean of each group's `tables`, by their shares, at that group's times.
#[extendr]
fn rust_interval_measure(input: Robj) -> Robj {
    respond(input, |input| {
        let groups = Averages::new(input)?;
        let stored = |list: &Input| {
            let rows = list.reals("rows")?.chunks(Row::FIELDS).map(Row::from_slice).collect();
            Ok(Table { dominant: None, rows, died_out: list.option("died_out")? })
        };
        let tables = input.lists("tables")?.iter().map(stored).collect::<Result<Vec<_>>>()?;
        let measure: Measure = input.option("measure")?;
        let given = input.option("given")?;
        let (codes, bands) = (input.optional_integers("cell")?, input.optional_integers("band")?);
        let weights: Option<Estimator> = input.option("score")?;
        let points = with_intervals(input, |intervals| {
            let score = weights.map(|weights| Score {
                cohort: intervals.cohort,
                expected: intervals.expected,
                reference: None,
                min_expected: 0.0,
                weights,
                is_table: true,
                measure,
                given,
                monitor: intervals.monitor,
            });
            // Only these need the patients.
            let cells = (measure.is_of_other_causes() || score.is_some())
                .then(|| Groups::new(codes, intervals.cohort.size()));
            groups.read(|cell, times| {
                let members = cells.as_ref().map_or(&[][..], |cells| cells.members(cell));
                let mut reading =
                    intervals.read(&tables[cell], members, bands, measure, given, times)?;
                if let Some(score) = score {
                    score.add_terms(&mut reading, members, times)?;
                }
                Ok(reading)
            })
        })?;
        Ok(points_to_list(&points, weights.is_some()))
    })
}

/// The person-years and the expected deaths, by group and then interval.
#[extendr]
fn rust_interval_exposures(input: Robj) -> Robj {
    respond(input, |input| {
        let groups = input.groups("group", input.cohort()?.size())?;
        let sums = with_intervals(input, |own| groups.map(|members| own.exposures(members)))?;
        Ok(sums.concat().into_flattened())
    })
}

extendr_module! {
    mod interval;
    fn rust_interval_tables;
    fn rust_interval_measure;
    fn rust_interval_exposures;
}
