//! The call that writes a workbook.

use crate::input::Input;
use crate::threads::{compute, respond};
use extendr_api::prelude::{Raw, Robj, extendr, extendr_module};
use netsurv_core::error::Result;
use netsurv_files::sheet_writer::{Book, Run, Sheet, Values, write_xlsx};

fn run(input: &Input) -> Result<Run> {
    let values = match input.optional_reals("numbers")? {
        Some(numbers) => Values::Numbers(numbers.to_vec()),
        None => Values::Texts(
            input.option("texts")?,
            input.integers("places")?.iter().map(|&place| place as usize).collect(),
        ),
    };
    Ok(Run {
        row: input.option("row")?,
        column: input.option("column")?,
        span: input.option("span")?,
        style: input.option("style")?,
        values,
    })
}

fn sheet(input: &Input) -> Result<Sheet> {
    let runs = input.lists("runs")?.iter().map(run).collect::<Result<_>>()?;
    Ok(Sheet { setup: input.option("setup")?, runs })
}

#[extendr]
fn rust_write_sheets(input: Robj) -> Robj {
    respond(input, |input| {
        let book: Book = input.option("book")?;
        let logo = input.bytes("logo")?;
        let sheets = input.lists("sheets")?.iter().map(sheet).collect::<Result<Vec<_>>>()?;
        Ok(Raw::from_bytes(&compute(input, |monitor| write_xlsx(&book, logo, &sheets, monitor))?))
    })
}

extendr_module! {
    mod sheets;
    fn rust_write_sheets;
}
