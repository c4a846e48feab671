//! A manifest: a CSV that lists recordings, or stretches of them, with their labels and groups.

use std::io::{self, Read};
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::clip::Clip;
use super::formats::bytes::open_text;
use super::formats::label::escape_formula;
use super::formats::messages::quoted;
use super::formats::{Location, ReadOptions, tidy_label};
use super::stretch::Stretch;
use crate::{Error, Result};

const COLUMNS: [&str; 6] = ["path", "label", "concentration", "group", "from_s", "to_s"];
const DELIMITERS: [u8; 4] = *b",;\t|";
/// This much of a file is read to tell whether it is a manifest.
const HEAD_BYTES: u64 = 8192;
/// The most lines of titles above the header.
const MAX_ABOVE: usize = 8;
const MAX_BYTES: u64 = 64 << 20;

/// The manifest and the model that the studio keeps in its folder.
pub(crate) const STUDIO_FILES: [&str; 2] = ["manifest.csv", "studio.model"];

pub(super) fn is_manifest(file: &Location, options: &ReadOptions) -> bool {
    Header::of_file(file, options).is_some()
}

/// The rows of the file at `path`, or `None` if it is not a manifest. Every row is checked.
///
/// A studio's folder stands for the manifest in it.
pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Option<Vec<Clip>>> {
    let [manifest, model] = STUDIO_FILES.map(|name| path.join(name));
    let path = if manifest.is_file() && model.is_file() { &manifest } else { path };
    let file = &Location::on_disk(path);
    let Some(header) = Header::of_file(file, options) else { return Ok(None) };
    let (text, is_guessed) =
        decode(file, MAX_BYTES + 1, options).map_err(|cause| Error::io("read", path, cause))?;
    if path.metadata().is_ok_and(|metadata| metadata.len() > MAX_BYTES) {
        return Err(Error::data("a manifest is at most 64 MiB; split it").at(path.display()));
    }
    if is_guessed {
        tracing::warn!(
            "{}: this manifest is not UTF-8, and is read as windows-1252; if its names look wrong, \
             give --set input.encoding=NAME",
            path.display()
        );
    }
    let clips = header.rows(path, &text)?;
    for clip in &clips {
        // A path may lead into an archive, which is a file.
        if let Err(cause) = clip.path.metadata()
            && !clip.path.ancestors().any(Path::is_file)
        {
            let error = Error::io("read", &clip.path, cause);
            let advice = format_args!("{error}, which is relative to the manifest");
            return Err(clip.blame(Error::new(error.kind(), advice)));
        }
        if is_manifest(&Location::on_disk(&clip.path), options) {
            return Err(
                clip.blame(Error::data("a manifest cannot list another; give both as inputs"))
            );
        }
    }
    Ok(Some(clips))
}

/// The text of a manifest in `folder` that lists `clips`.
pub(crate) fn text(folder: &Path, clips: &[Clip]) -> Vec<u8> {
    let cells = |clip: &Clip| {
        let path = clip.path.strip_prefix(folder).unwrap_or(&clip.path).display().to_string();
        let amounts: Vec<_> = clip.concentrations.iter().map(f32::to_string).collect();
        let text = |text: Option<&str>| escape_formula(text.unwrap_or_default()).into_owned();
        let time = |time_s: Option<f64>| time_s.map(|it| it.to_string()).unwrap_or_default();
        let (label, group) = (text(clip.label.as_deref()), text(clip.group.as_deref()));
        let Stretch { from_s, to_s } = clip.stretch;
        [text(Some(&path)), label, amounts.join("+"), group, time(from_s), time(to_s)]
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once(COLUMNS.map(String::from)).chain(clips.iter().map(cells)) {
        writer.write_record(record).expect("the records are of one length, and in memory");
    }
    writer.into_inner().expect("memory takes every byte")
}

/// Up to `limit` bytes of a file, as text. What is not UTF-8, nor said to be anything else, is taken
/// to be from a Western spreadsheet, and the flag says so.
fn decode(file: &Location, limit: u64, options: &ReadOptions) -> io::Result<(String, bool)> {
    let mut bytes = Vec::new();
    open_text(file, limit, options)?.read_to_end(&mut bytes)?;
    Ok(match String::from_utf8(bytes) {
        Ok(text) => (text, false),
        Err(other) => (encoding_rs::WINDOWS_1252.decode(other.as_bytes()).0.into_owned(), true),
    })
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut builder = ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(delimiter);
    // Text in memory, with rows of any length, gives the reader nothing to refuse.
    reader.from_reader(text.as_bytes()).into_records().flatten()
}

struct Header {
    delimiter: u8,
    names: Vec<String>,
    /// The records above it.
    above: usize,
}

impl Header {
    fn of_file(file: &Location, options: &ReadOptions) -> Option<Self> {
        let head = file.is_file().then(|| decode(file, HEAD_BYTES, options))?.ok()?;
        Self::of(&head.0, file.path.parent()?)
    }

    /// The header of `text`, unless it is something else, such as a cycle table that has a `path`.
    fn of(text: &str, folder: &Path) -> Option<Self> {
        let mut places =
            (0..=MAX_ABOVE).flat_map(|above| DELIMITERS.map(|delimiter| (above, delimiter)));
        places.find_map(|(above, delimiter)| {
            let mut records = records(text, delimiter).skip(above);
            let names = records.next()?.iter().map(|name| name.trim().to_lowercase()).collect();
            let (header, first) =
                (Self { delimiter, names, above }, records.next().unwrap_or_default());
            header.column("path")?;
            let values = (header.names.iter().zip(&first))
                .filter(|(name, _)| !COLUMNS.contains(&name.as_str()))
                .filter(|(_, cell)| cell.trim().replace(',', ".").parse::<f64>().is_ok())
                .count();
            let has_times = header.column("from_s").or(header.column("to_s")).is_some();
            let lists_files = values <= 2 && folder.join(header.cell(&first, "path")).exists();
            // An instrument may give a `Path` among its details.
            let known = header.names.iter().filter(|name| COLUMNS.contains(&name.as_str())).count();
            let is_header =
                above == 0 || known > 1 || (lists_files && !header.cell(&first, "path").is_empty());
            (is_header && (values == 0 || has_times || lists_files)).then_some(header)
        })
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    /// A cell, without the apostrophe that keeps a spreadsheet from running it as a formula.
    fn cell<'a>(&self, record: &'a StringRecord, name: &str) -> &'a str {
        let text =
            self.column(name).and_then(|column| record.get(column)).unwrap_or_default().trim();
        text.strip_prefix('\'').filter(|rest| escape_formula(rest) == text).unwrap_or(text)
    }

    fn rows(&self, manifest: &Path, text: &str) -> Result<Vec<Clip>> {
        let (folder, name) = (manifest.parent().unwrap_or(manifest), manifest.display());
        for other in
            self.names.iter().filter(|own| !own.is_empty() && !COLUMNS.contains(&own.as_str()))
        {
            let known = COLUMNS.join(", ");
            tracing::warn!("{name}: the column {other} is ignored; a manifest's are {known}");
        }
        let is_filled = |record: &StringRecord| record.iter().any(|cell| !cell.trim().is_empty());
        // The reader counts a record from the end of the one before, and so before any line break.
        let breaks_at = |byte: u64| {
            let rest = text.as_bytes().get(byte as usize..).unwrap_or_default().iter();
            rest.take_while(|byte| b"\r\n".contains(byte))
                .map(|&byte| u64::from(byte == b'\n'))
                .sum::<u64>()
        };
        let clip = |record: StringRecord| {
            let line = record.position().map_or(0, |at| at.line() + breaks_at(at.byte()));
            let row = format!("{name}, row {line}");
            match self.clip(folder, &record) {
                Ok(clip) => Ok(Clip { row: Some(row), ..clip }),
                Err(cause) => Err(Error::data(cause).at(row)),
            }
        };
        let clips = records(text, self.delimiter).skip(self.above + 1).filter(is_filled).map(clip);
        let clips = clips.collect::<Result<Vec<_>>>()?;
        if clips.is_empty() {
            return Err(
                Error::data("this manifest has no rows; add one for each recording").at(name)
            );
        }
        Ok(clips)
    }

    fn clip(&self, folder: &Path, record: &StringRecord) -> Result<Clip, String> {
        if record.iter().skip(self.names.len()).any(|cell| !cell.trim().is_empty()) {
            return Err("it has more cells than the header; quote text that holds a comma".into());
        }
        let path = self.cell(record, "path");
        if path.is_empty() {
            return Err("it has no path; name a recording".into());
        }
        let text = |name| Some(tidy_label(self.cell(record, name))).filter(|text| !text.is_empty());
        // A spreadsheet that separates with semicolons writes decimal commas.
        let comma = if self.delimiter == b';' { "." } else { "," };
        let number = |name| self.cell(record, name).replace(',', comma);
        Ok(Clip {
            path: folder.join(path),
            stretch: Stretch::parse(&number("from_s"), &number("to_s"))?,
            concentrations: concentrations(&number("concentration"), text("label").as_deref())?,
            label: text("label"),
            group: text("group"),
            row: None,
        })
    }
}

/// The number in `cell`, or one for each part of `label` if that is a mixture.
fn concentrations(cell: &str, label: Option<&str>) -> Result<Vec<f32>, String> {
    if cell.is_empty() {
        return Ok(Vec::new());
    }
    let amount = |part: &str| part.trim().parse().ok().filter(|n| (0.0..f32::INFINITY).contains(n));
    let parts = label.map_or(1, |label| label.split('+').count());
    // The plus of an exponent does not join two parts.
    let amounts: Option<Vec<_>> =
        cell.to_lowercase().replace("e+", "e").split('+').map(amount).collect();
    amounts.filter(|amounts| [1, parts].contains(&amounts.len())).ok_or_else(|| {
        format!(
            "{} is not a concentration; give a number that is not negative, without a unit, or \
             one for each part of a mixture, as in 40+500",
            quoted(cell)
        )
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rows(text: &str) -> Option<Result<Vec<Clip>>> {
        Some(Header::of(text, Path::new("in"))?.rows(Path::new("in/m.csv"), text))
    }

    #[test]
    fn a_spreadsheets_dialect_is_read_and_rows_are_numbered_as_it_shows_them() {
        let text = "Label;Path;From_s;notes\r\nair;a.log;;\r\n\r\n'=tea;b.log;1,5;hot\r\n;;;\r\n";
        let clips = rows(text).unwrap().unwrap();
        let shown: Vec<_> = clips.iter().map(Clip::to_string).collect();
        assert_eq!(shown, ["in/a.log (in/m.csv, row 2)", "in/b.log@1.5.. (in/m.csv, row 4)"]);
        assert_eq!(clips[1].label.as_deref(), Some("=tea"));
    }

    #[test]
    fn a_cycle_table_with_a_path_column_is_no_manifest() {
        assert!(rows("path,label,s0_0,s0_1\na.log,air,1.5,2.5\n").is_none());
        assert!(rows("label,s0_0\nair,1.5\n").is_none());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_row_is_read_as_it_is_written(label in "[a=,;\"'@é -]{1,8}", from_s in -1e3..1e6) {
            let clip = Clip {
                path: "in/a, b.enose".into(),
                stretch: Stretch { from_s: Some(from_s), to_s: None },
                label: Some(tidy_label(&label)).filter(|label| !label.is_empty()),
                concentrations: vec![0.5],
                group: Some("-1".to_owned()),
                row: Some("in/m.csv, row 2".to_owned()),
            };
            let written = text(Path::new("in"), std::slice::from_ref(&clip));
            prop_assert_eq!(rows(str::from_utf8(&written).unwrap()).unwrap().unwrap(), [clip]);
        }

        #[test]
        fn any_body_gives_rows_or_names_the_manifest(body in "[a1,;\"'\r\n .é-]{0,40}") {
            match rows(&format!("path,label,from_s,to_s\n{body}")).unwrap() {
                Ok(clips) => prop_assert!(!clips.is_empty()),
                Err(error) => prop_assert!(error.to_string().starts_with("in/m.csv")),
            }
        }
    }
}
