//! Excel and `.ods` workbooks. Each sheet is read as the table that it would be saved as.

mod excel;
mod ods;
mod sheet;

use std::io::{BufReader, Cursor};

use enose_stages::signal::{Annotation, Event, Layout};

use sheet::{MAX_BYTES, Sheet, Usage, damaged, too_large};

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

const MAX_SUMMARY_ROWS: usize = 12;

/// What spreadsheets call a new sheet, less its number and in lower case.
const DEFAULT_NAMES: &str = "sheet worksheet table tabelle tabellenblatt blatt feuil feuille hoja \
    foglio planilha plan folha página blad werkblad ark taul taulukko arkusz list hárok munka \
    munkalap sayfa foaie full leht lapa lapas lembar helaian trang_tính лист аркуш φύλλο גיליון \
    ورقة แผ่น แผ่นงาน ชีต 工作表 シート 시트";

pub(super) fn detect(head: &Head<'_>) -> Option<Box<dyn Decoder>> {
    let is_marked =
        head.bytes.starts_with(archive::MAGIC) || head.bytes.starts_with(COMPOUND_MAGIC);
    let options = || ReadOptions { separator: Some(Separator::Tab), ..head.options.clone() };
    (is_marked && head.file.is_some()).then(|| {
        Box::new(WorkbookDecoder { options: options(), ..WorkbookDecoder::default() }) as _
    })
}

#[derive(Default)]
struct WorkbookDecoder {
    options: ReadOptions,
    bytes: Vec<u8>,
    /// What the sheets have turned out to hold.
    name: &'static str,
    tables: Vec<TableSchema>,
}

/// A sheet that holds a table.
struct SheetEvents {
    name: String,
    decoder: TextDecoder,
    events: Vec<Event>,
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
        let (mut read, mut refusals) = (Vec::new(), Vec::new());
        for sheet in self.sheets(out)? {
            let (mut decoder, mut events) =
                (TextDecoder::for_file(None, &self.options), Vec::new());
            let outcome = decode(&sheet, &mut decoder, &mut events);
            match outcome.map_err(|error| error.at(format_args!("sheet {}", quoted(&sheet.name)))) {
                Ok(()) => read.push(SheetEvents { name: sheet.name, decoder, events }),
                Err(error) if events.iter().any(Event::is_reading) => return Err(error),
                Err(error) => refusals.extend((!sheet.cells.is_empty()).then_some(error)),
            }
        }
        let is_one_of_several = read.len() > 1;
        leave_out_other_arrays(&mut read, out);
        let Some(first) = read.first() else {
            return Err(refusals
                .into_iter()
                .next()
                .unwrap_or_else(|| Error::data("the file is blank")));
        };
        self.name = first.decoder.name();
        for error in refusals {
            out.extend([Event::skipped("unreadable sheet"), Event::Warning(error.to_string())]);
        }
        if is_one_of_several {
            out.push(Event::Guess(
                "each sheet is a recording, and its name is its label unless it has labels of its \
                 own (--set input.sheet=NAME)"
                    .to_owned(),
            ));
        }
        for SheetEvents { name, decoder, events } in read {
            self.tables.extend(decoder.tables());
            if is_one_of_several { emit_sheet(&name, events, out) } else { out.extend(events) }
        }
        Ok(())
    }

    fn tables(&self) -> Vec<TableSchema> {
        self.tables.clone()
    }

    fn is_text(&self) -> bool {
        false
    }
}

impl WorkbookDecoder {
    /// The sheet that the user has named, or else all that are not hidden.
    fn sheets(&self, out: &mut Vec<Event>) -> Result<Vec<Sheet>> {
        let named = self.options.sheet.as_deref();
        let wanted = |sheet: &Sheet| {
            named.map_or(!sheet.is_hidden, |name| sheet.name.eq_ignore_ascii_case(name))
        };
        let (usage, mut sheets) = (&mut Usage::default(), None);
        if self.bytes.starts_with(archive::MAGIC) {
            let mut zip = archive::open(Cursor::new(&self.bytes))?;
            if !archive::is_workbook(&zip) {
                return Err(Error::data(
                    "this zip archive is in a pipe or another archive; unpack it first",
                ));
            }
            archive::check_size(&mut zip, MAX_BYTES)?;
            if let Some(index) = zip.index_for_name("content.xml") {
                sheets = Some(ods::sheets(
                    BufReader::new(zip.by_index(index).map_err(damaged)?),
                    wanted,
                    usage,
                )?);
            }
        }
        let sheets = sheets.map_or_else(|| excel::sheets(&self.bytes, wanted, usage), Ok)?;
        let (sheets, others): (Vec<_>, Vec<_>) = sheets.into_iter().partition(wanted);
        let names = listed(others.iter().map(|sheet| &sheet.name));
        match named {
            Some(name) if sheets.is_empty() => {
                return Err(Error::data(format_args!(
                    "input.sheet asks for {}, but the sheets are {names}",
                    quoted(name)
                )));
            }
            None if !others.is_empty() => out.extend([
                Event::Skipped { reason: "hidden sheet".to_owned(), count: others.len() as u64 },
                Event::Guess(format!(
                    "hidden sheets are left out: {names} (--set input.sheet=NAME)"
                )),
            ]),
            _ => {}
        }
        Ok(sheets)
    }
}

fn decode(sheet: &Sheet, decoder: &mut TextDecoder, events: &mut Vec<Event>) -> Result<()> {
    let mut latest = Vec::new();
    for line in sheet.lines() {
        decoder.push(line.as_bytes(), &mut latest)?;
        // A million empty rows are one event.
        for event in latest.drain(..) {
            match (events.last_mut(), event) {
                (
                    Some(Event::Skipped { reason, count }),
                    Event::Skipped { reason: same, count: more },
                ) if *reason == same => *count += more,
                (_, event) => events.push(event),
            }
        }
    }
    decoder.finish(events)
}

/// Keeps the sheets of the array that has the most readings. The rest, such as a summary, are named.
fn leave_out_other_arrays(sheets: &mut Vec<SheetEvents>, out: &mut Vec<Event>) {
    fn layout(sheet: &SheetEvents) -> Option<&Layout> {
        sheet
            .events
            .iter()
            .find_map(|event| if let Event::Layout(it) = event { Some(it) } else { None })
    }
    let mut totals: Vec<(&Layout, &str, usize)> = Vec::new();
    for (sheet, own) in sheets.iter().filter_map(|sheet| Some((sheet, layout(sheet)?))) {
        let readings = sheet.events.iter().filter(|event| event.is_reading()).count();
        match totals.iter_mut().find(|(known, ..)| *known == own) {
            Some((.., total)) => *total += readings,
            None => totals.push((own, &sheet.name, readings)),
        }
    }
    let Some(&(main, name, _)) = totals.iter().rev().max_by_key(|(.., total)| *total) else {
        return;
    };
    let (main, name) = (main.clone(), quoted(name));
    let letters = |name: &String| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let is_numbered = |layout: &Layout| layout.channels[0] == "s0";
    let fits = |own: &Layout| {
        let names: Vec<_> = own.channels.iter().map(letters).collect();
        let by_place =
            (is_numbered(own) || is_numbered(&main)) && names.len() == main.channels.len();
        std::mem::discriminant(&own.cadence) == std::mem::discriminant(&main.cadence)
            && (by_place || main.channels.iter().all(|channel| names.contains(&letters(channel))))
    };
    // A summary has the sensors' columns too, but only a few rows, and another header.
    let is_brief = |sheet: &SheetEvents| {
        sheet.events.iter().filter(|event| event.is_reading()).count() <= MAX_SUMMARY_ROWS
    };
    let long = sheets.iter().filter(|sheet| !is_brief(sheet));
    let tables: Vec<_> = long.flat_map(|sheet| sheet.decoder.tables()).collect();
    let is_summary = |sheet: &SheetEvents| {
        let is_usual = |own: &TableSchema| tables.iter().any(|table| table.has_header_of(own));
        is_brief(sheet) && !tables.is_empty() && !sheet.decoder.tables().iter().any(is_usual)
    };
    let is_other = |sheet: &mut SheetEvents| !layout(sheet).is_some_and(fits) || is_summary(sheet);
    for other in sheets.extract_if(.., is_other) {
        let warning = format!(
            "sheet {} is left out, as its table is not like that of sheet {name}; to read it, give \
             --set input.sheet=NAME",
            quoted(&other.name)
        );
        out.extend([Event::skipped("sheet with another table"), Event::Warning(warning)]);
    }
}

/// Passes on one sheet of several, as a recording named after it.
fn emit_sheet(sheet: &str, events: Vec<Event>, out: &mut Vec<Event>) {
    let name = tidy_label(sheet);
    let is_labelled =
        events.iter().any(|event| matches!(event, Event::Annotation(a) if a.label.is_some()));
    let stem =
        name.trim_end_matches(|c: char| c.is_numeric() || " ()_-".contains(c)).to_lowercase();
    let is_default = stem.is_empty() || DEFAULT_NAMES.split_whitespace().any(|known| known == stem);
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
