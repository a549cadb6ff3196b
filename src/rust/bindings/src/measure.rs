//! The call that reads a measure, with its errors, from the curves of a non-parametric fit.

use crate::averages::{Averages, points_to_list};
use crate::input::Input;
use crate::nonparametric::Patients;
use crate::threads::{compute, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use netsurv_core::error::Result;
use netsurv_core::nonparametric::Estimator;
use netsurv_core::nonparametric::estimate::is_exact_on_any_grid;
use netsurv_core::nonparametric::influence::{Influence, Stratum};
use netsurv_core::nonparametric::measures::{Curve, Question};
use netsurv_core::nonparametric::reader::Reader;
use netsurv_core::nonparametric::reading::{End, Point, average};
use netsurv_core::nonparametric::score::Score;
use netsurv_core::risk_set::Increments;
use rayon::prelude::*;
use serde::Deserialize;
use std::sync::LazyLock;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Variance {
    Stata,
    Influence,
    /// With the covariance between each group's times.
    AcrossTimes,
    /// With the influence of each of the clusters, which the groups share.
    AcrossGroups,
}

/// One group's points, and what the `Variance` adds to them.
#[derive(Default)]
struct Answer {
    points: Vec<Point>,
    df: Vec<f64>,
    lopsided: Vec<f64>,
    covariance: Vec<f64>,
}

/// The curve that `rust_increments` stored.
fn stored_curve(list: &Input, question: Question) -> Result<Curve<'_>> {
    let family = if question.measure.is_net() { "net" } else { "all_cause" };
    let increments = Increments {
        weight: list.reals_in(family, "weight")?,
        observed: list.reals_in(family, "observed")?,
        expected: list.reals_in(family, "expected")?,
        reference: list.reals_in(family, "reference")?,
        variance: list.reals_in(family, "variance")?,
    };
    let times = list.reals("time")?;
    let counts = [list.integers("n_risk")?, list.integers("n_event")?];
    let end = End::new(list.option("last_exit")?, times, counts);
    Ok(Curve { times, increments, end, question })
}

/// The mean of each group's `curves`, by their `shares`, at that group's `times`.
#[extendr]
fn rust_measure(input: Robj) -> Robj {
    respond(input, |input| {
        let (question, variance): (Question, Variance) =
            (input.option("question")?, input.option("variance")?);
        let lists = input.lists("curves")?;
        let curves = lists.iter().map(|list| stored_curve(list, question));
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let (patients, groups) = (Patients::new(input)?, Averages::new(input)?);
        let (estimator, weights): (_, Estimator) =
            (input.option("estimator")?, input.option("weights")?);
        let (bands, clusters) =
            (input.optional_integers("band")?, input.optional_integers("cluster")?);
        let answers = compute(input, |monitor| {
            let Patients { cohort, expected, reference, min_expected, .. } = &patients;
            let reader = Reader { cohort, estimator, question, monitor };
            let is_coarse = is_exact_on_any_grid(reference.is_some(), *min_expected > 0.0);
            let score = question.score.map(|weights| Score {
                cohort,
                expected,
                reference: reference.as_ref(),
                min_expected: *min_expected,
                weights,
                is_table: false,
                measure: question.measure,
                given: question.given,
                monitor,
            });
            // The usual question is answered from the stored curves, with no pass over the patients.
            let members = LazyLock::new(|| patients.cells());
            let weighting = LazyLock::new(|| patients.weighting());
            let read = |cell: usize, times: &[f64]| {
                monitor.check()?;
                let curve = &curves[cell];
                let (mut reading, swept) = if is_coarse && curve.is_between_points(times) {
                    let own =
                        reader.sweep_and_read(members.members(cell), bands, *weighting, times)?;
                    (own.0, Some(own.1))
                } else if question.measure.is_of_other_causes() {
                    (reader.read(curve, members.members(cell), bands, *weighting, times)?, None)
                } else {
                    (curve.read(times), None)
                };
                if let Some(score) = score {
                    score.add_terms(&mut reading, members.members(cell), times)?;
                }
                Ok((reading, swept))
            };
            groups.map(|cells, times| {
                let read =
                    cells.par_iter().map(|cell| read(cell.0, times)).collect::<Result<Vec<_>>>()?;
                let readings: Vec<_> =
                    cells.iter().zip(&read).map(|(cell, own)| (cell.1, &own.0)).collect();
                let points = average(&readings);
                if variance == Variance::Stata && !points.iter().any(Point::needs_influence) {
                    return Ok(Answer { points, ..Answer::default() });
                }
                let strata = cells.iter().zip(&read).map(|(&(cell, share), (_, swept))| Stratum {
                    share,
                    curve: swept.as_ref().map_or(curves[cell], |swept| swept.curve(question)),
                    patients: members.members(cell),
                });
                let influence =
                    Influence { cohort, weighting: *weighting, weights, bands, clusters, monitor };
                with_influence(influence, &strata.collect::<Vec<_>>(), times, points, variance)
            })
        })?;
        let each =
            |part: fn(&Answer) -> &[f64]| answers.iter().map(part).collect::<Vec<_>>().concat();
        let points: Vec<_> = answers.iter().flat_map(|answer| &answer.points).copied().collect();
        Ok::<List, _>(list!(
            points = points_to_list(&points, question.score.is_some()),
            df = each(|answer| &answer.df),
            lopsided = each(|answer| &answer.lopsided),
            covariance = each(|answer| &answer.covariance)
        ))
    })
}

fn with_influence(
    influence: Influence,
    strata: &[Stratum],
    times: &[f64],
    mut points: Vec<Point>,
    variance: Variance,
) -> Result<Answer> {
    if variance == Variance::Stata {
        influence.repair(strata, times, &mut points)?;
        return Ok(Answer { points, ..Answer::default() });
    }
    let errors = influence.errors(strata, times, &points)?;
    for (point, &own) in points.iter_mut().zip(&errors.variances) {
        point.variance = own;
        point.wider = if point.needs_influence() { own } else { f64::NAN };
    }
    let clusters =
        influence.clusters.and_then(|codes| codes.iter().max()).map_or(0, |&most| most as usize);
    let covariance = match variance {
        Variance::AcrossTimes => errors.covariance(),
        Variance::AcrossGroups => errors.of_clusters(clusters),
        _ => Vec::new(),
    };
    Ok(Answer { points, lopsided: errors.lopsided(), df: errors.df, covariance })
}

extendr_module! {
    mod measure;
    fn rust_measure;
}
