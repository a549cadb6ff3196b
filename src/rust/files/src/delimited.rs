//! Reads a delimited file of records, gzipped or not. Each column comes back as its distinct texts
//! and each row's place among them, so the caller interprets a text only once.

use crate::coded::{Column, Key};
use csv::{ByteRecord, Reader, ReaderBuilder};
use encoding_rs::WINDOWS_1252;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use netsurv_core::error::{Error, Result};
use netsurv_core::monitor::Monitor;
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Take};

const MAX_RECORD_BYTES: u64 = 1 << 20;
/// One thread splits this much of the file while another files the batch before. Both stay in cache.
const BATCH_BYTES: u64 = 1 << 18;
/// Deflate cannot pack more tightly than this.
const MAX_PACKING: u64 = 1032;

pub struct Options {
    /// If there is none, the first line decides.
    pub delimiter: Option<u8>,
    pub has_header: bool,
    pub max_unpacked_bytes: u64,
    pub max_cells: u64,
}

/// Why a file is refused. R words the messages. Lines count from 1.
#[derive(Debug, PartialEq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Fault {
    Damaged { reason: String },
    Binary,
    UnpackedSize,
    Cells,
    Ragged { line: f64, fields: f64, expected: f64 },
    OpenQuote { line: f64 },
    Interrupted,
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Damaged { reason: error.to_string() }
    }
}

type Outcome<T> = std::result::Result<T, Fault>;
type Source<'a> = Box<dyn Read + Send + 'a>;

#[derive(Default)]
pub struct Table {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    /// Rows that have delimiters but nothing between them. They are left out.
    pub empty_rows: usize,
    /// Some text was not UTF-8, and was read as Windows-1252.
    pub is_legacy: bool,
}

fn decode<'a>(field: &'a [u8], is_legacy: &mut bool) -> Outcome<Cow<'a, str>> {
    if field.contains(&0) {
        return Err(Fault::Binary);
    }
    Ok(std::str::from_utf8(field).map(|text| text.trim().into()).unwrap_or_else(|_| {
        *is_legacy = true;
        WINDOWS_1252.decode_without_bom_handling(field).0.trim().to_owned().into()
    }))
}

/// The record's line, give or take the blank lines before it.
fn line_of(record: &ByteRecord) -> f64 {
    record.position().map_or(0.0, |position| position.line() as f64)
}

impl Table {
    fn add(&mut self, record: &ByteRecord, delimiter: u8) -> Outcome<()> {
        let width = self.columns.len();
        if record.as_slice().trim_ascii_start().is_empty() {
            self.empty_rows += usize::from(record.len() > 1);
            return Ok(());
        }
        if record.len() != width {
            let (fields, expected) = (record.len() as f64, width as f64);
            return Err(Fault::Ragged { line: line_of(record), fields, expected });
        }
        let (bytes, mut end) = (record.as_slice(), 0);
        for (column, field) in self.columns.iter_mut().zip(record) {
            let start = end;
            end += field.len();
            if let Some(code) = column.find(Key::new(bytes, start..end)) {
                column.push(code);
                continue;
            }
            let text = decode(field, &mut self.is_legacy)?;
            // A stray quote swallows the records after it, and may leave the right number of fields.
            if text.contains(['\n', '\r']) && text.split(char::from(delimiter)).count() >= width {
                return Err(Fault::OpenQuote { line: line_of(record) });
            }
            let code = column.learn(field, &text);
            column.push(code);
        }
        Ok(())
    }
}

/// Names may hold commas, so any tab wins. Otherwise the commonest mark outside quotes does.
fn find_delimiter(start: &[u8]) -> u8 {
    let mut lines = start.split(|byte| b"\r\n".contains(byte));
    let line = lines.find(|line| !line.trim_ascii().is_empty()).unwrap_or_default();
    let unquoted = || line.split(|&byte| byte == b'"').step_by(2).flatten();
    let count = |mark: &u8| unquoted().filter(|byte| *byte == mark).count();
    if count(&b'\t') > 0 { b'\t' } else { b"|;,".iter().copied().max_by_key(count).unwrap_or(b',') }
}

struct Records<'a> {
    reader: Reader<Take<Source<'a>>>,
    max_bytes: u64,
}

impl Records<'_> {
    fn read(&mut self, record: &mut ByteRecord) -> Outcome<bool> {
        self.reader.get_mut().set_limit(MAX_RECORD_BYTES);
        let is_read = self.reader.read_byte_record(record).map_err(io::Error::from)?;
        if self.reader.get_ref().limit() == 0 {
            Err(Fault::OpenQuote { line: line_of(record) })
        } else if self.reader.position().byte() > self.max_bytes {
            Err(Fault::UnpackedSize)
        } else {
            Ok(is_read)
        }
    }

    /// Reuses the records of `batch`, and leaves it empty at the end of the file.
    fn fill(&mut self, batch: &mut Vec<ByteRecord>) -> Outcome<()> {
        let end = self.reader.position().byte() + BATCH_BYTES;
        let mut filled = 0;
        while self.reader.position().byte() < end {
            if filled == batch.len() {
                batch.push(ByteRecord::new());
            }
            if !self.read(&mut batch[filled])? {
                break;
            }
            filled += 1;
        }
        batch.truncate(filled);
        Ok(())
    }
}

fn split(source: Source, max_bytes: u64, options: &Options, monitor: &Monitor) -> Outcome<Table> {
    let mut source =
        DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(source);
    let mut start = Vec::new();
    source.by_ref().take(1 << 16).read_to_end(&mut start)?;
    if start.contains(&0) {
        return Err(Fault::Binary);
    }
    let delimiter = options.delimiter.unwrap_or_else(|| find_delimiter(&start));
    let source: Source = Box::new(Cursor::new(start).chain(source));
    let reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .buffer_capacity(1 << 16)
        .from_reader(source.take(0));
    let mut records = Records { reader, max_bytes };

    let (mut table, mut first) = (Table::default(), ByteRecord::new());
    while first.as_slice().trim_ascii().is_empty() {
        monitor.check().map_err(|_| Fault::Interrupted)?;
        if !records.read(&mut first)? {
            return Ok(table);
        }
    }
    table.columns.resize_with(first.len(), Column::default);
    if options.has_header {
        let names =
            first.iter().map(|name| decode(name, &mut table.is_legacy).map(Cow::into_owned));
        table.names = names.collect::<Outcome<_>>()?;
    } else {
        table.add(&first, delimiter)?;
    }
    let (mut batch, mut next) = (Vec::new(), Vec::new());
    loop {
        monitor.check().map_err(|_| Fault::Interrupted)?;
        let (added, filled) = rayon::join(
            || batch.iter().try_for_each(|record| table.add(record, delimiter)),
            || records.fill(&mut next),
        );
        added.and(filled)?;
        if (table.columns[0].rows() * table.columns.len()) as u64 > options.max_cells {
            return Err(Fault::Cells);
        }
        if next.is_empty() {
            return Ok(table);
        }
        std::mem::swap(&mut batch, &mut next);
    }
}

/// Reports the bytes read as progress.
struct Watched<'a>(File, &'a Monitor);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.0.read(buffer)?;
        // An interruption is noticed between batches, where it cannot pass for damage.
        self.1.advance(bytes).ok();
        Ok(bytes)
    }
}

fn open(mut file: File, options: &Options, monitor: &Monitor) -> Outcome<Table> {
    monitor.plan(file.metadata()?.len() as usize);
    let mut magic = [0; 2];
    if file.read_exact(&mut magic).is_err() || magic != [0x1f, 0x8b] {
        file.rewind()?;
        return split(Box::new(Watched(file, monitor)), u64::MAX, options, monitor);
    }
    // The file ends with its unpacked size. That wraps at 4 GiB, so the bytes are also counted.
    let mut size = [0; 4];
    let packed = file.seek(SeekFrom::End(-4))?;
    file.read_exact(&mut size)?;
    let size = u64::from(u32::from_le_bytes(size));
    if size > options.max_unpacked_bytes && size <= packed * MAX_PACKING {
        return Err(Fault::UnpackedSize);
    }
    file.rewind()?;
    let unpacked = MultiGzDecoder::new(Watched(file, monitor));
    split(Box::new(unpacked), options.max_unpacked_bytes, options, monitor)
}

pub fn read(path: &str, options: &Options, monitor: &Monitor) -> Result<Outcome<Table>> {
    match File::open(path).map_err(Fault::from).and_then(|file| open(file, options, monitor)) {
        Err(Fault::Interrupted) => Err(Error::Interrupted),
        outcome => Ok(outcome),
    }
}
