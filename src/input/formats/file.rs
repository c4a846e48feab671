//! Opens a file, tells its format by its content, and feeds it to the right decoder.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::path::Path;

use enose_stages::signal::Event;

use super::bytes::{CHUNK_BYTES, as_utf8, open};
use super::decoder::{Decoder, Head};
use super::location::Location;
use super::messages::read_failure;
use super::options::ReadOptions;
use super::schema::TableSchema;
use super::text::TextDecoder;
use super::{bosch, jcamp, recording, workbook};
use crate::storage::model_file;
use crate::{Error, Result};

/// Gives a decoder for a stream, if its first bytes show the format.
type Detect = fn(&Head<'_>) -> Option<Box<dyn Decoder>>;

/// Every format with a mark of its own, in the order tried. Anything else is read as text.
const FORMATS: &[Detect] = &[recording::detect, jcamp::detect, bosch::detect, workbook::detect];

/// The decoder of the first format in [`FORMATS`] that `head` shows.
pub(crate) fn detect(head: &Head<'_>) -> Option<Box<dyn Decoder>> {
    FORMATS.iter().find_map(|detect| detect(head))
}

/// What a file has turned out to be.
pub(crate) struct Found {
    pub format: &'static str,
    pub tables: Vec<TableSchema>,
}

const GIVE_A_RECORDING: &str = "give a recording instead";
const SAVE_AS_CSV: &str = "save the data as CSV";

/// Files that people mistake for recordings: how each starts, what it is and what to do.
const FOREIGN: [(&[u8], &str, &str); 10] = [
    (b"\x1f\x8b\x08", "compressed with gzip", "unpack it first"),
    (b"\x89HDF", "an HDF5 file", SAVE_AS_CSV),
    (b"MATLAB ", "a MATLAB file", SAVE_AS_CSV),
    (b"\x93NUMPY", "a NumPy array", SAVE_AS_CSV),
    (b"PAR1\x15", "a Parquet file", SAVE_AS_CSV),
    (b"SQLite format", "an SQLite database", SAVE_AS_CSV),
    (b"%PDF-", "a PDF document", GIVE_A_RECORDING),
    (b"<!doctype", "a web page", GIVE_A_RECORDING),
    (b"<!DOCTYPE", "a web page", GIVE_A_RECORDING),
    (b"#[Logged with", "a latency log", GIVE_A_RECORDING),
];

/// Streams the file at `path` into `sink` until either has had enough.
pub(crate) fn read(
    path: &Path,
    options: &ReadOptions,
    sink: &mut dyn FnMut(Event) -> ControlFlow<()>,
) -> Result<Found> {
    read_as(&Location::on_disk(path), path, options, sink)
}

/// The same, for a file that the user knows as `shown`, such as one in an archive.
pub(crate) fn read_as(
    file: &Location,
    shown: &Path,
    options: &ReadOptions,
    sink: &mut dyn FnMut(Event) -> ControlFlow<()>,
) -> Result<Found> {
    let (head, bytes) = open(file, u64::MAX).map_err(|cause| match cause.kind() {
        io::ErrorKind::InvalidData => Error::data(cause).at(shown.display()),
        _ => Error::io("read", shown, cause),
    })?;
    let decode = || {
        let mut decoder = choose_decoder(file, &head, options)?;
        if decoder.is_text() {
            feed(as_utf8(&head, bytes, options), &mut *decoder, sink)?;
        } else {
            feed(BufReader::with_capacity(CHUNK_BYTES, bytes), &mut *decoder, sink)?;
        }
        Ok(Found { format: decoder.name(), tables: decoder.tables() })
    };
    decode().map_err(|error: Error| error.at(shown.display()))
}

fn choose_decoder(
    file: &Location,
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<Box<dyn Decoder>> {
    let mut text = Vec::new();
    as_utf8(bytes, bytes, options).read_to_end(&mut text).map_err(read_failure)?;
    if let Some(decoder) = detect(&Head { bytes, text: &text, file: Some(file), options }) {
        Ok(decoder)
    } else if bytes.is_empty() {
        Err(Error::data("the file is empty"))
    } else if bytes.starts_with(model_file::MAGIC) {
        Err(Error::data("this is a model, not a recording; give it with --model"))
    } else if is_udf(bytes) {
        Err(Error::data(
            "this is a binary .udf log from a Bosch board; convert it to .bmerawdata or CSV first, \
             for example with mcalisterkm/bme_converter on GitHub",
        ))
    } else if let Some((_, what, advice)) =
        FOREIGN.iter().find(|(magic, ..)| bytes.starts_with(magic))
    {
        Err(Error::data(format_args!("this is {what}; {advice}")))
    } else {
        Ok(Box::new(TextDecoder::for_file(Some(file), options)))
    }
}

/// A `.udf` log opens with a line for its version, and then one such as `1:Name:4:f` for each field.
fn is_udf(bytes: &[u8]) -> bool {
    let mut lines =
        bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let is_field = |line: &[u8]| {
        line[0].is_ascii_digit()
            && line.split(|&byte| byte == b':').count() > 3
            && line.iter().any(u8::is_ascii_alphabetic)
    };
    matches!(lines.next(), Some([b'1', b'.', b'0'..=b'9'])) && lines.next().is_none_or(is_field)
}

fn feed(
    mut input: impl BufRead,
    decoder: &mut dyn Decoder,
    sink: &mut dyn FnMut(Event) -> ControlFlow<()>,
) -> Result<()> {
    let out = &mut Vec::new();
    loop {
        let bytes = input.fill_buf().map_err(read_failure)?;
        let length = bytes.len();
        let outcome = if length == 0 { decoder.finish(out) } else { decoder.push(bytes, out) };
        if out.drain(..).try_for_each(&mut *sink).is_break() {
            return Ok(());
        }
        if length == 0 || outcome.is_err() {
            return outcome;
        }
        input.consume(length);
    }
}
