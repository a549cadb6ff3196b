//! Writes sheets of numbers and text as an Excel file. R decides where everything stands.
//!
//! Rows and columns count from 0.

use netsurv_core::error::{Error, Result};
use netsurv_core::monitor::Monitor;
use rust_xlsxwriter::{
    DocProperties, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};
use serde::Deserialize;

const A4: u8 = 9;
const RULE_COLOUR: &str = "#C8CDD2";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Style {
    number_format: Option<String>,
    size: Option<f64>,
    colour: Option<String>,
    fill: Option<String>,
    align: Option<Align>,
    vertical: Option<Align>,
    is_bold: bool,
    wraps: bool,
    has_left_rule: bool,
    has_bottom_rule: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Align {
    Left,
    Centre,
    Right,
    Top,
    Middle,
}

pub enum Values {
    /// NaN is an empty cell.
    Numbers(Vec<f64>),
    /// The distinct texts, and each cell's place among them.
    Texts(Vec<String>, Vec<usize>),
}

/// Cells of one style, one below another. Each is `span` columns wide.
pub struct Run {
    pub row: u32,
    pub column: u16,
    pub span: u16,
    pub style: Option<Style>,
    pub values: Values,
}

/// The first `rows` and `columns` stay in view, and are repeated in print.
#[derive(Deserialize)]
struct Headings {
    rows: u32,
    columns: u16,
    /// The last row that a filter in the last row of the headings covers, if there is one.
    filtered_to: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Setup {
    name: String,
    widths: Vec<f64>,
    /// For cells with no style of their own. That is much faster than to give each one a style.
    column_styles: Vec<Option<Style>>,
    tall_rows: Vec<f64>,
    heights: Vec<f64>,
    has_grid: bool,
    headings: Option<Headings>,
    is_landscape: bool,
    is_one_page: bool,
    /// Without these the sheet is printed one page wide.
    pages_across: Option<PagesAcross>,
    /// In Excel's codes, such as `&P` for the page.
    header: String,
    footer: String,
}

#[derive(Deserialize)]
struct PagesAcross {
    breaks: Vec<u32>,
    per_cent: u16,
}

pub struct Sheet {
    pub setup: Setup,
    pub runs: Vec<Run>,
}

type Written = std::result::Result<(), XlsxError>;

fn fault(error: XlsxError) -> Error {
    Error::Internal(error.to_string())
}

/// The bytes of the file.
pub fn write_xlsx(title: &str, sheets: &[Sheet], monitor: &Monitor) -> Result<Vec<u8>> {
    let mut book = Workbook::new();
    book.set_properties(&DocProperties::new().set_title(title));
    for sheet in sheets {
        let page = book.add_worksheet();
        set_view(page, &sheet.setup).map_err(fault)?;
        set_printing(page, &sheet.setup).map_err(fault)?;
        for run in &sheet.runs {
            monitor.check()?;
            write_run(page, run).map_err(fault)?;
        }
    }
    book.save_to_buffer().map_err(fault)
}

fn set_view(page: &mut Worksheet, setup: &Setup) -> Written {
    page.set_name(&setup.name)?.set_screen_gridlines(setup.has_grid);
    for (column, &width) in (0..).zip(&setup.widths) {
        page.set_column_width(column, width)?;
    }
    for (column, style) in (0..).zip(&setup.column_styles) {
        if let Some(style) = style {
            page.set_column_format(column, &style.format())?;
        }
    }
    for (&row, &height) in setup.tall_rows.iter().zip(&setup.heights) {
        page.set_row_height(row as u32, height)?;
    }
    if let Some(Headings { rows, columns, filtered_to }) = setup.headings {
        page.set_freeze_panes(rows, columns)?.set_repeat_rows(0, rows - 1)?;
        if columns > 0 {
            page.set_repeat_columns(0, columns - 1)?;
        }
        if let Some(last) = filtered_to {
            page.autofilter(rows - 1, 0, last, setup.widths.len() as u16 - 1)?;
        }
    }
    Ok(())
}

fn set_printing(page: &mut Worksheet, setup: &Setup) -> Written {
    page.set_paper_size(A4).set_margins(0.5, 0.5, 0.65, 0.65, 0.3, 0.3);
    page.set_header(&setup.header).set_footer(&setup.footer);
    if setup.is_landscape {
        page.set_landscape();
    }
    match &setup.pages_across {
        Some(pages) => {
            page.set_vertical_page_breaks(&pages.breaks)?.set_print_scale(pages.per_cent)
        }
        None => page.set_print_fit_to_pages(1, setup.is_one_page.into()),
    };
    Ok(())
}

fn write_run(page: &mut Worksheet, run: &Run) -> Written {
    let format = run.style.as_ref().map(Style::format);
    let plain = Format::new();
    let count = match &run.values {
        Values::Numbers(numbers) => numbers.len(),
        Values::Texts(_, places) => places.len(),
    };
    for (row, k) in (run.row..).zip(0..count) {
        if run.span > 1 {
            let last = run.column + run.span - 1;
            page.merge_range(row, run.column, row, last, "", format.as_ref().unwrap_or(&plain))?;
        }
        let (column, format) = (run.column, format.as_ref());
        match &run.values {
            Values::Texts(texts, places) => {
                write_text(page, row, column, &texts[places[k]], format)
            }
            Values::Numbers(numbers) => write_number(page, row, column, numbers[k], format),
        }?;
    }
    Ok(())
}

fn write_number(
    page: &mut Worksheet,
    row: u32,
    column: u16,
    number: f64,
    format: Option<&Format>,
) -> Written {
    match format {
        _ if number.is_nan() => return write_text(page, row, column, "", format),
        Some(format) => page.write_number_with_format(row, column, number, format)?,
        None => page.write_number(row, column, number)?,
    };
    Ok(())
}

fn write_text(
    page: &mut Worksheet,
    row: u32,
    column: u16,
    text: &str,
    format: Option<&Format>,
) -> Written {
    if is_misread(text) {
        let plain = Format::new();
        let format = format.unwrap_or(&plain);
        let parts: Vec<_> = text.split_inclusive(['<', '_']).map(|part| (format, part)).collect();
        page.write_rich_string_with_format(row, column, &parts, format)?;
    } else if let Some(format) = format {
        page.write_string_with_format(row, column, text, format)?;
    } else {
        page.write_string(row, column, text)?;
    }
    Ok(())
}

/// Whether `text` must be written in parts. The crate copies `<r>...</r>` into the file as XML, and
/// the `_x0001_` that it puts for a control character can complete an `_x0002` before it.
fn is_misread(text: &str) -> bool {
    (text.starts_with("<r>") && text.ends_with("</r>"))
        || (text.contains("_x") && text.contains(char::is_control))
}

impl Style {
    fn format(&self) -> Format {
        let mut format = Format::new();
        if let Some(number_format) = &self.number_format {
            format = format.set_num_format(number_format);
        }
        if let Some(size) = self.size {
            format = format.set_font_size(size);
        }
        if let Some(colour) = &self.colour {
            format = format.set_font_color(colour.as_str());
        }
        if let Some(fill) = &self.fill {
            format = format.set_background_color(fill.as_str());
        }
        for align in [self.align, self.vertical].into_iter().flatten() {
            format = format.set_align(match align {
                Align::Left => FormatAlign::Left,
                Align::Centre => FormatAlign::Center,
                Align::Right => FormatAlign::Right,
                Align::Top => FormatAlign::Top,
                Align::Middle => FormatAlign::VerticalCenter,
            });
        }
        if self.is_bold {
            format = format.set_bold();
        }
        if self.wraps {
            format = format.set_text_wrap();
        }
        if self.has_left_rule {
            format = format.set_border_left(FormatBorder::Thin).set_border_left_color(RULE_COLOUR);
        }
        if self.has_bottom_rule {
            format =
                format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(RULE_COLOUR);
        }
        format
    }
}
