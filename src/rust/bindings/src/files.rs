//! The calls that read the files of life tables.

use crate::threads::{compute, respond};
use extendr_api::prelude::{Doubles, List, Raw, Rfloat, Robj, extendr, extendr_module, list};
use netsurv_core::error::Error;
use netsurv_files::text::{Column, split};
use netsurv_files::workbook::{read_ods, read_xlsx};

#[extendr]
fn rust_read_workbook(input: Robj) -> Robj {
    respond(input, |input| {
        let path: String = input.option("path")?;
        let read = if input.option("is_ods")? { read_ods } else { read_xlsx };
        // The reader's panics on a damaged file are no fault of netsurv's.
        let sheets =
            compute(input, |monitor| read(&path, monitor)).map_err(|error| match error {
                Error::Internal(_) => Error::Unreadable("It is damaged.".into()),
                other => other,
            })?;
        Ok(List::from_values(sheets.into_iter().map(|sheet| {
            list!(name = sheet.name, row = sheet.rows, column = sheet.columns, text = sheet.texts)
        })))
    })
}

#[extendr]
fn rust_split_text(input: Robj) -> Robj {
    respond(input, |input| {
        let bytes = input.bytes("bytes")?;
        let separator = input.option::<String>("separator")?.chars().next();
        let table = compute(input, |monitor| split(bytes, separator, monitor))?;
        let columns = table.columns.into_iter().map(|column| match column {
            Column::Numbers(x) => Robj::from(x.into_iter().map(Rfloat::from).collect::<Doubles>()),
            Column::Texts(texts, codes) => list!(texts = texts, codes = codes).into(),
        });
        Ok(list!(
            other_text = Raw::from_bytes(&table.other_text),
            other_lines = table.other_lines,
            lines = table.plain_lines,
            columns = List::from_values(columns)
        ))
    })
}

extendr_module! {
    mod files;
    fn rust_split_text;
    fn rust_read_workbook;
}
