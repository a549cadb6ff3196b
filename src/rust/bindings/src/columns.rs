//! Calls that read whole columns of the user's data.

use crate::input::Input;
use crate::threads::{compute, respond};
use extendr_api::prelude::{Robj, extendr, extendr_module};
use extendr_api::serializer::to_robj;
use netsurv_core::error::{Error, Result};
use netsurv_core::survey::{FollowUp, Survey};
use rayon::prelude::*;

/// A pass over fewer rows is over before a thread could start.
const LONG_PASS: usize = 200_000;

fn follow_up(input: &Input) -> Result<Option<FollowUp<'_>>> {
    let Some(exit) = input.optional_reals("exit")? else { return Ok(None) };
    let edges = input.reals("table_days")?;
    Ok(Some(FollowUp {
        entry: input.optional_reals("entry")?,
        exit,
        age: input.optional_reals("age")?,
        day: input.optional_reals("day")?,
        table_days: [edges[0], edges[1]],
    }))
}

/// The span of each of `columns`, and the reach of follow-up if there is an `exit`.
#[extendr]
fn rust_survey(input: Robj) -> Robj {
    respond(input, |input| {
        let (columns, follow_up) = (input.columns("columns")?, follow_up(input)?);
        let rows = input.option::<f64>("rows")? as usize;
        let part = |block| Survey::of_block(&columns, follow_up.as_ref(), block);
        let parts: Vec<_> = if rows < LONG_PASS {
            Survey::blocks(rows).into_iter().map(part).collect()
        } else {
            compute(input, |_| Ok(Survey::blocks(rows).into_par_iter().map(part).collect()))?
        };
        let survey = parts.into_iter().reduce(Survey::join);
        to_robj(&survey).map_err(|error| Error::Internal(error.to_string()))
    })
}

extendr_module! {
    mod columns;
    fn rust_survey;
}
