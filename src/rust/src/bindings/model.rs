//! Calls for the flexible parametric models.

use super::optional_pair;
use super::threads::{compute, respond};
use crate::cohort::Groups;
use crate::follow_up::for_each_patient;
use crate::model::Fit;
use crate::model::conditional::Conditional;
use crate::model::design::Design;
use crate::model::marginal::Marginal;
use crate::model::standardise::Standardiser;
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};

fn fit_to_list(fit: Fit) -> List {
    let covariance: Vec<_> =
        fit.covariance.col_iter().flat_map(|column| column.iter().copied()).collect();
    list!(
        coefficients = fit.maximum.coefficients,
        covariance = covariance,
        log_likelihood = fit.maximum.log_likelihood,
        log_knots = List::from_values(fit.design.knots),
        iterations = fit.maximum.iterations as i32,
        decrement = fit.maximum.decrement,
        converged = fit.maximum.converged,
        negative_hazard = optional_pair(fit.negative_hazard),
        dominant = optional_pair(fit.dominant)
    )
}

#[extendr]
fn rust_fit_marginal(input: Robj) -> Robj {
    respond(input, |input| {
        let cohort = &input.cohort()?;
        let marginal = Marginal {
            cohort,
            expected: &input.expected()?,
            breaks: input.breaks()?,
            groups: input.groups("group", cohort.size())?,
            cells: input.groups("cell", cohort.size())?,
            cell_groups: input.integers("cell_groups")?,
            covariates: input.covariates()?,
            clusters: input.optional_integers("cluster")?,
        };
        let request = input.option("splines")?;
        compute(input, |monitor| marginal.fit(&request, monitor)).map(fit_to_list)
    })
}

/// The expected rates are given as `rates`, or looked up in `expected`.
#[extendr]
fn rust_fit_conditional(input: Robj) -> Robj {
    respond(input, |input| {
        let (cohort, covariates, request) =
            (&input.cohort()?, input.covariates()?, input.option("splines")?);
        let (given, expected) =
            (input.optional_reals("rates")?, input.optional_expected("expected")?);
        let clusters = input
            .optional_integers("cluster")?
            .map(|codes| Groups::new(Some(codes), cohort.size()));
        let fit = compute(input, |monitor| {
            let rate_at_death = |patient: usize| match &expected {
                Some(expected) if cohort.died(patient) => {
                    let mut path = expected.path(patient);
                    path.cumhaz(cohort.exit[patient]);
                    path.rate
                }
                _ => given.map_or(0.0, |rates| rates[patient]),
            };
            let rates = &for_each_patient(cohort.size(), monitor, rate_at_death)?;
            Conditional { cohort, covariates, rates, clusters }.fit(&request, monitor)
        });
        fit.map(fit_to_list)
    })
}

/// For each group and time, the estimate and then its gradient.
#[extendr]
fn rust_standardise(input: Robj) -> Robj {
    respond(input, |input| {
        let covariates = input.covariates()?;
        let varying: Vec<_> =
            input.integers("varying_columns")?.iter().map(|&column| column as usize).collect();
        let design = &Design::new(
            input.option::<u32>("main_columns")? as usize,
            input.option("log_knots")?,
            &varying,
        );
        let (coefficients, weights, times) =
            (input.reals("coefficients")?, input.optional_reals("weight")?, input.reals("times")?);
        let (expected, measure) = (input.optional_expected("expected")?, input.option("measure")?);
        let groups = input.groups("group", covariates.rows)?;
        compute(input, |monitor| {
            let groups: Vec<_> = (0..groups.count()).map(|group| groups.members(group)).collect();
            let standardiser = Standardiser {
                design,
                coefficients,
                covariates,
                weights,
                expected: expected.as_ref(),
                times,
                monitor,
            };
            Ok(standardiser
                .curves(measure, &groups)?
                .into_iter()
                .flatten()
                .flatten()
                .collect::<Vec<_>>())
        })
    })
}

extendr_module! {
    mod model;
    fn rust_fit_marginal;
    fn rust_fit_conditional;
    fn rust_standardise;
}
