//! Calls for the non-parametric estimators.

use crate::input::Input;
use crate::threads::{compute, optional_pair, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use netsurv_core::cohort::{Cohort, Groups, split_by};
use netsurv_core::error::Result;
use netsurv_core::life_table::Expected;
use netsurv_core::nonparametric::estimate::{Estimate, estimate};
use netsurv_core::nonparametric::logrank::Scores;
use netsurv_core::nonparametric::risk_table::risk_table;
use netsurv_core::risk_set::{Increments, Weighting};

/// The patients of a call, their tables, and the cells that each get a curve.
pub struct Patients<'a> {
    pub cohort: Cohort<'a>,
    pub expected: Expected<'a>,
    pub reference: Option<Expected<'a>>,
    pub min_expected: f64,
    cell_codes: Option<&'a [i32]>,
}

impl<'a> Patients<'a> {
    pub fn new(input: &'a Input) -> Result<Self> {
        Ok(Self {
            cohort: input.cohort()?,
            expected: input.expected()?,
            reference: input.optional_expected("reference")?,
            min_expected: input.option::<Option<f64>>("min_expected")?.unwrap_or(0.0),
            cell_codes: input.optional_integers("cell")?,
        })
    }

    pub fn cells(&self) -> Groups {
        Groups::new(self.cell_codes, self.cohort.size())
    }

    pub fn weighting(&self) -> Weighting<'_> {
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
            let cohort = &patients.cohort;
            monitor.plan(cohort.size());
            let (cells, weighting) = rayon::join(|| patients.cells(), || patients.weighting());
            cells.map(|members| estimate(cohort, members, weighting, rules, &[], monitor))
        })?;
        Ok(List::from_values(estimates.into_iter().map(estimate_to_list)))
    })
}

/// Three numbers for each cell and time.
#[extendr]
fn rust_risk_table(input: Robj) -> Robj {
    respond(input, |input| {
        let (patients, times) = (Patients::new(input)?, input.reals("times")?);
        let (cohort, is_weighted) = (&patients.cohort, input.option::<bool>("is_weighted")?);
        compute(input, |monitor| {
            let (cells, weighting) = (patients.cells(), is_weighted.then(|| patients.weighting()));
            let table = |members: &[u32]| risk_table(cohort, members, weighting, times, monitor);
            Ok(cells.map(table)?.concat().into_flattened())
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
            let cells = patients.cells();
            for stratum in 0..cells.count() {
                let mut groups = split_by(cells.members(stratum), Some(codes));
                groups.resize(count, Vec::new());
                scores.add_stratum(&patients.cohort, &groups, weighting, monitor)?;
            }
            scores.chi_squared().map(|test| (scores, test))
        })?;
        Ok(list!(
            largest_step = optional_pair(scores.largest_step()),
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
    fn rust_risk_table;
    fn rust_logrank;
}
