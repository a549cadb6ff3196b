//! The cells of an xlsx or ods workbook, as text.
//!
//! A few bytes of XML can ask for gigabytes, and a failed allocation would end R. So the file is
//! first read once as a stream, which refuses anything that a life table has no need of.

use calamine::{Data, DataRef, Ods, Reader, Xlsx, open_workbook};
use netsurv_core::error::{Error, Result};
use netsurv_core::monitor::Monitor;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{events::attributes::Attribute, name::QName};
use std::fs::File;
use std::io::{BufReader, Read};

const MAX_BYTES: u64 = 200_000_000;
const MAX_CELLS: u64 = 5_000_000;
const MAX_DEPTH: u64 = 64;
const MAX_SHEETS: u64 = 1000;
/// Longer text is a note, and its start is enough.
const MAX_CHARACTERS: usize = 200;

/// The cells that hold something. Rows and columns count from 0.
#[derive(Default)]
pub struct Sheet {
    pub name: String,
    pub rows: Vec<i32>,
    pub columns: Vec<i32>,
    pub texts: Vec<String>,
}

fn damaged(error: impl ToString) -> Error {
    Error::Unreadable(format!(
        "It is damaged, locked or not a workbook: {}.",
        error.to_string().chars().take(MAX_CHARACTERS).collect::<String>()
    ))
}

fn within(size: u64, limit: u64, what: &str) -> Result<()> {
    if size > limit {
        Err(Error::Unreadable(format!("It has more than the limit of {limit} {what}.")))
    } else {
        Ok(())
    }
}

/// The first attribute whose name passes the `test`.
fn attribute<'a>(element: &'a BytesStart, test: impl Fn(QName) -> bool) -> Option<Attribute<'a>> {
    element.attributes().with_checks(false).flatten().find(|attribute| test(attribute.key))
}

/// A count in an attribute, or 1 without it.
fn count(element: &BytesStart, name: &str) -> u64 {
    attribute(element, |key| key.local_name().as_ref() == name.as_bytes()).map_or(1, |found| {
        String::from_utf8_lossy(&found.value).trim().parse::<u32>().unwrap_or(u32::MAX).into()
    })
}

/// What the XML asks a reader to set aside. An ods file may repeat any row or cell.
#[derive(Default)]
struct Demand {
    cells: u64,
    bytes: u64,
    /// The end of the current row and cell, how often each repeats, and the table's filled extent.
    place: [u64; 2],
    repeats: [u64; 2],
    extent: [u64; 2],
}

impl Demand {
    fn add_element(&mut self, element: &BytesStart, has_content: bool) -> Result<()> {
        match element.local_name().as_ref() {
            b"sst" => within(count(element, "uniqueCount"), MAX_CELLS, "cells")?,
            b"c" | b"si" => self.cells += u64::from(has_content),
            b"s" => self.add_bytes(count(element, "c")),
            b"table" => {
                self.cells += self.extent[0] * self.extent[1];
                (self.place, self.extent) = ([0; 2], [0; 2]);
            }
            b"table-row" => {
                self.repeats = [count(element, "number-rows-repeated"), 1];
                self.place = [self.place[0].saturating_add(self.repeats[0]), 0];
            }
            b"table-cell" | b"covered-table-cell" => {
                self.repeats[1] = count(element, "number-columns-repeated");
                self.place[1] = self.place[1].saturating_add(self.repeats[1]);
                let fillings = ["value", "value-type", "formula"];
                let fills = |key: QName| fillings.iter().any(|end| key.0.ends_with(end.as_bytes()));
                if has_content || attribute(element, fills).is_some() {
                    self.extent = [self.place[0], self.extent[1].max(self.place[1])];
                    self.add_bytes(element.len() as u64 / 8);
                }
            }
            _ => {}
        }
        let in_table = self.extent[0].saturating_mul(self.extent[1]);
        within(in_table.saturating_add(self.cells), MAX_CELLS, "cells")
    }

    /// What follows a row or cell is not repeated with it.
    fn close(&mut self, name: &[u8]) {
        match name {
            b"table-row" => self.repeats = [1; 2],
            b"table-cell" | b"covered-table-cell" => self.repeats[1] = 1,
            _ => {}
        }
    }

    fn add_bytes(&mut self, bytes: u64) {
        let copies = self.repeats[0].max(1).saturating_mul(self.repeats[1].max(1));
        self.bytes = self.bytes.saturating_add(bytes.saturating_mul(copies));
    }
}

fn check_demand(path: &str, monitor: &Monitor) -> Result<()> {
    let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path).map_err(damaged)?))
        .map_err(damaged)?;
    let (mut demand, mut bytes, mut buffer) = (Demand::default(), 0_u64, Vec::new());
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(damaged)?;
        within(bytes.saturating_add(entry.size()), MAX_BYTES, "bytes once unpacked")?;
        let is_xml = [".xml", ".rels"].iter().any(|end| entry.name().to_lowercase().ends_with(end));
        // An entry's stated size may be false.
        let mut entry = BufReader::new(entry.take(MAX_BYTES + 1 - bytes));
        if !is_xml {
            bytes += std::io::copy(&mut entry, &mut std::io::sink()).map_err(damaged)?;
            continue;
        }
        let (mut reader, mut depth) = (quick_xml::Reader::from_reader(entry), 0);
        loop {
            monitor.check()?;
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(element) => {
                    depth += 1;
                    within(depth, MAX_DEPTH, "levels of nesting")?;
                    demand.add_element(&element, true)?;
                }
                Event::Empty(element) => {
                    demand.add_element(&element, false)?;
                    demand.close(element.local_name().as_ref());
                }
                Event::End(element) => {
                    depth = depth.saturating_sub(1);
                    demand.close(element.local_name().as_ref());
                }
                Event::Text(text) => demand.add_bytes(text.len() as u64),
                Event::Eof if depth > 0 => return Err(damaged("its XML is cut short")),
                Event::Eof => break,
                _ => {}
            }
        }
        bytes += reader.buffer_position();
        within(demand.bytes, MAX_BYTES, "bytes once unpacked")?;
    }
    within(bytes, MAX_BYTES, "bytes once unpacked")
}

impl Sheet {
    fn push(&mut self, (row, column): (u32, u32), text: &str) {
        if !text.is_empty() {
            self.rows.push(row.min(i32::MAX as u32) as i32);
            self.columns.push(column.min(i32::MAX as u32) as i32);
            self.texts.push(
                text.chars().take(MAX_CHARACTERS).filter(|&character| character != '\0').collect(),
            );
        }
    }
}

pub fn read_xlsx(path: &str, monitor: &Monitor) -> Result<Vec<Sheet>> {
    check_demand(path, monitor)?;
    let mut book: Xlsx<_> = open_workbook(path).map_err(damaged)?;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let names: Vec<_> = book
        .sheets_metadata()
        .iter()
        .filter(is_worksheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    within(names.len() as u64, MAX_SHEETS, "sheets")?;
    let mut total = 0;
    let read = |name: String| {
        let mut sheet = Sheet::default();
        let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            monitor.check()?;
            match cell.get_value() {
                DataRef::SharedString(text) => sheet.push(cell.get_position(), text),
                value => sheet.push(cell.get_position(), &text_of(&value.clone().into())),
            }
            // Several sheets may name one part of the file.
            within(total + sheet.texts.len() as u64, MAX_CELLS, "cells")?;
        }
        total += sheet.texts.len() as u64;
        Ok(Sheet { name: name.replace('\0', ""), ..sheet })
    };
    names.into_iter().map(read).collect()
}

pub fn read_ods(path: &str, monitor: &Monitor) -> Result<Vec<Sheet>> {
    check_demand(path, monitor)?;
    let mut book: Ods<_> = open_workbook(path).map_err(damaged)?;
    let names = book.sheet_names();
    within(names.len() as u64, MAX_SHEETS, "sheets")?;
    let read = |name: String| {
        let mut sheet = Sheet::default();
        let range = book.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            sheet.push((top + row as u32, left + column as u32), &text_of(value));
        }
        monitor.check().map(|()| Sheet { name: name.replace('\0', ""), ..sheet })
    };

    names.into_iter().map(read).collect()
}

/// A spreadsheet may have turned an age band such as 1-4 into a date, which must not pass for a number.
fn text_of(value: &Data) -> String {
    match value {
        Data::DateTime(_) | Data::DateTimeIso(_) => "a date".into(),
        _ => value.to_string(),
    }
}
