//! Opens a file, tells its format by its content, and hands it to the right reader.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::ControlFlow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use enose_stages::signal::Event;

use super::options::{ReadOptions, Shape};
use super::stream::read_failure;
use super::{bosch, jcamp, model, recording, text};
use crate::{Error, Result};

/// How much of a file is looked at to tell its format.
const HEAD_BYTES: u64 = 4096;

const GIVE_A_RECORDING: &str = "give a recording instead";
const SAVE_AS_CSV: &str = "save the data as CSV";

/// Files that people mistake for recordings: how each starts, what it is and what to do.
const FOREIGN: [(&[u8], &str, &str); 12] = [
    (b"PK\x03\x04", "a workbook or a zip archive", "save the sheet as CSV, or unpack the archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save the sheet as CSV"),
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

/// What a file turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Recording,
    BoschRawData,
    BoschSpecimen,
    Text(Shape),
    Jcamp,
}

impl Format {
    /// The name that `inspect` shows.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Recording => "enose",
            Self::BoschRawData => "bmerawdata",
            Self::BoschSpecimen => "bmespecimen",
            Self::Text(Shape::Steps) => "step-log",
            Self::Text(Shape::Samples) => "sample-log",
            Self::Text(Shape::Cycles) => "cycle-table",
            Self::Jcamp => "jcamp-dx",
        }
    }
}

/// Streams the file at `path` into `sink`, until the file ends or the sink breaks.
pub(crate) fn read(
    path: &Path,
    options: &ReadOptions,
    sink: &mut dyn FnMut(Event) -> ControlFlow<()>,
) -> Result<Format> {
    let (head, bytes) = open(path).map_err(|cause| Error::io("read", path, &cause))?;
    dispatch(path, &head, bytes, options, sink).map_err(|error| error.at(path.display()))
}

/// Whether a file in a folder of recordings is, by its nature, not one of them.
pub(crate) fn is_companion(path: &Path) -> bool {
    const NAMES: [&str; 7] =
        ["readme", "license", "licence", "copying", "notice", "thumbs", "desktop"];
    const EXTENSIONS: [&str; 14] = [
        "bmelabelinfo",
        "bmeconfig",
        "aiconfig",
        "toml",
        "md",
        "html",
        "pdf",
        "png",
        "jpg",
        "jpeg",
        "svg",
        "py",
        "ipynb",
        "ino",
    ];
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let first_word = name.split(['.', '-', '_']).next().unwrap_or_default();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    // `desktop-air.csv` is a recording, whatever its first word.
    let is_prose = matches!(extension, "" | "txt" | "rst" | "db" | "ini");
    name.starts_with(['.', '~'])
        || EXTENSIONS.contains(&extension)
        || (is_prose && NAMES.contains(&first_word))
}

fn dispatch(
    path: &Path,
    head: &[u8],
    bytes: impl Read,
    options: &ReadOptions,
    sink: &mut dyn FnMut(Event) -> ControlFlow<()>,
) -> Result<Format> {
    if head.is_empty() {
        return Err(Error::data("the file is empty"));
    }
    if head.starts_with(recording::MAGIC.as_ref()) {
        return recording::read(bytes, sink).map(|()| Format::Recording);
    }
    if head.starts_with(model::MAGIC.as_ref()) {
        return Err(Error::data("this is a model, not a recording; give it with --model"));
    }
    if let Some((_, what, advice)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Err(Error::data(format_args!("this is {what}; {advice}")));
    }

    let mut start = Vec::new();
    as_utf8(head, head, options).read_to_end(&mut start).map_err(read_failure)?;
    let input = as_utf8(head, bytes, options);
    if jcamp::recognises(&start) {
        jcamp::read(input, options, sink).map(|()| Format::Jcamp)
    } else if bosch::recognises(&start) {
        let again = || open(path).map(|(head, bytes)| as_utf8(&head, bytes, options));
        let kind = bosch::read(input, again, bosch::Tags::beside(path), options, sink)?;
        Ok(match kind {
            bosch::Kind::RawData => Format::BoschRawData,
            bosch::Kind::Specimen => Format::BoschSpecimen,
        })
    } else {
        text::read(input, bosch::Tags::beside(path), options, sink).map(Format::Text)
    }
}

/// The file's first bytes, and all of it. Nothing is read twice, so a pipe will do.
fn open(path: &Path) -> io::Result<(Vec<u8>, impl Read + use<>)> {
    let mut file = File::open(path)?;
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(file)))
}

/// Transcodes text whose encoding is marked or given. Other bytes pass as they are.
fn as_utf8<R: Read>(head: &[u8], bytes: R, options: &ReadOptions) -> impl BufRead + use<R> {
    let marked_utf8 = head.starts_with(b"\xef\xbb\xbf");
    let encoding = utf16(head).or(options.known_encoding()).filter(|_| !marked_utf8);
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_sniffing(marked_utf8 || encoding.is_some())
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    BufReader::with_capacity(1 << 16, decoded)
}

/// Tells UTF-16 by the zero half of each digit and separator. Its byte-order mark alone proves
/// nothing: a board's boot noise can start with the same two bytes.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let is_ascii = |low: u8, high: u8| high == 0 && (1..0x80).contains(&low);
    let mostly = |holds: &dyn Fn(&[u8]) -> bool| {
        head.chunks_exact(2).filter(|pair| holds(pair)).count() * 6 > head.len()
    };
    if mostly(&|pair| is_ascii(pair[0], pair[1])) {
        Some(UTF_16LE)
    } else {
        mostly(&|pair| is_ascii(pair[1], pair[0])).then_some(UTF_16BE)
    }
}
