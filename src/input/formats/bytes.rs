//! A file's bytes, and its text as UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::location::Location;
use super::options::ReadOptions;

/// How much of a file is looked at to tell its format.
const HEAD_BYTES: u64 = 4096;
/// How much a decoder is given at a time.
pub(super) const CHUNK_BYTES: usize = 1 << 16;

/// The text of up to `limit` bytes of `file`.
pub(crate) fn open_text(
    file: &Location,
    limit: u64,
    options: &ReadOptions,
) -> io::Result<impl BufRead + use<>> {
    open(file, limit).map(|(head, bytes)| as_utf8(&head, bytes, options))
}

/// The file's first bytes, and all of it. Nothing is read twice, so a pipe will do.
pub(super) fn open(file: &Location, limit: u64) -> io::Result<(Vec<u8>, impl Read + use<>)> {
    let mut file = file.open(limit)?;
    let mut head = Vec::new();
    file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(file)))
}

/// Transcodes text whose encoding is marked or given. Other bytes pass as they are.
pub(super) fn as_utf8<R: Read>(
    head: &[u8],
    bytes: R,
    options: &ReadOptions,
) -> impl BufRead + use<R> {
    let marked_utf8 = head.starts_with(b"\xef\xbb\xbf");
    let encoding = utf16(head).or(options.known_encoding()).filter(|_| !marked_utf8);
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_sniffing(marked_utf8 || encoding.is_some())
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    BufReader::with_capacity(CHUNK_BYTES, decoded)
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
