//! The calls that read files.

use crate::threads::{compute, respond};
use extendr_api::prelude::{
    Doubles, Integers, List, Raw, Rfloat, Rint, Robj, Strings, extendr, extendr_module, list,
};
use extendr_api::serializer::to_robj;
use netsurv_core::error::Error;
use netsurv_files::text::{Column, split};
use netsurv_files::workbook::{read_ods, read_xlsx};
use netsurv_files::{coded, delimited};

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

fn take_codes(column: &mut coded::Column) -> Integers {
    let mut codes = Integers::new(column.rows());
    if column.rows() > 0 {
        column.move_codes::<Rint>(&mut codes);
    }
    codes
}

#[extendr]
fn rust_read_delimited(input: Robj) -> Robj {
    respond(input, |input| {
        let path: String = input.option("path")?;
        let options = delimited::Options {
            delimiter: input.option::<String>("delimiter")?.bytes().next(),
            has_header: input.option("has_header")?,
            max_unpacked_bytes: input.option::<f64>("max_unpacked_bytes")? as u64,
            max_cells: input.option::<f64>("max_cells")? as u64,
        };
        let mut table = match compute(input, |monitor| delimited::read(&path, &options, monitor))? {
            Ok(table) => table,
            Err(fault) => {
                let fault = to_robj(&fault).map_err(|error| Error::Internal(error.to_string()))?;
                return Ok(list!(fault = fault));
            }
        };
        // The texts come last, as every string that R holds slows each of its garbage collections.
        let codes: Vec<_> = table.columns.iter_mut().map(take_codes).collect();
        let columns = table.columns.into_iter().zip(codes).map(|(column, codes)| {
            list!(texts = Strings::from_values(column.texts()), codes = codes)
        });
        Ok(list!(
            names = table.names,
            columns = List::from_values(columns),
            empty_rows = table.empty_rows as f64,
            is_legacy = table.is_legacy
        ))
    })
}

extendr_module! {
    mod files;
    fn rust_read_delimited;
    fn rust_split_text;
    fn rust_read_workbook;
}
