//! Calls for the non-parametric estimators.

use super::input::Input;
use super::optional_pair;
use super::threads::{compute, respond};
use crate::cohort::{Cohort, Groups};
use crate::error::Result;
use crate::life_table::Expected;
use crate::nonparametric::influence::RelativeError;
use crate::nonparametric::logrank::Scores;
use crate::nonparametric::measures::{Curve, Measure};
use crate::nonparametric::{Estimate, estimate, risk_table};
use crate::risk_set::{Increments, Weighting};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use rayon::prelude::*;

/// The patients of a call, their tables, and the cells that each get a curve.
struct Patients<'a> {
    cohort: Cohort<'a>,
    expected: Expected<'a>,
    reference: Option<Expected<'a>>,
    min_expected: f64,
    cells: Groups,
}

impl<'a> Patients<'a> {
    fn new(input: &'a Input) -> Result<Self> {
        let cohort = input.cohort()?;
        Ok(Self {
            cells: input.groups("cell", cohort.size())?,
            cohort,
            expected: input.expected()?,
            reference: input.optional_expected("reference")?,
            min_expected: input.option::<Option<f64>>("min_expected")?.unwrap_or(0.0),
        })
    }

    fn weighting(&self) -> Weighting<'_> {
        Weighting::new(&self.cohort, &self.expected, self.reference.as_ref(), self.min_expected)
    }
}

fn increments_to_list(increments: Increments) -> Robj {
    let Increments { weight, observed, expected, reference, variance } = increments;
    list!(
        weight = weight,
        observed = observed,
        expected = expected,
        reference = reference,
        variance = variance
    )
    .into()
}

fn estimate_to_list(estimate: Estimate) -> List {
    let all_cause = increments_to_list(estimate.all_cause);
    list!(
        time = estimate.times,
        n_risk = estimate.at_risk,
        n_event = estimate.deaths,
        net = estimate.net.map_or_else(|| all_cause.clone(), increments_to_list),
        all_cause = all_cause,
        last_exit = estimate.last_exit,
        dominant = optional_pair(estimate.dominant)
    )
}

#[extendr]
fn rust_increments(input: Robj) -> Robj {
    respond(input, |input| {
        let patients = Patients::new(input)?;
        let rules = (input.option("estimator")?, input.option("integration")?);
        let estimates: Vec<_> = compute(input, |monitor| {
            let Patients { cohort, cells, .. } = &patients;
            monitor.plan(cohort.size());
            let weighting = patients.weighting();
            let of_cell = |cell| estimate(cohort, cells.members(cell), weighting, rules, monitor);
            (0..cells.count()).into_par_iter().map(of_cell).collect()
        })?;
        Ok(List::from_values(estimates.into_iter().map(estimate_to_list)))
    })
}

/// Each of the `curves` at its own `times`, as vectors of estimates and variances.
#[extendr]
fn rust_measure(input: Robj) -> Robj {
    respond(input, |input| {
        let measure: Measure = input.option("measure")?;
        let (integration, transform) = (input.option("integration")?, input.option("transform")?);
        let lists = input.lists("curves")?;
        let family = if measure.is_net() { "net" } else { "all_cause" };
        let families = lists.iter().map(|list| list.list(family)).collect::<Result<Vec<_>>>()?;
        let mut curves = Vec::new();
        for (list, family) in lists.iter().zip(&families) {
            let increments = Increments {
                weight: family.reals("weight")?,
                observed: family.reals("observed")?,
                expected: family.reals("expected")?,
                reference: family.reals("reference")?,
                variance: family.reals("variance")?,
            };
            curves.push((
                Curve { times: list.reals("time")?, increments, measure, integration, transform },
                list.reals("at")?,
            ));
        }
        let patients =
            (measure == Measure::CrudeOther).then(|| Patients::new(input)).transpose()?;
        let bands = input.optional_integers("band")?;
        let results: Vec<[Vec<f64>; 3]> = compute(input, |monitor| {
            let patients = patients.as_ref().map(|patients| (patients, patients.weighting()));
            let evaluate = |(cell, (curve, times)): (usize, &(Curve, &[f64]))| {
                let (estimates, mut variances): (Vec<_>, Vec<_>) = curve.at(times).unzip();
                let mut uncounted = Vec::new();
                if let Some((patients, weighting)) = patients {
                    uncounted = variances;
                    let bands = split_by(patients.cells.members(cell), bands);
                    let bands: Vec<_> = bands.iter().map(Vec::as_slice).collect();
                    let error =
                        RelativeError::new(curve, &patients.cohort, weighting, &bands, monitor)?;
                    variances = estimates
                        .iter()
                        .zip(*times)
                        .map(|(estimate, &time)| (estimate * error.at(time)).powi(2))
                        .collect();
                }
                monitor.check().map(|()| [estimates, variances, uncounted])
            };
            curves.par_iter().enumerate().map(evaluate).collect()
        })?;
        Ok(List::from_values(results.into_iter().map(|[estimate, variance, uncounted]| {
            list!(estimate = estimate, variance = variance, uncounted = uncounted)
        })))
    })
}

/// `patients` by their `codes`, which count from 1.
fn split_by(patients: &[u32], codes: Option<&[i32]>) -> Vec<Vec<u32>> {
    let Some(codes) = codes else { return vec![patients.to_vec()] };
    let mut parts = Vec::new();
    for &patient in patients {
        let code = codes[patient as usize] as usize;
        parts.resize(parts.len().max(code), Vec::new());
        parts[code - 1].push(patient);
    }
    parts
}

/// Three numbers for each cell and time.
#[extendr]
fn rust_risk_table(input: Robj) -> Robj {
    respond(input, |input| {
        let (patients, times) = (Patients::new(input)?, input.reals("times")?);
        let is_weighted: bool = input.option("is_weighted")?;
        compute(input, |monitor| {
            let weighting = is_weighted.then(|| patients.weighting());
            let of_cell = |cell| {
                risk_table(
                    &patients.cohort,
                    patients.cells.members(cell),
                    weighting,
                    times,
                    monitor,
                )
            };
            let tables: Vec<_> =
                (0..patients.cells.count()).into_par_iter().map(of_cell).collect::<Result<_>>()?;
            Ok(tables.concat().into_flattened())
        })
    })
}

/// The cells are the strata.
#[extendr]
fn rust_logrank(input: Robj) -> Robj {
    respond(input, |input| {
        let (patients, codes) = (Patients::new(input)?, input.integers("group")?);
        let count = input.option::<u32>("groups")? as usize;
        let (scores, (statistic, df)) = compute(input, |monitor| {
            monitor.plan(patients.cohort.size());
            let (mut scores, weighting) = (Scores::new(count), patients.weighting());
            for stratum in 0..patients.cells.count() {
                let mut groups = split_by(patients.cells.members(stratum), Some(codes));
                groups.resize(count, Vec::new());
                let groups: Vec<_> = groups.iter().map(Vec::as_slice).collect();
                scores.add_stratum(&patients.cohort, &groups, weighting, monitor)?;
            }
            scores.chi_squared().map(|test| (scores, test))
        })?;
        Ok(list!(
            scores = scores.scores,
            dominant = optional_pair(scores.dominant),
            statistic = statistic,
            df = df as i32
        ))
    })
}

extendr_module! {
    mod nonparametric;
    fn rust_increments;
    fn rust_measure;
    fn rust_risk_table;
    fn rust_logrank;
}
