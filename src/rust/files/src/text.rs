//! Sets the plain rows of a text table apart from the lines that need judgement.
//!
//! A row is plain if it has two numbers, one of them a fraction, and is filled just like the line
//! above. It can then only be more of the same table, so finding the layout need not look at it.

use netsurv_core::error::Result;
use netsurv_core::monitor::Monitor;
use std::collections::HashMap;

/// The first such rows show the layout what the columns hold.
const SAMPLE_ROWS: usize = 30;

pub enum Column {
    Numbers(Vec<Option<f64>>),
    /// The distinct texts, and each row's place among them, from 1.
    Texts(Vec<String>, Vec<i32>),
}

/// Lines count from 1.
#[derive(Default)]
pub struct Table {
    pub other_text: Vec<u8>,
    pub other_lines: Vec<i32>,
    pub plain_lines: Vec<i32>,
    pub columns: Vec<Column>,
}

/// A leading 0 belongs to a code, which must keep it.
fn number(field: &str) -> Option<f64> {
    match field.as_bytes() {
        [b'0', b'0'..=b'9', ..] => None,
        [b'0'..=b'9' | b'.' | b'-', ..] if field.contains(',') => {
            field.replace(',', ".").parse().ok()
        }
        [b'0'..=b'9' | b'.' | b'-', ..] => field.parse().ok(),
        _ => None,
    }
}

/// Fills `fields`, and says whether they are figures that need no judgement.
fn split_figures<'a>(line: &'a [u8], separator: Option<char>, fields: &mut Vec<&'a str>) -> bool {
    fields.clear();
    let Ok(line) = std::str::from_utf8(line) else { return false };
    let unquoted = |field: &'a str| {
        let field = field.trim_ascii();
        field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field)
    };
    match separator {
        Some(separator) => fields.extend(line.split(separator).map(unquoted)),
        None => fields.extend(line.split_ascii_whitespace().map(unquoted)),
    }
    let numbers = || fields.iter().filter_map(|field| number(field));
    !fields.iter().any(|field| field.contains('"'))
        && numbers().nth(1).is_some()
        && numbers().any(|value| value.fract() != 0.0)
}

fn column<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> Column {
    // Three digits after every mark may be thousands, which only the column's role can settle.
    let decimals =
        || fields.clone().filter_map(|field| Some(field.len() - field.rfind(['.', ','])?));
    let may_be_thousands = decimals().next().is_some() && decimals().all(|length| length == 4);
    let read = |field| if matches!(field, "" | ".") { Some(None) } else { number(field).map(Some) };
    if let (false, Some(numbers)) = (may_be_thousands, fields.clone().map(read).collect()) {
        return Column::Numbers(numbers);
    }
    let (mut texts, mut places) = (Vec::new(), HashMap::new());
    let place = |field: &'a str| {
        *places.entry(field).or_insert_with(|| {
            texts.push(field.to_owned());
            texts.len() as i32
        })
    };
    let codes = fields.map(place).collect();
    Column::Texts(texts, codes)
}

/// With no `separator`, any space separates. All plain rows have one number of fields.
pub fn split(bytes: &[u8], separator: Option<char>, monitor: &Monitor) -> Result<Table> {
    let mut table = Table::default();
    let (mut fields, mut above, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    let (mut alike, mut width) = (0, None);
    for (line, number) in bytes.split(|&byte| byte == b'\n').zip(1..) {
        monitor.check()?;
        if !split_figures(line, separator, &mut fields) {
            fields.clear();
        }
        let is_alike = !fields.is_empty()
            && width.is_none_or(|width| width == fields.len())
            && fields.iter().map(|field| field.is_empty()).eq(above.iter().copied());
        alike += usize::from(is_alike);
        if is_alike && alike > SAMPLE_ROWS {
            width = Some(fields.len());
            cells.extend(&fields);
            table.plain_lines.push(number);
        } else {
            table.other_text.extend(line.iter().chain(b"\n"));
            table.other_lines.push(number);
            above = fields.iter().map(|field| field.is_empty()).collect();
        }
    }
    let width = width.unwrap_or(0);
    table.columns =
        (0..width).map(|first| column(cells[first..].iter().step_by(width).copied())).collect();
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rows_like_the_line_above_are_plain() {
        let text = format!("a;b;c\n{}note\n7;0,5;01\n8;0,25;02\n9;0,5;\n", "1;0,5;x\n".repeat(32));
        let table = split(text.as_bytes(), Some(';'), &Monitor::default()).unwrap();
        assert_eq!(table.plain_lines, [33, 36]);
        assert!(table.other_text.ends_with(b"note\n7;0,5;01\n9;0,5;\n\n"));
        assert!(matches!(&table.columns[1], Column::Numbers(x) if x == &[Some(0.5), Some(0.25)]));
        assert!(matches!(&table.columns[2], Column::Texts(x, _) if x == &["x", "02"]));
    }
}
