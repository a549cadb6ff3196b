//! Writes sheets of numbers and text as an Excel file. R decides where everything stands.
//!
//! Rows and columns count from 0.

use netsurv_core::error::{Error, Result};
use netsurv_core::monitor::Monitor;
use rust_xlsxwriter::{
    DocProperties, Format, FormatAlign, FormatBorder, FormatUnderline, Image, Table, TableColumn,
    TableStyle, Url, Workbook, Worksheet, XlsxError,
};
use serde::Deserialize;
use std::io::{Cursor, Read, Write};
use zip::{ZipArchive, ZipWriter, result::ZipResult, write::SimpleFileOptions};

const A4: u8 = 9;
const RULE_COLOUR: &str = "#C8CDD2";
/// The width and height, in pixels, that a logo is fitted into.
const LOGO_BOX: (u32, u32) = (320, 48);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Style {
    number_format: Option<String>,
    size: Option<f64>,
    colour: Option<String>,
    fill: Option<String>,
    align: Option<Align>,
    vertical: Option<Align>,
    indent: u8,
    is_bold: bool,
    /// Tagged as a heading, for screen readers.
    is_title: bool,
    /// Each text is the name of a sheet, and leads to it.
    is_link: bool,
    wraps: bool,
    has_bottom_rule: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Align {
    Left,
    Right,
    Top,
    Bottom,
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

/// Cells that are marked up as a table. It starts in the first column, with one row of `headings`.
#[derive(Deserialize)]
struct Marked {
    name: String,
    headings: Vec<String>,
    first_row: u32,
    last_row: u32,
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
    tables: Vec<Marked>,
    /// So many rows stay in view and are repeated in print. Only then do tables have filters.
    frozen: u32,
    is_landscape: bool,
    is_one_page: bool,
    /// The rows that start a printed page.
    breaks: Vec<u32>,
    /// In Excel's codes, such as `&P` for the page.
    footer: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Book {
    title: String,
    language: String,
    is_right_to_left: bool,
    logo_text: String,
}

pub struct Sheet {
    pub setup: Setup,
    pub runs: Vec<Run>,
}

type Written = std::result::Result<(), XlsxError>;

fn fault(error: impl ToString) -> Error {
    Error::Internal(error.to_string())
}

/// The bytes of the file. A `logo` that is not empty stands at the top of the first sheet.
pub fn write_xlsx(
    book: &Book,
    logo: &[u8],
    sheets: &[Sheet],
    monitor: &Monitor,
) -> Result<Vec<u8>> {
    let mut file = Workbook::new();
    file.set_properties(&DocProperties::new().set_title(&book.title));
    for (k, sheet) in sheets.iter().enumerate() {
        let page = file.add_worksheet().set_right_to_left(book.is_right_to_left);
        set_view(page, &sheet.setup).map_err(fault)?;
        set_printing(page, &sheet.setup).map_err(fault)?;
        if k == 0 && !logo.is_empty() {
            add_logo(page, logo, &book.logo_text).map_err(fault)?;
        }
        for run in &sheet.runs {
            monitor.check()?;
            write_run(page, run).map_err(fault)?;
        }
    }
    add_tags(&file.save_to_buffer().map_err(fault)?, &book.language).map_err(fault)
}

fn add_logo(page: &mut Worksheet, bytes: &[u8], text: &str) -> Written {
    let image = Image::new_from_buffer(bytes)?.set_scale_to_size(LOGO_BOX.0, LOGO_BOX.1, true);
    page.insert_image_with_offset(0, 0, &image.set_alt_text(text), 2, 2)?;
    Ok(())
}

/// The crate cannot state a language or tag a heading, and it names a picture in English.
fn add_tags(file: &[u8], language: &str) -> ZipResult<Vec<u8>> {
    let language = format!("<dc:language>{}</dc:language>", quick_xml::escape::escape(language));
    let mut old = ZipArchive::new(Cursor::new(file))?;
    let mut new = ZipWriter::new(Cursor::new(Vec::new()));
    for k in 0..old.len() {
        let mut part = old.by_index(k)?;
        let name = part.name().to_owned();
        let edit: &dyn Fn(&str) -> String = match name.as_str() {
            "docProps/core.xml" => &|xml| insert_before(xml, "</cp:coreProperties>", &language),
            "xl/styles.xml" => &tag_titles,
            "xl/drawings/drawing1.xml" => &|xml| xml.replace("name=\"Picture ", "name=\""),
            _ => {
                new.raw_copy_file(part)?;
                continue;
            }
        };
        let mut xml = String::new();
        part.read_to_string(&mut xml)?;
        new.start_file(name, SimpleFileOptions::default())?;
        new.write_all(edit(&xml).as_bytes())?;
    }
    Ok(new.finish()?.into_inner())
}

fn insert_before(xml: &str, end: &str, element: &str) -> String {
    xml.replacen(end, &format!("{element}{end}"), 1)
}

/// Gives titles the built-in style for a first heading, which a spreadsheet names in its own
/// language. `Style::format` has marked them with a quote prefix.
fn tag_titles(xml: &str) -> String {
    const MARK: &str = r#" xfId="0" quotePrefix="1""#;
    let Some(title) = xml.find(MARK).and_then(|end| Some(&xml[xml[..end].rfind('<')?..end])) else {
        return xml.to_owned();
    };
    let xml = insert_before(xml, "</cellStyleXfs>", &format!("{title}/>"));
    insert_before(&xml, "</cellStyles>", r#"<cellStyle name="Heading 1" xfId="1" builtinId="16"/>"#)
        .replace(r#"<cellStyleXfs count="1""#, r#"<cellStyleXfs count="2""#)
        .replace(r#"<cellStyles count="1""#, r#"<cellStyles count="2""#)
        .replace(MARK, r#" xfId="1""#)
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
    if setup.frozen > 0 {
        page.set_freeze_panes(setup.frozen, 0)?.set_repeat_rows(0, setup.frozen - 1)?;
    }
    for marked in &setup.tables {
        let columns: Vec<_> =
            marked.headings.iter().map(|text| TableColumn::new().set_header(text)).collect();
        let table = Table::new()
            .set_name(&marked.name)
            .set_columns(&columns)
            .set_style(TableStyle::None)
            .set_autofilter(setup.frozen > 0);
        page.add_table(marked.first_row, 0, marked.last_row, columns.len() as u16 - 1, &table)?;
    }
    Ok(())
}

fn set_printing(page: &mut Worksheet, setup: &Setup) -> Written {
    page.set_paper_size(A4).set_margins(0.5, 0.5, 0.65, 0.65, 0.3, 0.3);
    page.set_footer(&setup.footer).set_page_breaks(&setup.breaks)?;
    if setup.is_landscape {
        page.set_landscape();
    }
    page.set_print_fit_to_pages(1, setup.is_one_page.into());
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
            Values::Texts(texts, places) if run.style.as_ref().is_some_and(|own| own.is_link) => {
                let name = &texts[places[k]];
                let link = Url::new(format!("internal:'{name}'!A1")).set_text(name);
                page.write_url_with_format(row, column, link, format.unwrap_or(&plain)).map(drop)
            }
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
                Align::Right => FormatAlign::Right,
                Align::Top => FormatAlign::Top,
                Align::Bottom => FormatAlign::Bottom,
            });
        }
        if self.indent > 0 {
            format = format.set_indent(self.indent);
        }
        if self.is_bold {
            format = format.set_bold();
        }
        if self.is_title {
            format = format.set_quote_prefix();
        }
        if self.is_link {
            format = format.set_underline(FormatUnderline::Single);
        }
        if self.wraps {
            format = format.set_text_wrap();
        }
        if self.has_bottom_rule {
            format =
                format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(RULE_COLOUR);
        }
        format
    }
}
