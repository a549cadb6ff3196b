//! Calls for the rules of a design.

use crate::threads::respond;
use extendr_api::prelude::*;
use netsurv_core::numerics::grid::Grid;
use netsurv_core::rules::{Window, close_on_break, potential_follow_up, standardising_factors};

#[extendr]
fn rust_cut_to_window(input: Robj) -> Robj {
    respond(input, |input| {
        let (cohort, window) = (input.cohort()?, input.option::<Window>("window")?);
        let (days, rows) = (input.optional_reals("day")?, 0..cohort.size());
        let own = |i: usize| (cohort.entry(i), cohort.exit[i], cohort.dead[i]);
        let cut = || rows.clone().map(|i| window.cut(days.map_or(0.0, |days| days[i]), own(i)));
        Ok(list!(
            entry = cut().take_while(|_| window.start.is_finite()).map(|row| row.0).collect_robj(),
            exit = cut().map(|row| row.1).collect_robj(),
            dead = cut().map(|row| row.2).collect_robj()
        ))
    })
}

#[extendr]
fn rust_close_on_break(input: Robj) -> Robj {
    respond(input, |input| {
        let (breaks, mut exits) = (input.reals("breaks")?.to_vec(), input.reals("exit")?.to_vec());
        close_on_break(&Grid::new(breaks), &mut exits, input.integers("dead")?);
        Ok(exits)
    })
}

#[extendr]
fn rust_potential_follow_up(input: Robj) -> Robj {
    respond(input, |input| {
        let (cohort, days, ends) = (input.cohort()?, input.reals("day")?, input.reals("end")?);
        let years =
            |i: usize| potential_follow_up(days[i], ends[i], cohort.exit[i], cohort.dead[i]);
        Ok((0..cohort.size()).map(years).collect_robj())
    })
}

/// `shares` and `totals` have a column for each group.
#[extendr]
fn rust_standardising_factors(input: Robj) -> Robj {
    respond(input, |input| {
        let strata = input.field("shares").nrows();
        let groups =
            input.reals("shares")?.chunks(strata).zip(input.reals("totals")?.chunks(strata));
        Ok(groups.flat_map(|(shares, totals)| standardising_factors(shares, totals)).collect_robj())
    })
}

extendr_module! {
    mod rules;
    fn rust_cut_to_window;
    fn rust_close_on_break;
    fn rust_potential_follow_up;
    fn rust_standardising_factors;
}
