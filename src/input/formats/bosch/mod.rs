//! The JSON files of Bosch's development kits and AI-Studio: `.bmerawdata` and `.bmespecimen`.

mod block;
mod columns;
mod header;
mod rows;

use enose_stages::signal::Event;

use header::Header;
use rows::Rows;

use super::bytes::open_text;
use super::decoder::{Decoder, Head};
use super::location::Location;
use super::messages::read_failure;
use super::options::ReadOptions;
use super::schema::TableSchema;
use super::tags::Tags;
use super::text::TextDecoder;
use crate::{Error, Result};

/// The most JSON that may come before the rows.
const MAX_HEADER_BYTES: usize = 64 << 20;

/// Detects a file that opens a JSON object. Bosch's boards never send these documents to a port.
pub(super) fn detect(head: &Head<'_>) -> Option<Box<dyn Decoder>> {
    let inside = head.text.trim_ascii_start().strip_prefix(b"{")?.trim_ascii_start();
    let file = head.file.filter(|_| matches!(inside.first(), None | Some(b'"' | b'}')))?;
    let (file, options) = (file.clone(), head.options.clone());
    Some(Box::new(BoschDecoder {
        file,
        options,
        start: Vec::new(),
        parsed_bytes: 0,
        rows: None,
        other: None,
    }))
}

struct BoschDecoder {
    file: Location,
    options: ReadOptions,
    /// The text so far, until it reaches the rows.
    start: Vec<u8>,
    /// How long `start` was when it was last parsed.
    parsed_bytes: usize,
    rows: Option<Rows>,
    /// Takes over if the JSON is not Bosch's.
    other: Option<TextDecoder>,
}

impl BoschDecoder {
    /// Parses the text so far, and starts on the rows if it reaches them.
    fn parse_header(&mut self, is_final: bool, out: &mut Vec<Event>) -> Result<()> {
        self.parsed_bytes = self.start.len();
        let (mut header, mut rest) = (Header::default(), &self.start[..]);
        let mut parsed = header.read(&mut rest);
        // Not `is_eof`: serde_json calls a skipped number that stops at `25.` a syntax error.
        let needs_more = parsed.is_err() && rest.is_empty();
        if needs_more && !is_final {
            if header.kind.is_none() {
                return Ok(());
            }
            // The rows come before their description, and may be too many to hold.
            header = Header::default();
            parsed =
                header.read(open_text(&self.file, u64::MAX, &self.options).map_err(read_failure)?);
        }
        if !header.is_boschs {
            let text = TextDecoder::for_file(Some(&self.file), &self.options);
            return self.other.insert(text).push(&std::mem::take(&mut self.start), out);
        }
        match parsed {
            _ if header.kind.is_some() && !header.columns.is_empty() => {}
            Err(cause) if cause.is_io() => return Err(read_failure(cause)),
            Err(cause) if cause.is_eof() => {
                return Err(Error::data("the file is cut off before its first reading"));
            }
            Err(cause) => {
                return Err(Error::data(format_args!("this is damaged or foreign JSON: {cause}")));
            }
            Ok(()) => return Err(not_a_recording(&header)),
        }
        if !header.is_at_rows {
            rest = &self.start;
            header.read(&mut rest).map_err(read_failure)?;
        }
        let rows = Rows::new(header, Tags::beside(&self.file), &self.options, out)?;
        self.rows.insert(rows).push(rest, out)?;
        self.start = Vec::new();
        Ok(())
    }
}

impl Decoder for BoschDecoder {
    fn name(&self) -> &'static str {
        if let Some(other) = &self.other {
            other.name()
        } else if self.rows.as_ref().is_some_and(|rows| rows.is_specimen) {
            "bmespecimen"
        } else {
            "bmerawdata"
        }
    }

    fn push(&mut self, bytes: &[u8], out: &mut Vec<Event>) -> Result<()> {
        if let Some(other) = &mut self.other {
            return other.push(bytes, out);
        }
        if let Some(rows) = &mut self.rows {
            return rows.push(bytes, out);
        }
        self.start.extend(bytes);
        let is_too_long = self.start.len() > MAX_HEADER_BYTES;
        // Parsing starts from the top each time, so it waits for the text to double.
        if is_too_long || self.start.len() >= 2 * self.parsed_bytes {
            self.parse_header(false, out)?;
        }
        if is_too_long && self.rows.is_none() && self.other.is_none() {
            return Err(Error::data(format_args!(
                "this JSON has no Bosch readings in its first {} MiB; save the data as CSV",
                MAX_HEADER_BYTES >> 20
            )));
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<Event>) -> Result<()> {
        if self.rows.is_none() && self.other.is_none() {
            self.parse_header(true, out)?;
        }
        if let Some(other) = &mut self.other {
            return other.finish(out);
        }
        self.rows.as_mut().map_or(Ok(()), |rows| rows.finish(out))
    }

    fn tables(&self) -> Vec<TableSchema> {
        self.other.iter().flat_map(TextDecoder::tables).collect()
    }
}

fn not_a_recording(header: &Header) -> Error {
    Error::data(if header.kind.is_some() {
        "the file has rows but no \"dataColumns\" to say what they hold"
    } else if header.names_tags {
        "this file only names labels; give the .bmerawdata file beside it"
    } else if header.configures_a_board() {
        "this is a board's configuration and holds no readings; give a .bmerawdata file"
    } else {
        "this is JSON, but not a Bosch .bmerawdata or .bmespecimen file; save the data as CSV"
    })
}
