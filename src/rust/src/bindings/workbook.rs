//! The call that reads a workbook.

use super::threads::{compute, respond};
use crate::error::Error;
use crate::workbook::{read_ods, read_xlsx};
use extendr_api::prelude::{List, Robj, extendr, extendr_module, list};

#[extendr]
fn rust_read_workbook(input: Robj) -> Robj {
    respond(input, |input| {
        let path: String = input.option("path")?;
        let read = if input.option("is_ods")? { read_ods } else { read_xlsx };
        // The reader's panics on a damaged file are no fault of netsurv's.
        let sheets =
            compute(input, |monitor| read(&path, monitor)).map_err(|error| match error {
                Error::Internal(_) => Error::Workbook("It is damaged.".into()),
                other => other,
            })?;
        Ok(List::from_values(sheets.into_iter().map(|sheet| {
            list!(name = sheet.name, row = sheet.rows, column = sheet.columns, text = sheet.texts)
        })))
    })
}

extendr_module! {
    mod workbook;
    fn rust_read_workbook;
}
