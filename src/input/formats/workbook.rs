//! Excel and `.ods` workbooks. Each sheet is read as the table that it would be saved as.

use std::fmt::Display;
use std::io::{self, Cursor};

use calamine::{Data, Reader, Sheets, open_workbook_auto_from_rs};
use enose_stages::signal::{Annotation, Event};

use super::archive;
use super::decoder::{Decoder, Head};
use super::label::tidy_label;
use super::messages::{listed, quoted};
use super::options::ReadOptions;
use super::schema::{Separator, TableSchema};
use super::text::TextDecoder;
use crate::{Error, Result};

/// How the files of Excel before 2007 begin.
const COMPOUND_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// The most bytes, packed or unpacked, and the most cells in the rectangle that a sheet fills.
const MAX_BYTES: u64 = 256 << 20;
const MAX_CELLS: u64 = 1 << 24;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub(super) fn detect(head: &Head<'_>) -> Option<Box<dyn Decoder>> {
    let is_marked =
        head.bytes.starts_with(archive::MAGIC) || head.bytes.starts_with(COMPOUND_MAGIC);
    let options = || ReadOptions { separator: Some(Separator::Tab), ..head.options.clone() };
    (is_marked && head.path.is_some()).then(|| {
        Box::new(WorkbookDecoder {
            options: options(),
            bytes: Vec::new(),
            name: "",
            tables: Vec::new(),
        }) as _
    })
}

struct WorkbookDecoder {
    options: ReadOptions,
    bytes: Vec<u8>,
    /// What the sheets have turned out to hold.
    name: &'static str,
    tables: Vec<TableSchema>,
}

impl Decoder for WorkbookDecoder {
    fn name(&self) -> &'static str {
        self.name
    }

    fn push(&mut self, bytes: &[u8], _: &mut Vec<Event>) -> Result<()> {
        self.bytes.extend(bytes);
        if self.bytes.len() as u64 > MAX_BYTES {
            return Err(too_large(format_args!("{} MiB", MAX_BYTES >> 20)));
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        let mut workbook = open(&self.bytes)?;
        let (mut tables, mut refusals) = (Vec::new(), Vec::new());
        for sheet in sheet_names(&workbook, self.options.sheet.as_deref())? {
            let text = sheet_text(&mut workbook, &sheet)?;
            let (mut decoder, mut events) =
                (TextDecoder::for_file(None, &self.options), Vec::new());
            let read = decoder
                .push(text.as_bytes(), &mut events)
                .and_then(|()| decoder.finish(&mut events));
            match read.map_err(|error| error.at(format_args!("sheet {}", quoted(&sheet)))) {
                Ok(()) => {
                    self.name = decoder.name();
                    self.tables.extend(decoder.tables());
                    tables.push((sheet, events));
                }
                Err(error) if events.iter().any(Event::is_reading) => return Err(error),
                Err(error) => refusals.extend((!text.is_empty()).then_some(error)),
            }
        }
        if tables.is_empty() {
            return Err(refusals
                .into_iter()
                .next()
                .unwrap_or_else(|| Error::data("the file is blank")));
        }
        for error in refusals {
            out.extend([Event::skipped("unreadable sheet"), Event::Warning(error.to_string())]);
        }
        if let [(_, events)] = &mut tables[..] {
            out.append(events);
            return Ok(());
        }
        out.push(Event::Guess(
            "each sheet is a recording, and its name is its label unless it has labels of its own \
             (--set input.sheet=NAME)"
                .to_owned(),
        ));
        tables.into_iter().for_each(|(sheet, events)| emit_sheet(&sheet, events, out));
        Ok(())
    }

    fn tables(&self) -> Vec<TableSchema> {
        self.tables.clone()
    }

    fn is_text(&self) -> bool {
        false
    }
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>> {
    if bytes.starts_with(archive::MAGIC) {
        let mut archive = archive::open(Cursor::new(bytes))?;
        if !archive::is_workbook(&archive) {
            return Err(Error::data(
                "this zip archive is in a pipe or another archive; unpack it first",
            ));
        }
        archive::copy_files(&mut archive, MAX_BYTES, |_| Ok(Box::new(io::sink())))?;
    }
    open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)
}

fn sheet_names(workbook: &Workbook, wanted: Option<&str>) -> Result<Vec<String>> {
    let names = workbook.sheet_names();
    let Some(wanted) = wanted else { return Ok(names) };
    match names.iter().find(|name| name.eq_ignore_ascii_case(wanted)) {
        Some(name) => Ok(vec![name.clone()]),
        None => Err(Error::data(format_args!(
            "input.sheet asks for {}, but the sheets are {}",
            quoted(wanted),
            listed(&names)
        ))),
    }
}

/// A sheet as lines of cells divided by tabs, numbered as its rows are.
fn sheet_text(workbook: &mut Workbook, sheet: &str) -> Result<String> {
    let mut cells = Vec::new();
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since one stray cell far from the rest would make a range enormous.
        let mut reader = match workbook.worksheet_cells_reader(sheet) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(String::new()),
            reader => reader.map_err(damaged)?,
        };
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            cells.push((cell.get_position(), cell_text(&cell.get_value().clone().into())));
        }
    } else {
        let range = workbook.worksheet_range(sheet).map_err(damaged)?;
        let top = range.start().map_or(0, |(row, _)| row);
        cells.extend(
            range
                .used_cells()
                .map(|(row, column, cell)| ((top + row as u32, column as u32), cell_text(cell))),
        );
    }
    cells.retain(|(_, text)| !text.is_empty());
    cells.sort_by_key(|(place, _)| *place);
    let columns = || cells.iter().map(|((_, column), _)| *column);
    let Some((left, right)) = columns().min().zip(columns().max()) else {
        return Ok(String::new());
    };
    let rows = cells.last().map_or(0, |((row, _), _)| u64::from(*row) + 1);
    if rows.saturating_mul(u64::from(right - left) + 1) > MAX_CELLS {
        return Err(too_large(format_args!("{MAX_CELLS} cells a sheet")));
    }
    let (mut text, mut cells) = (String::new(), cells.into_iter().peekable());
    for row in (0..).take(rows as usize) {
        for column in left..=right {
            while let Some((_, cell)) = cells.next_if(|(place, _)| *place == (row, column)) {
                text += &cell;
            }
            text.push(if column == right { '\n' } else { '\t' });
        }
    }
    Ok(text)
}

fn cell_text(cell: &Data) -> String {
    match cell {
        Data::String(text) => {
            let text = text.replace(char::is_control, " ");
            if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
        }
        Data::DateTime(time) if time.is_duration() => format!("{} s", time.as_f64() * 86_400.0),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, ms) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{ms:03}")
        }
        Data::Error(_) => "nan".to_owned(),
        other => other.to_string(),
    }
}

/// Passes on one sheet of several, as a recording named after it.
fn emit_sheet(sheet: &str, events: Vec<Event>, out: &mut Vec<Event>) {
    let name = tidy_label(sheet);
    let is_labelled =
        events.iter().any(|event| matches!(event, Event::Annotation(a) if a.label.is_some()));
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ').to_lowercase();
    let is_default =
        ["", "sheet", "tabelle", "feuil", "hoja", "foglio", "planilha", "blad", "лист", "工作表"]
            .contains(&&*stem);
    let complete = |mut annotation: Annotation| {
        annotation.recording.get_or_insert_with(|| name.clone());
        annotation.label =
            annotation.label.or_else(|| (!is_labelled && !is_default).then(|| name.clone()));
        Event::Annotation(annotation)
    };
    for event in events {
        match event {
            Event::Annotation(annotation) => out.push(complete(annotation)),
            Event::Start { .. } => out.extend([event, complete(Annotation::default())]),
            Event::Warning(warning) => {
                out.push(Event::Warning(format!("sheet {}: {warning}", quoted(sheet))));
            }
            event => out.push(event),
        }
    }
}

fn damaged(cause: impl Display) -> Error {
    Error::data(format_args!("this workbook cannot be read ({cause}); save the sheet as CSV"))
}

fn too_large(limit: impl Display) -> Error {
    Error::data(format_args!("the workbook is past the limit of {limit}; save the sheet as CSV"))
}
