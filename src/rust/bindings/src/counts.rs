//! Calls for the models of counts: a population's deaths, and a mediator's levels.

use crate::input::Input;
use crate::model::by_columns;
use crate::threads::respond;
use extendr_api::prelude::*;
use faer::MatRef;
use netsurv_core::error::Result;
use netsurv_core::model::fit::counts::Counts;
use netsurv_core::model::fit::multinomial::{Multinomial, probabilities};
use netsurv_core::model::fit::optimiser::Maximum;

#[extendr]
fn rust_fit_counts(input: Robj) -> Robj {
    respond(input, |input| {
        let (exposure, start) = (input.reals("exposure")?, input.reals("start")?);
        let matrix = |values, rows| MatRef::from_column_major_slice(values, rows, start.len());
        let counts = Counts {
            design: matrix(input.reals("design")?, exposure.len()),
            exposure,
            band: input.integers("band")?.iter().map(|&band| band as usize - 1).collect(),
            deaths: input.reals("deaths")?,
            penalty: matrix(input.reals("penalty")?, start.len()),
        };
        counts.fit(start).map(maximum_to_list)
    })
}

fn maximum_to_list(top: Maximum) -> List {
    list!(
        variance = by_columns(&top.inverse_information),
        coefficients = top.coefficients,
        log_likelihood = top.log_likelihood,
        converged = top.converged
    )
}

fn matrix<'a>(input: &'a Input, name: &str) -> Result<MatRef<'a, f64>> {
    let field = input.field(name);
    Ok(MatRef::from_column_major_slice(input.reals(name)?, field.nrows(), field.ncols()))
}

#[extendr]
fn rust_fit_multinomial(input: Robj) -> Robj {
    respond(input, |input| {
        let (design, counts) = (matrix(input, "design")?, matrix(input, "counts")?);
        Multinomial { design, counts }.fit().map(maximum_to_list)
    })
}

#[extendr]
fn rust_multinomial_shares(input: Robj) -> Robj {
    respond(input, |input| {
        Ok(by_columns(&probabilities(matrix(input, "design")?, input.reals("coefficients")?)))
    })
}

extendr_module! {
    mod counts;
    fn rust_fit_counts;
    fn rust_fit_multinomial;
    fn rust_multinomial_shares;
}
