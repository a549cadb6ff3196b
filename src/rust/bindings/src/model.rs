//! Calls for the flexible parametric models.

use crate::input::Input;
use crate::threads::{compute, optional_pair, respond};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};
use faer::Mat;
use netsurv_core::cohort::Groups;
use netsurv_core::error::Result;
use netsurv_core::follow_up::for_each_patient;
use netsurv_core::model::basis::design::Design;
use netsurv_core::model::fit::conditional::Conditional;
use netsurv_core::model::fit::estimate::Fit;
use netsurv_core::model::fit::marginal::Marginal;
use netsurv_core::model::predict::averaging::{Averaging, WeightSlopes};
use netsurv_core::model::predict::competing::Competing;
use netsurv_core::model::predict::curve::Model;
use netsurv_core::model::predict::expected_deaths::expected_deaths;
use netsurv_core::model::predict::means::Standardiser;
use netsurv_core::monitor::Monitor;

pub fn by_columns(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}

fn fit_to_list(fit: Fit) -> List {
    list!(
        coefficients = fit.maximum.coefficients,
        covariance = by_columns(&fit.covariance),
        fineness = fit.fineness as i32,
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

/// Runs `work` on the records of a conditional model. The expected rates are given as `rates`, or
/// looked up in `expected`.
fn with_records<T: Send>(
    input: &Input,
    work: impl FnOnce(Conditional, &Monitor) -> Result<T> + Send,
) -> Result<T> {
    let (cohort, covariates) = (&input.cohort()?, input.covariates()?);
    let (given, expected) = (input.optional_reals("rates")?, input.optional_expected("expected")?);
    let clusters =
        input.optional_integers("cluster")?.map(|codes| Groups::new(Some(codes), cohort.size()));
    compute(input, |monitor| {
        let rate_at_death = |patient: usize| match &expected {
            Some(expected) if cohort.died(patient) => {
                expected.rate_at(patient, cohort.exit[patient])
            }
            _ => given.map_or(0.0, |rates| rates[patient]),
        };
        let rates = &for_each_patient(cohort.size(), monitor, rate_at_death)?;
        work(Conditional { cohort, covariates, rates, clusters }, monitor)
    })
}

#[extendr]
fn rust_fit_conditional(input: Robj) -> Robj {
    respond(input, |input| {
        let request = input.option("splines")?;
        with_records(input, |records, monitor| records.fit(&request, monitor)).map(fit_to_list)
    })
}

/// The design of a fit, and the fineness of the panels on which to use it.
fn fitted_design(input: &Input) -> Result<(Design, u32)> {
    let varying: Vec<_> = input.integers("varying_columns")?.iter().map(|&k| k as usize).collect();
    let design = Design::new(input.option("log_knots")?, &varying, input.option("form")?);
    Ok((design, 2 * input.option::<u32>("fineness")?))
}

/// Each record's influence on the coefficients, by columns.
#[extendr]
fn rust_influence(input: Robj) -> Robj {
    respond(input, |input| {
        let ((design, fineness), at) = (fitted_design(input)?, input.reals("coefficients")?);
        with_records(input, |records, monitor| records.influence(&design, at, fineness, monitor))
            .map(|matrix| by_columns(&matrix))
    })
}

fn fitted_model<'a>(input: &'a Input, design: &'a (Design, u32)) -> Result<Model<'a>> {
    let (coefficients, covariates) = (input.reals("coefficients")?, input.covariates()?);
    Ok(Model { design: &design.0, coefficients, covariates, quadrature: None, fineness: design.1 })
}

#[extendr]
fn rust_expected_deaths(input: Robj) -> Robj {
    respond(input, |input| {
        let (design, cohort, expected) =
            (fitted_design(input)?, input.cohort()?, input.expected()?);
        let model = fitted_model(input, &design)?;
        compute(input, |monitor| expected_deaths(model, &cohort, &expected, monitor))
    })
}

/// For each group and time, the estimate and then its gradient. `models` has one fit with its
/// patients' covariates, or one for each of two causes.
#[extendr]
fn rust_standardise(input: Robj) -> Robj {
    respond(input, |input| {
        let fits = input.lists("models")?;
        let designs = fits.iter().map(fitted_design).collect::<Result<Vec<_>>>()?;
        let models = fits.iter().zip(&designs).map(|(fit, design)| fitted_model(fit, design));
        let models = models.collect::<Result<Vec<_>>>()?;
        let (weights, units) = (input.optional_reals("weight")?, input.optional_integers("units")?);
        let (expected, measure) = (input.optional_expected("expected")?, input.option("measure")?);
        let (times, given) = (input.reals("times")?, input.option("given")?);
        let rows = models[0].covariates.rows;
        let groups = input.groups("group", rows)?;
        let weight_slopes = (input.optional_reals("weight_residuals")?)
            .zip(input.optional_reals("weight_design")?)
            .map(|(residuals, design)| WeightSlopes { rows, residuals, design });
        compute(input, |monitor| {
            let groups: &Vec<_> = &(0..groups.count()).map(|group| groups.members(group)).collect();
            let parameters = models.iter().map(|model| model.design.size()).sum();
            let averaging =
                Averaging { groups, weights, times, parameters, weight_slopes, units, monitor };
            let curves = match models[..] {
                [one, other] => {
                    Competing { models: [one, other], given, averaging }.curves(measure)
                }
                _ => {
                    Standardiser { model: models[0], expected: expected.as_ref(), given, averaging }
                        .curves(measure)
                }
            };
            Ok(curves?.concat())
        })
    })
}

extendr_module! {
    mod model;
    fn rust_fit_marginal;
    fn rust_fit_conditional;
    fn rust_influence;
    fn rust_expected_deaths;
    fn rust_standardise;
}
