//! Reads text tables and workbooks, and writes workbooks. It knows neither R nor statistics.

pub mod coded;
pub mod delimited;
pub mod sheet_writer;
pub mod text;
pub mod workbook;
