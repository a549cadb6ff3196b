//! The calls for trends in survival over the year of diagnosis.

use crate::input::Input;
use crate::threads::{compute, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use netsurv_core::cohort::{Groups, indices};
use netsurv_core::error::{Error, Result};
use netsurv_core::report::request::Group;
use netsurv_core::trend::cells::{Cell, Patients, Shape};
use netsurv_core::trend::model::Models;
use netsurv_core::trend::search::{Found, Search};
use netsurv_core::trend::series::{Layout, Reason, Series};
use rayon::prelude::*;

fn shape(input: &Input) -> Result<Shape> {
    let sizes = input.integers("shape")?;
    Ok(Shape { intervals: sizes[0] as usize, bands: sizes[1] as usize, years: sizes[2] as usize })
}

/// The cells of every group. Group `owner[k]` holds the patients whose `group` is `part[k]`.
#[extendr]
fn rust_trend_cells(input: Robj) -> Robj {
    respond(input, |input| {
        let (cohort, expected) = (&input.cohort()?, &input.expected()?);
        let (year, ends) = (input.integers("year")?, input.reals("ends")?);
        let patients = Patients { cohort, expected, year, ends, shape: shape(input)? };
        let (part, of_group) = (input.integers("part")?, input.integers("group_standard")?);
        let (owners, standards) = (input.groups("owner", part.len())?, input.lists("standards")?);
        let parts_of = |group| match group < owners.count() {
            true => indices(owners.members(group)).map(|k| part[k] as u32 - 1).collect(),
            false => Vec::new(),
        };
        let parts: Vec<Vec<u32>> = (0..of_group.len()).map(parts_of).collect();
        let groups = parts.iter().zip(of_group).map(|(parts, &own)| {
            let standard = &standards[own as usize - 1];
            let (breaks, shares) = (standard.reals("breaks")?, standard.reals("weights")?);
            Ok(Group { parts, standard: own as usize, breaks, shares })
        });
        let (groups, codes) =
            (groups.collect::<Result<Vec<_>>>()?, input.optional_integers("group")?);
        let cells = compute(input, |monitor| {
            patients.cells(&Groups::new(codes, cohort.size()), &groups, monitor)
        })?;
        Ok(cells.into_flattened())
    })
}

fn reason_code(reason: Reason) -> &'static str {
    match reason {
        Reason::NoPatients => "no_patients",
        Reason::FewPatients => "few_patients",
        Reason::OneYear => "one_year",
        Reason::ShortFollowUp => "short_follow_up",
        Reason::SparseBands => "sparse_bands",
        Reason::NoExcess => "no_excess",
        Reason::NoFit => "no_fit",
    }
}

/// Its years are calendar years, given that the layout's start with `origin`.
fn found_to_list(series: &Series, found: &Found, origin: f64) -> List {
    let year = |own: usize| origin + (series.first + own) as f64;
    let years = |own: &[usize]| own.iter().map(|&own| year(own)).collect::<Vec<_>>();
    let mut models = Vec::new();
    found.models.iter().for_each(|model| model.pack(&mut models));
    list!(
        first = year(0),
        last = year(series.is_seen.len() - 1),
        shares = series.shares.clone(),
        joinpoints = years(&found.models[0].joinpoints),
        earliest = found.ranges.iter().map(|range| year(range.0)).collect::<Vec<_>>(),
        latest = found.ranges.iter().map(|range| year(range.1)).collect::<Vec<_>>(),
        best_joinpoints = List::from_values(found.best.iter().map(|best| years(&best.0))),
        best_loglik = found.best.iter().map(|best| best.1).collect::<Vec<_>>(),
        candidates = found.candidates as i32,
        plausible = found.models.len() as i32,
        models = models
    )
}

/// A list for each group: its fit, or the `reason` that it has none.
#[extendr]
fn rust_trend_search(input: Robj) -> Robj {
    respond(input, |input| {
        let (family, shape, widths) =
            (input.option("family")?, shape(input)?, input.reals("widths")?);
        let layout =
            Layout { family, shape, widths, early: input.option::<u32>("early")? as usize };
        let (search, fewest): (Search, f64) = (input.option("search")?, input.option("fewest")?);
        let (cells, standards) = (input.reals("cells")?, input.lists("standards")?);
        let shares = standards.iter().map(|standard| standard.reals("weights"));
        let shares = shares.collect::<Result<Vec<_>>>()?;
        let groups = cells.par_chunks(4 * shape.size()).zip(input.integers("group_standard")?);
        let results: Vec<_> = compute(input, |monitor| {
            let of_group = |(cells, &standard): (&[f64], &i32)| {
                let cells: Vec<Cell> = cells.chunks(4).map(|x| [x[0], x[1], x[2], x[3]]).collect();
                Ok(match layout.series(&cells, shares[standard as usize - 1], fewest) {
                    Ok(series) => search.run(&series, monitor)?.map(|found| (series, found)),
                    Err(reason) => Err(reason),
                })
            };
            groups.with_max_len(1).map(of_group).collect()
        })?;
        let origin = input.option("origin")?;
        Ok(List::from_values(results.iter().map(|result| match result {
            Ok((series, found)) => found_to_list(series, found, origin),
            Err(reason) => list!(reason = reason_code(*reason)),
        })))
    })
}

/// Four figures for each of the years `from` and `to` that go with each of the `fits`.
#[extendr]
fn rust_trend_figures(input: Robj) -> Robj {
    respond(input, |input| {
        let (quantity, fits) = (input.option("quantity")?, input.lists("fits")?);
        let questions = fits.iter().map(|fit| {
            let (first, last): (f64, f64) = (fit.option("first")?, fit.option("last")?);
            let years = (last - first) as usize + 1;
            let models = Models::unpack(fit.reals("models")?, fit.reals("shares")?, years);
            let models = models.ok_or(Error::Internal("a trend's models are damaged".into()))?;
            Ok((models, first, fit.reals("from")?, fit.reals("to")?))
        });
        let questions = questions.collect::<Result<Vec<_>>>()?;
        let figures: Vec<Vec<f64>> = compute(input, |monitor| {
            let answers = questions.par_iter().map(|(models, first, from, to)| {
                monitor.check()?;
                let spans = from.iter().zip(*to);
                Ok(spans
                    .flat_map(|(from, to)| models.figures(quantity, from - first, to - first))
                    .collect())
            });
            answers.collect()
        })?;
        Ok(figures.concat())
    })
}

extendr_module! {
    mod trend;
    fn rust_trend_cells;
    fn rust_trend_search;
    fn rust_trend_figures;
}
